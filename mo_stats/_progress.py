"""Progress bars. The work that is deep inside a call finds the bar by itself, so no layer has to hand it down."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar

_P = ParamSpec("_P")
_T = TypeVar("_T")

_BAR: ContextVar[Any] = ContextVar("bar", default=None)


@contextlib.contextmanager
def bar(progress: bool, fits: int | None = None) -> Iterator[Callable[[int], object]]:
    """Gives the function that counts finished `fits`. Without their number, the bar counts each `step`."""
    if not progress:
        yield lambda count: None
        return
    try:
        from tqdm import tqdm
    except ImportError as error:
        raise ImportError("progress=True needs tqdm, the `progress` extra of mo_stats: pip install tqdm.") from error
    with tqdm(total=fits, unit="fit" if fits else " steps", miniters=0) as shown:
        token = _BAR.set(shown)
        try:
            yield shown.update
        finally:
            _BAR.reset(token)


def step() -> None:
    """One evaluation is done. On a bar of fits this keeps the clock going."""
    if (shown := _BAR.get()) is not None:
        shown.update(0 if shown.total else 1)


def counts_steps(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Acts on the `progress` keyword of a search, whose length is not known beforehand."""

    @functools.wraps(function)
    def shown(*args: _P.args, **kwargs: _P.kwargs) -> _T:
        if not kwargs.get("progress"):
            return function(*args, **kwargs)
        with bar(True):
            return function(*args, **kwargs)

    return shown
