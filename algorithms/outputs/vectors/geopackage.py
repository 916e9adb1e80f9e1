"""Filling a new, empty GeoPackage table through SQLite, several times faster than by feature."""

from __future__ import annotations

import sqlite3
import struct
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any, Callable

import numpy as np
from qgis.PyQt.QtCore import QDate, QDateTime, Qt

from ....core import InputError
from ....core.support import Array, slices
from ...runtime.delivery import WRITE_CURE
from .rtree import levels

_BATCH = 4096
_POINT = np.dtype([("kind", "V5"), ("xy", "<f8", 2)])
_AS_STORED: dict[Any, Callable[[Any], Any]] = {
    QDate: lambda date: date.toString(Qt.DateFormat.ISODate) or None,
    QDateTime: lambda time: time.toUTC().toString(Qt.DateFormat.ISODateWithMs) or None,
}

Row = tuple[list[Any], Any]  # values, and a QgsGeometry


def can_fill(columns: Mapping[str, Any]) -> bool:
    """Another layer's fields may hold anything, so only QGIS writes those."""
    return all(isinstance(kind, type) for kind in columns.values()) and _can_pack()


def fill(path: Path, kinds: list[type], rows: Iterable[Row], check: Callable[[], None]) -> int:
    """Into the only table of a draft, which QGIS has made and closed. Returns the rows written."""
    try:
        with closing(sqlite3.connect(path)) as database, database:
            database.executescript(
                "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -64000"
            )
            # They call functions that only GDAL has.
            triggers = database.execute(
                "SELECT name, sql FROM sqlite_master WHERE type = 'trigger'"
            ).fetchall()
            for name, _ in triggers:
                database.execute(f"DROP TRIGGER {_quoted(name)}")
            count = _insert(database, kinds, iter(rows), check)
            for _, definition in triggers:
                database.execute(definition)
            return count
    except sqlite3.Error as error:
        raise InputError(f"Could not write {path.name} ({error}); {WRITE_CURE}.") from None


def _insert(
    database: sqlite3.Connection, kinds: list[type], rows: Iterable[Row], check: Callable[[], None]
) -> int:
    table, column, crs = database.execute(
        "SELECT table_name, column_name, srs_id FROM gpkg_geometry_columns"
    ).fetchone()
    header, count, boxes = struct.pack("<2sBBi", b"GP", 0, 1, crs), 0, []
    dates = [(index, _AS_STORED[kind]) for index, kind in enumerate(kinds) if kind in _AS_STORED]
    while batch := list(islice(rows, _BATCH)):
        check()
        shapes = [geometry.asWkb().data() for _, geometry in batch]
        stored = []
        for (values, _), shape in zip(batch, shapes):
            for index, convert in dates:
                values[index] = None if values[index] is None else convert(values[index])
            count += 1
            stored.append((count, header + shape, *values))  # the id and the geometry come first
        _put(database, table, stored)
        boxes.append(_boxes(batch, shapes))
    if count:
        sides = np.concatenate(boxes)
        _index(database, f"rtree_{table}_{column}", sides, check)
        extent = [float(pick(side)) for pick, side in zip((np.min, np.max) * 2, sides.T)]
        database.execute(
            "UPDATE gpkg_contents SET min_x = ?, max_x = ?, min_y = ?, max_y = ?", extent
        )
    database.execute("UPDATE gpkg_ogr_contents SET feature_count = ?", [count])
    return count


def _boxes(batch: list[Row], shapes: list[bytes]) -> Array:
    """West, east, south and north. A point's are read from its WKB, which is much faster."""
    if all(len(shape) == _POINT.itemsize and shape[0] == 1 for shape in shapes):
        return np.repeat(np.frombuffer(b"".join(shapes), _POINT)["xy"], 2, axis=1)
    boxes = (geometry.boundingBox() for _, geometry in batch)
    return np.array(
        [(box.xMinimum(), box.xMaximum(), box.yMinimum(), box.yMaximum()) for box in boxes]
    )


def _index(
    database: sqlite3.Connection, name: str, boxes: Array, check: Callable[[], None]
) -> None:
    for depth, level in enumerate(levels(boxes)):
        _put(database, f"{name}_node", level.nodes)
        owners = np.column_stack([level.ids, level.owners])[np.argsort(level.ids)]
        for batch in slices(len(owners), 16 * _BATCH):
            check()
            _put(database, f"{name}_parent" if depth else f"{name}_rowid", owners[batch].tolist())


def _put(database: sqlite3.Connection, table: str, rows: Sequence[Sequence[Any]]) -> None:
    slots = ", ".join("?" * len(rows[0]))
    statement = f"REPLACE INTO {_quoted(table)} VALUES ({slots})"  # noqa: S608 - the name is quoted
    database.executemany(statement, rows)


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


@cache
def _can_pack() -> bool:
    """Some builds of SQLite have no R-tree, and some let nobody write its nodes."""
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            database.executescript(
                "CREATE VIRTUAL TABLE trial USING rtree(id, west, east); DELETE FROM trial_node"
            )
    except sqlite3.Error:
        return False
    return True
