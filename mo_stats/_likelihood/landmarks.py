"""The few figures about each sample that set the units and the starts of the search."""

from typing import NamedTuple

import numpy as np

from .._data.product_limit import survival_steps
from .._data.rows import Rows
from .._model.model import Model
from .._numerics.arrays import Array, Values, some

# The shares of the failures that precede `early`, `middle` and `late`: far apart, yet safe from a stray value.
_SHARES = np.array([0.15, 0.5, 0.85])[:, None, None]
_SPARE_UNITS = 0.5  # kept at risk, so that the product-limit estimate never reaches 0
_SURVIVAL_RANGE = (1e-12, 1.0 - 1e-15)  # keeps the log-odds finite
_LEAST_RISE = 1.0  # for a sample so tied that it shows none


class Landmarks(NamedTuple):
    """Columns with a row for each sample.

    The support must begin by `first` and last until `last`. `middle`, about the median failure, lies between
    them. The sample's log-odds of failure is about `log_odds` there, and grows by `rise` from `early` to `late`.
    For a model with a cured share, `plateau` is about the level at which the sample's survival ends.
    """

    first: Array
    last: Array
    middle: Array
    log_odds: Array
    early: Array
    late: Array
    rise: Array
    plateau: Array

    @classmethod
    def of(cls, rows: Rows, model: Model | None = None) -> "Landmarks":
        (first, last), plateau = extent(rows, model), np.zeros((len(rows.low), 1))
        (early, middle, late), (lowest, log_odds, highest) = _quantiles(rows)
        if some(early >= late) or some(middle <= first) or some(middle >= last):
            early, middle, late = _untie(first, early, middle, late, last)
        if model is not None and model.cured:
            plateau = np.clip(survival_steps(rows, spare=_SPARE_UNITS)[1][:, -1:], *_SURVIVAL_RANGE)
        return cls(first, last, middle, log_odds, early, late, np.maximum(highest - lowest, _LEAST_RISE), plateau)

    def take(self, samples: Array) -> "Landmarks":
        return self if len(self.first) == 1 else Landmarks._make([column[samples] for column in self])

    @property
    def spread(self) -> Array:
        """The time in which the log-odds grows by one."""
        return np.where(self.late > self.early, self.late - self.early, np.abs(self.middle)) / self.rise

    def steepness(self, origin: Values) -> Array:
        """The slope of the log-odds against the log of the distance from `origin`."""
        span = np.abs(np.log((self.late - origin) / (self.early - origin)))
        return self.rise / np.where((span > 0) & (span < np.inf), span, self.rise)


def extent(rows: Rows, model: Model | None = None) -> tuple[Array, Array]:
    """`first` and `last`. Cured units can outlast an upper end of the support."""
    if rows.low is rows.high:
        return rows.low[:, :1], rows.low[:, -1:]
    present = rows.count > 0
    first = np.minimum.reduce(rows.high, axis=1, keepdims=True, where=present, initial=np.inf)
    if model is not None and model.cured and (model.family.support[1] < np.inf or model.family.bounded_by_shapes):
        return first, np.maximum(np.max(rows.low, 1, keepdims=True, where=rows.failures > 0, initial=-np.inf), first)
    return first, np.maximum.reduce(rows.low, axis=1, keepdims=True, where=present, initial=-np.inf)


def _quantiles(rows: Rows) -> tuple[Array, Array]:
    """The times by which `_SHARES` of the failures have happened, and the sample's log-odds at each."""
    failed = rows.failures.cumsum(axis=1)
    each, marks = np.arange(len(failed))[:, None], (failed >= _SHARES * failed[:, -1:]).argmax(axis=2)[..., None]
    if rows.low is rows.high:
        survival = 1.0 - (failed[each, marks] - 0.5 * rows.count[each, marks]) / failed[:, -1:]
    else:
        before, after = survival_steps(rows, spare=_SPARE_UNITS)
        lowest, highest = _SURVIVAL_RANGE
        survival = np.minimum(np.maximum(0.5 * (before + after)[each, marks], lowest), highest)
    return rows.time[each, marks], np.log(1.0 / survival - 1.0)


def _untie(first: Array, early: Array, middle: Array, late: Array, last: Array) -> tuple[Array, Array, Array]:
    """Where ties make landmarks coincide, part `early` from `late` and bring `middle` inside the sample."""
    tied = early >= late
    early, late = np.where(tied, np.minimum(first, early), early), np.where(tied, np.maximum(last, late), late)
    inner = (np.maximum(early, first) + np.minimum(late, last)) / 2
    inner = np.where((first < inner) & (inner < last), inner, (first + last) / 2)
    return early, np.where(((first < middle) & (middle < last)) | (first >= last), middle, inner), late


def distinct_values(rows: Rows) -> Array:
    """How many different times tell each sample's shape: its failures and, given intervals, its inspections.

    Survivors that outlast every failure count as one more.
    """
    if rows.low is rows.high:
        return 1 + np.add.reduce(rows.low[:, 1:] != rows.low[:, :-1], axis=1)
    exact = (rows.low == rows.high) & (rows.count > 0)
    inspected = (np.isfinite(rows.high) & (rows.low != rows.high) & (rows.count > 0)).any(axis=1, keepdims=True)
    latest = np.maximum.reduce(rows.low, axis=1, keepdims=True, where=rows.count > 0, initial=-np.inf)
    counted = exact | ((inspected | (rows.low == latest)) & (rows.count > 0))
    times = np.where(counted, rows.low, -np.inf)
    if inspected.any():
        times = np.sort(np.concatenate((times, np.where(counted & (rows.high < np.inf), rows.high, -np.inf)), axis=1))
    times = np.maximum.accumulate(times, axis=1)
    return np.isfinite(times[:, 0]) + np.count_nonzero(times[:, 1:] > times[:, :-1], axis=1)
