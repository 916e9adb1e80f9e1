"""Which files are tables, and the one table inside a zip."""

from __future__ import annotations

import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from ....core import InputError

LARGEST_UNPACKED = 2_000_000_000
SHEET_SUFFIXES = (".xlsx", ".xlsm", ".ods")
TEXT_SUFFIXES = (".csv", ".tsv", ".psv", ".tab", ".txt")
_LAYER_SUFFIXES = (".shp", ".gpkg", ".geojson", ".fgb", ".gdbtable", ".kml", ".gml", ".map", ".mif")
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, NotImplementedError, OSError)


def suffix(name: str) -> str:
    return PurePosixPath(name).suffix.lower()


def is_table_file(path: str) -> bool:
    """A MapInfo .tab, or a zip that holds a layer, is left to QGIS."""
    kind = suffix(path)
    if kind not in (*SHEET_SUFFIXES, *TEXT_SUFFIXES, ".zip"):
        return False
    try:
        with Path(path).open("rb") as file:
            if kind != ".zip":
                return not file.read(64).lstrip().lower().startswith(b"!table")
            with zipfile.ZipFile(file) as archive:
                return not any(suffix(name) in _LAYER_SUFFIXES for name in archive.namelist())
    except (OSError, ValueError, NotImplementedError):
        return False
    except zipfile.BadZipFile:
        return True  # the reader names the damage


@contextmanager
def file_errors(name: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise InputError(
            f"Could not read {name} ({error}); check that the file is whole, or save it again."
        ) from None


def check_size(archive: zipfile.ZipFile, name: str) -> None:
    size = sum(member.file_size for member in archive.infolist())
    if size > LARGEST_UNPACKED:
        raise InputError(
            f"{name} unpacks to {size / 1e6:,.0f} MB, over the limit of "
            f"{LARGEST_UNPACKED / 1e6:,.0f} MB; give the table as a plain CSV, which has no limit."
        )


def only_table(archive: zipfile.ZipFile, name: str, wanted: str | int | None) -> zipfile.ZipInfo:
    """The table in the zip. A .txt beside another table is taken for its documentation."""
    members = [
        member
        for member in archive.infolist()
        if suffix(member.filename) in (*SHEET_SUFFIXES, *TEXT_SUFFIXES)
        and "__MACOSX" not in member.filename
        and not PurePosixPath(member.filename).name.startswith((".", "~$"))
    ]
    members = [member for member in members if member.filename == wanted] or members
    members = [member for member in members if suffix(member.filename) != ".txt"] or members
    members = [member for member in members if "readme" not in member.filename.lower()] or members
    if not members:
        raise InputError(
            f"{name} holds no CSV, TSV, TXT, XLSX or ODS; unpack it and load its data."
        )
    if len(members) > 1:
        names = ", ".join(member.filename for member in members[:10])
        raise InputError(f"{name} holds {len(members)} tables ({names}); unpack it and choose one.")
    if members[0].flag_bits & 1:
        raise InputError(f"{name} is protected by a password; unpack it first.")
    return members[0]
