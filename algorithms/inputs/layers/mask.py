"""The study area's polygons as a `Mask`."""

from __future__ import annotations

import threading
from dataclasses import replace
from itertools import product
from typing import Callable

import numpy as np
from osgeo import gdal, ogr
from qgis.core import QgsCoordinateTransform, QgsFeatureRequest, QgsGeometry, QgsPoint

from ....core import InputError
from ....core.grid import ArrayMask, Bounds, Grid, Layout, span_of
from ....core.support import Array
from ...runtime.gdal_bridge import geotransform, memory_raster, memory_vectors
from ...runtime.gdal_errors import gdal_errors
from ...runtime.reporter import Reporter
from ..crs.facts import name_of, stated, transform_for
from ..crs.reprojection import OffTheMap, Reprojection
from ..crs.system import CoordinateSystem, MapSettings, warn_of_one_crs
from .features import iterate
from .polygons import polygon_parts


class PolygonMask:
    """Tells which cells have their centre in a polygon. Any thread may ask."""

    def __init__(self, polygons: list[QgsGeometry], system: CoordinateSystem) -> None:
        self._period = system.metric.period
        self._lock = threading.Lock()
        self._polygons, self._metric, self._dataset = polygons, system.metric, memory_vectors()
        self._layer = self._dataset.CreateLayer("mask")
        boxes = []
        for polygon in polygons:
            feature = ogr.Feature(self._layer.GetLayerDefn())
            feature.SetGeometry(ogr.CreateGeometryFromWkb(polygon.asWkb().data()))
            self._layer.CreateFeature(feature)
            boxes.append(feature.GetGeometryRef().GetEnvelope())
        self._wests, self._easts, souths, norths = np.array(boxes).T
        west, east = span_of(self._wests, self._easts, system.metric)
        self.bounds = Bounds(west, float(souths.min()), east, float(norths.max()))

    def __call__(self, grid: Grid) -> Array:
        with self._lock, gdal_errors("draw MASK", "repair it with Fix geometries"):
            canvas = memory_raster(grid, gdal.GDT_Byte)
            for turn in (0.0, -self._period, self._period):
                west, south, east, north = grid.bounds
                if np.any((self._wests <= east + turn) & (self._easts >= west + turn)):
                    canvas.SetGeoTransform(geotransform(replace(grid, west=west + turn)))
                    self._layer.SetSpatialFilterRect(west + turn, south, east + turn, north)
                    gdal.RasterizeLayer(canvas, [1], self._layer, burn_values=[1])
            return np.frombuffer(canvas.ReadRaster(), np.uint8).reshape(grid.shape) > 0

    def contains(self, x: Array, y: Array, check_cancelled: Callable[[], None]) -> Array:
        """Which points are inside or on the edge. Of very many, only those near it are tested."""
        west, south, east, north = self.bounds
        x = self._metric.nearest_copy(x, (west + east) / 2)
        inside = doubtful = np.ones(len(x), bool)
        if len(x) > 100_000:
            grid = Grid(west, north, (east - west) / 2048, (north - south) / 2048, 2048, 2048)
            cells = ArrayMask(self(grid), grid)
            steps = product(
                (-grid.cell_width, 0, grid.cell_width), (-grid.cell_height, 0, grid.cell_height)
            )
            votes = sum(cells.contains(x + across, y + up).astype(np.int8) for across, up in steps)
            inside, doubtful = np.equal(votes, 9), np.not_equal(votes, 9)
        # Part by part, since repairing parts that overlap would take the overlap out.
        union = QgsGeometry.unaryUnion([polygon.makeValid() for polygon in self._polygons])
        engine = QgsGeometry.createGeometryEngine(union.constGet())
        engine.prepareGeometry()
        turns = (0.0,) if self._metric.is_flat else (0.0, -self._period, self._period)
        for index in np.flatnonzero(doubtful).tolist():
            check_cancelled()
            inside[index] = any(
                engine.intersects(QgsPoint(x[index] + turn, y[index])) for turn in turns
            )
        return inside


def read_mask(
    reporter: Reporter,
    settings: MapSettings,
    system: CoordinateSystem,
    layout: Layout,
    needs_all: bool = False,
) -> PolygonMask | None:
    """Unless it `needs_all`, what lies far from the layout's bounds may be left out."""
    if settings.mask is None:
        return None
    source = settings.mask.features()
    crs = stated(source.sourceCrs())
    warn_of_one_crs(reporter, "MASK and the points", crs, system.crs)
    transform = transform_for(crs, system.crs, settings.context)
    polygons = []
    for feature in iterate(source, QgsFeatureRequest().setNoAttributes()):
        reporter.check_cancelled()
        parts = polygon_parts(feature.geometry())
        spacing = sum(part.length() for part in parts) / 400
        if spacing > 0:  # straight edges bend in another CRS
            polygons += [part.densifyByDistance(spacing) if transform else part for part in parts]
    if not polygons:
        raise InputError("MASK holds no polygons; choose a polygon layer, and check its filter.")
    if transform is not None:
        shown = layout.template.bounds if layout.template else layout.extent
        polygons = _reprojected(reporter, polygons, transform, shown, needs_all)
    reporter.settings["MASK"] = source.sourceName()
    return PolygonMask(polygons, system)


def _reprojected(
    reporter: Reporter,
    polygons: list[QgsGeometry],
    transform: QgsCoordinateTransform,
    shown: Bounds | None,
    needs_all: bool,
) -> list[QgsGeometry]:
    try:
        images = Reprojection(transform).of_all(
            polygons, shown, needs_all, reporter.check_cancelled
        )
    except OffTheMap:
        cure = "choose a smaller EXTENT" if shown else "set EXTENT"
        raise InputError(
            f"MASK reaches beyond what {name_of(transform.destinationCrs())} can show; {cure}, or "
            "clip MASK."
        ) from None
    if not images:
        raise InputError("No part of MASK is near the map; check its CRS, and EXTENT.")
    return images
