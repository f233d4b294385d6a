"""Calling other people's formulas at extreme arguments, where they may warn or raise."""

import contextlib
import re
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .. import _progress as progress
from .arrays import Array, Values

GIVING_UP = (ArithmeticError, IndexError, RuntimeError, SystemError, ValueError)
"""What a formula raises when its arguments are too much for it."""

_EVERYTHING, _NOTHING = re.compile("").match, re.compile("(?!)").match


class _MessagesOfThisThread(threading.local):
    """Stands for the pattern of a warning filter, and matches only in a thread that asked for silence."""

    match: Any = _NOTHING


_PATTERN = _MessagesOfThisThread()


@contextlib.contextmanager
def silence() -> Iterator[None]:
    """Ignore this thread's warnings. `warnings.catch_warnings` would swallow those of all threads."""
    if getattr(sys.flags, "context_aware_warnings", False):
        with warnings.catch_warnings(action="ignore"):
            yield
        return
    filters: Any = warnings.filters
    entry, before = ("ignore", _PATTERN, Warning, None, 0), _PATTERN.match
    filters.insert(0, entry)
    _PATTERN.match = _EVERYTHING
    try:
        yield
    finally:
        _PATTERN.match = before
        with contextlib.suppress(ValueError):  # another thread has reset the filters
            filters.remove(entry)


def guarded(function: Callable[..., Values], *args: Values) -> Array:
    """An elementwise `function`, in silence, with NaN where it gives up."""
    progress.step()
    with silence():
        return _in_halves(function, *args)


def _in_halves(function: Callable[..., Values], *args: Values) -> Array:
    try:
        return np.asarray(function(*args), dtype=float)
    except GIVING_UP:
        arrays = np.broadcast_arrays(*args)
    if arrays[0].size <= 1:
        return np.full(arrays[0].shape, np.nan)
    halves = zip(*(np.array_split(array.reshape(-1), 2) for array in arrays))
    return np.concatenate([_in_halves(function, *half).reshape(-1) for half in halves]).reshape(arrays[0].shape)
