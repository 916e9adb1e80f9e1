"""How much of a grid lies far from every sample."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..grid import Grid, Mask
from ..points import Samples, Search, point_targets
from ..support import Array

_MOST_PLACES = 20_000
_PROBES = 32  # along each side of the grid


class Unsampled(NamedTuple):
    """The `share` of the cells with a value that have no sample within `distance`."""

    share: float
    distance: float


def unsampled(places: Samples, grid: Grid, mask: Mask | None, radius: float) -> Unsampled:
    """For distinct, scrambled places. Far is well beyond both their spacing and an even one."""
    metric, places = places.metric, places.take(slice(0, _MOST_PLACES))
    west, south, east, north = grid.bounds
    probes = Grid(west, north, (east - west) / _PROBES, (north - south) / _PROBES, _PROBES, _PROBES)
    wanted = np.ones(probes.shape, bool) if mask is None else mask(probes)
    if len(places) < 2 or not wanted.any():
        return Unsampled(0.0, math.inf)
    positions = metric.embed(places.x, places.y)
    search = Search(positions)

    def gaps(targets: Array, rank: int) -> Array:
        nearest = search.nearest(point_targets(targets), rank)[:, -1]
        return np.linalg.norm(positions[:, nearest] - targets, axis=0)

    even = float(np.linalg.norm(np.ptp(positions, axis=1))) / math.sqrt(2 * len(places))
    distance = max(3 * float(np.quantile(gaps(positions[:, :256], 2), 0.75)), 2 * even)
    apart = gaps(metric.embed(probes.x, probes.y[:, None])[:, wanted], 1)
    apart = apart[apart <= metric.chord(radius)]
    return Unsampled(float(np.mean(apart > distance)) if len(apart) else 0.0, distance)
