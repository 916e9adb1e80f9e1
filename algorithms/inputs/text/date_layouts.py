"""The ways in which dates and clock times are spelled, whatever the locale.

Patterns match a text's skeleton: lower case, with every digit written as 9. All texts with one
skeleton have their numbers in the same places, so each skeleton is matched only once.
"""

from __future__ import annotations

import re

from ....core import InputError

MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH_NAME = (
    r"(?P<name>jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t(?:ember)?)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\.?"
)
_WEEKDAY = r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}\.?"
_HALF = r"(?P<half>[ap])\.? ?m\.?"
_ZONE = r"(?:z|utc|gmt)?(?: ?(?P<sign>[+-])(?P<zone_hour>99?)(?::?(?P<zone_minute>99))?)?"
_FRACTION = r"(?:[.,](?P<fraction>9{1,6})9*)?"
_CLOCKS = (
    rf"(?P<hour>99?)[:h.](?P<minute>99)(?:[:.](?P<second>99){_FRACTION})?(?: ?{_HALF})? ?{_ZONE}",
    rf"(?P<hour>99?) ?{_HALF} ?{_ZONE}",
    rf"(?P<hour>99)(?:(?P<minute>99)(?:(?P<second>99){_FRACTION})?)? ?{_ZONE}",
)
_YEAR, _DAY = r"(?P<year>9999|99)", r"(?P<day>99?)(?:st|nd|rd|th|\.)?"
_COMPACT = r"(?P<year>9999)(?P<month>99)(?P<day>99)"
_DATES = (
    r"(?P<year>9999)(?:[-/.:]|\. )(?P<month>99?)(?:[-/.:]|\. )(?P<day>99?)\.?",
    rf"(?P<first>99?)(?:[-/ ]|\. ?)(?P<then>99?)(?:[-/ ]|\. ?){_YEAR}",
    _COMPACT,
    rf"{_MONTH_NAME}[-/ ]{{0,2}}{_DAY}[-/, ]{{1,3}}{_YEAR}",
    rf"{_DAY}[-/ ]?{_MONTH_NAME}[-/, ]{{0,2}}{_YEAR}",
    rf"(?P<year>9999)[-/ ]{_MONTH_NAME}[-/ ]{_DAY}",
)
_ENDINGS = ("z?", *(rf"(?:t|:|_|,? {{1,3}}(?:at )?){clock}" for clock in _CLOCKS))

DATE_PATTERNS = [
    *(re.compile(rf"(?:{_WEEKDAY},? )?{date}{ending}") for date in _DATES for ending in _ENDINGS),
    re.compile(rf"{_COMPACT}(?P<hour>99)(?:(?P<minute>99)(?P<second>99)?)?"),
    re.compile(r"(?P<year>9999)[-/](?P<month>99?)"),
    re.compile(r"(?P<month>99?)[-/](?P<year>9999)"),
    re.compile(rf"{_MONTH_NAME}[-, ]{{1,2}}(?P<year>9999)"),
]
YEAR_PATTERN = re.compile(r"(?P<year>9999)")
# A spreadsheet gives a clock time with the date of its own day 0.
CLOCK_PATTERNS = [re.compile(rf"(?:9999[-/]99[-/]99[t ])?{clock}") for clock in _CLOCKS[:2]]

_DIRECTIVES = {
    "Y": r"(?P<year>9999)",
    "y": r"(?P<year>99)",
    "m": r"(?P<month>99?)",
    "d": r"(?P<day>99?)",
    "j": r"(?P<ordinal>9{1,3})",
    "H": r"(?P<hour>99?)",
    "I": r"(?P<hour>99?)",
    "M": r"(?P<minute>99?)",
    "S": r"(?P<second>99?)",
    "f": r"(?P<fraction>9{1,6})9*",
    "p": _HALF,
    "b": _MONTH_NAME,
    "B": _MONTH_NAME,
    "a": _WEEKDAY,
    "A": _WEEKDAY,
    "z": _ZONE,
    "Z": "(?:utc|gmt|z)",
    "%": "%",
}


def from_strptime(pattern: str) -> re.Pattern[str]:
    """The skeleton pattern for a `strptime` pattern; `strptime` itself follows the locale."""

    def translate(match: re.Match[str]) -> str:
        if match[1] is None:
            return " +" if match[0].isspace() else re.escape(re.sub(r"\d", "9", match[0].lower()))
        if match[1] not in _DIRECTIVES:
            raise re.error(match[0])
        return _DIRECTIVES[match[1]]

    try:
        compiled = re.compile(re.sub(r"%-?(.?)|\s+|.", translate, pattern.strip()))
    except re.error:
        compiled = None
    if compiled is None or "year" not in compiled.groupindex:
        raise InputError(
            f'DATE_FORMAT is "{pattern}"; write unix, unix-ms, spreadsheet, number, or a pattern '
            "with a year, such as %d/%m/%Y, that uses each of "
            f"{' '.join('%' + key for key in _DIRECTIVES)} at most once."
        )
    return compiled
