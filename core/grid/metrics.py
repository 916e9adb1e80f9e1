"""The plane and the sphere: the one place where they differ.

Positions are map coordinates. Distances are map units on the plane and metres on the sphere.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Callable, NamedTuple, Union

import numpy as np

from ..support import Array
from .cells import Grid

EARTH_RADIUS = 6_371_008.8
MERCATOR_RADIUS = 6_378_137.0

# A cell exactly on a kernel's rim counts as inside, whichever way its distance was rounded.
RIM = 1 + 2e-13

Position = tuple[Array, Array]  # x and y


class Crossings(NamedTuple):
    """Where circles cross a grid's rows, and 1 - (d/h)² along them as a quadratic.

    `cross(points, rows)` gives each crossing's half-width in columns and three coefficients q.
    With t the column's `variable`, 1 - (d/h)² is scale x (q0 + q1 t + q2 t²) / divisor.
    """

    cross: Callable[[Any, slice], tuple[Array, list[Any]]]
    scale: Array
    variable: Array
    divisor: Any


@dataclass(frozen=True)
class Plane:
    """Straight-line distance in map units."""

    tolerance = 1e-5
    period = math.inf
    farthest = math.inf
    is_flat = True

    def squared_distance(self, delta_x: Any, y: Any, other_y: Any, within: float = np.inf) -> Array:
        """Squared distances; those beyond `within` need only stay beyond it."""
        return np.add(np.square(delta_x), np.square(y - other_y))

    def north_south_reach(self, y: Any, distance: Any) -> tuple[Any, Any]:
        """The southern and northern map limits of a circle."""
        return y - distance, y + distance

    def east_west_reach(self, y: Any, distance: Any) -> Any:
        """A circle's half-width on the map; infinite if it goes all the way round."""
        return distance

    def nearest_copy(self, x: Array, centre: Any) -> Array:
        """Of all the x that mean the same place, the one nearest to `centre`."""
        return x

    def scales(self, y: float) -> tuple[float, float]:
        """Distance for each map unit, eastward and northward."""
        return 1.0, 1.0

    def cell_areas(self, grid: Grid) -> Array:
        """The area of a cell in each row; NaN for rows that are nowhere."""
        return np.full(grid.rows, grid.cell_width * grid.cell_height, dtype=float)

    def distortion(self, grid: Grid, radius: float) -> float:
        """How much a circle's shape on the map changes over the grid's rows."""
        return 0.0

    def chord_error(self, radius: float) -> float:
        """The relative error of the quadratic that `crossings` gives."""
        return 0.0

    def embed(self, x: Any, y: Any) -> Array:
        """Cartesian positions, one row an axis, in which nearer stays nearer."""
        return np.array(np.broadcast_arrays(x, y), dtype=float)

    def chord(self, distance: float) -> float:
        """A distance as it is between embedded positions."""
        return distance

    def chord_terms(
        self, cells: Position, points: Position, radii: Any, kind: type
    ) -> tuple[Array, Array | None, Array]:
        """a, ring and b, of that `kind`: the squared chord over the radius's is a + ring x b.

        The first axis of `cells` runs over a block's columns, or over its rows.
        """
        unit = np.max(radii)
        across, down = (_differences(*pair, 1 / unit, kind) for pair in zip(cells, points))
        for term in (across, down):
            np.square(term, out=term)
            if np.ndim(radii):
                term *= np.square(unit / radii).astype(kind)
        return down, None, across

    def squared_arc(self, squared_chord: Array) -> Array:
        """Something in proportion to the squared distance."""
        return squared_chord

    def between(self, start: Position, end: Position, shares: Array) -> Position:
        """The positions at those shares of the shortest ways."""
        return start[0] + shares * (end[0] - start[0]), start[1] + shares * (end[1] - start[1])

    def local_scales(self, y: Array) -> tuple[Any, Any]:
        """As `scales`, for many places."""
        return 1.0, 1.0

    def directions(self, x: float, y: float) -> Array:
        """East and north at a place, as rows of embedded unit vectors."""
        return np.eye(2)

    def mean_centre(self, x: Array, y: Array, weights: Array) -> tuple[float, float]:
        return float(np.average(x, weights=weights)), float(np.average(y, weights=weights))

    def crossings(self, x: Array, y: Array, radii: Array, grid: Grid) -> Crossings:
        # Lengths are in columns and start at the grid's middle, which limits rounding.
        across = (x - grid.middle_x) / grid.cell_width
        down = (grid.north - y) / grid.cell_width
        row_down = (np.arange(grid.rows)[:, None] + 0.5) * (grid.cell_height / grid.cell_width)
        squared_radii = np.square(radii / grid.cell_width)
        rims, squared, doubled = squared_radii * RIM, np.square(across), 2 * across

        def cross(points: Array | slice, rows: slice) -> tuple[Array, list[Any]]:
            room = row_down[rows] - down[points]
            np.subtract(rims[points], np.square(room, out=room), out=room)
            half = np.maximum(room, 0.0)
            room -= squared[points]
            return np.sqrt(half, out=half), [room, doubled[points], -1.0]

        variable = np.arange(grid.columns) - (grid.columns - 1) / 2
        return Crossings(cross, 1 / squared_radii, variable, 1.0)


@dataclass(frozen=True)
class Sphere:
    """Great-circle distance between longitude/latitude positions.

    `unit` is the size of a map unit along the equator, in radians, and `radius` the body's.
    """

    unit: float = math.pi / 180
    radius: float = EARTH_RADIUS
    tolerance = 1e-3
    is_flat = False

    @property
    def farthest(self) -> float:
        return math.pi * self.radius

    @property
    def period(self) -> float:
        return 2 * math.pi / self.unit

    def latitude(self, y: Any) -> Any:
        """Radians north of the equator."""
        return y * self.unit

    def y_at(self, latitude: Any) -> Any:
        return latitude / self.unit

    def squared_distance(self, delta_x: Any, y: Any, other_y: Any, within: float = np.inf) -> Array:
        latitude, other = self.latitude(y), self.latitude(other_y)
        cosines = np.cos(latitude) * np.cos(other)
        haversine = np.asarray(cosines * np.square(np.sin(delta_x * (self.unit / 2))))
        haversine += np.square(np.sin((latitude - other) / 2))
        squared = _squared_arcsine(haversine, self._haversine(within))
        squared *= 4 * self.radius**2
        return squared

    def north_south_reach(self, y: Any, distance: Any) -> tuple[Any, Any]:
        latitude, angle = self.latitude(y), distance / self.radius
        south = np.maximum(latitude - angle, -math.pi / 2)
        return self.y_at(south), self.y_at(np.minimum(latitude + angle, math.pi / 2))

    def east_west_reach(self, y: Any, distance: Any) -> Any:
        angle = np.minimum(distance / self.radius, math.pi / 2)
        sine = np.sin(angle) / np.maximum(np.cos(self.latitude(y)), 1e-300)
        return np.where(sine < 1 - 1e-9, np.arcsin(np.minimum(sine, 1.0)) / self.unit, np.inf)

    def nearest_copy(self, x: Array, centre: Any) -> Array:
        return np.subtract(x, self.period * np.rint((x - centre) / self.period))

    def scales(self, y: float) -> tuple[float, float]:
        northward = self.radius * self.unit
        return northward * max(math.cos(self.latitude(y)), 1e-12), northward

    def cell_areas(self, grid: Grid) -> Array:
        edges = self.latitude(grid.y_at(np.arange(grid.rows + 1) - 0.5))
        sines = np.sin(np.clip(edges, -math.pi / 2, math.pi / 2))
        areas = (sines[:-1] - sines[1:]) * (grid.cell_width * self.unit * self.radius**2)
        return np.where(np.abs(self.latitude(grid.y)) <= math.pi / 2 + 1e-12, areas, np.nan)

    def distortion(self, grid: Grid, radius: float) -> float:
        latitudes = self.latitude(grid.y)
        # Near a pole a wide circle changes slowly although the meridians converge fast.
        widths = np.log(np.maximum(np.cos(latitudes), 0) + radius / self.radius)
        return float(max(np.ptp(widths), np.ptp(latitudes) / 2))

    def chord_error(self, radius: float) -> float:
        return (radius / self.radius) ** 2 / 11

    def embed(self, x: Any, y: Any) -> Array:
        latitude, longitude = self.latitude(y), x * self.unit
        ring = self.radius * np.cos(latitude)
        axes = ring * np.cos(longitude), ring * np.sin(longitude), self.radius * np.sin(latitude)
        return np.array(np.broadcast_arrays(*axes))

    def chord(self, distance: float) -> float:
        if distance >= self.farthest:
            return math.inf
        return 2 * self.radius * math.sin(distance / (2 * self.radius))

    def chord_terms(
        self, cells: Position, points: Position, radii: Any, kind: type
    ) -> tuple[Array, Array | None, Array]:
        rows, latitudes = self.latitude(cells[1]), self.latitude(points[1])
        down = _differences(rows, latitudes, 0.5, kind)
        across = _differences(cells[0], points[0], self.unit / 2, kind)
        rims = self._haversine(radii)
        for term, scale in ((down, 1 / rims), (across, np.cos(latitudes) / rims)):
            np.square(np.sin(term, out=term), out=term)
            term *= np.asarray(scale, kind)
        return down, np.maximum(np.cos(rows), 1e-9).astype(kind), across

    def squared_arc(self, squared_chord: Array) -> Array:
        haversine = np.minimum(squared_chord / (2 * self.radius) ** 2, 2.0)
        largest = np.max(haversine, where=haversine < 2, initial=0.0)  # the rest is padding
        return np.where(haversine < 2, _squared_arcsine(haversine, largest), squared_chord)

    def between(self, start: Position, end: Position, shares: Array) -> Position:
        first, second = self.embed(*start), self.embed(*end)
        half = np.linalg.norm(second - first, axis=0) / (2 * self.radius)
        angles = 2 * np.arcsin(np.clip(half, 1e-12, 1 - 1e-12))
        x, y, up = first * np.sin((1 - shares) * angles) + second * np.sin(shares * angles)
        longitudes = self.nearest_copy(np.arctan2(y, x) / self.unit, start[0])
        return longitudes, self.y_at(np.arctan2(up, np.hypot(x, y)))

    def local_scales(self, y: Array) -> tuple[Any, Any]:
        northward = self.radius * self.unit
        return northward * np.cos(self.latitude(y)), northward

    def directions(self, x: float, y: float) -> Array:
        longitude, up = x * self.unit, self.embed(x, y) / self.radius
        east = np.array([-math.sin(longitude), math.cos(longitude), 0.0])
        return np.array([east, np.cross(up, east)])

    def mean_centre(self, x: Array, y: Array, weights: Array) -> tuple[float, float]:
        first, second, up = self.embed(x, y) @ weights
        latitude = math.atan2(up, math.hypot(first, second))
        return math.atan2(second, first) / self.unit, float(self.y_at(latitude))

    def crossings(self, x: Array, y: Array, radii: Array, grid: Grid) -> Crossings:
        # The squared chord is a quadratic in t = tan(longitude / 2), over 1 + t².
        half_latitude, row_half = self.latitude(y) / 2, self.latitude(grid.y)[:, None] / 2
        sine, cosine = np.sin(half_latitude), np.cos(half_latitude)
        row_sine, row_cosine = np.sin(row_half), np.cos(row_half)
        ring, row_ring = (cosine - sine) * (cosine + sine), np.cos(2 * row_half)
        sideways = np.sin((x - grid.middle_x) * (self.unit / 2))
        squared = np.square(sideways)
        doubled, rest = 2 * sideways * np.sqrt(1 - squared), 1 - squared
        rims = self._haversine(radii)
        widest = min(1.0, float(np.max(rims / np.square(ring))))

        def cross(points: Array | slice, rows: slice) -> tuple[Array, list[Any]]:
            room = row_sine[rows] * cosine[points]
            room -= row_cosine[rows] * sine[points]
            np.subtract(rims[points], np.square(room, out=room), out=room)
            rings = row_ring[rows] * ring[points]
            half = np.maximum(room, 0.0)
            half /= rings
            half = np.sqrt(_squared_arcsine(half, widest))
            half *= 2 / (self.unit * grid.cell_width)
            constant, quadratic = room - rings * squared[points], room - rings * rest[points]
            return half, [constant, rings * doubled[points], quadratic]

        variable = np.tan((grid.x - grid.middle_x) * (self.unit / 2))
        return Crossings(cross, 1 / rims, variable, 1 + np.square(variable))

    def _haversine(self, distance: Any) -> Any:
        return np.square(np.sin(np.minimum(distance / (2 * self.radius), math.pi / 2)))


@dataclass(frozen=True)
class Mercator(Sphere):
    """Great-circle distance between Web Mercator positions."""

    unit: float = 1 / MERCATOR_RADIUS

    def latitude(self, y: Any) -> Any:
        return np.arctan(np.sinh(np.clip(y * self.unit, -40, 40)))

    def y_at(self, latitude: Any) -> Any:
        return np.arcsinh(np.tan(latitude)) / self.unit

    def scales(self, y: float) -> tuple[float, float]:
        eastward, _ = super().scales(y)
        return eastward, eastward

    def local_scales(self, y: Array) -> tuple[Any, Any]:
        eastward, _ = super().local_scales(y)
        return eastward, eastward


Metric = Union[Plane, Sphere]


def _differences(cells: Array, points: Array, scale: float, kind: type) -> Array:
    """Scaled. Both are measured from the middle cell first, so that Float32 keeps its digits."""
    if kind is np.float64:
        return np.asarray((cells - points) * scale)
    middle = cells[len(cells) // 2]
    return np.subtract(*(((each - middle) * scale).astype(kind) for each in (cells, points)))


def _squared_arcsine(squared_sine: Array, largest: float) -> Array:
    """arcsin(√s)², to rounding for s up to `largest`. Its series is far cheaper for small s."""
    if largest > 0.01:
        return np.asarray(np.square(np.arcsin(np.sqrt(np.clip(squared_sine, 0.0, 1.0)))))
    coefficients = [1.0]
    while largest ** len(coefficients) > 1e-14:
        order = len(coefficients)
        coefficients.append(coefficients[-1] * 2 * order**2 / ((order + 1) * (2 * order + 1)))
    total = squared_sine * coefficients.pop()
    for coefficient in reversed(coefficients):
        total += coefficient
        total *= squared_sine
    return np.asarray(total)
