"""Polygons in another CRS, still covering the same ground.

Transforming their corners is not enough: a map may tear them, turn them inside out at 180 degrees
or round a pole, or have no place for some of their ground.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import reduce
from typing import Callable

import numpy as np
from qgis.core import QgsCoordinateTransform, QgsGeometry, QgsRectangle

from ....core.grid import Bounds, short_way_round
from ....core.support import Array
from ..layers.polygons import clipped, encloses, polygon_from, polygon_parts, rings_of
from .facts import is_geographic, period_of, reference, sphere_of
from .transform import transform_points

_BEND = 1e-6  # of a ring's size; an edge that strays further from a straight line is halved
_HALVINGS = 30
_MOST_ADDED = 200_000  # corners; a ring that needs more runs along a map's singularity
_TEAR = 0.01  # of the globe's radius; a shorter jump is a change of datum
_MARGIN = 0.15  # of the globe's radius, about 1,000 km: edge correction looks beyond the map
_PROBES = np.reshape(np.meshgrid(*[(np.arange(8) + 0.43) / 8] * 2), (2, -1)).T


class OffTheMap(Exception):  # noqa: N818 - an outcome
    """A polygon has no whole image; `tears` are the x, in its own CRS, where its edges break."""

    def __init__(self, tears: Array | None = None) -> None:
        super().__init__()
        self.tears = [] if tears is None else sorted(tears.tolist())


class Reprojection:
    """One transform, for polygons."""

    def __init__(self, transform: QgsCoordinateTransform) -> None:
        self._transform, target = transform, transform.destinationCrs()
        self._period, own = period_of(target), reference(target)
        self._radius = (  # of the globe, in the target's units
            1 / own.GetAngularUnits()
            if is_geographic(target)
            else own.GetSemiMajor() / own.GetLinearUnits()
        )
        self._pole = self._period * (0.25 if is_geographic(target) else 0.5)

    def of_all(
        self,
        polygons: list[QgsGeometry],
        shown: Bounds | None,
        needs_all: bool,
        check: Callable[[], None],
    ) -> list[QgsGeometry]:
        """What is far from the `shown` box may be left out; if `needs_all`, only where it must."""
        if self._is_plain(polygons):
            for polygon in polygons:
                check()
                polygon.transform(self._transform)
            return polygons
        images = []
        regions = [] if shown is None else self._regions(shown)
        near = [QgsRectangle(*map(float, box)) for region in regions[:1] for box in region]
        for polygon in polygons:
            check()
            if needs_all or not near or any(map(polygon.boundingBox().intersects, near)):
                images += self._whole_or_clipped(polygon, regions)
        return images

    def _is_plain(self, polygons: list[QgsGeometry]) -> bool:
        """Whether the box around all polygons has one image, clear of the map's edges."""
        box = polygons[0].boundingBox()
        for polygon in polygons:
            box.combineExtentWith(polygon.boundingBox())
        (outline,) = rings_of(QgsGeometry.fromRect(box).densifyByCount(64))
        try:
            return self._is_clear(self._ring(outline))
        except OffTheMap:
            return False

    def _whole_or_clipped(
        self, polygon: QgsGeometry, regions: list[list[Bounds]]
    ) -> list[QgsGeometry]:
        for region in [None, *regions]:
            pieces = [polygon] if region is None else _within(polygon, region)
            try:
                return [image for piece in pieces for image in self._mended(piece)]
            except OffTheMap:
                continue
        raise OffTheMap

    def _mended(self, polygon: QgsGeometry) -> list[QgsGeometry]:
        """A map of the world tears along a meridian, so a torn polygon is cut there."""
        try:
            return self._images(polygon)
        except OffTheMap as failure:
            if not failure.tears:
                raise
            box = polygon.boundingBox()
            gap, south, north = 1e-7 * box.width(), box.yMinimum(), box.yMaximum()
            cuts = [box.xMinimum() - 2 * gap, *failure.tears, box.xMaximum() + 2 * gap]
        strips = [
            Bounds(west + gap, south, east - gap, north)
            for west, east in zip(cuts, cuts[1:])
            if east - west > 2 * gap
        ]
        return [image for piece in _within(polygon, strips) for image in self._images(piece)]

    def _images(self, polygon: QgsGeometry) -> list[QgsGeometry]:
        rings = [self._ring(ring) for ring in rings_of(polygon)]
        if all(map(self._is_clear, rings)):
            return [polygon_from(rings)]
        areas = (QgsGeometry.unaryUnion(list(self._wrapped(ring))) for ring in rings)
        return polygon_parts(reduce(lambda rest, hole: rest.difference(hole), areas))

    def _is_clear(self, ring: Array) -> bool:
        return bool(np.abs(ring[:, 0]).max() < self._period / 2 * (1 - 1e-9))

    def _wrapped(self, ring: Array) -> Iterator[QgsGeometry]:
        """The pieces of a ring that runs past the map's edge, each moved onto the map."""
        half, south, north = self._period / 2, ring[:, 1].min(), ring[:, 1].max()
        turns = np.rint(ring[:, 0] / self._period)
        for turn in range(int(turns.min()), int(turns.max()) + 1):
            moved = polygon_from([ring - (turn * self._period, 0)])
            yield from clipped(moved, Bounds(-half, south, half, north))

    def _ring(self, ring: Array) -> Array:
        """The image that encloses the same ground. Its x may run past the map's edge."""
        probes = ring.min(axis=0) + _PROBES * np.ptp(ring, axis=0)
        probes = self._placed(probes[encloses(ring, probes)])
        shifts = (0.0, -self._period, self._period) if self._period < math.inf else (0.0,)
        for image in self._closed(self._followed(ring)):
            found = np.any([encloses(image, probes + np.array([shift, 0])) for shift in shifts], 0)
            # Only an area of some size can hold a map's singularity.
            is_small = np.ptp(np.concatenate([image, probes]), axis=0).max() < _TEAR * self._radius
            if is_small or 10 * np.count_nonzero(~found) <= len(found):
                return image
        raise OffTheMap

    def _closed(self, image: Array) -> Iterator[Array]:
        """The ring; or, if it goes round the globe, the ring joined to each pole in turn."""
        if abs(image[-1, 0] - image[0, 0]) < self._period / 2:
            yield np.concatenate([image[:-1], image[:1]])
            return
        turn, nearer = image[-1] - image[0], math.copysign(1, image[:, 1].mean())
        for side in (nearer, -nearer):
            start = int(np.argmax(side * image[:, 1]))  # from where no edge is in the way
            run = np.concatenate([image[start:-1], image[: start + 1] + turn])
            run[:, 0] -= self._period * np.rint((run[0, 0] + run[-1, 0]) / 2 / self._period)
            pole = side * max(self._pole, side * run[0, 1])
            yield np.concatenate([run, [(run[-1, 0], pole), (run[0, 0], pole), run[0]]])

    def _followed(self, ring: Array) -> Array:
        """The ring's image as an unbroken line, with more corners where edges bend."""
        image, edges = self._placed(ring), np.arange(len(ring) - 1)
        tolerance = _BEND * max(np.ptp(self._unwound(image), axis=0).max(), _TEAR * self._radius)
        most = len(ring) + _MOST_ADDED
        for _ in range(_HALVINGS):
            middles = (ring[edges] + ring[edges + 1]) / 2
            placed = self._placed(middles)
            first, second = self._step(image[edges], placed), self._step(placed, image[edges + 1])
            errors = first - second, first + second - self._step(image[edges], image[edges + 1])
            is_bent = np.abs(errors).max(axis=(0, 2)) > 2 * tolerance
            edges = edges[is_bent]
            if not len(edges):
                break
            if len(ring) > most:
                raise OffTheMap
            ring = np.insert(ring, edges + 1, middles[is_bent], axis=0)
            image = np.insert(image, edges + 1, placed[is_bent], axis=0)
            edges = (edges + np.arange(len(edges)) + np.array([[0], [1]])).T.ravel()
        jumps = np.abs(self._step(image[edges], image[edges + 1])) > _TEAR * self._radius
        if self._period == math.inf and jumps.any():  # otherwise the ring passes over a pole
            raise OffTheMap(ring[edges[jumps.any(axis=1)], 0])
        return self._unwound(image)

    def _step(self, start: Array, end: Array) -> Array:
        """The short way round."""
        step = end - start
        if self._period < math.inf:
            step[:, 0] -= self._period * np.rint(step[:, 0] / self._period)
        return step

    def _unwound(self, image: Array) -> Array:
        if self._period == math.inf:
            return image
        turns = np.cumsum(np.rint(np.diff(image[:, 0], prepend=image[0, 0]) / self._period))
        return np.column_stack([image[:, 0] - self._period * turns, image[:, 1]])

    def _placed(self, points: Array) -> Array:
        image = np.column_stack(transform_points(points[:, 0], points[:, 1], self._transform))
        if not np.isfinite(image).all():
            raise OffTheMap
        return image

    def _regions(self, shown: Bounds) -> list[list[Bounds]]:
        """Boxes in the polygons' CRS that cover the map: with a wide margin, then a narrow one."""
        size = max(shown.east - shown.west, shown.north - shown.south)
        margins = max(size / 4, _MARGIN * self._radius), size / 20
        return [self._region(np.add(shown, np.multiply([-1, -1, 1, 1], each))) for each in margins]

    def _region(self, box: Array) -> list[Bounds]:
        source, target = self._transform.sourceCrs(), self._transform.destinationCrs()
        x, y = map(np.ravel, np.meshgrid(*np.linspace(box[:2], box[2:], 65).T))
        back = QgsCoordinateTransform(target, source, self._transform.context())
        own_x, own_y = transform_points(x, y, back)
        returned = np.column_stack(transform_points(own_x, own_y, self._transform))
        with np.errstate(invalid="ignore"):
            miss = np.abs(self._step(np.column_stack([x, y]), returned)).max(axis=1)
            x, y = own_x[miss < _TEAR * self._radius], own_y[miss < _TEAR * self._radius]
        if not len(x):
            return []
        period = period_of(source)
        x = short_way_round(x, sphere_of(source)) if period < math.inf else x
        across, up = np.ptp(x) / 32, np.ptp(y) / 32
        west, east, south, north = x.min() - across, x.max() + across, y.min() - up, y.max() + up
        if east - west > 0.8 * period:  # all round the globe, or round a pole
            return [Bounds(-period, south - 4 * up, period, north + 4 * up)]
        turns = (0.0, -period, period) if period < math.inf else (0.0,)
        return [Bounds(west + turn, south, east + turn, north) for turn in turns]


def _within(polygon: QgsGeometry, boxes: list[Bounds]) -> list[QgsGeometry]:
    pieces = (piece for box in boxes for piece in clipped(polygon, box))
    return [piece.densifyByDistance(piece.length() / 400) for piece in pieces]
