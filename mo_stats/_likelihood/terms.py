"""A batch of samples as the weights of the likelihood's terms, in pieces that fit the cache."""

from typing import NamedTuple

import numpy as np

from .._data.rows import Rows
from .._numerics.arrays import BLOCK, Array, Values, pick, some
from .coordinates import Coordinates

# Across a relative width below this, a difference of probabilities is mostly rounding; the density is not.
NARROW = 1e-7


class Terms(NamedTuple):
    """Arrays (samples, times), of which the first time is the sample's middle and has no weight.

    The log-likelihood is the sum of `cdf` log G, `sf` log(1 - G) and `density` log(dw/dx), where w is the
    log-odds of G. An interval is log G at its high end, log(1 - G) at its low end, and log(1 - exp(w_low - w_high))
    with the weight in `intervals`. The low ends are the columns `lows`, and the high ends are the last columns.
    For least squares, `cdf` weighs the distance of G from `target`. With a cured share, `survivors` are not in `sf`.
    """

    prepared: Array  # the times, as the placement wants them
    cdf: Array
    sf: Array
    density: Array
    failures: Array  # the sum of `density`
    above_middle: Array | None = None  # None if every time is an exact failure
    lows: Array | None = None
    intervals: Values = None
    covariates: Array | None = None  # (samples, columns, times)
    target: Array | None = None
    survivors: Values = None

    def take(self, samples: Array) -> "Terms":
        if len(self.prepared) == 1:
            return self
        cdf = self.cdf[samples]
        sf, density = (cdf if part is self.cdf else part[samples] for part in (self.sf, self.density))
        others = ("above_middle", "intervals", "covariates", "target", "survivors")
        return self._replace(
            prepared=self.prepared[samples],
            cdf=cdf,
            sf=sf,
            density=density,
            failures=self.failures[samples],
            **{name: pick(getattr(self, name), samples) for name in others},
        )

    def across_intervals(self, values: Array) -> Array:
        """The change in `values` from the low end of each interval to its high end."""
        assert self.lows is not None
        return values[..., -self.lows.size :] - values[..., self.lows]


def build_terms(rows: Rows, coordinates: Coordinates, target: Array | None = None) -> tuple[list[Terms], Array]:
    """The pieces, and for each sample the part of the log-likelihood that no parameter changes."""
    pieces, constant = [], np.zeros(len(rows.low))
    for start in range(0, rows.low.shape[1], BLOCK):
        part = slice(start, start + BLOCK)
        low = rows.low[:, part]
        covariates = rows.covariates and rows.covariates.take(part)
        block = Rows(low, low if rows.low is rows.high else rows.high[:, part], rows.count[:, part], covariates)
        if target is not None:
            pieces.append(_squares(block, coordinates, target[:, part]))
            continue
        complete = (block.low is block.high or (low == block.high).all()) and some(block.count) == low.size
        complete = complete and not coordinates.model.cured
        piece, share = _failures(block, coordinates) if complete else _censored(block, coordinates)
        pieces.append(piece)
        constant += share
    return pieces, constant


def _after_middle(at_middle: Array | float, *columns: Array) -> Array:
    return np.concatenate((np.zeros((len(columns[0]), 1)) + at_middle, *columns), axis=1)


def _prepare(times: Array, density: Array, coordinates: Coordinates) -> tuple[Array, Array]:
    """The prepared times, and the constant that their change of variable adds to the log-likelihood."""
    prepared, log_slope = coordinates.placement.prepare(times)
    return prepared, np.vecdot(density, np.where(density != 0, log_slope, 0.0))


def _failures(rows: Rows, coordinates: Coordinates) -> tuple[Terms, Array]:
    count = _after_middle(0.0, rows.count)
    prepared, constant = _prepare(_after_middle(coordinates.landmarks.middle, rows.low), count, coordinates)
    covariates = None if rows.covariates is None else coordinates.prepare_covariates(rows.covariates.table)
    return Terms(prepared, count, count, count, count.sum(axis=1), covariates=covariates), constant


def _censored(rows: Rows, coordinates: Coordinates) -> tuple[Terms, Array]:
    (low, high, count, covariates), middle = rows, coordinates.landmarks.middle
    width = high - low
    narrow = (width > 0) & (width < NARROW * np.minimum(np.abs(low), coordinates.landmarks.spread))
    exact, has_low_end = (width == 0) | narrow, np.isfinite(low)
    time = np.where(count == 0, middle, np.where(narrow, low + width / 2, np.where(has_low_end, low, high)))

    # A row with two ends gets a second column, for its high end.
    intervals = np.where(~exact & (width < np.inf), count, 0.0)
    two_ended = np.flatnonzero(intervals.any(axis=0))
    intervals, no_weight = intervals[:, two_ended], np.zeros((len(low), two_ended.size))
    times = _after_middle(middle, time, np.where(intervals != 0, high[:, two_ended], middle))
    cdf = _after_middle(0.0, count * (exact | ~has_low_end), intervals)
    sf = _after_middle(0.0, count * has_low_end, no_weight)
    density = _after_middle(0.0, count * exact, no_weight)
    table = (
        None if covariates is None else coordinates.prepare_covariates(covariates.table, covariates.table[:, two_ended])
    )

    prepared, constant = _prepare(times, density, coordinates)
    if narrow.any():
        constant += np.vecdot(count, np.log(np.where(narrow, width, 1.0)))
    lows = two_ended + 1 if two_ended.size else None
    terms = Terms(prepared, cdf, sf, density, density.sum(axis=1), times > middle, lows, intervals, table)
    if coordinates.model.cured:
        survivors = _after_middle(0.0, count * (high == np.inf), no_weight)
        terms = terms._replace(sf=sf - survivors, survivors=survivors)
    return terms, constant


def _squares(rows: Rows, coordinates: Coordinates, target: Array) -> Terms:
    middle, weight = coordinates.landmarks.middle, _after_middle(0.0, rows.failures)
    prepared, _ = coordinates.placement.prepare(_after_middle(middle, np.where(rows.failures > 0, rows.low, middle)))
    return Terms(prepared, weight, weight, 0.0 * weight, np.zeros(len(weight)), target=_after_middle(0.0, target))
