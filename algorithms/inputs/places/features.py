"""Whole features, which go to the output with their own fields."""

from __future__ import annotations

import json
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsPointXY,
    QgsSpatialIndex,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDateTime, Qt

from ....core import InputError
from ....core.clusters import touching
from ....core.points import Pairs
from ....core.support import Array
from ...parameters.values import is_null
from ...runtime.fields import is_nested
from ...runtime.reporter import Reporter
from ...runtime.run import Parameter
from ..crs.facts import is_geographic, sphere_of, stated
from ..layers.features import iterate
from ..layers.zones import with_zones
from ..points.records import TableSettings
from ..tables.reading import gather, table_of, table_positions
from ..tables.source import table_file
from ..tables.typed import typed_rows

_SLIVER = 0.01  # of the smaller polygon; borders that were drawn twice overlap this much
_GAP = 1e-7  # of the layer's size; rounding parts neighbours by less


@dataclass(frozen=True)
class Features:
    """A row and a geometry for each."""

    columns: dict[str, Any]
    rows: Sequence[list[Any]]
    geometries: Sequence[QgsGeometry]
    kind: Any
    crs: QgsCoordinateReferenceSystem
    title: str = ""

    @property
    def are_polygons(self) -> bool:
        return bool(QgsWkbTypes.geometryType(self.kind) == QgsWkbTypes.GeometryType.PolygonGeometry)

    @property
    def period(self) -> float:
        return sphere_of(self.crs).period if is_geographic(self.crs) else math.inf

    def take(self, indices: Array) -> Features:
        rows, shapes = (
            [each[index] for index in indices.tolist()] for each in (self.rows, self.geometries)
        )
        return replace(self, rows=rows, geometries=shapes)

    def centres(self) -> Array:
        """A row for x and one for y; NaN for an empty geometry."""
        period = self.period
        centres = (_in_one_piece(each, period).centroid() for each in self.geometries)
        return (
            np.array(
                [(np.nan, np.nan) if each.isEmpty() else tuple(each.asPoint()) for each in centres]
            )
            .reshape(-1, 2)
            .T
        )


def _in_one_piece(shape: QgsGeometry, period: float) -> QgsGeometry:
    """With parts that were split at 180° side by side again."""
    if not shape.isMultipart() or not shape.boundingBox().width() > period / 2:
        return shape
    parts, middle = shape.asGeometryCollection(), shape.boundingBox().center().x()
    for part in parts:
        if part.boundingBox().center().x() < middle:
            part.translate(period, 0)
    joined = QgsGeometry.collectGeometry(parts)
    return joined if joined.boundingBox().width() < period / 2 else shape


def read_features(
    reporter: Reporter, source: Parameter, settings: TableSettings
) -> tuple[Features, Counter[str]]:
    """And the rows of a table that gave no point, by cause."""
    layer = None if table_file(source.given, source.context) else source.features()
    if layer is None or layer.wkbType() == QgsWkbTypes.Type.NoGeometry:
        return _from_table(reporter, source, settings)
    if QgsWkbTypes.geometryType(layer.wkbType()) == QgsWkbTypes.GeometryType.LineGeometry:
        raise InputError(
            f"{source.name} holds lines; choose "
            f"points{' or polygons' * (source.name != 'TARGETS')}. For the density of lines, use "
            "Line density."
        )
    return whole_features(reporter, source, iterate(layer, QgsFeatureRequest())), Counter()


def whole_features(
    reporter: Reporter, source: Parameter, features: Iterable[QgsFeature]
) -> Features:
    layer, rows, geometries = source.features(), [], []
    names = set(map(str.lower, layer.fields().names()))
    for feature in with_zones(iter(features), source.whole_layer(), names):
        reporter.check_cancelled()
        rows.append(feature.attributes())
        geometries.append(feature.geometry())
    kind = layer.wkbType() or (geometries[0].wkbType() if geometries else layer.wkbType())
    if any(each.isMultipart() for each in geometries):  # a Shapefile's may be, whatever it says
        kind = QgsWkbTypes.multiType(kind)
        for each in geometries:
            each.convertToMultiType()
    columns = {each.name(): each for each in layer.fields()}
    _make_portable(columns, rows)
    return Features(columns, rows, geometries, kind, stated(layer.sourceCrs()), layer.sourceName())


def _make_portable(columns: dict[str, Any], rows: list[list[Any]]) -> None:
    """Few formats hold nested values, which become JSON, or zones, which become UTC."""
    for index, (name, field) in enumerate(columns.items()):
        if is_nested(field):
            columns[name] = str
            for row in rows:
                value = row[index]
                text = json.dumps(value, ensure_ascii=False, default=lambda _: None)
                row[index] = None if is_null(value) else text
        elif field.isDateOrTime():
            for row in rows:
                value = row[index]
                if isinstance(value, QDateTime) and value.timeSpec() != Qt.TimeSpec.LocalTime:
                    row[index] = value.toUTC()


def touching_polygons(reporter: Reporter, features: Features, name: str) -> Pairs:
    """Those that share a side or a corner. Refuses invalid and overlapping ones."""
    shapes = features.geometries
    index = QgsSpatialIndex()
    whole = features.geometries[0].boundingBox()
    for number, shape in enumerate(shapes):
        reporter.check_cancelled()
        if not shape.isGeosValid():
            raise InputError(
                f"The polygon {_near(shape)} in {name} is invalid; repair the layer with Fix "
                "geometries."
            )
        index.addFeature(number, shape.boundingBox())
        whole.combineExtentWith(shape.boundingBox())
    gap, pairs = _GAP * max(whole.width(), whole.height()), []
    for number, shape in enumerate(shapes):
        reporter.check_cancelled()
        engine = QgsGeometry.createGeometryEngine(shape.constGet())
        engine.prepareGeometry()
        for other in (
            each for each in index.intersects(shape.boundingBox().buffered(gap)) if each > number
        ):
            if engine.intersects(shapes[other].constGet()):
                _refuse_overlap(shape, shapes[other], name)
            elif shape.distance(shapes[other]) > gap:
                continue
            pairs.append((number, other))
    if whole.width() >= features.period - gap:
        pairs = sorted({*pairs, *_touching_at_the_seam(features, index, gap)})
    firsts, seconds = np.array(pairs, np.intp).reshape(-1, 2).T
    return touching(firsts, seconds, len(shapes))


def _touching_at_the_seam(
    features: Features, index: QgsSpatialIndex, gap: float
) -> Iterator[tuple[int, int]]:
    for number, shape in enumerate(features.geometries):
        copy = QgsGeometry(shape)
        copy.translate(features.period, 0)
        for other in index.intersects(copy.boundingBox().buffered(gap)):
            if other != number and copy.distance(features.geometries[other]) <= gap:
                yield min(number, other), max(number, other)


def _refuse_overlap(first: QgsGeometry, second: QgsGeometry, name: str) -> None:
    allowed = _SLIVER * min(first.area(), second.area())
    if first.boundingBox().intersect(second.boundingBox()).area() > allowed:
        common = first.intersection(second)
        if common.area() > allowed:
            raise InputError(
                f"Polygons of {name} overlap {_near(common)}, so that ground would count twice; "
                "keep one of them, or cut them apart with Union."
            )


def _near(shape: QgsGeometry) -> str:
    centre = shape.boundingBox().center()
    return f"near ({centre.x():.8g}, {centre.y():.8g})"


def _from_table(
    reporter: Reporter, source: Parameter, settings: TableSettings
) -> tuple[Features, Counter[str]]:
    with table_of(reporter, source, settings) as table:
        positions = table_positions(reporter, source, settings, table)
        records = gather(reporter, settings, table, positions, {}, reporter.check_cancelled)
        columns, rows = typed_rows(reporter, table, positions, records, reporter.check_cancelled)
        points = [QgsGeometry.fromPointXY(QgsPointXY(x, y)) for x, y in zip(records.x, records.y)]
        found = Features(
            columns, list(rows), points, QgsWkbTypes.Type.Point, records.crs, Path(table.name).stem
        )
    return found, records.skipped
