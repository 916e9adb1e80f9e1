"""A point parameter as arrays, with every unusable point counted by its cause."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingFeatureSource, QgsWkbTypes

from ...core import InputError
from ...core.arrays import Array
from ...core.parallel import Progress
from ..run import Run
from . import bulk, features, wkb
from .names import coordinate_fields, find_field
from .numbers import to_numbers
from .records import Batch, Column, Records


def column_from(run: Run, field: str, expression: str | None = None) -> Column | None:
    """What the field parameter, or the expression that can stand in for it, asks for."""
    name, formula = run.text(field), run.text(expression) if expression else None
    if name and formula:
        raise InputError(f"{field} and {expression} are both set; set only one.")
    if expression and formula:
        return Column(expression, formula, is_expression=True)
    return Column(field, name) if name else None


def read_records(run: Run, name: str, columns: dict[str, Column], progress: Progress) -> Records:
    """Every point of the parameter `name` that has a position, with its raw values."""
    source = run.get("Source", name)
    if source is None:
        raise InputError(f"{name} could not be opened; check the path and the file's format.")
    kind, names = QgsWkbTypes.geometryType(source.wkbType()), source.fields().names()
    if kind in (QgsWkbTypes.GeometryType.LineGeometry, QgsWkbTypes.GeometryType.PolygonGeometry):
        raise InputError(wkb.NOT_POINTS)
    columns = {
        role: column
        if column.is_expression
        else column._replace(text=find_field(column.text, names, column.parameter))
        for role, column in columns.items()
    }
    is_table = kind == QgsWkbTypes.GeometryType.NullGeometry
    if is_table:
        longitude, latitude = coordinate_fields(names)
        run.log(f'Positions: "{longitude}" and "{latitude}", as EPSG:4326.')
        columns.update(longitude=Column(name, longitude), latitude=Column(name, latitude))
    batches = _batches(run, name, source, columns, not is_table)
    records = _gather(batches, columns, source, progress)
    if is_table:
        records.crs = QgsCoordinateReferenceSystem("EPSG:4326")
        for role in ("longitude", "latitude"):
            keep_numbers(run, records, role, columns[role])
        records.x, records.y = records.columns.pop("longitude"), records.columns.pop("latitude")
    records.drop(~(np.isfinite(records.x) & np.isfinite(records.y)), "empty geometry")
    return records


def keep_numbers(run: Run, records: Records, role: str, column: Column) -> None:
    """Turn a column into finite numbers, dropping the points that have none."""
    raw = records.columns[role]
    separator = (None, ".", ",")[run.choice("DECIMAL_SEPARATOR")]
    numbers = to_numbers(raw, column.text, separator, run.check_cancelled)
    if numbers.separator == ",":
        run.log(f'"{column.text}" is read with a decimal comma.')
    records.columns[role] = numbers.values
    if numbers.unreadable.any():
        example = str(raw[np.argmax(numbers.unreadable)])[:80]
        records.drop(numbers.unreadable, f'non-numeric {role}, such as "{example}"')
    records.drop(np.isnan(records.columns[role]), f"missing {role} (NULL or NaN)")
    records.drop(np.isinf(records.columns[role]), f"infinite {role}")


def report_counts(run: Run, records: Records, suffix: str = "") -> None:
    """Log and return how many points were used and skipped; stop if none are left."""
    skipped = sum(records.skipped.values())
    causes = "; ".join(f"{count:,} with {cause}" for cause, count in records.skipped.items())
    if not len(records):
        where = f"INPUT{suffix}"
        raise InputError(
            f"No usable points in {where} ({causes}); check its positions and fields."
            if skipped
            else f"No usable points: {where} is empty; check its filter and its selection."
        )
    run.report(f"POINTS_USED{suffix}", len(records), f"Points used: {len(records):,}.")
    run.report(f"POINTS_SKIPPED{suffix}", skipped)
    if skipped:
        run.warn(f"Skipped {skipped:,} of {skipped + len(records):,} points: {causes}.")


def _batches(
    run: Run,
    name: str,
    source: QgsProcessingFeatureSource,
    columns: dict[str, Column],
    with_geometry: bool,
) -> Iterator[Batch]:
    batches = bulk.read_batches(run.layer_behind(name), run.parameters.get(name), columns)
    if batches is not None:
        return batches
    context = run.algorithm.createExpressionContext(run.parameters, run.context, source)
    context.setFields(source.fields())
    return features.read_batches(source, columns, context, with_geometry)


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
    return Records(np.concatenate(xs), np.concatenate(ys), gathered, source.sourceCrs())
