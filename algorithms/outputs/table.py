"""Features to a sink parameter."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import repeat
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QVariant

from ...core import InputError
from ..run import Run
from .staging import WRITE_CURE

_TYPES = {str: QVariant.String, int: QVariant.LongLong, float: QVariant.Double}


class Shapes(NamedTuple):
    """A geometry for each row."""

    geometries: Iterable[QgsGeometry | None] = repeat(None)
    kind: Any = QgsWkbTypes.Type.NoGeometry
    crs: QgsCoordinateReferenceSystem | None = None


def write_table(
    run: Run,
    name: str,
    columns: Mapping[str, type],
    rows: Iterable[list[Any]],
    shapes: Shapes | None = None,
) -> None:
    fields, shapes = QgsFields(), shapes or Shapes()
    for column, kind in columns.items():
        fields.append(QgsField(column, _TYPES[kind]))
    sink, destination = run.get(
        "Sink", name, fields, shapes.kind, shapes.crs or QgsCoordinateReferenceSystem()
    )
    for row, geometry in zip(rows, shapes.geometries):
        feature = QgsFeature(fields)
        feature.setAttributes(row)
        if geometry is not None:
            feature.setGeometry(geometry)
        if not sink.addFeature(feature):
            raise InputError(f"Could not write {destination} ({sink.lastError()}); {WRITE_CURE}.")
    run.results[name] = destination
