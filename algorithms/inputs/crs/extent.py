"""The part of the map that the user asked for, by a box or by a template."""

from __future__ import annotations

import math

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsRasterLayer

from ....core import InputError
from ....core.grid import MAXIMUM_CELLS, Bounds, Grid, Metric, short_way_round
from ...runtime.gdal_errors import gdal_errors
from ...runtime.run import Parameter
from ..rasters.raster_file import RasterFile
from .facts import is_geographic


def read_extent(
    extent: Parameter | None, crs: QgsCoordinateReferenceSystem, metric: Metric
) -> Bounds | None:
    if extent is None:
        return None
    box = extent.get("Extent", crs)
    bounds = Bounds(box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum())
    if not (0 < box.width() < math.inf and 0 < box.height() < math.inf):
        raise InputError("EXTENT has no area in the output CRS; give xmin,xmax,ymin,ymax of a box.")
    if is_geographic(crs) and (bounds.south > 90 or bounds.north < -90):
        raise InputError("EXTENT is not in degrees; add its CRS, as in 0,9,0,9 [EPSG:32633].")
    if box.width() > metric.period / 2:
        # A projected box that straddles 180 degrees comes back as a belt round the globe.
        outline = extent.get("ExtentGeometry", crs)
        x = np.array([vertex.x() for vertex in outline.vertices()])
        if len(x) > 5:
            x = short_way_round(x, metric)
            if np.ptp(x) < metric.period / 2:
                return bounds._replace(west=float(x.min()), east=float(x.max()))
    return bounds


def read_template(layer: QgsRasterLayer | None) -> Grid | None:
    if layer is None:
        return None
    box, columns, rows = layer.extent(), layer.width(), layer.height()
    if not 0 < columns * rows <= MAXIMUM_CELLS:
        raise InputError(
            f"TEMPLATE has {columns:,} x {rows:,} cells, and a band holds 1 to {MAXIMUM_CELLS:,}; "
            "choose another raster."
        )
    if layer.providerType() == "gdal":
        with gdal_errors("open TEMPLATE"):
            return RasterFile(layer, "TEMPLATE").grid()
    return Grid(
        box.xMinimum(), box.yMaximum(), box.width() / columns, box.height() / rows, columns, rows
    )
