"""The error of a density surface against a plain sum that shares no code with Heatfield."""

from __future__ import annotations

import numpy as np

from .surface import Surface
from .workloads import EARTH_RADIUS, Points, Workload

_RAW_KERNELS = {
    "quartic": lambda u: (u <= 1) * (1 - u**2) ** 2,
    "triangular": lambda u: (u <= 1) * (1 - u),
    "uniform": lambda u: (u <= 1) * 1.0,
    "triweight": lambda u: (u <= 1) * (1 - u**2) ** 3,
    "epanechnikov": lambda u: (u <= 1) * (1 - u**2),
    "gaussian": lambda u: np.exp(-(u**2) / 2),
}
_CELLS_ANYWHERE = 100
_CELLS_NEAR_POINTS = 200


def density_error(surface: Surface, workload: Workload, kernel: str, radius: float) -> float:
    """Return the largest error of raw values on sampled cells, as a share of the peak."""
    points = workload.points()
    distance = _haversine if workload.on_globe else _euclidean
    # In units of y. Past 8 sigma a Gaussian is 1e-14 of its peak, far below Float32 rounding.
    reach = radius * (8 if kernel == "gaussian" else 1.01)
    reach = np.degrees(reach / EARTH_RADIUS) if workload.on_globe else reach

    def plain_sum(x: float, y: float) -> float:
        near = np.flatnonzero((points.y >= y - reach) & (points.y <= y + reach))
        u = distance(x, y, points.x[near], points.y[near]) / radius
        return np.sum(points.weights[near] * _RAW_KERNELS[kernel](u))

    rows, columns = _sample_cells(surface, points, reach / (2 if kernel == "gaussian" else 1))
    x, y = surface.centres()
    expected = np.array([plain_sum(*centre) for centre in zip(x[columns], y[rows])])
    return float(np.abs(surface.values[rows, columns] - expected).max() / expected.max())


def _sample_cells(surface: Surface, points: Points, spread: float) -> tuple[np.ndarray, np.ndarray]:
    """Pick the peak, cells anywhere, and cells near points, since most may be empty."""
    random = np.random.default_rng(2)
    shape = np.array(surface.values.shape)
    peak = np.unravel_index(surface.values.argmax(), shape)
    anywhere = random.integers(shape, size=(_CELLS_ANYWHERE, 2))
    chosen = random.integers(points.x.size, size=_CELLS_NEAR_POINTS)
    offsets = np.column_stack([surface.north - points.y[chosen], points.x[chosen] - surface.west])
    offsets += random.uniform(-spread, spread, offsets.shape)
    near = (offsets // (surface.cell_height, surface.cell_width)).astype(int).clip(0, shape - 1)
    rows, columns = np.vstack([peak, anywhere, near]).T
    return rows, columns


def _euclidean(x: float, y: float, other_x: np.ndarray, other_y: np.ndarray) -> np.ndarray:
    return np.sqrt((other_x - x) ** 2 + (other_y - y) ** 2)


def _haversine(x: float, y: float, other_x: np.ndarray, other_y: np.ndarray) -> np.ndarray:
    along_meridian = np.sin(np.radians(other_y - y) / 2) ** 2
    along_parallel = np.sin(np.radians(other_x - x) / 2) ** 2
    shrink = np.cos(np.radians(y)) * np.cos(np.radians(other_y))
    return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(along_meridian + shrink * along_parallel))
