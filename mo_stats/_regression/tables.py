"""A user's table of covariates, read and checked."""

import contextlib
import re
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from scipy import sparse

from .._data import checks
from .._data.lifedata import LifeData
from .._fitting.design import triangular_factor
from .._numerics.arrays import Array

Columns = dict[Hashable, Any]

_ENCODE = "Name it in a formula, as in formula='C(group) + load', or encode it with pandas.get_dummies."
_FIRST_LOOK = 2000  # rows
_CONSTANT = 1e-14  # a column's range, relative to its size, that is only rounding
_COLLINEAR, _PART_OF_IT = 1e-7, 1e-4  # a singular value, relative to the largest; and a column's weight in its vector


def named_columns(table: Any) -> tuple[Columns, bool]:
    """The columns by name, and whether the names are the user's own."""
    if table is None:
        return {}, True
    table = table._asdict() if hasattr(table, "_asdict") else table
    table = table.toarray() if sparse.issparse(table) else table
    names = _names(table)
    if names is not None:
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


def _names(table: Any) -> list[Hashable] | None:
    """Those of a dict, an Arrow table, a data frame or a record array."""
    if isinstance(table, Mapping):
        return list(table)
    for names in (getattr(table, "column_names", None), getattr(table, "columns", None)):
        if names is not None:
            return list(names)
    fields = getattr(getattr(table, "dtype", None), "names", None)
    return None if fields is None else list(fields)


def is_text(values: Any) -> bool:
    return np.asarray(values).dtype.kind in "OUS" and any(isinstance(value, str | bytes) for value in np.ravel(values))


def is_categorical(values: Any) -> bool:
    """In pandas, polars or Arrow."""
    kind = str(getattr(values, "dtype", getattr(values, "type", "")))
    return kind.startswith(("category", "Categorical", "Enum", "dictionary"))


def labels(values: Any) -> Any:
    """Text or categories as pandas' categories, in the order that the column gives them if it has one."""
    import pandas as pd

    if not is_categorical(values):
        return pd.Categorical(np.ravel(np.asarray(values, dtype=object)))
    if hasattr(getattr(values, "dtype", None), "pyarrow_dtype"):
        values = values.array.__arrow_array__()
    if type(values).__module__.startswith("polars"):
        return pd.Categorical(values.to_list(), list(values.dtype.categories) if "Enum" in str(values.dtype) else None)
    return pd.Categorical(values.to_pandas() if hasattr(values, "to_pandas") else values)


def numbers(name: Hashable, values: Any, kept: Array | None = None) -> Array:
    """The column as floats. Only the rows that are `kept` are checked and returned."""
    label = f"X[{name!r}]"
    if is_categorical(values):
        raise TypeError(f"`{label}` is categorical. {_ENCODE}")
    if is_text(values):
        raise TypeError(f"`{label}` holds text. {_ENCODE} If it holds numbers, convert it with pandas.to_numeric.")
    _, floats, hidden = checks.read(values, label, booleans=True)
    refuse_missing(name, floats, ~np.isfinite(floats) | (hidden is not None and hidden), kept)
    if np.asarray(values).dtype in (np.float16, np.float32):
        # A short float stands for the decimal that it prints as. Merely widened, its 0.8 would exceed a formula's.
        distinct, places = np.unique(np.asarray(values), return_inverse=True)
        floats = np.where(floats % 1 == 0, floats, distinct.astype(str).astype(float)[places.ravel()])
    return floats if kept is None else floats[kept]


def refuse_missing(name: Hashable, floats: Array, missing: Array, kept: Array | None) -> None:
    checks.Column(f"X[{name!r}]", floats, None if kept is None else ~kept).refuse(
        missing, "a missing (NaN or NA) or infinite value", "Fill it, or remove the row from both `X` and the data."
    )


def length(columns: Columns) -> int:
    """Single numbers may stand among columns, for the same value in every row."""
    lengths = {np.size(values) for values in columns.values() if np.ndim(values)}
    if len(lengths) > 1:
        raise ValueError("The columns of `X` differ in length; give each one value for each row.")
    return max(lengths, default=1)


def rows_of_sample(columns: Columns, data: LifeData) -> Array | None:
    """Which rows of the table go with the data, which may have had some masked; None for all."""
    rows, given = data.low.size, length(columns)
    if data._masked is not None and given == rows + data._masked.size:
        return ~np.isin(np.arange(given), data._masked)
    if columns and given != rows:
        counted = " (survivors that were only counted are a row too)" if data.counts.max() > 1 else ""
        raise ValueError(
            f"`X` has {given} rows but the data have {rows}{counted}; rows are matched by position, so give "
            "one for each, or list every unit with LifeData.from_events."
        )
    return None


def require_independent(columns: Mapping[Hashable, Array], rows: Array, intercept: str) -> None:
    """In these rows. In a long sample, a few of them nearly always show it."""
    if rows.size > _FIRST_LOOK:
        with contextlib.suppress(ValueError):
            return require_independent(columns, rows[:: rows.size // _FIRST_LOOK + 1], intercept)
    table, names = np.array([column[rows] for column in columns.values()]).T, list(columns)
    lowest, highest = table.min(axis=0), table.max(axis=0)
    spans, sizes = highest - lowest, np.maximum(highest, -lowest)
    constant = [repr(name) for name, flat in zip(names, spans <= _CONSTANT * sizes) if flat]
    if constant:
        raise ValueError(f"`X` has a constant column, {', '.join(constant)}; drop it, as {intercept} is the intercept.")
    standard = (table - table.mean(axis=0)) / spans
    _, sizes, axes = np.linalg.svd(triangular_factor(standard))
    null = axes[np.count_nonzero(sizes > _COLLINEAR * sizes[0]) :]
    tied = [repr(name) for name, weight in zip(names, np.abs(null).sum(axis=0)) if weight > _PART_OF_IT]
    if tied:
        splines = any(re.search(r"\bc[rcs]\(", name) for name in tied)
        remedy = "Add constraints='center' to the spline" if splines else "Drop one; for dummies, use drop_first=True"
        raise ValueError(
            f"The columns {', '.join(tied)} of `X` are collinear: one follows from the others and the intercept. "
            f"{remedy}."
        )
