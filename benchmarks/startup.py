"""What loading the plugin adds to QGIS's start. Each timing is a new process."""

from __future__ import annotations

import multiprocessing
import os
import statistics
import time
from concurrent.futures import ProcessPoolExecutor

from harness.application import qgis_without_plugin
from harness.report import describe_machine

TARGET_SECONDS = 0.05
REPEATS = 7


def load_seconds() -> float:
    """Time what QGIS does with a plugin, once QGIS and Processing themselves are up."""
    with qgis_without_plugin():
        start = time.perf_counter()
        import heatfield  # noqa: PLC0415

        plugin = heatfield.classFactory(None)
        plugin.initProcessing()
        seconds = time.perf_counter() - start
        plugin.unload()
    return seconds


def in_new_process() -> float:
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(load_seconds).result()


def main() -> None:
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # users have .pyc files
    in_new_process()  # writes the .pyc files, as the first start after installing does
    median = statistics.median(in_new_process() for _ in range(REPEATS))
    verdict = "met" if median < TARGET_SECONDS else "**missed**"
    print(describe_machine(), end="\n\n")
    print("| Case | Heatfield | Target | Result |\n| --- | --- | --- | --- |")
    print(f"| Loading | {1000 * median:.0f} ms | < {1000 * TARGET_SECONDS:.0f} ms | {verdict} |")


if __name__ == "__main__":
    main()
