"""A point parameter as arrays, with every unusable point counted by its cause."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from qgis.core import QgsProcessingFeatureSource, QgsWkbTypes

from ....core import InputError
from ....core.support import Array, Progress
from ...runtime.reporter import Reporter
from ...runtime.run import Parameter
from ...runtime.wording import counted
from ..crs.facts import stated
from ..layers import bulk, features, wkb
from ..tables.reading import read_table
from ..tables.source import own_decimal_separator, table_file
from ..text.angles import NOT_POINTS
from .field_choice import with_real_names
from .positions import find_positions, locate
from .records import Batch, Column, Records, TableSettings


def read_records(
    reporter: Reporter,
    source: Parameter,
    settings: TableSettings,
    columns: dict[str, Column],
    progress: Progress,
) -> Records:
    """Every point that has a position, with its raw values."""
    file = table_file(source.given, source.context)
    if file is not None:
        return read_table(reporter, source, settings, file, columns, progress)
    rows = source.features()
    kind, names = QgsWkbTypes.geometryType(rows.wkbType()), rows.fields().names()
    if kind in (QgsWkbTypes.GeometryType.LineGeometry, QgsWkbTypes.GeometryType.PolygonGeometry):
        raise InputError(NOT_POINTS)
    columns = with_real_names(reporter, source, columns, names, lambda: features.first_rows(rows))
    positions = None
    if kind == QgsWkbTypes.GeometryType.NullGeometry:
        positions = find_positions(reporter, source, settings, names, features.first_rows(rows))
        columns.update({role: Column(source.name, each) for role, each in positions.fields.items()})
    elif (settings.fields or settings.crs) and not settings.serve_two:
        reporter.warn(
            f"{source.name} has its own geometry, so X_FIELD, Y_FIELD and CRS are not used."
        )
    records = _gather(_batches(source, rows, columns, positions is None), columns, rows, progress)
    records.fields = columns
    records.title = rows.sourceName()
    records.separator = settings.separator
    if separator := own_decimal_separator(source.whole_layer()):
        records.separators = dict.fromkeys(columns, separator)
    if positions is not None:
        locate(reporter, records, positions, settings)
    records.drop(~(np.isfinite(records.x) & np.isfinite(records.y)), "empty geometry")
    return records


def report_counts(reporter: Reporter, records: Records, suffix: str = "") -> None:
    """Log and return how many points were used and skipped; stop if none are left."""
    skipped = sum(records.skipped.values())
    causes = "; ".join(f"{count:,} with {cause}" for cause, count in records.skipped.items())
    if not len(records):
        where = f"INPUT{suffix}"
        raise InputError(
            f"No usable points in {where} ({causes}); check its positions and fields."
            if skipped
            else f"No usable points: {where} is empty; check its rows, filter and selection."
        )
    reporter.report(f"POINTS_USED{suffix}", len(records), f"Points used: {len(records):,}.")
    reporter.report(f"POINTS_SKIPPED{suffix}", skipped)
    if skipped:
        reporter.warn(
            f"Skipped {skipped:,} of {counted(skipped + len(records), 'point')}: {causes}."
        )


def _batches(
    source: Parameter,
    rows: QgsProcessingFeatureSource,
    columns: dict[str, Column],
    with_geometry: bool,
) -> Iterator[Batch]:
    layer = source.whole_layer()
    context = source.scope(rows)
    context.setFields(rows.fields())
    batches = bulk.read_batches(layer, source.given, columns, context)
    return batches or features.read_batches(rows, layer, columns, context, with_geometry)


def _gather(
    batches: Iterator[Batch],
    columns: dict[str, Column],
    source: QgsProcessingFeatureSource,
    progress: Progress,
) -> Records:
    xs, ys = [np.empty(0)], [np.empty(0)]
    parts: dict[str, list[Array]] = {role: [np.empty(0)] for role in columns}
    expected, seen = max(source.featureCount(), 1), 0
    for batch in batches:
        owners = None
        x = y = np.zeros(batch.size)
        if batch.geometries is not None:
            x, y, owners = wkb.read_points(batch.geometries)
        xs.append(x)
        ys.append(y)
        for role, values in batch.columns.items():
            parts[role].append(values if owners is None else values[owners])
        seen += batch.size
        progress(min(1.0, seen / expected))
    gathered = {role: np.concatenate(parts.pop(role)) for role in columns}
    return Records(np.concatenate(xs), np.concatenate(ys), gathered, stated(source.sourceCrs()))
