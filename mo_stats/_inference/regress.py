"""Proportional-odds regression: covariates set the tilt."""

from __future__ import annotations

import hashlib
from collections.abc import Hashable
from typing import Any

import numpy as np
from scipy import stats

from .._data import covariates
from .._data.lifedata import LifeData, as_life_data
from .._data.rows import Rows
from .._distributions.dispatch import as_model
from .._fitting.fitter import fit_sample
from .._fitting.messages import explain, listed, warn
from .._fitting.options import read_options
from .._fitting.solve import STATUSES, Cause
from .._numerics.arrays import Array, quiet
from .regression import Regression


def _whiten(table: Array, centred: bool) -> tuple[Array, Array]:
    """The centre, and the matrix that makes the columns orthogonal with unit mean square."""
    centre = table.mean(axis=0) * centred
    triangle = np.linalg.qr(table - centre, mode="r") / np.sqrt(len(table))
    return centre, np.linalg.inv(triangle * np.sign(triangle.diagonal())[:, None])


def _separating(table: Array, data: LifeData, names: list[Hashable]) -> list[str]:
    """The columns on which every failure lies to one side of every survivor."""
    failed, survived = (table[(data.counts > 0) & (np.isfinite(data.high) == kind)] for kind in (True, False))
    if not len(survived):
        return []
    apart = (failed.max(axis=0) < survived.min(axis=0)) | (failed.min(axis=0) > survived.max(axis=0))
    return [repr(name) for name, separates in zip(names, apart) if separates]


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
    model = as_model(dist)
    if not model.tilted:
        raise TypeError(f"{dist.name} has no tilt for covariates to set; pass marshall_olkin(scipy.stats.{dist.name}).")
    data, (columns, named) = as_life_data(data), covariates.named_columns(X)
    if not data._ordered:
        raise TypeError(
            "CensoredData has lost its row order, so it cannot be matched to `X`; "
            "use LifeData.from_events or LifeData.from_intervals."
        )
    options = read_options(model, (), kwds, life_defaults=True, covariates=bool(columns))
    if options.method != "mle":
        raise ValueError(f"regress fits by maximum likelihood only, not {options.method!r}; leave `method` out.")
    table, names, size = covariates.for_sample(columns, data), list(columns), len(model.names)
    centre, whitening = _whiten(table[data.counts > 0], centred="alpha" not in options.fixed)
    rows = Rows.of(data, (table - centre) @ whitening if names else None)
    problem, fits = fit_sample(model, data, rows, options)

    coef = whitening @ fits.params[0, size:]
    intercept = float(np.log(fits.params[0, 0]) - centre @ coef)
    jacobian = np.diag(fits.factors[0])
    jacobian[0, 0], jacobian[0, size:], jacobian[size:, size:] = 1.0, -centre @ whitening, whitening
    unknown = np.isnan(fits.cov[0].diagonal())
    cov = jacobian @ np.nan_to_num(fits.cov[0]) @ jacobian.T
    cov[unknown], cov[:, unknown] = np.nan, np.nan
    shared = [name for name in model.names if name not in options.fixed]
    free = [*map(model.names.index, shared), *range(size, size + len(names))]
    cov, labels = cov[np.ix_(free, free)], ["intercept" if name == "alpha" else name for name in shared]
    errors = np.sqrt(cov.diagonal()).tolist()

    cause, message = int(fits.cause[0]), explain(problem, fits)
    effects = np.abs(whitening @ fits.drift[0, size:]) * np.ptp(table, axis=0)
    runaway = [repr(name) for name, effect in zip(names, effects) if effect > 15.0 and cause == Cause.PLATEAU]
    separating = _separating(table, data, names)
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
        warn(f"{dist.name}: {message}")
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
        status=str(STATUSES[cause]),
        message=message,
        _unfrozen=dist,
        _named=named,
        _ranges={name: bounds[:2] for name, bounds in model.ranges.items()},
        _fingerprints={name: hashlib.sha256(column.tobytes()).hexdigest() for name, column in zip(names, table.T)},
    )
