"""XLSX and ODS through GDAL, every cell as text so that the header is found as in a CSV."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterator
from pathlib import Path

from osgeo import gdal, ogr

from ....core import InputError
from ...gdal_errors import gdal_errors, gdal_settings
from .archive import check_size
from .table import HEAD_ROWS, Options, Piece, Row, Table

_SETTINGS = {
    f"OGR_{driver}_{setting}": value
    for driver in ("XLSX", "ODS")
    for setting, value in (("HEADERS", "DISABLE"), ("FIELD_TYPES", "STRING"))
}
_DECIMAL = re.compile(r"-?[0-9]+\.[0-9]+(?:[eE][+-]?[0-9]+)?")
_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")
_PIECE = 4096


def open_sheet(path: Path, name: str, wanted: str | int | None, options: Options) -> Table:
    with zipfile.ZipFile(path) as archive:
        check_size(archive, name)
        if _counts_from_1904(archive):
            options.warn(
                f"{name} counts dates from 1904, so its date cells may be read four years early; "
                "save it as CSV if you need them."
            )
    # Not run aside: a thread that cancelling leaves inside GDAL crashes QGIS on exit.
    sheets = _read_sheets(path, name, wanted, options)
    named = [key for key, rows in sheets.items() if any(map(options.is_header, rows[:HEAD_ROWS]))]
    sheet = next(iter(named or sheets), "")
    if len(named) > 1:
        options.warn(
            f'Only the sheet "{sheet}" is read; for another, such as "{named[1]}", load it as a '
            f"layer or add |layername={named[1]} to the path."
        )
    options.log(f'{name}: the sheet "{sheet}".')
    rows = sheets.get(sheet, [])

    def pieces(_width: int) -> Iterator[Piece]:
        # The last piece is the long one, so that a total is among other rows.
        starts = range(0, max(1, len(rows) - _PIECE), _PIECE)
        for start, end in zip(starts, [*starts[1:], len(rows)]):
            yield Piece(end / len(rows), rows[start:end])

    return Table(name, rows[:HEAD_ROWS], pieces, options)


def _counts_from_1904(archive: zipfile.ZipFile) -> bool:
    if "xl/workbook.xml" not in archive.namelist():
        return False
    with archive.open("xl/workbook.xml") as file:
        return re.search(rb'date1904="(1|true)"', file.read(65536)) is not None


def _read_sheets(
    path: Path, name: str, wanted: str | int | None, options: Options
) -> dict[str, list[Row]]:
    cure = "check that the file is whole, or save it as CSV"
    with gdal_settings(_SETTINGS), gdal_errors(f"read {name}", cure):
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR, ["XLSX", "ODS"])
        if dataset is None:
            raise InputError(f"{name} is no XLSX or ODS workbook; save it again, or as CSV.")
        layers = map(dataset.GetLayer, range(dataset.GetLayerCount()))
        by_name = {layer.GetName(): layer for layer in layers}
        wanted = dict(enumerate(by_name)).get(wanted) if isinstance(wanted, int) else wanted
        if wanted and wanted not in by_name:
            raise InputError(f'{name} has no sheet "{wanted}"; choose {" or ".join(by_name)}.')
        sheets = {key: _rows(by_name[key], options) for key in ([wanted] if wanted else by_name)}
    return {key: rows for key, rows in sheets.items() if rows}


def _rows(layer: ogr.Layer, options: Options) -> list[Row]:
    columns, rows = range(layer.GetLayerDefn().GetFieldCount()), []
    for feature in layer:
        options.check_cancelled()
        row = [_clock(feature.GetFieldAsString(index)) for index in columns]
        if options.separator == ",":  # a number cell has a point, whatever the user's language
            row = [cell.replace(".", ",") if _DECIMAL.fullmatch(cell) else cell for cell in row]
        if any(row):
            rows.append(row)
    return rows


def _clock(cell: str) -> str:
    """ODS keeps a time of day as a duration."""
    match = cell.startswith("PT") and _DURATION.fullmatch(cell)
    return ":".join(match.groups()) if match else cell
