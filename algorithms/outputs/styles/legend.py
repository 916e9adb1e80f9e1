"""A scale's values in words: round ticks, in a unit that makes them easy to read."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Callable

from ...runtime.wording import MILE, digits_to_tell, figure, wants_miles
from .scale import Kind, Scale

_DENSITY = re.compile(r"(points|weight|share|mean weight) per (cell|.+²)(?: per (\w+))?")
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")

Setting = Callable[[str], str]
"""What a raster notes under a name; empty if nothing."""


@dataclass(frozen=True)
class Legend:
    """Cell values are shown times `factor`, in `unit`."""

    scale: Scale
    unit: str
    factor: float = 1.0

    @classmethod
    def readable(cls, scale: Scale, unit: str, setting: Setting) -> Legend:
        """For a raster whose cells are in `unit`."""
        density = _DENSITY.fullmatch(unit) if scale.fades else None
        if unit.endswith("km per km²") and wants_miles(setting("UNITS")):  # of lines
            return cls(scale, unit.replace("km", "mi"), MILE)
        if density is None:
            power = _thousands(scale, 1.0) if max(-scale.low, scale.high) < 1e-4 else 0
            suffix = f" × 10{str(-3 * power).translate(_SUPERSCRIPTS)}" if power else ""
            return cls(scale, unit + suffix, 1000.0**power)
        amount, area, time = density.groups()
        area, factor = _area(area, scale.high, wants_miles(setting("UNITS")))
        if time == "day" and scale.high * factor < 0.1 and _bandwidth(setting) >= 90:
            time, factor = "year", factor * 365.25
        if power := _thousands(scale, factor):
            area = f"{1000**power:,} {area}{'s' * (area == 'cell')}"
        rate = f" {'an' if time == 'hour' else 'a'} {time}" if time else ""
        return cls(scale, f"{amount} per {area}{rate}", factor * 1000.0**power)

    def number(self, value: float) -> str:
        digits = digits_to_tell(self.scale.low, self.scale.high)
        return figure(value * self.factor, digits).replace("-", "−")

    def amount(self, value: float) -> str:
        return f"{self.number(value)} {self.unit}"

    def ticks(self) -> list[tuple[float, str]]:
        """Rising cell values, each with its label."""
        ticks = [(value, self.number(value)) for value in self.scale.ticks(self.factor)]
        if self.scale.kind is Kind.RATIO:
            ticks[0] = ticks[0][0], f"≤ {ticks[0][1]}"
        return ticks


def _area(area: str, high: float, in_miles: bool) -> tuple[str, float]:
    if area == "km²" and in_miles:
        return "mi²", MILE**2
    larger = {"m²": ("km²", 1e6), "ft²": ("mi²", 5280.0**2)}
    return larger[area] if area in larger and high < 0.1 else (area, 1.0)


def _bandwidth(setting: Setting) -> float:
    try:
        return float(setting("TIME_BANDWIDTH_USED"))
    except ValueError:
        return 0.0


def _thousands(scale: Scale, factor: float) -> int:
    """The power of 1,000 that rids the ticks of leading zeros."""
    sizes = [abs(value) * factor for value in scale.ticks(factor) if value]
    fitting = (p for p in range(13) if max(sizes) * 1000**p >= 0.1 and min(sizes) * 1000**p >= 1e-3)
    return next(fitting, 0)
