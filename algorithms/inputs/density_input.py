"""One set of points for a density, with its weights, bandwidths and times."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...core import InputError
from ...core.density import (
    EDGE_CORRECTIONS,
    RADIUS_RULES,
    TWO_RADII,
    Edges,
    adapted,
    check_edge_correction,
    choose_radius,
)
from ...core.kernels import KERNELS, Kernel, kernel_named
from ...core.points import WeightedPoints
from ...core.support import Array, Progress, positive, run_aside
from ...core.temporal import in_time_order
from ..runtime.run import Run
from ..runtime.wording import figure, length
from .crs.system import CoordinateSystem, place, read_system, warn_of_one_crs
from .layers.mask import PolygonMask, read_mask
from .points.columns import column_from, keep_numbers
from .points.placeholders import find_strays, report_strays
from .points.reading import read_records, report_counts
from .points.records import Column, Records
from .points.times import TimeReading, keep_times, time_columns


@dataclass(frozen=True)
class DensityInput:
    """Points that are ready to be spread; in order of time, if `reading` says how that was read."""

    points: WeightedPoints
    system: CoordinateSystem
    columns: dict[str, Column]
    reading: TimeReading | None
    mask: PolygonMask | None
    strays: Array  # which of the points lie far from the main body
    radius: float | None = None  # the one bandwidth, before any adapting

    @property
    def body(self) -> WeightedPoints:
        return self.points.take(~self.strays) if self.strays.any() else self.points

    @property
    def radius_words(self) -> str:
        unit = self.system.unit_name
        return f"radius {length(self.radius / self.system.unit, unit)}" if self.radius else ""

    @property
    def time_reading(self) -> TimeReading:
        if self.reading is None:
            raise InputError("The events need a time; set TIME_FIELD or TIME_EXPRESSION.")
        return self.reading


def read_kernel(run: Run) -> Kernel:
    return kernel_named(KERNELS[run.choice("KERNEL")], run.number("DECAY") or 0.0)


def read_edge_correction(run: Run) -> str:
    return EDGE_CORRECTIONS[run.choice("EDGE_CORRECTION")]


def read_side(run: Run, progress: Progress, needs_time: bool = False) -> DensityInput:
    wanted = {
        "weight": column_from(run, "WEIGHT_FIELD", "WEIGHT_EXPRESSION"),
        "radius": column_from(run, "RADIUS_FIELD"),
    }
    columns = {role: column for role, column in wanted.items() if column}
    if "radius" in columns and run.flag("ADAPTIVE"):
        raise InputError(TWO_RADII)
    radius = None if "radius" in columns else _given_radius(run, "RADIUS")
    side = _read(run, "INPUT", {**columns, **time_columns(run, needs_time)}, None, progress)
    if "radius" not in columns:
        side = _with_radius(
            run, side, radius * side.system.unit if radius else _chosen_radius(run, side)
        )
    _report_radius(run, side, "")
    return side


def read_other_side(run: Run, first: DensityInput, progress: Progress) -> DensityInput:
    """Side B: as `first`, except for the parameters that end in _B."""
    weight, radius = column_from(run, "WEIGHT_FIELD_B"), _given_radius(run, "RADIUS_B")
    columns = {**first.columns, **({"weight": weight} if weight else {})}
    if radius:
        columns.pop("radius", None)
    if run.is_set("INPUT_B") or columns != first.columns:
        side = _read(run, "INPUT_B" if run.is_set("INPUT_B") else "INPUT", columns, first, progress)
    else:
        side = first
        for name in ("POINTS_USED", "POINTS_SKIPPED"):
            run.report(f"{name}_B", run.results[name])
    if "radius" not in columns:
        side = _with_radius(run, side, radius * side.system.unit if radius else first.radius or 0.0)
    _report_radius(run, side, "_B")
    return side


def _read(
    run: Run, name: str, columns: dict[str, Column], first: DensityInput | None, progress: Progress
) -> DensityInput:
    records = read_records(run, name, columns, progress)
    reading = keep_times(run, records, records.fields["time"]) if "time" in columns else None
    for role in ("weight", "radius"):
        if role in columns:
            keep_numbers(run, records, role, records.fields[role])
    if "radius" in columns:
        records.drop(records.columns["radius"] <= 0, "a radius of 0 or less")
    system = first.system if first else read_system(run, records.crs)
    if first:
        warn_of_one_crs(run, "the two layers", records.crs, system.crs)
    place(run, records, system)
    mask = first.mask if first else read_mask(run, system)
    check_edge_correction(read_edge_correction(run), mask)
    if mask and run.choice("EDGE_CORRECTION"):
        outside = ~mask.contains(records.x, records.y, run.check_cancelled)
        records.drop(outside, "a position outside MASK, where edge correction assumes none")
    report_counts(run, records, "_B" if first else "")
    radius = records.columns.get("radius", 1.0) * system.unit
    points = WeightedPoints(records.x, records.y, _weights(run, records), radius)
    if reading is not None:
        points = replace(points, times=records.columns["time"])
        points = run_aside(lambda: in_time_order(points), run.check_cancelled)
    strays = find_strays(run, points.x, points.y, system.metric)
    if name == "INPUT_B" or not first:
        report_strays(run, points.x, points.y, strays, system.metric, system.unit)
    return DensityInput(points, system, columns, reading, mask, strays)


def _weights(run: Run, records: Records) -> Array:
    weights = records.columns.get("weight")
    if weights is None:
        return np.ones(len(records))
    negative = np.count_nonzero(weights < 0)
    if negative:
        run.warn(
            f"A negative weight (down to {weights.min():g}) at {negative:,} of the points lowers "
            "the surface; filter them out if that is a code for unknown."
        )
    return weights


def _given_radius(run: Run, name: str) -> float | None:
    radius = run.number(name)
    return None if radius is None else positive(radius, name)


def _chosen_radius(run: Run, side: DensityInput) -> float:
    rule, kernel = RADIUS_RULES[run.choice("BANDWIDTH_RULE")], read_kernel(run)
    edges = Edges(side.mask, read_edge_correction(run)) if side.mask else None
    run.log(f"Choosing the radius by the {rule} rule.")
    points = side.body if side.body.weights.any() else side.points
    choose = partial(choose_radius, points, rule, kernel, side.system.metric, edges)
    return run_aside(choose, run.check_cancelled)


def _with_radius(run: Run, side: DensityInput, radius: float) -> DensityInput:
    points = side.points.with_radius(radius)
    if run.flag("ADAPTIVE"):
        adapt = partial(adapted, points, read_kernel(run), side.system.metric)
        points = run_aside(adapt, run.check_cancelled)
    return replace(side, points=points, radius=radius)


def _report_radius(run: Run, side: DensityInput, suffix: str) -> None:
    radii, label = side.points.radius / side.system.unit, f"Radius{suffix.replace('_', ' ')}"
    used = float(f"{side.radius / side.system.unit if side.radius else np.median(radii):.15g}")
    unit = side.system.unit_name
    words = length(used, unit)
    if unit in ("m", "ft") and not words.endswith(f" {unit}"):  # as the dialog would take it
        words += f", or {figure(used)} {unit}"
    if not side.points.has_one_radius:
        words += f", from {length(radii.min(), unit)} to {length(radii.max(), unit)}"
    run.report(f"RADIUS{suffix}_USED", used, f"{label}: {words}.")
