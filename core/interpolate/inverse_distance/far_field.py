"""IDW from all samples. Costs about cells x nearby samples + samples x log(cells).

A distant sample's weight varies smoothly over a block of cells, so it is summed at a few Chebyshev
nodes and interpolated. Blocks are quartered, and each quarter takes over what is distant for it.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...grid import Grid, Window
from ...points import TIE, Samples
from ...support import Array, checkpoint, lagrange, slices
from ..neighbourhood import Neighbourhood
from .weighting import raised, relative_weights

_ORDER = 10
_NODES = (1 - np.cos(np.pi * (np.arange(_ORDER) + 0.5) / _ORDER)) / 2
_WEIGHT_ERROR = 1e-7  # relative, in any one weight
_LEAF = 32
_BATCH = 150_000


class _Distant(NamedTuple):
    """Σw and Σwz at a block's nodes, where w is 1 at the squared distance `scale`."""

    sums: Array
    scale: float
    samples: float


class FarField:
    """The values on one tile."""

    def __init__(
        self, samples: Samples, power: float, neighbourhood: Neighbourhood, grid: Grid
    ) -> None:
        self._samples, self._power, self._grid = samples, power, grid
        self._radius, self._least = neighbourhood.radius, neighbourhood.least
        self._middle = float(samples.values.min() + samples.values.max()) / 2
        self._values = np.empty(grid.shape)
        # From the first term of 1/dᵖ's Chebyshev series that the nodes miss.
        missed = math.lgamma(power + _ORDER) - math.lgamma(power) - math.lgamma(_ORDER + 1)
        self._opening = min(0.3, 2 * math.exp((math.log(_WEIGHT_ERROR / 8) - missed) / _ORDER))

    def values(self) -> Array:
        whole = Window(slice(0, self._grid.rows), slice(0, self._grid.columns))
        self._fill(whole, self._samples, _Distant(np.zeros((2, _ORDER, _ORDER)), 1e300, 0.0))
        return self._values + self._middle

    def _fill(self, window: Window, samples: Samples, distant: _Distant) -> None:
        block = self._grid.part(window)
        samples, distant = self._absorb(block, samples, distant)
        if max(block.shape) <= _LEAF or not len(samples):
            self._values[window] = self._finish(block, samples, distant)
            return
        half = max(_LEAF, 1 << (max(block.shape) - 1).bit_length() - 1)
        for part in block.windows(half, half):
            down, across = (
                _resampling(side.start / size, side.stop / size, 0)
                for side, size in zip(part, block.shape)
            )
            moved = (slice(w.start + p.start, w.start + p.stop) for w, p in zip(window, part))
            self._fill(
                Window(*moved), samples, distant._replace(sums=down @ distant.sums @ across.T)
            )

    def _absorb(self, block: Grid, samples: Samples, distant: _Distant) -> tuple[Samples, _Distant]:
        """Move the samples that are far enough into `distant`, and drop those out of reach."""
        metric, (west, south, east, north) = samples.metric, block.bounds
        if max(east - west, north - south) > metric.period / 8:  # too curved to interpolate
            return samples, distant
        scales = metric.scales(min(max(0.0, south), north))
        halves = scales[0] * (east - west) / 2, scales[1] * (north - south) / 2
        corner = math.hypot(*halves)
        away = np.sqrt(
            metric.squared_distance(samples.x - block.middle_x, samples.y, (south + north) / 2)
        )
        # Distance also has a kink opposite each sample, on the far side of the globe.
        clearance = np.minimum(away, metric.farthest - away)
        is_far = (clearance * self._opening > max(halves)) & (away + corner < self._radius)
        near = samples.take(np.flatnonzero(~is_far & (away - corner <= self._radius * TIE)))
        if not is_far.any():
            return near, distant
        scale = min(distant.scale, float(away[is_far].min()) ** 2)
        sums = distant.sums * (scale / distant.scale) ** (self._power / 2)
        far = samples.take(np.flatnonzero(is_far))
        x, y = west + _NODES * (east - west), north - _NODES * (north - south)
        for batch in slices(len(far), _BATCH // _ORDER**2):
            squared = self._squared(x, y, far.take(batch))
            sums += self._sums(
                raised(np.divide(scale, squared, out=squared), self._power), far.take(batch)
            )
        return near, _Distant(sums, scale, distant.samples + far.rows.sum())

    def _finish(self, block: Grid, samples: Samples, distant: _Distant) -> Array:
        down, across = (_resampling(0.0, 1.0, size) for size in block.shape)
        sums = down @ distant.sums @ across.T
        scales, counts = np.full(block.shape, distant.scale), np.full(block.shape, distant.samples)
        for batch in slices(len(samples), 4096):
            part = samples.take(batch)
            for rows in slices(block.rows, 2 * _BATCH // (block.columns * len(part))):
                squared = self._squared(block.x, block.y[rows], part)
                inside = squared <= self._radius**2 * TIE if self._radius < np.inf else None
                weights, nearest = relative_weights(squared, self._power, scales[rows, :, None])
                if inside is not None:
                    weights *= inside
                counts[rows] += part.rows.sum() if inside is None else inside @ part.rows
                shrink = np.divide(
                    nearest, scales[rows], out=np.ones_like(nearest), where=scales[rows] > 0
                )
                sums[:, rows] = sums[:, rows] * raised(shrink, self._power) + self._sums(
                    weights, part
                )
                scales[rows] = nearest
        return sums[1] / np.where(counts >= self._least, sums[0], np.nan)

    def _squared(self, x: Array, y: Array, samples: Samples) -> Array:
        checkpoint()
        return samples.metric.squared_distance(x[:, None] - samples.x, y[:, None, None], samples.y)

    def _sums(self, weights: Array, samples: Samples) -> Array:
        rows = samples.rows
        table, factors = (
            weights.reshape(-1, len(rows)),
            (rows, rows * (samples.values - self._middle)),
        )
        # One by one, since BLAS would copy the table for a product with both.
        return np.array([table @ each for each in factors]).reshape(2, *weights.shape[:2])


@lru_cache(maxsize=256)
def _resampling(start: float, stop: float, cells: int) -> Array:
    """From a block's nodes to those of a part of it, or to so many cell centres."""
    places = (np.arange(cells) + 0.5) / cells if cells else _NODES
    return lagrange(_NODES.tolist(), start + places * (stop - start)).T
