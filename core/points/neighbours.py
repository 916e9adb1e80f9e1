"""Exact nearest neighbours of many places at once.

Groups of targets are quartered again and again, and each quarter keeps only those of its parent's
candidates that can be among the nearest for one of its targets. Candidates are compared by how
much nearer one is than another, which is linear in the target's position. That bound stays tight
for groups far from every sample, where a bound by distance alone would keep whole clusters.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce
from operator import iadd
from typing import NamedTuple

import numpy as np

from ..support import Array, checkpoint, groups, slices
from .targets import Targets

TIE = 1 + 1e-10  # squared distances within this ratio are equal
_NOWHERE = 1e120  # the position of the padding in lists of candidates
_BATCH = 400_000
_PART = 50_000  # of a long list; so many fit the processor's cache


class Neighbours(NamedTuple):
    """Groups of targets that share candidates: `squared[group, target, candidate]`.

    `targets` index the targets, and `candidates` the samples; one past the last is padding.
    """

    targets: Array
    candidates: Array
    squared: Array


class _Level(NamedTuple):
    """Groups of targets by number, with their lists of candidates laid end to end."""

    groups: Array
    counts: Array
    members: Array


class _Box:
    """Boxes of targets, and a `limit` that a useful candidate's squared - slack cannot exceed."""

    def __init__(self, centres: Array, halves: Array, positions: list[Array], count: int) -> None:
        self._centres, self._halves = centres, halves
        self.corner = np.sqrt(_sum_of_squares(list(halves.copy())))
        squared = _sum_of_squares([axis - centre for axis, centre in zip(positions, centres)])
        nearest = np.argmin(squared, axis=2)
        self._reference = [
            np.take_along_axis(axis[:, 0], nearest, 1)[..., None] for axis in positions
        ]
        self.sample = squared, self._slack(positions)
        self.limit = _at_least_kth(np.add(*self.sample), count) * TIE**2

    def measure(self, positions: list[Array]) -> tuple[Array, Array]:
        """Squared distances to the centres, and how far they can shift against the nearest's."""
        offsets = [axis - centre for axis, centre in zip(positions, self._centres)]
        return _sum_of_squares(offsets), self._slack(positions)

    def _slack(self, positions: list[Array]) -> Array:
        terms = [axis - reference for axis, reference in zip(positions, self._reference)]
        for term, half in zip(terms, self._halves):
            np.multiply(np.abs(term, out=term), 2 * half, out=term)
        return reduce(iadd, terms)


class Search:
    """Finds, for each target, a short list that holds its `count` nearest within `radius`."""

    def __init__(self, positions: Array) -> None:
        self.size = positions.shape[1]
        self.positions = np.pad(positions, ((0, 0), (0, 1)), constant_values=_NOWHERE)

    def around(
        self,
        targets: Targets,
        count: int,
        radius: float = np.inf,
        crowd: int = 8,
        quartering: int = 22,
    ) -> Iterator[Neighbours]:
        """A list over `crowd` times `count` long is narrowed, even for few targets.

        Narrowing removes half of the surplus, and costs the caller as much as `quartering` targets.
        """
        boxes = _boxes(targets)
        level = self._for_all(boxes[0], count, radius)
        for depth in range(len(boxes)):
            size = len(targets.slots) // 4**depth
            counts = level.counts
            is_final = (counts * (1 - quartering / size) <= count) & (counts <= crowd * count + 16)
            is_final = (is_final & (size <= 256)) | (size == 1)
            for numbers, candidates in self._batches(level, is_final, size):
                yield self._measured(targets, numbers[:, None] * size + np.arange(size), candidates)
            parts = [
                self._quarters(*batch, boxes[depth + 1], count, radius)
                for batch in self._batches(level, ~is_final, 4)
            ]
            if not parts:
                return
            level = _Level(*map(np.concatenate, zip(*parts)))

    def nearest(self, targets: Targets, count: int) -> Array:
        """The indices of each target's nearest samples, nearest first, one row a slot."""
        found = np.zeros((targets.size + 1, count), np.intp)
        for near in self.around(targets, count):
            ranks = np.argsort(near.squared, axis=2, kind="stable")[:, :, :count]
            found[targets.slots[near.targets]] = np.take_along_axis(
                near.candidates[:, None], ranks, 2
            )
        return found[:-1]

    def _for_all(self, box: tuple[Array, ...], count: int, radius: float) -> _Level:
        centres, halves, is_wanted = box
        keep = self._may_serve(
            np.arange(self.size)[None], centres[:, None], halves[:, None], count, radius
        )
        keep &= is_wanted[0]
        return _Level(np.zeros(1, np.intp), keep.sum(axis=2)[0], np.flatnonzero(keep))

    def _batches(self, level: _Level, chosen: Array, width: int) -> Iterator[tuple[Array, Array]]:
        """Group numbers and their padded candidates, with lists of similar length together."""
        starts = np.cumsum(level.counts) - level.counts
        chosen = np.flatnonzero(chosen & (level.counts > 0))
        for members in groups(np.floor(5 * np.log2(level.counts[chosen]))):
            alike = chosen[members]
            columns = np.arange(level.counts[alike].max())
            for batch in slices(len(alike), _BATCH // (width * len(columns))):
                checkpoint()
                rows = alike[batch]
                candidates = level.members.take(starts[rows, None] + columns, mode="clip")
                candidates[columns >= level.counts[rows, None]] = self.size
                yield level.groups[rows], candidates

    def _quarters(
        self, numbers: Array, candidates: Array, boxes: tuple[Array, ...], count: int, radius: float
    ) -> _Level:
        centres, halves, is_wanted = boxes
        quarters = 4 * numbers[:, None] + np.arange(4)
        keep = self._may_serve(candidates, centres[:, quarters], halves[:, quarters], count, radius)
        keep &= is_wanted[quarters, None]
        members = np.repeat(candidates, 4, axis=0).take(np.flatnonzero(keep))
        return _Level(quarters.ravel(), np.count_nonzero(keep, axis=2).ravel(), members)

    def _may_serve(
        self, candidates: Array, centres: Array, halves: Array, count: int, radius: float
    ) -> Array:
        """For each group, box and candidate, whether it can serve a place in the box."""
        keep = np.repeat((candidates < self.size)[:, None], centres.shape[2], axis=1)
        positions = [axis.take(candidates)[:, None] for axis in self.positions]
        # A long list is judged in parts that fit the cache, against a bound from a fair sample.
        step = -(-candidates.shape[1] // max(_PART, 8 * count)) or 1
        box = _Box(
            centres[..., None], halves[..., None], [axis[..., ::step] for axis in positions], count
        )
        for part in slices(candidates.shape[1], _PART if step > 1 else candidates.shape[1]):
            checkpoint()
            squared, slack = (
                box.sample if step == 1 else box.measure([axis[..., part] for axis in positions])
            )
            if np.isfinite(radius):
                keep[..., part] &= squared <= TIE * np.square(radius + box.corner)
            keep[..., part] &= np.subtract(squared, slack, out=squared) <= box.limit
        return keep

    def _measured(self, targets: Targets, index: Array, candidates: Array) -> Neighbours:
        pairs = zip(self.positions, targets.positions)
        offsets = [axis[candidates][:, None] - own[index][..., None] for axis, own in pairs]
        return Neighbours(index, candidates, _sum_of_squares(offsets))


def shares(squared: Array, count: int, radius: float, split_ties: bool) -> Array:
    """1 for the `count` nearest within `radius` along the last axis, else 0.

    Samples that tie for the last place share it if `split_ties`; otherwise the first get it.
    """
    limit: Array | float = min(radius, _NOWHERE / 10) ** 2
    if squared.shape[-1] <= count:
        return squared <= limit * TIE
    used = squared <= np.minimum(_about_kth(squared, count), limit) * TIE
    crowded = np.einsum("...c->...", used, dtype=np.int32) > count
    if crowded.any():
        squared = squared[crowded]
        limit = np.minimum(np.partition(squared, count - 1)[:, count - 1 : count], limit)
        sure = squared < limit / TIE
        tied, free = (squared <= limit * TIE) & ~sure, count - sure.sum(axis=1, keepdims=True)
        if split_ties:
            used = used.astype(float)
            used[crowded] = sure + tied * free / tied.sum(axis=1, keepdims=True)
        else:
            used[crowded] = sure | (tied & (np.cumsum(tied, axis=1) <= free))
    return used


def leave_out_own(near: Neighbours, own: Array) -> None:
    """Put each target's own sample, whose index is `own[target]`, out of reach."""
    near.squared[own[near.targets][..., None] == near.candidates[:, None]] = _NOWHERE**2


def _at_least_kth(values: Array, count: int) -> Array | float:
    """The `count`th smallest along the last axis, or in a long list a little more."""
    length = values.shape[-1]
    if length <= count:
        return np.inf
    runs = length // (8 * count)
    if runs > 1:  # minima are much cheaper than selecting
        values = values[..., : runs * 8 * count].reshape(*values.shape[:-1], runs, -1).min(axis=-2)
    return _about_kth(values, count)


def _about_kth(values: Array, count: int) -> Array:
    """The `count`th smallest along the last axis, or a rounding more. That axis gets length 1."""
    length = values.shape[-1]
    if count * (length - count) > 20 * length or values.size < 600 * length:
        return np.partition(values, count - 1)[..., count - 1 : count]
    # For many short lists, an insertion sort of all at once beats a branching selection in each.
    with np.errstate(over="ignore"):
        columns = values.reshape(-1, length).T.astype(np.float32, order="C")
    lowest = np.full((count + 1, columns.shape[1]), np.inf, np.float32)
    lowest[0], spare = -np.inf, np.empty_like(lowest)
    for index, new in enumerate(columns):
        low, high = max(0, count - length + index), min(index + 1, count)  # ranks that still matter
        ranks = lowest[low + 1 : high + 1]
        np.minimum(ranks, np.maximum(lowest[low:high], new, out=spare[: high - low]), out=ranks)
    return lowest[-1].astype(float).reshape(*values.shape[:-1], 1) * (1 + 1e-7) + 1e-37


def _sum_of_squares(offsets: list[Array]) -> Array:
    """The offsets are overwritten."""
    return reduce(iadd, (np.square(offset, out=offset) for offset in offsets))


def _boxes(targets: Targets) -> list[tuple[Array, Array, Array]]:
    """From the whole down to single targets: centres, half-sizes, and whether any is wanted."""

    def combined(values: Array, how: np.ufunc) -> Array:
        pairs = how(values[..., ::2], values[..., 1::2])
        return how(pairs[..., ::2], pairs[..., 1::2])

    low = high = targets.positions
    is_wanted = targets.slots >= 0
    boxes = [(low, np.broadcast_to(0.0, low.shape), is_wanted)]
    while len(is_wanted) > 1:
        low, high = combined(low, np.minimum), combined(high, np.maximum)
        is_wanted = combined(is_wanted, np.logical_or)
        boxes.append(((low + high) / 2, (high - low) / 2 + np.spacing(np.abs(high)), is_wanted))
    return boxes[::-1]
