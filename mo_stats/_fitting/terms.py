"""A batch of samples as the weights of the likelihood's terms, in pieces that fit the cache."""

from typing import NamedTuple

import numpy as np

from .._data.rows import Rows
from .._numerics.arrays import BLOCK, Array, Values, pick, some
from .chart import Chart

_NARROW = 1e-7


class Terms(NamedTuple):
    """Arrays (samples, times), of which the first time is the sample's middle and has no weight.

    The log-likelihood is the sum of `cdf` log G, `sf` log(1 - G) and `density` log(dw/dx), where w is
    the log-odds of G. An interval is log G at its high end, log(1 - G) at its low end, and
    log(1 - exp(w_low - w_high)): the columns `lows` pair with the last columns, with weights `pairs`.
    `side` says whether a time lies above the middle; it is None if every time is a failure.
    For least squares, `cdf` weighs the distance of G from `target`.
    """

    prepared: Array
    cdf: Array
    sf: Array
    density: Array
    failures: Array  # the sum of `density`
    side: Array | None = None
    lows: Array | None = None
    pairs: Values = None
    covariates: Array | None = None
    target: Array | None = None

    def take(self, rows: Array) -> "Terms":
        if len(self.prepared) == 1:
            return self
        cdf = self.cdf[rows]
        sf, density = (cdf if part is self.cdf else part[rows] for part in (self.sf, self.density))
        side, pairs, target = (pick(part, rows) for part in (self.side, self.pairs, self.target))
        return Terms(self.prepared[rows], cdf, sf, density, self.failures[rows], side, self.lows, pairs, None, target)


def build_terms(rows: Rows, chart: Chart, target: Array | None = None) -> tuple[list[Terms], Array]:
    """The pieces, and for each sample the part of the log-likelihood that no parameter changes."""
    pieces, constant = [], np.zeros(len(rows.low))
    for start in range(0, rows.low.shape[1], BLOCK):
        part = slice(start, start + BLOCK)
        low = rows.low[:, part]
        covariates = None if rows.covariates is None else rows.covariates[part]
        block = Rows(low, low if rows.low is rows.high else rows.high[:, part], rows.count[:, part], covariates)
        piece, share = _piece(block, chart) if target is None else _squares(block, chart, target[:, part])
        pieces.append(piece)
        constant += share
    return pieces, constant


def _lead(first: Array | float, *columns: Array) -> Array:
    return np.concatenate((np.zeros((len(columns[0]), 1)) + first, *columns), axis=1)


def _squares(rows: Rows, chart: Chart, target: Array) -> tuple[Terms, float]:
    middle, weight = chart.survey.middle, _lead(0.0, rows.failures)
    prepared, _ = chart.placement.prepare(_lead(middle, np.where(rows.failures > 0, rows.low, middle)))
    return Terms(prepared, weight, weight, 0.0 * weight, np.zeros(len(weight)), target=_lead(0.0, target)), 0.0


def _piece(rows: Rows, chart: Chart) -> tuple[Terms, Array]:
    low, high, count = rows[:3]
    middle = chart.survey.middle
    constant, side, lows, pairs = np.zeros(len(low)), None, None, None
    order = np.arange(low.shape[1])
    if (low is high or (low == high).all()) and some(count) == count.size:
        times = _lead(middle, low)
        cdf = sf = density = _lead(0.0, count)
    else:
        width = high - low
        # A difference of nearly equal probabilities is all rounding; the density at its middle is not.
        narrow = (width > 0) & (width < _NARROW * np.minimum(np.abs(low), chart.survey.spread))
        exact, opened = (width == 0) | narrow, np.isfinite(low)
        time = np.where(count == 0, middle, np.where(narrow, low + width / 2, np.where(opened, low, high)))
        if narrow.any():
            constant += np.vecdot(count, np.log(np.where(narrow, width, 1.0)))
        paired = np.where(~exact & (width < np.inf), count, 0.0)
        columns = np.flatnonzero(paired.any(axis=0))
        paired, none = paired[:, columns], np.zeros((len(low), columns.size))
        times = _lead(middle, time, np.where(paired != 0, high[:, columns], middle))
        cdf = _lead(0.0, count * (exact | ~opened), paired)
        sf, density = _lead(0.0, count * opened, none), _lead(0.0, count * exact, none)
        side = times > middle
        if columns.size:
            lows, pairs, order = columns + 1, paired, np.concatenate((order, columns))
    prepared, log_slope = chart.placement.prepare(times)
    constant += np.vecdot(density, np.where(density != 0, log_slope, 0.0))
    covariates = None if rows.covariates is None else _lead(0.0, rows.covariates[order].T)
    return Terms(prepared, cdf, sf, density, density.sum(axis=1), side, lows, pairs, covariates), constant
