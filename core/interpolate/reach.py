"""How much of a grid lies far from every sample."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..grid import Grid
from ..points import Samples, Search, point_targets
from ..support import Array, slices
from .survey import Survey, look_up

_MOST_PLACES = 20_000
_FEW_PAIRS = 5_000_000
_PROBES = 32  # along each side of the grid


class Unsampled(NamedTuple):
    """The `share` of the cells with a value that have no sample within `distance`."""

    share: float
    distance: float


def unsampled(places: Samples, survey: Survey, radius: float) -> Unsampled:
    """For distinct, scrambled places."""
    metric, grid, mask = places.metric, survey.grid, survey.mask
    west, south, east, north = grid.bounds
    probes = Grid(west, north, (east - west) / _PROBES, (north - south) / _PROBES, _PROBES, _PROBES)
    wanted = np.ones(probes.shape, bool) if mask is None else mask(probes)
    covariates = look_up(survey.lookups, *map(np.ravel, np.meshgrid(probes.x, probes.y)))
    wanted = wanted & np.isfinite(covariates).all(axis=1).reshape(probes.shape)
    if len(places) < 2 or not wanted.any():
        return Unsampled(0.0, math.inf)
    apart, distance = _gaps(places, metric.embed(probes.x, probes.y[:, None])[:, wanted])
    apart = apart[apart <= metric.chord(radius)]
    return Unsampled(float(np.mean(apart > distance)) if len(apart) else 0.0, distance)


def count_unsampled(places: Samples, x: Array, y: Array) -> int:
    """How many of these positions are far from every place."""
    if len(places) < 2 or not len(x):
        return 0
    apart, distance = _gaps(places, places.metric.embed(x, y))
    return int(np.count_nonzero(apart > distance))


def _gaps(places: Samples, targets: Array) -> tuple[Array, float]:
    """To the nearest place; and what is far: well beyond both their spacing and an even one."""
    places = places.take(slice(0, _MOST_PLACES))
    positions = places.metric.embed(places.x, places.y)
    search = Search(positions)

    def gaps(targets: Array, rank: int) -> Array:
        if targets.shape[1] * len(places) > _FEW_PAIRS:
            nearest = search.nearest(point_targets(targets), rank)[:, -1]
        else:
            nearest = _among_few(positions, targets, rank)
        return np.linalg.norm(positions[:, nearest] - targets, axis=0)

    even = float(np.linalg.norm(np.ptp(positions, axis=1))) / math.sqrt(2 * len(places))
    return gaps(targets, 1), max(
        3 * float(np.quantile(gaps(positions[:, :256], 2), 0.75)), 2 * even
    )


def _among_few(positions: Array, targets: Array, rank: int) -> Array:
    """The index of each target's `rank`th nearest, sooner than a search is set up."""
    middle, nearest = positions.mean(axis=1, keepdims=True), np.empty(targets.shape[1], np.intp)
    positions, targets = positions - middle, (targets - middle).T
    halves = np.square(positions).sum(axis=0) / 2
    for batch in slices(len(targets), 50_000 // len(halves)):
        closeness: Array = targets[batch] @ positions
        closeness -= halves
        for _ in range(rank):
            nearest[batch] = closeness.argmax(axis=1)
            np.put_along_axis(closeness, nearest[batch, None], -np.inf, axis=1)
    return nearest
