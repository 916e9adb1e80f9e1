"""The ground that samples cover: what no wide, empty disc reaches, and a margin around that.

Such discs roll into bays and large holes, but not between neighbouring samples. The outline
depends on the samples alone, so it is the same on every part of a map.
"""

from __future__ import annotations

import math

import numpy as np

from ..grid import Grid, Mask, Metric, between_rows, covering
from ..points import Samples, Search, point_targets
from ..support import Array

_MOST_NODES = 400  # along the longer side of the lattice that holds the outline
_DENSEST = 1500  # more samples than this do not narrow the disc, or it would pass between transects
_DISC = 2.2  # even spacings; so wide a gap opens by chance in under 1% of random surveys


class Outline:
    """A `Mask` of the ground near scrambled `samples`, within another if one is given."""

    def __init__(self, samples: Samples, within: Mask | None = None) -> None:
        places = samples.take(samples.places()[0])
        self._metric, self._within = places.metric, within
        self.bounds = covering(places.x, places.y, 0.0, places.metric)
        disc, margin = _sizes(places, self._lattice(0.0, math.inf))
        self._nodes = self._lattice(1.5 * disc, margin / 2)
        step = _diagonal(self._nodes, self._metric)
        self._margin = max(margin, 1.5 * step)
        self._depths = _depths(places, self._nodes, max(disc, 2 * self._margin), step)

    def __call__(self, grid: Grid) -> Array:
        nodes = self._nodes
        columns = nodes.column_at(self._metric.nearest_copy(grid.x, nodes.middle_x))
        depths = between_rows(between_rows(self._depths, nodes.row_at(grid.y)).T, columns).T
        # However coarse the cells, one that holds a sample is kept.
        inside = np.nan_to_num(depths, nan=np.inf) <= max(
            self._margin, _diagonal(grid, self._metric) / 2 + self._margin / 2
        )
        return inside if self._within is None else inside & self._within(grid)

    def _lattice(self, border: float, step: float) -> Grid:
        """Over the samples and a border, with nodes `step` apart if that is not too many."""
        west, south, east, north = self.bounds
        reach = self._metric.east_west_reach(max(south, north, key=abs), border)
        width = min(east - west + 2 * float(reach), self._metric.period)
        south = self._metric.north_south_reach(south, border)[0]
        north = self._metric.north_south_reach(north, border)[1]
        longer = max(width, north - south) or 1.0
        cell = float(
            np.clip(step / self._metric.scales(north)[1], longer / _MOST_NODES, longer / 32)
        )
        columns, rows = (math.ceil(side / cell) + 2 for side in (width, north - south))
        left, top = (west + east - columns * cell) / 2, (south + north + rows * cell) / 2
        return Grid(left, top, cell, cell, columns, rows)


def _sizes(places: Samples, box: Grid) -> tuple[float, float]:
    """The radius of the disc, and the margin."""
    if len(places) < 2:
        return 0.0, 0.0
    few = places.take(slice(0, _DENSEST))
    positions = few.metric.embed(few.x, few.y)
    gaps = _nearest(positions, positions, 2)[1][:, 1]
    area = float(np.nansum(few.metric.cell_areas(box)[1:-1])) * (box.columns - 2)
    even = math.sqrt(area / len(few))
    margin = max(float(np.quantile(gaps, 0.75)), even / 4)
    return max(_DISC * even, 3 * margin), margin


def _depths(places: Samples, nodes: Grid, disc: float, step: float) -> Array:
    """How far each node lies inside the deepest empty disc."""
    metric = places.metric
    columns = np.rint(4 * nodes.column_at(metric.nearest_copy(places.x, nodes.middle_x)))
    cells = np.rint(4 * nodes.row_at(places.y)) * (4 * nodes.columns + 1) + columns
    thinned = places.take(np.unique(cells, return_index=True)[1])
    positions = metric.embed(nodes.x, nodes.y[:, None]).reshape(-1, nodes.rows * nodes.columns)
    depths = _nearest(metric.embed(thinned.x, thinned.y), positions, 1)[1][:, 0]
    centres = np.flatnonzero((depths >= disc) & (depths < disc + 1.5 * step))
    near = np.flatnonzero(depths < disc)
    if not len(centres):  # the samples are everywhere, as they can be on the globe
        depths[near] = 0.0
    else:
        found, apart = _nearest(positions[:, centres], positions[:, near], min(4, len(centres)))
        depths[near] = (depths[centres][found] - apart).max(axis=1)
    return depths.reshape(nodes.shape)


def _nearest(positions: Array, targets: Array, count: int) -> tuple[Array, Array]:
    found = Search(positions).nearest(point_targets(targets), count)
    return found, np.linalg.norm(positions[:, found] - targets[..., None], axis=0)


def _diagonal(grid: Grid, metric: Metric) -> float:
    """Of a cell, where cells are largest."""
    eastward, northward = metric.scales(min(max(0.0, grid.bounds.south), grid.north))
    return math.hypot(grid.cell_width * eastward, grid.cell_height * northward)
