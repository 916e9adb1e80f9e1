"""Finding fields by name: those that the user gave, and the usual ones for coordinates."""

from __future__ import annotations

from ...core import InputError

_LONGITUDES = ("longitude", "lon", "long", "lng")
_LATITUDES = ("latitude", "lat")


def find_field(wanted: str, names: list[str], parameter: str) -> str:
    """The field of that name, whatever its case."""
    if wanted in names:
        return wanted
    for name in names:
        if name.strip().casefold() == wanted.strip().casefold():
            return name
    raise InputError(f'{parameter} is "{wanted}", but there is no such field; {choices(names)}.')


def choices(names: list[str]) -> str:
    if not names:
        return "the layer has no fields"
    return "choose from " + ", ".join(names[:20]) + (" and more" if len(names) > 20 else "")


def coordinate_fields(names: list[str]) -> tuple[str, str]:
    """The longitude and latitude columns of a table."""
    by_spelling = {name.strip().casefold(): name for name in names}
    found = [
        next((by_spelling[word] for word in words if word in by_spelling), None)
        for words in (_LONGITUDES, _LATITUDES)
    ]
    if found[0] is None or found[1] is None:
        raise InputError(
            "The table has no geometry and no longitude and latitude columns; name its columns "
            "so, or load it as a point layer."
        )
    return found[0], found[1]
