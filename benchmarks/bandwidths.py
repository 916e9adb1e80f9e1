"""Cross-validation, adaptive bandwidths and edge corrections; `scripts/benchmark bandwidths`.

The costs are on workload W, from GeoPackage to GeoTIFF. The comparisons with spatstat are on
arrays, with clustered points in a square that has a hole and an island beside it.
"""

from __future__ import annotations

import subprocess
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from harness.application import run_algorithm
from harness.command import Options, run_benchmark
from harness.measure import best_time
from harness.report import Check, Comparison, Timing, faster, within
from harness.workloads import WEIGHT_FIELD, Workload

from heatfield.core import Grid, Raster, kernel_density

GRID = Grid(0, 100, 100 / 256, 100 / 256, 256, 256)
SPATSTAT = """
suppressMessages(library(spatstat.explore)); a <- commandArgs(TRUE); p <- read.table(a[1])
spatstat.options(npixel = 256)
w <- union.owin(setminus.owin(owin(c(0, 75), c(0, 100)), owin(c(25, 50), c(25, 50))),
                owin(c(87.5, 100), c(0, 25)))
X <- ppp(p[[1]], p[[2]], window = w)
t <- system.time(r <- {CALL})
write(format(c(t[["elapsed"]], as.numeric(r)), digits = 12), a[2], ncolumns = 1)
"""


def _is_inside(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    hole = (x > 25) & (x < 50) & (y > 25) & (y < 50)
    return (x > 0) & (y > 0) & ((x < 75) & (y < 100) & ~hole | (x > 87.5) & (x < 100) & (y < 25))


def _pattern(count: int) -> np.ndarray:
    random = np.random.default_rng(5)
    centres = random.uniform(0, 100, (2, 25))[:, random.integers(25, size=3 * count)]
    points = centres + random.normal(size=centres.shape) * random.choice([4, 12], 3 * count)
    return points[:, _is_inside(*points)][:, :count]


def _spatstat(points: np.ndarray, call: str) -> tuple[float, np.ndarray]:
    with TemporaryDirectory() as folder:
        script, table, result = (Path(folder) / name for name in "abc")
        script.write_text(SPATSTAT.replace("{CALL}", call))
        np.savetxt(table, points.T)
        subprocess.run(["Rscript", script, table, result], check=True)  # noqa: S603, S607
        numbers = np.genfromtxt(result)
    return numbers[0], numbers[1:]


def _ours(points: np.ndarray, repeats: int, **options: object) -> tuple[float, Raster]:
    mask = _is_inside(*np.meshgrid(GRID.x, GRID.y))
    return best_time(
        partial(kernel_density, *points, kernel="gaussian", grid=GRID, mask=mask, **options),
        repeats,
    )


def _edges(correction: str, options: Options) -> Comparison:
    points = _pattern(1000)
    seconds, raster = _ours(points, options.repeats, radius=6, edge_correction=correction)
    other, values = _spatstat(
        points, f"density(X, 6, diggle = {str(correction == 'diggle').upper()})$v"
    )
    gap = np.nanmax(np.abs(values.reshape(256, 256).T[::-1] - raster.values)) / np.nanmax(values)
    check = Check("within 1% of the peak", f"{gap:.2%}", gap <= 0.01)
    return Comparison(Timing(seconds), "density.ppp", Timing(other), [check])


def _bandwidth(correction: str, options: Options) -> Comparison:
    points = _pattern(1000)
    seconds, raster = _ours(
        points, options.repeats, bandwidth_rule="likelihood", edge_correction=correction
    )
    rule = {"none": "edge = FALSE", "uniform": "edge = TRUE", "diggle": "diggle = TRUE"}[correction]
    # Its own 16 trial bandwidths are too far apart to tell 5%.
    other, (sigma,) = _spatstat(
        points, f"bw.ppl(X, srange = c(1.5, 8), ns = 100, shortcut = FALSE, {rule})"
    )
    gap = raster.chosen["radius"] / sigma - 1
    return Comparison(
        Timing(seconds),
        "bw.ppl",
        Timing(other),
        [Check("within 5%", f"{gap:+.1%}", abs(gap) <= 0.05)],
    )


def _speed(options: Options) -> Comparison:
    points = _pattern(options.scaled(10_000))
    ours = Timing(
        _ours(points, options.repeats, bandwidth_rule="likelihood", edge_correction="uniform")[0]
    )
    peer = Timing(_spatstat(points, "bw.ppl(X)")[0]) if options.with_peers else None
    return Comparison(ours, "bw.ppl", peer, [faster(ours, peer, 10)])


def _cost(options: Options, **changes: object) -> Comparison:
    with TemporaryDirectory() as folder:
        path = Workload("clusters", options.scaled(1_000_000)).geopackage()
        plain = {"INPUT": str(path), "OUTPUT": f"{folder}/a.tif", "WEIGHT_FIELD": WEIGHT_FIELD}
        plain.update(RADIUS=500, PIXEL_SIZE=10)
        baseline, ours = (
            Timing(
                best_time(partial(run_algorithm, "heatfield:kerneldensity", each), options.repeats)[
                    0
                ]
            )
            for each in (plain, {**plain, **changes})
        )
    return Comparison(ours, "a plain run", baseline, [within(ours, baseline, 10)])


CASES = {
    "W, likelihood": partial(_cost, RADIUS=None, BANDWIDTH_RULE=2),
    "W, least squares": partial(_cost, RADIUS=None, BANDWIDTH_RULE=3),
    "W, adaptive": partial(_cost, ADAPTIVE=True),
    "Likelihood on 10,000 points": _speed,
    **{f"Surface, {name} edge": partial(_edges, name) for name in ("uniform", "diggle")},
    **{
        f"Bandwidth, edge {name}": partial(_bandwidth, name)
        for name in ("none", "uniform", "diggle")
    },
}

if __name__ == "__main__":
    run_benchmark(__doc__, CASES)
