"""Long work as blocks: in this process, in a pool, or through the map of another engine."""

import contextlib
import os
import signal
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeAlias

from .._data import checks

Workers: TypeAlias = int | Callable[..., Iterable[Any]]


def run(
    function: Callable[[Any], Any], tasks: Sequence[Any], sizes: Sequence[int], workers: Workers, progress: bool
) -> list[Any]:
    """`function` of each task, in order. `sizes` are the fits in each, for the progress bar."""
    results = []
    with _bar(progress, sum(sizes)) as advance, _mapper(workers, len(tasks)) as mapper:
        for size, result in zip(sizes, mapper(function, tasks), strict=True):
            # Dask and its like return futures.
            results.append(result.result() if hasattr(result, "result") else result)
            advance(size)
    return results


@contextlib.contextmanager
def _bar(progress: bool, total: int) -> Iterator[Callable[[int], object]]:
    if not progress:
        yield lambda size: None
        return
    try:
        from tqdm import tqdm
    except ImportError as error:
        raise ImportError("progress=True needs tqdm, the `progress` extra of mo_stats: pip install tqdm.") from error
    with tqdm(total=total, unit="fit") as bar:
        yield bar.update


def _leave_interrupts_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextlib.contextmanager
def _mapper(workers: Workers, tasks: int) -> Iterator[Callable[..., Iterable[Any]]]:
    if callable(workers):
        yield workers
        return
    count = (os.cpu_count() or 1) if workers == -1 else checks.whole_number(workers, "workers")
    if min(count, tasks) <= 1:
        yield map
        return
    import multiprocessing

    with multiprocessing.Pool(min(count, tasks), _leave_interrupts_to_the_parent) as pool:
        yield pool.imap
