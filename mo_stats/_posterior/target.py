"""The posterior density, in coordinates where it is close to a mixture of a few t distributions.

Those are the search's, which straighten the likelihood's ridges. But a user's prior may be sharp or have edges, so a
parameter that has one keeps a *line* of its own: the map of its possible values onto the real line. A *position* holds
the search's coordinates for the other parameters, and then these.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._data.rows import Rows
from .._likelihood.coordinates import Coordinates
from .._likelihood.landmarks import Landmarks, extent
from .._likelihood.likelihood import Likelihood
from .._likelihood.log_odds_terms import IMPOSSIBLE
from .._likelihood.placement import TOUCHING
from .._likelihood.pointwise import row_logliks
from .._model.model import Model
from .._numerics.arrays import Array, Values
from .._numerics.ranges import Range
from .._scipy_private import log_density_of
from .._search.kinds import kind_of
from .._search.starts import starting_points

_MOST_CELLS = 500_000  # positions times rows at a time, which bounds the memory
_LARGEST_LOG = 700.0
_PRIOR_SHARES = (0.5, 0.05, 0.95)  # the quantiles of users' priors at which climbs start
_GRID_SHARES, _BEST_OF_GRID = np.array([0.001, 0.05, 0.3, 0.5, 0.7, 0.95, 0.999]), 4  # if every parameter has a line
_CLEAR = -4.0  # the least log clearance of a start; the posterior has no peak at a touch


class Target:
    """`priors` has an entry for each free parameter, and those in `own` get lines."""

    correction: Callable[[Array], Array] | None = None  # added to the log density

    def __init__(
        self, model: Model, rows: Rows, fixed: Mapping[str, float], priors: Mapping[str, Any], own: list[str]
    ) -> None:
        self.model, self.fixed, self.priors = model, {**fixed, **model.implied}, priors
        self.observed, self.rows = rows, model.as_lives(rows).within(*model.fixed_ends(fixed))
        self.lines = {name: self._line(name) for name in own}
        self.count = len(priors) - len(own)  # of the search's coordinates
        self.landmarks = Landmarks.of(self.rows) if self.rows.failures.any() else None
        self.shared = None if own else self._likelihood({}, 1)
        self.log_priors = {name: log_density_of(prior) for name, prior in priors.items() if not isinstance(prior, str)}

    def on(self, rows: Rows) -> "Target":
        """The same coordinates, with the likelihood of other rows."""
        other = Target.__new__(Target)
        vars(other).update(vars(self), rows=rows, observed=rows)
        other.shared = None if self.lines else other._likelihood({}, 1)
        return other

    def _line(self, name: str) -> Range:
        prior, bounds, (least, most) = self.priors[name], self.model.ranges[name], self._allowed_by_data(name)
        low, high = max(bounds.low, least, prior.support()[0]), min(bounds.high, most, prior.support()[1])
        if not (low < high and max(prior.cdf(high) - prior.cdf(low), prior.sf(low) - prior.sf(high)) > 0):
            raise ValueError(
                f"The prior on {name} excludes the data: they need {name} between {max(bounds.low, least):g} and "
                f"{min(bounds.high, most):g}, where it has no probability. Give {name} a wider prior."
            )
        early, middle, late = prior.ppf([0.25, 0.5, 0.75]) if np.isinf([low, high]).all() else (0.0, 0.0, 1.0)
        return Range(float(low), float(high), middle, late - early)

    def _allowed_by_data(self, name: str) -> tuple[float, float]:
        """The values with which the support can hold the sample."""
        (first, last), (low, high) = (
            (end.item() for end in extent(self.rows)),
            self.model.family.support_given(self.fixed),
        )
        role = next((shape.role for shape in self.model.shapes if shape.name == name), None)
        loc, scale = self.fixed.get("loc"), self.fixed.get("scale")
        if name == "scale" and loc is not None:
            return (last - loc) / high if 0 < high < np.inf else 0.0, (
                first - loc
            ) / low if 0 < low < np.inf else np.inf
        if name == "loc" and scale is not None:
            return last - scale * high, first - scale * low
        if name == "loc":
            return last if high <= 0 else -np.inf, first if low >= 0 else np.inf
        if loc is not None and scale is not None and role in ("lower end", "upper end"):
            return (-np.inf, (first - loc) / scale) if role == "lower end" else ((last - loc) / scale, np.inf)
        return -np.inf, np.inf

    def _likelihood(self, held: Mapping[str, Values], size: int) -> Likelihood:
        assert self.landmarks is not None
        # Where loc or scale differ among the positions, so do the times as the baseline sees them.
        copies = size if held.keys() & {"loc", "scale"} else 1
        landmarks = Landmarks._make(np.broadcast_to(column, (copies, 1)) for column in self.landmarks)
        coordinates = Coordinates(self.model, {**self.fixed, **held}, landmarks)
        return kind_of(coordinates).likelihood(coordinates, self.rows.repeat(copies))

    def __call__(self, position: Array) -> tuple[Array, Array]:
        """The log density at each position, and a table of its free parameters."""
        size = max(_MOST_CELLS // self.rows.low.shape[1], 2)
        parts = [self._evaluate(position[start : start + size]) for start in range(0, len(position), size)]
        density, table = map(np.concatenate, zip(*parts))
        if self.correction is not None:
            density += self.correction(position)
        return np.where((density > IMPOSSIBLE) & (density < np.inf), density, -np.inf), table

    def _evaluate(self, position: Array) -> tuple[Array, Array]:
        on_lines = position.T[self.count :, :, None]
        params = {name: line.from_line(column) for (name, line), column in zip(self.lines.items(), on_lines)}
        volume = sum(np.log(np.abs(line.stretch(params[name]))) for name, line in self.lines.items())
        if self.landmarks is None:
            arguments = [{**self.fixed, **params}[name] for name in self.model.names]
            loglik = np.vecdot(self.observed.count, row_logliks(self.model, arguments, self.observed))
        else:
            likelihood, point = self.shared or self._likelihood(params, len(position)), position[:, : self.count]
            samples = np.arange(len(point))
            loglik = likelihood.value(point, samples) + likelihood.constant
            others, more_volume = _decode(likelihood.coordinates, point, samples)
            params, volume = {**params, **others}, volume + more_volume
        for name, value in params.items():
            if name in self.log_priors:
                volume = volume + self.log_priors[name](value)
            elif name == "scale":
                volume = volume - np.log(value)
        return loglik + np.ravel(volume), np.hstack([params[name] for name in self.priors])

    def _line_starts(self, shares: Values) -> dict[str, Array]:
        """The positions of quantiles of the priors, as far as the data allow them."""
        starts = {}
        for name, line in self.lines.items():
            prior = self.priors[name]
            below, above = prior.cdf([line.low, line.high])
            starts[name] = np.nan_to_num(
                line.to_line(prior.ppf(below + shares * (above - below))), posinf=0.0, neginf=0.0
            )
        return starts

    def starts(self) -> Array:
        if not self.count:
            grid = np.stack(np.meshgrid(*self._line_starts(_GRID_SHARES).values()), axis=-1).reshape(
                -1, len(self.lines)
            )
            return grid[np.argsort(-self(grid)[0])[:_BEST_OF_GRID]]
        starts = []
        for share in _PRIOR_SHARES if self.lines else _PRIOR_SHARES[:1]:
            on_lines = self._line_starts(share)
            held = {name: float(self.lines[name].from_line(value)) for name, value in on_lines.items()}
            likelihood = self.shared or self._likelihood(held, 1)
            point = starting_points(likelihood.coordinates, likelihood.value)[0]
            for end in likelihood.coordinates.moving_ends:
                point[:, end.coordinate] = -end.toward_data * np.maximum(
                    -end.toward_data * point[:, end.coordinate], _CLEAR
                )
            starts.append(np.hstack((point, np.tile([*on_lines.values()], (len(point), 1)))))
        return np.unique(np.concatenate(starts), axis=0)

    def ends_on_ties(self, position: Array) -> list[tuple[str, Array]]:
        """Each parameter that moves an end toward tied failures, with whether it has reached them at each position."""
        if not self.count or self.landmarks is None:
            return []
        held = {name: float(self.lines[name].from_line(value)) for name, value in self._line_starts(0.5).items()}
        coordinates, rows = (self.shared or self._likelihood(held, 1)).coordinates, self.rows
        return [
            (coordinates.names[end.coordinate], -end.toward_data * position[:, end.coordinate] < TOUCHING)
            for end in coordinates.moving_ends
            if rows.count[(rows.low == rows.high) & (rows.low == end.nearest_time(self.landmarks))].sum() > 1
        ]


def _decode(coordinates: Coordinates, point: Array, samples: Array) -> tuple[dict[str, Array], Values]:
    """The free parameters, kept within floats, and the log of the volume that they fill for each of the point's."""
    found = {
        name: np.broadcast_to(value, (len(point), 1)) for name, value in coordinates.parameters(point, samples).items()
    }
    if "scale" in found:
        found["scale"] = found["scale"] + np.log(coordinates.placement.unit)
    logs = {name: np.clip(found[name], -_LARGEST_LOG, _LARGEST_LOG) for name in found if name in coordinates.logged}
    # What is beyond floats is further out than its stand-in, and a proper prior would make it rarer still.
    beyond = sum(np.abs(found[name] - log) for name, log in logs.items() if name != "scale")
    volume = coordinates.log_volume(point, samples) + sum(logs.values()) - beyond
    return {**found, **{name: np.exp(log) for name, log in logs.items()}}, volume
