"""Proportional-odds regression: covariates set the tilt."""

from __future__ import annotations

import hashlib
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from .._data.lifedata import LifeData, as_life_data
from .._data.rows import Covariates, Rows
from .._distributions.dispatch import as_model
from .._fitting.messages import explain, listed, warn
from .._fitting.options import read_options
from .._fitting.single import fit_sample
from .._likelihood.model import Model
from .._numerics.arrays import Array, quiet
from .._search.fits import STATUSES, Cause, Fits
from .._search.problem import Problem
from . import covariates
from .result import Regression

# A coefficient that has moved the log-odds this far across its column's range is on its way to infinity.
_RUNAWAY_EFFECT = 15.0


class _Whitening(NamedTuple):
    """The search sees (X - `centre`) @ `matrix`, whose columns are orthogonal with unit mean square."""

    centre: Array
    matrix: Array

    @classmethod
    def of(cls, table: Array, centred: bool) -> _Whitening:
        centre = table.mean(axis=0) * centred
        triangle = np.linalg.qr(table - centre, mode="r") / np.sqrt(len(table))
        return cls(centre, np.linalg.inv(triangle * np.sign(triangle.diagonal())[:, None]))

    def apply(self, table: Array) -> Array:
        return (table - self.centre) @ self.matrix


@quiet
def regress(dist: stats.rv_continuous, data: Any, X: Any, **kwds: Any) -> Regression:
    """Fit log alpha = intercept + X coef, with a baseline that all units share.

    This is the proportional odds model: exp(coef) multiplies the odds of surviving to any age, so
    a positive coefficient means longer life. The likelihood, search and statuses are those of `fit`.

    Parameters
    ----------
    dist : rv_continuous
        A Marshall-Olkin model, or a product of `marshall_olkin`.
    data : array_like or LifeData
        The sample. Its rows are matched to those of `X` by position.
    X : DataFrame, dict or array_like
        Numeric covariates, without a constant column. An array's columns are named x0, x1, ...
    **kwds
        As for `fit`, with its defaults; `falpha` holds alpha at X = 0. The method is "mle".

    Returns
    -------
    object
        ``coef``, ``se`` and ``pvalues`` are dicts by column. ``params`` holds the model's parameters at
        X = 0, where log alpha is ``intercept``; ``params_se`` has the errors of the intercept and the free
        baseline parameters. ``cov`` is ordered as ``free``: those, then the columns. ``loglik``, ``aic``,
        ``status``, ``message`` and the like are as in `FitResult`. ``summary()`` is the table,
        ``to_dict()`` suits a DataFrame, and ``predict(X)`` gives frozen distributions.

    Warns
    -----
    FitWarning
        If the status is "limit" or "unidentified", or a covariate separates failures from survivors.

    Examples
    --------
    >>> import numpy as np
    >>> from mo_stats import mo_weibull, regress
    >>> load = np.linspace(10, 20, 2000)
    >>> hours = mo_weibull.rvs(np.exp(6 - 0.4 * load), 1.5, random_state=1)
    >>> result = regress(mo_weibull, hours, {"load": load})
    >>> round(result.coef["load"], 1)
    -0.4
    """
    model, data = _tilted_model(dist), _data_in_order(data)
    columns, named = covariates.named_columns(X)
    options = read_options(model, (), kwds, life_defaults=True, covariates=bool(columns))
    if options.method != "mle":
        raise ValueError(f"regress fits by maximum likelihood only, not {options.method!r}; leave `method` out.")
    table, names = covariates.for_sample(columns, data), list(columns)

    whitening = _Whitening.of(table[data.counts > 0], centred="alpha" not in options.fixed)
    problem, fits = fit_sample(
        model, data, Rows.of(data, Covariates(whitening.apply(table)[None]) if names else None), options
    )

    coef = whitening.matrix @ fits.params[0, len(model.names) :]
    intercept = float(np.log(fits.params[0, 0]) - whitening.centre @ coef)
    shared = [name for name in model.names if name not in options.fixed]
    cov = _covariance(model, fits, whitening, shared)
    labels, errors = ["intercept" if name == "alpha" else name for name in shared], np.sqrt(cov.diagonal()).tolist()
    return Regression(
        params={**dict(zip(model.names, fits.params[0].tolist())), "alpha": float(np.exp(intercept)), **options.fixed},
        fixed=dict(options.fixed),
        free=(*labels, *names),
        coef=dict(zip(names, coef.tolist())),
        se=dict(zip(names, errors[len(labels) :])),
        intercept=intercept,
        params_se=dict(zip(labels, errors)),
        cov=cov,
        loglik=float(fits.loglik[0]),
        data=data,
        method="mle",
        status=str(STATUSES[fits.cause[0]]),
        message=_explain_and_warn(problem, fits, whitening, dict(zip(names, table.T)), data),
        _model=model,
        _named=named,
        _unbounded=bool(fits.cause[0] == Cause.SINGULAR),
        _ranges={name: bounds[:2] for name, bounds in model.ranges.items()},
        _fingerprints={name: hashlib.sha256(column.tobytes()).hexdigest() for name, column in zip(names, table.T)},
    )


def _tilted_model(dist: stats.rv_continuous) -> Model:
    model = as_model(dist)
    if not model.tilted:
        raise TypeError(f"{dist.name} has no tilt for covariates to set; pass marshall_olkin(scipy.stats.{dist.name}).")
    return model


def _data_in_order(data: Any) -> LifeData:
    data = as_life_data(data)
    if not data._ordered:
        raise TypeError(
            "CensoredData has lost its row order, so it cannot be matched to `X`; "
            "use LifeData.from_events or LifeData.from_intervals."
        )
    return data


def _covariance(model: Model, fits: Fits, whitening: _Whitening, shared: list[str]) -> Array:
    """That of the `shared` parameters, with the intercept for alpha, and of the coefficients in the user's units."""
    size = len(model.names)
    jacobian = np.diag(fits.factors[0])
    jacobian[0, 0], jacobian[0, size:] = 1.0, -whitening.centre @ whitening.matrix
    jacobian[size:, size:] = whitening.matrix
    unknown = np.isnan(fits.cov[0].diagonal())
    cov = jacobian @ np.nan_to_num(fits.cov[0]) @ jacobian.T
    cov[unknown], cov[:, unknown] = np.nan, np.nan
    free = [*map(model.names.index, shared), *range(size, len(cov))]
    return cov[np.ix_(free, free)]


def _explain_and_warn(
    problem: Problem, fits: Fits, whitening: _Whitening, columns: dict[Hashable, Array], data: LifeData
) -> str:
    """The message of a single fit, unless a covariate is to blame."""
    cause, message = fits.cause[0], explain(problem, fits)
    drifts = np.abs(whitening.matrix @ fits.drift[0, len(problem.model.names) :])
    runaway = [
        repr(name)
        for (name, column), drift in zip(columns.items(), drifts)
        if cause == Cause.PLATEAU and drift * np.ptp(column) > _RUNAWAY_EFFECT
    ]
    separating = [repr(name) for name, column in columns.items() if _separates(column, data)]
    if runaway:
        message = (
            f"no maximum: the coefficient of {listed(runaway)} grows without bound, as when a covariate separates "
            "failures from survivors; merge the groups, drop the column, or test for longer"
        )
    elif separating:
        message += (
            f"; but {listed(separating)} separates failures from survivors, so its effect rests on the model's form"
        )
    if separating or cause > Cause.ENDPOINT:
        warn(f"{problem.model.dist.name}: {message}")
    return message


def _separates(column: Array, data: LifeData) -> bool:
    """Whether every failure lies to one side of every survivor."""
    failed, survived = (column[(data.counts > 0) & (np.isfinite(data.high) == kind)] for kind in (True, False))
    return survived.size > 0 and bool(failed.max() < survived.min() or failed.min() > survived.max())
