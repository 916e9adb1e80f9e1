"""The values that parameters ask of each point."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np

from ....core import InputError
from ....core.support import Array
from ...runtime.run import Run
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


def column_from(run: Run, field: str, expression: str | None = None) -> Column | None:
    """What the field parameter, or the expression that can stand in for it, asks for."""
    name, formula = run.text(field), run.text(expression) if expression else None
    if name and formula:
        raise InputError(f"{field} and {expression} are both set; set only one.")
    if expression and formula:
        return Column(expression, formula, is_expression=True)
    return Column(field, name) if name else None


def decimal_separator(run: Run) -> str | None:
    return (None, ".", ",")[run.choice("DECIMAL_SEPARATOR")]


def keep_numbers(run: Run, records: Records, role: str, column: Column) -> None:
    """Turn a column into finite numbers, dropping the points that have none."""
    raw, proven = records.columns[role], records.separators.get(role)
    flags = to_flags(raw) if role in ("weight", "value") else None
    if flags is not None:
        run.log(f'"{column.text}" holds true and false, which are read as 1 and 0.')
    numbers = flags or to_numbers(
        raw, column.text, decimal_separator(run), run.check_cancelled, proven
    )
    if "," in (numbers.separator, proven):
        run.log(f'"{column.text}" is read with a decimal comma.')
    records.columns[role] = numbers.values
    if numbers.unreadable.any():
        example = str(raw[np.argmax(numbers.unreadable)])[:80]
        if role in ("weight", "value"):
            _warn_of_limits(run, column, raw[numbers.unreadable])
        records.drop(numbers.unreadable, f'non-numeric {role}, such as "{example}"')
    records.drop(np.isnan(records.columns[role]), f"missing {role} (NULL or NaN)")
    records.drop(np.isinf(records.columns[role]), f"infinite {role}")
    if role in ("weight", "value") and _numbers_the_rows(column.text, records.columns[role]):
        run.warn(
            f'"{column.text}" looks like a row id, not a measurement, so the map would only show '
            f"the order of the rows; set {column.parameter} to what was measured."
        )


def _numbers_the_rows(name: str, values: Array) -> bool:
    """Distinct whole numbers that are named as an id, or that count up one by one."""
    head = values[:1000]
    if len(head) < 2 or np.any(head % 1) or len(np.unique(head)) < len(head):
        return False
    return bool(_ROW_ID.fullmatch(name) or (len(head) >= 20 and np.all(np.diff(head) == 1)))


def _warn_of_limits(run: Run, column: Column, unreadable: Array) -> None:
    texts = Counter(map(str, unreadable.tolist()))
    for pattern, side, bias, usual in (
        (_BELOW_LIMIT, "below", "upward", "half"),
        (_ABOVE_LIMIT, "above", "downward", "at least"),
    ):
        found = {text: count for text, count in texts.items() if pattern.fullmatch(text[:80])}
        if found:
            effect = (
                f"biases the map {bias}" if column.parameter == "VALUE_FIELD" else "lowers the map"
            )
            run.warn(
                f'{sum(found.values()):,} of "{column.text}" are {side} a limit, such as '
                f'"{next(iter(found))[:80]}". Skipping them {effect}; in the data, replace each '
                f"with a number, usually {usual} its limit."
            )
