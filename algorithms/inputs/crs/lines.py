"""Lines made ready for another CRS, in which they may bend or tear."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from qgis.core import QgsCoordinateTransform

from ....core.points import Lines
from ....core.support import Array, Progress
from .transform import transform_points

_BENDS = 200  # along the lines' bounds
_HALVINGS = 24


def with_bends(lines: Lines) -> Lines:
    size = max(np.ptp(lines.x), np.ptp(lines.y)) * lines.metric.scales(0.0)[1]
    cut = lines.cut(size / _BENDS)
    # Each segment has become a line, whose first vertex repeats the last of the one before.
    return replace(cut, owners=lines.owners[lines.segments][cut.owners])


def broken_at_seams(
    lines: Lines, transform: QgsCoordinateTransform, progress: Progress
) -> tuple[Lines, Array]:
    """With a new line wherever one leaves the map's edge; and which line each was a part of."""
    torn, shares = _tears(lines, transform, progress)
    places = np.repeat(lines.segments[torn] + 1, 2)
    added = lines.along(np.repeat(torn, 2), shares.T.ravel())
    x, y = (np.insert(own, places, new) for own, new in zip((lines.x, lines.y), added))
    owners = np.insert(lines.owners, places, lines.owners[places])
    is_first = np.insert(np.diff(lines.owners, prepend=-1) > 0, places, [False, True] * len(torn))
    return Lines(x, y, np.cumsum(is_first) - 1, lines.metric), owners[is_first]


def _tears(
    lines: Lines, transform: QgsCoordinateTransform, progress: Progress
) -> tuple[Array, Array]:
    """The segments, and a row of the shares just before their tears and one of those just after."""
    on_map = np.array(transform_points(lines.x, lines.y, transform, progress))
    on_map[~np.isfinite(on_map)] = np.nan
    ends = np.array([on_map[:, lines.segments], on_map[:, lines.segments + 1]])
    jumps = np.hypot(*(ends[1] - ends[0]))
    stretches = np.nan_to_num(jumps / lines.lengths)
    suspects = np.flatnonzero(stretches > 3 * np.median(stretches))
    ends, numbers = ends[..., suspects], np.arange(len(suspects))
    shares = np.outer([0.0, 1.0], np.ones(len(suspects)))
    # Halving a segment towards its longer half shrinks a stretch, but not a tear.
    for _ in range(_HALVINGS if len(suspects) else 0):
        middles = shares.mean(axis=0)
        found = np.array(transform_points(*lines.along(suspects, middles), transform, progress))
        nearer = np.argmin(np.linalg.norm(ends - found, axis=1), axis=0)
        shares[nearer, numbers], ends[nearer, :, numbers] = middles, found.T
    is_torn = np.hypot(*(ends[1] - ends[0])) > jumps[suspects] / 4
    return suspects[is_torn], shares[:, is_torn]
