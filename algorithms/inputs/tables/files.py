"""Opening a table file of any kind, in any wrapping."""

from __future__ import annotations

import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import IO, Callable, NamedTuple

from ....core import InputError
from .archive import LARGEST_UNPACKED, check_size, file_errors, only_table, suffix
from .content import HEAD_BYTES, Content, content_of, decompressor
from .decoding import Opener
from .delimited import open_delimited
from .json_records import open_records
from .sheets import open_sheet, workbook_suffix
from .table import Options, Table

_MOST_WRAPPINGS = 4
_PROJECTION_BYTES = 100_000


class _File(NamedTuple):
    """A file on the disk, which has a `path`, or in a zip."""

    name: str
    size: int
    open: Opener
    path: Path | None = None


@contextmanager
def open_table(path: Path, part: str | int | None, options: Options) -> Iterator[Table]:
    """The table, which can be read any number of times inside the block."""
    with file_errors(path.name), ExitStack() as stack:
        opening = _Opening(stack, part, options)
        table = opening.table(_on_disk(path, path.name), _MOST_WRAPPINGS)
        for name in _projection_names(path.name):
            if table.projection is None and path.with_name(name).is_file():
                with path.with_name(name).open("rb") as file:
                    table.projection = _projection(file)
        yield table


def unpack(source: IO[bytes], target: Path, name: str, check_cancelled: Callable[[], None]) -> None:
    with target.open("wb") as file:
        while data := source.read(1 << 20):
            check_cancelled()
            file.write(data)
            if file.tell() > LARGEST_UNPACKED:
                raise InputError(
                    f"{name} unpacks to more than the limit of {LARGEST_UNPACKED / 1e6:,.0f} MB; "
                    "unpack it first, as a plain file has no limit."
                )


class _Opening:
    def __init__(self, stack: ExitStack, part: str | int | None, options: Options) -> None:
        self._stack, self._part, self._options = stack, part, options

    def table(self, file: _File, wrappings: int) -> Table:
        if not wrappings:
            raise InputError(f"{file.name} is packed many times over; unpack it first.")
        with file.open() as stream:
            head = stream.read(HEAD_BYTES)
        content = content_of(head)
        if opener := decompressor(head):
            with file.open() as packed, opener(packed) as stream:
                copy = self._copy(stream, file.name, "")
            return self.table(_on_disk(copy, PurePosixPath(file.name).stem), wrappings - 1)
        if content is Content.ZIP or suffix(file.name) == ".zip":
            return self._zipped(file, wrappings)
        if content is Content.OLD_WORKBOOK:
            return open_sheet(self._named(file, ".xls"), file.name, self._part, self._options)
        if content is Content.RECORDS:
            return open_records(file.open, file.size, file.name, self._options)
        return open_delimited(file.open, file.size, file.name, self._options)

    def _zipped(self, file: _File, wrappings: int) -> Table:
        archive = self._stack.enter_context(zipfile.ZipFile(file.path or self._named(file, ".zip")))
        check_size(archive, file.name)
        if ending := workbook_suffix(archive):
            return open_sheet(self._named(file, ending), file.name, self._part, self._options)
        member, self._part = only_table(archive, file.name, self._part), None
        inner = _File(member.filename, member.file_size, lambda: archive.open(member))
        table = self.table(inner, wrappings - 1)
        for name in set(_projection_names(member.filename)) & set(archive.namelist()):
            with archive.open(name) as stream:
                table.projection = _projection(stream)
        return table

    def _named(self, file: _File, ending: str) -> Path:
        """GDAL knows a workbook by its ending."""
        if file.path is not None and suffix(file.path.name) == ending:
            return file.path
        with file.open() as stream:
            return self._copy(stream, file.name, ending)

    def _copy(self, stream: IO[bytes], name: str, ending: str) -> Path:
        path = Path(self._stack.enter_context(TemporaryDirectory()), f"table{ending}")
        unpack(stream, path, name, self._options.reporter.check_cancelled)
        return path


def _on_disk(path: Path, name: str) -> _File:
    return _File(name, path.stat().st_size, lambda: path.open("rb"), path)


def _projection_names(name: str) -> list[str]:
    path = PurePosixPath(name)
    path = path.with_suffix("") if suffix(name) in (".gz", ".bz2", ".xz") else path
    return [str(path.with_suffix(ending)) for ending in (".prj", ".PRJ")]


def _projection(stream: IO[bytes]) -> str:
    return stream.read(_PROJECTION_BYTES).decode("utf-8-sig", "replace")
