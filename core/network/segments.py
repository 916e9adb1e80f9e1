"""Straight segments as they are drawn on the map, and which of them are near a place."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..grid import Metric
from ..points import Buckets, numbered
from ..support import Array, checkpoint, run_nested, slices

_BATCH_PAIRS = 40_000
_BLOCK = 12_000  # places


class Nearby(NamedTuple):
    """Pairs, place after place. `shares` say where the segment comes nearest."""

    places: Array
    segments: Array
    shares: Array
    distances: Array

    def take(self, index: Array) -> Nearby:
        return Nearby(*(each[index] for each in self))

    def nearest(self) -> Nearby:
        """One pair for each place."""
        starts = np.flatnonzero(np.diff(self.places, prepend=-1))
        if not len(starts):
            return self
        least = np.minimum.reduceat(self.distances, starts)
        best = np.flatnonzero(
            self.distances == np.repeat(least, np.diff(starts, append=len(self.places)))
        )
        return self.take(best[np.diff(self.places[best], prepend=-1) != 0])


@dataclass(frozen=True)
class Segments:
    """Each runs from (x, y) by (across, up) on the map."""

    x: Array
    y: Array
    across: Array
    up: Array
    metric: Metric

    @classmethod
    def between(cls, x: Array, y: Array, firsts: Array, metric: Metric) -> Segments:
        """From those vertices to the next, the short way round the globe."""
        across = metric.nearest_copy(x[firsts + 1] - x[firsts], 0.0)
        return cls(x[firsts], y[firsts], across, y[firsts + 1] - y[firsts], metric)

    def take(self, index: Array) -> Segments:
        return Segments(
            self.x[index], self.y[index], self.across[index], self.up[index], self.metric
        )

    @cached_property
    def lengths(self) -> Array:
        return np.sqrt(self.metric.squared_distance(self.across, self.y, self.y + self.up))

    @cached_property
    def usual_length(self) -> float:
        """Of the bits that they are found by: short, but not many more than there are segments."""
        return float(max(np.median(self.lengths), self.lengths.mean() / 4))

    def at(self, segments: Array, shares: Array) -> tuple[Array, Array]:
        return self.x[segments] + shares * self.across[segments], self.y[
            segments
        ] + shares * self.up[segments]

    def sines(self, other: Segments) -> Array:
        """Of the angle on the map between each and its namesake."""
        sizes = np.hypot(self.across, self.up) * np.hypot(other.across, other.up)
        return np.asarray(
            np.abs(self.across * other.up - self.up * other.across) / np.maximum(sizes, 1e-300)
        )

    def near(self, x: Array, y: Array, reach: float, only_nearest: bool = False) -> Nearby:
        """A pair may come more than once, unless each place gets only its nearest."""
        bit = max(self.usual_length, reach)
        owners, middles = self._bits(bit)
        buckets = Buckets(middles, self.metric.chord(0.52 * bit + reach))
        targets = self.metric.embed(x, y)

        def search(block: Array) -> list[Nearby]:
            parts = []
            for places, members in buckets.batches(targets[:, block], _BATCH_PAIRS):
                own = block[places]
                found = self._measured(own, owners[members], x[own], y[own])
                found = found.nearest() if only_nearest else found
                parts.append(found.take(np.flatnonzero(found.distances <= reach)))
            return parts

        order = buckets.order_of(targets)
        tasks = [partial(search, order[block]) for block in slices(len(x), _BLOCK)]
        return Nearby(*map(np.concatenate, zip(*chain.from_iterable(run_nested(tasks)))))

    def crossings(self) -> tuple[Array, Array]:
        """Pairs that cross or touch, as two rows of segments and two rows of shares."""
        owners, middles = self._bits(self.usual_length)
        buckets, parts = Buckets(middles, self.metric.chord(1.04 * self.usual_length)), []
        for places, members in buckets.batches(middles, _BATCH_PAIRS):
            pairs = np.array([owners[places], owners[members]])
            pairs = pairs[:, pairs[0] < pairs[1]]
            one, other = map(self.take, pairs)
            across, up = self.metric.nearest_copy(other.x - one.x, 0.0), other.y - one.y
            turn: Array = one.across * other.up - one.up * other.across
            with np.errstate(divide="ignore", invalid="ignore"):
                shares = (
                    np.array([across * each.up - up * each.across for each in (other, one)]) / turn
                )
            meets = (one.sines(other) > 1e-9) & np.all(np.abs(shares - 0.5) <= 0.5 + 1e-9, axis=0)
            parts.append((pairs[:, meets], shares[:, meets].clip(0, 1)))
        pairs, shares = map(np.hstack, zip(*parts))
        return pairs, shares

    def _bits(self, longest: float) -> tuple[Array, Array]:
        """Their segments, and their embedded middles."""
        checkpoint()
        counts = np.ceil(self.lengths / longest).astype(np.int64).clip(1)
        owners, steps = numbered(counts)
        return owners, self.metric.embed(*self.at(owners, (steps + 0.5) / counts[owners]))

    def _measured(self, places: Array, segments: Array, x: Array, y: Array) -> Nearby:
        eastward, northward = self.metric.local_scales(y)
        east = self.metric.nearest_copy(x - self.x[segments], 0.0) * eastward
        north = (y - self.y[segments]) * northward
        across, up = self.across[segments] * eastward, self.up[segments] * northward
        shares = ((east * across + north * up) / np.maximum(across**2 + up**2, 1e-300)).clip(0, 1)
        squared = np.square(east - shares * across) + np.square(north - shares * up)
        return Nearby(places, segments, shares, np.sqrt(squared))
