"""Where lines join: at shared vertices, where an end is near a line, and maybe at crossings."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..points import Lines
from ..support import Array
from .graphs import Fans, components
from .segments import Nearby, Segments

_ON_A_LINE = 1000  # times what rounding may leave


class Joined(NamedTuple):
    """Segments in the order of their `lines`, with two rows for the nodes at their ends."""

    segments: Segments
    lines: Array
    ends: Array
    is_line_end: Array  # for each node


class _Cuts(NamedTuple):
    """Places on segments, each of which is to be that node."""

    segments: Array
    shares: Array
    nodes: Array


def join_lines(lines: Lines, distance: float, with_crossings: bool, rounding: float) -> Joined:
    """No vertex moves: a gap that is joined has no length. Places `rounding` apart are one."""
    firsts = lines.segments
    places, nodes = np.unique(lines.x + 1j * lines.y, return_inverse=True)
    owners, ends = lines.owners[firsts], nodes[np.array([firsts, firsts + 1])]
    is_line_end, breaks = np.zeros(len(places), bool), np.flatnonzero(np.diff(owners))
    is_line_end[ends[0, np.append(0, breaks + 1)]] = is_line_end[ends[1, np.append(breaks, -1)]] = (
        True
    )
    joined = Joined(
        Segments.between(lines.x, lines.y, firsts, lines.metric), owners, ends, is_line_end
    )
    distance, on_line = max(distance, rounding), _ON_A_LINE * rounding
    found = _near_others(joined, places, max(distance, on_line))
    overlaps = _overlaps(joined, found.take(found.distances <= on_line))
    found = found.take(is_line_end[found.places] & (found.distances <= distance))
    cuts = [overlaps, _near_ends(joined, places, found, distance, on_line)]
    if with_crossings:
        cuts.append(_crossings(joined))
    return _cut(joined, _Cuts(*map(np.concatenate, zip(*cuts))), rounding, 2 * distance)


def _near_others(joined: Joined, places: Array, reach: float) -> Nearby:
    """Each node with the segments near it that do not end in it."""
    found = joined.segments.near(places.real, places.imag, reach)
    return found.take(np.all(joined.ends[:, found.segments] != found.places, axis=0))


def _near_ends(
    joined: Joined, places: Array, found: Nearby, distance: float, on_line: float
) -> _Cuts:
    """One place on each line that an end is near: an end or junction of it, or else the nearest."""
    segments, ends = joined.segments, joined.ends
    # The two ends of a very short street are joined already, by that street.
    clusters = components(len(places), *ends[:, segments.lengths <= distance])
    found = found.take(np.all(clusters[ends[:, found.segments]] != clusters[found.places], axis=0))
    degrees = np.bincount(ends[:, distinct(ends)[0]].ravel(), minlength=len(places))
    is_node = joined.is_line_end | (degrees > 2)
    sides = np.rint(found.shares).astype(np.intp)
    vertices = ends[sides, found.segments]
    one, other = places[found.places], places[vertices]
    squared = segments.metric.squared_distance(one.real - other.real, one.imag, other.imag)
    is_at_node = is_node[vertices] & (squared <= distance**2)
    pairs = found.places.astype(np.int64) * (joined.lines[-1] + 1) + joined.lines[found.segments]
    # An end that leads on into another line may, by chance, lie just beside a tunnel's course.
    joins = is_at_node | (degrees[found.places] == 1) | (found.distances <= on_line)
    order = np.lexsort((found.distances, ~is_at_node, pairs))
    order = order[joins[order]]
    best = order[np.unique(pairs[order], return_index=True)[1]]
    return _Cuts(
        found.segments[best], np.where(is_at_node, sides, found.shares)[best], found.places[best]
    )


def _overlaps(joined: Joined, found: Nearby) -> _Cuts:
    """Where a street is stored twice with different vertices, each copy gets the other's."""
    fans = Fans(joined.ends.ravel(), len(joined.is_line_end))
    owners = np.repeat(np.arange(len(found.places)), fans.sizes[found.places])
    own = joined.segments.take(fans.of(found.places) % len(joined.lines))
    # A vertex that lies on a line but leads away from it may be on a bridge.
    found = found.take(
        np.unique(owners[own.sines(joined.segments.take(found.segments[owners])) < 1e-4])
    )
    return _Cuts(found.segments, found.shares, found.places)


def _crossings(joined: Joined) -> _Cuts:
    pairs, shares = joined.segments.crossings()
    is_new = np.all(joined.ends[:, None, pairs[0]] != joined.ends[:, pairs[1]], axis=(0, 1))
    nodes = len(joined.is_line_end) + np.arange(np.count_nonzero(is_new))
    return _Cuts(pairs[:, is_new].ravel(), shares[:, is_new].ravel(), np.tile(nodes, 2))


def _cut(joined: Joined, cuts: _Cuts, rounding: float, shortest_loop: float) -> Joined:
    """Also merges the ends of what has no length, and leaves out what joining has closed up."""
    whole = np.arange(len(joined.lines))
    owners = np.concatenate([whole, cuts.segments, whole])
    shares = np.concatenate([np.zeros(len(whole)), cuts.shares, np.ones(len(whole))])
    order = np.lexsort((shares, owners))
    owners, shares = owners[order], shares[order]
    nodes = np.concatenate([joined.ends[0], cuts.nodes, joined.ends[1]])[order]
    firsts = np.flatnonzero(owners[1:] == owners[:-1])
    owners, spans, before = owners[firsts], np.diff(shares)[firsts], joined.segments
    sizes = before.across[owners] * spans, before.up[owners] * spans
    segments = Segments(*before.at(owners, shares[firsts]), *sizes, before.metric)
    ends = nodes[np.array([firsts, firsts + 1])]
    count = max(nodes.max() + 1, len(joined.is_line_end))
    roots = components(count, *ends[:, segments.lengths <= rounding])
    ends, is_line_end = roots[ends], np.zeros(count, bool)
    is_line_end[roots[np.flatnonzero(joined.is_line_end)]] = True
    kept = np.flatnonzero((ends[0] != ends[1]) | (segments.lengths > shortest_loop))
    return Joined(segments.take(kept), joined.lines[owners[kept]], ends[:, kept], is_line_end)


def distinct(ends: Array) -> tuple[Array, Array]:
    """The first segment between each two nodes, and for every segment the number of that one."""
    keys = ends.min(axis=0).astype(np.int64) * (int(ends.max()) + 1) + ends.max(axis=0)
    _, firsts, copies = np.unique(keys, return_index=True, return_inverse=True)
    kept = np.sort(firsts)
    return kept, np.asarray(np.searchsorted(kept, firsts))[copies]
