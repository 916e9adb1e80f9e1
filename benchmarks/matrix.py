"""Kernel density beside QGIS's Heatmap on jobs of every size; `scripts/benchmark matrix`.

A quartic kernel on 10 m cells over 20 km, from GeoPackage to GeoTIFF. On the globe Heatmap gets the
radius and the cell in degrees of latitude, so its kernels are too narrow and it has less to do.
Where it would take over 15 s, its time is carried on in a straight line from the two smaller
counts, and marked with ~. A full run also draws the manual's chart.
"""

from __future__ import annotations

import math
from functools import partial
from itertools import product
from pathlib import Path

from harness.command import Options, run_benchmark
from harness.density_runs import CELL_SIZE, HEATFIELD, HEATMAP, Job, parameters_of, run_files
from harness.matrix_chart import chart
from harness.report import Comparison, Timing, faster
from harness.workloads import EARTH_RADIUS, Workload

PATTERNS = {"clusters": "clusters", "roads": "lines", "city": "city"}
SURFACES = ("plane", "globe")
RADII = (4, 15, 50, 200)
COUNTS = (1_000, 10_000, 100_000, 1_000_000)
CHART = Path(__file__).resolve().parents[1] / "docs" / "pictures" / "speed.svg"
PATIENCE_SECONDS = 15
DEGREE = math.radians(EARTH_RADIUS)

Cell = tuple[str, str, int, int]
heatmap_seconds: dict[Cell, float] = {}
ratios: dict[Cell, float] = {}


def _heatmap(cell: Cell, job: Job, repeats: int) -> tuple[str, Timing]:
    tenth, hundredth = (heatmap_seconds.get((*cell[:3], cell[3] // n)) for n in (10, 100))
    expected = tenth + 10 * (tenth - hundredth) if tenth and hundredth else tenth or 0.0
    if expected > PATIENCE_SECONDS and hundredth:
        heatmap_seconds[cell] = expected
        return "Heatmap ~", Timing(expected)
    unit = DEGREE if job.workload.on_globe else 1.0
    parameters = {**parameters_of(job), "RADIUS": job.radius / unit, "PIXEL_SIZE": CELL_SIZE / unit}
    heatmap_seconds[cell], _ = run_files(HEATMAP, parameters, repeats if expected < 1 else 1)
    return "Heatmap", Timing(heatmap_seconds[cell])


def _compare(cell: Cell, options: Options) -> Comparison:
    pattern, surface, radius, count = cell
    workload = Workload(PATTERNS[pattern], options.scaled(count), surface == "globe")
    job = Job(workload, "quartic", radius * CELL_SIZE)
    ours = job.timing(*run_files(HEATFIELD, parameters_of(job), options.repeats))
    name, peer = _heatmap(cell, job, options.repeats) if options.with_peers else ("Heatmap", None)
    if peer and options.scale == 1:
        ratios[cell] = peer.seconds / ours.seconds
    limit = 1e-3 if workload.on_globe else 1e-5
    return Comparison(ours, name, peer, [faster(ours, peer, 1)], limit)


CASES = {
    "{}, {}, radius {}, {:,} points".format(*cell): partial(_compare, cell)
    for cell in product(PATTERNS, SURFACES, RADII, COUNTS)
}

if __name__ == "__main__":
    run_benchmark(__doc__, CASES)
    if len(ratios) == len(CASES):
        CHART.write_text(chart(ratios), "utf-8")
