"""Wide Gaussians of any radii on a plane: sum them at every few cells, and interpolate."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...grid import Grid, Plane
from ...kernels import Bell
from ...points import WeightedPoints
from ...support import Array
from . import direct
from .lattice import Axis

_ORDER = 12
_NODES_PER_SIGMA = 5.0
# The remainder of 12-point interpolation, 2.3e-4 x the Gaussian's 12th derivative (at most 10,395)
# over 5¹², along one axis and then, up to 1.7 times magnified, along the other.
_ERROR_PER_WEIGHT = 2.7e-8


@dataclass(frozen=True)
class Coarse:
    """The nodes for one tile and the smallest sigma."""

    grid: Grid
    sigma: float

    @property
    def axes(self) -> list[Axis]:
        sides = self.grid.cell_height, self.grid.cell_width
        strides = (max(1, int(self.sigma / _NODES_PER_SIGMA / side)) for side in sides)
        return [
            Axis(cells, stride, 1, 0, _ORDER) for cells, stride in zip(self.grid.shape, strides)
        ]

    @property
    def saving(self) -> int:
        """How many cells each node stands for."""
        down, across = self.axes
        return down.stride * across.stride

    def add_up(self, points: WeightedPoints, shape: Bell, budget: float) -> Array | None:
        """The sums, or None if their error could exceed `budget`."""
        # A cell's error comes from the points within 4 sigma, which lie in 2 x 2 such bins.
        size = 8 * float(np.max(points.radius))
        if 4.1 * _ERROR_PER_WEIGHT * points.heaviest_bin(size, size) > budget:
            return None
        (down, across), grid = self.axes, self.grid
        nodes = Grid(
            grid.x_at(-(across.lead + 0.5) * across.stride),
            grid.y_at(-(down.lead + 0.5) * down.stride),
            grid.cell_width * across.stride,
            grid.cell_height * down.stride,
            across.nodes,
            down.nodes,
        )
        return down.to_cells(across.to_cells(direct.add_up(points, shape, Plane(), nodes).T)).T
