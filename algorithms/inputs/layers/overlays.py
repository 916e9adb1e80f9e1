"""Points and outlines, in the raster's coordinates."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsFeatureRequest, QgsGeometry, QgsWkbTypes

from ....core.support import Array
from ...runtime.reporter import Reporter
from ...runtime.run import Parameter
from ..crs.facts import stated, transform_for
from ..crs.system import warn_of_one_crs
from ..crs.transform import transform_points
from ..points.reading import read_records
from ..points.records import TableSettings
from .features import iterate
from .polygons import simple_parts

Line = tuple[Array, Array]


def read_points(
    reporter: Reporter, points: Parameter | None, crs: QgsCoordinateReferenceSystem
) -> Line:
    source = None if points is None else points.get("Source")
    if points is None or (source is not None and source.featureCount() == 0):
        return np.empty(0), np.empty(0)
    settings = TableSettings({}, can_be_set=False)
    records = read_records(reporter, points, settings, {}, reporter.check_cancelled)
    return _transformed(reporter, points, (records.x, records.y), records.crs, crs)


def read_outlines(
    reporter: Reporter, outline: Parameter | None, crs: QgsCoordinateReferenceSystem
) -> list[Line]:
    if outline is None:
        return []
    source = outline.features()
    parts = []
    for feature in iterate(source, QgsFeatureRequest().setNoAttributes()):
        reporter.check_cancelled()
        parts += _vertices(feature.geometry())
    if not parts:
        return []
    x, y = np.concatenate(parts).T
    x, y = _transformed(reporter, outline, (x, y), stated(source.sourceCrs()), crs)
    starts = np.cumsum([len(part) for part in parts[:-1]], dtype=int)
    return list(zip(np.split(x, starts), np.split(y, starts)))


def _vertices(geometry: QgsGeometry) -> list[Array]:
    # Straight edges bend in another projection.
    shapes = [part for part in simple_parts(geometry) if part.length() > 0]
    spacing = sum(shape.length() for shape in shapes) / 200
    lines = (line for shape in shapes for line in shape.coerceToType(QgsWkbTypes.Type.LineString))
    dense = (line.densifyByDistance(spacing) for line in lines)
    parts = (np.frombuffer(line.asWkb().data()[9:], float).reshape(-1, 2) for line in dense)
    return [part for part in parts if len(part) > 1]


def _transformed(
    reporter: Reporter,
    overlay: Parameter,
    positions: Line,
    source: QgsCoordinateReferenceSystem,
    target: QgsCoordinateReferenceSystem,
) -> Line:
    warn_of_one_crs(reporter, f"{overlay.name} and INPUT", source, target)
    transform = transform_for(source, target, overlay.context.transformContext())
    if transform is None:
        return positions
    x, y = transform_points(*positions, transform, reporter.check_cancelled)
    is_placed = np.isfinite(x) & np.isfinite(y)
    return np.where(is_placed, x, np.nan), np.where(is_placed, y, np.nan)
