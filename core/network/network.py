"""A network of joined lines. A place on it is one number: the length of all that comes before."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..points import Lines
from ..support import Array
from .joining import distinct, join_lines
from .roads import Roads

USUAL_JOIN, USUAL_SNAP = 0.1, 100.0  # metres
_ROUNDING = 1e-6  # metres


class Snapped(NamedTuple):
    """The events that were `kept`: each one's edge, how far along that, and how far it `moved`."""

    kept: Array
    edges: Array
    along: Array
    moved: Array


class Network:
    """An edge is a stretch of one line between junctions or ends of lines.

    Segments that are stored more than once count once. `starts` has the place of each segment, and
    `edge_starts` that of each edge; both end with the whole length.
    """

    def __init__(self, lines: Lines, join: float, with_crossings: bool, metre: float) -> None:
        if not 0 <= join < np.inf:
            raise InputError(f"JOIN_DISTANCE is {join:g}; set it to 0 or more.")
        self.rounding = _ROUNDING * metre
        joined = (
            join_lines(lines, join, with_crossings, self.rounding) if len(lines.segments) else None
        )
        if joined is None or not len(joined.lines):
            raise InputError(
                "NETWORK has no line that is longer than JOIN_DISTANCE; check its rows, filter "
                "and selection."
            )
        kept, self._originals = distinct(joined.ends)
        self._stored_lines = joined.lines
        self.segments = joined.segments.take(kept)
        owners = joined.lines[kept]
        ends = joined.ends[:, kept]
        self.starts = np.append(0, np.cumsum(self.segments.lengths))
        goes_on = ~joined.is_line_end & (
            np.bincount(ends.ravel(), minlength=len(joined.is_line_end)) == 2
        )
        is_first = np.append(
            True, ~(goes_on[ends[0, 1:]] & (ends[0, 1:] == ends[1, :-1]) & (np.diff(owners) == 0))
        )
        self.edge_of = np.cumsum(is_first) - 1
        self.first_segments = np.append(np.flatnonzero(is_first), len(kept))
        self.edge_starts, self.lines = self.starts[self.first_segments], owners[is_first]
        self.lengths = np.add.reduceat(self.segments.lengths, self.first_segments[:-1])
        edge_ends = np.array([ends[0, is_first], ends[1, self.first_segments[1:] - 1]])
        self.roads = Roads(edge_ends, self.lengths, len(joined.is_line_end))

    @property
    def length(self) -> float:
        return float(self.starts[-1])

    @property
    def doubled_length(self) -> float:
        """Of the copies that were left out."""
        return float(self.segments.lengths @ (np.bincount(self._originals) - 1))

    @property
    def junctions(self) -> int:
        return int(np.count_nonzero(self.roads.degrees > 2))

    def part_lengths(self) -> Array:
        """Of the separate parts, the longest first."""
        roads = self.roads
        lengths = np.bincount(roads.parts[roads.tails[: len(roads)]], roads.lengths)
        return np.sort(lengths[lengths > 0])[::-1]

    def snap(self, x: Array, y: Array, limit: float) -> Snapped:
        """To the nearest line within `limit`. The search widens only for those that need it."""
        moved = np.full(len(x), np.inf)
        shares = np.zeros(len(x))
        segments = np.zeros(len(x), np.intp)
        left = np.arange(len(x))
        reach = self.segments.usual_length / 8
        limit = max(limit, self.rounding)
        while len(left):
            found = self.segments.near(x[left], y[left], min(reach, limit), only_nearest=True)
            events = left[found.places]
            segments[events], shares[events], moved[events] = found[1:]
            left, reach = left[np.isinf(moved[left]) & (reach < limit)], 6 * reach
        kept = np.flatnonzero(np.isfinite(moved))
        segments, edges = segments[kept], self.edge_of[segments[kept]]
        along = (
            self.starts[segments]
            - self.edge_starts[edges]
            + shares[kept] * self.segments.lengths[segments]
        )
        return Snapped(kept, edges, along, moved[kept])

    def by_line(self, amounts: Array, count: int) -> tuple[Array, Array, Array]:
        """For each of `count` lines: its share of the amounts, all that lie on it, and its length.

        The copies of a segment share its amount equally.
        """
        shared = amounts / np.bincount(self._originals)
        one, other, lengths = (
            np.bincount(self._stored_lines, each[self._originals], count)
            for each in (shared, amounts, self.segments.lengths)
        )
        return one, other, lengths
