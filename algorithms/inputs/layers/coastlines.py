"""The coasts of the world map that comes with QGIS."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsCoordinateTransformContext

from ....core import InputError
from ....core.grid import Bounds, Sphere
from ....core.support import Array
from ...runtime.gdal_errors import gdal_errors
from ..crs.facts import is_geographic, transform_for
from ..crs.transform import transform_points
from .overlays import Line


def read_coastlines(
    crs: QgsCoordinateReferenceSystem, bounds: Bounds, context: QgsCoordinateTransformContext
) -> list[Line]:
    """Those around the bounds, as one line with NaN between its parts; none off the Earth."""
    degrees = QgsCoordinateReferenceSystem("EPSG:4326")
    try:
        x, y = _coasts().T
        there, back = transform_for(degrees, crs, context), transform_for(crs, degrees, context)
    except InputError:
        return []
    if there is None or back is None:
        return [(x, y)]
    across, up = np.meshgrid(*np.linspace(bounds[:2], bounds[2:], 17).T)
    is_near = _is_near(x, y, *transform_points(across.ravel(), up.ravel(), back))
    placed = np.full((2, len(x)), np.nan)
    placed[:, is_near] = transform_points(x[is_near], y[is_near], there)
    placed[~np.isfinite(placed)] = np.nan
    if not is_geographic(crs):  # where the map tears, a short step crosses all of it
        placed[:, 1:][:, np.hypot(*np.diff(placed)) > (bounds.east - bounds.west) / 8] = np.nan
    return [(placed[0], placed[1])]


def _is_near(x: Array, y: Array, shown_x: Array, shown_y: Array) -> Array:
    """A projection may put far places anywhere."""
    is_placed, sphere = np.isfinite(shown_x + shown_y), Sphere()
    if not is_placed.any():
        return np.zeros(len(x), bool)
    shown_x, shown_y = shown_x[is_placed], shown_y[is_placed]
    middle_x, middle_y = sphere.mean_centre(shown_x, shown_y, np.ones(len(shown_x)))
    reach = sphere.squared_distance(shown_x - middle_x, shown_y, middle_y).max()
    with np.errstate(invalid="ignore"):
        return (sphere.squared_distance(x - middle_x, y, middle_y) <= 1.2 * reach) & (abs(y) < 89)


def _coasts() -> Array:
    """The countries' edges that no two of them share."""
    corners = np.concatenate([np.vstack([ring, [np.nan, np.nan]]) for ring in _rings()])
    keys = corners[:-1] + corners[1:]  # alike in both directions
    _, edges, counts = np.unique(
        np.nan_to_num(keys).round(6) @ [1, 1j], return_inverse=True, return_counts=True
    )
    is_cut = (np.abs(keys[:, 0]) > 359.99) | (keys[:, 1] < -179.9)  # along the map's own edge
    is_coast = np.append((counts[edges] == 1) & ~is_cut, False)
    is_kept = is_coast | np.roll(is_coast, 1)
    ends = np.flatnonzero(~is_coast[is_kept]) + 1
    return np.insert(corners[is_kept], ends, np.nan, axis=0)


def _rings() -> list[Array]:
    path = Path(QgsApplication.pkgDataPath(), "resources", "data", "world_map.gpkg")
    with gdal_errors("read the world map"):
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
        countries = None if dataset is None else dataset.GetLayerByName("countries")
        if countries is None:
            raise InputError("This QGIS has no world map.")
        return [
            np.array(ring.GetPoints())[:, :2]
            for country in countries
            for polygon in country.GetGeometryRef()
            for ring in polygon
        ]
