"""The time column of some records, and times given as parameters, on one timeline."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ....core import InputError
from ....core.support import Array
from ....core.temporal import DAY, TIME_UNITS, Timeline
from ...runtime.reporter import Reporter
from ..layers.features import as_text
from ..text.date_layouts import CLOCK_PATTERNS, DATE_PATTERNS, YEAR_PATTERN, from_strptime
from ..text.dates import spell_out
from ..text.numbers import is_missing, is_number, to_numbers
from ..text.time_counts import EPOCHS, TimeSettings, are_years, is_meant_plainly, likely_epoch
from .columns import keep_numbers
from .records import Records

_LAST_DATE = 2_932_897.0 * DAY  # the year 10000


@dataclass(frozen=True)
class TimeReading:
    """How a column was read, so that a parameter can be read likewise."""

    timeline: Timeline
    date_format: str = ""
    day_first: bool | None = None
    is_guessed: bool = False  # whether the format was found, not given

    def parameter(self, text: str | None, name: str) -> float | None:
        if text is None:
            return None
        time = self._number(text, name) if is_number(text) else None
        if time is None and not self.timeline.has_dates:
            raise InputError(
                f'{name} is "{text}", but the times are plain numbers; give a number, or set '
                "DATE_FORMAT (such as unix or %Y) to read them as dates."
            )
        if time is None:
            spelled = spell_out([text], [*_patterns(self.date_format), YEAR_PATTERN], lambda: None)
            day_first = spelled.order([text], name)[0] if self.day_first is None else self.day_first
            time = float((spelled.dates(day_first) + spelled.clock - spelled.zone)[0])
        if not np.isfinite(time):
            raise InputError(f'{name} is "{text}", which is no date; write it as 2020-12-31 23:05.')
        return time

    def _number(self, text: str, name: str) -> float | None:
        number = float(to_numbers(np.array([text], object), name, None, lambda: None).values[0])
        if not self.timeline.has_dates:
            return number
        if self.date_format not in EPOCHS or (self.is_guessed and text.strip().isdigit()):
            return None  # a year, or a date such as 20201231
        return float(EPOCHS[self.date_format].dates(np.array(number)))


def keep_times(reporter: Reporter, records: Records, settings: TimeSettings) -> TimeReading:
    """Turn the time column into numbers, dropping the points whose time cannot be read."""
    unit, date_format, column = settings.unit, settings.date_format, records.fields["time"]
    if date_format in (*EPOCHS, "number") or not (
        date_format or _holds_dates(records.columns["time"])
    ):
        reading = _keep_counts(reporter, records, settings)
    else:
        day_first = _keep_dates(reporter, records, f'"{column.text}"', date_format)
        reading = TimeReading(Timeline(unit, has_dates=True), date_format, day_first)
    if "time of day" in records.columns:
        if not reading.timeline.has_dates:
            raise InputError("TIME_OF_DAY_FIELD needs dates, but the times are numbers; unset it.")
        _add_clocks(reporter, records)
    reporter.report("TIME_UNIT_USED", TIME_UNITS.index(reading.timeline.unit))
    return reading


def _texts(values: Array) -> list[str]:
    items = values.tolist()
    return items if set(map(type, items)) == {str} else [as_text(item) for item in items]


def _sample(values: Array) -> list[str]:
    """Some distinct texts from all over the column."""
    for step in (max(1, len(values) // 2000), 1):
        texts = {text.strip() for text in _texts(values[::step]) if not is_missing(text)}
        if texts:
            return sorted(texts)
    return []


def _holds_dates(values: Array) -> bool:
    """Numbers are counts, unless nearly all read as dates such as 20201231."""
    sample = _sample(values)
    numbers = [text for text in sample if is_number(text)]
    if not numbers:
        return True
    spelled = spell_out(sample, DATE_PATTERNS, lambda: None)
    is_date = np.isfinite(spelled.dates(True)) | np.isfinite(spelled.dates(False))
    # Ten digits that start earlier are more likely Unix time than a date with its hour.
    earliest = np.array([1900 if len(text) == 10 and text.isdigit() else 1501 for text in sample])
    is_date &= (spelled.year >= earliest) & (spelled.year < 2200)
    compact = sum(is_number(text) for text, dated in zip(sample, is_date) if dated)
    return compact >= 0.6 * len(numbers) or np.count_nonzero(is_date) - compact > len(numbers)


def _patterns(date_format: str) -> list[re.Pattern[str]]:
    return (
        DATE_PATTERNS
        if date_format in ("", *EPOCHS)
        else [from_strptime(date_format), *DATE_PATTERNS]
    )


def _keep_counts(reporter: Reporter, records: Records, settings: TimeSettings) -> TimeReading:
    keep_numbers(reporter, records, "time")
    counts, name = records.columns["time"], f'"{records.fields["time"].text}"'
    unit, date_format = settings.unit, settings.date_format
    likely = None if date_format else likely_epoch(counts)
    if likely and not is_meant_plainly(settings, counts, EPOCHS[likely]):
        reporter.log(
            f"{name} is read as dates, from {EPOCHS[likely].label}; set DATE_FORMAT to number if "
            "it holds plain numbers."
        )
        date_format = likely
    if date_format in EPOCHS:
        records.columns["time"] = EPOCHS[date_format].dates(counts)
        beyond = np.abs(records.columns["time"]) > _LAST_DATE
        records.drop(beyond, f"a time beyond the year 9999 when read as {date_format}")
        if "time of day" in records.columns:
            records.columns["time"] = records.columns["time"] // DAY * DAY
        return TimeReading(Timeline(unit, True), date_format, is_guessed=likely is not None)
    if not date_format and are_years(counts) and not settings.is_unit_chosen:
        unit = "years"
    reporter.log(f"{name} holds numbers, which count {unit}.")
    if likely:
        reporter.log(
            f"To read them as {EPOCHS[likely].label} instead, set DATE_FORMAT to {likely}."
        )
    return TimeReading(Timeline(unit, False), date_format)


def _keep_dates(reporter: Reporter, records: Records, name: str, date_format: str) -> bool | None:
    values = records.columns["time"]
    texts = _texts(values)
    if values.dtype.kind == "f" and date_format:  # a number has lost its leading zeros
        width = max(map(len, texts), default=0)
        texts = [text and text.zfill(width + width % 2) for text in texts]
    spelled = spell_out(texts, _patterns(date_format), reporter.check_cancelled)
    day, month = date_format.find("%d"), date_format.find("%m")
    day_first: bool | None = day < month
    if min(day, month) < 0:
        day_first, proof = spelled.order(texts, name)
        if day_first is not None:
            first = "day" if day_first else "month"
            reporter.log(f'Dates in {name} are {first}-first, as "{texts[proof]}" proves.')
    if spelled.has_short_years:
        reporter.warn(f"{name} has two-digit years, which are read as 1969 to 2068.")
    own_clock = 0.0 if "time of day" in records.columns else spelled.clock
    records.columns["time"] = spelled.dates(day_first) + own_clock - spelled.zone
    _drop_unread(records, "time", texts)
    return day_first


def _add_clocks(reporter: Reporter, records: Records) -> None:
    texts = _texts(records.columns["time of day"])
    clocks = _clock_times(reporter, texts)
    blank = [row for row in np.flatnonzero(np.isnan(clocks)).tolist() if is_missing(texts[row])]
    if blank:
        reporter.warn(
            f"For {len(blank):,} of the events there is a date but no time of day; 00:00 is taken."
        )
    clocks[blank] = 0.0
    records.columns["time of day"] = clocks
    _drop_unread(records, "time of day", texts)
    records.columns["time"] += records.columns.pop("time of day")


def _drop_unread(records: Records, role: str, texts: list[str]) -> None:
    failed = np.isnan(records.columns[role])
    unreadable = failed.copy()
    unreadable[failed] = [not is_missing(texts[row]) for row in np.flatnonzero(failed)]
    if unreadable.any():
        example = texts[int(np.argmax(unreadable))][:80]
        records.drop(unreadable, f'an unreadable {role}, such as "{example}"')
    records.drop(np.isnan(records.columns[role]), f"missing {role}")


def _clock_times(reporter: Reporter, texts: list[str]) -> Array:
    """Microseconds after midnight, UTC. Bare digits are read by the column's longest."""
    distinct = {text: text.strip() for text in set(texts)}
    digits = [text for text in distinct.values() if re.fullmatch(r"[0-9]{1,6}", text)]
    width = max(map(len, digits), default=0)
    width = 2 if width <= 2 and all(int(text) <= 24 for text in digits) else 6 if width > 4 else 4
    if digits:
        reporter.log(f"Times of day in bare digits are read as {'HHMMSS'[:width]}.")
    for text, clean in distinct.items():
        if re.fullmatch(r"[0-9]{1,6}", clean):
            padded = clean.zfill(width).ljust(6, "0")
            distinct[text] = f"{padded[:2]}:{padded[2:4]}:{padded[4:]}"
    spelled = spell_out(list(distinct.values()), CLOCK_PATTERNS, reporter.check_cancelled)
    clocks = dict(zip(distinct, (spelled.clock - spelled.zone).tolist()))
    return np.fromiter(map(clocks.__getitem__, texts), float, len(texts))
