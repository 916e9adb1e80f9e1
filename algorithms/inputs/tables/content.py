"""What a file holds, told by its first bytes rather than by its name."""

from __future__ import annotations

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from contextlib import suppress
from enum import Enum, auto
from pathlib import Path
from typing import IO, Callable

from osgeo import gdal

from ....core import InputError
from ...runtime.gdal_errors import gdal_errors
from .archive import LAYER_SUFFIXES, TABLE_SUFFIXES, TEXT_SUFFIXES, layer_members, suffix

HEAD_BYTES = 65_536
_COMPRESSIONS: dict[bytes, Callable[..., IO[bytes]]] = {
    b"\x1f\x8b": gzip.open,  # type: ignore[dict-item]
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_JSON = re.compile(rb'\s*(\[\s*[\[{]|\{\s*")')
_FEATURES = re.compile(
    rb'[\s\x1e]*\{(\s*"type"\s*:\s*"(Multi)?Point"|.*?("features"\s*:\s*\['
    rb'|"type"\s*:\s*"(FeatureCollection|Feature|Topology)"|"geometryType"\s*:\s*"esri))',
    re.DOTALL,
)


class Content(Enum):
    """A zip may be a workbook; `OTHER` is a layer or no data at all."""

    TEXT = auto()
    RECORDS = auto()
    ZIP = auto()
    OLD_WORKBOOK = auto()
    COMPRESSED = auto()
    OTHER = auto()


def content_of(head: bytes) -> Content:
    if decompressor(head) is not None:
        return Content.COMPRESSED
    if head.startswith(b"PK\x03\x04"):
        return Content.ZIP
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        return Content.OLD_WORKBOOK
    is_wide = head.startswith((b"\xff\xfe", b"\xfe\xff"))
    text = head.replace(b"\0", b"") if is_wide else head
    text = text.lstrip(b"\xef\xbb\xbf\xff\xfe")
    is_marked_up = text.lstrip()[:6].lower().startswith((b"<", b"!table"))  # XML, or MapInfo's
    if b"\0" in text[:4096] or is_marked_up or _FEATURES.match(text):
        return Content.OTHER
    return Content.RECORDS if _JSON.match(text) else Content.TEXT


def decompressor(head: bytes) -> Callable[..., IO[bytes]] | None:
    return next((opener for mark, opener in _COMPRESSIONS.items() if head.startswith(mark)), None)


def head_of(path: Path | str) -> bytes:
    with Path(path).open("rb") as file:
        return file.read(HEAD_BYTES)


def is_table_file(path: str) -> bool:
    """Whether the table reader takes it. Layers are left to QGIS, and damage to the reader."""
    if suffix(path) in (*LAYER_SUFFIXES, ".kmz"):
        return False
    try:
        head = head_of(path)
    except (OSError, ValueError):
        return False
    try:
        return _is_table(path, head)
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError):
        return True
    except NotImplementedError:  # a compression that only GDAL may know
        return False


def _is_table(path: str, head: bytes) -> bool:
    if opener := decompressor(head):
        with opener(path) as file:
            head, path = file.read(HEAD_BYTES), str(Path(path).with_suffix(""))
        return suffix(path) not in LAYER_SUFFIXES and (
            content_of(head) is not Content.OTHER or suffix(path) in TEXT_SUFFIXES
        )
    content = content_of(head)
    if content is Content.ZIP:
        with zipfile.ZipFile(path) as archive:
            return not zipped_layers(archive)
    if content is Content.OTHER:
        is_mapinfo = head.lstrip().lower().startswith(b"!table")
        return suffix(path) in (*TABLE_SUFFIXES, ".zip") and not is_mapinfo
    return content is not Content.TEXT or suffix(path) in TABLE_SUFFIXES or not _has_driver(path)


def zipped_layers(archive: zipfile.ZipFile) -> list[str]:
    """The members that are layers, with the GeoJSON that is named .json if there is no table."""
    names = layer_members(archive)
    if names or any(suffix(name) in TABLE_SUFFIXES for name in archive.namelist()):
        return names
    for member in archive.infolist():
        if suffix(member.filename) == ".json" and not member.flag_bits & 1:
            with archive.open(member) as file:
                if content_of(file.read(HEAD_BYTES)) is Content.OTHER:
                    names.append(member.filename)
    return names


def _has_driver(path: str) -> bool:
    with suppress(InputError), gdal_errors("identify"):
        return gdal.IdentifyDriverEx(path, gdal.OF_VECTOR) is not None
    return False
