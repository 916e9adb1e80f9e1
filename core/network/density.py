"""Kernel density along a network, by Okabe, Satoh and Sugihara's equal-split rules."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..kernels import Kernel, Power
from ..support import Array, checkpoint, one_of, round_number, slices, spanned
from .graphs import shortest_ways
from .network import Network, Snapped
from .pieces import Pieces
from .walks import Arrivals, Ways, departures

SPLITS = ("continuous", "discontinuous")
_SMOOTH_BINS, _KINKED_BINS = 80, 1024  # along the kernel's reach
_SPARE_BINS = 3  # a length is shared with the bins beyond it
_USUAL_STATES, _MOST_STATES = 60_000_000, 400_000_000  # ways x bins
_FREE_STATES = 300_000  # so few take no time to speak of
_LARGEST_KNOT = 400  # ways
_USUAL_PIECES = 300_000
_BATCH = 60_000


class _Events(NamedTuple):
    roads: Array
    along: Array
    weights: Array

    def take(self, index: Array) -> _Events:
        return _Events(*(each[index] for each in self))


def usual_piece_length(network: Network, radius: float, kernel: Kernel, unit: float) -> float:
    """In the user's unit: about a twentieth of the radius, or more if that gives too many."""
    radius *= kernel.quartic_equivalent
    return round_number(
        max(radius / 15, min(2 * network.length / _USUAL_PIECES, radius / 2)) / unit
    )


@dataclass(frozen=True)
class StreetDensity:
    """Weight for each unit of distance, at the middle of each piece."""

    network: Network
    pieces: Pieces
    kernel: Kernel
    radius: float
    split: str

    def __post_init__(self) -> None:
        one_of(self.split, SPLITS, "split")

    def of(self, snapped: Snapped, weights: Array) -> tuple[Array, list[str]]:
        """And any warnings. `weights` are those of the events that were kept."""
        roads, scale = self.network.roads, float(np.abs(weights).max()) or 1.0
        events = _Events(*roads.place(snapped.edges, snapped.along), weights / scale)
        places = roads.place(self.pieces.edge, self.pieces.along + self.pieces.length / 2)
        at_start, at_end = (
            gap <= self.network.rounding
            for gap in (events.along, roads.lengths[events.roads] - events.along)
        )
        sums = self._within_roads(events.take(np.flatnonzero(~(at_start | at_end))), *places)
        self._add_walks(sums, self._arrivals(events, at_start, at_end), places)
        sums *= scale / (self.kernel.area * self.radius)
        if weights.min() < 0:
            return sums, []
        lifted, warnings = -np.minimum(sums, 0.0) @ self.pieces.length, []
        if lifted > 1e-3 * weights.sum():
            warnings.append(
                "Around short blocks the continuous rule gives this kernel negative values; as 0 "
                f"they add {lifted / weights.sum():.1%} to the total. The discontinuous SPLIT has "
                "none."
            )
        return np.maximum(sums, 0.0), warnings

    @property
    def _reach(self) -> float:
        return self.radius * self.kernel.bounded_shape.reach

    def _within_roads(self, events: _Events, roads: Array, along: Array) -> Array:
        """The walks that pass no node. All roads are laid end to end, with gaps that none spans."""
        spans = self.network.roads.lengths + 3 * self._reach
        starts = np.cumsum(spans) - spans
        pieces = np.flatnonzero(np.bincount(events.roads, minlength=len(spans))[roads])
        pieces = pieces[np.argsort(starts[roads[pieces]] + along[pieces], kind="stable")]
        targets = starts[roads[pieces]] + along[pieces]
        order = np.argsort(starts[events.roads] + events.along)
        sources, weights = (starts[events.roads] + events.along)[order], events.weights[order]
        firsts, ends = (np.searchsorted(sources, targets + side * self._reach) for side in (-1, 1))
        sums, counts = np.zeros(len(roads)), ends - firsts
        for batch in np.split(
            np.arange(len(pieces)), np.flatnonzero(np.diff(np.cumsum(counts) // _BATCH)) + 1
        ):
            checkpoint()
            near = spanned(firsts[batch], counts[batch])
            owners = np.repeat(np.arange(len(batch)), counts[batch])
            kernels = self.kernel.bounded_shape(
                np.square((sources[near] - targets[batch][owners]) / self.radius)
            )
            sums[pieces[batch]] = np.bincount(owners, kernels * weights[near], len(batch))
        return sums

    def _arrivals(self, events: _Events, at_start: Array, at_end: Array) -> Arrivals:
        """At both ends of each event's road. One on a node arrives there by every road at once."""
        roads, is_on_node = self.network.roads, at_start | at_end
        on_nodes = roads.tails[(events.roads + len(roads) * ~at_start)[is_on_node]]
        shares = (
            2
            * np.bincount(on_nodes, events.weights[is_on_node], len(roads.degrees))[roads.tails]
            / roads.degrees[roads.tails]
        )
        ways, events = np.flatnonzero(shares), events.take(np.flatnonzero(~is_on_node))
        arrivals = Arrivals(
            np.concatenate([ways, events.roads, events.roads + len(roads)]),
            np.concatenate(
                [np.zeros(len(ways)), events.along, roads.lengths[events.roads] - events.along]
            ),
            np.concatenate([shares[ways], events.weights, events.weights]),
        )
        return Arrivals(*(each[arrivals.lengths < self._reach] for each in arrivals))

    def _add_walks(
        self, sums: Array, arrivals: Arrivals, places: tuple[Array, Array], before: float = math.inf
    ) -> None:
        """The walks that pass a node. If they need too much memory, half of the events go first."""
        roads, count = self.network.roads, len(self.network.roads)
        starts = roads.tails[arrivals.ways], arrivals.lengths
        nearest = shortest_ways(
            roads.leaving, roads.heads, np.tile(roads.lengths, 2), starts, self._reach
        )[roads.tails]
        reached = np.flatnonzero(np.isfinite(nearest).reshape(2, -1).any(axis=0))
        if not len(reached):
            return
        chosen = np.concatenate([reached, reached + count])
        ways, bins = self._ways(chosen)
        states = len(chosen) * bins
        if _USUAL_STATES < states < 0.8 * before and len(arrivals.ways) > 1:
            # Nodes are numbered from west to east.
            for half in np.array_split(np.argsort(starts[0]), 2):
                self._add_walks(sums, Arrivals(*(each[half] for each in arrivals)), places, states)
            return
        self._check(states)
        numbers, step = np.zeros(2 * count, np.intp), self._reach / bins
        numbers[chosen] = np.arange(len(chosen))
        arrivals = Arrivals(numbers[arrivals.ways], arrivals.lengths / step, arrivals.weights)
        table = departures(ways, arrivals, bins + _SPARE_BINS)
        for own, along in (places, (places[0] + count, roads.lengths[places[0]] - places[1])):
            pieces = np.flatnonzero(nearest[own] + along < self._reach)
            sums[pieces] += self._gathered(table, numbers[own[pieces]], along[pieces], step)

    def _ways(self, chosen: Array) -> tuple[Ways, int]:
        """And the bins along the reach, with more wherever short ways would form large knots."""
        roads = self.network.roads
        lengths, degrees = roads.lengths[chosen % len(roads)], roads.degrees[roads.tails[chosen]]
        shares, returns = 2 / degrees, np.ones(len(chosen))
        if self.split == "discontinuous":
            shares = 1 / np.maximum(degrees - 1, 1)
            returns = shares * (degrees > 1)
        tails = np.unique(roads.tails[chosen], return_inverse=True)[1]
        bins = self._fewest_bins(lengths)
        while True:
            self._check(len(chosen) * bins / 20)
            ways = Ways(tails, lengths * (int(bins) / self._reach), shares, returns)
            sizes = np.bincount(ways.knots(), minlength=1).astype(float)
            if (
                sizes.max() <= _LARGEST_KNOT
                and sizes @ sizes <= 10 * len(chosen) + _LARGEST_KNOT**2
            ):
                return ways, int(bins)
            bins *= 1.3

    def _fewest_bins(self, lengths: Array) -> float:
        """Set so that real and made-up networks stay within half of the stated accuracy."""
        shape, hops = self.kernel.bounded_shape, self._reach / np.quantile(lengths, 0.25)
        bins = _SMOOTH_BINS * max(1, shape.reach / 4) if self.kernel.is_smooth else _KINKED_BINS
        bins *= (1 + (shape == Power(0))) * np.clip(hops / 16, 1, 64) ** (1 / 3)
        return float(np.clip(_FREE_STATES / len(lengths), bins, 2 * bins))

    def _check(self, states: float) -> None:
        if states > _MOST_STATES:
            kernel = "" if self.kernel.is_smooth else ", or KERNEL to the quartic"
            raise InputError(
                f"Too many streets lie within the radius of an event; set a smaller RADIUS{kernel}."
            )

    def _gathered(self, table: Array, ways: Array, along: Array, step: float) -> Array:
        """For places so far along those ways, the sum over the bins of weight x kernel."""
        sums, shape = np.empty(len(ways)), self.kernel.bounded_shape
        behind = (np.arange(len(table))[:, None] * (step / self.radius)).astype(np.float32)
        along = (along / self.radius).astype(np.float32)
        for batch in slices(len(ways), max(_BATCH // len(table), 256)):
            checkpoint()
            kernels = shape(np.square(behind + along[batch]))
            sums[batch] = np.einsum("bp,bp->p", kernels, table.take(ways[batch], axis=1))
        return sums
