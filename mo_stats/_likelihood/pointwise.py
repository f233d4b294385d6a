"""Each row's log-likelihood by a distribution's own public methods: slow, but what its user would calculate."""

import functools
from collections.abc import Callable, Sequence

import numpy as np

from .._data.rows import Rows
from .._model.model import Model
from .._numerics.arrays import Array, Values, patch
from .._numerics.guarded import guarded
from .._numerics.logspace import log1mexp
from .._scipy_private import defines
from .terms import NARROW


def row_logliks(model: Model, params: Sequence[Values], rows: Rows) -> Array:
    """For one unit of each row, with `params` that broadcast against the rows; 0 for padding."""
    logliks = np.zeros(np.broadcast(rows.low, *params).shape)
    present, exact, survived = rows.count != 0, rows.low == rows.high, rows.high == np.inf
    patch(logliks, present & exact, functools.partial(guarded, model.log_density), rows.low, *params)
    patch(logliks, present & survived, functools.partial(guarded, _log_of(model, "sf")), rows.low, *params)
    between = functools.partial(guarded, functools.partial(_log_chance_between, model))
    return patch(logliks, present & ~exact & ~survived, between, rows.low, rows.high, *params)


def _log_of(model: Model, method: str) -> Callable[..., Array]:
    """SciPy's generic `logsf` and `logcdf` solve for the median at each point anew, or add up every mass below it."""
    dist = model.dist
    if model.discrete and not model.tilted:
        return lambda k, *params: model.family.log_tails(np.floor(k - params[-1]), *params[:-1])[method == "sf"]
    if defines(dist, "log" + method):
        return getattr(dist, "log" + method)
    return lambda *args: np.log(getattr(dist, method)(*args))


def _log_chance_between(model: Model, low: Array, high: Array, *params: Array) -> Array:
    logcdf, logsf = _log_of(model, "cdf"), _log_of(model, "sf")
    log_cdf, log_sf = logcdf(high, *params), logsf(low, *params)
    from_below = log_cdf + log1mexp(logcdf(low, *params) - log_cdf)
    from_above = log_sf + log1mexp(logsf(high, *params) - log_sf)
    by_density = model.log_density(high if model.discrete else (low + high) / 2, *params) + np.log(high - low)
    narrow = (high - low < NARROW * np.abs(low)) & (by_density < np.minimum(log_cdf, log_sf) + np.log(NARROW))
    chance = np.where(narrow, by_density, np.where(log_cdf < log_sf, from_below, from_above))
    return np.where(np.minimum(log_cdf, log_sf) == -np.inf, -np.inf, chance)


def arguments(model: Model, table: Array, rows: Rows) -> list[Array]:
    """The distribution's arguments for each row of a `table` of the tilt, shapes, loc, scale and coefficients."""
    count = len(model.family.shapes) + 3
    params = dict(zip(model.names, table.T[model.columns, :, None]))
    if rows.covariates is not None:
        for name, own in rows.covariates.columns().items():
            effect = (rows.covariates.table[..., own] @ table[:, count:][:, own, None])[..., 0]
            params[name] = model.with_effect(name, params[name], effect)
        for place, name in enumerate(rows.covariates.offsets, len(rows.covariates.acts_on)):
            params[name] = model.with_effect(name, params[name], rows.covariates.table[..., place])
    return list(params.values())


def own_loglik(model: Model, table: Array, rows: Rows) -> Array:
    return np.vecdot(rows.count, row_logliks(model, arguments(model, table, rows), rows))
