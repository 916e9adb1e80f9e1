"""The one way from checked samples to tiles, for the Toolbox and for Python alike."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Callable

import numpy as np

from ..grid import Grid, Layout, Mask, Tile, Window, covering
from ..points import Samples
from ..support import Array, Progress, run_in_order, slices, thread_count, unbuffered
from .outline import Outline

_TARGET_BATCH = 4**7

Lookup = Callable[[Array, Array], Array]
"""A covariate's values at positions; NaN where it has none. Called on the caller's own thread."""


@dataclass(frozen=True)
class Survey:
    """Samples, and the cells to predict."""

    samples: Samples
    grid: Grid
    mask: Mask | None
    lookups: Sequence[Lookup] = ()

    @classmethod
    def around(
        cls,
        samples: Samples,
        shown: tuple[Array, Array],
        layout: Layout,
        mask: Mask | None,
        clip: bool,
        lookups: Sequence[Lookup] = (),
    ) -> Survey:
        """By default the grid covers the mask, or else the positions `shown`."""
        metric = samples.metric
        grid = layout.grid(
            shown[1], lambda: mask.bounds if mask else covering(*shown, 0.0, metric), metric
        )
        return cls(samples, grid, Outline(samples, mask) if clip else mask, lookups)

    def tiles(
        self,
        predict: Callable[[Grid, Array, Array], Array],
        progress: Progress,
        watch: Callable[[Array], None] | None = None,
    ) -> Iterator[list[Tile]]:
        """For each window, a tile for each layer that `predict(cells, wanted, covariates)` stacks.

        `watch` sees the covariates of the cells that get a value.
        """
        metric, grid, mask = self.samples.metric, self.grid, self.mask

        def work(window: Window, covariates: Array) -> tuple[list[Tile], Array]:
            cells = grid.part(window)
            wanted = np.isfinite(covariates).all(axis=1).reshape(cells.shape)
            wanted &= np.isfinite(metric.cell_areas(cells))[:, None]
            wanted = wanted if mask is None else wanted & mask(cells)
            with unbuffered():
                layers = np.where(wanted, predict(cells, wanted, covariates), np.nan)
            shown = covariates[np.isfinite(layers[0]).ravel()] if watch else covariates
            return [Tile(window, layer) for layer in layers], shown

        def task(window: Window) -> Callable[[], tuple[list[Tile], Array]]:
            cells = grid.part(window)
            if not self.lookups:
                return partial(work, window, np.empty((cells.rows * cells.columns, 0)))
            x, y = map(np.ravel, np.meshgrid(cells.x, cells.y))
            return partial(work, window, look_up(self.lookups, x, y))

        size = 256 if grid.rows * grid.columns > min(3 * thread_count(), 12) * 256**2 else 128
        windows = grid.windows(size, size)
        for tiles, covariates in run_in_order(map(task, windows), len(windows), progress):
            if watch is not None:
                watch(covariates)
            yield tiles


def look_up(lookups: Sequence[Lookup], x: Array, y: Array) -> Array:
    """A row of covariates for each position."""
    return np.reshape([lookup(x, y) for lookup in lookups], (len(lookups), len(x))).T


def at_targets(
    predict: Callable[[Array, Array, Array], Array],
    targets: tuple[Array, Array, Array],
    layers: int,
    progress: Progress,
) -> Array:
    """The layers of `predict(x, y, covariates)`; NaN where one of those is unknown."""
    x, y, covariates = targets
    known = np.flatnonzero(np.isfinite(x) & np.isfinite(y) & np.isfinite(covariates).all(axis=1))
    batches = [known[batch] for batch in slices(len(known), _TARGET_BATCH)]
    tasks = (partial(predict, x[batch], y[batch], covariates[batch]) for batch in batches)
    results = np.full((layers, len(x)), np.nan)
    for index, found in enumerate(run_in_order(tasks, len(batches), progress)):
        results[:, batches[index]] = found
    return results
