"""Roads: edges strung together from junction to junction, since nothing happens in between."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..support import Array, checkpoint
from .graphs import Fans, components


class Roads:
    """From edges, with two rows of `ends`. Of n roads, road r is way r forward and r + n back.

    Each edge has its `road`, the `offset` of its start there, and the `sign` of its direction.
    """

    def __init__(self, ends: Array, lengths: Array, nodes: int) -> None:
        count, tails = len(lengths), ends.ravel()
        self.degrees = np.bincount(tails, minlength=nodes)
        self.parts = components(nodes, *ends)
        heads, backs = ends[::-1].ravel(), np.roll(np.arange(2 * count), count)
        # Of the two ways that leave a node of degree 2, the one that does not lead back.
        onward = np.bincount(tails, np.arange(2 * count), nodes).astype(np.intp)[heads] - backs
        is_last = self._is_stop()[heads]
        last, left = _followed(np.where(is_last, np.arange(2 * count), onward), np.tile(lengths, 2))
        ahead, behind = last.reshape(2, -1)
        is_forward = ahead < behind
        finals, some, self.road = np.unique(
            np.minimum(ahead, behind), return_index=True, return_inverse=True
        )
        self.sign = np.where(is_forward, 1, -1)
        self.offset = np.where(is_forward, left[count:] - lengths, left[:count])
        self.lengths = np.bincount(self.road, lengths)
        self.tails = heads[np.concatenate([np.maximum(ahead, behind)[some], finals])]
        self.heads = np.roll(self.tails, len(finals))

    def __len__(self) -> int:
        return len(self.lengths)

    @cached_property
    def leaving(self) -> Fans:
        return Fans(self.tails, len(self.degrees))

    def place(self, edges: Array, distances: Array) -> tuple[Array, Array]:
        """The road, and how far along it, of places so far along those edges."""
        roads = self.road[edges]
        return roads, np.clip(
            self.offset[edges] + self.sign[edges] * distances, 0, self.lengths[roads]
        )

    def _is_stop(self) -> Array:
        """Junctions and dead ends; and one node of each ring that has neither."""
        is_stop = self.degrees != 2
        has_stop = np.bincount(self.parts, is_stop, len(is_stop)) > 0
        return np.asarray(is_stop | (~has_stop & (self.parts == np.arange(len(is_stop)))))


def _followed(onward: Array, lengths: Array) -> tuple[Array, Array]:
    """The last way that each leads to, and the length up to that one's end; by doubling steps."""
    before_last = np.where(onward == np.arange(len(onward)), 0.0, lengths)
    while not np.array_equal(further := onward[onward], onward):
        checkpoint()
        before_last += before_last[onward]
        onward = further
    return onward, before_last + lengths[onward]
