"""SciPy's `optimizer=` keyword: the user's own minimiser has the last word."""

from typing import Any

import numpy as np
from scipy import stats

from .._data import checks
from .._data.lifedata import LifeData
from .._data.rows import Rows
from .._numerics.arrays import Array, quiet
from .._search.fits import Cause, Fits
from .._search.problem import Problem
from .messages import warn
from .options import Options

_PENALTY = 1e100
_SAME_OPTIMUM = 1e-3


def _as_scipy_gives_it(data: LifeData, problem: Problem) -> Any:
    """An array for a complete sample, and `CensoredData` if that can hold it."""
    beyond_scipy = data.entry is not None or data.cutoff is not None or data._needs_sandwich
    if beyond_scipy or data.n > checks.MOST_UNITS or problem.rows.covariates is not None:
        return data
    complete = data.n_failures == data.n and (data.low == data.high).all()
    return np.repeat(data.low, data.counts) if complete else data.to_scipy()


def run_optimizer(problem: Problem, fits: Fits, options: Options, data: LifeData) -> None:
    """Call it as SciPy would, from the guesses and otherwise from the search's answer, and store its result."""
    assert options.optimizer is not None
    order, row, sample = problem.coordinates.order, np.zeros(1, dtype=int), _as_scipy_gives_it(data, problem)
    columns = [i for i in range(fits.params.shape[1]) if i >= len(order) or order[i] in problem.coordinates.names]

    def locate(free: Array, within: Problem) -> tuple[Array, Array]:
        params = fits.params[0].copy()
        params[columns] = free
        return params, within.coordinates.encode(within.coordinates.named(params[None]), row)

    @quiet
    def loss(free: Array, given: Any = sample) -> float:
        other = given is not sample and problem.rows.covariates is None
        within = Problem(problem.model, Rows.of(LifeData(given)), options.fixed, options.method) if other else problem
        value = within.objective.value(locate(free, within)[1], row)[0]
        value += within.likelihood.constant[0] if options.estimator.is_likelihood else 0.0
        return -float(value) if np.isfinite(value) else _PENALTY

    found = fits.params[0, columns]
    start = np.array([options.guesses.get(name, value) for name, value in zip(order, fits.params[0])])
    start = np.concatenate((start, fits.params[0, len(order) :]))[columns]
    answer = np.ravel(options.optimizer(loss, start if loss(start) < _PENALTY else found, args=(sample,), disp=0))
    if loss(answer) == _PENALTY:
        raise stats.FitError(
            "The optimizer ended at invalid parameters; leave `optimizer` out to use the built-in search."
        )
    shortfall = loss(answer) - loss(found)
    fits.params[0], point = locate(answer, problem)
    fits.loglik = problem.likelihood.value(point, row) + problem.likelihood.constant
    if abs(shortfall) > _SAME_OPTIMUM and fits.cause[0] <= Cause.ENDPOINT:
        fits.cov[fits.cov != 0] = np.nan
        warn(
            f"The optimizer stopped {abs(shortfall):.3g} from the optimum that the built-in search found, so the "
            "fit has no standard errors; leave `optimizer` out to get that optimum."
        )
