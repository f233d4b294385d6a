"""The search's coordinates: unconstrained, unit-free, and such that the likelihood's ridges run straight.

A *point* holds the free shapes, then the placement (`loc` and `scale`), then the tilt, then any coefficients.
Each coordinate is chosen to be something that the data fix well, however far the parameters wander:

- the tilt's is the fitted log-odds at the middle of the sample;
- a power shape's is the log slope of exp(index) there;
- given an exponent shape c, the size is log z**c rather than log z;
- a cured share's is *folded*: its odds are sinh² of it, so that a share of 0 is an ordinary peak, not a far plateau.

`samples` names the sample that each row of a point belongs to.
"""

import functools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._data.rows import Covariates
from .._model.model import CURE, Family, Link, Model, Shape
from .._numerics import jet
from .._numerics.arrays import BLOCK, Array, Values, pick
from .._numerics.differences import PRECISE, Rule, differentiate
from .._numerics.guarded import guarded
from .._numerics.logspace import Expansion
from .free_loc import NoEnd, OneEnd, TwoEnds
from .landmarks import Landmarks
from .placement import NO_BOUND, TOUCHING, FixedLoc, MovingEnd, Placement, least_log_clearance
from .shape_ends import coordinate_of, end_from

_LARGEST_LOG = 700.0  # exp(710) overflows
_LARGEST_LOG_SCALE = 640.0  # relative to the data, so that x / scale stays finite
_NOISY_LOG_TILT = 1e6  # subtracting more from the baseline's log-odds leaves too few digits
_LARGEST_LOG_SHAPE = 23.0  # beyond this exponent, rounding `scale` would change z**c
_LARGEST_LOG_FOREIGN_SHAPE = _LARGEST_LOG / 2  # so that its square is finite
_NEAREST_EDGE = 33.0  # minus the log distance from a shape to an edge of its range other than 0, which rounding allows
_LARGEST_CURE_LOG_ODDS, _LEAST_FOLDED = 34.0, 1e-60  # short of a share that rounds to 1; and one that stands for 0
_MOST_FOREIGN_VALUES = 3 * BLOCK  # in one call: more leave the cache, and fewer do not repay SciPy's checks

Effects = Mapping[str, Values]
"""What covariates add to the link of each parameter of the baseline, at each time; for `loc`, in prepared times."""
_NO_EFFECTS: Effects = {}


class Curve(NamedTuple):
    """The baseline's index at each time, the first being the sample's middle, and its log slope in x."""

    index: Values
    log_slope: Values
    log_power: Values


def _place(family: Family, landmarks: Landmarks, fixed: Mapping[str, Values], ends_vary: bool) -> Placement:
    support, from_first = family.support_given(fixed), family.starts.from_first
    in_logs, loc, scale = family.exact and support[0] >= 0, fixed.get("loc"), fixed.get("scale")
    if loc is not None:
        return FixedLoc(support, landmarks, in_logs, loc, scale, from_first, ends_vary)
    ends = int(np.isfinite(support).sum())
    if ends == 1:
        return OneEnd(support, landmarks, in_logs, scale, from_first)
    return TwoEnds(support, landmarks, in_logs, scale) if ends else NoEnd(support, landmarks, scale)


class Coordinates:
    """Coordinates for a batch of samples. `fixed` values are numbers, or columns with a row for each sample."""

    def __init__(
        self,
        model: Model,
        fixed: Mapping[str, Values],
        landmarks: Landmarks,
        covariates: Covariates | None = None,
        folds: bool = True,
    ) -> None:
        self.acts_on, self.offsets = ((), ()) if covariates is None else covariates[1:]
        self.varying = self.acts_on + self.offsets
        self.model = model
        self.family = family = model.family
        self.fixed, self.landmarks = fixed, landmarks
        self.shapes = [shape for shape in family.shapes if shape.name not in fixed]
        self.placement = placement = _place(family, landmarks, fixed, "scale" in self.varying)
        self.middle = placement.prepare(landmarks.middle)[0]
        self.log_alpha = np.log(fixed[model.tilt]) if model.tilt in fixed else None
        self.exponent = next((shape.name for shape in family.shapes if shape.role == "exponent"), None)
        self.inverted = any(shape.inverted for shape in family.shapes)

        # The free parameters in the order of a point; all in SciPy's order; and those handled as logs.
        self.names = (
            *(shape.name for shape in self.shapes),
            *placement.names,
            *(model.tilt,) * (self.log_alpha is None),
        )
        self.order = (model.tilt, *(shape.name for shape in family.shapes), "loc", "scale")
        self.logged = {model.tilt, "scale", *(shape.name for shape in self.shapes if shape.range.is_positive)}

        # Where in a point each special coordinate is, or None.
        after_shapes = len(self.shapes)
        self.count = len(self.names) + len(self.acts_on)
        self.baseline_count = after_shapes + len(placement.names)
        self.power = next((number for number, shape in enumerate(self.shapes) if shape.role == "power"), None)
        self.cure = after_shapes - 1 if CURE in self.shapes else None
        self.folded = folds and self.cure is not None and CURE.name not in self.acts_on
        self.size = None if placement.size is None else after_shapes + placement.size
        self.tilt = None if model.tilt in fixed else self.baseline_count
        self.moving_ends = [end._replace(coordinate=after_shapes + end.coordinate) for end in placement.moving_ends]
        self.shape_ends = [
            MovingEnd(number, shape.role == "upper end") for number, shape in enumerate(self.shapes) if shape.is_end
        ]
        self.moving_ends += self.shape_ends

        # For each parameter with covariates: its coefficients; and in the curve, the variable that is their effect.
        self.coefficients = {} if covariates is None else covariates.columns(len(self.names))
        in_baseline = [name for name in self.coefficients if name not in (model.tilt, CURE.name * model.cured)]
        self.variables = {name: number for number, name in enumerate(in_baseline, self.baseline_count)}
        for name in in_baseline:
            model.require_may_vary(name)

    # From a point to the baseline's curve.

    def curve(
        self,
        point: Array,
        samples: Array,
        prepared: Array,
        derivatives: bool,
        rule: Rule = PRECISE,
        effects: Effects = _NO_EFFECTS,
    ) -> Curve:
        """Evaluate the baseline at each row of `point`, at its sample's `prepared` times.

        A foreign baseline's derivatives are differences by the `rule`. Each of the `effects` counts as one more
        variable, after the baseline's coordinates.
        """
        count = self.baseline_count
        if self.family.exact or not derivatives or not (count or effects):
            if derivatives and effects:
                effects = {name: jet.variable(effect, self.variables[name]) for name, effect in effects.items()}
            return self._curve(_columns(point, count, derivatives), samples, prepared, effects)

        def nearby(near: Array, times: Array = prepared) -> tuple[Array, ...]:
            most = max(_MOST_FOREIGN_VALUES // (len(point) * times.shape[1]), 1)
            if len(near) > most:
                parts = (nearby(near[start : start + most], times) for start in range(0, len(near), most))
                return tuple(map(np.concatenate, zip(*parts)))
            moved = {name: effect + near[..., self.variables[name], None] for name, effect in effects.items()}
            return self._curve(_columns(near, count, False), samples, times, moved)[:2]

        variables = np.pad(point[:, :count], ((0, 0), (0, len(effects))))
        long = not effects and prepared.shape[1] > self._landmark_times.shape[1]
        sketch = functools.partial(nearby, times=pick(self._landmark_times, samples)) if long else None
        index, log_slope = differentiate(nearby, variables, rule, sketch)
        return Curve(index, log_slope, None)

    def prepare_covariates(self, *tables: Array) -> Array:
        """Tables end to end after the middle's zeros, as an array (samples, columns, times) that gives `Effects`."""
        parts = [np.zeros_like(tables[0][:, :1]).mT, *(table.mT for table in tables)]
        table = np.concatenate(parts, axis=2, out=np.empty((*parts[0].shape[:2], sum(part.shape[2] for part in parts))))
        if "loc" not in self.varying:
            return table
        return table / np.where(np.array(self.varying) == "loc", self.placement.unit, 1.0)[..., None]

    @functools.cached_property
    def _landmark_times(self) -> Array:
        marks = self.landmarks
        return self.placement.prepare(np.hstack((marks.middle, marks.first, marks.early, marks.late, marks.last)))[0]

    def exponent_of(self, shape: Values) -> Values:
        """The c of z**c."""
        if not self.inverted:
            return shape
        return jet.exp(-jet.log(shape)) if isinstance(shape, jet.Jet) else 1.0 / shape

    def shape_values(self, columns: Sequence[Values], samples: Array) -> dict[str, Values]:
        """Every shape by name; a free power is given as 1, and so is a cured share."""
        values, number = {}, 0
        for shape in self.family.shapes:
            if shape.name in self.fixed:
                values[shape.name] = pick(self.fixed[shape.name], samples)
            else:
                values[shape.name] = (
                    1.0 if number in (self.power, self.cure) else self._free_shape(number, columns, samples)
                )
                number += 1
        return values

    def _free_shape(self, number: int, columns: Sequence[Values], samples: Array) -> Values:
        shape = self.shapes[number]
        if number == self.cure and self.folded:
            odds = jet.sinh(columns[number]) * jet.sinh(columns[number])
            return odds * jet.exp(-jet.log(odds + 1.0))
        if not shape.is_end:
            return shape.range.from_line(columns[number])
        loc, log_scale = self.placement.decode(columns[len(self.shapes) : self.baseline_count], samples)
        per_scale = jet.exp(-log_scale) * (1.0 / pick(self.placement.unit, samples))
        return end_from(shape, columns[number], self.landmarks.take(samples), loc, per_scale)

    def _position(self, placed: Sequence[Values], samples: Array, prepared: Array, effects: Effects) -> Any:
        if "loc" in effects:
            prepared = prepared - effects["loc"]
        position, log_slope = self.placement.position(placed, prepared, samples)
        if "scale" not in effects:
            return position, log_slope
        if self.placement.in_logs:
            return position - effects["scale"], log_slope
        return jet.exp(-effects["scale"]) * position, log_slope - effects["scale"]

    def _curve(self, columns: Sequence[Values], samples: Array, prepared: Array, effects: Effects) -> Curve:
        shapes, placed = self.shape_values(columns, samples), list(columns[len(self.shapes) :])
        if self.exponent is None or self.placement.size is None:
            position, log_slope = self._position(placed, samples, prepared, effects)
        else:
            # Raise z to its exponent here, so that the size can be added after it.
            c, size = self.exponent_of(shapes[self.exponent]), placed[self.placement.size]
            placed[self.placement.size] = 0.0
            position, log_slope = self._position(placed, samples, prepared, effects)
            position, log_slope, shapes[self.exponent] = c * position + size, jet.log(c) + log_slope, 1.0
        for name in effects.keys() & shapes:  # an exponent or a power that stands at 1 here is left with its effect
            shapes[name] = self.model.with_effect(name, shapes[name], effects[name])
        index, own_slope = self.family.index(position, *shapes.values())
        log_slope, log_power = log_slope + own_slope, None
        if self.power is not None:
            log_power = columns[self.power] - (self._at_middle(index) + self._at_middle(log_slope))
            index = index + log_power
        return Curve(index, log_slope, log_power)

    def _at_middle(self, part: Values) -> Values:
        """No covariate acts there."""
        if isinstance(part, jet.Jet):
            return (part.without(self.variables.values()) if self.variables else part).map(self._at_middle)
        return part[:, :1] if isinstance(part, np.ndarray) else part

    def log_tilt(self, point: Array, samples: Array, log_odds: Array) -> Values:
        """log alpha, given the baseline's log-odds at times that begin with the middle."""
        if self.tilt is None:
            return pick(self.log_alpha, samples)
        log_alpha = log_odds[:, :1] - point[:, self.tilt, None]
        log_alpha[np.abs(log_alpha) > _NOISY_LOG_TILT] = np.nan
        return log_alpha

    def cure_log_odds(self, point: Array, samples: Array) -> Expansion:
        """Before any effect, as a function of its coordinate."""
        if self.cure is None:
            return Expansion(CURE.range.to_line(pick(self.fixed[CURE.name], samples)), 0.0, 0.0)
        column = point[:, self.cure, None]
        if not self.folded:
            return Expansion(column, 1.0, 0.0)
        root = np.copysign(np.maximum(np.abs(np.sinh(column)), _LEAST_FOLDED), column)
        return Expansion(2.0 * np.log(np.abs(root)), 2.0 * np.cosh(column) / root, -2.0 / root**2)

    def cure_coordinate(self, share: Values) -> Values:
        return np.arctanh(np.sqrt(share)) if self.folded else CURE.range.to_line(share)

    # Between points and parameters.

    def parameters(self, point: Array, samples: Array, derivatives: bool = False) -> dict[str, Values]:
        """The free parameters as columns: the logs of those in `logged`, and `scale` in the placement's unit."""
        curve = self.curve(point, samples, pick(self.middle, samples), derivatives)
        columns = _columns(point, len(self.names), derivatives)
        values = {}
        for number, shape in enumerate(self.shapes):
            if shape.is_end or not shape.range.is_positive:
                value = self._free_shape(number, columns, samples)
                values[shape.name] = jet.log(value) if shape.range.is_positive else value
            else:
                values[shape.name] = columns[number]
        if self.power is not None:
            values[self.shapes[self.power].name] = curve.log_power
        if self.exponent is not None and self.size is not None:
            log = values[self.exponent] if self.exponent in values else np.log(pick(self.fixed[self.exponent], samples))
            columns[self.size] = columns[self.size] * jet.exp(log if self.inverted else -log)
        values["loc"], values["scale"] = self.placement.decode(columns[len(self.shapes) : self.baseline_count], samples)
        if self.tilt is not None:
            values["alpha"] = self.family.link.to_log_odds(curve.index) - columns[self.tilt]
        return {name: values[name] for name in self.names}

    def log_volume(self, point: Array, samples: Array) -> Values:
        """The log determinant of the derivatives of `parameters`.

        The tilt and a power only add their coordinates to their logs, and nothing before them depends on those.
        """
        columns, volume = _columns(point, self.baseline_count, True), 0.0
        for number, shape in enumerate(self.shapes):
            if shape.is_end or not shape.range.is_positive:
                value = self._free_shape(number, columns, samples)
                volume = volume + np.log(np.abs((jet.log(value) if shape.range.is_positive else value).first[number]))
        placed = dict(zip(("loc", "scale"), self.placement.decode(columns[len(self.shapes) :], samples)))
        numbers = range(len(self.shapes), self.baseline_count)
        slopes = [[placed[name].first.get(number, 0.0) for number in numbers] for name in self.placement.names]
        if len(slopes) == 2:
            volume = volume + np.log(np.abs(slopes[0][0] * slopes[1][1] - slopes[0][1] * slopes[1][0]))
        elif slopes:
            volume = volume + np.log(np.abs(slopes[0][0]))
        if self.exponent is not None and self.size is not None:
            shapes = self.shape_values(_columns(point, self.baseline_count, False), samples)
            volume = volume - np.log(self.exponent_of(shapes[self.exponent]))
        return volume

    def decode(self, point: Array, samples: Array, parameters: Mapping[str, Values] | None = None) -> dict[str, Array]:
        """All parameters as columns, in SciPy's order; `parameters` spares evaluating them again."""
        free = {name: jet.value_of(value) for name, value in (parameters or self.parameters(point, samples)).items()}
        params = {}
        for name in self.order:
            params[name] = column = np.empty((len(samples), 1))
            if name not in free:
                column[:] = pick(self.fixed[name], samples)
            else:
                column[:] = np.exp(free[name]) if name in self.logged else free[name]
        if "scale" in free:
            params["scale"] *= pick(self.placement.unit, samples)
        return params

    def table(self, point: Array, params: Mapping[str, Array]) -> Array:
        """The decoded `params` side by side, followed by the point's coefficients."""
        return np.concatenate((*params.values(), point[:, len(self.names) :]), axis=1)

    def table_at(self, point: Array, samples: Array) -> Array:
        return self.table(point, self.decode(point, samples))

    def named(self, table: Array) -> dict[str, Array]:
        """A `table` as `encode` takes it."""
        return {**dict(zip(self.order, table.T[:, :, None])), "coefficients": table[:, len(self.order) :]}

    def encode(self, params: Mapping[str, Array], samples: Array, onto_data: bool = False) -> Array:
        """The points for parameters given as columns, with any "coefficients" as a table; NaN where invalid.

        With `onto_data`, an end that has passed its observation, as by rounding, touches it.
        """
        point = np.zeros((len(samples), self.count))
        point[:, len(self.names) :] = params.get("coefficients", 0.0)
        columns = [shape.range.to_line(params[shape.name]) for shape in self.shapes]
        if self.cure is not None:
            columns[self.cure] = self.cure_coordinate(params[CURE.name])
        for number, *_ in self.shape_ends:
            shape, landmarks = self.shapes[number], self.landmarks.take(samples)
            columns[number] = coordinate_of(shape, params[shape.name], landmarks, params["loc"], params["scale"])
        columns += self.placement.encode(params["loc"], params["scale"], samples)
        for number, column in enumerate(columns):
            point[:, number : number + 1] = column
        if self.exponent is not None and self.size is not None:
            point[:, self.size, None] *= self.exponent_of(params[self.exponent])
        lower, upper = self.bounds(samples)
        for number, _, toward_data in self.moving_ends:
            if onto_data:
                point[np.isnan(point[:, number]), number] = toward_data * np.inf
            point[:, number] = np.clip(point[:, number], lower[:, number], upper[:, number])
        middle = pick(self.middle, samples)
        if self.power is not None:
            log_power = self.curve(point, samples, middle, False).log_power
            point[:, self.power, None] += np.log(params[self.shapes[self.power].name]) - log_power
        if self.tilt is not None:
            log_odds = self.family.link.to_log_odds(self.curve(point, samples, middle, False).index)
            point[:, self.tilt, None] = log_odds - np.log(params["alpha"])
        return point

    # How far a point may go.

    def bounds(self, samples: Array) -> tuple[Array, Array]:
        """A wide box, inside which the arithmetic is sound."""
        return self._box[0][samples], self._box[1][samples]

    @functools.cached_property
    def _box(self) -> Array:
        box = np.empty((2, len(self.middle), self.count))
        box[0], box[1] = -NO_BOUND, NO_BOUND
        for number, (low, high) in enumerate([*map(self._shape_bounds, self.shapes), *self.placement.bounds()]):
            box[0, :, number, None], box[1, :, number, None] = low, high
        return box

    def _shape_bounds(self, shape: Shape) -> tuple[Values, float]:
        if shape.is_end:
            width = self.landmarks.last - self.landmarks.first
            return least_log_clearance(self.landmarks, width, TOUCHING), _NEAREST_EDGE
        if shape is CURE:
            return (
                (-_LARGEST_CURE_LOG_ODDS / 2, _LARGEST_CURE_LOG_ODDS / 2)
                if self.folded
                else (-_LARGEST_LOG, _LARGEST_CURE_LOG_ODDS)
            )
        if not self.family.exact:
            far = min(shape.largest_log, _LARGEST_LOG_FOREIGN_SHAPE)
            if shape.range.is_positive:
                return -_LARGEST_LOG_FOREIGN_SHAPE, far
            low, high = (far if np.isinf(end) else _NEAREST_EDGE for end in shape.range[:2])
            return -low, high
        if shape.role == "power":
            return -NO_BOUND, NO_BOUND
        steepens = shape.role != "other" or self.family.link is Link.ODDS
        return -_LARGEST_LOG, _LARGEST_LOG_SHAPE if steepens else _LARGEST_LOG

    @functools.cached_property
    def largest_logs(self) -> dict[str, float]:
        """The largest absolute log that floats allow each free positive parameter."""
        special = {self.model.tilt: self.family.largest_log_tilt, "scale": _LARGEST_LOG_SCALE}
        return {name: special.get(name, _LARGEST_LOG) for name in self.names if name in self.logged}

    def is_allowed(self, point: Array, samples: Array) -> Array:
        """Whether the distribution's own `_argcheck` accepts the parameters."""
        params = self.decode(point, samples)
        return guarded(self.model.dist._argcheck, *(params[name][:, 0] for name in self.model.names[:-2])) > 0

    def overflows(self, point: Array, samples: Array) -> Array:
        """Whether a parameter is beyond floats, which can happen at a point whose likelihood is fine."""
        logs, overflows = self.parameters(point, samples), np.zeros((len(samples), 1), dtype=bool)
        for name, largest in self.largest_logs.items():
            overflows |= np.abs(logs[name]) > largest
        return overflows[:, 0]


def _columns(point: Array, count: int, derivatives: bool) -> list[Values]:
    if derivatives:
        return [jet.variable(point[..., i : i + 1], i) for i in range(count)]
    return [point[..., i : i + 1] for i in range(count)]
