"""The bounds of points and of their kernels, the short way round the globe."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..support import Array
from .cells import Bounds, Grid
from .metrics import Metric


def covering(x: Array, y: Array, distance: Any, metric: Metric) -> Bounds:
    """The bounds of circles around the points, the short way round the globe."""
    x = short_way_round(x, metric)
    if np.ndim(distance) == 0 and not metric.is_flat:
        x, y = _outermost(x, y, distance, metric)
    south, north = metric.north_south_reach(y, distance)
    reach = metric.east_west_reach(y, distance)
    west, east = float(np.min(x - reach)), float(np.max(x + reach))
    if east - west >= metric.period:
        west, east = -metric.period / 2, metric.period / 2
    # Web Mercator's poles are infinitely far away; its map ends where it is square.
    limit = max(metric.period / 2, float(np.abs(y).max()))
    return Bounds(west, max(float(np.min(south)), -limit), east, min(float(np.max(north)), limit))


def short_way_round(x: Array, metric: Metric) -> Array:
    """Longitudes as one run, past 180 degrees if that makes it clearly shorter."""
    period, span = metric.period, float(np.ptp(x))
    if span <= period / 2:
        return x
    turned = np.mod(x + period / 2, period)
    occupied = np.flatnonzero(np.bincount((turned * (3600 / period)).astype(np.intp)))
    gaps = np.diff(occupied, append=occupied[0] + 3600)
    widest = int(np.argmax(gaps))
    if gaps[widest] < 600:  # data nearly all the way round keeps the usual world map
        return np.asarray(turned - period / 2)
    cut = (occupied[widest] + gaps[widest] / 2) * period / 3600 - period / 2
    run = metric.nearest_copy(x, cut + period / 2)
    return np.asarray(run - period * math.floor((run.min() + period / 2) / period))


def span_of(wests: Array, easts: Array, metric: Metric) -> tuple[float, float]:
    """The west and east of what covers all these stretches of x, the short way round."""
    x = short_way_round(np.linspace(wests, easts, 32).ravel(), metric)
    west, east, half = float(wests.min()), float(easts.max()), metric.period / 2
    if np.ptp(x) <= metric.period * 5 / 6:
        return float(x.min()), float(x.max())
    return (west, east) if max(-west, east) <= half else (-half, half)


def _outermost(x: Array, y: Array, distance: float, metric: Metric) -> tuple[Array, Array]:
    """Drop the points that cannot touch the bounds, to save their trigonometry."""
    south, north = y.min(), y.max()
    widest = metric.east_west_reach(max(-south, north), distance)
    keep = (x <= x.min() + widest) | (x >= x.max() - widest) | (y == south) | (y == north)
    return x[keep], y[keep]


def cells_at(grid: Grid, x: Array, y: Array, metric: Metric) -> Array:
    """The number of the cell that holds each position, counted row by row; -1 outside."""
    x = metric.nearest_copy(x, grid.middle_x)
    rows, columns = np.floor(grid.row_at(y) + 0.5), np.floor(grid.column_at(x) + 0.5)
    inside = (rows >= 0) & (rows < grid.rows) & (columns >= 0) & (columns < grid.columns)
    return np.where(inside, rows * grid.columns + columns, -1).astype(np.int64)
