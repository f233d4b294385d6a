"""One sample, from the user's arguments to a `FitResult`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import stats

from .._data.lifedata import LifeData, as_life_data
from .._data.rows import Rows
from .._likelihood.model import Model
from .._numerics import jet
from .._numerics.arrays import Array, quiet
from .._search.fits import STATUSES, Cause, Fits
from .._search.problem import CLEAR_GAIN, Problem
from .._search.solve import solve, solve_without_diagnosis
from .admission import admissible, require_admissible
from .messages import FAILURES, explain, warn
from .options import Options, read_options
from .result import FitResult
from .user_optimizer import run_optimizer


def fit_model(
    model: Model, data: Any, args: Sequence[Any], kwds: Mapping[str, Any], *, life_defaults: bool
) -> FitResult:
    options = read_options(model, args, kwds, life_defaults=life_defaults)
    result = fit_quietly(model, as_life_data(data), options)
    if result.status in ("limit", "unidentified"):
        warn(f"{result.model}: {result.message}")
    return result


@quiet
def fit_quietly(model: Model, data: LifeData, options: Options) -> FitResult:
    problem, fits = fit_sample(model, data, Rows.of(data), options)
    first = int(not model.tilted)
    params = dict(zip(model.names, fits.params[0, first:].tolist()))
    free = tuple(name for name in model.names if name not in options.fixed)
    columns = [first + model.names.index(name) for name in free]
    cov = fits.cov[0].take(columns, axis=0).take(columns, axis=1)
    errors = np.sqrt(cov.diagonal())
    se = {
        name: error * (params[name] if name in problem.coordinates.logged else 1.0)
        for name, error in zip(free, errors.tolist())
    }
    correlation = cov / errors / errors[:, None]
    cause = int(fits.cause[0])
    return FitResult._build(
        params=params,
        fixed=dict(options.fixed),
        free=free,
        se=se,
        loglik=float(fits.loglik[0]),
        data=data,
        method=options.method,
        status=str(STATUSES[cause]),
        message=explain(problem, fits),
        _model=model,
        _correlation=correlation,
        # With too few values, a density can pile up on them without limit.
        _unbounded=cause == Cause.SINGULAR or (cause == Cause.FEW_VALUES and bool((data.low == data.high).any())),
        _ranges={name: bounds[:2] for name, bounds in model.ranges.items()},
        _literature=_literature(model, params, se, correlation),
    )


def fit_sample(model: Model, data: LifeData, rows: Rows, options: Options) -> tuple[Problem, Fits]:
    """Check and solve one sample, or raise."""
    require_admissible(model, options.fixed, options.method, data, rows)
    problem = Problem(model, rows, options.fixed, options.method)
    fits = solve_with_options(problem, options)
    if fits.cause[0] in FAILURES:
        raise stats.FitError(FAILURES[fits.cause[0]].format(model.dist.name))
    if options.optimizer is not None:
        run_optimizer(problem, fits, options)
    return problem, fits


def solve_with_options(problem: Problem, options: Options) -> Fits:
    """`solve`; and with `loc` free, make sure of doing no worse than with `loc` at 0."""
    if "loc" in options.fixed or options.method != "mle" or np.isinf(problem.model.family.support[0]):
        return solve(problem, [options.guesses])
    at_zero = _fit_with_loc_at_zero(problem, options)
    guess = dict(zip(problem.coordinates.order, at_zero.params.T[:, :, None]))
    fits = solve(problem, [options.guesses, guess], np.fmax(at_zero.loglik, -np.inf))

    # The fit at 0 is better only where it lies beyond the reach of the coordinates, and so on a plateau.
    worse = np.flatnonzero(np.fmax(fits.loglik, -np.inf) < at_zero.loglik - CLEAR_GAIN)
    at_zero.cause[:] = np.where(fits.cause == Cause.SINGULAR, Cause.SINGULAR, Cause.PLATEAU)
    at_zero.drift, at_zero.logged, at_zero.cov = fits.drift, fits.logged, np.where(fits.cov == 0, 0.0, np.nan)
    fits.put(worse, at_zero, worse)
    return fits


def _fit_with_loc_at_zero(problem: Problem, options: Options) -> Fits:
    coordinates, fixed = problem.coordinates, {**options.fixed, "loc": 0.0}
    fits = Fits.failed(problem.size, len(coordinates.order) + coordinates.count - len(coordinates.names))
    samples = np.flatnonzero(admissible(problem.model, fixed, "mle", problem.rows))
    if samples.size and coordinates.count > 1:
        fits.put(samples, solve_without_diagnosis(Problem(problem.model, problem.rows.take(samples), fixed)))
    return fits


def _literature(
    model: Model, params: Mapping[str, float], se: Mapping[str, float], correlation: Array
) -> dict[str, tuple[float, float]]:
    """The literature's parameters with their errors, by the delta method."""
    if not model.family.literature(params):
        return {}
    variables = {name: jet.Jet(np.float64(params[name]), {i: error}, {}) for i, (name, error) in enumerate(se.items())}
    figures = {}
    for name, value in model.family.literature({**params, **variables}).items():
        if isinstance(value, jet.Jet):
            used, slopes = list(value.first), np.array(list(value.first.values()))
            figures[name] = (float(value.value), float(np.sqrt(slopes @ correlation[used][:, used] @ slopes)))
    return figures
