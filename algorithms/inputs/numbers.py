"""Numbers as people store them in text. The decimal separator is decided for a whole column."""

from __future__ import annotations

import re
from typing import Any, Callable, NamedTuple

import numpy as np

from ...core import InputError
from ...core.arrays import Array

MISSING = frozenset(["", "na", "n/a", "#n/a", "nan", "null", "none", "nil", "-", "--", ".", "\\n"])
_TIDY = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"}
)


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{group} ']\d{{2,3}})*[{group} ']\d{{3}}|\d+)"
    return re.compile(
        rf"[+-]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[+-]?\d+)?", re.ASCII
    )


_READINGS = {
    ".": (_pattern(".", ","), str.maketrans("", "", ", '")),
    ",": (_pattern(",", "."), str.maketrans(",", ".", ". '")),
}


class Numbers(NamedTuple):
    """Values with NaN for gaps; `unreadable` marks the gaps where there was something else."""

    values: Array
    unreadable: Array
    separator: str = "."


def to_numbers(
    column: Array, name: str, separator: str | None, tick: Callable[[], None]
) -> Numbers:
    """Read a column. `separator` is the decimal one, or None to detect it; `tick` may cancel."""
    if column.dtype.kind == "f":
        return Numbers(column, np.zeros(len(column), bool))
    items = column.tolist()
    if separator != ",":
        plain = _plain(items)
        if plain is not None:
            return Numbers(plain, np.zeros(len(column), bool))
    keys = [
        item if item is None or isinstance(item, (str, float, int)) else str(item) for item in items
    ]
    positions = {key: index for index, key in enumerate(dict.fromkeys(keys))}
    readings = np.empty((len(positions), 2))
    for key, index in positions.items():
        if not index % 4096:
            tick()
        readings[index] = _read(key, "."), _read(key, ",")
    distinct = list(positions)
    values, separator = _choose(readings, distinct, name, separator)
    unreadable = np.isnan(values)
    for index in np.flatnonzero(unreadable):
        unreadable[index] = not is_missing(distinct[index])
    rows = np.fromiter(map(positions.__getitem__, keys), np.intp, len(keys))
    return Numbers(values[rows], unreadable[rows], separator)


def is_missing(value: Any) -> bool:
    return value is None or str(value).strip().lower() in MISSING


def is_number(text: str) -> bool:
    return any(np.isfinite(_read(text, separator)) for separator in _READINGS)


def _plain(items: list[Any]) -> Array | None:
    """The usual case at C speed: every item is a number as Python writes them."""
    try:
        if "_" in "".join(items):  # Python alone reads 1_0 as 10
            return None
        return np.fromiter(map(float, items), float, len(items))
    except (TypeError, ValueError):
        return None


def _read(value: Any, separator: str) -> float:
    if not isinstance(value, str):
        return np.nan if value is None else float(value)
    text = value.translate(_TIDY).strip().lower()
    pattern, table = _READINGS[separator]
    if len(text) < 400 and pattern.fullmatch(text):
        return float(text.translate(table))
    return np.inf if text.lstrip("+-") in ("inf", "infinity") else np.nan


def _choose(
    readings: Array, texts: list[Any], name: str, separator: str | None
) -> tuple[Array, str]:
    """Pick between each text's readings by what the other texts prove."""
    with_point, with_comma = readings.T
    if separator is not None:
        return (with_point if separator == "." else with_comma), separator
    no_point, no_comma = np.isnan(with_point), np.isnan(with_comma)
    proves_point, proves_comma = np.any(no_comma & ~no_point), np.any(no_point & ~no_comma)
    if proves_point != proves_comma:
        return (with_point, ".") if proves_point else (with_comma, ",")
    for index in np.flatnonzero(~no_point & ~no_comma & (with_point != with_comma)):
        if proves_comma or "," in texts[index]:
            raise InputError(
                f'Is "{texts[index]}" in "{name}" {with_point[index]:.10g} or '
                f"{with_comma[index]:.10g}? The column does not tell; set DECIMAL_SEPARATOR."
            )
    return np.where(no_point, with_comma, with_point), "."
