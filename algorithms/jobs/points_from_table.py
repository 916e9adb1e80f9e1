"""The work of heatfield:pointsfromtable."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY, QgsWkbTypes

from ...core.points import off_the_globe
from ..inputs.crs.facts import is_geographic, name_of
from ..inputs.crs.system import OUT_OF_RANGE, warn_of_degrees
from ..inputs.points.positions import Positions
from ..inputs.points.reading import report_counts
from ..inputs.points.records import Records, TableSettings
from ..inputs.tables.reading import gather, table_of, table_positions
from ..inputs.tables.table import Table
from ..inputs.tables.typed import typed_rows
from ..outputs.destinations.destination import Destination
from ..outputs.vectors.table import Shapes, write_table
from ..requests.points import table_settings
from ..runtime.reporter import Reporter
from ..runtime.run import Run
from ..runtime.wording import counted

_RESERVED = ("fid", "geom")  # a GeoPackage's own columns


def execute(run: Run, outputs: dict[str, Destination]) -> None:
    reporter, source, settings = run.reporter, run.required("INPUT"), table_settings(run)
    with table_of(reporter, source, settings) as table:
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
    kinds, rows = typed_rows(reporter, table, positions, records, reporter.progress(0.1, 0.99))
    columns = {_field_name(reporter, name, table.names): kind for name, kind in kinds.items()}
    points = (
        QgsGeometry.fromPointXY(QgsPointXY(float(x), float(y)))
        for x, y in zip(records.x, records.y)
    )
    write_table(
        output, columns, rows, Shapes(points, QgsWkbTypes.Type.Point, records.crs, are_whole=True)
    )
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
