"""Features to a sink parameter."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsField, QgsFields, QgsWkbTypes
from qgis.PyQt.QtCore import QVariant

from ...core import InputError
from ..run import Run
from .staging import WRITE_CURE

_TYPES = {str: QVariant.String, int: QVariant.LongLong, float: QVariant.Double}


def write_table(run: Run, name: str, columns: dict[str, type], rows: Iterable[list[Any]]) -> None:
    fields = QgsFields()
    for column, kind in columns.items():
        fields.append(QgsField(column, _TYPES[kind]))
    sink, destination = run.get(
        "Sink", name, fields, QgsWkbTypes.Type.NoGeometry, QgsCoordinateReferenceSystem()
    )
    for row in rows:
        feature = QgsFeature(fields)
        feature.setAttributes(row)
        if not sink.addFeature(feature):
            raise InputError(f"Could not write {destination} ({sink.lastError()}); {WRITE_CURE}.")
    run.results[name] = destination
