"""The weight that sets out along each way, by the length of the walk behind it.

Listing walks explodes, so lengths are kept in bins, and all walks in a bin go on together. A length
between bins is shared among three, so that its mean and variance stay true. The cost is ways x
bins, whatever the number of events or walks.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..support import Array, checkpoint, groups, lagrange, stable_order
from .graphs import components

_NEVER = 2**40  # bins


class Ways(NamedTuple):
    """Directed roads, whose second half is the first one backward. `lengths` are in bins.

    At a node, each way takes `shares` of all that arrives, less `returns` of what it brought.
    """

    tails: Array
    lengths: Array
    shares: Array
    returns: Array

    @property
    def short(self) -> Array:
        """Those that deliver some weight within the bin that it sets out in."""
        return np.flatnonzero(self.lengths < 1)

    def knots(self) -> Array:
        """For each short way, a number that it shares with those that it is connected to."""
        tails = self.tails[self.short]
        return components(int(self.tails.max()) + 1, *tails.reshape(2, -1))[tails]


class Arrivals(NamedTuple):
    """Weight from events that reaches a node after so many bins, by the reverse of that way."""

    ways: Array
    lengths: Array
    weights: Array


def departures(ways: Ways, arrivals: Arrivals, bins: int) -> Array:
    """A row for each bin and a column for each way."""
    count, (lags, taps) = len(ways.tails), _taps(ways.lengths)
    stored = np.zeros(1 + bins * count, np.float32)  # the first stays 0, for what is yet to come
    table, knots = stored[1:].reshape(bins, count), _Knots(ways, taps[0])
    backs = np.roll(np.arange(count), count // 2)
    sources = 1 + backs - count * np.where(lags, lags, _NEVER)
    taps, sources_of = taps.astype(np.float32), _Sources(arrivals, bins)
    earlier = earliest = np.zeros(count, np.float32)
    for step, row in enumerate(table):
        checkpoint()
        latest = stored.take(sources, mode="clip")
        arriving = sources_of(step, count)
        arriving += taps[0] * latest + taps[1] * earlier + taps[2] * earliest
        leaving = np.bincount(ways.tails, arriving).take(ways.tails) * ways.shares
        leaving -= ways.returns * arriving
        knots.settle(leaving)
        row[:], latest[knots.short] = leaving, leaving[backs[knots.short]]
        earlier, earliest = latest, earlier
        sources += count
    return table


def _taps(lengths: Array) -> tuple[Array, Array]:
    """The first of three bins, and a row of shares for each. Only a length under 1 gets bin 0."""
    lengths = np.minimum(lengths, 2**20)
    lags = np.maximum(np.floor(lengths - 0.5), lengths >= 1)
    return lags.astype(np.int64), lagrange([0, 1, 2], lengths - lags)


class _Sources:
    """What the events bring to each way in a bin."""

    def __init__(self, arrivals: Arrivals, bins: int) -> None:
        order = stable_order(2 * arrivals.lengths)  # the first bin changes only at halves
        lags, taps = _taps(arrivals.lengths[order])
        self._ways, self._amounts = arrivals.ways[order], taps * arrivals.weights[order]
        self._starts = np.searchsorted(lags, np.arange(-2, bins + 1)).tolist()

    def __call__(self, step: int, count: int) -> Array:
        edges = self._starts[step : step + 4]
        amounts = [self._amounts[2 - age, edges[age] : edges[age + 1]] for age in range(3)]
        return np.bincount(self._ways[edges[0] : edges[3]], np.concatenate(amounts), count).astype(
            float, copy=False
        )


class _Knots:
    """Connected short ways pass weight round within one bin; each knot's system is solved once."""

    def __init__(self, ways: Ways, at_once: Array) -> None:
        self.short = short = ways.short
        self._at_once, self._backs = at_once[short], np.roll(np.arange(len(short)), len(short) // 2)
        nodes, self._tails = np.unique(ways.tails[short], return_inverse=True)
        self._around = np.flatnonzero(np.isin(ways.tails, nodes))
        self._around_tails = np.searchsorted(nodes, ways.tails[self._around])
        self._around_shares, self._returns = ways.shares[self._around], ways.returns[short]
        knots = np.unique(ways.knots(), return_inverse=True)[1]
        order, sizes = np.argsort(knots, kind="stable"), np.bincount(knots)
        self._systems = []
        for alike in groups(sizes[knots[order]]):
            checkpoint()
            members = order[alike].reshape(-1, sizes[knots[order[alike[0]]]])
            self._systems.append((members, self._inverses(members, ways.shares[short])))

    def settle(self, leaving: Array) -> None:
        """Add what comes through the short ways at once."""
        if not len(self.short):
            return
        settled = leaving[self.short]
        for members, inverses in self._systems:
            settled[members] = np.einsum("kij,kj->ki", inverses, settled[members])
        arriving = (self._at_once * settled)[self._backs]
        leaving[self._around] += (
            np.bincount(self._tails, arriving)[self._around_tails] * self._around_shares
        )
        leaving[self.short] -= self._returns * arriving

    def _inverses(self, members: Array, shares: Array) -> Array:
        into, out_of = members[:, :, None], members[:, None]
        passed = shares[into] * (self._tails[into] == self._tails[self._backs[out_of]])
        passed -= self._returns[into] * (into == self._backs[out_of])
        return np.linalg.inv(np.eye(members.shape[1]) - passed * self._at_once[out_of])
