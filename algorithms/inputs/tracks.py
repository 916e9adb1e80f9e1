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
from .crs.system import CoordinateSystem, read_system
from .density_input import DensitySettings, read_plan, read_weights
from .layers.lines import LineLayer, read_lines, report_lines
from .points.columns import keep_numbers
from .points.placeholders import place_points
from .points.records import Records

_BENDS = 200  # along the lines' bounds; a straight line may bend in another CRS


@dataclass(frozen=True)
class Tracks:
    """`weights` has one for each of the `lines`, which are the parts of so many `features`."""

    lines: Lines
    weights: Array
    features: int
    title: str
    system: CoordinateSystem
    plan: DensityPlan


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
    if len(lines.segments) and transform_for(layer.crs, system.crs, settings.map.context):
        lines = _with_bends(lines)
    vertices = Records(lines.x, lines.y, {"line": lines.owners}, layer.crs)
    place_points(reporter, replace(settings.map, keeps_placeholders=True), system, vertices)
    for cause, count in vertices.skipped.items():
        reporter.warn(f"Left out {counted(count, 'vertex', 'vertices')} with {cause}.")
    lines = Lines(vertices.x, vertices.y, vertices.columns["line"], system.metric)
    return Tracks(
        lines, weights, len(records), records.title, system, read_plan(reporter, settings, system)
    )


def _placeholders(reporter: Reporter, layer: LineLayer) -> Array:
    """A receiver without a fix, or a table without an end, gives longitude 0 and latitude 0."""
    if not is_geographic(layer.crs) or len(layer.x) < 20:
        return np.zeros(len(layer.x), bool)
    unknown = at_no_place(layer.x, layer.y, metric_of(layer.crs), has_crs=True)
    if count := int(np.count_nonzero(unknown)):
        reporter.warn(
            f"Left out {counted(count, 'vertex', 'vertices')} at (0, 0), taken to have no known "
            "position; if that place is real, turn on KEEP_PLACEHOLDERS."
        )
    return unknown


def _with_bends(lines: Lines) -> Lines:
    size = max(np.ptp(lines.x), np.ptp(lines.y)) * lines.metric.scales(0.0)[1]
    cut = lines.cut(size / _BENDS)
    # Each segment has become a line, whose first vertex repeats the last of the one before.
    return replace(cut, owners=lines.owners[lines.segments][cut.owners])
