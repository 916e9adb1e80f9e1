"""Memory, growth and cancelling on very large jobs; run it with `scripts/benchmark scale`.

The points are workload W's, with a quartic kernel of radius 500 m, from GeoPackage to GeoTIFF.
"""

from __future__ import annotations

from functools import partial
from tempfile import TemporaryDirectory

from harness.application import run_algorithm
from harness.command import Options, run_benchmark
from harness.measure import Watch, best_time, in_child_process
from harness.report import Check, Comparison, Timing, memory, within
from harness.workloads import SIDE, SOUTH, WEIGHT_FIELD, WEST, Workload


def _run(
    path: str, cells: int, algorithm: str = "kerneldensity", **extra: object
) -> tuple[float, float]:
    """Return the time taken, and the longest that a request to cancel would have waited."""
    with TemporaryDirectory() as folder:
        parameters = {"INPUT": path, "OUTPUT": f"{folder}/a.tif", "RADIUS": 500, **extra}
        parameters.update(WEIGHT_FIELD=WEIGHT_FIELD, VALUE_FIELD=WEIGHT_FIELD, COLUMNS=cells)
        parameters["EXTENT"] = f"{WEST},{WEST + SIDE},{SOUTH},{SOUTH + SIDE}"
        watch = Watch()
        action = partial(run_algorithm, f"heatfield:{algorithm}", parameters, watch)
        return best_time(action, 1)[0], watch.longest_wait


def _points(count: int, options: Options) -> str:
    return str(Workload("clusters", options.scaled(count)).geopackage())


def _largest(options: Options) -> Comparison:
    (seconds, wait), peak = in_child_process(partial(_run, _points(10_000_000, options), 20_000))
    checks = [memory(peak, 1.5), Check("cancels within 1 s", f"{wait:.2f} s", wait < 1)]
    return Comparison(Timing(seconds), "", None, checks)


def _growth(rows: int, cells: int, options: Options) -> Comparison:
    baseline = Timing(
        min(_run(_points(1_000_000, options), 2000)[0] for _ in range(options.repeats))
    )
    ours = Timing(_run(_points(rows, options), cells)[0])
    return Comparison(ours, "1 million points, 2,000²", baseline, [within(ours, baseline, 11)])


def _cancelling(algorithm: str, count: int, options: Options) -> Comparison:
    seconds, wait = _run(_points(count, options), 300, algorithm, RADIUS=None)
    return Comparison(
        Timing(seconds), "", None, [Check("cancels within 1 s", f"{wait:.2f} s", wait < 1)]
    )


CASES = {
    "10 million points on 20,000² cells": _largest,
    "Ten times the rows": partial(_growth, 10_000_000, 2000),
    "Ten times the cells": partial(_growth, 1_000_000, 6325),
    "Default radius, 10 million points": partial(_cancelling, "kerneldensity", 10_000_000),
    "Automatic kriging, 1 million points": partial(_cancelling, "kriging", 1_000_000),
}

if __name__ == "__main__":
    run_benchmark(__doc__, CASES)
