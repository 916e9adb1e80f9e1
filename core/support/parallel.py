"""Ordered work on all cores, with progress and cancelling through one callback."""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from typing import Callable, TypeVar

from . import blas

Result = TypeVar("Result")

Progress = Callable[[float], None]
"""Hears the share done, at least ten times a second, on the caller's thread. Raise to cancel."""

_MAXIMUM_THREADS = 16  # beyond this the interpreter lock leaves nothing to gain
_worker = threading.local()


class _Abandoned(Exception):  # noqa: N818 - not an error
    """Ends a task whose result nobody waits for."""


def silent(share: float) -> None:
    """A `Progress` that does nothing."""


def stage(progress: Progress, start: float, end: float) -> Progress:
    """The `Progress` of one part of a job."""
    return lambda share: progress(start + share * (end - start))


def thread_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MAXIMUM_THREADS)


def checkpoint() -> None:
    """Let a long task stop here if its job was cancelled."""
    stop = getattr(_worker, "stop", None)
    if stop is not None and stop.is_set():
        raise _Abandoned


def run_in_order(
    tasks: Iterable[Callable[[], Result]], count: int, progress: Progress
) -> Generator[Result, None, None]:
    """Yield the results of `count` tasks. Few are under way at once, so memory stays bounded."""
    threads, stop = thread_count(), threading.Event()
    pending: deque[Future[Result]] = deque()
    done = 0

    def oldest() -> Result:
        progress(done / count)
        while not wait([pending[0]], timeout=0.05).done:
            progress(done / count)
        return pending.popleft().result()

    pool = ThreadPoolExecutor(threads, initializer=setattr, initargs=(_worker, "stop", stop))
    limit = ExitStack()
    if count > 1:
        limit.enter_context(blas.single_threaded())
    try:
        for task in tasks:
            pending.append(pool.submit(task))
            if len(pending) > 3 * threads:
                yield oldest()
                done += 1
        while pending:
            yield oldest()
            done += 1
    finally:
        stop.set()
        limit.close()
        running = [future for future in pending if not future.cancel()]
        # A task inside one long NumPy call is left to end by itself.
        pool.shutdown(wait=not wait(running, timeout=0.3).not_done)
    progress(1.0)


def run_nested(tasks: Sequence[Callable[[], Result]]) -> Iterator[Result]:
    """Yield the results of tasks on all cores from within a task, and stop when that one should."""
    if len(tasks) <= 1:
        return (task() for task in tasks)
    return run_in_order(tasks, len(tasks), lambda _: checkpoint())


def run_aside(task: Callable[[], Result], progress: Progress) -> Result:
    """Run one long task while `progress` keeps being heard."""
    (result,) = run_in_order([task], 1, progress)
    return result
