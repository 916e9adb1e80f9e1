"""Where B's share of the events differs from its overall share by more than chance.

Events are gathered on a lattice, and each node gets the likelihood ratio of B's smoothed share.
Its largest value on the map, over many shuffles of the labels A and B, is what chance can do. The
events and the shuffles go through the same steps, so the lattice costs power but not validity.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..density.estimator import Estimator
from ..errors import InputError
from ..grid import Bounds, Grid, Metric, cells_at
from ..points import Buckets, Smoother, WeightedPoints
from ..support import Array, Progress, checkpoint, run_aside, run_in_order, stage
from .series import Snapshot

_MOST_NODES = 16_000_000
_USUAL_PAIRS = 1_000_000
_BATCH = 50  # shuffles


@dataclass(frozen=True)
class Significance:
    """On `grid`: 1 where B is high, -1 where it is low, else 0.

    The other arrays are for those cells, row by row: their p, and each side's smoothed share.
    """

    grid: Grid
    directions: Array
    p: Array
    shares: Array
    shuffles: int


def check_exchangeable(sides: tuple[Snapshot, Snapshot], share_events: bool) -> None:
    """Refuse sides whose labels could not be swapped: each event must count once, for one side."""
    if any(side.kernel and side.kernel.name != "window" for side in sides):
        raise InputError(
            "Significance needs each event to count once and in full, which a fading time kernel "
            "breaks; set PERIOD and PERIOD_B, or TIME_KERNEL to the trailing window."
        )
    starts, ends = zip(
        *(side.kernel.span(side.time) if side.kernel else (-math.inf, math.inf) for side in sides)
    )
    if share_events and max(starts) < min(ends):
        raise InputError(
            "Significance needs different events in A and B, but they share some; set periods that "
            "do not overlap, or INPUT_B. For one field against another, use Local mean."
        )


def significance(
    sides: tuple[Snapshot, Snapshot], estimator: Estimator, level: float, progress: Progress
) -> Significance:
    """Every event counts once, whatever its weight, and spreads by A's usual radius."""
    if not 0.001 <= level <= 0.5:
        raise InputError(f"SIGNIFICANCE_LEVEL is {level:g}; set it from 0.001 to 0.5.")
    events = [side.counted(side.points) for side in sides]
    events = [each.take(each.weights != 0) for each in events]
    if not all(map(len, events)):
        raise InputError(
            "A side has no events, so nothing can be tested; check its period and filter."
        )
    radius = float(np.median(sides[0].points.radius)) * estimator.kernel.quartic_equivalent
    test = run_aside(lambda: _Test(events, radius, estimator), stage(progress, 0.0, 0.2))
    batches = max(math.ceil(10 / level / _BATCH), 4 if test.pairs > _USUAL_PAIRS / 5 else 20)
    tasks = (partial(test.largest_by_chance, seed) for seed in range(batches))
    largest = np.concatenate(list(run_in_order(tasks, batches, stage(progress, 0.2, 1.0))))
    largest = np.sort(largest[1:])  # with the events themselves, a round number
    shares = test.smoother(test.counts) / [len(each) for each in events]
    ties = test.scores(test.counts[:, test.fewer, None])[:, 0] * (1 - 1e-4)
    p = (1 + len(largest) - np.searchsorted(largest, ties)) / (1 + len(largest))
    found, directions = np.flatnonzero(p <= level), np.zeros(test.grid.shape, np.int8)
    directions.flat[test.tested[found]] = np.where(shares[found, 1] > shares[found, 0], 1, -1)
    return Significance(test.grid, directions, p[found], shares[found].T, len(largest))


class _Test:
    def __init__(self, events: list[WeightedPoints], radius: float, estimator: Estimator) -> None:
        metric = estimator.metric
        self.grid, radius = _lattice(estimator.grid.bounds, radius, metric)
        nodes = [cells_at(self.grid, each.x, each.y, metric) for each in events]
        occupied = np.unique(np.concatenate(nodes))  # the first may be -1, for events elsewhere
        counts = [
            np.bincount(np.searchsorted(occupied, each), minlength=len(occupied)) for each in nodes
        ]
        self.counts, self._totals = np.array(counts, np.float32).T, np.sum(counts, axis=0)
        self.fewer = int(len(events[1]) < len(events[0]))
        self._drawn = len(events[self.fewer])
        self._share = len(events[self.fewer]) / self._totals.sum()
        self.tested = self._around(occupied[occupied >= 0], estimator)
        pairs, squared = Buckets(self._places(occupied, metric), metric.chord(radius)).pairs(
            self._places(self.tested, metric)
        )
        self.pairs = len(squared)
        kernels = np.square(
            1 - np.minimum(squared / metric.chord(min(radius, 0.99 * metric.farthest)) ** 2, 1)
        )
        self.smoother = Smoother(pairs, kernels * (occupied[pairs.members] >= 0))
        totals = self._totals[:, None].astype(np.float32)
        self._sums = np.maximum(self.smoother(totals), 1e-15)
        self._effective = np.square(self._sums) / np.maximum(self.smoother(totals, 2), 1e-15)

    def scores(self, counts: Array) -> Array:
        """The binomial log-likelihood ratio, which stays fair where one side is much smaller."""
        found = np.clip(self.smoother(counts) / self._sums, 1e-6, 1 - 1e-6)
        usual = np.float32(self._share)
        return self._effective * (
            found * np.log(found / usual) + (1 - found) * np.log((1 - found) / (1 - usual))
        )

    def largest_by_chance(self, seed: int) -> Array:
        method: Any = "count" if self._drawn < 8 * len(self._totals) else "marginals"
        random = np.random.default_rng(seed)
        counts = np.empty((len(self._totals), _BATCH), np.float32)
        for column in counts.T:
            checkpoint()
            column[:] = random.multivariate_hypergeometric(self._totals, self._drawn, method=method)
        return self.scores(counts).max(axis=0)

    def _around(self, occupied: Array, estimator: Estimator) -> Array:
        """The nodes on the map that have an event in or beside their cell."""
        grid, (west, south, east, north) = self.grid, estimator.grid.bounds
        cells = np.zeros(grid.shape, bool)
        cells.flat[occupied] = True
        for axis in (0, 1):
            cells |= np.roll(cells, 1, axis) | np.roll(cells, -1, axis)
        x, y = estimator.metric.nearest_copy(grid.x, estimator.grid.middle_x), grid.y[:, None]
        cells &= (x >= west) & (x <= east) & (y >= south) & (y <= north)
        if estimator.mask is not None:
            cells &= estimator.mask(grid)
        if not cells.any():
            raise InputError(
                "No event lies on the map, so nothing can be tested; check EXTENT and MASK."
            )
        return np.flatnonzero(cells)

    def _places(self, nodes: Array, metric: Metric) -> Array:
        rows, columns = np.divmod(np.maximum(nodes, 0), self.grid.columns)
        return metric.embed(self.grid.x_at(columns), self.grid.y_at(rows))


def _lattice(bounds: Bounds, radius: float, metric: Metric) -> tuple[Grid, float]:
    """Over the bounds and a radius around; and that radius, widened if the lattice is coarser."""
    west, south, east, north = bounds
    eastward, northward = metric.scales((south + north) / 2)
    area = (east - west) * eastward * (north - south) * northward
    fineness = np.clip((_USUAL_PAIRS * radius**2 / (math.pi * area)) ** 0.25, 2.5, 8)
    step = max(radius / fineness, math.sqrt(area / _MOST_NODES))
    radius = max(radius, 2.5 * step)
    south = metric.north_south_reach(south, radius)[0]
    north = metric.north_south_reach(north, radius)[1]
    south, north = max(south, -metric.period / 2), min(north, metric.period / 2)
    width = min(east - west + 2 * radius / eastward, metric.period)
    columns = math.ceil(width * eastward / step)
    rows = math.ceil((north - south) * northward / step)
    return Grid(
        (west + east - width) / 2, north, width / columns, (north - south) / rows, columns, rows
    ), radius
