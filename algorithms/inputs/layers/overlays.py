"""Points and outlines, in the raster's coordinates."""

from __future__ import annotations

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsGeometry,
    QgsWkbTypes,
)

from ....core.support import Array
from ...runtime.run import Run
from ..crs.facts import stated
from ..crs.system import transform_between
from ..crs.transform import transform_points
from ..points.reading import read_records
from .features import iterate
from .polygons import simple_parts

Line = tuple[Array, Array]


def read_points(run: Run, crs: QgsCoordinateReferenceSystem) -> Line:
    source = run.get("Source", "POINTS")
    if not run.is_set("POINTS") or (source is not None and source.featureCount() == 0):
        return np.empty(0), np.empty(0)
    records = read_records(run, "POINTS", {}, run.check_cancelled)
    return _transformed(run, "POINTS", (records.x, records.y), records.crs, crs)


def read_outlines(run: Run, crs: QgsCoordinateReferenceSystem) -> list[Line]:
    source = run.get("Source", "OUTLINE")
    if source is None:
        return []
    parts = []
    for feature in iterate(source, QgsFeatureRequest().setNoAttributes()):
        run.check_cancelled()
        parts += _vertices(feature.geometry())
    if not parts:
        return []
    x, y = np.concatenate(parts).T
    x, y = _transformed(run, "OUTLINE", (x, y), stated(source.sourceCrs()), crs)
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
    run: Run,
    name: str,
    positions: Line,
    source: QgsCoordinateReferenceSystem,
    target: QgsCoordinateReferenceSystem,
) -> Line:
    transform = transform_between(run, f"{name} and INPUT", source, target)
    if transform is None:
        return positions
    x, y = transform_points(*positions, transform, run.check_cancelled)
    is_placed = np.isfinite(x) & np.isfinite(y)
    return np.where(is_placed, x, np.nan), np.where(is_placed, y, np.nan)
