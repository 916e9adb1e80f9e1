"""Moving values between arbitrary positions and regular nodes by Lagrange interpolation."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...support import Array, checkpoint, lagrange, slices, stable_order, stencil

_BATCH = 60_000


class Axis(NamedTuple):
    """A lattice along one axis of a tile.

    Sums are found every `stride` cells, at so many `nodes`, the first `lead` of which precede the
    tile. Points are spread over nodes `split` times as dense, out to `halo` nodes further.
    """

    cells: int
    stride: int
    split: int
    halo: int
    order: int

    @property
    def lead(self) -> int:
        return 0 if self.stride == 1 else self.order // 2 - 1

    @property
    def nodes(self) -> int:
        return self.cells if self.stride == 1 else (self.cells - 1) // self.stride + self.order

    @property
    def span(self) -> int:
        return self.nodes + 2 * self.halo

    def position(self, cell: Array) -> Array:
        """Fractional cells as fractional dense nodes."""
        return np.asarray((cell / self.stride + (self.lead + self.halo)) * self.split)

    def to_cells(self, values: Array, is_bound: bool = False) -> Array:
        """Interpolate the first axis from the nodes to the cells, and make it the second."""
        if self.stride == 1:
            return values.T
        shares = lagrange(stencil(self.order), np.arange(self.stride) / self.stride)
        stencils = sliding_window_view(np.ascontiguousarray(values), self.order, axis=0)
        # Many small products: for a large one, BLAS would start threads of its own beside ours.
        cells = (np.abs(shares) if is_bound else shares).T.copy() @ stencils.swapaxes(1, 2)
        return cells.reshape(-1, values.shape[1])[: self.cells].T


def spread(
    rows: Array, columns: Array, weights: Array, shape: tuple[int, int], order: int
) -> Array:
    """Share each weight among the order x order nodes around its fractional position."""
    nodes, width = stencil(order), shape[1]
    total = np.zeros(shape[0] * width)
    # In order of rows, a batch touches a band of nodes that stays in the processor's cache.
    by_row = stable_order(rows)
    for batch in slices(len(weights), _BATCH // order):
        checkpoint()
        index = by_row[batch]
        row, column, first = rows[index], columns[index], int(rows[index[0]])
        top, left = row.astype(np.intp), column.astype(np.intp)
        down, across = lagrange(nodes, row - top) * weights[index], lagrange(nodes, column - left)
        places = (np.array(nodes)[:, None] + ((top - first) * width + left)).ravel()
        for node, shares in zip(nodes, down):
            sums = np.bincount(places, (across * shares).ravel())
            start = (first + node) * width
            total[start : start + len(sums)] += sums
    return total.reshape(shape)
