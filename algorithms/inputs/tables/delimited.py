"""Delimited text: its delimiter, and its cells a block at a time."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from contextlib import closing
from functools import cache
from itertools import islice
from typing import Any, Callable, NamedTuple

from ....core import InputError
from ..text.numbers import is_number
from .decoding import LONGEST_LINE, Opener, blocks, detect_encoding
from .regular import regular_cells
from .table import HEAD_ROWS, Options, Piece, Row, Table, find_header

_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_DECLARED = re.compile(r'"?sep=([^\n"])"?[,;\t ]*\n', re.IGNORECASE)
_END = "\ufeff"  # a line that no block holds, to see whether the last quote was closed


class _Dialect(NamedTuple):
    delimiter: str
    width: int
    note_quote: Callable[[int], None]


def open_delimited(opener: Opener, size: int, name: str, options: Options) -> Table:
    csv.field_size_limit(max(csv.field_size_limit(), 2 * LONGEST_LINE))
    encoding = detect_encoding(opener, options)
    with closing(blocks(opener, encoding)) as stream:  # type: ignore[type-var]
        start = next(stream, ("", 0))[0]
    if len(re.findall(r"[\x01-\x08\x0e-\x1f]", start[:4096])) > 4 + len(start[:4096]) / 50:
        raise InputError(f"{name} is not a text file; save it as CSV, XLSX or ODS.")
    if re.match(r"\s*<(!doctype html|html|table)", start, re.IGNORECASE):
        raise InputError(
            f"{name} is a web page; download the data file itself, or open the page in a "
            "spreadsheet and save it as CSV."
        )
    declared = _DECLARED.match(start)
    lines = _lines(start)
    delimiter = declared[1] if declared else max(_DELIMITERS, key=lambda d: _fit(lines, d, options))
    options.reporter.log(
        f"{name}: {encoding} text, separated by {_DELIMITERS.get(delimiter, delimiter)}."
    )

    @cache  # the table may be read several times
    def note_quote(line: int) -> None:
        options.reporter.log(
            f"Line {line:,} has a quote that is not closed, which is read as a letter."
        )

    def pieces(width: int) -> Iterator[Piece]:
        return _pieces(
            blocks(opener, encoding), _Dialect(delimiter, width, note_quote), max(size, 1)
        )

    head = _head(lines, delimiter)
    return Table(name, [[], *head[1:]] if declared else head, pieces, options)


def _lines(block: str) -> list[str]:
    """Unlike `splitlines`, this leaves form feeds and their kin inside their cells."""
    return [line + "\n" for line in block.split("\n")[:-1]]


def _reader(lines: list[str], delimiter: str, strict: bool = False) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _head(lines: list[str], delimiter: str) -> list[Row]:
    rows = islice(_reader(lines, delimiter), HEAD_ROWS)
    # A header may be written as a comment, whose mark is no column.
    return [row[1:] if delimiter == " " and row[:1] in (["#"], ["%"]) else row for row in rows]


def _fit(lines: list[str], delimiter: str, options: Options) -> tuple[bool, bool, float]:
    """How well a delimiter does: it shows the coordinates' names, gives even rows, gives many.

    Without a header, what counts is how many cells become numbers.
    """
    rows = [row for row in _head(lines, delimiter) if row]
    if not rows:
        return False, False, 0
    index, has_header = find_header(rows, options)
    first, *body = rows[index:]
    is_named = options.is_header(first)
    is_even = sum(len(row) == len(first) for row in body) >= 0.6 * len(body)
    numbers = sum(map(is_number, first))
    if not has_header:
        return False, is_even and numbers > 1, numbers + 100 * numbers / len(first)
    if delimiter != " ":
        return is_named, is_even and len(first) > 1, len(first)
    # Spaces are found in any prose, so they need more proof and lose every tie.
    is_even = is_even and bool(body)
    return is_named and is_even, is_even and not is_named and sum(map(is_number, body[0])) > 1, -1


def _pieces(stream: Iterator[tuple[str, int]], dialect: _Dialect, size: int) -> Iterator[Piece]:
    carried, line = "", 1
    for block, position, is_outer, is_last in _with_ends(stream):
        text, share = carried + block, min(1.0, position / size)
        cells = None if is_outer else regular_cells(text, dialect.delimiter, dialect.width)
        if cells is not None:
            carried, line = "", line + text.count("\n")
            yield Piece(share, [], cells)
            continue
        lines = _lines(text)
        rows, used = _rows(lines, dialect, line, is_last)
        carried, line = "".join(lines[used:]), line + used
        if len(carried) > LONGEST_LINE:
            break
        yield Piece(share, rows)
    if carried:
        raise _open_quote(line)


def _with_ends(stream: Iterator[tuple[str, int]]) -> Iterator[tuple[str, int, bool, bool]]:
    """Marks the blocks that may hold the header or a total, and the last, which is two in one."""
    held: list[tuple[str, int]] = []
    is_first = True
    for item in stream:
        held.append(item)
        if len(held) > 2:
            yield (*held.pop(0), is_first, False)
            is_first = False
    if held:
        yield "".join(block for block, _ in held), held[-1][1], True, True


def _rows(
    lines: list[str], dialect: _Dialect, first_line: int, is_last: bool
) -> tuple[list[Row], int]:
    """The whole rows in these lines, and how many lines they take. Mends stray quotes in place."""
    while True:
        try:
            rows = list(_reader([*lines, _END], dialect.delimiter))
        except csv.Error:
            raise _open_quote(first_line) from None
        used = len(lines) - _breaks(rows.pop())
        broken = _first_broken(rows, lines, dialect.delimiter) if len(rows) < used else None
        is_stuck = used < len(lines) and (is_last or used < len(lines) - HEAD_ROWS)
        if broken is None and not is_stuck:
            return rows, used
        index = used if broken is None else broken
        mended = _with_literal_quote(lines[index], dialect)
        if mended is None and broken is None:
            return rows, used
        if mended is None:
            raise _open_quote(first_line + index)
        lines[index] = mended
        dialect.note_quote(first_line + index)


def _first_broken(rows: list[Row], lines: list[str], delimiter: str) -> int | None:
    """The line of a stray quote, which would swallow the rows up to the next one."""
    start = 0
    for row in rows:
        end = start + 1 + _breaks(row)
        if end > start + 1:
            try:
                list(_reader(lines[start:end], delimiter, strict=True))
            except csv.Error:
                return start
        start = end
    return None


def _with_literal_quote(line: str, dialect: _Dialect) -> str | None:
    """The line made whole, if it has every cell. A quote in the last may have a line to follow."""
    cells = line.rstrip("\n").split(dialect.delimiter)
    stray = [cell.lstrip(" ").startswith('"') and cell.count('"') % 2 == 1 for cell in cells]
    if len(cells) != dialect.width or not any(stray) or stray[-1]:
        return None
    quoted = ('"{}"'.format(c.replace('"', '""')) if odd else c for c, odd in zip(cells, stray))
    return dialect.delimiter.join(quoted) + "\n"


def _breaks(row: Row) -> int:
    return "".join(row).count("\n")


def _open_quote(line: int) -> InputError:
    return InputError(
        f"Line {line:,} of the table opens a quote that is not closed; close or remove it."
    )
