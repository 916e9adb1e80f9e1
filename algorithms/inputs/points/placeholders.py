"""Putting points on the map, without placeholders, and without far ones shrinking it."""

from __future__ import annotations

import numpy as np

from ....core.grid import Bounds, Metric, Sphere, covering
from ....core.points import at_no_place, missing_codes, off_the_globe, strays
from ....core.support import Array, round_number
from ...runtime.reporter import Reporter
from ..crs.facts import (
    is_geographic,
    is_local,
    is_unknown,
    metric_of,
    name_of,
    sphere_of,
    transform_for,
)
from ..crs.system import (
    OUT_OF_RANGE,
    CoordinateSystem,
    MapSettings,
    warn_of_degrees,
    warn_of_distortion,
)
from ..crs.transform import transform_points
from .records import Records

_CURE = "turn on KEEP_PLACEHOLDERS"


def place_points(
    reporter: Reporter, settings: MapSettings, system: CoordinateSystem, records: Records
) -> None:
    """Bring the points into the system's CRS, and warn of what would spoil the map."""
    if is_geographic(records.crs):
        degrees = sphere_of(records.crs).unit / Sphere.unit
        records.drop(off_the_globe(records.x * degrees, records.y * degrees), OUT_OF_RANGE)
    if not settings.keeps_placeholders:
        _skip_unknown_positions(reporter, records)
    warn_of_degrees(reporter, records, system.crs if is_unknown(records.crs) else records.crs)
    if transform := transform_for(records.crs, system.crs, settings.context):
        records.x, records.y = transform_points(
            records.x, records.y, transform, reporter.check_cancelled
        )
        lost = ~(np.isfinite(records.x) & np.isfinite(records.y))
        records.drop(lost, f"a position that {name_of(system.crs)} cannot show")
    if len(records) and system.metric.is_flat and not is_local(system.crs):
        warn_of_distortion(reporter, settings, records, system)


def find_strays(settings: MapSettings, metric: Metric, x: Array, y: Array) -> Array:
    return np.zeros(len(x), bool) if settings.keeps_placeholders else strays(x, y, metric)


def _skip_unknown_positions(reporter: Reporter, records: Records) -> None:
    if not np.any(records.x == 0):
        return
    metric = metric_of(records.crs)
    unknown = at_no_place(records.x, records.y, metric, not is_local(records.crs))
    if count := np.count_nonzero(unknown):
        subject = f"{count:,} points at (0, 0) are" if count > 1 else "A stray point at (0, 0) is"
        reporter.warn(f"{subject} taken to have no known position; if that place is real, {_CURE}.")
        records.drop(unknown, "the placeholder position (0, 0)")


def skip_missing_codes(reporter: Reporter, records: Records, role: str) -> None:
    codes = missing_codes(records.columns[role])
    for code in codes:
        records.drop(records.columns[role] == code, f"the code {code:.7g} for a missing {role}")
    warn_of_codes(reporter, codes, f"{role}s")


def warn_of_codes(reporter: Reporter, codes: list[float], others: str) -> None:
    if codes:
        listed = " and ".join(f"{code:.7g}" for code in codes)
        verb = "are" if len(codes) > 1 else "is"
        reporter.warn(
            f'Far outside the other {others}, {listed} {verb} read as "missing"; if not, {_CURE}.'
        )


def report_strays(
    reporter: Reporter,
    settings: MapSettings,
    system: CoordinateSystem,
    places: tuple[Array, Array],
    far: Array,
    lines: Array | None = None,
) -> None:
    """Where the points are vertices, `lines` has the number of each one's line."""
    (x, y), metric, unit = places, system.metric, system.unit
    if not far.any():
        return
    noun = "point" if lines is None else "line"
    count, others = (
        np.count_nonzero(each) if lines is None else len(np.unique(lines[each]))
        for each in (far, ~far)
    )
    position = f"({x[far][0]:.10g}, {y[far][0]:.10g})"
    subject = f"A stray {noun} at {position} lies"
    if count > 1:
        subject = f"{count:,} stray {noun}s, such as the one at {position}, lie"
    if settings.shows_main_body:
        whole = covering(x, y, 0.0, metric)
        size = max(whole.east - whole.west, whole.north - whole.south) * metric.scales(0.0)[1]
        radius = round_number(size / unit / 50)
        cure = f"EXTENT to {extent_text(covering(x, y, radius * unit, metric))}"
        if settings.has_radius is not None:
            cure += f" and RADIUS to {radius:.12g}"
        reporter.warn(
            f"{subject} far from the rest, off this map of the other {others:,}; to map "
            f"them all, set {cure}, or {_CURE}."
        )
    elif settings.has_area:
        reporter.warn(f"{subject} far from the rest; filter out such {noun}s if they are errors.")
    else:
        body = covering(x[~far], y[~far], 0.0, metric)
        margin = max(body.east - body.west, body.north - body.south) / 4
        around = Bounds(*np.add(body, np.multiply([-1, -1, 1, 1], margin)))
        reporter.warn(
            f"{subject} far from the rest, which shrinks that to a dot; to map the rest alone, set "
            f"EXTENT to {extent_text(around)}."
        )


def extent_text(bounds: Bounds, digits: int = 9) -> str:
    """As the EXTENT parameter takes it."""
    west, south, east, north = bounds
    return ",".join(f"{float(edge):.{digits}g}" for edge in (west, east, south, north))
