"""Wide Gaussians of any radii: sum them at every few cells, and interpolate."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from ...grid import Grid, Metric
from ...points import WeightedPoints, widest_reach
from ...support import Array
from .lattice import Axis

_ORDER = 12
_NODES_PER_SIGMA = 5.0
# The remainder of 12-point interpolation, 2.3e-4 x the Gaussian's 12th derivative (at most 10,395)
# over 5¹², along one axis and then, up to 1.7 times magnified, along the other.
_ERROR_PER_WEIGHT = 2.7e-8
_MAGNIFIED = 1.5  # rounding, which is unrelated from node to node, by interpolating
_CURVED = 10.0  # a margin for the globe, where kernels are not quite Gaussian on the map


@dataclass(frozen=True)
class Coarse:
    """The nodes for one tile and the smallest sigma."""

    grid: Grid
    metric: Metric
    sigma: float

    @property
    def axes(self) -> list[Axis]:
        grid = self.grid
        eastward, northward = self.metric.scales(min(max(0.0, grid.bounds.south), grid.north))
        sides = grid.cell_height * northward, grid.cell_width * eastward
        strides = (max(1, int(self.sigma / _NODES_PER_SIGMA / side)) for side in sides)
        return [Axis(cells, stride, 1, 0, _ORDER) for cells, stride in zip(grid.shape, strides)]

    @property
    def nodes(self) -> Grid:
        (down, across), grid = self.axes, self.grid
        return Grid(
            grid.x_at(-(across.lead + 0.5) * across.stride),
            grid.y_at(-(down.lead + 0.5) * down.stride),
            grid.cell_width * across.stride,
            grid.cell_height * down.stride,
            across.nodes,
            down.nodes,
        )

    def suits(self, reach: float) -> bool:
        """Whether the nodes are fewer than the cells, and far enough from the poles."""
        is_clear = widest_reach(self.nodes, self.metric, reach) < self.metric.period / 8
        return bool(is_clear) and any(axis.stride > 1 for axis in self.axes)

    def add_up(
        self, points: WeightedPoints, budget: float, on_nodes: Callable[[float], Array]
    ) -> Array | None:
        """The sums, or None if their error could exceed `budget`. `on_nodes` takes the rest."""
        # A cell's error comes from the points within 4 sigma, which lie in 2 x 2 such bins.
        eastward, northward = self.metric.scales(float(points.y[np.argmax(np.abs(points.y))]))
        size = 8 * float(np.max(points.radius))
        error = 4.1 * _ERROR_PER_WEIGHT * points.heaviest_bin(size / northward, size / eastward)
        error *= 1.0 if self.metric.is_flat else _CURVED
        if error > budget:
            return None
        down, across = self.axes
        return down.to_cells(across.to_cells(on_nodes((budget - error) / _MAGNIFIED).T)).T
