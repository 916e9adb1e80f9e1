"""The work of heatfield:pointsfromtable."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import nullcontext
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY, QgsWkbTypes

from ...core.points import off_the_globe
from ...core.support import Array, Progress
from ..inputs.crs.facts import is_geographic, name_of
from ..inputs.crs.system import OUT_OF_RANGE, warn_of_degrees
from ..inputs.points.positions import Positions
from ..inputs.points.reading import report_counts
from ..inputs.points.records import Records, TableSettings
from ..inputs.tables.kinds import ColumnKind
from ..inputs.tables.layers import layer_table
from ..inputs.tables.reading import ROW, gather, opened, table_positions
from ..inputs.tables.source import table_file
from ..inputs.tables.table import Table
from ..outputs.destinations.destination import Destination
from ..outputs.vectors.table import Shapes, write_table
from ..requests.points import table_settings
from ..runtime.reporter import Reporter
from ..runtime.run import Run
from ..runtime.wording import counted

_RESERVED = ("fid", "geom")  # a GeoPackage's own columns


def execute(run: Run, outputs: dict[str, Destination]) -> None:
    reporter, source, settings = run.reporter, run.required("INPUT"), table_settings(run)
    file = table_file(source.given, source.context)
    opening = (
        opened(reporter, settings, file)
        if file
        else nullcontext(layer_table(reporter, source, settings))
    )
    with opening as table:
        _convert(
            outputs["OUTPUT"], settings, table, table_positions(reporter, source, settings, table)
        )


def _convert(
    output: Destination, settings: TableSettings, table: Table, positions: Positions
) -> None:
    """Reads the table three times over, so that only the positions are held in memory."""
    reporter = output.reporter
    records = gather(reporter, settings, table, positions, {}, reporter.progress(0.0, 0.1))
    _check_places(reporter, records)
    report_counts(reporter, records)
    kinds = _kinds(reporter, table, positions, records, reporter.progress(0.1, 0.4))
    columns = {_field_name(reporter, kind.name, table.names): kind.type for kind in kinds.values()}
    rows = _rows(table, kinds, records.columns[ROW], reporter.progress(0.4, 0.99))
    points = (QgsGeometry.fromPointXY(QgsPointXY(x, y)) for x, y in zip(records.x, records.y))
    write_table(output, columns, rows, Shapes(points, QgsWkbTypes.Type.Point, records.crs))
    system = f"in {name_of(records.crs)}" if records.crs.isValid() else "without a CRS"
    skipped = sum(records.skipped.values())
    rest = f"{counted(skipped, 'row')} could not be placed" if skipped else "no row was skipped"
    reporter.conclude(f"The table gave {counted(len(records), 'point')} {system}; {rest}.")


def _check_places(reporter: Reporter, records: Records) -> None:
    if is_geographic(records.crs):
        records.drop(off_the_globe(records.x, records.y), OUT_OF_RANGE)
    warn_of_degrees(reporter, records, records.crs)
    at_origin = np.count_nonzero((records.x == 0) & (records.y == 0))
    if at_origin and records.crs.isValid():
        reporter.warn(
            f"The position of {at_origin:,} of the points is (0, 0), which often stands for an "
            "unknown one. Such points are kept here; the maps skip them if far from the rest."
        )


def _kept(
    table: Table, wanted: list[int], rows: Array, progress: Progress
) -> Iterator[list[list[str]]]:
    """Those columns for the rows that gave points, once for each point."""
    start = 0
    for chunk in table.chunks(wanted):
        end = start + len(chunk.columns[0])
        low, high = np.searchsorted(rows, [start, end])
        picks = (rows[low:high] - start).tolist()
        yield [[cells[index] for index in picks] for cells in chunk.columns]
        progress(chunk.share)
        start = end


def _kinds(
    reporter: Reporter, table: Table, positions: Positions, records: Records, progress: Progress
) -> dict[int, ColumnKind]:
    """By column index, without the columns that have neither a name nor a value."""
    kinds = [ColumnKind(name, table.separator) for name in table.names]
    for columns in _kept(table, list(range(len(kinds))), records.columns[ROW], progress):
        for kind, cells in zip(kinds, columns):
            reporter.check_cancelled()
            kind.see(cells)
    if is_geographic(records.crs):
        for field in positions.fields.values():
            kinds[table.names.index(field)].prefer_decimals()
    return {i: kind for i, kind in enumerate(kinds) if not (kind.is_empty and i in table.unnamed)}


def _rows(
    table: Table, kinds: dict[int, ColumnKind], rows: Array, progress: Progress
) -> Iterator[list[Any]]:
    for columns in _kept(table, list(kinds), rows, progress):
        yield from map(list, zip(*map(ColumnKind.values, kinds.values(), columns)))


def _field_name(reporter: Reporter, name: str, names: list[str]) -> str:
    if name.lower() not in _RESERVED:
        return name
    renamed = f"{name}_1"
    while renamed.lower() in map(str.lower, names):
        renamed += "_1"
    reporter.log(
        f'"{name}" is written as "{renamed}", since some formats keep that name to themselves.'
    )
    return renamed
