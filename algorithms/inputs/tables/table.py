"""Rows of text as a table: its header, its body, and what is neither."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest
from typing import Callable, NamedTuple

from ....core import InputError
from ...runtime.reporter import Reporter
from ...runtime.wording import counted
from ..text.names import coordinate_pairs, field_or_none
from ..text.numbers import is_missing, is_number, read_number

HEAD_ROWS = 200
_PIECE = 4096
_TOTAL = re.compile(
    r"(grand |sub-?)?(total(s|e|es|t)?|totaal|sum|summe|suma?|summa|gesamt(summe)?|итого|всего|合計"
    r"|合计)( g[eé]n[eé]ral)?\s*(\(.*\))?:?",
    re.IGNORECASE,
)

_CLOSING_QUOTE = re.compile(r'[^"]*(""|[^"\d]")')  # after a digit, one stands for seconds or inches

Row = list[str]


@dataclass(frozen=True)
class Options:
    """What the user said about the table, and how the reader answers."""

    reporter: Reporter
    fields: tuple[str, ...] = ()
    encoding: str | None = None
    separator: str | None = None
    wanted: tuple[str, ...] = ()  # other fields that will be asked for

    def position_columns(self, names: Row) -> list[int]:
        given = [field_or_none(field, names) for field in self.fields]
        if not given or None in given:
            given = [name for pair in coordinate_pairs(names)[:1] for name in pair.fields]
        return [names.index(name) for name in given if name is not None]

    def is_header(self, row: Row) -> bool:
        return bool(self.position_columns(row))


class Piece(NamedTuple):
    """Part of a file, up to `share` of it: rows, or the cells of full rows in one list."""

    share: float
    rows: list[Row]
    cells: list[str] | None = None


class Chunk(NamedTuple):
    """The wanted columns of some rows."""

    share: float
    columns: list[list[str]]


def find_header(rows: list[Row], options: Options) -> tuple[int, bool]:
    """The table's first row, and whether it is a header.

    That is the row that names the coordinates; failing that, the first wide row of words.
    """
    filled = [[cell for cell in row if cell.strip()] for row in rows]
    wide = max(map(len, filled), default=0) / 2
    named: list[int] = []
    wordy: list[int] = []
    for index, cells in enumerate(filled):
        options.reporter.check_cancelled()
        has_numbers = any(map(is_number, cells))
        if named and (has_numbers or index > named[0] + 5):
            break
        if options.is_header(cells):
            named.append(index)
        elif len(cells) > wide and not has_numbers:
            wordy.append(index)
    if named:
        return max(named, key=lambda index: len(filled[index])), True
    full = [index for index, cells in enumerate(filled) if len(cells) > wide]
    if wordy or not full:
        return next(iter(wordy), 0), True
    return full[0], not _is_data(rows[full[0]], [rows[index] for index in full[1:21]])


def _is_data(row: Row, following: list[Row]) -> bool:
    """Whether no word stands over a column of numbers, as it would in a header with years."""
    return all(
        is_number(cell) or is_missing(cell) or 2 * sum(map(is_number, below)) <= len(below)
        for cell, *below in zip_longest(row, *following, fillvalue="")
    )


class Table:
    """`head` is the file's first rows; `pieces` gives all of them, the head too, for a width.

    `projection` is the text of a .prj file beside it.
    """

    def __init__(
        self,
        name: str,
        head: list[Row],
        pieces: Callable[[int], Iterator[Piece]],
        options: Options,
        starts_with_header: bool = False,
    ) -> None:
        if not any(map(_is_filled, head)):
            raise InputError(f"{name} is empty; choose a table with a header and rows.")
        self._pieces, self._options, self.separator = pieces, options, options.separator
        self.name = name
        self.projection: str | None = None
        first, is_header = (0, True) if starts_with_header else find_header(head, options)
        header = head[first] if is_header else [""] * max(map(len, head[first:]))
        self.names, self._above = _distinct(header), first + is_header
        self.unnamed = {i for i, cell in enumerate(header) if not cell.strip()}
        self.sample = [row for row in head[self._above :] if _is_filled(row)]
        if not is_header:
            options.reporter.log(
                f"{name} has no header, so its columns are field_1, field_2 and so on."
            )
        self.skipped: Counter[str] = Counter()
        self._short = 0
        self._is_read = False
        titles = [row for row in head[:first] if _is_filled(row)]
        if titles:
            options.reporter.log(
                f'Ignored {counted(len(titles), "row")} above the header: "{_brief(titles[0])}".'
            )

    def chunks(self, wanted: list[int]) -> Iterator[Chunk]:
        """Those columns of the body. Only the first reading logs what it leaves out."""
        width, above = len(self.names), self._above
        self.skipped, self._short = Counter(), 0
        pieces = self._pieces(width)
        piece = next(pieces, None)
        while piece is not None:
            following = next(pieces, None)
            if piece.cells is not None:
                yield Chunk(piece.share, [piece.cells[index::width] for index in wanted])
            else:
                rows = [row for row in piece.rows[above:] if _is_filled(row)]
                above = max(0, above - len(piece.rows))
                rows = self._evened(rows if following else self._without_total(rows))
                yield Chunk(piece.share, [[row[index] for row in rows] for index in wanted])
            piece = following
        if self._short and not self._is_read:
            self._options.reporter.warn(
                f"In {counted(self._short, 'row')} there are fewer cells than in the header; the "
                "last columns are taken as empty."
            )
        self._is_read = True

    def _evened(self, rows: list[Row]) -> list[Row]:
        width = len(self.names)
        if set(map(len, rows)) <= {width}:
            return rows
        # Surplus cells mean an unquoted delimiter, after which no cell is under its own name.
        kept = [row for row in rows if len(row) <= width or not _is_shifted(row, width)]
        if len(kept) < len(rows):
            cause = "more cells than the header (an unquoted delimiter, or a misplaced quote?)"
            self.skipped[cause] += len(rows) - len(kept)
        named = max(set(range(width)) - self.unnamed, default=0) + 1
        self._short += sum(len(row) < named for row in kept)
        return [row + [""] * (width - len(row)) for row in kept]

    def _without_total(self, rows: list[Row]) -> list[Row]:
        body, foot = rows[:-5], []
        for row in rows[-5:]:
            label = next(cell.strip() for cell in row if cell.strip())
            if not _TOTAL.fullmatch(label[:100]) or self._is_among(row, rows[-200:]):
                foot.append(row)
            elif not self._is_read:
                self._options.reporter.log(f'Ignored the total row "{_brief(row)}".')
        return body + foot

    def _is_among(self, row: Row, rows: list[Row]) -> bool:
        """Whether the row has a position like the others', as a place named Total would."""

        def size(cells: Row, index: int) -> float:
            text = "".join(cells[index : index + 1])
            sizes = (abs(read_number(text, separator)) for separator in ".,")
            return min((value for value in sizes if value >= 0), default=-1.0)

        columns = self._options.position_columns(self.names)
        if not columns:
            return any("(" in cell for cell in row[1:])
        others = [other for other in rows if other is not row]
        return all(
            0 <= size(row, index) <= 1.5 * max((size(other, index) for other in others), default=0)
            for index in columns
        )


def table_in_memory(
    name: str, rows: list[Row], options: Options, starts_with_header: bool = False
) -> Table:
    def pieces(_width: int) -> Iterator[Piece]:
        # The last piece is the long one, so that a total is among other rows.
        starts = range(0, max(1, len(rows) - _PIECE), _PIECE)
        for start, end in zip(starts, [*starts[1:], len(rows)]):
            yield Piece(end / len(rows), rows[start:end])

    return Table(name, rows[:HEAD_ROWS], pieces, options, starts_with_header)


def _is_filled(row: Row) -> bool:
    return bool("".join(row).strip())


def _is_shifted(row: Row, width: int) -> bool:
    """Surplus cells that are empty are harmless, unless a quote shows that a cell was split."""
    return _is_filled(row[width:]) or any(map(_CLOSING_QUOTE.fullmatch, row))


def _brief(row: Row) -> str:
    return " ".join(" ".join(row).split())[:80]


def _distinct(header: Row) -> list[str]:
    """Names as QGIS needs them: none empty, and no two alike."""
    names, taken = [], set()
    for number, cell in enumerate(header, 1):
        name = " ".join(cell.split()) or f"field_{number}"
        while name.casefold() in taken:
            name += f"_{number}"
        taken.add(name.casefold())
        names.append(name)
    return names
