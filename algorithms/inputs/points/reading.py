"""A point parameter as arrays, with every unusable point counted by its cause."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from qgis.core import QgsProcessingFeatureSource, QgsWkbTypes

from ....core import InputError
from ....core.support import Array, Progress
from ...runtime.run import Run
from ...runtime.wording import counted
from ..crs.facts import stated
from ..layers import bulk, features, wkb
from ..tables.reading import read_table
from ..tables.source import own_decimal_separator, table_file
from .field_choice import with_real_names
from .positions import find_positions, given_fields, locate
from .records import Batch, Column, Records


def read_records(run: Run, name: str, columns: dict[str, Column], progress: Progress) -> Records:
    """Every point of the parameter `name` that has a position, with its raw values."""
    file = table_file(run.parameters.get(name), run.context)
    if file is not None:
        run.source_names[name] = file.path.stem
        return read_table(run, name, file, columns, progress)
    source = run.source(name)
    run.source_names[name] = source.sourceName()
    kind, names = QgsWkbTypes.geometryType(source.wkbType()), source.fields().names()
    if kind in (QgsWkbTypes.GeometryType.LineGeometry, QgsWkbTypes.GeometryType.PolygonGeometry):
        raise InputError(wkb.NOT_POINTS)
    columns = with_real_names(run, name, columns, names, lambda: features.first_rows(source))
    positions = None
    if kind == QgsWkbTypes.GeometryType.NullGeometry:
        positions = find_positions(run, name, names, features.first_rows(source))
        columns.update({role: Column(name, field) for role, field in positions.fields.items()})
    elif (given_fields(run) or run.is_set("CRS")) and not run.is_set("INPUT_B"):
        run.warn(f"{name} has its own geometry, so X_FIELD, Y_FIELD and CRS are not used.")
    batches = _batches(run, name, source, columns, positions is None)
    records = _gather(batches, columns, source, progress)
    records.fields = columns
    if separator := own_decimal_separator(run.layer_behind(name)):
        records.separators = dict.fromkeys(columns, separator)
    if positions is not None:
        locate(run, records, positions)
    records.drop(~(np.isfinite(records.x) & np.isfinite(records.y)), "empty geometry")
    return records


def report_counts(run: Run, records: Records, suffix: str = "") -> None:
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
    run.report(f"POINTS_USED{suffix}", len(records), f"Points used: {len(records):,}.")
    run.report(f"POINTS_SKIPPED{suffix}", skipped)
    if skipped:
        run.warn(f"Skipped {skipped:,} of {counted(skipped + len(records), 'point')}: {causes}.")


def _batches(
    run: Run,
    name: str,
    source: QgsProcessingFeatureSource,
    columns: dict[str, Column],
    with_geometry: bool,
) -> Iterator[Batch]:
    layer = run.layer_behind(name)
    batches = bulk.read_batches(layer, run.parameters.get(name), columns)
    if batches is not None:
        return batches
    context = run.algorithm.createExpressionContext(run.parameters, run.context, source)
    context.setFields(source.fields())
    return features.read_batches(source, layer, columns, context, with_geometry)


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
