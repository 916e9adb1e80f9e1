"""Weighted points with their bandwidths, and which of them reach a part of the grid."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..grid import Grid, Metric
from ..support import Array, groups

_SLACK = 1 + 1e-9


@dataclass(frozen=True)
class WeightedPoints:
    """Points that spread their weight. `radius` is one bandwidth, or an array with one for each."""

    x: Array
    y: Array
    weights: Array
    radius: Any
    times: Any = None  # of events, in rising order

    def __len__(self) -> int:
        return len(self.x)

    @property
    def has_one_radius(self) -> bool:
        return np.ndim(self.radius) == 0

    @property
    def radii(self) -> Array:
        return np.broadcast_to(self.radius, self.x.shape)

    def take(self, index: Any) -> WeightedPoints:
        if isinstance(index, np.ndarray) and index.dtype == bool:
            if index.all():
                return self
            index = np.flatnonzero(index)
        radius = self.radius if self.has_one_radius else self.radius[index]
        times = None if self.times is None else self.times[index]
        return WeightedPoints(self.x[index], self.y[index], self.weights[index], radius, times)

    @property
    def adds_up_to_zero(self) -> bool:
        return bool(abs(self.weights.sum()) <= 1e-12 * np.abs(self.weights).sum())

    def during(self, start: float, end: float) -> WeightedPoints:
        """The events from `start` up to, but not at, `end`."""
        return self.take(slice(*np.searchsorted(self.times, [start, end])))

    def with_radius(self, radius: Any) -> WeightedPoints:
        return replace(self, radius=radius)

    def scaled(self, factor: Any) -> WeightedPoints:
        return replace(self, weights=self.weights * factor)

    def near_rows(self, grid: Grid, metric: Metric, reach: float) -> WeightedPoints:
        """Those within `reach` bandwidths of the grid's rows, whatever their x."""
        distance = self.radius * (reach * _SLACK)
        south, _ = metric.north_south_reach(grid.bounds.south, distance)
        _, north = metric.north_south_reach(grid.north, distance)
        return self.take((self.y >= south) & (self.y <= north))

    def near_columns(self, grid: Grid, metric: Metric, reach: float) -> WeightedPoints:
        """Those that may reach the grid's columns, each moved to the grid's side of the globe."""
        distance = self.radius * (reach * _SLACK)
        limit = widest_reach(grid, metric, distance) + grid.columns * grid.cell_width / 2
        x = metric.nearest_copy(self.x, grid.middle_x)
        inside = (x >= grid.middle_x - limit) & (x <= grid.middle_x + limit)
        return replace(self, x=x).take(inside)

    def near(self, grid: Grid, metric: Metric, reach: float) -> WeightedPoints:
        return self.near_rows(grid, metric, reach).near_columns(grid, metric, reach)

    def heaviest_bin(self, height: float, width: float) -> float:
        """The largest absolute weight in one of a few bins of that size."""
        rows = ((self.y - self.y.min()) / height).astype(np.intp)
        columns = ((self.x - self.x.min()) / width).astype(np.intp)
        return float(np.bincount(rows * (columns.max() + 1) + columns, np.abs(self.weights)).max())

    def by_radius(self, ratio: float) -> Iterator[WeightedPoints]:
        """Groups whose bandwidths differ by less than `ratio`."""
        if self.has_one_radius:
            yield self
            return
        for members in groups(np.floor(np.log(self.radius) / np.log(ratio))):
            group = self.take(members)
            uniform = np.ptp(group.radius) == 0
            yield replace(group, radius=float(group.radius[0])) if uniform else group


def joined(sides: Sequence[WeightedPoints]) -> WeightedPoints:
    """All the points, without their times."""
    if len(sides) == 1:
        return sides[0]
    parts = zip(*((side.x, side.y, side.weights, side.radii) for side in sides))
    return WeightedPoints(*map(np.concatenate, parts))


def widest_reach(grid: Grid, metric: Metric, distance: Any) -> Any:
    """The largest east-west half-width of a circle around any of the grid's cells."""
    poleward = max(grid.y_at(0), grid.y_at(grid.rows - 1), key=abs)
    return metric.east_west_reach(poleward, distance)
