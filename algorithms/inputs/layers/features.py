"""Reading any feature source through QGIS's iterator: always right, but slow."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, islice
from operator import itemgetter
from typing import Any, Callable

import numpy as np
from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsMapLayer,
    QgsProcessingFeatureSource,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ....core import InputError
from ....core.support import Array
from ...parameters.values import is_null
from ..points.records import GROUP, Batch, Column
from .zones import with_zones

_BATCH = 8192
_OF_ONE_POINT = {"$x", "$y", "$z"}  # of a multipoint, QGIS gives the first part's


def iterate(source: QgsProcessingFeatureSource, request: QgsFeatureRequest) -> Iterator[QgsFeature]:
    """The features, whether or not their geometry is valid."""
    flag = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    return source.getFeatures(request, flag)


def first_rows(source: QgsProcessingFeatureSource) -> list[list[str]]:
    """The attributes of the first features, as text."""
    return [
        ["" if is_null(value) else as_text(value) for value in feature.attributes()]
        for feature in islice(iterate(source, QgsFeatureRequest()), 200)
    ]


def read_batches(
    source: QgsProcessingFeatureSource,
    layer: QgsMapLayer | None,
    columns: dict[str, Column],
    context: QgsExpressionContext,
    with_geometry: bool,
) -> Iterator[Batch]:
    request, fields = QgsFeatureRequest(), source.fields()
    if not any(column.is_expression for column in columns.values()):
        request.setSubsetOfAttributes([column.text for column in columns.values()], fields)
    reads = getters(fields, columns, context)
    names = {name.lower() for column in columns.values() for name in _fields_read(column)}
    features = with_zones(iterate(source, request), layer, names)
    if any(map(_reads_a_coordinate, columns.values())):
        features = chain.from_iterable(map(_parts, features))
    while batch := list(islice(features, _BATCH)):
        geometries = (
            [feature.geometry().asWkb().data() for feature in batch] if with_geometry else None
        )
        values = {
            role: as_array(list(map(getter, batch)), role == GROUP)
            for role, getter in reads.items()
        }
        yield Batch(len(batch), geometries, values)


def getters(
    fields: QgsFields, columns: dict[str, Column], context: QgsExpressionContext
) -> dict[str, Callable[[QgsFeature], Any]]:
    """For each role, what takes its value from a feature."""
    return {
        role: evaluator(column, context)
        if column.is_expression
        else itemgetter(fields.indexOf(column.text))
        for role, column in columns.items()
    }


def _fields_read(column: Column) -> set[str]:
    return QgsExpression(column.text).referencedColumns() if column.is_expression else {column.text}


def _reads_a_coordinate(column: Column) -> bool:
    functions = QgsExpression(column.text).referencedFunctions() if column.is_expression else ()
    return not _OF_ONE_POINT.isdisjoint(functions)


def _parts(feature: QgsFeature) -> Iterator[QgsFeature]:
    geometry = feature.geometry()
    if not geometry.isMultipart() or geometry.isEmpty():
        yield feature
        return
    for point in geometry.asGeometryCollection():
        part = QgsFeature(feature)
        part.setGeometry(point)
        yield part


def evaluator(column: Column, context: QgsExpressionContext) -> Callable[[QgsFeature], Any]:
    """The expression as a function of a feature. Where it fails, the value is the error's text."""
    expression = QgsExpression(column.text)
    if expression.hasParserError() or not expression.prepare(context):
        problem = " ".join((expression.parserErrorString() or expression.evalErrorString()).split())
        raise InputError(f"{column.parameter} cannot be evaluated ({problem}); correct it.")

    def evaluate(feature: QgsFeature) -> Any:
        context.setFeature(feature)
        value = expression.evaluate(context)
        return expression.evalErrorString() if expression.hasEvalError() else value

    return evaluate


def as_array(values: list[Any], as_objects: bool = False) -> Array:
    """Floats with NaN for NULL if all are numbers; otherwise objects with None for NULL."""
    if as_objects or not set(map(type, values)) <= {int, float, bool}:
        values = [None if is_null(value) else value for value in values]
        if as_objects or not set(map(type, values)) <= {int, float, bool, type(None)}:
            objects = np.empty(len(values), object)
            for index, value in enumerate(values):  # a value may itself be a list
                objects[index] = value
            return objects
    return np.array(values, dtype=float)


def as_text(value: Any) -> str:
    """Qt's dates as ISO text. A local time keeps its wall clock, which is then read as UTC."""
    if isinstance(value, QDateTime):
        zone = ""
        if value.timeSpec() != Qt.TimeSpec.LocalTime:
            value, zone = value.toUTC(), "Z"
        return f"{as_text(value.date())} {as_text(value.time())}{zone}".strip()
    if isinstance(value, (QDate, QTime)):
        return value.toString(Qt.DateFormat.ISODateWithMs)
    if isinstance(value, float):
        return "" if np.isnan(value) else f"{value:.15g}"
    return "" if value is None else str(value)
