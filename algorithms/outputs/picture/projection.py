"""How a raster's coordinates lie on the page: as they are, or in an equal-area projection."""

from __future__ import annotations

import math

import numpy as np
from osgeo import osr

from ....core.grid import Bounds, Sphere, between_rows
from ....core.support import Array
from ...runtime.gdal_bridge import transformed

_STEP = 4  # pixels between those whose place is asked of PROJ; the rest are interpolated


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

    def inverse_of_pixels(self, x: Array, y: Array) -> tuple[Array, Array]:
        """For every pair of these columns and rows."""
        return self.inverse(*np.meshgrid(x, y))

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
    """Lambert's azimuthal projection around a latitude; without one, Equal Earth.

    Longitudes are counted from the raster's middle, or PROJ would tear a grid that passes 180°.
    """

    is_geographic = True

    def __init__(self, bounds: Bounds, latitude: float | None) -> None:
        west, south, east, north = bounds
        super().__init__(Bounds(west, max(south, -90), min(east, west + 360), min(north, 90)))
        self._meridian, self.is_framed = (west + self.bounds.east) / 2, latitude is not None
        kind = f"laea +lat_0={latitude}" if self.is_framed else "eqearth"
        globe, page = osr.SpatialReference(), osr.SpatialReference()
        globe.ImportFromProj4("+proj=longlat +R=6371000")
        page.ImportFromProj4(f"+proj={kind} +R=6371000")
        page.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
        self._there = osr.CoordinateTransformation(globe, page)
        self._back = osr.CoordinateTransformation(page, globe)

    def forward(self, x: Array, y: Array) -> tuple[Array, Array]:
        x, y = transformed(self._there, self._from_meridian(x), y)
        # Near the antipode a short line would be drawn right across the map.
        return np.where(self.is_framed & (np.hypot(x, y) > 1.9 * 6371000), np.nan, x), y

    def inverse(self, x: Array, y: Array) -> tuple[Array, Array]:
        x, y = transformed(self._back, x, y)
        return x + self._meridian, y

    def inverse_of_pixels(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Interpolated in space, where no meridian and no pole is a seam."""
        few = (np.linspace(each[0], each[-1], len(each) // _STEP + 2) for each in (x, y))
        places = Sphere().embed(*transformed(self._back, *np.meshgrid(*few)))
        across, up = (np.linspace(0, len(each) // _STEP + 1, len(each)) for each in (x, y))
        first, second, third = (between_rows(between_rows(each.T, across).T, up) for each in places)
        latitude = np.degrees(np.arctan2(third, np.hypot(first, second)))
        return self._meridian + np.degrees(np.arctan2(second, first)), latitude

    def seams(self, x: Array) -> Array:
        return (np.abs(np.diff(self._from_meridian(x))) > 180) & (not self.is_framed)

    def _from_meridian(self, longitude: Array) -> Array:
        offset = longitude - self._meridian
        return np.where(
            np.abs(offset) <= 180 + 1e-9, offset.clip(-180, 180), (offset + 180) % 360 - 180
        )


def projection_for(bounds: Bounds, is_geographic: bool) -> Projection:
    west, south, east, north = bounds
    if not is_geographic or south >= 90 or north <= -90:  # the latter have the wrong CRS
        return Projection(bounds)
    if east - west > 180 and (south >= 30 or north <= -30):
        return _Globe(bounds, math.copysign(90, south))
    is_wide = east - west > 140 or north - south > 120
    return _Globe(bounds, None if is_wide else (max(south, -90) + min(north, 90)) / 2)
