"""Round coordinates along a map's edges."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....core.support import Array, multiples, round_number, round_values
from ...inputs.layers.overlays import Line
from .frame import MapFrame

_DEGREE_STEPS = (10, 15, 30, 60)


class Tick(NamedTuple):
    """A label, and the point of the map's edge that it belongs to."""

    text: str
    left: float
    top: float


class Graticule(NamedTuple):
    """Grid lines, with the ticks below and beside the map."""

    lines: list[Line]
    below: list[Tick]
    beside: list[Tick]


def number_text(value: float, decimals: int) -> str:
    """With a true minus sign and no trailing zeros; very small or large, with an exponent."""
    if value and (abs(value) >= 1e10 or (abs(value) < 1e-4 and decimals > 4)):
        text = f"{value:.4g}"
    else:
        text = f"{round(value, decimals) + 0.0:,.{decimals}f}"
        text = text.rstrip("0").rstrip(".") if decimals else text
    return text.replace("-", "−")


def graticule(frame: MapFrame) -> Graticule:
    across, up = max(2, round(frame.width / 95)), max(2, round(frame.height / 58))
    if frame.projection.is_geographic:
        return _geographic(frame, across + 1, up + 1)
    west, south, east, north = frame.projection.bounds
    x = np.array(round_values(west, east, across + 2))
    y = np.array(round_values(south, north, up + 2))
    lefts, tops = frame.place(x, y)
    below = [Tick(number_text(value, 6), left, frame.height) for value, left in zip(x, lefts)]
    return Graticule(
        [], below, [Tick(number_text(value, 6), 0, top) for value, top in zip(y, tops)]
    )


def _geographic(frame: MapFrame, across: int, up: int) -> Graticule:
    west, south, east, north = frame.projection.bounds
    steps = _step(east - west, across), _step(north - south, up)
    if frame.projection.is_framed:  # whose corners show more than the raster
        reach = max(east - west, north - south) / 2
        wider = min(reach, (360 - (east - west)) / 2)
        west, east = west - wider, east + wider
        south, north = max(south - reach, -90), min(north + reach, 90)
    result = Graticule([], [], [])
    for longitude in multiples(west, east, steps[0]):
        line = np.full(361, longitude), np.linspace(south, north, 361)
        left, top = frame.place(*line)
        text = _degrees((longitude + 180) % 360 - 180, "WE")
        result.lines.append(line)
        if not frame.projection.is_framed:
            result.below.append(Tick(text, left[0], top[0]))
        else:
            found = _crossings(top - frame.height, left, frame.width)
            result.below.extend(Tick(text, place, frame.height) for place in found)
    for latitude in multiples(max(south, -89.999), min(north, 89.999), steps[1]):
        line = np.linspace(west, east, 361), np.full(361, latitude)
        left, top = frame.place(*line)
        text = _degrees(latitude, "SN")
        result.lines.append(line)
        if not frame.projection.is_framed:
            result.beside.append(Tick(text, left[0], top[0]))
        else:
            result.beside.extend(Tick(text, 0, at) for at in _crossings(left, top, frame.height))
    return result


def _step(span: float, most: int) -> float:
    least = span / most
    if least <= 5:
        return min(round_number(2.5 * least), 5)
    return next((step for step in _DEGREE_STEPS if step >= least), 90)


def _crossings(offset: Array, along: Array, length: float) -> list[float]:
    """Where along an edge of this length a line's `offset` from it passes through 0."""
    before = np.flatnonzero((offset[:-1] * offset[1:] <= 0) & (offset[:-1] != offset[1:]))
    share = offset[before] / (offset[before] - offset[before + 1])
    places = along[before] + share * (along[before + 1] - along[before])
    return [place for place in places.tolist() if 0 <= place <= length]


def _degrees(value: float, sides: str) -> str:
    size = round(abs(value), 7)
    return f"{size:.10g}°{'' if size in (0, 180) else sides[int(value > 0)]}"
