"""Network density on arrays."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..density import choose_radius
from ..errors import InputError
from ..grid import Plane, Sphere
from ..kernels import kernel_named
from ..points import Lines, WeightedPoints, check_places
from ..support import (
    Array,
    Progress,
    coordinates,
    finite_vector,
    number,
    positive,
    run_aside,
    silent,
    stage,
)
from .density import StreetDensity, usual_piece_length
from .network import USUAL_JOIN, USUAL_SNAP, Network
from .pieces import Pieces


@dataclass(frozen=True)
class NetworkDensity:
    """For each piece: the `density` at its middle (`x`, `y`), its `length` and its line's index."""

    density: Array
    x: Array
    y: Array
    length: Array
    source: Array
    chosen: dict[str, Any]


def network_density(
    x: Any,
    y: Any,
    lines: Any,
    *,
    radius: float | None = None,
    weights: Any = None,
    kernel: str = "quartic",
    split: str = "continuous",
    piece_length: float | None = None,
    snap_distance: float = USUAL_SNAP,
    join_distance: float = USUAL_JOIN,
    join_crossings: bool = False,
    geographic: bool = False,
    progress: Progress = silent,
) -> NetworkDensity:
    """Weight for each unit of length, spread from the events along the lines.

    Args:
        x, y, weights, kernel, geographic, progress: As for `kernel_density`.
        lines: A sequence of lines, each a sequence of (x, y). They join at shared vertices.
        radius: Along the lines; sigma for the Gaussian kernel. None chooses it.
        split: continuous or discontinuous, at junctions.
        piece_length: Each edge is cut into equal pieces no longer than this. None chooses it.
        snap_distance: Events that are farther from every line are skipped.
        join_distance: A line's end joins another line that is this near.
        join_crossings: Also join lines that merely cross.

    `chosen` holds the `radius`, the `piece_length`, the events `skipped`, any `warnings`, and
    the network's `junctions` and the lengths of its `parts`.

    >>> found = network_density([15], [1], [[(0, 0), (30, 0)]], radius=15, piece_length=10)
    >>> found.density.round(4).tolist()
    [0.0193, 0.0625, 0.0193]
    """
    (x, y), metric = coordinates(x, y), Sphere() if geographic else Plane()
    check_places(x, y, metric)
    weights = np.ones(len(x)) if weights is None else finite_vector(weights, "weights", len(x))
    streets, shape = Lines.checked(lines, metric), kernel_named(kernel)
    join, limit = number(join_distance, "join_distance"), number(snap_distance, "snap_distance")
    network = run_aside(
        lambda: Network(streets, join, join_crossings, 1.0), stage(progress, 0.0, 0.3)
    )
    snapped = run_aside(lambda: network.snap(x, y, limit), stage(progress, 0.3, 0.4))
    if not len(snapped.kept):
        raise InputError(
            f"No event is within {limit:g} of a line; check both, or raise snap_distance."
        )
    events = WeightedPoints(x, y, weights, 1.0).take(snapped.kept)
    radius = (
        choose_radius(events, "robust", shape, metric)
        if radius is None
        else positive(radius, "radius")
    )
    if piece_length is None:
        piece_length = usual_piece_length(network, radius, shape, 1.0)
    pieces = Pieces(network, positive(piece_length, "piece_length"))
    density = StreetDensity(network, pieces, shape, radius, split)
    values, warnings = run_aside(
        lambda: density.of(snapped, events.weights), stage(progress, 0.4, 1.0)
    )
    chosen = {
        "radius": radius,
        "piece_length": piece_length,
        "warnings": warnings,
        "skipped": len(x) - len(events),
        "junctions": network.junctions,
        "parts": network.part_lengths(),
    }
    return NetworkDensity(
        values, *pieces.middles(), pieces.length, network.lines[pieces.edge], chosen
    )
