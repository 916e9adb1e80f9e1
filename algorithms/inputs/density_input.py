"""One set of points for a density, with its weights, bandwidths and times."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np

from ...core.density import DensityOptions, DensityPlan
from ...core.points import WeightedPoints
from ...core.support import Array, Progress, run_aside
from ...core.temporal import in_time_order
from ..runtime.reporter import Reporter
from ..runtime.run import Parameter
from ..runtime.wording import figure, length
from .crs.system import CoordinateSystem, MapSettings, read_system, warn_of_one_crs
from .grid import read_layout
from .layers.mask import PolygonMask, read_mask
from .points.columns import keep_numbers
from .points.groups import keep_groups
from .points.placeholders import find_strays, place_points, report_strays, skip_missing_codes
from .points.reading import read_records, report_counts
from .points.records import GROUP, Column, Records, TableSettings
from .points.times import TimeReading, keep_times
from .text.time_counts import TimeSettings


class PointsWanted(NamedTuple):
    """One side's layer, its columns by role, and its one radius in the user's unit, if given."""

    source: Parameter
    columns: dict[str, Column]
    radius: float | None


@dataclass(frozen=True)
class DensitySettings:
    """What the user said about a density. `sides` are A and, for a comparison, B."""

    sides: tuple[PointsWanted, ...]
    table: TableSettings
    map: MapSettings
    time: TimeSettings
    options: DensityOptions
    is_per_km2: bool


@dataclass(frozen=True)
class DensityInput:
    """Points that are ready to be spread; in order of time, if `reading` says how that was read."""

    points: WeightedPoints
    title: str
    system: CoordinateSystem
    plan: DensityPlan
    reading: TimeReading | None
    strays: Array  # which of the points lie far from the main body
    radius: Any  # as given or chosen, before any adapting
    values: dict[str, Array]  # by role, in the order of the rows
    fields: dict[str, Column]

    @property
    def body(self) -> WeightedPoints:
        return self.points.take(~self.strays)

    @property
    def radius_words(self) -> str:
        if np.ndim(self.radius):
            return ""
        return f"radius {length(self.radius / self.system.unit, self.system.unit_name)}"


def read_density_input(
    reporter: Reporter,
    settings: DensitySettings,
    progress: Progress,
    first: DensityInput | None = None,
) -> DensityInput:
    """Side A; or, given that as `first`, side B."""
    wanted = settings.sides[bool(first)]
    if first and wanted[:2] == settings.sides[0][:2]:
        side = first
        for name in ("POINTS_USED", "POINTS_SKIPPED"):
            reporter.report(f"{name}_B", reporter.results[name])
    else:
        side = read_side(reporter, settings, wanted, first, progress)
    radius = given_radius(wanted, side)
    radius = first.radius if first and radius is None else radius
    return with_radius(reporter, side, radius, "_B" if first else "")


def given_radius(wanted: PointsWanted, side: DensityInput) -> Any:
    return (
        side.radius
        if "radius" in wanted.columns
        else wanted.radius and wanted.radius * side.system.unit
    )


def with_radius(
    reporter: Reporter, side: DensityInput, radius: Any, suffix: str = ""
) -> DensityInput:
    """In the metric's distances. None is chosen by the plan's rule."""
    if radius is None:
        reporter.log(f"Choosing the radius by the {side.plan.options.bandwidth_rule} rule.")
    typical = side.body if side.body.weights.any() else None
    spread = partial(side.plan.spread, side.points, radius, typical)
    points, radius = run_aside(spread, reporter.check_cancelled)
    side = replace(side, points=points, radius=radius)
    _report_radius(reporter, side, suffix)
    return side


def read_side(
    reporter: Reporter,
    settings: DensitySettings,
    wanted: PointsWanted,
    first: DensityInput | None,
    progress: Progress,
) -> DensityInput:
    records = read_records(reporter, wanted.source, settings.table, wanted.columns, progress)
    reading = keep_times(reporter, records, settings.time) if "time" in wanted.columns else None
    for role in filter(wanted.columns.__contains__, ("weight", "radius", "value", "denominator")):
        keep_numbers(reporter, records, role)
    if "value" in wanted.columns and not settings.map.keeps_placeholders:
        skip_missing_codes(reporter, records, "value")
    if GROUP in wanted.columns:
        keep_groups(records)
    if "radius" in wanted.columns:
        records.drop(records.columns["radius"] <= 0, "a radius of 0 or less")
    system = first.system if first else read_system(reporter, settings.map, records.crs)
    if first:
        warn_of_one_crs(reporter, "the two layers", records.crs, system.crs)
    place_points(reporter, settings.map, system, records)
    plan = first.plan if first else read_plan(reporter, settings, system)
    if settings.options.edge_correction != "none":
        inside = cast("PolygonMask", plan.mask).contains(
            records.x, records.y, reporter.check_cancelled
        )
        records.drop(~inside, "a position outside MASK, where edge correction assumes none")
    report_counts(reporter, records, "_B" if first else "")
    radius = records.columns.get("radius", 1.0) * system.unit
    points = WeightedPoints(records.x, records.y, read_weights(reporter, records), radius)
    if reading is not None:
        events = replace(points, times=records.columns["time"])
        points = run_aside(lambda: in_time_order(events), reporter.check_cancelled)
    far = find_strays(settings.map, system.metric, points.x, points.y)
    if not first or wanted.source != settings.sides[0].source:
        report_strays(reporter, settings.map, system, (points.x, points.y), far)
    return DensityInput(
        points,
        records.title,
        system,
        plan,
        reading,
        far,
        points.radius,
        records.columns,
        records.fields,
    )


def read_plan(
    reporter: Reporter, settings: DensitySettings, system: CoordinateSystem
) -> DensityPlan:
    options, layout = settings.options, read_layout(reporter, settings.map, system)
    mask = read_mask(reporter, settings.map, system, layout, options.edge_correction != "none")
    side = system.kilometre if settings.is_per_km2 and system.kilometre else system.unit
    return DensityPlan(options, system.metric, layout, mask, side**2)


def read_weights(reporter: Reporter, records: Records, noun: str = "points") -> Array:
    weights = records.columns.get("weight")
    if weights is None:
        return np.ones(len(records))
    negative = np.count_nonzero(weights < 0)
    if negative and "value" not in records.columns:  # a mean refuses them
        reporter.warn(
            f"A negative weight (down to {weights.min():g}) at {negative:,} of the {noun} lowers "
            "the surface; filter them out if that is a code for unknown."
        )
    return weights


def _report_radius(reporter: Reporter, side: DensityInput, suffix: str) -> None:
    radii, label = side.points.radius / side.system.unit, f"Radius{suffix.replace('_', ' ')}"
    used = float(f"{np.median(side.radius) / side.system.unit:.15g}")
    unit = side.system.unit_name
    words = length(used, unit)
    if unit in ("m", "ft") and not words.endswith(f" {unit}"):  # as the dialog would take it
        words += f", or {figure(used)} {unit}"
    if not side.points.has_one_radius:
        words += f", from {length(radii.min(), unit)} to {length(radii.max(), unit)}"
    reporter.report(f"RADIUS{suffix}_USED", used, f"{label}: {words}.")
