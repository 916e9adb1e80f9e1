"""Wall-clock time and peak memory."""

from __future__ import annotations

import multiprocessing
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import TypeVar

from qgis.core import QgsProcessingFeedback

from .application import running_qgis

Result = TypeVar("Result")

# Noise is a small share of a long run, so repeating one is not worth the wait.
PATIENCE_SECONDS = 30.0


class Watch(QgsProcessingFeedback):
    """Notes whenever the algorithm asks whether it was cancelled."""

    def __init__(self) -> None:
        super().__init__()
        self.asked = [time.perf_counter()]

    def isCanceled(self) -> bool:
        self.asked.append(time.perf_counter())
        return False

    @property
    def longest_wait(self) -> float:
        """That a request to cancel would have had."""
        return max(later - earlier for earlier, later in zip(self.asked, self.asked[1:]))


def best_time(action: Callable[[], Result], repeats: int) -> tuple[float, Result]:
    """Return the shortest time of up to `repeats` calls, and the last call's result."""
    times = []
    while True:
        start = time.perf_counter()
        result = action()
        times.append(time.perf_counter() - start)
        if len(times) >= repeats or sum(times) > PATIENCE_SECONDS:
            return min(times), result


def in_child_process(action: Callable[[], Result]) -> tuple[Result, int]:
    """Run a picklable action in a new QGIS process; return its result and the peak bytes."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_run_with_qgis, action).result()


def _run_with_qgis(action: Callable[[], Result]) -> tuple[Result, int]:
    with running_qgis():
        return action(), _peak_resident_bytes()


def _peak_resident_bytes() -> int:
    # getrusage would not do: its peak is inherited from the parent, which holds the workloads.
    status = Path("/proc/self/status").read_text()
    return 1024 * int(status.partition("VmHWM:")[2].split()[0])
