"""Counts, figures, lengths and places as a person would write them. Needs no QGIS."""

from __future__ import annotations

import math

MILE = 1.609344  # km
_LARGER_UNITS = {"m": (1000.0, "km"), "ft": (5280.0, "mi")}


def counted(count: float, noun: str, plural: str | None = None) -> str:
    """The count with its noun.

    >>> counted(1, "patch", "patches"), counted(6700, "event")
    ('1 patch', '6,700 events')
    """
    number = f"{count:,}" if isinstance(count, int) else figure(count)
    return f"{number} {noun if number == '1' else plural or noun + 's'}"


def figure(value: float, digits: int = 3) -> str:
    """To so many digits, with an exponent only where it is very small or large.

    >>> figure(273093), figure(0.04567), figure(2.0), figure(1e-9)
    ('273,000', '0.0457', '2', '1e-09')
    """
    if not 1e-5 <= abs(value) < 1e12:
        return f"{value + 0.0:.{digits}g}"
    decimals = digits - 1 - math.floor(math.log10(abs(value)))
    text = f"{round(value, decimals):,.{max(decimals, 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def digits_to_tell(low: float, high: float) -> int:
    """How many show a difference between two values to about three digits."""
    if not high > low:
        return 4
    return min(3 + max(0, math.floor(math.log10(max(-low, high) / (high - low)))), 12)


def length(value: float, unit: str) -> str:
    """In the larger unit, where that reads better.

    >>> length(273093, "m"), length(361.4, "m"), length(2, "degree")
    ('273 km', '361 m', '2 degrees')
    """
    size, larger = _LARGER_UNITS.get(unit, (math.inf, ""))
    if value >= 10 * size:
        value, unit = value / size, larger
    return (
        counted(float(value), unit) if unit in ("degree", "map unit") else f"{figure(value)} {unit}"
    )


def place(x: float, y: float, precision: float, is_degrees: bool) -> str:
    """With the decimals that tell places `precision` apart.

    >>> place(-122.4312, 37.7749, 0.02, True), place(500123.4, 5400987.6, 10, False)
    ('37.77°N 122.43°W', '(500123, 5400988)')
    """
    decimals = max(0, -math.floor(math.log10(precision)))
    if not is_degrees:
        return f"({x:.{decimals}f}, {y:.{decimals}f})"
    x = (x + 180) % 360 - 180
    return f"{abs(y):.{decimals}f}°{'NS'[int(y < 0)]} {abs(x):.{decimals}f}°{'EW'[int(x < 0)]}"


def wants_miles(units: str) -> bool:
    """Whether UNITS, as a raster notes it, is feet or miles."""
    return units in ("3", "4")
