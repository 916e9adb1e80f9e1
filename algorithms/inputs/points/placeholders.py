"""Skipping placeholders, and keeping far points from shrinking the map; with what to tell."""

from __future__ import annotations

import numpy as np

from ....core.grid import Bounds, Metric, covering
from ....core.points import at_no_place, missing_codes, strays
from ....core.support import Array, round_number
from ...runtime.run import Run
from ..crs.facts import is_local, metric_of
from .records import Records

_CURE = "turn on KEEP_PLACEHOLDERS"
_AREA = ("EXTENT", "TEMPLATE", "MASK")
_SIZES = ("RADIUS", "RADIUS_B", "RADIUS_FIELD", "PIXEL_SIZE", "COLUMNS", "ROWS")


def skip_unknown_positions(run: Run, records: Records) -> None:
    if run.flag("KEEP_PLACEHOLDERS") or not np.any(records.x == 0):
        return
    metric = metric_of(records.crs)
    unknown = at_no_place(records.x, records.y, metric, not is_local(records.crs))
    if count := np.count_nonzero(unknown):
        subject = f"{count:,} points at (0, 0) are" if count > 1 else "A stray point at (0, 0) is"
        run.warn(f"{subject} taken to have no known position; if that place is real, {_CURE}.")
        records.drop(unknown, "the placeholder position (0, 0)")


def skip_missing_codes(run: Run, records: Records, role: str) -> None:
    codes = [] if run.flag("KEEP_PLACEHOLDERS") else missing_codes(records.columns[role])
    for code in codes:
        records.drop(records.columns[role] == code, f"the code {code:.7g} for a missing {role}")
    if codes:
        listed = " and ".join(f"{code:.7g}" for code in codes)
        verb = "are" if len(codes) > 1 else "is"
        run.warn(
            f'Far outside the other {role}s, {listed} {verb} read as "missing"; if not, {_CURE}.'
        )


def find_strays(run: Run, x: Array, y: Array, metric: Metric) -> Array:
    return np.zeros(len(x), bool) if run.flag("KEEP_PLACEHOLDERS") else strays(x, y, metric)


def leaves_out_strays(run: Run) -> bool:
    """Whether the map shows only the main body, as it does when nothing about it is set."""
    return not any(map(run.is_set, (*_AREA, *_SIZES)))


def report_strays(run: Run, x: Array, y: Array, far: Array, metric: Metric, unit: float) -> None:
    """`unit` is the user's, in the metric's distances."""
    count = np.count_nonzero(far)
    if not count:
        return
    position = f"({x[far][0]:.10g}, {y[far][0]:.10g})"
    subject = f"A stray point at {position} lies"
    if count > 1:
        subject = f"{count:,} stray points, such as the one at {position}, lie"
    if leaves_out_strays(run):
        whole = covering(x, y, 0.0, metric)
        size = max(whole.east - whole.west, whole.north - whole.south) * metric.scales(0.0)[1]
        radius = round_number(size / unit / 50)
        settings = f"EXTENT to {extent_text(covering(x, y, radius * unit, metric))}"
        if run.has("RADIUS"):
            settings += f" and RADIUS to {radius:.12g}"
        run.warn(
            f"{subject} far from the rest, off this map of the other {len(x) - count:,}; to map "
            f"them all, set {settings}, or {_CURE}."
        )
    elif any(map(run.is_set, _AREA)):
        run.warn(f"{subject} far from the rest; filter out such points if they are errors.")
    else:
        body = covering(x[~far], y[~far], 0.0, metric)
        margin = max(body.east - body.west, body.north - body.south) / 4
        around = Bounds(*np.add(body, np.multiply([-1, -1, 1, 1], margin)))
        run.warn(
            f"{subject} far from the rest, which shrinks that to a dot; to map the rest alone, set "
            f"EXTENT to {extent_text(around)}."
        )


def extent_text(bounds: Bounds, digits: int = 9) -> str:
    """As the EXTENT parameter takes it."""
    west, south, east, north = bounds
    return ",".join(f"{float(edge):.{digits}g}" for edge in (west, east, south, north))
