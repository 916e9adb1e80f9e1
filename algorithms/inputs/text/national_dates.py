"""Dates in other languages, respelled so that the English patterns read them."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

from .date_layouts import MONTHS

# German, French, Spanish, Portuguese, Italian, Dutch, Swedish, Polish, Russian, Turkish and
# Indonesian, without accents. A month may be cut short, to three letters or more.
_NAMES = (
    "januar janner janvier enero janeiro gennaio januari stycznia styczen января январь ocak",
    "februar fevrier febrero fevereiro febbraio februari lutego luty февраля февраль subat",
    "marz maerz mrz mars marzo marco maart mrt marca marzec марта mart maret",
    "april avril abril aprile kwietnia kwiecien апреля апрель nisan",
    "mai mayo maio maggio mei maja мая маи mayis",
    "juni juin junio junho giugno czerwca czerwiec июня июнь haziran",
    "juli juillet julio julho luglio lipca lipiec июля июль temmuz",
    "august aout agosto augustus augusti sierpnia sierpien августа agustos agustus",
    "septembre septiembre setiembre setembro settembre wrzesnia wrzesien сентября сентябрь eylul",
    "oktober octobre octubre outubro ottobre pazdziernika октября октябрь ekim",
    "november novembre noviembre novembro listopada ноября ноябрь kasim",
    "dezember decembre diciembre dezembro dicembre desember grudnia декабря декабрь aralik",
)
_FILLERS = re.compile(r"(del?|as?|las?|alle|ore|[uo]m|u[hu]r|kl|de[nr]|le|el|г|года|в|r|roku)\.?")
# The year before the first of each era: Japan's, and that of Taiwan's calendar.
_ERAS = {"令和": 2018, "平成": 1988, "昭和": 1925, "民國": 1911, "民国": 1911}
_EAST_ASIAN = re.compile(
    rf"({'|'.join(_ERAS)})? ?(\d{{1,4}}|元) ?[年년] ?(\d\d?) ?[月월](?: ?(\d\d?) ?[日일号號])?(.*)"
)
_WEEKDAY = re.compile(r"\(\w{1,3}\)|\w曜日|\w요일|(?:星期|周|週)\w")
_CLOCK = re.compile(r"(\d\d?) ?[時时시点點](?: ?(\d\d?) ?[分분])?(?: ?(\d\d?) ?[秒초])?")
_HALF = re.compile(r"(?:(午前|上午|오전)|午後|下午|오후) ?([\d:]+)")
_DAYS = re.compile(
    r"(mo|di|mi|do|fr|sa|so|lu|ma|me|je|ve|ju|vi|se|te|qu|gi|wo|vr|za|zo)(\w?\.?|[\w-]*"
    r"(tag|woch|di|che|es|do|go|ca|to|dag|feira)),?"
)
_WORD = re.compile(r"[^\W\d_]+\.?")


def in_english(text: str) -> str:
    """The text with what is known of it translated.

    >>> in_english("令和5年1月15日 午後8時30分"), in_english("martes, 3 de marzo de 2020")
    ('2023-1-15 8:30:00 pm', '3 mar 2020')
    """
    text = _WEEKDAY.sub(" ", unicodedata.normalize("NFKC", text)).strip()
    if found := _EAST_ASIAN.fullmatch(text):
        era, year, month, day, rest = found.groups()
        era = era or ("民國" if len(year) == 3 and year[0] == "1" else "")  # there it goes unsaid
        year = _ERAS.get(era, 0) + (1 if year == "元" else int(year))
        text = f"{year}-{month}-{day or 1} {rest}"
    text = _CLOCK.sub(lambda m: f"{m[1]}:{int(m[2] or 0):02}:{int(m[3] or 0):02}", text)
    text = _HALF.sub(lambda m: f"{m[2]} {'am' if m[1] else 'pm'}", text)
    letters = unicodedata.normalize("NFKD", text.lower().replace("\u0131", "i"))
    text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    text = re.sub(r"(?<=\d)(?:er|o|°)(?= )", "", text)
    first, _, rest = text.partition(" ")
    if _DAYS.fullmatch(first) and any(map(_month, _WORD.findall(rest))):
        text = rest
    return " ".join(_WORD.sub(lambda word: _translated(word[0]), text).split())


def _translated(word: str) -> str:
    return "" if _FILLERS.fullmatch(word) else _month(word) or word


@lru_cache(maxsize=1024)
def _month(word: str) -> str | None:
    start = word.rstrip(".")
    months = [
        month
        for month, names in zip(MONTHS, _NAMES)
        if len(start) > 2 and any(name.startswith(start) for name in names.split())
    ]
    return months[0] if len(months) == 1 else None
