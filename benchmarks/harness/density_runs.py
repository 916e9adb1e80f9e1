"""Timed density runs, ours and the peers', each with its error against the oracle."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from heatfield.core import Grid, kernel_density

from .application import run_algorithm
from .density_oracle import density_error
from .measure import best_time, in_child_process
from .report import Timing
from .surface import Surface
from .workloads import SIDE, SOUTH, WEIGHT_FIELD, WEST, Workload

HEATFIELD = "heatfield:kerneldensity"
HEATMAP = "qgis:heatmapkerneldensityestimation"
CELL_SIZE = 10.0
# In the order of KERNEL's numbers, which the two algorithms share.
_KERNELS = ("quartic", "triangular", "uniform", "triweight", "epanechnikov", "gaussian")


@dataclass(frozen=True)
class Job:
    """A raw density surface to compute."""

    workload: Workload
    kernel: str
    radius: float
    extent: str | None = None

    def timing(self, seconds: float, surface: Surface) -> Timing:
        """Pair a run's time with the error of the surface that it gave."""
        return Timing(seconds, density_error(surface, self.workload, self.kernel, self.radius))


@cache
def time_files(algorithm: str, job: Job, repeats: int) -> tuple[Timing, Surface]:
    """Time GeoPackage to GeoTIFF. Cached, as many cases share a baseline."""
    seconds, surface = run_files(algorithm, parameters_of(job), repeats)
    return job.timing(seconds, surface), surface


def time_files_with_memory(job: Job, repeats: int) -> tuple[Timing, int]:
    """Time our run in a process of its own; also return its peak bytes, QGIS included."""
    action = partial(run_files, HEATFIELD, parameters_of(job), repeats)
    (seconds, surface), peak_bytes = in_child_process(action)
    return job.timing(seconds, surface), peak_bytes


def time_arrays(job: Job, repeats: int) -> Timing:
    """Time `kernel_density` on arrays, with no files."""
    points, blank = job.workload.points(), _blank_surface(job)
    rows, columns = blank.values.shape
    action = partial(
        kernel_density,
        points.x,
        points.y,
        radius=job.radius,
        weights=points.weights,
        kernel=job.kernel,
        grid=Grid(blank.west, blank.north, CELL_SIZE, CELL_SIZE, columns, rows),
        output="raw",
    )
    seconds, raster = best_time(action, repeats)
    return job.timing(seconds, replace(blank, values=raster.values))


def time_kdepy_quartic(job: Job, repeats: int) -> Timing:
    """Time KDEpy's `FFTKDE` on the same grid; converting to and from its layout is not timed."""
    # Imported here to keep SciPy out of the process whose memory is measured.
    from KDEpy import FFTKDE  # noqa: PLC0415

    points, blank = job.workload.points(), _blank_surface(job)
    x, y = blank.centres()
    mesh = np.stack(np.meshgrid(x, y[::-1], indexing="ij"), axis=-1).reshape(-1, 2)
    positions = np.column_stack([points.x, points.y])
    # Its bandwidth is the standard deviation of the one-dimensional kernel.
    estimator = FFTKDE(kernel="biweight", bw=job.radius / math.sqrt(7))
    seconds, density = best_time(
        lambda: estimator.fit(positions, points.weights).evaluate(mesh), repeats
    )
    # Scaling to the true total leaves only the error of shape, whatever constant it uses.
    total = points.weights.sum() * math.pi * job.radius**2 / 3 / CELL_SIZE**2
    values = (density * total / density.sum()).reshape(x.size, y.size).T[::-1]
    return job.timing(seconds, replace(blank, values=values))


def parameters_of(job: Job) -> dict[str, object]:
    parameters = {
        "INPUT": str(job.workload.geopackage()),
        "RADIUS": job.radius,
        "PIXEL_SIZE": CELL_SIZE,
        "WEIGHT_FIELD": WEIGHT_FIELD,
        "KERNEL": _KERNELS.index(job.kernel),
        "OUTPUT_VALUE": 0,
    }
    if job.extent:
        parameters["EXTENT"] = f"{job.extent} [EPSG:{job.workload.epsg}]"
    return parameters


def run_files(algorithm: str, parameters: dict[str, object], repeats: int) -> tuple[float, Surface]:
    with TemporaryDirectory() as folder:
        output = Path(folder) / "density.tif"
        action = partial(run_algorithm, algorithm, {**parameters, "OUTPUT": str(output)})
        seconds, _ = best_time(action, repeats)
        return seconds, Surface.read(output)


def _blank_surface(job: Job) -> Surface:
    """Return the workloads' square, grown by the radius."""
    cells = math.ceil((SIDE + 2 * job.radius) / CELL_SIZE)
    west, north = WEST - job.radius, SOUTH + SIDE + job.radius
    return Surface(np.zeros((cells, cells)), west, north, CELL_SIZE, CELL_SIZE)
