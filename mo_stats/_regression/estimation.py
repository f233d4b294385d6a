"""From a model, a sample and its predictors to a `Regression` that has no message yet."""

import hashlib
from typing import NamedTuple

import numpy as np
from scipy import stats

from .._data.lifedata import LifeData
from .._data.rows import Covariates, Rows
from .._fitting.design import Design
from .._fitting.options import Options
from .._fitting.single import fit_sample
from .._model.model import Model
from .._numerics.arrays import Array
from .._search.fits import STATUSES, Cause, Fits
from .._search.problem import Problem
from .predictors import Predictors
from .regression import Regression, reference_unit

# A gain in log-likelihood. A coefficient that runs away gains less, and is then known by its drift.
_WORTH_TAKING = 1e-4
_SHARPENING = (1e3, 1e5, 1e7)  # each near enough to the last for Newton's method; the last leaves under 1e-4 to gain


class Solved(NamedTuple):
    result: Regression
    problem: Problem
    fits: Fits
    design: Design


def estimate(model: Model, data: LifeData, predictors: Predictors, options: Options) -> Solved:
    covariates, columns = predictors.covariates, predictors.labelled
    if covariates.on_scale:
        _require_scale_to_place_the_ends(model, options)
    rows, design = Rows.of(data, covariates if columns else None), _design(model, data, covariates, predictors, options)
    problem, fits, design = _solve(model, data, rows, design, options)
    values = design.values(model, fits.params)[0].tolist()
    intercepts = {name: values[model.names.index(name)] for name in design.intercepts}
    shared = [name for name in model.names if name not in options.fixed]
    labels = [_label(name, design) for name in shared]
    cov = _covariance(model, fits, design, shared)
    errors, logs = np.sqrt(cov.diagonal()).tolist(), {name: float(np.exp(log)) for name, log in intercepts.items()}
    result = Regression(
        params={**dict(zip(model.names, values)), **logs, **options.fixed},
        fixed=dict(options.fixed),
        free=(*labels, *columns),
        coef=dict(zip(columns, values[len(model.names) :])),
        se=dict(zip(columns, errors[len(labels) :])),
        intercept=intercepts[design.intercepts[0]],
        params_se=dict(zip(labels, errors)),
        cov=cov,
        loglik=float(fits.loglik[0]) + design.log_jacobian(rows),
        data=data,
        method="mle",
        status=str(STATUSES[fits.cause[0]]),
        message="",
        limit=None,
        _model=model,
        _intercepts=intercepts,
        _on_tilt=covariates.on_tilt,
        _predictors=predictors,
        _unbounded=bool(fits.cause[0] == Cause.SINGULAR),
        _ranges={name: bounds[:2] for name, bounds in model.ranges.items()},
        _fingerprints={name: hashlib.sha256(column.tobytes()).hexdigest() for name, column in columns.items()},
    )
    return Solved(result, problem, fits, design)


def _solve(model: Model, data: LifeData, rows: Rows, design: Design, options: Options) -> tuple[Problem, Fits, Design]:
    """The way to a limit is straight only if the times have the right effects taken out, so then solve again."""
    problem, fits = fit_sample(model, data, design.apply(rows), options)
    if fits.cause[0] != Cause.PLATEAU or not design.offset.any():
        return problem, fits, design
    better = _with_effects_taken_out(model, design, fits)
    try:
        for held in _softer_corners(model, fits, options):
            softer = fit_sample(model, data, better.apply(rows), Options({**options.fixed, **held}, {}))[1]
            better = _with_effects_taken_out(model, better, softer)
        again = fit_sample(model, data, better.apply(rows), options)
    except (ValueError, stats.FitError):
        return problem, fits, design
    gain = again[1].loglik[0] + better.log_jacobian(rows) - fits.loglik[0] - design.log_jacobian(rows)
    return (*again, better) if gain > _WORTH_TAKING and again[1].cause[0] != Cause.SINGULAR else (problem, fits, design)


def _with_effects_taken_out(model: Model, design: Design, fits: Fits) -> Design:
    return design.taking_out(design.values(model, fits.params)[0, len(model.names) :], design.loc)


def _softer_corners(model: Model, fits: Fits, options: Options) -> list[dict[str, float]]:
    """A runaway exponent gives the density a corner, on which the coefficients stick unless it sharpens by steps."""
    params = dict(zip(model.names, fits.params[0, model.columns]))
    names = [shape.name for shape in model.shapes if shape.role == "exponent" and shape.name not in options.fixed]
    return [{name: value} for name in names for value in _SHARPENING if value < params[name]]


def _require_scale_to_place_the_ends(model: Model, options: Options) -> None:
    moved = any(0 < abs(end) < np.inf for end in model.family.support_given(options.fixed))
    free = [shape.name for shape in model.shapes if shape.is_end and shape.name not in options.fixed]
    free += ["loc"] * (moved and "loc" not in options.fixed)
    if free:
        raise ValueError(
            f"Covariates on the scale move an end of the support of {model.dist.name}, and so does {free[0]}; "
            f"fix it with f{free[0]}."
        )


def _label(name: str, design: Design) -> str:
    if name not in design.intercepts:
        return name
    return "intercept" if len(design.intercepts) == 1 else f"{name}(intercept)"


def _design(model: Model, data: LifeData, covariates: Covariates, predictors: Predictors, options: Options) -> Design:
    """The first guess at the coefficients on the scale is least squares on the log times, censored or not."""
    design = Design.of(covariates, tuple(predictors.terms), reference_unit(covariates, data, options.fixed))
    loc = model.origin(options.fixed)
    if loc is None or not covariates.on_scale or "scale" in options.fixed:
        return design
    logs = np.log(np.where(np.isfinite(data.high), data.high, data.low) - loc)
    usable = np.isfinite(logs) & (data.counts > 0)
    slopes = np.where(usable, logs - logs[usable].mean(), 0.0) @ (covariates.table[0] - design.origin) / logs.size
    return design.taking_out(design.matrix @ design.matrix.T @ np.nan_to_num(slopes), loc)


def _covariance(model: Model, fits: Fits, design: Design, shared: list[str]) -> Array:
    """That of the `shared` parameters, with logs for the intercepts, and of the coefficients in the user's units."""
    count, total = len(model.names), fits.params.shape[1]
    kept = [*range(total)[model.columns], *range(total - design.origin.size, total)]
    found, jacobian = fits.cov[0][np.ix_(kept, kept)], np.diag(fits.factors[0, kept])
    for name in design.intercepts:
        column = model.names.index(name)
        jacobian[column, column], jacobian[column, count:] = 1.0, design.to_zero(name) @ design.matrix
    jacobian[count:, count:] = design.matrix
    unknown = np.isnan(found.diagonal())
    cov = jacobian @ np.nan_to_num(found) @ jacobian.T
    cov[unknown], cov[:, unknown] = np.nan, np.nan
    free = [*map(model.names.index, shared), *range(count, len(cov))]
    return cov[np.ix_(free, free)]
