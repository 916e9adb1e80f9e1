"""Kernel sums at scattered places: from a fine grid where they crowd, else pair by pair."""

from __future__ import annotations

import math
from functools import partial
from typing import Callable

import numpy as np

from ...grid import Grid, Metric, Window, short_way_round
from ...kernels import Shape
from ...points import WeightedPoints
from ...support import Array, checkpoint, groups, lagrange, run_nested, slices, stencil
from ..summation.planner import Budget, Planner

ROUGHLY = Budget(math.inf, 1e-3)  # each cell within a few thousandths of its own value, at worst
_TILE = 384
_ORDER = 6
_FEW_PAIRS = 400_000

Supply = Callable[[Grid, float], WeightedPoints]
"""Gives the points within a distance of a grid."""


def point_supply(x: Array, y: Array, weights: Array, metric: Metric) -> Supply:
    order = np.argsort(y)
    points = WeightedPoints(x[order], y[order], weights[order], 1.0)

    def supply(grid: Grid, distance: float) -> WeightedPoints:
        south, _ = metric.north_south_reach(grid.bounds.south, distance)
        _, north = metric.north_south_reach(grid.north, distance)
        rows = slice(np.searchsorted(points.y, south), np.searchsorted(points.y, north, "right"))
        return points.take(rows).near_columns(grid, metric, distance)

    return supply


def sums_at(places: WeightedPoints, supply: Supply, planner: Planner, spacing: float) -> Array:
    """The sum of weight x shape at each place, for the one radius that `places` has.

    Crowded places are interpolated from cells `spacing` apart.
    """
    shape, metric = planner.shape, planner.metric
    x, y = short_way_round(places.x, metric), places.y
    eastward, northward = metric.scales(min(max(0.0, y.min()), y.max()))
    width, height = spacing / eastward, spacing / northward
    grid = Grid(x.min() - width, y.max() + height, width, height, 1, 1)
    rows, columns = grid.row_at(y), grid.column_at(x)

    def sums_for(members: Array) -> Array:
        window = Window(_span(rows[members]), _span(columns[members]))
        tile = grid.part(window)
        points = supply(tile, places.radius * shape.reach).with_radius(places.radius)
        if len(members) * len(points) <= _FEW_PAIRS:
            return _pair_by_pair(x[members], y[members], points, shape, metric)
        within = rows[members] - window.rows.start, columns[members] - window.columns.start
        return interpolated(planner.add_up(points, tile, ROUGHLY), *within)

    tiles = np.floor(rows / _TILE) * (columns.max() // _TILE + 1) + np.floor(columns / _TILE)
    parts, sums = groups(tiles), np.empty(len(x))
    for part, values in zip(parts, run_nested([partial(sums_for, part) for part in parts])):
        sums[part] = values
    return sums


def interpolated(values: Array, rows: Array, columns: Array) -> Array:
    """Values between cells, at least three cells inside the array."""
    nodes, results = stencil(_ORDER), np.empty(len(rows))
    offsets = np.array(nodes)[:, None, None] * values.shape[1] + np.array(nodes)[:, None]
    flat = values.ravel()
    for batch in slices(len(rows), 8192):
        checkpoint()
        row, column = rows[batch].astype(np.intp), columns[batch].astype(np.intp)
        around = flat.take(offsets + (row * values.shape[1] + column))
        along = np.einsum("rcn,cn->rn", around, lagrange(nodes, columns[batch] - column))
        results[batch] = np.einsum("rn,rn->n", along, lagrange(nodes, rows[batch] - row))
    return results


def _span(positions: Array) -> slice:
    """Whole stencils, in a few standard sizes so that tiles share their stamps' spectra."""
    start = int(positions.min()) - _ORDER // 2
    return slice(start, start + 40 * math.ceil((positions.max() - start + _ORDER) / 40))


def _pair_by_pair(
    x: Array, y: Array, points: WeightedPoints, shape: Shape, metric: Metric
) -> Array:
    reach = points.radius * shape.reach
    squared = metric.squared_distance(x[:, None] - points.x, y[:, None], points.y, reach)
    squared /= points.radius**2
    return np.einsum("ps,s->p", shape(squared), points.weights)
