"""The one way from checked samples to tiles, for the Toolbox and for Python alike."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Callable

import numpy as np

from ..grid import Grid, Layout, Mask, Tile, Window, covering
from ..points import Samples
from ..support import Array, Progress, run_in_order, thread_count
from .outline import Outline


@dataclass(frozen=True)
class Survey:
    """Samples, and the cells to predict."""

    samples: Samples
    grid: Grid
    mask: Mask | None

    @classmethod
    def around(
        cls,
        samples: Samples,
        shown: tuple[Array, Array],
        layout: Layout,
        mask: Mask | None,
        clip: bool,
    ) -> Survey:
        """By default the grid covers the mask, or else the positions `shown`."""
        metric = samples.metric
        grid = layout.grid(
            shown[1], lambda: mask.bounds if mask else covering(*shown, 0.0, metric), metric
        )
        return cls(samples, grid, Outline(samples, mask) if clip else mask)

    def tiles(
        self, predict: Callable[[Grid, Array], Array], progress: Progress
    ) -> Iterator[list[Tile]]:
        """For each window, a tile for each layer that `predict(cells, wanted)` stacks."""
        metric, grid, mask = self.samples.metric, self.grid, self.mask

        def work(window: Window) -> list[Tile]:
            cells = grid.part(window)
            wanted = np.broadcast_to(np.isfinite(metric.cell_areas(cells))[:, None], cells.shape)
            wanted = wanted if mask is None else wanted & mask(cells)
            return [
                Tile(window, np.where(wanted, layer, np.nan)) for layer in predict(cells, wanted)
            ]

        size = 256 if grid.rows * grid.columns > min(3 * thread_count(), 12) * 256**2 else 128
        windows = grid.windows(size, size)
        return run_in_order((partial(work, window) for window in windows), len(windows), progress)
