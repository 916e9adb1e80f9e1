"""The files that make up a data set, and the tables that share one file. Needs no QGIS."""

from __future__ import annotations

import os
import re
import sqlite3
import sys
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from ...core import InputError

ZIPPED = "/vsizip/"  # how GDAL names what lies in a zip
DATABASE_SUFFIXES = (".gpkg", ".sqlite", ".sqlite3", ".spatialite", ".db")
_COMPANIONS = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg"),
    ".tab": (".dat", ".id", ".map"),
    ".mif": (".mid",),
    ".gml": (".xsd",),
    ".asc": (".prj",),
    ".bt": (".prj",),
    ".bil": (".hdr", ".prj"),
    ".sdat": (".sgrd", ".prj"),
    ".rst": (".rdc", ".ref"),
    ".ers": ("",),
    ".hdr": (".r00",),
    ".xml": (".img",),
}
# What SQLite, GeoPackage and SpatiaLite keep for themselves.
_BOOKKEEPING = re.compile(
    r"(sqlite|gpkg|gpkgext|rtree|idx)_.*|(views_|virts_)?geometry_columns.*|spatial_ref_sys.*"
    r"|vector_layers.*|geom_cols_ref_sys|spatialite_history|sql_statements_log|spatialindex"
    r"|elementarygeometries|knn2?|data_licenses|ogr_empty_table"
)


class Contents(NamedTuple):
    """A database file's tables and views, in lower case as SQLite compares them."""

    tables: set[str]
    rasters: set[str]
    views: dict[str, str]  # the query of each


def members(path: Path) -> list[Path]:
    """The file, and those that its format keeps beside it."""
    return [path, *map(path.with_suffix, _COMPANIONS.get(path.suffix.lower(), ()))]


def is_same_file(path: Path, other: Path) -> bool:
    """Whether two names lead to one file, which need not exist yet."""
    try:
        return path.samefile(other)
    except (OSError, ValueError):
        return _spelling(path) == _spelling(other)


def is_file(path: Path | str) -> bool:
    """False too for a name that is too long, or on a drive that is gone."""
    return os.path.isfile(path)  # noqa: PTH113 - pathlib raises for those


def contents(path: Path) -> Contents:
    """What a GeoPackage or SQLite file holds; an error if that cannot be seen."""
    if not is_file(path) or not path.stat().st_size:
        return Contents(set(), set(), {})
    try:
        # By its plain name: SQLite takes no URI of a file on a Windows share.
        with closing(sqlite3.connect(path, timeout=2)) as database:
            database.execute("PRAGMA query_only = 1")
            return _contents(database)
    except sqlite3.Error as error:
        raise InputError(
            f"Could not see which layers {path} holds ({error}), so it is left as it is; close it "
            "in other programs, or choose another file."
        ) from None


def _contents(database: sqlite3.Connection) -> Contents:
    query = "SELECT name, type, sql FROM sqlite_master WHERE type IN ('table', 'view')"
    rows = [(name.lower(), kind, text) for name, kind, text in database.execute(query)]
    names, listed = {name for name, _, _ in rows}, []
    if "gpkg_contents" in names:
        listed = database.execute("SELECT table_name, data_type FROM gpkg_contents").fetchall()
    tables = {name for name in names if not _BOOKKEEPING.fullmatch(name)}
    return Contents(
        tables | {name.lower() for name, _ in listed} - {"ogr_empty_table"},
        {name.lower() for name, kind in listed if kind in ("tiles", "2d-gridded-coverage")},
        {name: text for name, kind, text in rows if kind == "view"},
    )


def _spelling(path: Path) -> str:
    try:
        full = os.path.normcase(os.path.realpath(path))
    except (OSError, ValueError):
        full = str(path)
    return full.lower() if sys.platform == "darwin" else full
