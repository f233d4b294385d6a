"""Samples in the form that computations use: sorted, with ties merged, and stacked in batches."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._numerics.arrays import Array, Values, pick, some
from .lifedata import LifeData

_EPSILON, _TINIEST = np.finfo(float).eps, np.finfo(float).tiny


class Covariates(NamedTuple):
    """A `table` (samples, rows, columns), and the parameter that each column `acts_on`, in the model's order.

    The table ends with one more column, whose coefficient is 1, for each parameter among the `offsets`.
    """

    table: Array
    acts_on: tuple[str, ...]
    offsets: tuple[str, ...] = ()

    @property
    def varying(self) -> tuple[str, ...]:
        """The parameter of every column of the table."""
        return self.acts_on + self.offsets

    def columns(self, first: int = 0) -> dict[str, slice]:
        """Those that have a coefficient, for each parameter that varies, numbered from `first`."""
        starts = {name: first + (*self.acts_on, name).index(name) for name in self.varying}
        return {name: slice(start, start + self.acts_on.count(name)) for name, start in starts.items()}

    def take(self, rows: Values) -> "Covariates":
        """The same `rows` of every sample; or, given a table of them, each sample's own."""
        if np.ndim(rows) == 2 and len(self.table) == 1:
            return self._replace(table=np.take(self.table[0], rows, axis=0))
        if np.ndim(rows) == 2:
            return self._replace(table=np.take_along_axis(self.table, rows[..., None], axis=1))
        return self._replace(table=self.table[:, rows])


class Rows(NamedTuple):
    """Arrays (samples, rows), in order of `time`, with failures before survivors at a tie.

    A row is `count` units that failed in (low, high]. Relative weights are part of the count.
    Truncation is a row (entry, cutoff] with a negative count: for late entry alone, a row of survivors.
    Rows with count 0 are padding, which a batch whose `low` is its `high` (all
    are exact failures) does not have.
    """

    low: Array
    high: Array
    count: Array  # type: ignore[assignment]  # hides tuple.count
    covariates: Covariates | None = None

    @classmethod
    def of(cls, data: LifeData, covariates: Covariates | None = None) -> "Rows":
        (low, high, _), count = data._observed, data._weighted_counts
        if covariates is not None:
            return cls._with_covariates(data, covariates)
        truncated = data.entry is not None or data.cutoff is not None
        if low is high and not truncated:
            time, count = _merge(low, count)
            time = time[None]
            return cls(time, time, count[None])
        parts = _merged_by_kind(low, high, count)
        if truncated:
            entry, cutoff, units = data._windows
            cut = units > 0
            parts += [(low, high, -units) for low, high, units in _merged_by_kind(entry[cut], cutoff[cut], count[cut])]
        return cls.join(parts)

    @classmethod
    def join(cls, parts: Sequence[tuple[Array, Array, Array]]) -> "Rows":
        """One sample from pieces (low, high, count)."""
        low, high, count = (np.concatenate(columns)[None] for columns in zip(*parts))
        return cls(low, high, count).sorted()

    @classmethod
    def _with_covariates(cls, data: LifeData, covariates: Covariates) -> "Rows":
        """Not yet in order, since a `Design` will stretch the times."""
        (low, high, _), count = data._observed, data._weighted_counts.astype(float)
        if data.entry is not None or data.cutoff is not None:
            entry, cutoff, units = data._windows
            cut = np.flatnonzero(units)
            low, high, count = np.append(low, entry[cut]), np.append(high, cutoff[cut]), np.append(count, -count[cut])
            covariates = covariates.take(np.append(np.arange(units.size), cut))
        return cls(low[None], high[None], count[None], covariates)

    @classmethod
    def complete(cls, times: Array) -> "Rows":
        """Each row of `times` as a complete sample."""
        ordered = np.sort(times, axis=1)
        return cls(ordered, ordered, np.ones(ordered.shape))

    @classmethod
    def stack(cls, samples: Sequence["Rows"]) -> "Rows":
        """Single samples as one batch, each padded with its last row."""
        low, high, count = np.zeros((3, len(samples), max(sample.low.shape[1] for sample in samples)))
        for number, sample in enumerate(samples):
            size = sample.low.shape[1]
            low[number, size:], high[number, size:] = sample.low[0, -1], sample.high[0, -1]
            low[number, :size], high[number, :size], count[number, :size] = sample[:3]
        return cls(low, high, count)

    @classmethod
    def ragged(cls, size: int, parts: Sequence[tuple[Array, ...]]) -> "Rows":
        """A batch from flat pieces (sample, low, high, count), each in order of sample."""
        blocks = [side_by_side(size, sample, *columns) for sample, *columns in parts]
        low, high, count = (np.concatenate(columns, axis=1) for columns in zip(*blocks))
        return cls(low, high, count).compact()

    def compact(self) -> "Rows":
        """Sorted, with the rows of count 0 moved to the end as padding, and as few of them as can be."""
        present = self.count != 0
        lengths = np.maximum(present.sum(axis=1, keepdims=True), 1)
        order = np.argsort(np.where(present, self._sort_key(), np.inf), axis=1)
        places = np.arange(lengths.max())
        (order,) = _along_rows(np.minimum(places, lengths - 1), order)
        low, high, count = _along_rows(order, *self[:3])
        return Rows(low, high, count * (places < lengths), self.covariates and self.covariates.take(order))

    def _sort_key(self) -> Array:
        """One key sorts several times faster than two. A hair's breadth puts a survivor after a tied failure."""
        time = self.time
        return time + (self.high == np.inf) * (np.abs(time) * _EPSILON + _TINIEST)

    @property
    def time(self) -> Array:
        """Where each row stands: at its one finite end, or in the middle of its interval."""
        if self.low is self.high:
            return self.low
        if not some((self.low != self.high) & (self.high < np.inf)):
            return self.low
        time = np.where(np.isfinite(self.low), self.low, self.high)
        return time + np.where(np.isfinite(self.high), self.high - time, 0.0) / 2

    @property
    def failures(self) -> Array:
        return self.count if self.low is self.high else np.maximum(self.count, 0.0) * np.isfinite(self.high)

    @property
    def lightest(self) -> Array:
        """Each sample's least count, but at most 1."""
        return np.min(self.count, axis=1, where=self.count > 0, initial=1.0)

    @property
    def cutoffs(self) -> Array:
        """Which rows stand for right truncation."""
        return (self.count < 0) & (self.high < np.inf)

    def sorted(self) -> "Rows":
        time, survived = self.time, np.isposinf(self.high)
        step = np.diff(time, axis=1)
        if ((step > 0) | ((step == 0) & (survived[:, 1:] >= survived[:, :-1]))).all():
            return self
        order = np.argsort(self._sort_key(), axis=1)
        low, high, count = _along_rows(order, *self[:3])
        return Rows(low, high, count, self.covariates and self.covariates.take(order))

    def take(self, samples: Array) -> "Rows":
        low = pick(self.low, samples)
        high = low if self.low is self.high else pick(self.high, samples)
        covariates = self.covariates and self.covariates._replace(table=pick(self.covariates.table, samples))
        return Rows(low, high, pick(self.count, samples), covariates)

    def repeat(self, times: int) -> "Rows":
        """One sample as a batch of copies."""
        shape = (times, self.low.shape[1])
        low = np.broadcast_to(self.low, shape)
        high = low if self.low is self.high else np.broadcast_to(self.high, shape)
        return Rows(low, high, np.broadcast_to(self.count, shape), self.covariates)

    def shared(self, fixed: Mapping[str, Values]) -> dict[str, Values]:
        """Those of the `fixed` parameters that place the support alike for every row."""
        varies = self.covariates is not None and "scale" in self.covariates.varying
        return {name: value for name, value in fixed.items() if not (varies and name == "scale")}

    def within(self, lower: Values, upper: Values) -> "Rows":
        """Open the ends of intervals that reach an end of the support, and void rows that then say nothing."""
        if self.low is self.high:
            return self
        censored = self.low != self.high
        early, late = censored & (self.low <= lower), censored & (self.high >= upper)
        if not (early.any() or (late & (self.high < np.inf)).any()):
            return self
        count = np.where(early & late, 0.0, self.count)
        low = np.where(early, np.where(late, self.time, -np.inf), self.low)
        return self._replace(low=low, high=np.where(late, np.inf, self.high), count=count).sorted()


def same_sample(one: LifeData, other: LifeData) -> bool:
    """In any order, and however it was described. But weights and clusters must come in one order."""
    if one._needs_sandwich or other._needs_sandwich:
        return one == other
    return one is other or all(map(np.array_equal, Rows.of(one)[:3], Rows.of(other)[:3]))


def side_by_side(size: int, sample: Array, *columns: Array) -> list[Array]:
    """Flat `columns`, in order of `sample`, as tables with a row for each sample and zeros to fill them."""
    lengths = np.bincount(sample, minlength=size)
    filled = np.arange(lengths.max()) < lengths[:, None]
    tables = [np.zeros(filled.shape, dtype=column.dtype) for column in columns]
    for table, column in zip(tables, columns):
        table[filled] = column
    return tables


def _along_rows(order: Array, *tables: Array) -> list[Array]:
    """`numpy.take_along_axis` for tables of one shape, several times faster."""
    flat = order + tables[0].shape[1] * np.arange(len(order))[:, None]
    return [table.take(flat) for table in tables]


def _merged_by_kind(low: Array, high: Array, count: Array) -> list[tuple[Array, Array, Array]]:
    """Exact failures, any intervals, and survivors."""
    exact, survived = low == high, np.isposinf(high)
    time, failures = _merge(low[exact], count[exact])
    parts = [(time, time, failures)]
    other = ~(exact | survived)
    if other.any():
        ends, units = _merge(_pairs(low[other], high[other]), count[other])
        parts.append((ends.real, ends.imag, units))
    time, survivors = _merge(low[survived], count[survived])
    return [*parts, (time, np.full(time.size, np.inf), survivors)]


def _pairs(low: Array, high: Array) -> Array:
    """Intervals as complex numbers, which NumPy sorts by one part and then the other."""
    return np.stack((low, high), axis=1).view(complex)[:, 0]


def _merge(values: Array, count: Array) -> tuple[Array, Array]:
    """The distinct values in order, with their total counts."""
    if not some(count != 1):
        values, count = values.copy(), count.astype(float)
        values.sort()
    else:
        order = np.argsort(values)
        order = order[count[order] > 0]
        values, count = values[order], count[order].astype(float)
    new = values[1:] != values[:-1]
    if some(new) == new.size:
        return values, count
    first = np.flatnonzero(np.concatenate(([True], new)))
    return values[first], np.add.reduceat(count, first)
