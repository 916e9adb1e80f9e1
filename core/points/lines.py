"""Lines as one run of vertices, and places along their segments."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import InputError
from ..grid import Metric
from ..support import Array, coordinates, spanned
from .placeholders import strays
from .places import check_places

_PROBES = np.array([0.02, 0.5, 0.98])  # shares of a line's length


@dataclass(frozen=True)
class Lines:
    """`owners` is the number of each vertex's line, in rising order."""

    x: Array
    y: Array
    owners: Array
    metric: Metric

    @classmethod
    def checked(cls, lines: Any, metric: Metric) -> Lines:
        """From a sequence of lines, each a sequence of (x, y)."""
        try:
            sizes = [len(line) for line in lines]
            vertices = np.concatenate(
                [np.ma.filled(each, np.nan) if np.ma.is_masked(each) else each for each in lines],
                dtype=float,
            )
        except (TypeError, ValueError):
            vertices = np.empty(0)
        if vertices.ndim != 2 or vertices.shape[1] < 2:
            raise InputError("lines must be a sequence of lines, each a sequence of (x, y).")
        x, y = coordinates(*vertices.T[:2])
        check_places(x, y, metric)
        return cls(x, y, np.repeat(np.arange(len(sizes)), sizes), metric)

    @cached_property
    def segments(self) -> Array:
        """The first vertex of each that has a length."""
        firsts = np.flatnonzero(self.owners[1:] == self.owners[:-1])
        return firsts[(np.diff(self.x)[firsts] != 0) | (np.diff(self.y)[firsts] != 0)]

    @cached_property
    def lengths(self) -> Array:
        """Of the segments."""
        return self.apart(self.segments, self.segments + 1)

    def apart(self, first: Array, second: Array) -> Array:
        across = self.x[second] - self.x[first]
        return np.sqrt(self.metric.squared_distance(across, self.y[first], self.y[second]))

    def along(self, segments: Array, shares: Array) -> tuple[Array, Array]:
        """The x and y at a share of the shortest way along each of those segments."""
        first = self.segments[segments]
        return self.metric.between(
            (self.x[first], self.y[first]), (self.x[first + 1], self.y[first + 1]), shares
        )

    def at_lengths(self, lengths: Array) -> tuple[Array, Array, Array]:
        """The x, y and segment that lie so far along all the segments, laid end to end."""
        ends = np.cumsum(self.lengths)
        segments = np.minimum(np.searchsorted(ends, lengths), len(ends) - 1)
        shares = 1 - (ends[segments] - lengths) / self.lengths[segments]
        return (*self.along(segments, shares), segments)

    def take(self, vertices: Array) -> Lines:
        return Lines(self.x[vertices], self.y[vertices], self.owners[vertices], self.metric)

    def strays(self) -> Array:
        """Which vertices are of a line that reaches far from the rest, however lines are cut."""
        lengths = np.bincount(self.owners[self.segments], self.lengths)
        present = np.flatnonzero(lengths)
        places = np.cumsum(lengths)[present, None] - lengths[present, None] * _PROBES
        is_far = strays(*self.at_lengths(places.ravel())[:2], self.metric).reshape(places.shape)
        return np.isin(self.owners, present[is_far.any(axis=1)])

    def cut(self, longest: float) -> Lines:
        """With more vertices, so that no segment is longer. Each segment is a line of its own."""
        counts = np.ceil(self.lengths / longest).astype(np.int64).clip(1)
        segments, steps = numbered(counts + 1)
        return Lines(*self.along(segments, steps / counts[segments]), segments, self.metric)


def numbered(counts: Array) -> tuple[Array, Array]:
    """For runs of those lengths: each member's run, and its number within it.

    >>> [each.tolist() for each in numbered(np.array([2, 0, 1]))]
    [[0, 0, 2], [0, 1, 0]]
    """
    return np.repeat(np.arange(len(counts)), counts), spanned(np.zeros_like(counts), counts)
