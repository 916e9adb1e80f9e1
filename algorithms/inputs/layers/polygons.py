"""Polygons taken apart and put together."""

from __future__ import annotations

import struct
from collections.abc import Iterator

import numpy as np
from qgis.core import QgsGeometry, QgsRectangle, QgsWkbTypes

from ....core.grid import Bounds
from ....core.support import Array


def simple_parts(geometry: QgsGeometry) -> Iterator[QgsGeometry]:
    """Flat, straight-edged parts. Empty parts and rings, which crash QGIS, are left out."""
    for part in geometry.asGeometryCollection():
        if part.isMultipart():
            yield from simple_parts(part)
        elif not part.isEmpty():
            shape = part.get()
            for index in reversed(range(shape.numInteriorRings() if _is_polygon(part) else 0)):
                if shape.interiorRing(index).isEmpty():
                    shape.removeInteriorRing(index)
            shape.dropZValue()
            shape.dropMValue()
            part.convertToStraightSegment()
            yield part


def polygon_parts(geometry: QgsGeometry) -> list[QgsGeometry]:
    return list(filter(_is_polygon, simple_parts(geometry)))


def rings_of(polygon: QgsGeometry) -> list[Array]:
    """The shell and then the holes of a simple part, each with a row for every corner."""
    shape = polygon.constGet()
    rings = [shape.exteriorRing(), *map(shape.interiorRing, range(shape.numInteriorRings()))]
    return [np.frombuffer(ring.asWkb().data(), float, offset=9).reshape(-1, 2) for ring in rings]


def polygon_from(rings: list[Array]) -> QgsGeometry:
    counted = (struct.pack("<I", len(ring)) + ring.astype("<f8").tobytes() for ring in rings)
    polygon = QgsGeometry()
    polygon.fromWkb(struct.pack("<BII", 1, 3, len(rings)) + b"".join(counted))
    return polygon


def clipped(polygon: QgsGeometry, bounds: Bounds) -> list[QgsGeometry]:
    box = QgsRectangle(*map(float, bounds))
    if not polygon.boundingBox().intersects(box):
        return []
    rectangle = QgsGeometry.fromRect(box)
    parts = polygon_parts(polygon.makeValid())
    return [piece for part in parts for piece in polygon_parts(part.intersection(rectangle))]


def encloses(ring: Array, points: Array) -> Array:
    """Which of a few points are inside, by counting crossings; the ring need not be valid."""
    above = ring[:, 1] > points[:, 1:]
    point, edge = np.nonzero(above[:, 1:] != above[:, :-1])
    start, step = ring[edge], ring[edge + 1] - ring[edge]
    crossing = start[:, 0] + (points[point, 1] - start[:, 1]) / step[:, 1] * step[:, 0]
    return np.bincount(point[crossing < points[point, 0]], minlength=len(points)) % 2 == 1


def _is_polygon(part: QgsGeometry) -> bool:
    return part.type() == QgsWkbTypes.GeometryType.PolygonGeometry
