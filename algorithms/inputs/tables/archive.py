"""The layers, or the one table, inside a zip."""

from __future__ import annotations

import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath

from ....core import InputError

LARGEST_UNPACKED = 2_000_000_000
TEXT_SUFFIXES = (".csv", ".tsv", ".psv", ".tab", ".txt")
TABLE_SUFFIXES = (*TEXT_SUFFIXES, ".xlsx", ".xlsm", ".xls", ".ods")
_USUAL_LAYERS = (".shp", ".gpkg", ".geojson", ".fgb", ".gdbtable", ".kml", ".gml", ".map", ".mif")
LAYER_SUFFIXES = (*_USUAL_LAYERS, ".gpx", ".sqlite", ".parquet", ".geojsonl")
# From the likeliest to hold a zip's data. A .txt beside a table is taken for its documentation.
_RANKS = (
    (".csv", ".tsv", ".psv", ".tab", ".xlsx", ".xlsm", ".ods"),
    (".xls", ".gz", ".bz2", ".xz", ".xyz", ".dat", ".jsonl", ".ndjson"),
    (".txt",),
    (".json",),
)
_DOCUMENTS = (".pdf", ".doc", ".docx", ".html", ".htm", ".xml", ".md", ".png", ".jpg", ".prj")
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, NotImplementedError, OSError)


def suffix(name: str) -> str:
    return PurePosixPath(name).suffix.lower()


def layer_members(archive: zipfile.ZipFile) -> list[str]:
    """What GDAL should open, in any of the zip's folders."""
    names = [member.filename for member in _data_members(archive)]
    has_table = any(suffix(name) in TABLE_SUFFIXES and not _is_about(name) for name in names)
    found = (
        name for name in names if suffix(name) in (_USUAL_LAYERS if has_table else LAYER_SUFFIXES)
    )
    return list(dict.fromkeys(map(_data_set, found)))


def _data_set(name: str) -> str:
    path = PurePosixPath(name)
    opened = {
        ".gdbtable": path.parent,
        ".map": path.with_suffix(".TAB" if name.isupper() else ".tab"),
    }
    return str(opened.get(suffix(name), path))


def _data_members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    return [
        member
        for member in archive.infolist()
        if not member.is_dir()
        and suffix(member.filename) not in _DOCUMENTS
        and "__MACOSX" not in member.filename
        and not PurePosixPath(member.filename).name.startswith((".", "~$"))
    ]


def _is_about(name: str) -> bool:
    words = ("readme", "licen", "citation", "rights", "metadata", "datapackage")
    return any(word in PurePosixPath(name).name.lower() for word in words)


def _rank(member: zipfile.ZipInfo) -> tuple[bool, int]:
    ranks = (rank for rank, endings in enumerate(_RANKS) if suffix(member.filename) in endings)
    return _is_about(member.filename), next(ranks, len(_RANKS))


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
    members = _data_members(archive)
    members = [member for member in members if member.filename == wanted] or members
    if not members:
        raise InputError(f"{name} holds no table or layer; unpack it and load its data.")
    best = min(map(_rank, members))
    members = [member for member in members if _rank(member) == best]
    if len(members) > 1:
        names = ", ".join(member.filename for member in members[:30])
        names += " and more" * (len(members) > 30)
        raise InputError(f"{name} holds {len(members)} tables ({names}); unpack it and choose one.")
    if members[0].flag_bits & 1:
        raise InputError(f"{name} is protected by a password; unpack it first.")
    return members[0]
