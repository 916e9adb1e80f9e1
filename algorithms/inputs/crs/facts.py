"""What a CRS says of its coordinates, and the way from one CRS to another.

Asked of GDAL: QGIS calls no CRS geographic unless it has a code, and cannot measure on a sphere.
"""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np
from osgeo import osr
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsCoordinateTransform, QgsCoordinateTransformContext

from ....core import InputError
from ....core.grid import EARTH_RADIUS, Mercator, Metric, Plane, Sphere
from ....core.support import Array
from ...runtime.gdal_bridge import spatial_reference, transformed
from ...runtime.gdal_errors import gdal_errors


def stated(crs: Crs) -> Crs:
    """No CRS in place of the one in degrees that a GeoPackage makes up for data without any."""
    return Crs() if crs.description().lower() == "undefined geographic srs" else crs


def crs_from_text(text: str) -> Crs:
    """From a .prj file. Esri's dialect names no code, so the matching one is looked up."""
    given = osr.SpatialReference()
    with suppress(InputError), gdal_errors("read"):
        if not given.ImportFromESRI(text.strip().splitlines() or [""]):
            known = [match for match, confidence in given.FindMatches() if confidence >= 90]
            return Crs.fromWkt((*known, given)[0].ExportToWkt(["FORMAT=WKT2_2018"]))
    return Crs.fromWkt(text.strip())


def is_unknown(crs: Crs) -> bool:
    """True too of a GeoPackage's other stand-in, which says only that lengths are metres."""
    return not crs.isValid() or crs.description().lower() == "undefined cartesian srs"


def is_geographic(crs: Crs) -> bool:
    return crs.isValid() and bool(crs.isGeographic() or reference(crs).IsGeographic())


def is_local(crs: Crs) -> bool:
    """Whether the coordinates have no known place on any globe, as on a site's own grid."""
    return not crs.isValid() or bool(reference(crs).IsLocal())


def is_web_mercator(crs: Crs) -> bool:
    words = set() if is_local(crs) else set(crs.toProj().split())
    return {"+proj=merc", "+a=6378137", "+b=6378137", "+x_0=0", "+y_0=0", "+lat_ts=0"} <= words


def reference(crs: Crs) -> osr.SpatialReference:
    return spatial_reference(crs) or osr.SpatialReference()


def name_of(crs: Crs) -> str:
    return crs.authid() or crs.description() or "the custom CRS"


def sphere_of(crs: Crs) -> Sphere:
    """For longitude/latitude or Web Mercator. All of the Earth's ellipsoids give one sphere."""
    if not is_geographic(crs):
        return Mercator()
    own = reference(crs)
    unit, radius = own.GetAngularUnits(), (2 * own.GetSemiMajor() + own.GetSemiMinor()) / 3
    return Sphere(
        Sphere.unit if math.isclose(unit, Sphere.unit) else unit,
        EARTH_RADIUS if math.isclose(radius, EARTH_RADIUS, rel_tol=0.01) else radius,
    )


def metric_of(crs: Crs) -> Metric:
    """The sphere, where the map goes round it."""
    return sphere_of(crs) if is_geographic(crs) or is_web_mercator(crs) else Plane()


def period_of(crs: Crs) -> float:
    """The x that leads once round the globe, where there is such."""
    return metric_of(crs).period


def transform_for(
    source: Crs, target: Crs, context: QgsCoordinateTransformContext
) -> QgsCoordinateTransform | None:
    """None if the coordinates stay as they are."""
    if is_unknown(source) or is_unknown(target) or source == target:
        return None
    if is_local(source) and is_local(target):  # formats drop what else tells such grids apart
        units = (reference(crs).GetLinearUnits() for crs in (source, target))
        if math.isclose(*units):
            return None
    transform = QgsCoordinateTransform(source, target, context)
    if not transform.isValid():
        raise InputError(
            f"There is no way from {name_of(source)} to {name_of(target)}; choose another CRS."
        )
    return transform


def ground_steps(crs: Crs, x: Array, y: Array, east: float, north: Array | float) -> Array:
    """Two short steps on the map from each position, as vectors in metres; NaN off the map."""
    x, y = np.concatenate([x, x + east, x]), np.concatenate([y, y, y + north])
    places = in_space(crs, x, y).reshape(3, -1, 3)
    return places[1:] - places[0]


def in_space(crs: Crs, x: Array, y: Array) -> Array:
    """On the CRS's own ellipsoid, with the three axes last."""
    own = reference(crs)
    globe = own.CloneGeogCS()
    globe.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    angles = np.full((2, len(x)), np.nan)
    with suppress(InputError), gdal_errors("measure"):
        angles = np.array(transformed(osr.CoordinateTransformation(own, globe), x, y))
    longitude, latitude = angles * globe.GetAngularUnits()
    major, minor = own.GetSemiMajor(), own.GetSemiMinor()
    scale = 1 / np.hypot(major * np.cos(latitude), minor * np.sin(latitude))
    ring, up = major**2 * scale * np.cos(latitude), minor**2 * scale * np.sin(latitude)
    return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), up])
