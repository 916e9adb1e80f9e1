"""Which colour a value gets. Layer styles and pictures share this one definition."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum

import numpy as np
from qgis.core import QgsColorBrewerPalette
from qgis.PyQt.QtGui import QColor

from ....core import InputError
from ....core.support import Array, round_values, roundest
from ...parameters.ramps import RAMP_NAMES, UNIFORM

CURVES = ("linear", "square root", "logarithmic")
_OPAQUE_FROM = 0.125  # of the way along the ramp, from no density or no change
_TAIL = 0.1  # of the ramp, for the spikes beyond an end of the bulk
_RATIO_FLOOR = 0.1  # a ratio of 0 must not stretch the scale without end


class Kind(Enum):
    """What a raster's values are. The value is stored as HEATFIELD_SURFACE."""

    DENSITY = "density"
    CHANGE = "change"
    RATIO = "ratio"
    INTERPOLATION = "interpolation"
    ERROR = "error"
    PROBABILITY = "probability"


_USUAL_RAMPS = {
    Kind.DENSITY: "Inferno reversed",
    Kind.CHANGE: "RdBu reversed",
    Kind.RATIO: "RdBu reversed",
    Kind.INTERPOLATION: "Viridis",
    Kind.ERROR: "Magma reversed",
    Kind.PROBABILITY: "RdYlBu reversed",
}


def ramp_colours(name: str) -> Array:
    """Rows of red, green and blue for a ramp's name, which may end in "reversed"."""
    words = name.lower().split()
    known = next((known for known in RAMP_NAMES if [known.lower()] == words[:1]), None)
    if known is None or words[1:] not in ([], ["reversed"]):
        raise InputError(
            f'COLOR_RAMP is "{name}"; set it to one of {", ".join(RAMP_NAMES)}, with "reversed" '
            "after the name to turn it round."
        )
    if known in UNIFORM:
        colours = [QColor(f"#{code}") for code in UNIFORM[known].split()]
    else:
        colours = QgsColorBrewerPalette.listSchemeColors(known, 9)
    return np.array([colour.getRgb()[:3] for colour in colours])[:: -1 if words[1:] else 1]


@dataclass(frozen=True)
class Scale:
    """A ramp laid along a `curve` over the `bulk` of the values, and on to `low` and `high`.

    A logarithm straightens out below the size `bend`, so that it can reach 0.
    """

    kind: Kind
    low: float
    high: float
    ramp: str
    bulk: tuple[float, float]
    curve: str = "linear"
    bend: float = 1.0

    @classmethod
    def covering(cls, kind: Kind, minimum: float, maximum: float, ramp: str | None = None) -> Scale:
        """A plain scale for values in this range, which is empty if no cell holds data."""
        if minimum > maximum:
            minimum = maximum = 1.0 if kind is Kind.RATIO else 0.0
        if kind is Kind.DENSITY and minimum < -1e-6 * abs(maximum):  # negative weights
            kind = Kind.CHANGE
        if kind is Kind.DENSITY:
            low, high = 0.0, maximum or 1.0
        elif kind is Kind.PROBABILITY:
            low, high = 0.0, 1.0
        elif kind is Kind.CHANGE:
            high = max(-minimum, maximum) or 1.0
            low = -high
        elif kind is Kind.RATIO:
            high = max(maximum, 1 / max(minimum, _RATIO_FLOOR), 1.01)
            low = 1 / high
        else:
            margin = 0.0 if minimum < maximum else abs(maximum) / 10 or 1.0
            low, high = minimum - margin, maximum + margin
        curve = "logarithmic" if kind is Kind.RATIO else "linear"
        return cls(kind, low, high, ramp or _USUAL_RAMPS[kind], (low, high), curve)

    def suited_to(self, cells: Array, curve: str | None = None) -> Scale:
        """Bent so that a fair sample of the cells uses the whole ramp, or along a given curve."""
        cells = cells[np.isfinite(cells)].astype(float)
        if self.kind is Kind.RATIO or (self.kind is Kind.PROBABILITY and not curve):
            return self
        if self.kind in (Kind.DENSITY, Kind.CHANGE):
            return self._for_amounts(np.sort(np.abs(cells[cells != 0]))[::-1], curve)
        if curve or len(cells) < 100:
            bend = self.low if self.low > 0 else (self.high - self.low) / 1000
            return replace(self, curve=curve or "linear", bend=bend)
        return self._for_measurements(*np.quantile(cells, [0.005, 0.5, 0.995]).tolist())

    def shares(self, values: Array) -> Array:
        """How far along the ramp each value lies, from 0 to 1."""
        (first, last), (start, end) = self.bulk, self._bulk_shares
        bent, ends = self._bent(np.clip(values, first, last)), self._bent(np.array(self.bulk))
        shares = start + (end - start) * (bent - ends[0]) / (ends[1] - ends[0])
        if first > self.low:
            shares -= np.interp(values, [self.low, first], [start, 0])
        if last < self.high:
            shares += np.interp(values, [last, self.high], [0, 1 - end])
        return np.clip(shares, 0, 1)

    def colours(self, shares: Array) -> Array:
        """Red, green, blue and alpha bytes on a new last axis."""
        ramp = ramp_colours(self.ramp)
        channels = [np.interp(shares, np.linspace(0, 1, len(ramp)), column) for column in ramp.T]
        away = np.abs(2 * shares - 1) if self._is_diverging else shares
        fading = np.minimum(away / _OPAQUE_FROM, 1) ** 0.5
        channels.append(255 * (fading if self.fades else np.ones_like(fading)))
        return np.stack(channels, axis=-1).round().astype(np.uint8)

    def ticks(self, factor: float = 1.0) -> list[float]:
        """Rising values from end to end. Those between are round once multiplied by `factor`."""
        first, last = self.bulk
        if self.curve == "linear":
            room = (last - first) / 16
            between = np.divide(round_values(first * factor, last * factor, 9), factor)
            between = between[(between > first + room) & (between < last - room)]
        else:
            count = 8 if self._is_diverging else 6
            windows = (np.arange(1, count)[:, None] + [-0.42, 0.42]) / count
            between = np.array([roundest(*ends) for ends in self._along_bulk(windows) * factor])
            between /= factor
        if self.kind is Kind.CHANGE:
            between = np.concatenate([-between[between > 0], between[between >= 0]])
        return sorted({self.low, first, *between.tolist(), last, self.high})

    @property
    def fades(self) -> bool:
        """Whether no density, or no change, is transparent."""
        return self.kind is Kind.DENSITY or self._is_diverging

    @property
    def _is_diverging(self) -> bool:
        return self.kind in (Kind.CHANGE, Kind.RATIO)

    @property
    def _bulk_shares(self) -> tuple[float, float]:
        return _TAIL * (self.bulk[0] > self.low), 1 - _TAIL * (self.bulk[1] < self.high)

    @property
    def _origin(self) -> float:
        return 0.0 if self.kind is Kind.CHANGE else self.bulk[0]

    def _bent(self, values: Array) -> Array:
        if self.kind is Kind.RATIO:
            return np.log(values)
        offsets = values - self._origin
        if self.curve == "linear":
            return offsets
        sizes = np.abs(offsets)
        is_root = self.curve == "square root"
        return np.sign(offsets) * (np.sqrt(sizes) if is_root else np.log1p(sizes / self.bend))

    def _along_bulk(self, shares: Array) -> Array:
        bent = np.interp(shares, [0, 1], self._bent(np.array(self.bulk)))
        if self.kind is Kind.RATIO:
            return np.exp(bent)
        sizes = np.square(bent) if self.curve == "square root" else self.bend * np.expm1(abs(bent))
        return self._origin + np.sign(bent) * sizes

    def _for_amounts(self, falling: Array, curve: str | None) -> Scale:
        """Judged by the cells that hold 98% of the total, so that empty ground has no say."""
        if len(falling) < 20:
            return replace(self, curve=curve or "linear", bend=self.high / 1000)
        running = np.cumsum(falling, dtype=float)
        count = int(np.searchsorted(running, 0.98 * running[-1]))
        usual = float(falling[count // 2]) / self.high
        suited = "linear" if usual > 0.13 else "square root" if usual > 0.025 else "logarithmic"
        bend = float(np.clip(falling[count], self.high / 1e5, self.high / 30))
        return replace(self, curve=curve or suited, bend=bend)

    def _for_measurements(self, first: float, median: float, last: float) -> Scale:
        span = last - first
        if not span > 1e-6 * (self.high - self.low):
            return self
        # Spikes that would take a third of the ramp get only its tail.
        first = roundest(first - span / 8, first) if first - self.low > span / 2 else self.low
        last = roundest(last, last + span / 8) if self.high - last > span / 2 else self.high
        middle = (median - first) / (last - first)
        is_wide = middle < 0.12 and 0 < 10 * first < last
        curve = "logarithmic" if is_wide else "square root" if middle < 0.28 else "linear"
        bend = max(first, (median - first) / 8)
        return replace(self, bulk=(first, last), curve=curve, bend=bend)
