"""Which polygon holds each of many points."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..support import Array, checkpoint, slices, spanned


def polygon_holding(x: Array, y: Array, polygons: Iterable[list[Array]]) -> Array:
    """Its index, or -1. A polygon is its rings, of all parts and holes, with a row for each corner.

    A point on the border between two polygons belongs to just one.
    """
    order = np.argsort(y)
    x, y, owners = x[order], y[order], np.full(len(x), -1)
    for index, rings in enumerate(polygons):
        checkpoint()
        edges = np.concatenate([np.hstack([ring[:-1], ring[1:]]) for ring in rings])
        # All point north, so that both sides of a border round its crossings alike.
        edges = np.where(edges[:, 1:2] < edges[:, 3:], edges, edges[:, [2, 3, 0, 1]])
        first, last = np.searchsorted(y, [edges[:, 1].min(), edges[:, 3].max()])
        strip = x[first:last]
        near = first + np.flatnonzero(
            (strip >= edges[:, ::2].min()) & (strip <= edges[:, ::2].max())
        )
        owners[order[near[_is_inside(x[near], y[near], edges)]]] = index
    return owners


def _is_inside(x: Array, y: Array, edges: Array) -> Array:
    """By counting crossings to the west, for points in rising order of y."""
    firsts, lasts = np.searchsorted(y, edges[:, 1]), np.searchsorted(y, edges[:, 3])
    crossings = np.zeros(len(x), np.intp)
    for batch in slices(
        len(edges), int(len(edges) * 2e6 / ((lasts - firsts).sum(dtype=float) + 1))
    ):
        lengths = lasts[batch] - firsts[batch]
        points = spanned(firsts[batch], lengths)
        low_x, low_y, high_x, high_y = np.repeat(edges[batch], lengths, axis=0).T
        is_west = low_x + (y[points] - low_y) / (high_y - low_y) * (high_x - low_x) <= x[points]
        crossings += np.bincount(points[is_west], minlength=len(x))
    return crossings % 2 == 1
