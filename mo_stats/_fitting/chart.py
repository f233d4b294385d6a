"""The search's coordinates: unconstrained, unit-free, and such that the likelihood's ridges run straight.

The tilt's coordinate is the log-odds at the middle of the sample, which the data fix well however
far alpha wanders. A power shape's coordinate is the log slope of exp(index) there. With an exponent shape
c, the size coordinate is log z**c. The coordinates come in the order: shapes, placement, tilt,
covariates.
"""

import functools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._numerics import jet
from .._numerics.arrays import Array, Values, pick
from .._numerics.differences import differentiate
from .._numerics.logspace import expand_log_odds, log_exponent_of
from .placement import FAR, place
from .protocol import Link, Model
from .survey import Survey

_LARGEST_LOG = 700.0
_LARGEST_LOG_SCALE = 640.0  # relative to the data, so that x / scale stays finite
_NOISY_LOG_TILT = 1e6  # subtracting more from the baseline's log-odds leaves too few digits
_LARGEST_LOG_SHAPE = 23.0  # beyond this exponent, rounding `scale` would change z**c
_LARGEST_LOG_FOREIGN_SHAPE = 11.5  # beyond, log-gamma terms cancel and differences are noise


class Curve(NamedTuple):
    """The baseline's index at each time, the first being the sample's middle, and its log slope in x."""

    index: Values
    log_slope: Values
    log_power: Values


def to_log_odds(link: Link, index: Values) -> Values:
    if link is Link.ODDS:
        return index
    log_odds = expand_log_odds(jet.value_of(index))[0]
    return (index.chain(*log_odds) if isinstance(index, jet.Jet) else log_odds.value) * float(link.value)


def from_log_odds(link: Link, log_odds: Values) -> tuple[Values, Values]:
    """The index, and the log of its absolute slope."""
    return (log_odds, 0.0) if link is Link.ODDS else log_exponent_of(link.value * log_odds)


class Chart:
    """Coordinates for a batch of samples. `fixed` values are numbers, or columns with a row a sample."""

    def __init__(self, model: Model, fixed: Mapping[str, Values], survey: Survey, covariates: int = 0) -> None:
        self.family = family = model.family
        self.fixed, self.survey = fixed, survey
        self.placement = place(
            family.support,
            survey,
            family.exact,
            fixed.get("loc"),
            fixed.get("scale"),
            family.starts.from_first,
        )
        self.shapes = [shape for shape in family.shapes if shape.name not in fixed]
        self.power = next((i for i, shape in enumerate(self.shapes) if shape.role == "power"), None)
        self.exponent = next((shape.name for shape in family.shapes if shape.role == "exponent"), None)
        self.size = None if self.placement.size is None else len(self.shapes) + self.placement.size
        self.gaps = [gap._replace(coordinate=len(self.shapes) + gap.coordinate) for gap in self.placement.gaps]
        self.baseline_count = len(self.shapes) + len(self.placement.names)
        self.tilt = None if "alpha" in fixed else self.baseline_count
        self.log_alpha = np.log(fixed["alpha"]) if "alpha" in fixed else None
        self.names = (
            *(shape.name for shape in self.shapes),
            *self.placement.names,
            *("alpha",) * (self.tilt is not None),
        )
        self.order = ("alpha", *(shape.name for shape in family.shapes), "loc", "scale")
        self.logged = {"alpha", "scale", *(shape.name for shape in self.shapes if shape.range.is_positive)}
        self.count = len(self.names) + covariates
        self.middle = self.placement.prepare(survey.middle)[0]

    def _columns(self, point: Array, count: int, derivatives: bool) -> list[Values]:
        if derivatives:
            return [jet.variable(point[..., i : i + 1], i) for i in range(count)]
        return [point[..., i : i + 1] for i in range(count)]

    def curve(self, point: Array, rows: Array, prepared: Array, derivatives: bool) -> Curve:
        """Evaluate the baseline at each row of `point`, for the samples `rows` with their `prepared` times."""
        count = self.baseline_count
        if self.family.exact or not derivatives or not count:
            return self._curve(self._columns(point, count, derivatives), rows, prepared)
        index, log_slope = differentiate(lambda points: self.curve(points, rows, prepared, False)[:2], point[:, :count])
        return Curve(index, log_slope, None)

    def shape_values(self, coordinates: Sequence[Values], rows: Array) -> dict[str, Values]:
        """Every shape by name; a free power is given as 1."""
        values, number = {}, 0
        for shape in self.family.shapes:
            if shape.name in self.fixed:
                values[shape.name] = pick(self.fixed[shape.name], rows)
            else:
                values[shape.name] = 1.0 if number == self.power else shape.range.from_line(coordinates[number])
                number += 1
        return values

    def _curve(self, coordinates: Sequence[Values], rows: Array, prepared: Array) -> Curve:
        shapes = self.shape_values(coordinates, rows)
        placement = list(coordinates[len(self.shapes) :])
        if self.exponent is None or self.placement.size is None:
            position, log_slope = self.placement.position(placement, prepared, rows)
        else:
            c, size = shapes[self.exponent], placement[self.placement.size]
            placement[self.placement.size] = 0.0
            position, log_slope = self.placement.position(placement, prepared, rows)
            position, log_slope, shapes[self.exponent] = c * position + size, jet.log(c) + log_slope, 1.0
        index, own_slope = self.family.index(position, *shapes.values())
        log_slope, log_power = log_slope + own_slope, None
        if self.power is not None:
            log_power = coordinates[self.power] - (_first_column(index) + _first_column(log_slope))
            index = index + log_power
        return Curve(index, log_slope, log_power)

    def log_tilt(self, point: Array, rows: Array, log_odds: Array) -> Values:
        """log alpha, given the baseline's log-odds from the middle on."""
        if self.tilt is None:
            return pick(self.log_alpha, rows)
        log_alpha = log_odds[:, :1] - point[:, self.tilt, None]
        log_alpha[np.abs(log_alpha) > _NOISY_LOG_TILT] = np.nan
        return log_alpha

    @functools.cached_property
    def walls(self) -> dict[str, float]:
        """The largest absolute log that floats allow each free parameter."""
        special = {"alpha": self.family.largest_log_tilt, "scale": _LARGEST_LOG_SCALE}
        return {name: special.get(name, _LARGEST_LOG) for name in self.names if name in self.logged}

    def escaped(self, point: Array, rows: Array) -> Array:
        """Whether a parameter lies beyond its wall."""
        logs, escaped = self.parameters(point, rows), np.zeros((len(rows), 1), dtype=bool)
        for name, wall in self.walls.items():
            escaped |= np.abs(logs[name]) > wall
        return escaped[:, 0]

    def parameters(self, point: Array, rows: Array, derivatives: bool = False) -> dict[str, Values]:
        """The free parameters as columns: the logs of those in `logged`, `scale` in the placement's unit."""
        curve = self.curve(point, rows, pick(self.middle, rows), derivatives)
        columns = self._columns(point, len(self.names), derivatives)
        values = {
            shape.name: column if shape.range.is_positive else shape.range.from_line(column)
            for shape, column in zip(self.shapes, columns)
        }
        if self.power is not None:
            values[self.shapes[self.power].name] = curve.log_power
        if self.exponent is not None and self.size is not None:
            inverse = (
                jet.exp(-values[self.exponent])
                if self.exponent in values
                else 1.0 / pick(self.fixed[self.exponent], rows)
            )
            columns[self.size] = columns[self.size] * inverse
        values["loc"], values["scale"] = self.placement.frame(columns[len(self.shapes) : self.baseline_count], rows)
        if self.tilt is not None:
            values["alpha"] = to_log_odds(self.family.link, curve.index) - columns[self.tilt]
        return {name: values[name] for name in self.names}

    def decode(self, point: Array, rows: Array, parameters: Mapping[str, Values] | None = None) -> dict[str, Array]:
        """All parameters as columns, in SciPy's order; `parameters` spares evaluating them again."""
        free = {name: jet.value_of(value) for name, value in (parameters or self.parameters(point, rows)).items()}
        params = {}
        for name in self.order:
            params[name] = column = np.empty((len(rows), 1))
            if name not in free:
                column[:] = pick(self.fixed[name], rows)
            else:
                column[:] = np.exp(free[name]) if name in self.logged else free[name]
        if "scale" in free:
            params["scale"] *= pick(self.placement.unit, rows)
        return params

    def encode(self, params: Mapping[str, Array], rows: Array) -> Array:
        """The points for parameters given as columns, with no effect of the covariates; NaN where invalid."""
        point = np.zeros((len(rows), self.count))
        columns = [shape.range.to_line(params[shape.name]) for shape in self.shapes]
        columns += self.placement.encode(params["loc"], params["scale"], rows)
        for number, column in enumerate(columns):
            point[:, number : number + 1] = column
        if self.exponent is not None and self.size is not None:
            point[:, self.size, None] *= params[self.exponent]
        lower, upper = self.bounds(rows)
        for gap in self.gaps:
            column = gap.coordinate
            point[:, column] = np.clip(point[:, column], lower[:, column], upper[:, column])
        middle = pick(self.middle, rows)
        if self.power is not None:
            log_power = self.curve(point, rows, middle, False).log_power
            point[:, self.power, None] += np.log(params[self.shapes[self.power].name]) - log_power
        if self.tilt is not None:
            log_odds = to_log_odds(self.family.link, self.curve(point, rows, middle, False).index)
            point[:, self.tilt, None] = log_odds - np.log(params["alpha"])
        return point

    def bounds(self, rows: Array) -> tuple[Array, Array]:
        """A wide box, inside which the arithmetic is sound."""
        return self._box[0][rows], self._box[1][rows]

    @functools.cached_property
    def _box(self) -> Array:
        box = np.empty((2, len(self.middle), self.count))
        box[0], box[1] = -FAR, FAR
        for number, shape in enumerate(self.shapes):
            if not self.family.exact:
                lowest = -_LARGEST_LOG / 2 if shape.range.is_positive else -_LARGEST_LOG_FOREIGN_SHAPE
                box[0, :, number], box[1, :, number] = lowest, _LARGEST_LOG_FOREIGN_SHAPE
            elif shape.role != "power":
                steepens = shape.role != "other" or self.family.link is Link.ODDS
                box[0, :, number], box[1, :, number] = -_LARGEST_LOG, _LARGEST_LOG_SHAPE if steepens else _LARGEST_LOG
        for number, (low, high) in enumerate(self.placement.bounds(), len(self.shapes)):
            box[0, :, number, None], box[1, :, number, None] = low, high
        return box


def _first_column(part: Values) -> Values:
    if isinstance(part, jet.Jet):
        return part.map(_first_column)
    return part[:, :1] if isinstance(part, np.ndarray) else part
