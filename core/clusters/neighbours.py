"""Which places are neighbours. Each is its own."""

from __future__ import annotations

import numpy as np

from ..errors import InputError
from ..grid import Metric
from ..points import Buckets, Pairs, Search, point_targets
from ..support import Array, round_number

FEWEST_PLACES = 5
MOST_PLACES = 2_000_000
_MOST_PAIRS = 50_000_000


def check_count(places: int) -> None:
    if not FEWEST_PLACES <= places <= MOST_PLACES:
        raise InputError(
            f"The test takes {FEWEST_PLACES} to {MOST_PLACES:,} places, and has {places:,}; give "
            f"{'more' if places < FEWEST_PLACES else 'fewer'}, or for cells change PIXEL_SIZE."
        )


def within(x: Array, y: Array, radius: float, metric: Metric, unit: float = 1.0) -> Pairs:
    """Those whose centres are so near. Messages give distances in `unit`s."""
    positions = metric.embed(x, y)
    buckets = Buckets(positions, min(metric.chord(radius), 1e150) * (1 + 1e-9))
    if (count := buckets.about(positions)) > _MOST_PAIRS:
        fitting = round_number(
            min(radius, np.ptp(positions, axis=1).max()) * _MOST_PAIRS / count / unit
        )
        raise InputError(
            f"There would be about {count / 1e6:,.0f} million pairs of neighbours, over the limit "
            f"of {_MOST_PAIRS / 1e6:,.0f} million; set RADIUS to {fitting:.12g}, or use "
            "fewer places."
        )
    return buckets.pairs(positions)[0]


def neighbourly_radius(x: Array, y: Array, metric: Metric) -> float:
    """That gives most places eight neighbours, and one to all but the very remote."""
    gaps = _gaps(x, y, metric, min(8, len(x) // 4))
    usual = float(np.median(gaps[:, -1])) or float(gaps.max())
    if not usual:
        raise InputError("The places lie on top of each other; merge them, or set RADIUS.")
    return float(f"{1.005 * np.clip(gaps[:, 0].max(), usual, 3 * usual):.3g}")


def refuse_lonely(neighbours: Pairs, x: Array, y: Array, metric: Metric, unit: float = 1.0) -> None:
    lonely = np.flatnonzero(neighbours.counts == 1)
    if len(lonely):
        enough = float(f"{1.01 * _gaps(x, y, metric, 1).max() / unit:.3g}")
        raise InputError(
            f"There is no neighbour for {len(lonely):,} of the {len(x):,} places, such as the one "
            f"at ({x[lonely[0]]:.8g}, {y[lonely[0]]:.8g}); leave those out, or set RADIUS to "
            f"{enough:.12g} or more."
        )


def touching(firsts: Array, seconds: Array, count: int) -> Pairs:
    """From each pair of places once."""
    owners = np.concatenate([firsts, seconds, np.arange(count)]).astype(np.intp)
    members = np.concatenate([seconds, firsts, np.arange(count)]).astype(np.intp)
    return Pairs(np.bincount(owners), members[np.argsort(owners, kind="stable")])


def _gaps(x: Array, y: Array, metric: Metric, count: int) -> Array:
    """From each place to its nearest others."""
    positions = metric.embed(x, y)
    nearest = Search(positions).nearest(point_targets(positions), count + 1)[:, 1:]
    return np.sqrt(metric.squared_distance(x[nearest] - x[:, None], y[nearest], y[:, None]))
