"""Places to predict at, ordered so that every run of 4, 16, 64... of them is compact."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..grid import Grid, Metric
from ..support import Array


class Targets(NamedTuple):
    """A power of 4 of `positions`, one row an axis, and where each one's result belongs.

    Padding repeats a nearby position and has the slot -1.
    """

    positions: Array
    slots: Array
    size: int

    def gather(self, results: Array) -> Array:
        """Results along the last axis, in their slots; NaN in slots that no target has."""
        gathered = np.full((*results.shape[:-1], self.size + 1), np.nan)
        gathered[..., self.slots] = results
        return gathered[..., :-1]


def cell_targets(grid: Grid, metric: Metric, wanted: Array) -> Targets:
    rows, columns = _z_order((max(grid.shape) - 1).bit_length())
    is_padding = (rows >= grid.rows) | (columns >= grid.columns)
    slots = np.minimum(rows, grid.rows - 1) * grid.columns + np.minimum(columns, grid.columns - 1)
    positions = metric.embed(grid.x, grid.y[:, None]).reshape(-1, wanted.size)[:, slots]
    return Targets(positions, np.where(is_padding | ~wanted.ravel()[slots], -1, slots), wanted.size)


def point_targets(positions: Array) -> Targets:
    count = positions.shape[1]
    size = 4 ** (((count - 1).bit_length() + 1) // 2)
    order = halving_order(positions[:, np.arange(size) % count], 2)
    return Targets(positions[:, order % count], np.where(order < count, order, -1), count)


def halving_order(positions: Array, smallest: int) -> Array:
    """Halve the points along their longer side, again and again, down to runs of `smallest`."""
    order = np.arange(positions.shape[1])[None]
    while order.shape[1] > smallest and order.shape[1] % 2 == 0:
        runs = positions[:, order]
        longer = np.argmax(np.ptp(runs, axis=2), axis=0)
        ranks = np.argpartition(runs[longer, np.arange(len(order))], order.shape[1] // 2, axis=1)
        order = np.take_along_axis(order, ranks, axis=1).reshape(2 * len(order), -1)
    return order.ravel()


@lru_cache
def _z_order(levels: int) -> tuple[Array, Array]:
    index = np.arange(4**levels)
    rows, columns = np.zeros((2, len(index)), np.intp)
    for level in range(levels):
        columns |= (index >> 2 * level & 1) << level
        rows |= (index >> 2 * level + 1 & 1) << level
    return rows, columns
