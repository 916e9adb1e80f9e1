"""The type of a column of text: the narrowest one that loses none of its cells."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any, Callable

from qgis.PyQt.QtCore import QDate, QDateTime, Qt

from ..text.numbers import is_missing, question, read_number

_INTEGER = re.compile(r"-?(0|[1-9][0-9]{0,17})")
_CODE = re.compile(r"[+-]?0[0-9]|\+?[0-9]{16,}$")  # a number would lose zeros or digits
_DATE = re.compile(r"[0-9]{4}([-/])[0-9]{2}\1[0-9]{2}")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/.])([0-9]{1,2})\2([0-9]{4})")
# A zone may lack its colon or minutes only after a clock time, since 2020-01-02-05 may be a code.
_CLOCK = re.compile(r"([T ]\d\d:\d\d(?::\d\d(?:\.\d{1,3})?)?)?(Z|[+-]\d\d(?(1)(?::?\d\d)?|:\d\d))?")


def _date(text: str) -> QDate:
    if not _DATE.fullmatch(text):
        return QDate()
    return QDate(int(text[:4]), int(text[5:7]), int(text[8:]))


def _year_last(text: str, day_first: bool) -> QDate:
    match = _YEAR_LAST.fullmatch(text)
    if match is None:
        return QDate()
    month, day = (match[3], match[1]) if day_first else (match[1], match[3])
    return QDate(int(match[4]), int(month), int(day))


def _moment(text: str) -> QDateTime:
    clock = _CLOCK.fullmatch(text, 10)
    if clock is None or not _date(text[:10]).isValid():
        return QDateTime()
    iso = f"{text[:10].replace('/', '-')}T{(clock[1] or ' 00:00')[1:]}{clock[2] or 'Z'}"
    return QDateTime.fromString(iso, Qt.DateFormat.ISODateWithMs).toUTC()


def _is_number(text: str, separator: str) -> bool:
    return abs(read_number(text, separator)) >= 0 and not _CODE.match(text)


_DATES: dict[str, Callable[[str], Any]] = {
    "date": _date,
    "day first": lambda text: _year_last(text, day_first=True),
    "month first": lambda text: _year_last(text, day_first=False),
    "moment": _moment,
}
_TYPES = {"integer": int, ".": float, ",": float, "text": str}
_TYPES.update(dict.fromkeys(_DATES, QDate), moment=QDateTime)


def _all_fit(texts: set[str], reading: str) -> bool:
    if reading == "integer":
        return all(map(_INTEGER.fullmatch, texts))
    if reading in _DATES:
        return all(_DATES[reading](text).isValid() for text in texts)
    return all(_is_number(text, reading) for text in texts)


class ColumnKind:
    """Show it every cell with `see`; then `type` and `values` hold for the whole column."""

    def __init__(self, name: str, separator: str | None, with_dates: bool = True) -> None:
        self.name, self.is_empty = name, True
        self._readings = ["integer", *(separator or ".,"), *(_DATES if with_dates else ())]
        self._has_values = False
        self._with_comma: str | None = None

    def see(self, cells: Iterable[str]) -> None:
        texts = {cell.strip() for cell in set(cells)} - {""}
        self.is_empty &= not texts
        if not self._readings:
            return
        texts = {text for text in texts if not is_missing(text)}
        self._has_values |= bool(texts)
        if texts and self._readings[0] == "integer" and _all_fit(texts, "integer"):
            self._readings = [key for key in self._readings if _TYPES[key] in (int, float)]
            return
        self._readings = [key for key in self._readings if _all_fit(texts, key)]
        self._with_comma = self._with_comma or min((t for t in texts if "," in t), default=None)

    def prefer_decimals(self) -> None:
        """For degrees, where 45,123 cannot be thousands."""
        if self._with_comma and "," in self._readings:
            self._readings = [","]

    @property
    def type(self) -> Any:
        if self._with_comma and {".", ","} <= set(self._readings):
            raise question(self._with_comma, self.name)
        return _TYPES[self._reading]

    @property
    def _reading(self) -> str:
        if {"day first", "month first"} <= set(self._readings):  # 01/02/2024 is not guessed
            return "text"
        return self._readings[0] if self._readings and self._has_values else "text"

    def values(self, cells: list[str]) -> list[Any]:
        typed = {cell: self._value(cell.strip()) for cell in set(cells)}
        return [typed[cell] for cell in cells]

    def _value(self, text: str) -> Any:
        reading = self._reading
        if reading == "text":
            return text or None
        if is_missing(text):
            return None
        if reading in ".,":
            return read_number(text, reading)
        return int(text) if reading == "integer" else _DATES[reading](text)
