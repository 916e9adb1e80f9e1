"""A street network, and the events on it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...core import InputError
from ...core.network import USUAL_JOIN, USUAL_SNAP, Network, Snapped
from ...core.points import WeightedPoints
from ...core.support import Progress, run_aside, stage
from ..runtime.reporter import Reporter
from ..runtime.run import Parameter
from ..runtime.wording import counted, length
from .crs.facts import is_geographic, is_unknown
from .crs.system import CoordinateSystem, MapSettings, read_system, warn_of_one_crs
from .density_input import read_weights
from .layers.lines import LineLayer, read_lines, report_lines
from .points.columns import keep_numbers
from .points.placeholders import place_points
from .points.reading import read_records, report_counts
from .points.records import Column, Records, TableSettings

_WHOLE = 0.9  # of the length; with less in one part, the network is in pieces


@dataclass(frozen=True)
class StreetSettings:
    """What the user said about events and streets. Distances are in the user's unit."""

    events: Parameter
    streets: Parameter
    columns: dict[str, Column]
    table: TableSettings
    map: MapSettings
    join: float | None
    with_crossings: bool
    snap: float | None
    keeps_features: bool


@dataclass(frozen=True)
class Streets:
    """`events` are those that `snapped` kept."""

    layer: LineLayer
    network: Network
    system: CoordinateSystem
    events: WeightedPoints
    snapped: Snapped
    title: str

    @property
    def metre(self) -> float:
        return _metre(self.system)


def read_streets(reporter: Reporter, settings: StreetSettings, progress: Progress) -> Streets:
    records = read_records(
        reporter, settings.events, settings.table, settings.columns, stage(progress, 0.0, 0.2)
    )
    if "weight" in settings.columns:
        keep_numbers(reporter, records, "weight")
    layer = read_lines(
        reporter, settings.streets, {}, stage(progress, 0.2, 0.6), settings.keeps_features
    )
    report_lines(reporter, "NETWORK", layer.records)
    system = _system(reporter, settings.map, layer, records)
    # What is far from the streets is skipped anyway.
    on_map = replace(settings.map, keeps_placeholders=True, fixed_by="NETWORK")
    place_points(reporter, on_map, system, records)
    join = USUAL_JOIN * _metre(system) if settings.join is None else settings.join * system.unit
    build = partial(
        Network, layer.lines(system.metric), join, settings.with_crossings, _metre(system)
    )
    network = run_aside(build, stage(progress, 0.6, 0.9))
    _report_network(reporter, network, system, settings)
    limit = USUAL_SNAP * _metre(system) if settings.snap is None else settings.snap * system.unit
    snapped = _snap(reporter, network, records, system, limit)
    events = WeightedPoints(records.x, records.y, read_weights(reporter, records), 1.0)
    return Streets(layer, network, system, events, snapped, records.title)


def _metre(system: CoordinateSystem) -> float:
    return (system.kilometre or 1000.0) / 1000


def _system(
    reporter: Reporter, settings: MapSettings, layer: LineLayer, events: Records
) -> CoordinateSystem:
    warn_of_one_crs(reporter, "INPUT and NETWORK", layer.crs, events.crs)
    # Streets without a CRS may well be in the events' projection, but hardly in degrees.
    is_borrowed = is_unknown(layer.crs) and not (
        is_geographic(events.crs) and np.abs(layer.y).max(initial=0) > 90
    )
    system = read_system(reporter.muted(), settings, events.crs if is_borrowed else layer.crs)
    if not system.crs.isValid():
        reporter.warn(
            "NETWORK has no CRS, so its map units, and every distance here, are taken to be metres."
        )
        return replace(system, unit_name="m")
    if system.kilometre is None:
        raise InputError("UNITS is degrees, in which streets have no length; choose another unit.")
    return system


def _words(distance: float, system: CoordinateSystem) -> str:
    return length(distance / system.unit, system.unit_name)


def _report_network(
    reporter: Reporter, network: Network, system: CoordinateSystem, settings: StreetSettings
) -> None:
    parts = network.part_lengths()
    largest = float(parts[0] / parts.sum())
    reporter.report("NETWORK_LENGTH", network.length / _metre(system) / 1000)
    reporter.report("JUNCTIONS", network.junctions)
    reporter.report("PARTS", len(parts))
    reporter.report("LARGEST_PART", largest)
    whole = "in one part"
    if len(parts) > 1:
        whole = f"in {len(parts):,} parts; the largest has {min(largest, 0.999):.1%} of the length"
    reporter.log(
        f"Network: {_words(network.length, system)} with "
        f"{counted(network.junctions, 'junction')}, {whole}."
    )
    if network.doubled_length:
        reporter.log(
            f"Another {_words(network.doubled_length, system)} are copies, and count once."
        )
    if largest < _WHOLE and len(parts) > 2:
        crossings = (
            ""
            if settings.with_crossings
            else " If streets cross without a shared vertex, turn on JOIN_CROSSINGS."
        )
        reporter.warn(
            f"The network falls into {len(parts):,} parts, and no event spreads from one to "
            f"another. If streets stop short of each other, raise JOIN_DISTANCE.{crossings}"
        )


def _snap(
    reporter: Reporter, network: Network, records: Records, system: CoordinateSystem, limit: float
) -> Snapped:
    snapped = run_aside(
        partial(network.snap, records.x, records.y, limit), reporter.check_cancelled
    )
    if len(records) and not len(snapped.kept):
        raise InputError(
            f"No event is within {_words(limit, system)} of a street; check that both layers "
            "cover the same ground and have the right CRS, or raise SNAP_DISTANCE."
        )
    is_far = np.ones(len(records), bool)
    is_far[snapped.kept] = False
    records.drop(is_far, f"no street within {_words(limit, system)}, which SNAP_DISTANCE sets")
    report_counts(reporter, records)
    typical, farthest = (
        _words(round(each / network.rounding, -3) * network.rounding, system)
        for each in (float(np.median(snapped.moved)), float(snapped.moved.max()))
    )
    reporter.report(
        "SNAP_DISTANCE_USED",
        limit / system.unit,
        f"Events were moved onto the streets by {typical} typically, and {farthest} at most.",
    )
    return snapped
