"""The posterior density, in coordinates where it is close to a mixture of a few t distributions.

Those are the search's, which straighten the likelihood's ridges. But a user's prior may be sharp or have edges, so its
variable keeps a *line* of its own, as each coefficient does: a map of its possible values onto the real line. A
*position* holds the search's coordinates for the other parameters, and then these.
"""

import copy
import itertools
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from .._data.rows import Rows
from .._likelihood.coordinates import Coordinates
from .._likelihood.landmarks import Landmarks, extent
from .._likelihood.likelihood import Likelihood
from .._likelihood.log_odds_terms import IMPOSSIBLE
from .._likelihood.placement import TOUCHING
from .._model.lives import Lives
from .._numerics.arrays import Array, Values
from .._numerics.ranges import Range
from .._search.kinds import kind_of
from .._search.starts import starting_points
from .evidence import Evidence
from .priors import FLAT_IN_HAZARD, Prior
from .variables import Variables

_MOST_CELLS = 500_000  # positions times rows at a time, which bounds the memory
_PRIOR_SHARES = np.array([0.5, 0.05, 0.95])  # the quantiles of users' priors at which climbs start
_GRID_SHARES = np.array([0.5, 0.001, 0.05, 0.3, 0.7, 0.95, 0.999])  # if every parameter has a line
_FARTHEST_SHARES = np.array([1e-6, 1 - 1e-6])  # to which a start follows the estimate
_FEW_STARTS = 4  # the best of a grid, or of a regression's, whose climbs are dear
_WIDTH_IF_CURED = 10.0  # a standard deviation of the log cumulative hazard, which keeps the posterior proper
_GREATEST_HAZARD = 1e6  # cumulative; past it, the hazard loses its digits
_CLEAR = -4.0  # the least log clearance of a start; the posterior has no peak at a touch


class _Line(NamedTuple):
    """From a coordinate to the measure of a prior's variable: across its `span`, or straight with this `slope`."""

    prior: Prior
    span: Range
    slope: float | None

    def measure(self, coordinate: Array) -> tuple[Array, Values]:
        """With the log of its slope, less any constant."""
        if self.slope is not None:
            return self.slope * coordinate, 0.0
        variable = self.span.from_line(coordinate)
        measure = self.prior.measure(variable)
        return measure, np.log(np.abs(self.span.stretch(variable))) - (measure if self.prior.bounds.is_positive else 0)

    def coordinate(self, variable: Values) -> Array:
        return self.span.to_line(variable) if self.slope is None else self.prior.measure(variable) / self.slope

    def quantile(self, shares: Values) -> Array:
        """The prior's, as far as the data allow it."""
        below, above = self.prior.law.cdf(self.span[:2])
        return np.nan_to_num(self.coordinate(self.prior.law.ppf(below + shares * (above - below))), posinf=0, neginf=0)


def _log_hazard_slope(lives: Lives, age: Array) -> Array:
    """Of the log cumulative hazard, at this age. Far out it is straight: in log age, if lives have a start."""
    if not (lives.cumulative_hazard(age) > _GREATEST_HAZARD).any():
        return lives.log_hazard(age) - np.log(lives.cumulative_hazard(age))
    nearer, start = np.fmin(age, lives.age(_GREATEST_HAZARD)), lives.support()[0]
    stretch = np.where(np.isfinite(start), (nearer - start) / (age - start), 1.0)
    return lives.log_hazard(nearer) - np.log(lives.cumulative_hazard(nearer) / stretch)


class Target:
    correction: Callable[[Array], Array] | None = None  # added to the log-likelihood

    def __init__(self, evidence: Evidence, priors: list[Prior]) -> None:
        self.evidence, self.priors, self.rows = evidence, priors, evidence.rows
        self.model, self.variables = evidence.parameters.model, Variables(evidence.design, priors)
        self.fixed = {**evidence.parameters.fixed, **self.model.implied}
        # With no failures there are no landmarks, and so none of the search's coordinates.
        self.landmarks = Landmarks.of(self.rows, self.model) if self.rows.failures.any() else None
        self.is_one_shot = any(prior.law is FLAT_IN_HAZARD for prior in priors)
        own = {number for number, prior in enumerate(priors) if self.landmarks is None or self._needs_line(prior)}
        self.lines = {number: self._line(priors[number]) for number in sorted(self.variables.with_factors(own))}
        self.held = [priors[number].place for number in self.lines if priors[number].on != "coefficient"]
        self.count = len(priors) - len(self.lines)  # of the search's coordinates
        self.shared = None if self.held else self._likelihood({}, 1)
        self.is_vague = any(prior.flattened or (prior.given and prior.is_vague) for prior in priors)
        self.log_priors = [(prior, prior.log_density()) for prior in priors if prior.is_proper]

    def on(self, rows: Rows) -> "Target":
        """The same coordinates, with the likelihood of other rows."""
        other = copy.copy(self)
        other.rows = rows
        other.shared = None if self.held else other._likelihood({}, 1)
        return other

    def _name(self, prior: Prior) -> str | None:
        """The model's parameter that it decides."""
        return None if prior.on == "coefficient" else self.model.names[prior.place]

    def _needs_line(self, prior: Prior) -> bool:
        return prior.on == "coefficient" or (prior.given and (self._name(prior) == "loc" or not prior.is_vague))

    def _line(self, prior: Prior) -> _Line:
        name, law, bounds, (least, most) = prior.name, prior.law, prior.bounds, (-np.inf, np.inf)
        if prior.on == "parameter":
            own = self.model.names[prior.place]
            bounds, (least, most) = self.model.ranges[own], self._allowed_by_data(own)
        low, high = max(bounds.low, least, law.support()[0]), min(bounds.high, most, law.support()[1])
        if not (low < high and max(law.cdf(high) - law.cdf(low), law.sf(low) - law.sf(high)) > 0):
            raise ValueError(
                f"The prior on {name} excludes the data: they need {name} between {max(bounds.low, least):g} and "
                f"{min(bounds.high, most):g}, where it has no probability. Give {name} a wider prior."
            )
        span = Range(float(low), float(high))
        if not span.is_whole_line:
            return _Line(prior, span, 1.0 if span.is_positive and prior.bounds.is_positive else None)
        early, middle, late = law.ppf([0.25, 0.5, 0.75])
        if prior.on == "parameter":
            return _Line(prior, span._replace(origin=middle, unit=late - early), None)
        # Intercepts and coefficients depend on each other along straight lines, which any other map would bend.
        unit = np.inf if self._name(prior) else self.evidence.effect_units[prior.place - self.variables.count]
        return _Line(prior, span, min(late - early, unit))

    def _allowed_by_data(self, name: str) -> tuple[float, float]:
        """The values with which the support can hold the sample."""
        first, last = (end.item() for end in extent(self.rows, self.model))
        low, high = self.model.family.support_given(self.fixed)
        role = next((shape.role for shape in self.model.shapes if shape.name == name), None)
        loc, scale = self.fixed.get("loc"), self.rows.shared(self.fixed).get("scale")
        if name == "scale" and loc is not None:
            least = (last - loc) / high if 0 < high < np.inf else 0.0
            return least, (first - loc) / low if 0 < low < np.inf else np.inf
        if name == "loc" and scale is not None:
            return last - scale * high, first - scale * low
        if name == "loc":
            return last if high <= 0 else -np.inf, first if low >= 0 else np.inf
        if loc is not None and scale is not None and role in ("lower end", "upper end"):
            return (-np.inf, (first - loc) / scale) if role == "lower end" else ((last - loc) / scale, np.inf)
        return -np.inf, np.inf

    def _likelihood(self, held: Mapping[str, Values], size: int) -> Likelihood:
        marks = self.landmarks
        assert marks is not None
        if self.is_one_shot and marks.first == marks.last:  # both outcomes at one age alone fix only the chance there
            marks = marks._replace(middle=marks.first)
        # Where loc or scale differ among the positions, so do the times as the baseline sees them.
        copies = size if held.keys() & {"loc", "scale"} else 1
        landmarks = Landmarks._make(np.broadcast_to(column, (copies, 1)) for column in marks)
        coordinates = Coordinates(self.model, {**self.fixed, **held}, landmarks, self.rows.covariates, folds=False)
        return kind_of(coordinates).likelihood(coordinates, self.rows.repeat(copies))

    def _given(self, table: Array) -> Likelihood:
        """The likelihood, with the parameters that have lines held as the `table` has them."""
        if self.shared is not None:
            return self.shared
        params = self.variables.params(table).T[..., None]
        held = {self.model.names[place]: params[place] for place in self.held}
        return self._likelihood(
            {name: value.item() for name, value in held.items()} if len(table) == 1 else held, len(table)
        )

    def __call__(self, position: Array) -> tuple[Array, Array]:
        """The log density at each position; and its table, with the log-likelihood as one more column."""
        size = max(_MOST_CELLS // self.rows.low.shape[1], 2)
        parts = [self._evaluate(position[start : start + size]) for start in range(0, len(position), size)]
        loglik, volume, table = map(np.concatenate, zip(*parts))
        if self.correction is not None:
            loglik += self.correction(position)
        density = loglik + volume + self._log_prior(table)
        possible = (density > IMPOSSIBLE) & (density < np.inf)
        return np.where(possible, density, -np.inf), np.column_stack((table, loglik))

    def _from_lines(self, on_lines: Array) -> tuple[Array, Array]:
        """A table with what the lines decide, and the log of its volume for each of theirs."""
        table, volume, measures = self.variables.blank(len(on_lines)), np.zeros(len(on_lines)), {}
        for (number, line), coordinate in zip(self.lines.items(), on_lines.T):
            measures[number], log_slope = line.measure(coordinate)
            volume += log_slope
        self.variables.write(table, measures)
        return table, volume - sum(self.variables.log_stretch(table, line.prior) for line in self.lines.values())

    def _as_searched(self, table: Array) -> Array:
        matrix, taken_out = self.evidence.design.matrix, self.evidence.design.taken_out
        return np.linalg.solve(matrix, (table[:, self.variables.count :] - taken_out[: len(matrix)]).T).T

    def _in_asinh(self, coordinates: Coordinates) -> int | None:
        """The coordinate that a position holds as its asinh, if a one-shot test has all alive and then all dead.

        The log-odds at the middle age then ranges in proportion to the steepness, which has no upper limit.
        """
        if self.is_one_shot and coordinates.landmarks.first[0] > coordinates.landmarks.last[0]:
            return coordinates.size if coordinates.tilt is None else coordinates.tilt
        return None

    def _evaluate(self, position: Array) -> tuple[Array, Array, Array]:
        table, volume = self._from_lines(position[:, self.count :])
        if self.landmarks is None:
            hazards = self.variables.lives(table).cumulative_hazard(self.rows.low)
            return -np.where(self.rows.count != 0, hazards, 0.0) @ self.rows.count[0], volume, table
        likelihood, samples = self._given(table), np.arange(len(table))
        coordinates, point = likelihood.coordinates, np.hstack((position[:, : self.count], self._as_searched(table)))
        if (column := self._in_asinh(coordinates)) is not None:
            volume, point[:, column] = volume + np.log(np.cosh(point[:, column])), np.sinh(point[:, column])
        for name, measure in coordinates.parameters(point, samples).items():
            unit = np.log(coordinates.placement.unit) if name == "scale" else 0.0
            table[:, self.model.names.index(name), None] = measure + unit
        loglik = likelihood.value(point, samples) + likelihood.constant
        return loglik, volume + np.ravel(coordinates.log_volume(point, samples)), table

    def _log_prior(self, table: Array) -> Values:
        total: Values = 0.0
        for prior, log_density in self.log_priors:
            total = total + log_density(self.variables.read(table, prior)) + self.variables.log_stretch(table, prior)
        if power := sum(prior.law is FLAT_IN_HAZARD for prior in self.priors):
            assert self.landmarks is not None
            lives, middle = self.variables.lives(table).without_cure(), self.landmarks.middle
            total = total + power * np.ravel(_log_hazard_slope(lives, middle))
            if self.model.cured:  # the data cannot rule out that all who can fail did so before the first look
                total = total - (np.ravel(np.log(lives.cumulative_hazard(middle))) / _WIDTH_IF_CURED) ** 2 / 2
        return total

    def _line_starts(self, shares: Array) -> list[Array]:
        """For each line: the estimate, which a wide prior may be far from, and then these quantiles of the prior."""
        result, starts = self.evidence.result, []
        for line in self.lines.values():
            values = self.evidence.peak[1] if result is None else result._values
            quantiles = line.quantile(shares)
            best = np.nan if values is None else self.variables.read(self.variables.table_at(values), line.prior)[0]
            best = np.clip(np.exp(best) if line.prior.bounds.is_positive else best, line.span.low, line.span.high)
            best = np.nan_to_num(np.clip(line.coordinate(best), *line.quantile(_FARTHEST_SHARES)), nan=quantiles[0])
            starts.append(np.append(best, np.full(shares.size, best) if line.prior.on == "coefficient" else quantiles))
        return starts

    def _search_starts(self, on_lines: Array) -> Array:
        likelihood = self._given(self._from_lines(on_lines[None])[0])
        point = starting_points(likelihood.coordinates, likelihood.value)[0][:, : self.count]
        if (column := self._in_asinh(likelihood.coordinates)) is not None:
            point[:, column] = np.arcsinh(point[:, column])
        for end in likelihood.coordinates.moving_ends:
            point[:, end.coordinate] = -end.toward_data * np.maximum(
                -end.toward_data * point[:, end.coordinate], _CLEAR
            )
        return np.hstack((point, np.tile(on_lines, (len(point), 1))))

    def starts(self) -> Array:
        if self.count:
            on_lines = np.reshape(self._line_starts(_PRIOR_SHARES), (-1, 1 + _PRIOR_SHARES.size)).T
            starts = np.unique(np.concatenate([*map(self._search_starts, np.unique(on_lines, axis=0))]), axis=0)
        else:
            axes = [np.unique(axis) for axis in self._line_starts(_GRID_SHARES)]
            starts = np.array([*itertools.product(*axes)])
        few = not self.count or self.rows.covariates is not None
        return starts[np.argsort(-self(starts)[0])[:_FEW_STARTS]] if few else starts

    def ends_on_ties(self, position: Array) -> list[tuple[str, Array]]:
        """Each parameter that moves an end toward tied failures, with whether it has reached them at each position."""
        if not self.count or self.landmarks is None:
            return []
        coordinates, rows = self._given(self._from_lines(position[:1, self.count :])[0]).coordinates, self.rows
        return [
            (coordinates.names[end.coordinate], -end.toward_data * position[:, end.coordinate] < TOUCHING)
            for end in coordinates.moving_ends
            if rows.count[(rows.low == rows.high) & (rows.low == end.nearest_time(self.landmarks))].sum() > 1
        ]

    def stops_at_floats(self, prior: Prior) -> bool:
        """Whether its parameter is drawn as a log, which the likelihood or the lives cannot follow beyond floats."""
        family, name = self.model.family, self._name(prior)
        if name is None or not self.variables.logged[prior.place]:
            return False
        in_logs = {"scale", *(shape.name for shape in family.shapes if shape.role == "power")}
        follows = name == self.model.tilt or (family.exact and family.support[0] >= 0 and name in in_logs)
        return not follows or (prior.place in self.held and self.landmarks is not None)
