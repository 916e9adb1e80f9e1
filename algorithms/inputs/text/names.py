"""Finding fields by name: those that the user gave, and the usual ones for coordinates."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from ....core import InputError


def _words(name: str) -> str:
    """Lower-case words without accents: "decimalLongitude_2" gives "decimal longitude 2"."""
    letters = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|[XY]\b)", " ", name))
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", plain.casefold().replace("ł", "l")))


def _any_of(names: str) -> re.Pattern[str]:
    """Longer words come first, so that "longitude" is not "long" with a remainder."""
    return re.compile("|".join(sorted(map(_words, names.split(",")), key=len, reverse=True)))


_DEGREE_WORDS = (
    _any_of(
        "longitudine,longitude,longitud,long,lon,lng,lengtegraad,längengrad,laengengrad,länge,"
        "laenge,lengdegrad,længdegrad,pituusaste,długość,délka,hosszúság,boylam,bujur,kinh độ,"
        "долгота,довгота,μήκος,经度,経度,經度,东经,東経,東經,경도,ลองจิจูด,देशांतर,خط الطول,"
        "طول جغرافیایی,קו אורך"
    ),
    _any_of(
        "latitudine,latitude,latitud,lat,breedtegraad,breitengrad,breite,breddegrad,leveysaste,"
        "szerokość,šířka,szélesség,enlem,lintang,vĩ độ,широта,πλάτος,纬度,緯度,北纬,北緯,위도,"
        "ละติจูด,अक्षांश,خط العرض,عرض جغرافیایی,קו רוחב"
    ),
)
_AFFIXES = _any_of(
    "coordinates,coordinate,coords,coord,coordenada,coordonnée,coordinata,koordinate,koordinat,"
    "koord,координата,坐标,座標,좌표,utm,point,pos,gps,loc,linref,gcswgs,wgs"
)
_GRID_WORDS = tuple(
    re.compile(rf"{words}|\b(?:{_AFFIXES.pattern})?{letter}(?:{_AFFIXES.pattern})?\b")
    for letter, words in (
        ("x", r"eastings?|rechtswert|ostwert|\beast\b|\beste\b|\butm ?e\b"),
        ("y", r"northings?|hochwert|nordwert|\bnorth\b|\bnorte\b|\butm ?n\b"),
    )
)
_GLOBE_HINT = re.compile(r"wgs.?84|4326", re.IGNORECASE)
_NEUTRAL = re.compile(r"\b(decimal|dec|dd|deg|degrees?|wgs|84|4326|east|north|x|y|coordinate)\b")
_HEMISPHERE = re.compile(r" [en]$")
_START = re.compile(r"^(s|b|o|1)$|start|begin|from|origin|pickup|first|depart")
_END = re.compile(r"^(e|d|2|to)$|end|stop|dest|dropoff|last|arriv|err|uncert|accura")


class Pair(NamedTuple):
    """Two columns whose names differ only in their axis. A lower `rank` is a likelier pair."""

    fields: tuple[str, str]
    is_degrees: bool
    rank: int

    @property
    def is_start(self) -> bool:
        return self.rank == 1


def field_or_none(wanted: str, names: list[str]) -> str | None:
    """The field of that name, whatever its case and spacing."""
    if wanted in names:
        return wanted
    return next((name for name in names if _folded(name) == _folded(wanted)), None)


def _folded(name: str) -> list[str]:
    return unicodedata.normalize("NFC", name).casefold().split()


def find_field(wanted: str, names: list[str], parameter: str) -> str:
    name = field_or_none(wanted, names)
    if name is None:
        raise InputError(
            f'{parameter} is "{wanted}", but there is no such field; {choices(names)}.'
        )
    return name


def choices(names: list[str]) -> str:
    if not names:
        return "the layer has no fields"
    quoted = ", ".join(f'"{name}"' for name in names[:20])
    listed = f"choose from {quoted}{' and more' if len(names) > 20 else ''}"
    if listed.isascii():
        return listed
    return f"{listed}; if those letters look wrong, set ENCODING, or a loaded layer's encoding"


def names_degrees(name: str) -> bool:
    return any(
        re.search(rf"(\b[a-z]?|[^ -~]|decimal|start|end)({words.pattern})(\b|dd|deg)", _words(name))
        for words in _DEGREE_WORDS
    )


def hints_at_degrees(name: str) -> bool:
    """As X_WGS84 does, which may still be a projection of that datum."""
    return _GLOBE_HINT.search(name) is not None


def coordinate_pairs(names: list[str]) -> list[Pair]:
    """Every pair of coordinate columns: degrees first, and the likeliest first among those."""
    axes: dict[tuple[bool, str], dict[int, str]] = {}
    for name in names:
        if len(name) <= 60 and (found := _axis(name)):
            is_degrees, axis, remainder = found
            # Kept apart from a plain X and Y in the same table.
            remainder += "wgs" if hints_at_degrees(name) and not is_degrees else ""
            axes.setdefault((is_degrees, remainder), {}).setdefault(axis, name)
    pairs = [
        Pair((fields[0], fields[1]), is_degrees, _rank(remainder))
        for (is_degrees, remainder), fields in axes.items()
        if len(fields) == 2
    ]
    return sorted(pairs, key=lambda pair: (not pair.is_degrees, pair.rank))


@lru_cache(maxsize=4096)
def _axis(name: str) -> tuple[bool, int, str] | None:
    """Whether the name means degrees, its axis (0 for x), and the rest of it."""
    words = _words(name)
    for is_degrees, patterns in ((True, _DEGREE_WORDS), (False, _GRID_WORDS)):
        # The last match wins, for names such as "population_lon".
        matches = [(m, axis) for axis in (0, 1) for m in patterns[axis].finditer(words)]
        if matches:
            match, axis = max(matches, key=lambda item: (_is_word(item[0]), item[0].start()))
            rest = words[: match.start()] + " " + _HEMISPHERE.sub("", words[match.end() :])
            return is_degrees, axis, "".join(_NEUTRAL.sub("", rest).split())
    return None


def _is_word(match: re.Match[str]) -> bool:
    return match[0] in match.string.split()


def _rank(remainder: str) -> int:
    if not remainder:
        return 0
    return 1 if _START.search(remainder) else 3 if _END.search(remainder) else 2
