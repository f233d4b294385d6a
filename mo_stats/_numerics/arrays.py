"""Array types, and evaluation in cache-sized blocks."""

import functools
from collections.abc import Callable
from typing import Any, ParamSpec, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Values: TypeAlias = Any
"""A float or an array of floats; in a formula that is differentiated, also a `Jet`."""

BLOCK = 16_000
"""Elements per block: temporaries stay in the cache and below the allocator's mmap threshold."""

_MOST_CELLS = 500_000  # rows times draws at a time, which bounds the memory
_P = ParamSpec("_P")
_T = TypeVar("_T")


def quiet(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Silence floating-point warnings in code that handles inf and NaN itself."""

    @functools.wraps(function)
    def silenced(*args: _P.args, **kwargs: _P.kwargs) -> _T:
        with np.errstate(all="ignore"):
            return function(*args, **kwargs)

    return silenced


def in_blocks(function: Callable[..., Array], *args: Values, block: int = BLOCK) -> Array:
    """Broadcast `args` and apply an elementwise `function` to 1-D blocks of them.

    The first argument always has the block's length; the others may have length 1.
    """
    arrays = [np.asarray(arg, dtype=float) for arg in args]
    shape = np.broadcast(*arrays).shape
    first = (arrays[0] if arrays[0].shape == shape else np.broadcast_to(arrays[0], shape)).reshape(-1)
    rest = [_flatten(array, shape) for array in arrays[1:]]
    if 0 < first.size <= block:
        return function(first, *rest).reshape(shape)
    out = np.empty(first.size)
    for start in range(0, first.size, block):
        part = slice(start, start + block)
        out[part] = function(first[part], *(array if array.size == 1 else array[part] for array in rest))
    return out.reshape(shape)


def _flatten(array: Array, shape: tuple[int, ...]) -> Array:
    if array.size == 1:
        return array.reshape(1)
    return array.flat[:1] if array.size and not any(array.strides) else np.broadcast_to(array, shape).reshape(-1)


def in_chunks(function: Callable[..., Array], draws: int, *columns: Array) -> Array:
    """Apply a function of columns, which it broadcasts against so many draws, to a few rows at a time."""
    size = max(_MOST_CELLS // draws, 1)
    parts = [function(*(part[i : i + size, None] for part in columns)) for i in range(0, max(columns[0].size, 1), size)]
    return np.concatenate(parts, axis=-1)


def patch(out: Array, where: Array, function: Callable[..., Values], *args: Values) -> Array:
    """Overwrite `out[where]` with `function(*args)`, evaluated only there."""
    if some(where):
        where = np.broadcast_to(where, out.shape)
        out[where] = function(*(np.broadcast_to(arg, out.shape)[where] for arg in args))
    return out


def pick(values: Values, rows: Array) -> Values:
    """The given rows of a 2-D array; a single row, or a number, stands for all."""
    return values[rows] if isinstance(values, np.ndarray) and values.shape[0] > 1 else values


some = np.count_nonzero
"""`any`, several times faster on small arrays."""
