"""SciPy's `optimizer=` keyword: the user's own minimiser has the last word."""

import numpy as np
from scipy import stats

from .._numerics.arrays import Array
from .._search.fits import Cause, Fits
from .._search.problem import Problem
from .messages import warn
from .options import Options

_PENALTY = 1e100


def run_optimizer(problem: Problem, fits: Fits, options: Options) -> None:
    """Call it as SciPy would, from the guesses and otherwise from the search's answer, and store its result."""
    assert options.optimizer is not None
    coordinates, row = problem.coordinates, np.zeros(1, dtype=int)
    columns = [
        i
        for i in range(fits.params.shape[1])
        if i >= len(coordinates.order) or coordinates.order[i] in coordinates.names
    ]
    offset = problem.likelihood.constant[0] if options.method == "mle" else 0.0

    def locate(free: Array) -> tuple[Array, Array]:
        params = fits.params[0].copy()
        params[columns] = free
        point = coordinates.encode(dict(zip(coordinates.order, params[:, None, None])), row)
        point[:, len(coordinates.names) :] = params[len(coordinates.order) :]
        return params, point

    def loss(free: Array, *_: object) -> float:
        value = problem.objective.value(locate(free)[1], row)[0] + offset
        return -float(value) if np.isfinite(value) else _PENALTY

    found = fits.params[0, columns]
    start = np.array([options.guesses.get(name, value) for name, value in zip(coordinates.order, fits.params[0])])
    start = np.concatenate((start, fits.params[0, len(coordinates.order) :]))[columns]
    answer = np.ravel(
        options.optimizer(loss, start if loss(start) < _PENALTY else found, args=(problem.rows.time[0],), disp=0)
    )
    if loss(answer) == _PENALTY:
        raise stats.FitError(
            "The optimizer ended at invalid parameters; leave `optimizer` out to use the built-in search."
        )
    shortfall = loss(answer) - loss(found)
    fits.params[0], point = locate(answer)
    fits.loglik = problem.likelihood.value(point, row) + problem.likelihood.constant
    if abs(shortfall) > 1e-3 and fits.cause[0] <= Cause.ENDPOINT:
        fits.cov[fits.cov != 0] = np.nan
        warn(
            f"The optimizer stopped {abs(shortfall):.3g} from the optimum that the built-in search found, so the "
            "fit has no standard errors; leave `optimizer` out to get that optimum."
        )
