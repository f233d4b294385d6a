"""Each row's log-likelihood by a distribution's own public methods: slow, but what its user would calculate."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._data.rows import Rows
from .._numerics.arrays import Array, Values, patch
from .._numerics.guarded import guarded
from .._numerics.logspace import log1mexp
from .model import Model
from .terms import NARROW


def row_logliks(dist: Any, params: Sequence[Values], rows: Rows) -> Array:
    """For one unit of each row, with `params` that broadcast against the rows; 0 for padding."""
    logliks = np.zeros(np.broadcast(rows.low, *params).shape)
    present, exact, survived = rows.count != 0, rows.low == rows.high, rows.high == np.inf
    patch(logliks, present & exact, functools.partial(guarded, dist.logpdf), rows.low, *params)
    patch(logliks, present & survived, functools.partial(guarded, dist.logsf), rows.low, *params)
    between = functools.partial(guarded, functools.partial(_log_chance_between, dist))
    return patch(logliks, present & ~exact & ~survived, between, rows.low, rows.high, *params)


def _log_chance_between(dist: Any, low: Array, high: Array, *params: Array) -> Array:
    log_cdf, log_sf = dist.logcdf(high, *params), dist.logsf(low, *params)
    from_below = log_cdf + log1mexp(dist.logcdf(low, *params) - log_cdf)
    from_above = log_sf + log1mexp(dist.logsf(high, *params) - log_sf)
    by_density = dist.logpdf((low + high) / 2, *params) + np.log(high - low)
    narrow = (high - low < NARROW * np.abs(low)) & (by_density < np.minimum(log_cdf, log_sf) + np.log(NARROW))
    return np.where(narrow, by_density, np.where(log_cdf < log_sf, from_below, from_above))


def arguments(model: Model, table: Array, rows: Rows) -> list[Array]:
    """The distribution's arguments for each row of a `table` of the tilt, shapes, loc, scale and coefficients."""
    count = len(model.names) + (not model.tilted)
    columns = list(table.T[:count, :, None])
    if rows.covariates is not None:
        columns[0] = columns[0] * np.exp(table[:, count:] @ rows.covariates.table.T)
    return columns if model.tilted else columns[1:]


def own_loglik(model: Model, table: Array, rows: Rows) -> Array:
    return np.vecdot(rows.count, row_logliks(model.dist, arguments(model, table, rows), rows))
