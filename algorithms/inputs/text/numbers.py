"""Numbers as people store them in text. The decimal separator is decided for a whole column."""

from __future__ import annotations

import re
from typing import Any, Callable, NamedTuple

import numpy as np

from ....core import InputError
from ....core.support import Array

MISSING = frozenset(["", "na", "n/a", "#n/a", "nan", "null", "none", "nil", "-", "--", ".", "\\n"])
_TIDY = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"}
    | {chr(0xFEE0 + ord(letter)): letter for letter in "0123456789+-.,"}  # full-width forms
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
# A mark that cannot be one between thousands.
_PROOFS = {
    mark: re.compile(rf"\d[{mark}](?:\d\d?(?!\d)|\d{{4}})|(?:\d{{4}}|(?<!\d)0)[{mark}]\d")
    for mark in ".,"
}
_BATCH = 65536
_YES = "true yes ja oui si sí sì sim tak evet да wahr vrai verdadero verdadeiro vero 是 はい 예"
_NO = "false no nein nee nej non não nie hayır нет falsch faux falso 否 いいえ 아니오"
_FLAGS = {**dict.fromkeys([*_YES.split(), "1"], 1.0), **dict.fromkeys([*_NO.split(), "0"], 0.0)}


class Numbers(NamedTuple):
    """Values with NaN for gaps; `unreadable` marks the gaps where there was something else."""

    values: Array
    unreadable: Array
    separator: str = "."


class NumberColumn:
    """Packs a column into floats a chunk at a time, where the rest of it cannot change them."""

    def __init__(self, separator: str | None) -> None:
        self.proven = separator

    def pack(self, cells: list[str]) -> Array:
        """Floats if the cells are plain numbers or gaps; otherwise the text, for `to_numbers`."""
        joined = "\n".join(cells)
        marks = "".join(mark for mark in ".,_" if mark in joined)
        is_settled = marks in ("", self.proven) or (
            self.proven is None
            and marks in _PROOFS
            and _PROOFS[marks].search(" ".join(cells[:500]))
        )
        if is_settled:
            texts = joined.replace(",", ".").split("\n") if marks == "," else cells
            values = _floats(texts) if len(texts) == len(cells) else None
            if values is not None:
                self.proven = marks or self.proven
                return values
        return np.array(cells, object)


def to_numbers(
    column: Array,
    name: str,
    separator: str | None,
    check_cancelled: Callable[[], None],
    proven: str | None = None,
) -> Numbers:
    """Read a column. `separator` is the decimal one, or None to detect it.

    `proven` is the separator of any cells that a `NumberColumn` has already turned into floats.
    """
    unreadable = np.zeros(len(column), bool)
    if column.dtype.kind == "f":
        return Numbers(column, unreadable)
    plain = _plain(column, check_cancelled) if "," not in (separator, proven) else None
    if plain is not None:
        return Numbers(plain, unreadable)
    values, rows, positions = _distinct(column, check_cancelled)
    readings = np.empty((len(positions), 2))
    is_present = np.empty(len(positions), bool)
    for key, index in positions.items():
        if not index % 4096:
            check_cancelled()
        readings[index] = read_number(key, "."), read_number(key, ",")
        is_present[index] = not is_missing(key)
    chosen, separator = _choose(readings, list(positions), name, separator, proven)
    is_text = rows >= 0
    values[is_text] = chosen[rows[is_text]]
    unreadable[is_text] = (np.isnan(chosen) & is_present)[rows[is_text]]
    return Numbers(values, unreadable, separator)


def to_flags(column: Array) -> Numbers | None:
    """True and false, or yes and no, as 1 and 0; None unless that is what the column holds."""
    if column.dtype.kind == "f" or _flag_words(column[:: len(column) // 1000 + 1]) is None:
        return None
    words = _flag_words(column)
    if not words:
        return None
    values = np.array([words.get(item, np.nan) for item in map(str, column.tolist())])
    unreadable = np.isnan(values)
    unreadable[unreadable] = [not is_missing(item) for item in column[unreadable].tolist()]
    return Numbers(values, unreadable)


def _flag_words(column: Array) -> dict[str, float] | None:
    """The number for each spelling; empty if all are missing, and None if they are no flags."""
    plain = {text: text.strip().lower() for text in set(map(str, column.tolist()))}
    present = {word for word in plain.values() if word not in MISSING}
    # A letter alone proves nothing, as F may be female and N north.
    pairs = (("t", "f"), ("y", "n"), ("j", "n"))
    letters = ({yes: 1.0, no: 0.0} for yes, no in pairs if present <= {yes, no})
    known = next(letters, _FLAGS)
    others = present - known.keys()
    if 2 * len(others) > len(present) or any(map(is_number, others)):
        return None
    if present and present <= {"0", "1", *others}:
        return None
    return {text: known[word] for text, word in plain.items() if word in known}


def _distinct(
    column: Array, check_cancelled: Callable[[], None]
) -> tuple[Array, Array, dict[Any, int]]:
    """The cells that are floats, and for the others (-1 elsewhere) their distinct value's index."""
    values, rows = np.full(len(column), np.nan), np.full(len(column), -1, np.intp)
    positions: dict[Any, int] = {}
    for start in range(0, len(column), _BATCH):
        check_cancelled()
        part = slice(start, start + _BATCH)
        rows[part] = [
            -1
            if isinstance(item, (float, int))
            else positions.setdefault(item if item is None else str(item), len(positions))
            for item in column[part].tolist()
        ]
        is_float = rows[part] < 0
        values[part][is_float] = column[part][is_float]
    return values, rows, positions


def is_missing(value: Any) -> bool:
    return value is None or str(value).strip().lower() in MISSING


def is_number(text: str) -> bool:
    return any(np.isfinite(read_number(text, separator)) for separator in _READINGS)


def question(text: str, name: str) -> InputError:
    return InputError(
        f'Is "{text}" in "{name}" {read_number(text, "."):.10g} or '
        f"{read_number(text, ','):.10g}? The column does not tell; set DECIMAL_SEPARATOR."
    )


def _plain(column: Array, check_cancelled: Callable[[], None]) -> Array | None:
    """The usual case at C speed: every item is a number as Python writes them."""
    values = np.empty(len(column))
    for start in range(0, len(column), _BATCH):
        check_cancelled()
        items = column[start : start + _BATCH].tolist()
        try:
            if "_" in "".join(items):  # Python alone reads 1_0 as 10
                return None
            values[start : start + _BATCH] = np.fromiter(map(float, items), float, len(items))
        except (TypeError, ValueError):
            return None
    return values


def _floats(texts: list[str]) -> Array | None:
    try:
        return np.fromiter(map(float, texts), float, len(texts))
    except ValueError:
        filled = ["nan" if text.lower() in MISSING else text for text in texts]
    try:
        return np.fromiter(map(float, filled), float, len(texts))
    except ValueError:
        return None


def read_number(value: Any, separator: str) -> float:
    """The value with that decimal separator; NaN if it is no number."""
    if not isinstance(value, str):
        return np.nan if value is None else float(value)
    text = value.translate(_TIDY).strip().lower()
    if text.endswith("-") or (text.startswith("(") and text.endswith(")")):  # as accounts have it
        text = "-" + (text[:-1] if text.endswith("-") else text[1:-1])
    pattern, table = _READINGS[separator]
    if len(text) < 400 and pattern.fullmatch(text):
        return float(text.translate(table))
    return np.inf if text.lstrip("+-") in ("inf", "infinity") else np.nan


def _choose(
    readings: Array, texts: list[Any], name: str, separator: str | None, proven: str | None
) -> tuple[Array, str]:
    """Pick between each text's readings by what the other texts prove."""
    with_point, with_comma = readings.T
    if separator is not None:
        return (with_point if separator == "." else with_comma), separator
    no_point, no_comma = np.isnan(with_point), np.isnan(with_comma)
    proves_point = proven == "." or bool(np.any(no_comma & ~no_point))
    proves_comma = proven == "," or bool(np.any(no_point & ~no_comma))
    if proves_point != proves_comma:
        return (with_point, ".") if proves_point else (with_comma, ",")
    for index in np.flatnonzero(~no_point & ~no_comma & (with_point != with_comma)):
        if proves_comma or "," in texts[index]:
            raise question(texts[index], name)
    return np.where(no_point, with_comma, with_point), "."
