"""Small algorithms on graphs that are given as arrays of their edges' ends."""

from __future__ import annotations

import numpy as np

from ..support import Array, checkpoint, spanned


def components(count: int, firsts: Array, seconds: Array) -> Array:
    """For each of `count` nodes, the lowest node that it is connected to.

    >>> components(4, np.array([3, 1]), np.array([1, 2])).tolist()
    [0, 1, 1, 1]
    """
    roots = np.arange(count)
    while len(firsts):
        checkpoint()
        roots[np.maximum(firsts, seconds)] = np.minimum(firsts, seconds)
        while not np.array_equal(higher := roots[roots], roots):
            roots = higher
        firsts, seconds = roots[firsts], roots[seconds]
        firsts, seconds = firsts[firsts != seconds], seconds[firsts != seconds]
    return roots


class Fans:
    """The indices that have each node as their key."""

    def __init__(self, keys: Array, count: int) -> None:
        self.sizes, self._order = np.bincount(keys, minlength=count), np.argsort(keys)
        self._starts = np.cumsum(self.sizes) - self.sizes

    def of(self, nodes: Array) -> Array:
        """Node after node."""
        return self._order[spanned(self._starts[nodes], self.sizes[nodes])]


def shortest_ways(
    leaving: Fans, heads: Array, lengths: Array, starts: tuple[Array, Array], reach: float
) -> Array:
    """To each node along directed edges, from nodes with a way behind them; up to `reach`."""
    found, (nodes, ways) = np.full(len(leaving.sizes), np.inf), starts
    while len(nodes):
        checkpoint()
        is_changed = np.zeros(len(found), bool)
        while len(nodes):  # of several ways to one node, any may be the one that is assigned
            shorter = np.flatnonzero(ways < np.minimum(found[nodes], reach))
            nodes, ways = nodes[shorter], ways[shorter]
            found[nodes], is_changed[nodes] = ways, True
        changed = np.flatnonzero(is_changed)
        edges = leaving.of(changed)
        nodes = heads[edges]
        ways = np.repeat(found[changed], leaving.sizes[changed]) + lengths[edges]
    return found
