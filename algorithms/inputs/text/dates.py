"""Text to dates and clock times, a whole column at once."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ....core import InputError
from ....core.support import Array, slices
from ....core.temporal import DAY, SECOND
from .date_layouts import MONTHS
from .national_dates import in_english

_LONGEST = 64  # characters; no date is longer
_STRAY_SHARE = 0.01  # of the proving rows; this few against the rest are mistakes
_SKELETON = np.frombuffer(
    re.sub(rb"\d", b"9", bytes(range(256)).lower()).replace(b"\t", b" ").replace(b"\xa0", b" "),
    np.uint8,
)


@dataclass
class Spelled:
    """What each text says. Where `is_open`, `month` and `day` may be the other way round."""

    year: Array
    month: Array
    day: Array
    clock: Array  # microseconds; NaN for a text that fits no pattern
    zone: Array
    is_open: Array
    has_short_years: bool = False

    def dates(self, day_first: bool | None) -> Array:
        """Midnight of each day, without the zone; NaN where there is no such day."""
        swap = self.is_open & bool(day_first)
        month, day = np.where(swap, self.day, self.month), np.where(swap, self.month, self.day)
        return np.where(np.isnan(self.clock), np.nan, _days(self.year, month, day) * float(DAY))

    def order(self, texts: Sequence[str], name: str) -> tuple[bool | None, int]:
        """Whether the day comes first, and a row that proves it; None if it does not matter."""
        rows = np.flatnonzero(self.is_open & (self.month != self.day) & ~np.isnan(self.clock))
        year, first, then = self.year[rows], self.month[rows], self.day[rows]
        by_month, by_day = ~np.isnan(_days(year, first, then)), ~np.isnan(_days(year, then, first))
        proofs = rows[by_month & ~by_day], rows[by_day & ~by_month]
        fewer, more = sorted(proofs, key=len)
        if len(fewer) > _STRAY_SHARE * len(more):
            raise InputError(
                f'{name} has month-first dates such as "{texts[proofs[0][0]]}" and day-first ones '
                f'such as "{texts[proofs[1][0]]}"; correct them, or set DATE_FORMAT.'
            )
        if len(more):
            return more is proofs[1], int(more[0])
        if np.any(by_month):
            raise InputError(
                f'Is "{texts[rows[np.argmax(by_month)]]}" in {name} day-first or month-first? '
                "Nothing proves it; set DATE_FORMAT to %d/%m/%Y or %m/%d/%Y."
            )
        return None, 0


def spell_out(
    texts: Sequence[str], patterns: Sequence[re.Pattern[str]], check_cancelled: Callable[[], None]
) -> Spelled:
    """Read each text by the first pattern that fits it, or else fits its translation."""
    spelled = _spell_out(texts, patterns, check_cancelled)
    failed = np.flatnonzero(np.isnan(spelled.clock))
    distinct: dict[str, int] = {}
    owners = [distinct.setdefault(texts[row], len(distinct)) for row in failed.tolist()]
    translations = []
    for text in distinct:
        check_cancelled()
        translations.append(in_english(text) if len(text) <= _LONGEST else "")
    if translations:
        again = _spell_out(translations, patterns, check_cancelled)
        for name in ("year", "month", "day", "clock", "zone", "is_open"):
            getattr(spelled, name)[failed] = getattr(again, name)[owners]
        spelled.has_short_years |= again.has_short_years
    return spelled


def _spell_out(
    texts: Sequence[str], patterns: Sequence[re.Pattern[str]], check_cancelled: Callable[[], None]
) -> Spelled:
    year, month, day = np.ones((3, len(texts)), np.int32)
    clock, zone = np.full(len(texts), np.nan), np.zeros(len(texts))
    spelled = Spelled(year, month, day, clock, zone, np.zeros(len(texts), bool))
    for batch in slices(len(texts), 32_768):
        characters = _characters(texts[batch])
        skeletons = _SKELETON[characters]
        for rows in _alike(skeletons):
            check_cancelled()
            skeleton = skeletons[rows[0]].tobytes().decode("latin-1").rstrip("\0 ")
            start = len(skeleton) - len(skeleton.lstrip())
            matches = (pattern.fullmatch(skeleton, start) for pattern in patterns)
            match = next(filter(None, matches), None)
            if match:
                _fill(spelled, batch.start + rows, characters[rows], match)
    return spelled


def _characters(texts: Sequence[str]) -> Array:
    """One row of bytes a text, padded to whole words."""
    longest = max(map(len, texts))
    if longest > _LONGEST:
        texts = [text if len(text) <= _LONGEST else "" for text in texts]
    kind = f"S{min(longest, _LONGEST) // 8 * 8 + 8}"
    try:
        table = np.array(texts, kind)
    except UnicodeEncodeError:
        table = np.array(
            [text.replace("\u202f", " ").encode("latin-1", "replace") for text in texts], kind
        )
    return table.view(np.uint8).reshape(len(texts), -1)


def _alike(skeletons: Array) -> list[Array]:
    """The rows of each distinct skeleton."""
    words = skeletons.view(np.uint64).T
    words = words[np.any(words != words[:, :1], axis=1)]
    if not len(words):
        return [np.arange(len(skeletons))]
    order = np.lexsort(words)
    return np.split(order, np.flatnonzero(np.any(np.diff(words[:, order]), axis=0)) + 1)


def _fill(spelled: Spelled, rows: Array, characters: Array, match: re.Match[str]) -> None:
    parts = {name: text for name, text in match.groupdict().items() if text is not None}

    def number(name: str, default: int = 0) -> Array:
        if name not in parts:
            return np.array(default)
        value = np.zeros(len(rows), np.int64)
        for place in range(*match.span(name)):
            value = 10 * value + (characters[:, place] - ord("0"))
        return value

    year = number("year", 1970)
    if len(parts.get("year", "")) == 2:
        year, spelled.has_short_years = year + np.where(year < 69, 2000, 1900), True
    is_open = "first" in parts
    month = number("first" if is_open else "month", 1 + MONTHS.index(parts.get("name", "jan")[:3]))
    hour, minute, second = number("hour"), number("minute"), number("second")
    valid = (minute < 60) & (second <= 60) & (3600 * hour + 60 * minute + second <= 86_400)
    if "half" in parts:
        valid = valid & (hour <= 12 if parts["half"] == "a" else hour < 24)
        hour = hour % 12 + (12 if parts["half"] == "p" else 0)
    fraction = number("fraction") * 10 ** (6 - len(parts.get("fraction", "")))
    clock = (3600 * hour + 60 * minute + second) * SECOND + fraction
    ordinal, zone = number("ordinal", 1), 60 * number("zone_hour") + number("zone_minute")
    if "ordinal" in parts:
        valid = valid & (ordinal >= 1) & (ordinal <= 366 - np.isnan(_days(year, 2, 29)))
    spelled.year[rows], spelled.month[rows] = year, month
    spelled.day[rows], spelled.is_open[rows] = number("then" if is_open else "day", 1), is_open
    spelled.clock[rows] = np.where(valid & (zone <= 15 * 60), clock + (ordinal - 1) * DAY, np.nan)
    spelled.zone[rows] = zone * (-60.0 if parts.get("sign") == "-" else 60.0) * SECOND


def _days(year: Array, month: Array | int, day: Array | int) -> Array:
    """Days since 1970, in the Gregorian calendar for all time; NaN where there is no such day."""
    if not len(year):
        return np.empty(0)
    months = (year - 1970) * 12 + (month - 1)
    low = int(months.min())
    firsts = np.arange(low, months.max() + 2).astype("M8[M]").astype("M8[D]").astype(np.int64)
    days = firsts[months - low] + (day - 1)
    exists = (
        (year > 0) & (month >= 1) & (month <= 12) & (day >= 1) & (days < firsts[months - low + 1])
    )
    return np.where(exists, days, np.nan)
