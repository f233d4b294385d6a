"""Long work as blocks: in this process, in a pool, or through the map of another engine."""

import collections
import contextlib
import os
import signal
import sys
import threading
import types
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Protocol, TypeAlias

from .._data import checks
from .._progress import bar


class Pool(Protocol):
    def map(self, function: Any, tasks: Any, /) -> Iterable[Any]: ...


Workers: TypeAlias = int | Pool | Callable[..., Iterable[Any]]

_MOST_WORKERS = 1024  # more processes than any one machine has cores
_QUEUED_PER_WORKER = 2  # tasks, so that none waits for work and few wait in memory
_LOST = (
    "A worker process ended before its work was done. It may have run out of memory or been killed; or, where Python "
    "starts workers afresh, it could not import the model. Define your own classes in a module that can be imported, "
    'keep the calls of a script under `if __name__ == "__main__":`, or use workers=1.'
)


def run(
    function: Callable[[Any], Any], tasks: Sequence[Any], sizes: Sequence[int], workers: Workers, progress: bool
) -> list[Any]:
    """`function` of each task, in order. `sizes` are the fits in each, for the progress bar."""
    results = []
    with _mapped(function, tasks, workers) as outcomes, bar(progress, sum(sizes)) as advance:
        for size, result in zip(sizes, outcomes, strict=True):
            # Dask and its like return futures.
            results.append(result.result() if hasattr(result, "result") else result)
            advance(size)
    return results


def _cores() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextlib.contextmanager
def _mapped(function: Callable[[Any], Any], tasks: Sequence[Any], workers: Workers) -> Iterator[Iterable[Any]]:
    if isinstance(workers, type) and hasattr(workers, "map"):
        raise TypeError(f"`workers` must be a pool, not its class; pass {workers.__name__}().")
    if callable(engine := getattr(workers, "map", workers)):
        yield engine(function, tasks)
        return
    count = _cores() if workers == -1 else checks.whole_number(workers, "workers")
    checks.at_most(count, _MOST_WORKERS, "`workers` is {:,}", "Use -1 for one process a core.")
    if min(count, len(tasks)) <= 1:
        yield map(function, tasks)
        return
    with _pool(function, tasks, min(count, len(tasks))) as outcomes:
        yield outcomes


def _leave_interrupts_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _start_method(function: Callable[[Any], Any]) -> tuple[Any, bool]:
    """How to start workers, and whether they need the user's script.

    A forked worker inherits the locks of other threads, held for ever, so beside other threads they start afresh. But
    only a fork can bring along what the script itself defines, without running it again.
    """
    import multiprocessing
    import pickle

    method = multiprocessing.get_start_method(allow_none=True) or multiprocessing.get_all_start_methods()[0]
    needs_script = b"__main__" in pickle.dumps(function)
    beside_threads = any(type(thread).__name__ != "TMonitor" for thread in threading.enumerate()[1:])  # tqdm's is idle
    if method == "fork" and beside_threads and not needs_script:
        method = "spawn"
    return multiprocessing.get_context(method), needs_script


_STARTING = threading.Lock()


@contextlib.contextmanager
def _script_hidden(hidden: bool) -> Iterator[None]:
    """A fresh worker first runs the user's script, unless it finds none. It may have no `__main__` guard."""
    with _STARTING:
        script = sys.modules["__main__"]
        if hidden:
            stand_in = types.ModuleType("__main__")
            vars(stand_in).update(
                {name: value for name, value in vars(script).items() if name not in ("__file__", "__spec__")}
            )
            sys.modules["__main__"] = stand_in
        try:
            yield
        finally:
            sys.modules["__main__"] = script


@contextlib.contextmanager
def _pool(function: Callable[[Any], Any], tasks: Sequence[Any], count: int) -> Iterator[Iterable[Any]]:
    from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor

    context, needs_script = _start_method(function)
    pool = ProcessPoolExecutor(count, context, _leave_interrupts_to_the_parent)

    def submit(task: Any) -> Any:
        with _script_hidden(context.get_start_method() != "fork" and not needs_script):
            return pool.submit(function, task)

    def in_order(waiting: collections.deque[Any], later: Sequence[Any]) -> Iterator[Any]:
        for task in later:
            waiting.append(submit(task))
            yield waiting.popleft()
        yield from waiting

    try:
        ahead = _QUEUED_PER_WORKER * count
        yield in_order(collections.deque(map(submit, tasks[:ahead])), tasks[ahead:])
    except BaseException as error:
        for process in [*pool._processes.values()]:  # the pool itself would wait for their tasks to end
            process.kill()
        # Else it would wait for ever for the rest of a result that was half sent.
        pool._result_queue._writer.close()  # type: ignore[attr-defined]
        if isinstance(error, BrokenProcessPool):
            raise BrokenProcessPool(_LOST) from error
        raise
    finally:
        pool.shutdown(cancel_futures=True)
