"""A lower bound on a surface's peak, which turns the stated accuracy into an error budget."""

from __future__ import annotations

import math
from functools import partial
from typing import Callable

import numpy as np

from ...grid import Grid, Metric, Window
from ...kernels import Bell, Kernel
from ...points import WeightedPoints
from ...support import Array, checkpoint, run_nested, slices

_PROBES = 3
_BATCH = 65_536
_BINS = 256  # at most, along each axis


def least_peak(
    points: WeightedPoints,
    kernel: Kernel,
    metric: Metric,
    grid: Grid,
    mask: Callable[[Grid], Array] | None = None,
) -> float:
    """The largest absolute value among a few promising cells, each summed exactly."""
    if not len(points):
        return 0.0
    promising = _promising_cells(points, kernel, metric, grid, mask)
    cells = [grid.part(Window(slice(r, r + 1), slice(c, c + 1))) for r, c in promising]
    tasks = [
        partial(_value_at, cell, points, kernel, metric)
        for cell in cells
        if mask is None or mask(cell).all()
    ]
    values = run_nested(tasks) if len(points) > _BATCH else (task() for task in tasks)
    return max(map(abs, values), default=0.0)


def _value_at(cell: Grid, points: WeightedPoints, kernel: Kernel, metric: Metric) -> float:
    # A Gaussian's far tail matters only if nothing is near.
    for reach in (7.0, kernel.shape.reach) if isinstance(kernel.shape, Bell) else (1.0,):
        checkpoint()
        nearby = points.near(cell, metric, reach)
        squared = metric.squared_distance(nearby.x - cell.x[0], nearby.y, cell.y[0])
        value = float(np.sum(nearby.weights * kernel.shape(squared / np.square(nearby.radius))))
        if abs(value) > 1e-9 * np.abs(points.weights[:: max(1, len(points) // 1000)]).max():
            break
    return value


def _promising_cells(
    points: WeightedPoints,
    kernel: Kernel,
    metric: Metric,
    grid: Grid,
    mask: Callable[[Grid], Array] | None,
) -> set[tuple[int, int]]:
    """The centres of weight of the heaviest bins, and the cell that gets most from one point."""
    cell = metric.scales(grid.y_at(grid.rows / 2))[1] * grid.cell_height
    radius = float(np.min(points.radius)) * kernel.quartic_equivalent / cell
    down, across = (max(math.ceil(count / _BINS), int(radius / 2)) for count in grid.shape)
    shape = math.ceil(grid.rows / down), math.ceil(grid.columns / across)
    bins = Grid(
        grid.west, grid.north, grid.cell_width * across, grid.cell_height * down, *shape[::-1]
    )
    allowed = None if mask is None else mask(bins).ravel()

    def binned(batch: slice) -> tuple[Array, tuple[float, int, int]]:
        rows, columns, gifts = _gifts(points.take(batch), kernel, metric, grid, radius < 3)
        index = (rows / down).astype(np.intp) * shape[1] + (columns / across).astype(np.intp)
        if allowed is not None and allowed.any():
            gifts *= allowed[index]
        moments = (gifts, gifts * rows, gifts * columns)
        totals = np.array([np.bincount(index, moment, math.prod(shape)) for moment in moments])
        top = np.flatnonzero(gifts == gifts.max())
        top = top[np.argmax(rows[top] * grid.columns + columns[top])]  # whatever the points' order
        return totals, (float(gifts[top]), int(rows[top]), int(columns[top]))

    sums, best = np.zeros((3, math.prod(shape))), (0.0, 0, 0)
    for totals, top in run_nested([partial(binned, b) for b in slices(len(points), _BATCH)]):
        sums += totals
        best = max(best, top)
    heaviest = [index for index in np.argsort(-sums[0])[:_PROBES] if sums[0, index] > 0]
    centres = {
        tuple(round(mean) for mean in sums[1:, index] / sums[0, index]) for index in heaviest
    }
    return {best[1:], *((row, column) for row, column in centres)}


def _gifts(
    points: WeightedPoints, kernel: Kernel, metric: Metric, grid: Grid, is_narrow: bool
) -> tuple[Array, Array, Array]:
    """Each point's nearest cell, and about how much that cell gets from it."""
    x = metric.nearest_copy(points.x, grid.middle_x)
    own_rows, own_columns = np.rint(grid.row_at(points.y)), np.rint(grid.column_at(x))
    rows, columns = np.clip(own_rows, 0, grid.rows - 1), np.clip(own_columns, 0, grid.columns - 1)
    gifts = np.abs(points.weights)
    far = np.flatnonzero((rows != own_rows) | (columns != own_columns) | is_narrow)
    squared = metric.squared_distance(
        x[far] - grid.x_at(columns[far]), points.y[far], grid.y_at(rows[far])
    )
    gifts[far] *= np.abs(kernel.shape(squared / np.square(points.radii[far])))
    return rows, columns, gifts
