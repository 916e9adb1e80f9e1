"""Finding the one column that holds dates."""

from __future__ import annotations

import re

import numpy as np

from ....core import InputError
from .date_layouts import DATE_PATTERNS
from .dates import spell_out
from .names import choices
from .numbers import is_missing, read_number
from .time_counts import are_years, likely_epoch

_MOST = 0.8  # of a column's cells
_SAYS_TIME = re.compile(
    r"date|time|day|when|year|\byr\b|epoch|datum|zeit|jahr|jaar|fecha|año|ann[oé]|\bano\b|\bdata\b"
    r"|дата|год|日|年|년|일",
    re.IGNORECASE,
)


def find_date_column(names: list[str], sample: list[list[str]]) -> str:
    """Dates come first. Without any, years or Unix time will do if their name says so."""
    cells = {
        name: [row[index] for row in sample if index < len(row) and not is_missing(row[index])]
        for index, name in enumerate(names)
    }
    filled = [name for name in names if cells[name]]
    found = [name for name in filled if _are_dates(cells[name])] or [
        name
        for name in filled
        if _SAYS_TIME.search(name.replace("_", " ")) and _count_time(cells[name])
    ]
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(
            f"Which column says when each event was? Set TIME_FIELD; {choices(found)}."
        )
    raise InputError(
        "The events need a time, and no column holds dates; set TIME_FIELD or TIME_EXPRESSION "
        f"({choices(names)})."
    )


def _are_dates(cells: list[str]) -> bool:
    spelled = spell_out(cells, DATE_PATTERNS, lambda: None)
    is_date = np.isfinite(spelled.dates(True)) | np.isfinite(spelled.dates(False))
    # A workbook gives a bare clock time the date of its own day 0.
    is_clock = np.array([cell.startswith(("1899/12/3", "1899-12-3")) for cell in cells])
    earliest = np.array([1900 if cell.strip().isdigit() else 1000 for cell in cells])
    return bool(
        np.mean(is_date & ~is_clock & (spelled.year >= earliest) & (spelled.year < 2200)) >= _MOST
    )


def _count_time(cells: list[str]) -> bool:
    counts = np.array([read_number(cell, ".") for cell in cells])
    counts = counts[np.isfinite(counts)]
    return len(counts) >= _MOST * len(cells) and (are_years(counts) or bool(likely_epoch(counts)))
