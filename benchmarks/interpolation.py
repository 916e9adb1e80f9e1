"""IDW and kriging against their peers; run it with `scripts/benchmark interpolation`.

Samples are uniform over a 20 km square. IDW is timed from GeoPackage to GeoTIFF on both sides.
For kriging so is Heatfield, with its standard errors, while the peers are timed on arrays only.
"""

from __future__ import annotations

import math
import subprocess
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from harness.application import run_algorithm
from harness.command import Options, run_benchmark
from harness.measure import best_time, in_child_process
from harness.report import Check, Comparison, Timing, faster, memory, within
from harness.surface import Surface
from harness.workloads import SIDE, SOUTH, WEIGHT_FIELD, WEST, Workload, write_geopackage
from osgeo import gdal

EXTENT = f"{WEST},{WEST + SIDE},{SOUTH},{SOUTH + SIDE} [EPSG:32632]"
NUGGET, SILL, RANGE = 0.02, 0.2, 1500.0
VARIOGRAM = {"MODEL": 2, "NUGGET": NUGGET, "PARTIAL_SILL": SILL, "RANGE": RANGE}
GSTAT = """
suppressMessages(library(gstat)); a <- commandArgs(TRUE)
s <- read.table(a[1], col.names = c("x", "y", "z")); g <- read.table(a[2], col.names = c("x", "y"))
m <- vgm(as.numeric(a[5]), "Exp", as.numeric(a[6]), as.numeric(a[4]))
t <- system.time(k <- krige(z ~ 1, ~ x + y, s, g, m, nmax = 32, debug.level = 0))
write(c(t[["elapsed"]], format(k$var1.pred, digits = 12)), a[3])
"""


@dataclass(frozen=True)
class Job:
    """Samples, the cells along each side, and the formula; kriging has no power."""

    workload: Workload
    cells: int
    power: float | None
    nearest: int | None = None
    peer_radius: float | None = None

    def timing(self, seconds: float, surface: Surface) -> Timing:
        """Pair a time with the largest error on sampled cells, over the largest value."""
        rows, columns = np.random.default_rng(2).integers(min(surface.values.shape), size=(2, 100))
        x, y = surface.centres()
        expected = np.array([self._plain(*centre) for centre in zip(x[columns], y[rows])])
        return Timing(
            seconds, np.abs(surface.values[rows, columns] - expected).max() / expected.max()
        )

    def blank(self) -> Surface:
        return Surface(
            np.zeros((self.cells, self.cells)), WEST, SOUTH + SIDE, *[SIDE / self.cells] * 2
        )

    def _plain(self, x: float, y: float) -> float:
        points = self.workload.points()
        apart = np.hypot(points.x - x, points.y - y)
        near = np.argpartition(apart, self.nearest)[: self.nearest] if self.nearest else slice(None)
        if self.power:
            return np.average(points.weights[near], weights=apart[near] ** -self.power)
        between = np.hypot(*(axis[near] - axis[near, None] for axis in (points.x, points.y)))
        matrix = np.pad(
            SILL * np.exp(-between / RANGE) + NUGGET * np.eye(32), (0, 1), constant_values=1
        )
        matrix[-1, -1] = 0
        wanted = np.append(SILL * np.exp(-apart[near] / RANGE), 1)
        return np.linalg.solve(matrix, wanted)[:-1] @ points.weights[near]


def _timed(algorithm: str, parameters: dict[str, object], repeats: int) -> tuple[float, Surface]:
    with TemporaryDirectory() as folder:
        outputs = {"OUTPUT": f"{folder}/a.tif", "OUTPUT_ERROR": f"{folder}/b.tif"}
        seconds, _ = best_time(
            partial(run_algorithm, algorithm, {**parameters, **outputs}), repeats
        )
        return seconds, Surface.read(Path(outputs["OUTPUT"]))


def _our_run(job: Job, repeats: int, **changes: object) -> partial[tuple[float, Surface]]:
    parameters = {"INPUT": str(job.workload.geopackage()), "VALUE_FIELD": WEIGHT_FIELD}
    parameters.update(EXTENT=EXTENT, COLUMNS=job.cells, ROWS=job.cells, MAX_POINTS=job.nearest)
    parameters.update({"POWER": job.power} if job.power else VARIOGRAM, **changes)
    return partial(
        _timed, "heatfield:idw" if job.power else "heatfield:kriging", parameters, repeats
    )


def _qgis(job: Job, repeats: int) -> Timing:
    parameters = {
        "INTERPOLATION_DATA": f"{job.workload.geopackage()}::~::0::~::1::~::0",
        "DISTANCE_COEFFICIENT": job.power,
        "EXTENT": EXTENT,
        "PIXEL_SIZE": SIDE / job.cells,
    }
    return job.timing(*_timed("qgis:idwinterpolation", parameters, repeats))


def _gdal_grid(job: Job, repeats: int) -> Timing:
    algorithm = f"invdist:power={job.power}"
    if job.nearest:
        # It needs a radius, and is slower for a larger one; this just about fills every corner.
        radius = SIDE * math.sqrt(6 * job.nearest / (math.pi * job.workload.count))
        radius = job.peer_radius or radius
        algorithm = f"invdistnn:power={job.power}:max_points={job.nearest}:radius={radius}"
    options = gdal.GridOptions(
        algorithm=algorithm,
        zfield=WEIGHT_FIELD,
        width=job.cells,
        height=job.cells,
        outputBounds=[WEST, SOUTH + SIDE, WEST + SIDE, SOUTH],
        outputType=gdal.GDT_Float32,
    )
    with TemporaryDirectory() as folder:
        path, source = f"{folder}/a.tif", str(job.workload.geopackage())
        seconds, _ = best_time(
            lambda: gdal.Grid(path, source, options=options).FlushCache(), repeats
        )
        return job.timing(seconds, Surface.read(Path(path)))


def _pykrige(job: Job, repeats: int) -> Timing:
    from pykrige.ok import OrdinaryKriging  # noqa: PLC0415 - keeps SciPy out of measured memory

    points, surface = job.workload.points(), job.blank()
    variogram = {"psill": SILL, "range": 3 * RANGE, "nugget": NUGGET}

    def krige() -> np.ndarray:
        model = OrdinaryKriging(points.x, points.y, points.weights, "exponential", variogram)
        return model.execute("grid", *surface.centres(), backend="C", n_closest_points=32)[0]

    seconds, surface.values[:] = best_time(krige, repeats)
    return job.timing(seconds, surface)


def _gstat(job: Job, repeats: int) -> Timing:
    points, surface = job.workload.points(), job.blank()
    with TemporaryDirectory() as folder:
        script, samples, cells, result = (Path(folder) / name for name in "abcd")
        script.write_text(GSTAT)
        np.savetxt(samples, np.column_stack([points.x, points.y, points.weights]))
        np.savetxt(cells, np.reshape(np.meshgrid(*surface.centres()), (2, -1)).T)
        command = ["Rscript", *map(str, (script, samples, cells, result, NUGGET, SILL, RANGE))]
        runs = [subprocess.run(command, check=True) and np.loadtxt(result) for _ in range(repeats)]  # noqa: S603
    surface.values.flat = runs[0][1:]
    return job.timing(min(run[0] for run in runs), surface)


_PEERS = {"QGIS IDW": _qgis, "gdal_grid": _gdal_grid, "PyKrige": _pykrige, "gstat": _gstat}


def _against(
    peer: str, factor: float, count: int, *job_fields: float | None
) -> partial[Comparison]:
    def compare(options: Options) -> Comparison:
        job = Job(Workload("uniform", options.scaled(count)), *job_fields)
        ours = job.timing(*_our_run(job, options.repeats)())
        other = _PEERS[peer](job, options.repeats) if options.with_peers else None
        return Comparison(ours, peer, other, [faster(ours, other, factor)], 1e-5)

    return partial(compare)


def _growth(options: Options) -> Comparison:
    few, many = (
        Job(Workload("clusters", options.scaled(n)), 1000, 2, 32) for n in (200_000, 2_000_000)
    )
    baseline = few.timing(*_our_run(few, options.repeats, MAX_POINTS=None)())
    result, peak = in_child_process(_our_run(many, options.repeats, MAX_POINTS=None))
    ours, factor = many.timing(*result), 10 * math.log(many.workload.count, few.workload.count)
    checks = [within(ours, baseline, round(factor, 1)), memory(peak, 1.5)]
    return Comparison(ours, "200,000 points", baseline, checks, 1e-5)


def _large_kriging(options: Options) -> Comparison:
    job = Job(Workload("uniform", options.scaled(100_000)), 300, None, 32)
    (seconds, _), peak = in_child_process(
        _our_run(job, options.repeats, **dict.fromkeys(VARIOGRAM))
    )
    ours, peer = Timing(seconds), _gstat(job, options.repeats) if options.with_peers else None
    return Comparison(
        ours,
        "gstat, model given",
        peer,
        [Check("none", faster(ours, peer, 1).measured, None), memory(peak, 1)],
    )


def _default_kriging(with_error: bool, options: Options) -> Comparison:
    """Of a smooth field with noise. Its peer is this script in an earlier checkout."""
    points = Workload("uniform", options.scaled(5000)).points()
    values = 10 + np.sin(points.x / 1500) * np.cos(points.y / 2000) + points.weights / 3
    with TemporaryDirectory() as folder:
        write_geopackage(Path(folder) / "a.gpkg", replace(points, weights=values), 32632)
        parameters = {"INPUT": f"{folder}/a.gpkg", "VALUE_FIELD": WEIGHT_FIELD}
        parameters.update(EXTENT=EXTENT, COLUMNS=1000, ROWS=1000, OUTPUT=f"{folder}/a.tif")
        parameters.update(OUTPUT_ERROR=f"{folder}/b.tif" if with_error else None)
        action = partial(run_algorithm, "heatfield:kriging", parameters)
        return Comparison(Timing(best_time(action, options.repeats)[0]), "", None, [])


CASES = {
    "IDW, 2,000 points, 500², all": _against("QGIS IDW", 15, 2000, 500, 2),
    "IDW, the same, power 3": _against("gdal_grid", 4, 2000, 500, 3),
    "IDW, the same, power 2": _against("gdal_grid", 1, 2000, 500, 2),
    "IDW, 100,000 points, 1,000², nearest 12": _against("gdal_grid", 5, 100_000, 1000, 2, 12),
    # As 150 m in a square of 10 km.
    "IDW, 100,000 points, 700², nearest 12": _against("gdal_grid", 5, 100_000, 700, 2, 12, 300),
    "IDW, 2 million clustered points, defaults": _growth,
    "Kriging, 2,000 points, 300², nearest 32": _against("PyKrige", 1.5, 2000, 300, None, 32),
    "Kriging, the same": _against("gstat", 1.5, 2000, 300, None, 32),
    "Kriging, 100,000 points": _against("gstat", 1, 100_000, 300, None, 32),
    "Kriging, 100,000 points, choosing the model too": _large_kriging,
    "Kriging, 5,000 points, 1,000², defaults": partial(_default_kriging, False),
    "Kriging, 5,000 points, with standard errors": partial(_default_kriging, True),
}

if __name__ == "__main__":
    run_benchmark(__doc__, CASES)
