"""The places with their values and their neighbours."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from qgis.core import QgsWkbTypes

from ....core import InputError
from ....core.clusters import (
    Counts,
    check_count,
    check_periods,
    neighbourly_radius,
    polygon_holding,
    refuse_lonely,
    within,
)
from ....core.points import Pairs
from ....core.support import Array, checkpoint, run_aside
from ...runtime.reporter import Reporter
from ...runtime.run import Parameter
from ...runtime.wording import counted, figure
from ..crs.facts import is_unknown
from ..crs.system import CoordinateSystem, MapSettings, read_system
from ..layers.features import as_array
from ..layers.polygons import polygon_parts, rings_of
from ..points.columns import keep_numbers
from ..points.field_choice import with_real_names
from ..points.placeholders import place_points, skip_missing_codes
from ..points.reading import read_records, report_counts
from ..points.records import Column, Records, TableSettings
from ..points.times import keep_times
from ..tables.reading import ROW
from ..tables.source import table_file
from ..text.time_counts import TimeSettings
from .cells import count_in_cells, report_radius
from .features import Features, read_features, touching_polygons
from .periods import Periods, read_periods


@dataclass(frozen=True)
class PlaceSettings:
    """What the user said about the places. `radius` is in the user's unit."""

    source: Parameter
    columns: dict[str, Column]
    areas: Parameter | None
    is_hexagonal: bool
    radius: float | None
    table: TableSettings
    map: MapSettings
    time: TimeSettings


class Places(NamedTuple):
    """`values` has a row for each period."""

    features: Features
    values: Array
    counts: Counts | None
    neighbours: Pairs
    subject: str
    periods: Periods | None = None


def read_valued_places(reporter: Reporter, settings: PlaceSettings) -> Places:
    features, skipped = read_features(reporter, settings.source, settings.table)
    names = list(features.columns)
    fields = with_real_names(reporter, settings.source, settings.columns, names, list)
    index, (x, y) = names.index(fields["value"].text), features.centres()
    columns = {"value": as_array([row[index] for row in features.rows]), ROW: np.arange(len(x))}
    records = Records(
        x, y, columns, features.crs, skipped, separator=settings.table.separator, fields=fields
    )
    records.drop(~np.isfinite(x + y), "empty geometry")
    keep_numbers(reporter, records, "value")
    if not settings.map.keeps_placeholders:
        skip_missing_codes(reporter, records, "value")
    system = read_system(reporter, settings.map, records.crs)
    keeps = settings.map.keeps_placeholders or features.are_polygons
    place_points(reporter, replace(settings.map, keeps_placeholders=keeps), system, records)
    report_counts(reporter, records)
    features = features.take(records.columns[ROW])
    neighbours = _neighbours(reporter, settings, features, records.x, records.y, system)
    return Places(features, records.columns["value"][None], None, neighbours, fields["value"].text)


def read_counted_places(reporter: Reporter, settings: PlaceSettings) -> Places:
    areas = _read_areas(reporter, settings.areas) if settings.areas else None
    events, periods = _read_events(reporter, settings)
    on_map = (
        replace(settings.map, crs=None if is_unknown(areas.crs) else areas.crs, fixed_by="AREAS")
        if areas
        else settings.map
    )
    system = read_system(reporter, on_map, events.crs)
    place_points(reporter, on_map, system, events)
    if not len(events):
        report_counts(reporter, events)
    if areas:
        (x, y), coverage = areas.centres(), None
        neighbours = _neighbours(reporter, settings, areas, x, y, system)
        owners = run_aside(partial(_holding, areas, events), reporter.check_cancelled)
    else:
        areas, owners, neighbours, coverage = count_in_cells(
            reporter, settings.map, system, events, settings.is_hexagonal, settings.radius
        )
    events.columns["place"] = owners
    events.drop(owners < 0, "a position in none of the places")
    report_counts(reporter, events)
    shape = (1 if periods is None else len(periods.ends), len(neighbours.counts))
    if periods:
        check_periods(*shape)
    slots = events.columns.get("period", 0) * shape[1] + events.columns["place"]
    weights = events.columns.get("weight")
    values = np.bincount(slots, weights, math.prod(shape)).reshape(shape).astype(float)
    squares = (
        values
        if weights is None
        else np.bincount(slots, np.square(weights), values.size).reshape(shape)
    )
    return Places(areas, values, Counts(squares, coverage), neighbours, events.title, periods)


def _holding(areas: Features, events: Records) -> Array:
    """Each event's polygon, or -1. Longitudes may be counted differently in the two."""
    owners = np.full(len(events), -1)
    rings = []
    for shape in areas.geometries:
        checkpoint()
        rings.append([ring for part in polygon_parts(shape) for ring in rings_of(part)])
    for shift in (0, areas.period, -areas.period) if math.isfinite(areas.period) else (0,):
        if len(left := np.flatnonzero(owners < 0)):
            owners[left] = polygon_holding(events.x[left] + shift, events.y[left], rings)
    return owners


def _read_events(reporter: Reporter, settings: PlaceSettings) -> tuple[Records, Periods | None]:
    layer = (
        None
        if table_file(settings.source.given, settings.source.context)
        else settings.source.features()
    )
    if (
        layer is not None
        and QgsWkbTypes.geometryType(layer.wkbType()) == QgsWkbTypes.GeometryType.PolygonGeometry
    ):
        raise InputError(
            "INPUT holds polygons; set VALUE_FIELD to what they carry, or give them as AREAS."
        )
    events = read_records(
        reporter, settings.source, settings.table, settings.columns, reporter.progress(0.0, 0.2)
    )
    if "weight" in events.columns:
        keep_numbers(reporter, events, "weight")
        if negative := np.count_nonzero(events.columns["weight"] < 0):
            raise InputError(
                f"The weight is negative at {negative:,} of the points, so it is no count; filter "
                "those out, or give the field as VALUE_FIELD."
            )
    if "time" not in events.columns:
        return events, None
    reading = keep_times(reporter, events, settings.time)
    return events, read_periods(reporter, settings.time, reading, events) if len(events) else None


def _read_areas(reporter: Reporter, source: Parameter) -> Features:
    areas, _ = read_features(reporter, source, TableSettings({}))
    if areas.rows and not areas.are_polygons:
        raise InputError("AREAS holds no polygons; choose a polygon layer.")
    sizes = np.array([each.area() for each in areas.geometries])
    if empty := np.count_nonzero(sizes <= 0):
        reporter.warn(f"Left out {counted(int(empty), 'feature')} of AREAS with no area.")
    areas, sizes = areas.take(np.flatnonzero(sizes > 0)), sizes[sizes > 0]
    if len(sizes) and (spread := float(np.divide(*np.quantile(sizes, [0.9, 0.1])))) > 2:
        reporter.warn(
            f"The large ones of AREAS are {figure(spread, 2)} times the size of the small ones, "
            "but the test expects as many events in each; unless they hold about as many people, "
            "use cells, or test a rate as VALUE_FIELD."
        )
    return areas


def _neighbours(
    reporter: Reporter,
    settings: PlaceSettings,
    features: Features,
    x: Array,
    y: Array,
    system: CoordinateSystem,
) -> Pairs:
    check_count(len(x))
    radius, metric = settings.radius and settings.radius * system.unit, system.metric
    if features.are_polygons:
        neighbours = touching_polygons(reporter, features, "AREAS" if settings.areas else "INPUT")
    if radius or not features.are_polygons:
        reach = radius or run_aside(
            lambda: neighbourly_radius(x, y, metric), reporter.check_cancelled
        )
        report_radius(reporter, reach, system)
        neighbours = run_aside(
            lambda: within(x, y, reach, metric, system.unit), reporter.check_cancelled
        )
    if radius or features.are_polygons:
        refuse_lonely(neighbours, x, y, metric, system.unit)
    return neighbours
