"""The values that parameters ask of each point."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np

from ....core.support import Array
from ...runtime.reporter import Reporter
from ..text.numbers import to_flags, to_numbers
from .records import Column, Records

_BELOW_LIMIT = re.compile(
    r"\s*([<≤\uff1c].*|b\.?d\.?l\.?|n\.?d\.?|lod|loq|trace"
    r"|(below|less than|not detect|non.?detect).*|[\d.,]+ ?u|不検出|未检出)\s*",
    re.IGNORECASE,
)
_ABOVE_LIMIT = re.compile(r"\s*([>≥\uff1e].*|(above|greater than|more than) .*)", re.IGNORECASE)

_ROW_ID = re.compile(
    r"(ogc_?)?[fgou]?id|object_?id.*|.*[ _.]id|cat|index|row_?(id|n\w*)|nr|no\.?", re.IGNORECASE
)


def keep_numbers(reporter: Reporter, records: Records, role: str) -> None:
    """Turn a column into finite numbers, dropping the points that have none."""
    column, raw, proven = records.fields[role], records.columns[role], records.separators.get(role)
    flags = to_flags(raw) if role in ("weight", "value") else None
    if flags is not None:
        reporter.log(f'"{column.text}" holds true and false, which are read as 1 and 0.')
    numbers = flags or to_numbers(
        raw, column.text, records.separator, reporter.check_cancelled, proven
    )
    if "," in (numbers.separator, proven):
        reporter.log(f'"{column.text}" is read with a decimal comma.')
    records.columns[role] = numbers.values
    if numbers.unreadable.any():
        example = str(raw[np.argmax(numbers.unreadable)])[:80]
        if role in ("weight", "value"):
            _warn_of_limits(reporter, column, raw[numbers.unreadable])
        records.drop(numbers.unreadable, f'non-numeric {role}, such as "{example}"')
    records.drop(np.isnan(records.columns[role]), f"missing {role} (NULL or NaN)")
    records.drop(np.isinf(records.columns[role]), f"infinite {role}")
    if role in ("weight", "value") and _numbers_the_rows(column.text, records.columns[role]):
        reporter.warn(
            f'"{column.text}" looks like a row id, not a measurement, so the map would only show '
            f"the order of the rows; set {column.parameter} to what was measured."
        )


def _numbers_the_rows(name: str, values: Array) -> bool:
    """Distinct whole numbers that are named as an id, or that count up one by one."""
    head = values[:1000]
    if len(head) < 2 or np.any(head % 1) or len(np.unique(head)) < len(head):
        return False
    return bool(_ROW_ID.fullmatch(name) or (len(head) >= 20 and np.all(np.diff(head) == 1)))


def _warn_of_limits(reporter: Reporter, column: Column, unreadable: Array) -> None:
    texts = Counter(map(str, unreadable.tolist()))
    for pattern, side, bias, usual in (
        (_BELOW_LIMIT, "below", "upward", "half"),
        (_ABOVE_LIMIT, "above", "downward", "at least"),
    ):
        found = {text: count for text, count in texts.items() if pattern.fullmatch(text[:80])}
        if found:
            effect = (
                f"biases the map {bias}"
                if column.parameter.startswith("VALUE_")
                else "lowers the map"
            )
            reporter.warn(
                f'{sum(found.values()):,} of "{column.text}" are {side} a limit, such as '
                f'"{next(iter(found))[:80]}". Skipping them {effect}; in the data, replace each '
                f"with a number, usually {usual} its limit."
            )
