"""The bounds of points and of their kernels, the short way round the globe."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .arrays import Array
from .geometry import Surface
from .grid import Bounds


def covering(x: Array, y: Array, distance: Any, surface: Surface) -> Bounds:
    """The bounds of circles around the points, the short way round the globe."""
    x = short_way_round(x, surface)
    if np.ndim(distance) == 0 and not surface.is_flat:
        x, y = _outermost(x, y, distance, surface)
    south, north = surface.north_south_reach(y, distance)
    reach = surface.east_west_reach(y, distance)
    west, east = float(np.min(x - reach)), float(np.max(x + reach))
    if east - west >= surface.period:
        west, east = -surface.period / 2, surface.period / 2
    # Web Mercator's poles are infinitely far away; its map ends where it is square.
    limit = max(surface.period / 2, float(np.abs(y).max()))
    return Bounds(west, max(float(np.min(south)), -limit), east, min(float(np.max(north)), limit))


def short_way_round(x: Array, surface: Surface) -> Array:
    """Longitudes as one run, past 180 degrees if that makes it clearly shorter."""
    period, span = surface.period, float(np.ptp(x))
    if span <= period / 2:
        return x
    turned = np.mod(x + period / 2, period)
    occupied = np.flatnonzero(np.bincount((turned * (3600 / period)).astype(np.intp)))
    gaps = np.diff(occupied, append=occupied[0] + 3600)
    widest = int(np.argmax(gaps))
    if gaps[widest] < 600:  # data nearly all the way round keeps the usual world map
        return np.asarray(turned - period / 2)
    cut = (occupied[widest] + gaps[widest] / 2) * period / 3600 - period / 2
    run = surface.nearest_copy(x, cut + period / 2)
    return np.asarray(run - period * math.floor((run.min() + period / 2) / period))


def span_of(wests: Array, easts: Array, surface: Surface) -> tuple[float, float]:
    """The west and east of what covers all these stretches of x, the short way round."""
    x = short_way_round(np.linspace(wests, easts, 32).ravel(), surface)
    west, east, half = float(wests.min()), float(easts.max()), surface.period / 2
    if np.ptp(x) <= surface.period * 5 / 6:
        return float(x.min()), float(x.max())
    return (west, east) if max(-west, east) <= half else (-half, half)


def _outermost(x: Array, y: Array, distance: float, surface: Surface) -> tuple[Array, Array]:
    """Drop the points that cannot touch the bounds, to save their trigonometry."""
    south, north = y.min(), y.max()
    widest = surface.east_west_reach(max(-south, north), distance)
    keep = (x <= x.min() + widest) | (x >= x.max() - widest) | (y == south) | (y == north)
    return x[keep], y[keep]
