"""All pairs of positions within a distance, and kernel sums over them."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from ..support import Array, checkpoint, slices, spanned


class Pairs(NamedTuple):
    """The `members` near each target, target after target, and how many each has."""

    counts: Array
    members: Array

    @property
    def starts(self) -> Array:
        return np.cumsum(self.counts) - self.counts


class Buckets:
    """Embedded positions, one row an axis, sorted into boxes as wide as a `reach`."""

    def __init__(self, positions: Array, reach: float) -> None:
        self._positions, self._reach = positions, reach
        self._low, spans = positions.min(axis=1, keepdims=True), np.ptp(positions, axis=1)
        self._size = max(min(reach, spans.max() + 1), spans.max() / 1e6)  # keys must fit 64 bits
        self._shape = (spans / self._size).astype(np.int64) + 5
        self._strides = np.append(np.cumprod(self._shape[:0:-1])[::-1], 1)
        keys = self._keys(positions)
        self._order = np.argsort(keys, kind="stable")
        self._sorted = keys[self._order]

    def about(self, targets: Array) -> float:
        """Roughly how many pairs there are."""
        step = targets.shape[1] // 2000 + 1
        return float(self._runs(targets[:, ::step])[1].sum()) * step / 3

    def pairs(self, targets: Array) -> tuple[Pairs, Array]:
        """And their squared distances."""
        total, parts = targets.shape[1], []
        for batch in slices(total, int(total * 100_000 / (self.about(targets) + 1)) + 1):
            checkpoint()
            firsts, lengths = self._runs(targets[:, batch])
            members = self._order[spanned(firsts.ravel(), lengths.ravel())]
            owners = np.repeat(np.arange(len(lengths)), lengths.sum(axis=1))
            axes = zip(self._positions, targets[:, batch])
            squared = sum(np.square(own[members] - other[owners]) for own, other in axes)
            near = np.flatnonzero(squared <= self._reach**2)
            parts.append(
                (
                    np.bincount(owners[near], minlength=len(lengths)),
                    members[near],
                    np.take(squared, near),
                )
            )
        counts, members, squares = map(np.concatenate, zip(*parts))
        return Pairs(counts, members), squares

    def order_of(self, targets: Array) -> Array:
        """Box by box, in which order many targets are searched several times faster."""
        return np.argsort(self._keys(targets))

    def batches(self, targets: Array, size: int) -> Iterator[tuple[Array, Array]]:
        """About `size` pairs of a target and a member at a time; some are too far apart."""
        for block in slices(targets.shape[1], size):
            firsts, lengths = self._runs(targets[:, block])
            counts = lengths.sum(axis=1)
            cuts = np.flatnonzero(np.diff(np.cumsum(counts) // size)) + 1
            for start, end in zip([0, *cuts], [*cuts, len(counts)]):
                checkpoint()
                members = self._order[
                    spanned(firsts[start:end].ravel(), lengths[start:end].ravel())
                ]
                yield np.repeat(np.arange(start, end) + block.start, counts[start:end]), members

    def _keys(self, positions: Array) -> Array:
        boxes = np.clip((positions - self._low) / self._size + 2, 1, self._shape[:, None] - 2)
        return self._strides @ boxes.astype(np.int64)

    def _runs(self, targets: Array) -> tuple[Array, Array]:
        """Three boxes along the last axis are one run of the sorted positions."""
        steps = np.array(list(product((-1, 0, 1), repeat=len(targets) - 1))) @ self._strides[:-1]
        keys = self._keys(targets)[:, None] + steps
        firsts = np.searchsorted(self._sorted, keys - 1)
        return firsts, np.searchsorted(self._sorted, keys + 1, "right") - firsts


class Smoother:
    """Sums of kernel x value at fixed targets, for many sets of values at fixed positions."""

    def __init__(self, pairs: Pairs, kernels: Array) -> None:
        self._size, self._blocks, starts = len(pairs.counts), [], pairs.starts
        order = np.argsort(pairs.counts, kind="stable")
        order = order[pairs.counts[order] > 0]
        # Targets with about as many members form a table, so each block is one product.
        for block in (order[batch] for batch in slices(len(order), 256)):
            steps = np.arange(pairs.counts[block[-1]])
            is_member = steps < pairs.counts[block, None]
            slots = np.where(is_member, starts[block, None] + steps, 0)
            weights = (kernels[slots] * is_member).astype(np.float32)
            self._blocks.append((block, pairs.members[slots], weights))

    def __call__(self, values: Array, power: int = 1) -> Array:
        """A column for each set, in the result as in `values`. The kernel may be raised."""
        sums = np.zeros((self._size, values.shape[1]), np.float32)
        for block, members, weights in self._blocks:
            checkpoint()
            sums[block] = np.einsum("tm,tms->ts", weights**power, values.take(members, axis=0))
        return sums
