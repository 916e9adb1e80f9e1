"""How a raster's coordinates lie on the page.

Longitude/latitude gets an equal-area projection of the sphere, centred on the raster. The formulas
are here because a general transform tears grids that run past 180 degrees.
"""

from __future__ import annotations

import math

import numpy as np

from ....core.grid import Bounds
from ....core.support import Array

# Equal Earth (Šavrič, Patterson and Jenny, 2018): northing as a polynomial, highest power first.
_NORTHING = np.array([0.003796, 0, 0.000893, 0, 0, 0, -0.081106, 0, 1.340264, 0])
_SLOPE = np.polyder(_NORTHING)
_SQUEEZE = math.sqrt(3) / 2


class Projection:
    """Projected coordinates are drawn as they are."""

    is_geographic = False
    is_framed = True  # by a rectangle, not by the raster's own curved edge

    def __init__(self, bounds: Bounds) -> None:
        self.bounds = bounds

    def forward(self, x: Array, y: Array) -> tuple[Array, Array]:
        return x, y

    def inverse(self, x: Array, y: Array) -> tuple[Array, Array]:
        """NaN where the page shows no place."""
        return x, y

    def seams(self, x: Array) -> Array:
        """Which steps of a line leave the map on one side and come back on the other."""
        return np.zeros(len(x) - 1, bool)

    def edge(self) -> tuple[Array, Array]:
        """The raster's boundary, as a ring in its own coordinates."""
        west, south, east, north = self.bounds
        along, corners = np.linspace(0, 4, 721), np.arange(5)
        x = np.interp(along, corners, [west, east, east, west, west])
        return x, np.interp(along, corners, [south, south, north, north, south])


class _Globe(Projection):
    is_geographic = True

    def __init__(self, bounds: Bounds) -> None:
        west, south, east, north = bounds
        super().__init__(Bounds(west, max(south, -90), min(east, west + 360), min(north, 90)))
        self.meridian = (west + self.bounds.east) / 2

    def _from_meridian(self, longitude: Array) -> Array:
        offset = longitude - self.meridian
        return np.radians(
            np.where(np.abs(offset) <= 180 + 1e-9, offset, (offset + 180) % 360 - 180)
        )


class EqualEarth(_Globe):
    """For the world, or much of it."""

    is_framed = False

    def forward(self, x: Array, y: Array) -> tuple[Array, Array]:
        angle = np.arcsin(_SQUEEZE * np.sin(np.radians(y)))
        return self._from_meridian(x) * _stretch(angle), np.polyval(_NORTHING, angle)

    def inverse(self, x: Array, y: Array) -> tuple[Array, Array]:
        angles = np.linspace(-math.pi / 3, math.pi / 3, 4001)
        angle = np.interp(y, np.polyval(_NORTHING, angles), angles)
        offset = np.degrees(x / _stretch(angle))
        latitude = np.degrees(np.arcsin(np.clip(np.sin(angle) / _SQUEEZE, -1, 1)))
        return np.where(np.abs(offset) <= 180, self.meridian + offset, np.nan), latitude

    def seams(self, x: Array) -> Array:
        return np.abs(np.diff(self._from_meridian(x))) > math.pi


def _stretch(angle: Array) -> Array:
    return np.cos(angle) / (_SQUEEZE * np.polyval(_SLOPE, angle))


class Azimuthal(_Globe):
    """Lambert's azimuthal equal-area, for a region or a polar cap."""

    def __init__(self, bounds: Bounds, latitude: float) -> None:
        super().__init__(bounds)
        self._sine, self._cosine = (
            math.sin(math.radians(latitude)),
            math.cos(math.radians(latitude)),
        )

    def forward(self, x: Array, y: Array) -> tuple[Array, Array]:
        offset, latitude = self._from_meridian(x), np.radians(y)
        toward, up = np.cos(latitude) * np.cos(offset), np.sin(latitude)
        nearness = self._sine * up + self._cosine * toward
        # Near the antipode a short line would be drawn right across the map.
        factor = np.sqrt(2 / (1 + np.where(nearness > -0.8, nearness, np.nan)))
        east = np.cos(latitude) * np.sin(offset)
        return factor * east, factor * (self._cosine * up - self._sine * toward)

    def inverse(self, x: Array, y: Array) -> tuple[Array, Array]:
        squared = x**2 + y**2
        shrink = np.sqrt(np.where(squared < 4, 1 - squared / 4, np.nan))
        east, north, nearness = x * shrink, y * shrink, 1 - squared / 2
        up = self._sine * nearness + self._cosine * north
        toward = self._cosine * nearness - self._sine * north
        latitude = np.arctan2(up, np.hypot(east, toward))
        # Exactly 180 would fall just outside a polar cap's last column.
        offset = np.minimum(np.degrees(np.arctan2(east, toward)), 180 - 1e-9)
        return self.meridian + offset, np.degrees(latitude)


def projection_for(bounds: Bounds, is_geographic: bool) -> Projection:
    west, south, east, north = bounds
    if not is_geographic or south >= 90 or north <= -90:  # the latter have the wrong CRS
        return Projection(bounds)
    if east - west > 180 and (south >= 30 or north <= -30):
        return Azimuthal(bounds, math.copysign(90, south))
    if east - west > 140 or north - south > 120:
        return EqualEarth(bounds)
    return Azimuthal(bounds, (max(south, -90) + min(north, 90)) / 2)
