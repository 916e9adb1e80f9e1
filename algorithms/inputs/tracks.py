"""Weighted lines on the map, for their density."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...core.density import DensityPlan
from ...core.points import Lines, at_no_place
from ...core.support import Array, Progress
from ..runtime.reporter import Reporter
from ..runtime.wording import counted
from .crs.facts import is_geographic, metric_of, transform_for
from .crs.lines import broken_at_seams, with_bends
from .crs.system import CoordinateSystem, MapSettings, read_system
from .density_input import DensitySettings, read_plan, read_weights
from .layers.lines import LineLayer, read_lines, report_lines
from .points.columns import keep_numbers
from .points.placeholders import place_points, report_strays
from .points.records import Records

_FAR_ON_A_GRID = 50_000  # map units


@dataclass(frozen=True)
class Tracks:
    """`weights` has one for each of the `lines`, which are the parts of so many `features`."""

    lines: Lines
    weights: Array
    features: int
    title: str
    system: CoordinateSystem
    plan: DensityPlan
    body: Lines | None  # without the strays, if there are any


def read_tracks(reporter: Reporter, settings: DensitySettings, progress: Progress) -> Tracks:
    source, columns, _ = settings.sides[0]
    layer = read_lines(reporter, source, columns, progress)
    records = layer.records
    if "weight" in columns:
        keep_numbers(reporter, records, "weight")
    report_lines(reporter, source.name, records)
    reporter.report("LINES_USED", len(records), f"Lines used: {len(records):,}.")
    reporter.report("LINES_SKIPPED", sum(records.skipped.values()))
    weights = np.full(len(layer.ids), np.nan)
    weights[records.x] = read_weights(reporter, records, "lines")
    weights, system = weights[layer.features], read_system(reporter, settings.map, layer.crs)
    kept = ~np.isnan(weights[layer.parts])
    if not settings.map.keeps_placeholders:
        kept &= ~_placeholders(reporter, layer)
    lines = Lines(layer.x[kept], layer.y[kept], layer.parts[kept], metric_of(layer.crs))
    transform = transform_for(layer.crs, system.crs, settings.map.context)
    if len(lines.segments) and transform:
        lines = with_bends(lines)
        if system.metric.is_flat:
            lines, owners = broken_at_seams(lines, transform, reporter.check_cancelled)
            weights = weights[owners]
    vertices = Records(lines.x, lines.y, {"line": lines.owners}, layer.crs)
    place_points(reporter, replace(settings.map, keeps_placeholders=True), system, vertices)
    for cause, count in vertices.skipped.items():
        reporter.warn(f"Left out {counted(count, 'vertex', 'vertices')} with {cause}.")
    lines = Lines(vertices.x, vertices.y, vertices.columns["line"], system.metric)
    body = _body(reporter, settings.map, system, lines)
    plan = read_plan(reporter, settings, system)
    return Tracks(lines, weights, len(records), records.title, system, plan, body)


def _body(
    reporter: Reporter, settings: MapSettings, system: CoordinateSystem, lines: Lines
) -> Lines | None:
    if settings.keeps_placeholders or not len(lines.segments):
        return None
    far = lines.strays()
    report_strays(reporter, settings, system, (lines.x, lines.y), far, lines.owners)
    return lines.take(~far) if far.any() else None


def _placeholders(reporter: Reporter, layer: LineLayer) -> Array:
    """A receiver without a fix, or a table without an end, gives (0, 0)."""
    unknown = at_no_place(layer.x, layer.y, metric_of(layer.crs), has_crs=True)
    if unknown.any() and not _is_too_far(layer, unknown):
        return np.zeros(len(layer.x), bool)
    if count := int(np.count_nonzero(unknown)):
        reporter.warn(
            f"Left out {counted(count, 'vertex', 'vertices')} at (0, 0), taken to have no known "
            "position; if that place is real, turn on KEEP_PLACEHOLDERS."
        )
    return unknown


def _is_too_far(layer: LineLayer, at_origin: Array) -> bool:
    """Unlike a point, a line may well start at the origin and have its next vertex far away."""
    x, y = layer.x[~at_origin], layer.y[~at_origin]
    nearest = np.hypot(x, y).min()
    if len(layer.x) < 20 and nearest < 50 * max(np.ptp(x), np.ptp(y)):
        return False
    return bool(is_geographic(layer.crs) or nearest > _FAR_ON_A_GRID)
