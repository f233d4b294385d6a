"""One sample, from its options to a `FitResult`."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy import stats

from .._data.lifedata import LifeData
from .._data.rows import Rows
from .._likelihood.pointwise import row_logliks
from .._model.model import Model
from .._numerics import jet
from .._numerics.arrays import Array, quiet
from .._search.fits import STATUSES, Cause, Fits
from .._search.problem import Problem
from .admission import require_admissible, require_within_support
from .advice.cures import Keywords
from .advice.explanations import FAILURES, explain
from .fit_result import FitResult
from .options import Options
from .simpler_fits import solve_with_options
from .user_optimizer import run_optimizer


@quiet
def fit_and_explain(
    model: Model, data: LifeData, options: Options, name_limit: Callable[[FitResult], str | None] | None = None
) -> FitResult:
    rows = Rows.of(data)
    if len(options.fixed) == len(model.names):
        return _at_fixed_values(model, data, rows, options)
    problem, fits = fit_sample(model, data, rows, options)
    result = _result(problem, fits, data, options)
    limit = name_limit(result) if result.status == "limit" and name_limit is not None else None

    def works(cure: Keywords) -> bool:
        """A fit that is only tried as a limit needs no cure."""
        fixed = {**options.fixed, **{name: value for name, value in cure.items() if name != "method"}}
        cured = Options(fixed, {}, cure.get("method", options.method))
        return name_limit is not None and has_estimate(lambda: fit_sample(model, data, rows, cured)[1].cause[0])

    result.message = explain(problem, fits, limit, works)
    return result


def has_estimate(cause_of_fit: Callable[[], int]) -> bool:
    try:
        return bool(cause_of_fit() <= Cause.ENDPOINT)
    except (ValueError, stats.FitError):
        return False


def _at_fixed_values(model: Model, data: LifeData, rows: Rows, options: Options) -> FitResult:
    require_within_support(model, options.fixed, data)
    params = {name: options.fixed[name] for name in model.names}
    loglik = float(np.vecdot(rows.count, row_logliks(model, list(params.values()), rows))[0])
    if np.isnan(loglik):
        raise ValueError(f"{model.dist.name} has no likelihood at {params}; check that these values are valid.")
    return _build(model, data, options, params, loglik, status="regular", message="every parameter is fixed")


def _build(
    model: Model, data: LifeData, options: Options, params: dict[str, float], loglik: float, **findings: Any
) -> FitResult:
    state = {"se": {}, "_correlation": np.zeros((0, 0)), "_unbounded": False, "_literature": {}, **findings}
    return FitResult._build(
        params=params,
        fixed=dict(options.fixed),
        free=tuple(state["se"]),
        loglik=loglik,
        data=data,
        method=options.method,
        _model=model,
        _ranges={name: bounds[:2] for name, bounds in model.ranges.items()},
        **state,
    )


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
    return _build(
        model,
        data,
        options,
        params,
        float(fits.loglik[0]),
        se=se,
        status=str(STATUSES[cause]),
        _correlation=correlation,
        # With too few values, a density can pile up on them without limit.
        _unbounded=cause == Cause.SINGULAR or (cause == Cause.FEW_VALUES and _has_densities(problem)),
        _literature=_literature(model, params, se, correlation),
    )


def _has_densities(problem: Problem) -> bool:
    return bool((problem.rows.low == problem.rows.high).any())


def fit_sample(model: Model, data: LifeData, rows: Rows, options: Options) -> tuple[Problem, Fits]:
    """Check and solve one sample, or raise."""
    require_admissible(model, options.fixed, options.method, data, rows)
    problem = Problem(model, rows, options.fixed, options.method)
    fits = solve_with_options(problem, options)
    if fits.cause[0] in FAILURES:
        raise stats.FitError(FAILURES[fits.cause[0]].format(model.dist.name))
    if options.optimizer is not None:
        run_optimizer(problem, fits, options, data)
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
