"""A line parameter as vertices, whatever its curves, parts and heights."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCurve,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsWkbTypes,
)

from ....core import InputError
from ....core.grid import Metric, Sphere
from ....core.points import Lines, off_the_globe
from ....core.support import Array, Progress
from ...runtime.reporter import Reporter
from ...runtime.run import Parameter
from ...runtime.wording import counted
from ..crs.facts import is_geographic, sphere_of, stated
from ..points.field_choice import with_real_names
from ..points.records import Column, Records
from . import features

_HEADER = 9  # bytes of a line string's WKB
_SAG = 0.02  # metres from a curve to its chords; well within the distance at which lines join


@dataclass(frozen=True)
class LineLayer:
    """Each vertex is of a part, and each part of a feature.

    `records` has a row for each feature with a line; their x is the feature's number among all.
    """

    x: Array
    y: Array
    parts: Array
    features: Array
    ids: Array
    records: Records
    whole: list[QgsFeature]  # if they were asked for

    @property
    def crs(self) -> QgsCoordinateReferenceSystem:
        return self.records.crs

    def lines(self, metric: Metric) -> Lines:
        return Lines(self.x, self.y, self.parts, metric)


def read_lines(
    reporter: Reporter,
    source: Parameter,
    columns: dict[str, Column],
    progress: Progress,
    keeps_features: bool = False,
) -> LineLayer:
    rows, kinds = source.features(), QgsWkbTypes.GeometryType
    kind = QgsWkbTypes.geometryType(rows.wkbType())
    if kind in (kinds.PointGeometry, kinds.PolygonGeometry, kinds.NullGeometry):
        cure = "Polygons to lines" if kind == kinds.PolygonGeometry else "Points to path"
        raise InputError(
            f"{source.name} holds no lines; choose a line layer, or make one with {cure}."
        )
    columns = with_real_names(
        reporter, source, columns, rows.fields().names(), lambda: features.first_rows(rows)
    )
    context = source.scope(rows)
    context.setFields(rows.fields())
    getters = features.getters(rows.fields(), columns, context)
    ids, parts, owners, whole, total = [], [], [], [], max(rows.featureCount(), 1)
    crs = stated(rows.sourceCrs())
    sag = _SAG / (sphere_of(crs).scales(0.0)[1] if is_geographic(crs) else 1)
    values: dict[str, list[object]] = {role: [] for role in columns}
    for number, feature in enumerate(features.iterate(rows, QgsFeatureRequest())):
        if not number % 512:
            progress(min(number / total, 1.0))
        ids.append(feature.id())
        if keeps_features:
            whole.append(feature)
        for part in _plain_parts(feature.geometry(), sag):
            parts.append(part[_HEADER:])
            owners.append(number)
        for role, getter in getters.items():
            values[role].append(getter(feature))
    x, y = np.frombuffer(b"".join(parts), "<f8").reshape(-1, 2).T
    numbers = np.repeat(
        np.arange(len(parts)), np.array([len(part) // 16 for part in parts], np.intp)
    )
    arrays = {role: features.as_array(each) for role, each in values.items()}
    records = Records(
        np.arange(len(ids)),
        np.zeros(len(ids)),
        arrays,
        crs,
        title=rows.sourceName(),
        fields=columns,
    )
    records.drop(np.bincount(np.array(owners, np.intp), minlength=len(ids)) == 0, "no line")
    kept = _on_the_map(reporter, source.name, x, y, records.crs)
    return LineLayer(
        x[kept],
        y[kept],
        numbers[kept],
        np.array(owners, np.intp),
        np.array(ids, np.int64),
        records,
        whole,
    )


def report_lines(reporter: Reporter, name: str, records: Records) -> None:
    """Warn of the features that were skipped; stop if none are left."""
    skipped = sum(records.skipped.values())
    causes = "; ".join(f"{count:,} with {cause}" for cause, count in records.skipped.items())
    if not len(records):
        raise InputError(
            f"No usable lines in {name} ({causes or 'it is empty'}); check its rows, filter and "
            "selection."
        )
    if skipped:
        reporter.warn(
            f"Skipped {skipped:,} of {counted(skipped + len(records), 'feature')} of {name}: "
            f"{causes}."
        )


def _plain_parts(geometry: QgsGeometry, sag: float) -> Iterator[bytes]:
    """The WKB of each line, straight between its vertices and without Z or M."""
    if geometry.wkbType() == QgsWkbTypes.Type.LineString:
        if not geometry.isEmpty():
            yield geometry.asWkb().data()
        return
    for part in () if geometry.isNull() else geometry.constParts():
        if isinstance(part, QgsCurve) and not part.isEmpty():
            line = part.curveToLine()  # a chord for each degree, too few on a wide curve
            if part.hasCurvedSegments():
                by_distance = QgsCurve.SegmentationToleranceType.MaximumDifference
                line = max(line, part.curveToLine(sag, by_distance), key=QgsCurve.nCoordinates)
            line.dropZValue()
            line.dropMValue()
            yield line.asWkb().data()
        elif part.partCount() > 1 or QgsWkbTypes.isMultiType(part.wkbType()):
            yield from _plain_parts(QgsGeometry(part.clone()), sag)


def _on_the_map(
    reporter: Reporter, name: str, x: Array, y: Array, crs: QgsCoordinateReferenceSystem
) -> Array:
    kept = np.isfinite(x) & np.isfinite(y)
    if is_geographic(crs) and kept.any():
        degrees = sphere_of(crs).unit / Sphere.unit
        kept[kept] = ~off_the_globe(x[kept] * degrees, y[kept] * degrees)
    if lost := int(np.count_nonzero(~kept)):
        reporter.warn(
            f"Left out {counted(lost, 'vertex', 'vertices')} of {name} with no valid position."
        )
    return kept
