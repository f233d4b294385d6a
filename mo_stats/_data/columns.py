"""The optional columns of a sample, read and checked against its times."""

from typing import Any

import numpy as np

from .._numerics.arrays import Array
from . import checks
from .checks import Column

_WIDEST_WEIGHTS = 1e12  # a ratio, beyond which sums of weights round the small ones away


def visible(*columns: Column | None) -> tuple[list[Any], Array | None]:
    """The columns without the rows that any of them masks, and the positions of those rows."""
    rows = checks.visible_rows(*columns)
    keep = slice(None) if rows is None else rows
    values = [None if column is None else column.values[keep] for column in columns]
    return values, None if rows is None else np.flatnonzero(~rows)


def read(low: Column, high: Column, counts: Any, entry: Any, weights: Any, cluster: Any, cutoff: Any) -> dict[str, Any]:
    """The times with their columns, as `LifeData._build` takes them."""
    groups, labels = (None, None) if cluster is None else _clusters(cluster)
    columns = {
        "low": low,
        "high": high,
        "counts": None if counts is None else _counts(counts),
        "entry": None if entry is None else _ages(entry, "entry", low),
        "weights": None if weights is None else _weights(weights),
        "groups": groups,
        "cluster": labels,
        "cutoff": None if cutoff is None else _ages(cutoff, "cutoff", low),
    }
    rows = checks.visible_rows(*columns.values())
    hidden = None if rows is None else ~rows
    if (start := columns["entry"]) is not None:
        _check_entry(start._replace(hidden=hidden), low.values, high.values)
    if (end := columns["cutoff"]) is not None:
        _check_cutoff(end._replace(hidden=hidden), high.values, start)
    values, masked = visible(*columns.values())
    found = dict(zip(columns, values), masked=masked)
    return {**found, "high": found["low"]} if high is low else found


def _counts(values: Any) -> Column:
    remedy = "Counts are whole numbers of units, 0 or more; give sampling weights as `weights`."
    column = checks.counts(values, "counts", remedy)
    if not column.values.any():
        raise ValueError("`counts` are all 0, so the sample is empty; pass at least one unit.")
    return column


def _ages(values: Any, name: str, like: Column) -> Column:
    """One for all, or one a row."""
    is_one = np.isscalar(values) or getattr(values, "shape", None) == ()
    return checks.times(np.full(like.values.size, values) if is_one else values, name, infinite=True)


def _weights(values: Any) -> Column:
    column = checks.read(values, "weights")
    column.refuse(~np.isfinite(column.values), "a missing (NaN or NA) or infinite value", "Remove or fill those rows.")
    column.refuse(column.values <= 0, "a value that is not positive", "Remove the rows that are to have no weight.")
    largest = np.max(column.values, where=True if column.hidden is None else ~column.hidden, initial=0.0)
    remedy = "Check the column, and trim the extreme weights or remove those rows."
    column.refuse(column.values < largest / _WIDEST_WEIGHTS, "a value too small to count beside the largest", remedy)
    return column


def _clusters(values: Any) -> tuple[Column, Column]:
    """A number for each row's cluster, and its label."""
    labels = np.array(checks.from_arrow(values), dtype=object if isinstance(values, list | tuple) else None)
    if labels.ndim != 1:
        raise ValueError(f"`cluster` has shape {labels.shape}; give one column, with a label for each row.")
    hidden = np.ma.getmaskarray(values) if np.ma.is_masked(values) else None
    if labels.dtype.kind == "O":
        missing = np.array([one is None or type(one).__name__ == "NAType" or one != one for one in labels], dtype=bool)
        known: dict[Any, int] = {}
        numbers = np.array([known.setdefault(label, len(known)) for label in labels], dtype=int)
    else:
        missing, numbers = labels != labels, np.unique(labels, return_inverse=True)[1]
    remedy = "Remove those rows, or give each a label of its own."
    Column("cluster", np.full(labels.size, np.nan), hidden).refuse(missing, "a missing label", remedy)
    return Column("cluster", numbers, hidden), Column("cluster", labels, hidden)


def _check_entry(entry: Column, low: Array, high: Array) -> None:
    is_open = np.isinf(low) | ((low == 0) & (high > 0) & (high < np.inf))
    entry.refuse(
        np.where(is_open, entry.values >= high, entry.values > low),
        "an entry after the exit time",
        "`entry` is the age at which observation began, on the same clock as the times; check the columns.",
    )


def _check_cutoff(cutoff: Column, high: Array, entry: Column | None) -> None:
    meaning = "`cutoff` is the age by which a unit had to fail to be seen at all"
    cutoff.refuse(
        (high == np.inf) & (cutoff.values < np.inf),
        "a finite value for a survivor",
        f"{meaning}. If survivors were seen too, that is censoring: leave `cutoff` out, or make theirs inf. If this "
        "unit is known to have failed by then, give it as an interval that ends at its cutoff.",
    )
    cutoff.refuse(
        high > cutoff.values,
        "a failure after its cutoff",
        f"{meaning}, on the same clock as the times; check the columns. An interval must end by its cutoff.",
    )
    if entry is not None:
        remedy = "No failure could have been seen between the two; remove those rows."
        cutoff.refuse(cutoff.values <= entry.values, "a value that is not after `entry`", remedy)


def positions(rows: Any, size: int) -> Array:
    """Those that a mask, a slice or a list selects."""
    if isinstance(rows, slice):
        return np.arange(size)[rows]
    index = np.atleast_1d(np.asarray(rows))
    if isinstance(rows, tuple) or index.ndim > 1 or (index.size and index.dtype.kind not in "biu"):
        raise TypeError("Select rows by a slice, whole positions, or a mask of booleans with none missing.")
    if index.dtype.kind == "b" and index.size != size:
        raise IndexError(
            f"The mask has length {index.size}, but the sample has {size} rows; give a value for each of `low`."
        )
    if index.dtype.kind != "b" and index.size == size > 2 and np.isin(index, (0, 1)).all():
        raise TypeError("A 0 or 1 for each row could be positions or a mask; for a mask, write column == 1.")
    if index.size and index.dtype.kind != "b" and not -size <= index.min() <= index.max() < size:
        raise IndexError(f"A position is beyond the sample's {size} rows; they count rows, not units, from 0.")
    return np.arange(size)[index] if index.size else np.zeros(0, dtype=int)
