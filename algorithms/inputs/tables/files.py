"""Opening a table file of any kind."""

from __future__ import annotations

import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from .archive import SHEET_SUFFIXES, check_size, file_errors, only_table, suffix
from .delimited import open_delimited
from .sheets import open_sheet
from .table import Options, Table


@contextmanager
def open_table(path: Path, part: str | int | None, options: Options) -> Iterator[Table]:
    """The table, which can be read any number of times inside the block."""
    with file_errors(path.name), ExitStack() as stack:
        if suffix(path.name) in SHEET_SUFFIXES:
            yield open_sheet(path, path.name, part, options)
        elif suffix(path.name) == ".zip":
            archive = stack.enter_context(zipfile.ZipFile(path))
            check_size(archive, path.name)
            yield _open_member(archive, only_table(archive, path.name, part), options)
        else:
            yield open_delimited(lambda: path.open("rb"), path.stat().st_size, path.name, options)


def _open_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, options: Options) -> Table:
    name = member.filename
    if suffix(name) not in SHEET_SUFFIXES:
        return open_delimited(lambda: archive.open(member), member.file_size, name, options)
    with TemporaryDirectory() as folder:
        copy = Path(folder) / f"table{suffix(name)}"
        with archive.open(member) as source, copy.open("wb") as target:
            while data := source.read(1 << 20):
                options.check_cancelled()
                target.write(data)
        return open_sheet(copy, name, None, options)
