"""A user's table of covariates, checked."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from .._data import checks
from .._data.lifedata import LifeData
from .._numerics.arrays import Array

_ENCODE = "Encode it as 0/1 columns, with pandas.get_dummies(X, drop_first=True, dtype=float)."


def named_columns(table: Any) -> tuple[dict[Hashable, Any], bool]:
    """The columns by name, and whether the names are the user's own."""
    if table is None:
        return {}, True
    if hasattr(table, "columns") or isinstance(table, Mapping):
        names = list(getattr(table, "columns", table))
        repeated = [name for name in dict.fromkeys(names) if names.count(name) > 1]
        if repeated:
            raise ValueError(f"`X` has more than one column named {repeated[0]!r}; rename or drop one.")
        return {name: table[name] for name in names}, True
    if getattr(table, "name", None) is not None:
        return {table.name: table}, True
    if np.ndim(table) > 2:
        raise ValueError(f"`X` has shape {np.shape(table)}; pass a table with a row for each row of the data.")
    if np.ndim(table) < 2:
        return {"x0": table}, False
    array = table if np.ma.isMaskedArray(table) else np.asarray(table)
    array = np.array(table, dtype=object) if array.dtype.kind in "US" else array
    return {f"x{number}": column for number, column in enumerate(array.T)}, False


def _column(name: Hashable, values: Any, left_out: Array | None) -> Array:
    label = f"X[{name!r}]"
    if str(getattr(values, "dtype", "")) == "category":
        raise TypeError(f"`{label}` is categorical. {_ENCODE}")
    if np.asarray(values).dtype.kind in "OUS" and any(isinstance(value, str | bytes) for value in np.ravel(values)):
        raise TypeError(f"`{label}` holds text. {_ENCODE} If it holds numbers, convert it with pandas.to_numeric.")
    _, numbers, hidden = checks.read(values, label, booleans=True)
    missing = ~np.isfinite(numbers) | (hidden is not None and hidden)
    if left_out is not None and left_out.max() < numbers.size:
        missing[left_out] = False
    checks.Column(label, numbers, None).refuse(
        missing, "a missing (NaN or NA) or infinite value", "Fill it, or remove the row from both `X` and the data."
    )
    return numbers


def matrix(columns: Mapping[Hashable, Any], left_out: Array | None = None) -> Array:
    """The columns as floats; the rows `left_out` may be missing."""
    arrays = [_column(name, values, left_out) for name, values in columns.items()]
    if len({array.size for array in arrays}) > 1:
        raise ValueError("The columns of `X` differ in length; give each one value for each row.")
    return np.stack(arrays, axis=1)


def for_sample(columns: Mapping[Hashable, Any], data: LifeData) -> Array:
    """The covariates of each row of `data`."""
    rows, masked = data.low.size, data._masked
    if not columns:
        return np.zeros((rows, 0))
    lengths = {np.size(values) for values in columns.values()}
    masked = masked if masked is not None and lengths == {rows + masked.size} else None
    table = matrix(columns, masked)
    table = table if masked is None else np.delete(table, masked, axis=0)
    if len(table) != rows:
        counted = " (survivors that were only counted are a row too)" if data.counts.max() > 1 else ""
        raise ValueError(
            f"`X` has {len(table)} rows but the data have {rows}{counted}; rows are matched by position, so give "
            "one for each, or list every unit with LifeData.from_events."
        )
    _require_independent(table[data.counts > 0], list(columns))
    return table


def _require_independent(table: Array, names: list[Hashable]) -> None:
    spans = np.ptp(table, axis=0)
    constant = [repr(name) for name, flat in zip(names, spans <= 1e-14 * np.abs(table).max(axis=0)) if flat]
    if constant:
        raise ValueError(f"`X` has a constant column, {', '.join(constant)}; drop it, as alpha is the intercept.")
    standard = (table - table.mean(axis=0)) / spans
    _, sizes, axes = np.linalg.svd(np.linalg.qr(standard, mode="r"))
    null = axes[np.count_nonzero(sizes > 1e-7 * sizes[0]) :]
    tied = [repr(name) for name, weight in zip(names, np.abs(null).sum(axis=0)) if weight > 1e-4]
    if tied:
        raise ValueError(
            f"The columns {', '.join(tied)} of `X` are collinear: one follows from the others and the intercept. "
            "Drop one; for dummies, use drop_first=True."
        )
