"""The convex hull of points."""

from __future__ import annotations

import numpy as np

from ..support import Array
from .cells import Grid
from .extents import covering, short_way_round
from .metrics import Metric


class Hull:
    """A `Mask`, drawn on the map the short way round the globe."""

    def __init__(self, x: Array, y: Array, metric: Metric) -> None:
        self.bounds, self._metric = covering(x, y, 0.0, metric), metric
        x = short_way_round(x, metric)
        self._north, self._south = _upper_edge(x, y), _upper_edge(x, -y)

    def __call__(self, grid: Grid) -> Array:
        return self.contains(grid.x, grid.y[:, None])

    def contains(self, x: Array, y: Array) -> Array:
        x = self._metric.nearest_copy(x, (self.bounds.west + self.bounds.east) / 2)
        north, south = (
            np.interp(x, edge[0], edge[1], -np.inf, -np.inf) for edge in (self._north, self._south)
        )
        return (y <= north) & (-y <= south)


def _upper_edge(x: Array, y: Array) -> Array:
    """Its corners from west to east, by quickhull; a row for x and one for y."""
    first, last = ((end, y[x == end].max()) for end in (x.min(), x.max()))
    corners, edges = [first, last], [(first, last, x, y)]
    while edges:
        start, end, x, y = edges.pop()
        heights = (end[0] - start[0]) * (y - start[1]) - (end[1] - start[1]) * (x - start[0])
        above = np.flatnonzero((heights > 0) & (x > start[0]) & (x < end[0]))
        if len(above):
            top = above[np.argmax(heights[above])]
            corners.append((x[top], y[top]))
            x, y = x[above], y[above]
            edges += [(start, corners[-1], x, y), (corners[-1], end, x, y)]
    return np.array(sorted(corners)).T
