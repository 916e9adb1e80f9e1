"""Keeping a vector layer's style with its file."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

from osgeo import gdal, ogr
from qgis.core import QgsFields, QgsMapLayer, QgsMemoryProviderUtils
from qgis.PyQt.QtXml import QDomDocument

_NAME = "Heatfield"
_TEXT_COLUMNS = (
    *("f_table_catalog", "f_table_schema", "f_table_name", "f_geometry_column", "styleName"),
    *("styleQML", "styleSLD", "description", "owner", "ui"),
)


def vector_qml(dress: Callable[[Any], None], fields: QgsFields, kind: Any) -> str:
    layer, document = QgsMemoryProviderUtils.createMemoryLayer("", fields, kind), QDomDocument()
    dress(layer)
    categories = QgsMapLayer.StyleCategory.Symbology | QgsMapLayer.StyleCategory.Labeling
    layer.exportNamedStyle(document, categories=categories)
    document.documentElement().setAttribute("madeBy", _NAME)
    return document.toString(2)


def is_own_style(path: Path) -> bool:
    return f'madeBy="{_NAME}"'.encode() in path.read_bytes()


def embed_style(path: Path, table: str | None, qml: str) -> None:
    """As a GeoPackage table's default. Not through a layer, which would keep the file open."""
    dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE)
    layer = dataset.GetLayer(table or 0)
    name, styles = layer.GetName(), _style_table(dataset)
    for earlier in [each for each in styles if each["f_table_name"] == name]:
        earlier["useAsDefault"] = False
        styles.SetFeature(earlier)
        if earlier["styleName"] == _NAME:
            styles.DeleteFeature(earlier.GetFID())
    style = ogr.Feature(styles.GetLayerDefn())
    for column, text in zip(_TEXT_COLUMNS, ("", "", name, layer.GetGeometryColumn(), _NAME, qml)):
        style.SetField(column, text)
    style["useAsDefault"] = True
    styles.CreateFeature(style)


def _style_table(dataset: gdal.Dataset) -> ogr.Layer:
    for layer in map(dataset.GetLayer, range(dataset.GetLayerCount())):
        if layer.GetName() == "layer_styles":
            return layer
    styles = dataset.CreateLayer("layer_styles", geom_type=ogr.wkbNone, options=["FID=id"])
    for column in _TEXT_COLUMNS:
        styles.CreateField(ogr.FieldDefn(column, ogr.OFTString))
    is_default = ogr.FieldDefn("useAsDefault", ogr.OFTInteger)
    is_default.SetSubType(ogr.OFSTBoolean)
    styles.CreateField(is_default)
    styles.CreateField(ogr.FieldDefn("update_time", ogr.OFTDateTime))
    return styles
