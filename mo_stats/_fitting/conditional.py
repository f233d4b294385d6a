"""The highest log-likelihood under one constraint, for many values of the constraint at once."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._data.rows import Rows
from .._likelihood.constraint import Constraint
from .._model.model import Model
from .._numerics.arrays import Array, Values, quiet
from .._numerics.logspace import conditional_log_odds
from .._search.ends import is_singular
from .._search.foreign.edges import is_held_back
from .._search.problem import Problem
from .._search.solve import find
from .admission import admissible

_MOST_CELLS = 300_000  # rows times values of the constraint in one batch, which bounds the memory
_STIFFNESS = 100.0  # times the sample's own information; the error is about the square of its inverse
_DEEPEST_FALL = 15.0  # below the best fit; beyond it no picture needs the height exactly
_ZOOM_GRID = np.linspace(-1.0, 1.0, 17)
_ZOOM_REACHES = 12.0 / 8.0 ** np.arange(6)  # each spans one step of the grid before


class Unit(NamedTuple):
    """A unit whose `covariates`, as the search sees them, are not 0, and whose times it sees stretched about `loc`."""

    covariates: Array
    log_stretch: float
    loc: float

    def seen(self, time: Values) -> Values:
        return self.loc + (time - self.loc) * np.exp(-self.log_stretch)


class Conditional:
    """Constrained fits of one sample, each started from `estimates` as well as from the search's own starts.

    `best` is the unconstrained log-likelihood. A `constant` is added to each log-likelihood. A constraint on a
    probability is for the `unit`, if one is set.
    """

    unit: Unit | None = None
    for_bounds = False

    def __init__(
        self,
        model: Model,
        rows: Rows,
        fixed: Mapping[str, float],
        estimates: Mapping[str, Values],
        best: float,
        constant: float = 0.0,
    ) -> None:
        self.model, self.rows, self.fixed, self.constant = model, rows, fixed, constant
        self.top = best - constant
        self.floor = self.top - _DEEPEST_FALL
        self.guess = {name: np.reshape(value, (1, -1)) for name, value in estimates.items()}

    def down_to(self, fall: float) -> "Conditional":
        """Ask for exact heights only within `fall` of the best; lower ones may come out too low.

        They are for the bounds of an interval, which a height that may be too low would make too short; that is NaN.
        """
        self.floor, self.for_bounds = self.top - fall, True
        return self

    def _in_batches(self, function: Callable[..., Array], *columns: Array, alone: bool = False) -> Array:
        size = 1 if alone else max(_MOST_CELLS // (self.rows.low.shape[1]), 1)
        table = np.stack(np.broadcast_arrays(*columns))[:, :, None]
        return np.concatenate([function(*table[:, i : i + size]) for i in range(0, table.shape[1], size)])

    def _maximum(self, problem: Problem) -> tuple[Array, Array]:
        """The maximum, whether or not floats can hold its parameters, and its coordinates.

        It is NaN where the likelihood is unbounded and has no true maximum.
        """
        if problem.coordinates.count:
            guess = {name: value for name, value in self.guess.items() if name not in problem.fixed}
            found = find(problem, [guess])
            if found.overflowing is not None:
                found.best.put(found.overflowing.sample, found.overflowing)
            point, value = found.best.point, np.fmax(found.best.value, -np.inf)
            value[(is_singular(problem, found.best) | found.singular) & (value > -np.inf)] = np.nan
            if self.for_bounds:
                value[is_held_back(problem, found.best)] = np.nan
        else:
            point = np.zeros((problem.size, 0))
            value = np.fmax(problem.likelihood.value(point, problem.samples), -np.inf)
        loglik = np.fmax(value + problem.likelihood.constant + self.constant, -np.inf)
        return np.where(np.isnan(value), np.nan, loglik), point

    def given_parameter(self, name: str | int, values: Array) -> Array:
        """A number names the coordinate of that coefficient."""
        return self._given({name: values})

    @quiet
    def _given(self, held: Mapping[Any, Array]) -> Array:
        def fit(*columns: Array) -> Array:
            size = len(columns[0])
            loglik, rows = np.full(size, -np.inf), self.rows.repeat(size)
            valid = np.flatnonzero(admissible(self.model, {**self.fixed, **dict(zip(held, columns))}, "mle", rows))
            if valid.size:
                fixed = {**self.fixed, **{name: column[valid] for name, column in zip(held, columns)}}
                loglik[valid] = self._maximum(
                    Problem(self.model, self.rows.repeat(valid.size), fixed, floor=self.floor)
                )[0]
            return loglik

        # A batch shares one support.
        extremes = ({name: values[end] for name, values in held.items()} for end in (0, -1))
        supports = {self.model.family.support_given({**self.fixed, **extreme}) for extreme in extremes}
        return self._in_batches(fit, *held.values(), alone=len(supports) > 1)

    @quiet
    def given_literature(self, name: str, values: Array) -> Array:
        """Each of the literature's two parameters is the baseline's one shape, times or over the scale."""
        shape = self.model.family.shapes[0].name
        power = np.log2(self.model.literature((1.0, 1.0, 0.0, 2.0))[name])
        if "scale" in self.fixed:
            return self.given_parameter(shape, values / self.fixed["scale"] ** power)
        if shape in self.fixed:
            return self.given_parameter("scale", (values / self.fixed[shape]) ** power)
        # Zoom in on the best scale, from the one that leaves the other parameter at its estimate.
        log_scale = power / 2 * np.log(values[:, None] / (self.guess[shape] / self.guess["scale"] ** power))
        for reach in _ZOOM_REACHES:
            grid = log_scale + reach * _ZOOM_GRID
            held = {shape: (values[:, None] * np.exp(-power * grid)).ravel(), "scale": np.exp(grid).ravel()}
            loglik = np.fmax(self._given(held), -np.inf).reshape(grid.shape)
            log_scale = np.take_along_axis(grid, loglik.argmax(axis=1)[:, None], axis=1)
        return loglik.max(axis=1)

    @quiet
    def given_log_odds(self, times: Array, log_odds: Array, survived_to: float = -np.inf) -> Array:
        covariates = None if self.unit is None else self.unit.covariates
        if self.unit is not None:
            times, survived_to = self.unit.seen(times), self.unit.seen(survived_to)

        def fit(time: Array, target: Array) -> Array:
            given = None if survived_to == -np.inf else np.full(time.shape, survived_to)
            constraint = Constraint(time, target, _STIFFNESS * self.rows.failures.sum(), given, covariates)
            problem = Problem(
                self.model, self.rows.repeat(len(time)), self.fixed, constraint=constraint, floor=self.floor
            )
            total, point = self._maximum(problem)
            reached = problem.likelihood.log_odds_at(point, time, covariates)
            if given is not None:
                earlier = problem.likelihood.log_odds_at(point, given, covariates)
                reached = conditional_log_odds(reached, np.fmax(earlier, -np.inf))
            penalty, slope = constraint.penalty(reached)
            # At the maximum the sample's slope is minus the penalty's, and carries its value to the target.
            loglik = np.fmax(total - (penalty + np.abs(slope * (target - reached)))[:, 0], -np.inf)
            return np.where(np.isnan(total), np.nan, loglik)

        return self._in_batches(fit, times, log_odds)
