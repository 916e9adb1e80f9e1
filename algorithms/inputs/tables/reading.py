"""A table file as records, keeping only the wanted columns."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from typing import Callable

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ....core.support import Array, Progress
from ...runtime.reporter import Reporter
from ...runtime.run import Parameter
from ..crs.facts import crs_from_text
from ..points.field_choice import with_real_names
from ..points.positions import Positions, find_positions, locate
from ..points.records import HEIGHT, Column, Records, TableSettings
from ..text.numbers import NumberColumn
from . import expressions
from .files import open_table
from .layers import layer_table
from .source import TableFile, table_file
from .table import Options, Table

_NUMERIC_ROLES = ("weight", "radius", "value")
ROW = "row number"


def opened(
    reporter: Reporter, settings: TableSettings, file: TableFile, wanted: Iterable[str] = ()
) -> AbstractContextManager[Table]:
    """The fields that will be `wanted` help to tell the encoding."""
    fields, encoding = tuple(settings.fields.values()), settings.encoding or file.encoding
    options = Options(reporter, fields, encoding, settings.separator, tuple(filter(None, wanted)))
    return open_table(file.path, file.part, options)


def table_of(
    reporter: Reporter, source: Parameter, settings: TableSettings
) -> AbstractContextManager[Table]:
    """Its file, or else its attributes."""
    file = table_file(source.given, source.context)
    return (
        opened(reporter, settings, file)
        if file
        else nullcontext(layer_table(reporter, source, settings))
    )


def table_positions(
    reporter: Reporter, source: Parameter, settings: TableSettings, table: Table
) -> Positions:
    positions = find_positions(reporter, source, settings, table.names, table.sample)
    if table.projection is None:
        return positions
    crs = crs_from_text(table.projection)
    if not crs.isValid():
        if settings.crs is None:
            reporter.warn("The .prj file beside the table cannot be read, and is ignored; set CRS.")
        return positions
    return positions._replace(beside=crs)


def read_table(
    reporter: Reporter,
    source: Parameter,
    settings: TableSettings,
    file: TableFile,
    columns: dict[str, Column],
    progress: Progress,
) -> Records:
    with opened(reporter, settings, file, (each.text for each in columns.values())) as table:
        columns = with_real_names(reporter, source, columns, table.names, lambda: table.sample)
        positions = table_positions(reporter, source, settings, table)
        fields = {role: column.text for role, column in columns.items() if not column.is_expression}
        needs = {
            role: expressions.fields_needed(reporter, source, column, table.names)
            for role, column in columns.items()
            if column.is_expression
        }
        fields.update(
            {f"field {key}": real for each in needs.values() for key, real in each.items()}
        )
        if needs and positions.is_wkt:
            fields[HEIGHT] = positions.fields["position"]
        records = gather(reporter, settings, table, positions, fields, progress)
    del records.columns[ROW]
    for role, names in needs.items():
        texts = {field: records.columns[f"field {field}"] for field in names}
        records.columns[role] = expressions.evaluate(
            reporter, source, columns[role], texts, records
        )
    records.columns = {role: records.columns[role] for role in columns}
    records.fields, records.title = columns, file.path.stem
    return records


def gather(
    reporter: Reporter,
    settings: TableSettings,
    table: Table,
    positions: Positions,
    fields: dict[str, str],
    progress: Progress,
) -> Records:
    """The points with those fields by role, and under `ROW` the row that each came from."""
    fields = {**fields, **positions.fields}
    numeric = {
        role: NumberColumn(table.separator)
        for role in fields
        if role in _NUMERIC_ROLES or (role in positions.fields and len(positions.fields) == 2)
    }
    parts: dict[str, list[Array]] = {role: [np.empty(0)] for role in fields}
    for chunk in table.chunks([table.names.index(field) for field in fields.values()]):
        for role, cells in zip(fields, chunk.columns):
            pack: Callable[[list[str]], Array] = numeric[role].pack if role in numeric else _texts
            parts[role].append(pack(cells))
        progress(chunk.share)
    columns = {}
    for role in fields:
        reporter.check_cancelled()
        columns[role] = np.concatenate(parts.pop(role))
    count = len(columns[next(iter(fields))])
    columns[ROW] = np.arange(count)
    records = Records(np.zeros(count), np.zeros(count), columns, QgsCoordinateReferenceSystem())
    records.skipped.update(table.skipped)
    records.separators = {role: column.proven for role, column in numeric.items()}
    records.separator = settings.separator
    locate(reporter, records, positions, settings)
    return records


def _texts(cells: list[str]) -> Array:
    return np.array(cells, object)
