"""Splitting a block of delimited text at C speed, where nothing about it is in doubt."""

from __future__ import annotations

import numpy as np

from ....core.support import Array

_QUOTE, _NEWLINE = ord('"'), ord("\n")
_MARK = "\x1f"  # stands between cells, since quoted ones may hold the delimiter


def regular_cells(text: str, delimiter: str, width: int) -> list[str] | None:
    """All cells in one list, if every row is full and quotes only enclose whole cells."""
    if delimiter == " " or not delimiter.isascii() or _MARK in text or not text.endswith("\n"):
        return None
    data = np.frombuffer(text.encode("utf-8", "surrogatepass"), np.uint8).copy()
    is_mark = (data == ord(delimiter)) | (data == _NEWLINE)
    marks, quotes = np.flatnonzero(is_mark), np.flatnonzero(data == _QUOTE)
    if len(quotes):
        if not _enclose_cells(quotes, is_mark):
            return None
        marks = marks[np.searchsorted(quotes, marks) % 2 == 0]
    ends = marks[data[marks] == _NEWLINE]
    if len(marks) % width or not np.array_equal(ends, marks[width - 1 :: width]):
        return None
    lengths = np.diff(ends, prepend=-1) - np.diff(np.searchsorted(quotes, ends), prepend=0)
    if np.any(lengths == width):  # a row of empty cells
        return None
    data[marks] = ord(_MARK)
    doubled = quotes[2::2][quotes[2::2] == quotes[1:-1:2] + 1]
    data[doubled] = 0xFF  # no byte of UTF-8
    cells = data[:-1].tobytes().translate(bytes.maketrans(b"\xff", b'"'), b'"')
    return cells.decode("utf-8", "surrogatepass").split(_MARK)


def _enclose_cells(quotes: Array, is_mark: Array) -> bool:
    """Whether each pair starts and ends a cell, or touches the next pair as a doubled quote."""
    if len(quotes) % 2:
        return False
    openings, closings = quotes[::2], quotes[1::2]
    touches = openings[1:] == closings[:-1] + 1
    # Index -1 finds the text's last line break, which serves for its start too.
    starts, ends = is_mark[openings - 1], is_mark[closings + 1]
    return bool(starts[0] and ends[-1] and np.all(touches | (starts[1:] & ends[:-1])))
