"""One sample, from its options to a `FitResult`."""

from collections.abc import Callable, Mapping

import numpy as np
from scipy import stats

from .._data.lifedata import LifeData
from .._data.rows import Rows
from .._likelihood.model import Model
from .._numerics import jet
from .._numerics.arrays import Array, quiet
from .._search.fits import STATUSES, Cause, Fits
from .._search.problem import Problem
from .admission import require_admissible
from .messages import FAILURES, explain
from .options import Options
from .result import FitResult
from .simpler_fits import solve_with_options
from .user_optimizer import run_optimizer


@quiet
def fit_and_explain(
    model: Model, data: LifeData, options: Options, name_limit: Callable[[FitResult], str | None] | None = None
) -> FitResult:
    problem, fits = fit_sample(model, data, Rows.of(data), options)
    result = _result(problem, fits, data, options)
    if result.status == "limit" and name_limit is not None:
        result.message = explain(problem, fits, name_limit(result))
    return result


def _result(problem: Problem, fits: Fits, data: LifeData, options: Options) -> FitResult:
    model = problem.model
    params = dict(zip(model.names, fits.params[0, model.columns].tolist()))
    free = tuple(name for name in model.names if name not in options.fixed)
    columns = [problem.coordinates.order.index(name) for name in free]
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
