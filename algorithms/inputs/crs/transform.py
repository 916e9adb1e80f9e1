"""Many positions from one CRS to another, by the project's own datum settings."""

from __future__ import annotations

import struct

import numpy as np
from qgis.core import QgsCoordinateTransform, QgsCsException, QgsGeometry

from ....core.support import Array, Progress, silent, slices


def transform_points(
    x: Array, y: Array, transform: QgsCoordinateTransform, progress: Progress = silent
) -> tuple[Array, Array]:
    """Positions that cannot be transformed become infinite or NaN."""
    result = np.empty((2, len(x)))
    for batch in slices(len(x), 32_768):
        progress(batch.start / len(x))
        result[:, batch] = _as_line(np.column_stack([x[batch], y[batch]]), transform, progress).T
    return result[0], result[1]


def _as_line(positions: Array, transform: QgsCoordinateTransform, progress: Progress) -> Array:
    """A line string is QGIS's only way to transform an array in one call."""
    line = QgsGeometry()
    line.fromWkb(struct.pack("<BII", 1, 2, len(positions)) + positions.astype("<f8").tobytes())
    try:
        line.transform(transform)
    except QgsCsException:
        if len(positions) == 1:
            return np.full((1, 2), np.nan)
        progress(0.0)
        halves = np.array_split(positions, 2)
        return np.concatenate([_as_line(half, transform, progress) for half in halves])
    return np.frombuffer(line.asWkb().data(), float, offset=9).reshape(-1, 2)
