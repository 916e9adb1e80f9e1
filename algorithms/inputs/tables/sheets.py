"""Workbooks through GDAL, every cell as text so that the header is found as in a CSV."""

from __future__ import annotations

import re
import zipfile
from pathlib import Path

import numpy as np
from osgeo import gdal, ogr

from ....core import InputError
from ...runtime.gdal_errors import gdal_errors, gdal_settings
from .table import HEAD_ROWS, Options, Row, Table, table_in_memory

_DRIVERS = ["XLSX", "ODS", "XLS"]
_SETTINGS = {
    f"OGR_{driver}_{setting}": value
    for driver in _DRIVERS
    for setting, value in (("HEADERS", "DISABLE"), ("FIELD_TYPES", "STRING"))
}
_DECIMAL = re.compile(r"-?[0-9]+\.[0-9]+(?:[eE][+-]?[0-9]+)?")
_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")
_DATE = re.compile(r"[0-9]{4}/[01][0-9]/[0-3][0-9]( [0-9:.]+)?")
_DATE_TEXT = re.compile(rb">([0-9]{4}/[01][0-9]/[0-3][0-9][ 0-9:.]*)<")


def open_sheet(path: Path, name: str, wanted: str | int | None, options: Options) -> Table:
    # Not run aside: a thread that cancelling leaves inside GDAL crashes QGIS on exit.
    sheets = _read_sheets(path, name, wanted, options)
    named = [key for key, rows in sheets.items() if any(map(options.is_header, rows[:HEAD_ROWS]))]
    sheet = next(iter(named or sheets), "")
    if len(named) > 1:
        options.reporter.warn(
            f'Only the sheet "{sheet}" is read; for another, such as "{named[1]}", load it as a '
            f"layer or add |layername={named[1]} to the path."
        )
    options.reporter.log(f'{name}: the sheet "{sheet}".')
    rows = sheets.get(sheet, [])
    if path.suffix.lower() == ".xlsx":
        with zipfile.ZipFile(path) as archive:
            rows = _from_1904(rows, archive) if _counts_from_1904(archive) else rows
    return table_in_memory(name, rows, options)


def workbook_suffix(archive: zipfile.ZipFile) -> str | None:
    names = set(archive.namelist())
    return ".xlsx" if "xl/workbook.xml" in names else ".ods" if "content.xml" in names else None


def _counts_from_1904(archive: zipfile.ZipFile) -> bool:
    with archive.open("xl/workbook.xml") as file:
        return re.search(rb"date1904=.(1|true)", file.read(65536)) is not None


def _from_1904(rows: list[Row], archive: zipfile.ZipFile) -> list[Row]:
    """GDAL counts every date cell from 1900. Text that only looks like one stays as it is."""
    parts = (
        name for name in archive.namelist() if re.match("xl/(sharedStrings|worksheets/)", name)
    )
    texts = {text.decode() for name in parts for text in _DATE_TEXT.findall(archive.read(name))}

    def shown(cell: str) -> str:
        if not _DATE.fullmatch(cell) or cell in texts:
            return cell
        day = np.datetime64(cell[:10].replace("/", "-")) + np.timedelta64(1462, "D")
        return str(day).replace("-", "/") + cell[10:]

    return [list(map(shown, row)) for row in rows]


def _read_sheets(
    path: Path, name: str, wanted: str | int | None, options: Options
) -> dict[str, list[Row]]:
    cure = "check that the file is whole, or save it as CSV"
    with gdal_settings(_SETTINGS), gdal_errors(f"read {name}", cure):
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR, _DRIVERS)
        if dataset is None:
            raise InputError(f"{name} is no workbook that this QGIS reads; save it as XLSX or CSV.")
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
        options.reporter.check_cancelled()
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
