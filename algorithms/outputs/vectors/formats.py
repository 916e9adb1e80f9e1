"""How each vector format is written, and what it cannot hold."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFields,
    QgsVectorFileWriter,
    QgsWkbTypes,
)

from ....core import InputError
from ...inputs.crs.facts import is_geographic
from ...runtime.delivery import WRITE_CURE
from ...runtime.reporter import Reporter
from ..destinations.addresses import Address

_FORMAT_CURE = "name the output .gpkg"
_TAKE_ANY_FIELD = ("GPKG", "CSV", "GeoJSON", "ESRI Shapefile", "SQLite", "FlatGeobuf", "XLSX")
_LONGEST_TEXT = {"ESRI Shapefile": 254, "MapInfo File": 254, "MapInfo MIF": 254}  # bytes


def cure(driver: str) -> str:
    """For a failure in writing."""
    if driver in _TAKE_ANY_FIELD:
        return WRITE_CURE
    return f"this format may not hold such rows, so {_FORMAT_CURE}; or {WRITE_CURE}"


def check_crs(
    reporter: Reporter, path: Path, driver: str, crs: QgsCoordinateReferenceSystem
) -> None:
    """GeoJSON names a CRS only by its code, and any other is read as longitude/latitude."""
    if driver != "GeoJSON" or is_geographic(crs) or crs.authid().startswith("EPSG:"):
        return
    lost = "a CRS without an EPSG code" if crs.isValid() else "that there is no CRS"
    reporter.warn(
        f'A "{path.suffix}" file cannot hold {lost}, so it will open in the wrong place; '
        f"{_FORMAT_CURE} to keep that."
    )


def checked(
    reporter: Reporter, path: Path, driver: str, fields: QgsFields, features: Iterable[QgsFeature]
) -> Iterator[QgsFeature]:
    """Refuses a feature that would be dropped, and warns of text that will be cut."""
    longest, cut = _LONGEST_TEXT.get(driver, 0), set()
    texts = [each.name() for each in fields if longest and not each.isNumeric()]
    for feature in features:
        if driver == "FlatGeobuf" and feature.geometry().isEmpty():
            raise InputError(
                f'A "{path.suffix}" file cannot hold a row without geometry; {_FORMAT_CURE}.'
            )
        for name in texts:
            if len(str(feature[name]).encode("utf-8", "replace")) > longest:
                cut.add(f'"{name}"')
        yield feature
    if cut:
        reporter.warn(
            f'A "{path.suffix}" file cuts the text of {", ".join(sorted(cut))} at {longest} '
            f"bytes; {_FORMAT_CURE} to keep it."
        )


def options(path: Path, fields: QgsFields, kind: Any) -> QgsVectorFileWriter.SaveVectorOptions:
    chosen = QgsVectorFileWriter.SaveVectorOptions()
    chosen.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    chosen.fileEncoding = "UTF-8"
    if not chosen.driverName:
        raise InputError(f'QGIS writes no "{path.suffix}" tables; name the output .gpkg or .csv.')
    names = {name.lower() for name in fields.names()}
    if chosen.driverName == "CSV" and kind != QgsWkbTypes.Type.NoGeometry:
        is_plain = kind == QgsWkbTypes.Type.Point and not names & {"x", "y"}
        chosen.layerOptions = [f"GEOMETRY={'AS_XY' if is_plain else 'AS_WKT'}"]
    elif chosen.driverName == "GPKG":  # a user's own fid or geom column is just a column
        own = {"FID": "fid", "GEOMETRY_NAME": "geom"}
        chosen.layerOptions = [
            f"{key}=heatfield_{name}" for key, name in own.items() if name in names
        ]
    return chosen


def check_whole(path: Path, count: int, address: Address, cure: str) -> None:
    """Some drivers say nothing when the disk fills as they close."""
    if not count:
        return
    dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
    layer = None
    if dataset is not None and dataset.GetLayerCount():
        named = dataset.GetLayerByName(address.table or "")
        layer = dataset.GetLayer(dataset.GetLayerCount() - 1 if address.table else 0)
        layer = layer if named is None else named
    is_whole = layer is not None and layer.GetFeatureCount() >= count
    if is_whole and path.suffix.lower() == ".csv":
        with path.open("rb") as file:
            file.seek(-1, 2)
            is_whole = file.read() == b"\n"
    if not is_whole:
        raise InputError(f"Could not write all of {address}; {cure}.")
