"""A sample of lifetimes with its censoring, counts and truncation."""

from __future__ import annotations

from collections.abc import Sized
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from .._numerics.arrays import Array, Values
from .._scipy_private import censored_arrays
from .._stored.loader import Stored
from .._stored.migrations import State
from . import checks, columns

_COLUMNS = ("low", "high", "counts", "entry", "weights", "cluster", "cutoff")
_BEYOND_SCIPY = {"entry": "left truncation", "cutoff": "right truncation", "weights": "weights", "cluster": "clusters"}


class LifeData(Stored, kind="data"):
    """An immutable sample of lifetimes that remembers how it was collected.

    Build one with `type1`, `type2`, `hybrid`, `progressive`, `from_events` or `from_intervals`.
    Rows keep the order they were given in; survivors that were only counted follow as further rows.
    ``data[rows]`` is a sample of some rows, by mask, slice or positions.

    Parameters
    ----------
    data : array_like, scipy.stats.CensoredData or LifeData
        An array is a complete sample: every value is a failure. Masked entries are left out.

    Attributes
    ----------
    low, high : ndarray
        Each row failed in (low, high]. The two are equal for an exact failure; `high` is inf for
        a survivor, and `low` is -inf for a unit found already failed.
    counts : ndarray
        The number of units in each row.
    entry : ndarray or None
        The age at which each row came under observation.
    weights, cluster, cutoff : ndarray or None
        Each row's sampling weight, the label of its cluster, and the age by which it had to fail to be seen.
    scheme : str
        "complete", "type I", "type II", "hybrid", "progressive", "right-censored" or "interval-censored".
    end : float or None
        The time at which a type I test stopped, or the set time of a hybrid one.
    n, n_failures : int
        The number of units (also ``len(data)``), and of those known to have failed.

    Examples
    --------
    >>> from mo_stats import LifeData
    >>> LifeData.type2([12.0, 31.0, 40.0], n=1000)
    LifeData(type II, stopped at failure 3: 1,000 units, 3 failed, 997 survived)
    """

    __slots__ = (*_COLUMNS, "_groups", "_masked", "_ordered", "_rule", "end", "scheme")

    low: Array
    high: Array
    counts: Array
    entry: Array | None
    weights: Array | None
    cluster: Array | None
    cutoff: Array | None
    scheme: str
    end: float | None
    _groups: Array | None  # a number for each row's cluster
    _ordered: bool  # False if the rows came from a CensoredData, which regroups them
    _rule: tuple[int, str] | None  # a hybrid test's `r` and `stop`
    _masked: Array | None  # the positions in the user's input that were left out

    def __init__(self, data: Any) -> None:
        if isinstance(data, stats.CensoredData):
            exact, left, right, interval = censored_arrays(data)
            low = np.concatenate((exact, np.full(left.size, -np.inf), right, interval[:, 0]))
            high = np.concatenate((exact, left, np.full(right.size, np.inf), interval[:, 1]))
            if not low.size:
                raise ValueError("`data` is empty; pass at least one observation.")
            self._adopt(LifeData.from_intervals(low, high), _ordered=False)
        elif isinstance(data, LifeData):
            self._adopt(data)
        else:
            values, masked = _visible_times(data, "data")
            self._fill(values, values, masked=masked)

    def _adopt(self, other: LifeData, **changes: Any) -> None:
        self._restore({**other._state(), **changes})

    def _fill(
        self,
        low: Array,
        high: Array,
        counts: Array | None = None,
        entry: Array | None = None,
        scheme: str | None = None,
        end: float | None = None,
        masked: Array | None = None,
        rule: tuple[int, str] | None = None,
        weights: Array | None = None,
        cluster: Array | None = None,
        groups: Array | None = None,
        cutoff: Array | None = None,
    ) -> None:
        counts = np.broadcast_to(np.int64(1), low.size) if counts is None else counts.astype(np.int64)
        if scheme is None and low is high:
            scheme = "complete"
        elif scheme is None:
            censored = high[(low != high) & (counts > 0)]
            scheme = "right-censored" if np.isinf(censored).all() else "interval-censored"
            scheme = scheme if censored.size else "complete"
        state = {"low": low, "high": high, "counts": counts, "entry": entry, "scheme": scheme, "end": end}
        cutoff = cutoff if cutoff is not None and np.isfinite(cutoff).any() else None
        state.update(weights=weights, cluster=cluster, _groups=groups, cutoff=cutoff)
        self._restore({**state, "_ordered": True, "_masked": masked, "_rule": rule})

    @classmethod
    def _build(cls, *args: Any, **kwds: Any) -> LifeData:
        data = object.__new__(cls)
        data._fill(*args, **kwds)
        return data

    @classmethod
    def _stopped(cls, times: Array, failed: Array, stop: float, unlisted: int, **kwds: Any) -> LifeData:
        low, high, counts = np.where(failed, times, stop), np.where(failed, times, np.inf), None
        if unlisted:
            low, high = np.append(low, stop), np.append(high, np.inf)
            counts = np.append(np.ones(times.size, dtype=np.int64), unlisted)
        return cls._build(low, high, counts, **kwds)

    @classmethod
    def type1(cls, times: ArrayLike, *, end: float, n: int | None = None) -> LifeData:
        """Describe a test that stopped at a set time.

        Parameters
        ----------
        times : array_like
            Failure times; with `n`, there may be none. Times past `end` count as survivors at `end`.
        end : float
            The time at which the test stopped.
        n : int, optional
            The number of units on test, by default ``len(times)``. Those not listed survived.

        Returns
        -------
        LifeData

        Examples
        --------
        >>> from mo_stats import LifeData
        >>> LifeData.type1([120, 340, 810], end=500, n=20)
        LifeData(type I, stopped at time 500: 20 units, 2 failed, 18 survived)
        """
        values, masked = _failures_if_any(times, n)
        stop = checks.number(end, "end")
        unlisted = _unlisted(n, values.size)
        return cls._stopped(values, values <= stop, stop, unlisted, scheme="type I", end=stop, masked=masked)

    @classmethod
    def type2(cls, times: ArrayLike, *, r: int | None = None, n: int | None = None) -> LifeData:
        """Describe a test that stopped at the r-th failure.

        Parameters
        ----------
        times : array_like
            Failure times, in any order. All but the `r` smallest count as survivors.
        r : int, optional
            The failure at which the test stopped, by default ``len(times)``.
        n : int, optional
            The number of units on test, by default ``len(times)``. Those not listed survived.

        Returns
        -------
        LifeData

        Examples
        --------
        >>> from mo_stats import LifeData
        >>> LifeData.type2([5, 1, 9, 3], r=3)
        LifeData(type II, stopped at failure 3: 4 units, 3 failed, 1 survived)
        """
        values, masked = _visible_times(times, "times", stopped=True)
        failures = values.size if r is None else checks.whole_number(r, "r")
        failed, stop = _first_failures(values, failures)
        return cls._stopped(values, failed, stop, _unlisted(n, values.size), scheme="type II", masked=masked)

    @classmethod
    def hybrid(cls, times: ArrayLike, *, end: float, r: int, n: int | None = None, stop: str = "first") -> LifeData:
        """Describe a test that stopped at a set time or at the r-th failure, whichever came first or last.

        Parameters
        ----------
        times : array_like
            Failure times, in any order; with `n`, there may be none. Those after the test stopped count as survivors.
        end : float
            The set time.
        r : int
            The set number of failures.
        n : int, optional
            The number of units on test, by default ``len(times)``. Those not listed survived.
        stop : {"first", "last"}, optional
            Which of the two stopped the test. "first" limits its length, and "last" ensures r failures.

        Returns
        -------
        LifeData

        Examples
        --------
        >>> from mo_stats import LifeData
        >>> LifeData.hybrid([120, 340, 410, 810], end=500, r=2, n=20)
        LifeData(hybrid, stopped at the first of time 500 and failure 2: 20 units, 2 failed, 18 survived)
        """
        values, masked = _failures_if_any(times, n)
        end, r = checks.number(end, "end"), checks.whole_number(r, "r")
        stop, unlisted = checks.choice(stop, "stop", ("first", "last")), _unlisted(n, values.size)
        if r > values.size + unlisted:
            raise ValueError(f"r = {r} is above the {values.size + unlisted} units; give all those on test as `n`.")
        by_end = values <= end
        at_failure = (by_end.sum() >= r) == (stop == "first")
        failed, time = _first_failures(values, r) if at_failure else (by_end, end)
        return cls._stopped(values, failed, time, unlisted, scheme="hybrid", end=end, masked=masked, rule=(r, stop))

    @classmethod
    def progressive(cls, times: ArrayLike, *, removed: ArrayLike) -> LifeData:
        """Describe a test in which survivors were withdrawn at each failure.

        Parameters
        ----------
        times : array_like
            The failure times, in increasing order.
        removed : array_like of int
            ``removed[i]`` survivors were withdrawn at the i-th failure.

        Returns
        -------
        LifeData

        Examples
        --------
        >>> from mo_stats import LifeData
        >>> LifeData.progressive([0.2, 0.8, 1.3], removed=[2, 0, 5])
        LifeData(progressive: 10 units, 3 failed, 7 survived)
        """
        time, withdrawn = checks.times(times, "times"), checks.counts(removed, "removed")
        (values, counts), masked = columns.visible(time, withdrawn)
        checks.Column("times", values, None).refuse(
            np.diff(values, prepend=-np.inf) < 0,
            "a time below the one before it",
            "Sort the failures, keeping each with its entry of `removed`.",
        )
        some = counts > 0
        return cls._build(
            np.concatenate((values, values[some])),
            np.concatenate((values, np.full(some.sum(), np.inf))),
            np.concatenate((np.ones(values.size), counts[some])),
            scheme="progressive",
            masked=masked,
        )

    @classmethod
    def from_events(
        cls,
        time: ArrayLike,
        *,
        event: ArrayLike | None = None,
        counts: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        cluster: ArrayLike | None = None,
        cutoff: ArrayLike | None = None,
    ) -> LifeData:
        """Describe right-censored data: a time and an outcome for each row.

        Parameters
        ----------
        time : array_like
            The age at failure, or at which a survivor was last seen.
        event : array_like of bool or 0/1, optional
            True for a failure: the opposite of SciPy's ``censored``. By default all failed.
        counts : array_like of int, optional
            The number of units in each row.
        entry : array_like, optional
            The age at which each row came under observation (left truncation).
        weights : array_like, optional
            Positive sampling weights, of each unit in the row. Errors are then the sandwich's.
        cluster : array_like, optional
            Labels, shared by rows that are not independent. Errors are then the sandwich's.
        cutoff : float or array_like, optional
            The age by which a unit had to fail to be seen at all (right truncation); inf for none.

        Returns
        -------
        LifeData

        Examples
        --------
        >>> from mo_stats import LifeData
        >>> LifeData.from_events([3, 7, 10], event=[1, 1, 0], counts=[1, 2, 40])
        LifeData(right-censored: 43 units, 3 failed, 40 survived)
        """
        exits = checks.times(time, "time")
        outcome = None if event is None else checks.events(event)
        ends = exits
        if outcome is not None:
            checks.visible_rows(exits, outcome)
            ends = outcome._replace(values=np.where(outcome.values == 1, exits.values, np.inf))
        return cls._build(**columns.read(exits, ends, counts, entry, weights, cluster, cutoff))

    @classmethod
    def from_intervals(
        cls,
        low: ArrayLike,
        high: ArrayLike,
        *,
        counts: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        cluster: ArrayLike | None = None,
        cutoff: ArrayLike | None = None,
    ) -> LifeData:
        """Describe inspection data: each row failed after `low` and by `high`.

        Parameters
        ----------
        low, high : array_like
            The ends of each interval. Equal ends are an exact failure, ``high=inf`` is a
            survivor, and ``low=-inf`` is a unit that had failed by its first inspection.
        counts : array_like of int, optional
            The number of units in each row.
        entry : array_like, optional
            The age at which each row came under observation (left truncation).
        weights : array_like, optional
            Positive sampling weights, of each unit in the row. Errors are then the sandwich's.
        cluster : array_like, optional
            Labels, shared by rows that are not independent. Errors are then the sandwich's.
        cutoff : float or array_like, optional
            The age by which a unit had to fail to be seen at all (right truncation); inf for none.

        Returns
        -------
        LifeData

        Examples
        --------
        >>> from mo_stats import LifeData
        >>> LifeData.from_intervals([0, 6, 12], [6, 12, float("inf")], counts=[5, 16, 73])
        LifeData(interval-censored: 94 units, 21 failed in intervals, 73 survived)
        """
        left, right = checks.times(low, "low", infinite=True), checks.times(high, "high", infinite=True)
        rows = checks.visible_rows(left, right)
        left = left if rows is None else left._replace(hidden=~rows)
        left.refuse(left.values > right.values, "a value above `high`", "Check that the ends are not swapped.")
        left.refuse(np.isinf(left.values) & np.isinf(right.values), "no finite end", "Remove those rows.")
        return cls._build(**columns.read(left, right, counts, entry, weights, cluster, cutoff))

    def _columns(self) -> dict[str, Any]:
        """Everything that has a value for each row, as `_build` takes it."""
        return {name.lstrip("_"): getattr(self, name) for name in (*_COLUMNS, "_groups")}

    def _with(self, **changes: Any) -> LifeData:
        """The same rows with other columns, and no memory of a scheme."""
        return LifeData._build(**{**self._columns(), **changes})

    def _without_entry(self) -> LifeData:
        return self if self.entry is None else self._with(entry=None)

    def __getitem__(self, rows: Any) -> LifeData:
        """Some rows, by mask, slice or positions. A part of a test has no stopping rule, so the scheme is not kept."""
        chosen = columns.positions(rows, self.low.size)
        if not self.counts[chosen].any():
            raise ValueError("These rows hold no unit; select at least one.")
        part = self._with(**{name: column[chosen] for name, column in self._columns().items() if column is not None})
        part._adopt(part, _ordered=self._ordered)
        return part

    __iter__ = None  # its length is in units and its index in rows, so it is no sequence

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        """To NumPy it is one object."""
        box = np.empty((), dtype=object)
        box[()] = self
        return box

    @property
    def _needs_sandwich(self) -> bool:
        """Whether its likelihood is no true one."""
        return self.weights is not None or self.cluster is not None

    def _require_true_likelihood(self, purpose: str, remedy: str) -> None:
        if self._needs_sandwich:
            column = "weights" if self.weights is not None else "cluster"
            raise ValueError(
                f"{purpose} needs independent units of equal weight, and this sample has `{column}`; {remedy}."
            )

    @property
    def _independent(self) -> int:
        """The number of clusters, or else of units."""
        return self.n if self._groups is None else int(np.count_nonzero(np.bincount(self._groups, self.counts)))

    @property
    def _mean_weight(self) -> float:
        """That of the failures, which hold the information. A few survivors may stand for millions."""
        if self.weights is None:
            return 1.0
        failures = self.counts * np.isfinite(self.high)
        return float(np.average(self.weights, weights=failures if failures.any() else self.counts))

    @property
    def _relative_weights(self) -> Values:
        """Computations use these, so that the unit of the weights plays no part."""
        return 1.0 if self.weights is None else self.weights / self._mean_weight

    @property
    def _weighted_counts(self) -> Array:
        return self.counts if self.weights is None else self.counts * self._relative_weights

    @property
    def _observed(self) -> tuple[Array, Array, Array]:
        """Each row's two ends and its units. One found failed was alive when it entered."""
        return self.low if self.entry is None else np.maximum(self.low, self.entry), self.high, self.counts

    @property
    def _windows(self) -> tuple[Array, Array, Array]:
        """The ages between which each row had to fail to be seen; and its units, or 0 if it is not truncated."""
        entry = np.broadcast_to(-np.inf if self.entry is None else self.entry, self.low.shape)
        cutoff = np.broadcast_to(np.inf if self.cutoff is None else self.cutoff, self.low.shape)
        return entry, cutoff, self.counts * (np.isfinite(entry) | np.isfinite(cutoff))

    def to_scipy(self) -> stats.CensoredData:
        """Convert to SciPy's container, with one entry per unit.

        Returns
        -------
        scipy.stats.CensoredData

        Raises
        ------
        ValueError
            If the data are truncated, weighted or clustered, or have more than 50 million units.

        Examples
        --------
        >>> from mo_stats import LifeData
        >>> print(LifeData.type1([1, 2, 9], end=5).to_scipy())
        CensoredData(3 values: 2 not censored, 1 right-censored)
        """
        for name, meaning in _BEYOND_SCIPY.items():
            if getattr(self, name) is not None:
                raise ValueError(f"CensoredData cannot hold {meaning} (`{name}`); pass this LifeData to mo_stats.fit.")
        remedy = "Pass this LifeData to mo_stats.fit, which takes counts as they are."
        checks.at_most(self.n, checks.MOST_UNITS, "CensoredData would list {:,} units one by one", remedy)
        return stats.CensoredData.interval_censored(np.repeat(self.low, self.counts), np.repeat(self.high, self.counts))

    @property
    def n(self) -> int:
        """The number of units."""
        return int(self.counts.sum())

    @property
    def n_failures(self) -> int:
        """The number of units known to have failed, at an exact time or in an interval."""
        return int(self.counts.sum(where=np.isfinite(self.high)))

    def __len__(self) -> int:
        return self.n

    def __repr__(self) -> str:
        return f"LifeData({describe(self)})"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, LifeData):
            return NotImplemented
        names = ("scheme", "end", "_rule", *_COLUMNS)
        return all(np.array_equal(getattr(self, name), getattr(other, name)) for name in names)

    def __hash__(self) -> int:
        return hash((self.scheme, self.end, self.low.size, self.n))

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("LifeData is immutable; build a new one instead.")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("LifeData is immutable; build a new one instead.")

    def _state(self) -> State:
        return {name: getattr(self, name) for name in LifeData.__slots__}

    def _restore(self, state: State) -> None:
        for name, value in state.items():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
            object.__setattr__(self, name, value)


def as_life_data(data: Any) -> LifeData:
    return data if isinstance(data, LifeData) else LifeData(data)


def describe(data: LifeData) -> str:
    """The scheme and the counts, in one line."""
    n, failures = data.n, data.n_failures
    exact = int(data.counts.sum(where=data.low == data.high))
    scheme = data.scheme
    if scheme == "type I":
        scheme += f", stopped at time {data.end:g}"
    elif scheme == "type II":
        scheme += f", stopped at failure {failures:,}"
    elif data._rule is not None:
        scheme += f", stopped at the {data._rule[1]} of time {data.end:g} and failure {data._rule[0]:,}"
    if data.entry is not None:
        scheme += ", left-truncated"
    scheme += ", right-truncated" * (data.cutoff is not None) + ", weighted" * (data.weights is not None)
    if data.cluster is not None:
        scheme += f", in {data._independent:,} cluster{'s' * (data._independent > 1)}"
    parts = {"failed": exact, "failed in intervals": failures - exact, "survived": n - failures}
    return f"{scheme}: {n:,} units, " + ", ".join(f"{count:,} {what}" for what, count in parts.items() if count)


def _visible_times(values: Any, name: str, stopped: bool = False) -> tuple[Array, Array | None]:
    """A life that never ends outlasts a test that is `stopped`, as any long one does."""
    column = checks.times(values, name, infinite=stopped)
    column.refuse(column.values == -np.inf, "an infinite value", "For left censoring use LifeData.from_intervals.")
    (times,), masked = columns.visible(column)
    return times, masked


def _failures_if_any(times: Any, n: int | None) -> tuple[Array, Array | None]:
    """Those of a test that may have ended before the first."""
    if not isinstance(times, Sized) or getattr(times, "shape", None) == () or len(times):
        return _visible_times(times, "times", stopped=True)
    if n is None:
        raise ValueError("`times` is empty; if no unit failed, give the number on test as `n`.")
    return np.zeros(0), None


def _first_failures(times: Array, r: int) -> tuple[Array, float]:
    """Which are the r smallest, and the last of those."""
    if r > times.size:
        raise ValueError(f"r = {r} but `times` has only {times.size} values; list all r failure times.")
    stop = np.partition(times, r - 1)[r - 1]
    if stop == np.inf:
        raise ValueError(f"`times` has an infinite value among its first {r}, so failure {r} never comes; use type1.")
    failed = times < stop
    failed[np.flatnonzero(times == stop)[: r - failed.sum()]] = True
    return failed, stop


def _unlisted(n: int | None, listed: int) -> int:
    units = listed if n is None else checks.whole_number(n, "n")
    if units < listed:
        raise ValueError(
            f"n = {units} is below the {listed} values in `times`; n counts all units on test, failures and survivors."
        )
    return units - listed
