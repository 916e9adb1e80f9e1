"""Coordinates in text: degrees-minutes-seconds, WKT and "(lat, lon)"."""

from __future__ import annotations

import re
from typing import Any

from ....core import InputError

NOT_POINTS = (
    "The layer holds lines or polygons, not points; turn them into points first, for example "
    "with the Centroids algorithm. For the density of lines, use Line density "
    "(heatfield:linedensity)."
)
_MARKS = str.maketrans(
    {**dict.fromkeys("°º˚:'\"`\u00b4\u2018\u2019\u201c\u201d\u2032\u2033\u02b9\u02ba\u00a0", " ")}
    | {"\u2212": "-", "\u2013": "-", ",": "."}
)
_LETTERS = re.compile(r"(\d) ?d(?:eg)? ?(\d+) ?m(?:in)? ?([\d.,]+) ?s(?:ec)?")
_PART = r"(\d{1,2}(?:\.\d+)?)"
_ANGLE = re.compile(
    rf"([NSEW]?) ?([+-]?) ?(\d{{1,3}}(?:\.\d+)?)(?:[ -]{_PART})?(?:[ -]{_PART})? ?([NSEW]?)",
    re.ASCII,
)
_DEGREE_SIGNS = re.compile(r"\d ?[°º˚]")
_NUMBER = r"[+-]?(?:\d{1,20}(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?"
_POSITION = re.compile(
    rf"[(,]\s*({_NUMBER})\s+({_NUMBER})(?:\s+({_NUMBER})(?:\s+{_NUMBER})?)?\s*(?=[,)])"
)
_WKT = re.compile(
    r"\s*(?:SRID=(\d{1,9});\s*)?(?:MULTI)?(POINT|LINESTRING|POLYGON)\s*(ZM|Z|M)?\s*(?:\(|EMPTY)",
    re.IGNORECASE,
)

Position = tuple[float, float]


def angle(text: str, hemispheres: str) -> float | None:
    """Degrees, or None. `hemispheres` is "EW" or "NS"; the other axis's letters are refused."""
    if len(text) > 60:
        return None
    spaced = _LETTERS.sub(r"\1 \2 \3 ", text).translate(_MARKS)
    match = _ANGLE.fullmatch(" ".join(spaced.upper().split()))
    if match is None:
        return None
    before, sign, *texts, after = match.groups()
    parts, letter = [text for text in texts if text], before + after
    if letter not in ("", *hemispheres) or (sign == "-" and letter == hemispheres.strip("WS")):
        return None
    if any("." in part for part in parts[:-1]) or any(float(part) > 60 for part in parts[1:]):
        return None
    value = sum(float(part) / 60**place for place, part in enumerate(parts))
    return -value if sign == "-" or letter in ("W", "S") else value


def has_degree_sign(value: Any) -> bool:
    return isinstance(value, str) and _DEGREE_SIGNS.search(value) is not None


def is_wkt(text: str) -> bool:
    return _WKT.match(text) is not None


def wkt_authority(text: str) -> str | None:
    match = _WKT.match(text)
    return f"EPSG:{match[1]}" if match and match[1] else None


def wkt_points(text: str) -> list[Position]:
    return [(float(x), float(y)) for x, y, _ in _wkt_numbers(text)]


def wkt_heights(text: str) -> list[float]:
    """One for each of `wkt_points`; NaN where it has none."""
    return [float(z or "nan") for _, _, z in _wkt_numbers(text)]


def _wkt_numbers(text: str) -> list[tuple[str, str, str]]:
    match = _WKT.match(text)
    if match is None:
        return []
    if match[2].upper() != "POINT":
        raise InputError(NOT_POINTS)
    found = _POSITION.findall(text.replace("\u2212", "-"))
    return [(x, y, "") for x, y, _ in found] if match[3] in ("M", "m") else found


def pair(text: str, latitude_first: bool) -> list[Position]:
    """The position in "(lat, lon)", which may follow an address; empty if there is none."""
    inner = text.rpartition("(")[2].strip().strip("[]) ")
    halves = next(
        (parts for cut in (";", ", ", ",", None) if len(parts := inner.split(cut)) == 2), []
    )
    if not halves:
        return []
    across, along = reversed(halves) if latitude_first else halves
    x, y = _coordinate(across, "EW"), _coordinate(along, "NS")
    return [] if x is None or y is None else [(x, y)]


def _coordinate(text: str, hemispheres: str) -> float | None:
    return float(text) if re.fullmatch(_NUMBER, text.strip()) else angle(text, hemispheres)
