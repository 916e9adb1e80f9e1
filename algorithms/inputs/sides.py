"""One set of points for a density, with its weights, bandwidths and times."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...core import InputError
from ...core.arrays import Array, positive
from ...core.bandwidth import BANDWIDTH_RULES, choose_bandwidth
from ...core.kernels import KERNELS, Kernel, kernel_named
from ...core.parallel import Progress, run_aside
from ...core.series import in_time_order
from ...core.sources import Sources
from ...core.statistics.adaptive import TWO_RADII, adapted
from ...core.statistics.cross_validation import Edges
from ...core.statistics.edges import EDGE_CORRECTIONS, check_edge_correction
from ..run import Run
from ..wording import figure, length
from .columns import column_from, keep_numbers
from .mask import PolygonMask, read_mask
from .placeholders import find_strays, report_strays
from .points import read_records, report_counts
from .records import Column, Records
from .space import Space, place, read_space, warn_of_one_crs
from .times import TimeReading, keep_times, time_columns


@dataclass(frozen=True)
class Side:
    """Points that are ready to be spread; in order of time, if `reading` says how that was read."""

    sources: Sources
    space: Space
    columns: dict[str, Column]
    reading: TimeReading | None
    mask: PolygonMask | None
    strays: Array  # which of the sources lie far from the main body
    radius: float | None = None  # the one bandwidth, before any adapting

    @property
    def body(self) -> Sources:
        return self.sources.take(~self.strays) if self.strays.any() else self.sources

    @property
    def radius_words(self) -> str:
        unit = self.space.unit_name
        return f"radius {length(self.radius / self.space.unit, unit)}" if self.radius else ""

    @property
    def time_reading(self) -> TimeReading:
        if self.reading is None:
            raise InputError("The events need a time; set TIME_FIELD or TIME_EXPRESSION.")
        return self.reading


def read_kernel(run: Run) -> Kernel:
    return kernel_named(KERNELS[run.choice("KERNEL")], run.number("DECAY") or 0.0)


def read_edge_correction(run: Run) -> str:
    return EDGE_CORRECTIONS[run.choice("EDGE_CORRECTION")]


def read_side(run: Run, progress: Progress, needs_time: bool = False) -> Side:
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
            run, side, radius * side.space.unit if radius else _chosen_radius(run, side)
        )
    _report_radius(run, side, "")
    return side


def read_other_side(run: Run, first: Side, progress: Progress) -> Side:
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
        side = _with_radius(run, side, radius * side.space.unit if radius else first.radius or 0.0)
    _report_radius(run, side, "_B")
    return side


def _read(
    run: Run, name: str, columns: dict[str, Column], first: Side | None, progress: Progress
) -> Side:
    records = read_records(run, name, columns, progress)
    reading = keep_times(run, records, records.fields["time"]) if "time" in columns else None
    for role in ("weight", "radius"):
        if role in columns:
            keep_numbers(run, records, role, records.fields[role])
    if "radius" in columns:
        records.drop(records.columns["radius"] <= 0, "a radius of 0 or less")
    space = first.space if first else read_space(run, records.crs)
    if first:
        warn_of_one_crs(run, "the two layers", records.crs, space.crs)
    place(run, records, space)
    mask = first.mask if first else read_mask(run, space)
    check_edge_correction(read_edge_correction(run), mask)
    if mask and run.choice("EDGE_CORRECTION"):
        outside = ~mask.contains(records.x, records.y, run.check_cancelled)
        records.drop(outside, "a position outside MASK, where edge correction assumes none")
    report_counts(run, records, "_B" if first else "")
    radius = records.columns.get("radius", 1.0) * space.unit
    sources = Sources(records.x, records.y, _weights(run, records), radius)
    if reading is not None:
        sources = replace(sources, times=records.columns["time"])
        sources = run_aside(lambda: in_time_order(sources), run.check_cancelled)
    strays = find_strays(run, sources.x, sources.y, space.surface)
    if name == "INPUT_B" or not first:
        report_strays(run, sources.x, sources.y, strays, space.surface, space.unit)
    return Side(sources, space, columns, reading, mask, strays)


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


def _chosen_radius(run: Run, side: Side) -> float:
    rule, kernel = BANDWIDTH_RULES[run.choice("BANDWIDTH_RULE")], read_kernel(run)
    edges = Edges(side.mask, read_edge_correction(run)) if side.mask else None
    run.log(f"Choosing the radius by the {rule} rule.")
    points = side.body if side.body.weights.any() else side.sources
    choose = partial(choose_bandwidth, points, rule, kernel, side.space.surface, edges)
    return run_aside(choose, run.check_cancelled)


def _with_radius(run: Run, side: Side, radius: float) -> Side:
    sources = side.sources.with_radius(radius)
    if run.flag("ADAPTIVE"):
        adapt = partial(adapted, sources, read_kernel(run), side.space.surface)
        sources = run_aside(adapt, run.check_cancelled)
    return replace(side, sources=sources, radius=radius)


def _report_radius(run: Run, side: Side, suffix: str) -> None:
    radii, label = side.sources.radius / side.space.unit, f"Radius{suffix.replace('_', ' ')}"
    used = float(f"{side.radius / side.space.unit if side.radius else np.median(radii):.15g}")
    unit = side.space.unit_name
    words = length(used, unit)
    if unit in ("m", "ft") and not words.endswith(f" {unit}"):  # as the dialog would take it
        words += f", or {figure(used)} {unit}"
    if not side.sources.has_one_radius:
        words += f", from {length(radii.min(), unit)} to {length(radii.max(), unit)}"
    run.report(f"RADIUS{suffix}_USED", used, f"{label}: {words}.")
