"""Kriging with external drift; run it with `scripts/benchmark covariates`.

2,000 samples follow a hilly covariate, and are kriged on 316² cells from the nearest 32, with the
model given. Heatfield is timed from files to files, with its standard errors and its comparison
without the covariate; gstat on arrays only.
"""

from __future__ import annotations

import subprocess
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from harness.application import run_algorithm
from harness.command import Options, run_benchmark
from harness.measure import best_time, in_child_process
from harness.report import Check, Comparison, Timing, faster
from harness.surface import Surface
from harness.workloads import SIDE, SOUTH, WEIGHT_FIELD, WEST, Points, Workload, write_geopackage
from osgeo import gdal

CELLS = 316
GSTAT = """
suppressMessages(library(gstat)); setwd(commandArgs(TRUE)[1])
s <- read.table("samples", col.names = c("x", "y", "z", "h"))
g <- read.table("cells", col.names = c("x", "y", "h")); m <- vgm(0.2, "Exp", 1500, 0.02)
t <- system.time(k <- krige(z ~ h, ~ x + y, s, g, m, nmax = 32, debug.level = 0))
write(c(t[["elapsed"]], format(k$var1.pred, digits = 12)), "result")
"""


def _hills(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return np.sin((x - WEST) / 600) * np.cos((y - SOUTH) / 800)


def _centres(side: int) -> tuple[np.ndarray, np.ndarray]:
    steps = (np.arange(side) + 0.5) * SIDE / side
    return WEST + steps, SOUTH + SIDE - steps


def _prepare(folder: Path, side: int) -> Points:
    """The samples, and a covariate of `side`² cells."""
    points = Workload("uniform", 2000).points()
    points = Points(points.x, points.y, points.weights + 3 * _hills(points.x, points.y))
    write_geopackage(folder / "samples.gpkg", points, 32632)
    path, (x, y) = str(folder / "hills.tif"), _centres(side)
    dataset = gdal.GetDriverByName("GTiff").Create(
        path, side, side, 1, gdal.GDT_Float32, ["TILED=YES"]
    )
    dataset.SetGeoTransform((WEST, SIDE / side, 0, SOUTH + SIDE, 0, -SIDE / side))
    dataset.SetProjection("EPSG:32632")
    for row in range(0, side, 256):
        dataset.GetRasterBand(1).WriteArray(_hills(x, y[row : row + 256, None]), 0, row)
    return points


def _krige(folder: Path, repeats: int) -> float:
    parameters = {"INPUT": f"{folder}/samples.gpkg", "VALUE_FIELD": WEIGHT_FIELD, "MAX_POINTS": 32}
    parameters.update(COVARIATES=[f"{folder}/hills.tif"], COLUMNS=CELLS, ROWS=CELLS)
    parameters.update(EXTENT=f"{WEST},{WEST + SIDE},{SOUTH},{SOUTH + SIDE}")
    parameters.update(MODEL=2, NUGGET=0.02, PARTIAL_SILL=0.2, RANGE=1500)
    parameters.update(OUTPUT=f"{folder}/a.tif", OUTPUT_ERROR=f"{folder}/b.tif")
    return best_time(partial(run_algorithm, "heatfield:kriging", parameters), repeats)[0]


def _against_gstat(options: Options) -> Comparison:
    with TemporaryDirectory() as name:
        folder = Path(name)
        points = _prepare(folder, 5 * CELLS)
        cells = np.reshape(np.meshgrid(*_centres(CELLS)), (2, -1))
        seconds = _krige(folder, options.repeats)
        np.savetxt(
            folder / "samples",
            np.transpose([points.x, points.y, points.weights, _hills(points.x, points.y)]),
        )
        np.savetxt(folder / "cells", np.transpose([*cells, _hills(*cells)]))
        command, runs = ["Rscript", "-", name], []
        for _ in range(options.repeats):
            subprocess.run(command, input=GSTAT, text=True, check=True)  # noqa: S603
            runs.append(np.loadtxt(folder / "result"))
        gaps = Surface.read(folder / "a.tif").values.ravel() - runs[0][1:]
    ours = Timing(seconds, np.abs(gaps).max() / runs[0][1:].max())
    peer = Timing(min(run[0] for run in runs))
    return Comparison(ours, "gstat", peer, [faster(ours, peer, 3)])


def _memory(_options: Options) -> Comparison:
    found = []
    for side in (1500, 15_000):
        with TemporaryDirectory() as name:
            _prepare(Path(name), side)
            found.append(in_child_process(partial(_krige, Path(name), 1)))
    (small, least), (large, peak) = found
    check = Check(
        "≤ 1.1× the memory", f"{peak / least:.2f}×, {peak / 1e9:.2f} GB", peak <= 1.1 * least
    )
    return Comparison(Timing(large), "1,500² cells", Timing(small), [check])


CASES = {"External drift": _against_gstat, "A covariate of 15,000² cells": _memory}

if __name__ == "__main__":
    run_benchmark(__doc__, CASES)
