"""Turn a user's columns into clean arrays, or say what is wrong, where, and what to do."""

import datetime
import decimal
import math
import numbers
from collections.abc import Iterator, Mapping, Set
from typing import Any, NamedTuple

import numpy as np

from .._numerics.arrays import Array, some

_LARGEST_COUNT = 2**53
MOST_UNITS = 50_000_000  # listed one by one in a sample that we make, which then takes a few gigabytes to fit
MOST_RESAMPLES = 100_000_000  # whose estimates take a few gigabytes
_DATE_REMEDY = (
    "Convert them to numbers in one unit, such as (end - start) / numpy.timedelta64(1, 'D') for days "
    "or series.dt.total_seconds() / 3600 for hours."
)


class Column(NamedTuple):
    """A private copy of one input; `hidden` marks its masked entries, if it has any."""

    name: str
    values: Array
    hidden: Array | None

    def refuse(self, bad: Array, problem: str, remedy: str) -> None:
        """Raise if an entry that is not masked is `bad`."""
        if self.hidden is not None:
            bad = bad & ~self.hidden
        if bad.any():
            first, count = int(bad.argmax()), int(bad.sum())
            more = f" and {count - 1} more" if count > 1 else ""
            raise ValueError(
                f"`{self.name}` has {problem} at position {first} ({self.values[first]:g}){more}. {remedy}"
            )


def from_arrow(values: Any) -> Any:
    """NumPy reads a null of an Arrow dictionary column as one of its values, so decode it first."""
    is_dictionary = type(values).__module__.startswith("pyarrow") and hasattr(getattr(values, "type", 0), "index_type")
    return values.cast(values.type.value_type) if is_dictionary else values


def read(values: Any, name: str, *, booleans: bool = False) -> Column:
    """Read a 1-D array-like of real numbers as floats; missing values become NaN."""
    if type(values) is np.ndarray and values.ndim == 1 and values.size and values.dtype.kind == "f":
        return Column(name, values.astype(float), None)
    if isinstance(values, Iterator | Set | Mapping):
        raise TypeError(f"`{name}` is a {type(values).__name__}; pass a list or an array of numbers.")
    try:
        array = np.asarray(from_arrow(values))
    except ValueError as error:
        raise ValueError(f"`{name}` has rows of unequal length; pass one flat list of numbers.") from error
    if array.size == 0:
        raise ValueError(f"`{name}` is empty; pass at least one observation.")
    if sum(length > 1 for length in array.shape) > 1 or (hasattr(values, "columns") and array.shape[-1] > 1):
        raise ValueError(
            f"`{name}` is a table of shape {array.shape}, but one column is needed. Select the column; "
            "for times with an event column use LifeData.from_events, and for many samples use fit_many."
        )
    hidden = np.ma.getmaskarray(values).reshape(-1) if np.ma.is_masked(values) else None
    if array.dtype.kind in "US" and isinstance(values, list | tuple):
        array = np.array(values, dtype=object)  # NumPy has turned the numbers among the text into text too
    array = array.reshape(-1)
    kind = array.dtype.kind
    if kind in "mM":
        raise TypeError(f"`{name}` holds dates or time spans ({array.dtype}), not numbers. {_DATE_REMEDY}")
    if kind == "b" and not booleans:
        raise TypeError(f"`{name}` holds booleans, not numbers. Check that the columns are not swapped.")
    if kind in "biuf":
        return Column(name, array.astype(float), hidden)
    entries = [np.nan if hidden is not None and hidden[i] else _number(v, name, i) for i, v in enumerate(array)]
    return Column(name, np.array(entries, dtype=float), hidden)


def _number(value: Any, name: str, position: int) -> float:
    where = f"at position {position}"
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta | np.datetime64 | np.timedelta64):
        raise TypeError(f"`{name}` has a date or time span {where} ({value}), not a number. {_DATE_REMEDY}")
    if isinstance(value, numbers.Real | decimal.Decimal | np.bool_):
        return float(value)
    if value is None or value is np.ma.masked or type(value).__name__ == "NAType":
        return np.nan
    if isinstance(value, str | bytes):
        remedy = (
            "Turn labels into booleans, as in event=(status == 'failed')."
            if name == "event"
            else "Convert it to numbers, with pandas.to_numeric or, for decimal commas, read_csv(..., decimal=',')."
        )
        raise TypeError(f"`{name}` has text {where} ({str(value)!r}). {remedy}")
    raise TypeError(f"`{name}` has a {type(value).__name__} {where} ({value!r}); pass real numbers.")


def times(values: Any, name: str, *, infinite: bool = False) -> Column:
    column = read(values, name)
    if some(np.isfinite(column.values)) < column.values.size:
        open_end = " For an open end use -inf or inf." if infinite else ""
        column.refuse(np.isnan(column.values), "a missing value (NaN or NA)", "Remove or fill those rows." + open_end)
        if not infinite:
            remedy = "Give a unit that has not failed its last known time, with LifeData.from_events(time, event=...)."
            column.refuse(np.isinf(column.values), "an infinite value", remedy)
    return column


def points(values: Any, name: str) -> Array:
    """Ages or shares of any shape, at which something is to be evaluated."""
    if np.size(values) == 0:
        return np.zeros(np.shape(values))
    return times(np.reshape(values, -1), name, infinite=True).values.reshape(np.shape(values))


def without_dates(values: Any, name: str) -> Any:
    """Ages of any shape, as they are. NumPy would read dates and time spans as their raw ticks."""
    if not isinstance(values, int | float) and np.asarray(values).dtype.kind in "mMO":
        read(np.ravel(values), name)
    return values


def events(values: Any) -> Column:
    column = read(values, "event", booleans=True)
    codes = column.values
    column.refuse(np.isnan(codes), "a missing value (NaN or NA)", "Remove or fill those rows.")
    remedy = "Use True or 1 for a failure and False or 0 for a survivor."
    if np.isin(codes, (1, 2)).all():
        remedy += " This looks like R's 1/2 coding, where 2 is a failure: pass event=(status == 2)."
    column.refuse((codes != 0) & (codes != 1), "a code other than 0 or 1", remedy)
    return column


def counts(values: Any, name: str, remedy: str = "Counts are whole numbers of units, 0 or more.") -> Column:
    column = read(values, name)
    column.refuse(~np.isfinite(column.values), "a missing (NaN or NA) or infinite value", remedy)
    column.refuse(column.values < 0, "a negative count", remedy)
    column.refuse(column.values != np.floor(column.values), "a fractional count", remedy)
    column.refuse(column.values > _LARGEST_COUNT, "a count above 2**53", "Check the column.")
    return column


def visible_rows(*columns: Column | None) -> Array | None:
    """Check that the columns match in length, and return the rows that none masks (None for all)."""
    first, *others = (column for column in columns if column is not None)
    for other in others:
        if other.values.size != first.values.size:
            raise ValueError(
                f"`{first.name}` has length {first.values.size} but `{other.name}` has length "
                f"{other.values.size}; give one value per row in each."
            )
    masks = [column.hidden for column in (first, *others) if column.hidden is not None]
    if not masks:
        return None
    visible = ~np.logical_or.reduce(masks)
    if not visible.any():
        raise ValueError(f"`{first.name}` is empty once its masked entries are left out; pass at least one value.")
    return visible


def number(value: Any, name: str) -> float:
    """Read one finite real number."""
    if isinstance(value, float) and math.isfinite(value):
        return float(value)
    if np.size(value) != 1:
        raise TypeError(f"`{name}` must be one number, not {np.size(value)} values.")
    result = float(value) if isinstance(value, int) else float(read(value, name).values[0])
    if not np.isfinite(result):
        raise ValueError(f"`{name}` must be a finite number, not {value}.")
    return result


def whole_number(value: Any, name: str, least: int = 1) -> int:
    result = number(value, name)
    if isinstance(value, bool) or result != int(result) or not least <= result <= _LARGEST_COUNT:
        raise ValueError(f"`{name}` must be a whole number, {least} or more, not {value}.")
    return int(result)


def at_most(size: int, limit: int, problem: str, remedy: str) -> None:
    """Refuse at once what would otherwise run out of memory or time. `problem` has a place for the `size`."""
    if size > limit:
        raise ValueError(f"{problem.format(size)}, and the limit is {limit:,}. {remedy}")


def choice(value: Any, name: str, options: tuple[str, ...]) -> Any:
    """Match one of `options` in any letter case. The result keeps whatever literal type the caller gives it."""
    for option in options:
        if isinstance(value, str) and value.lower() == option.lower():
            return option
    raise ValueError(f"`{name}` must be one of {', '.join(map(repr, options))}, not {value!r}.")


def level(value: Any) -> float:
    result = number(value, "level")
    if not 0 < result < 1:
        raise ValueError(f"`level` must lie between 0 and 1, as in 0.95 for 95%, not {value}.")
    return result
