"""Reading a plain file layer through OGR's Arrow stream, many times faster than by feature."""

from __future__ import annotations

import importlib.util
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from typing import Any

import numpy as np
from osgeo import gdal, ogr
from qgis.core import QgsProviderRegistry, QgsVectorLayer

from ....core import InputError
from ....core.support import Array
from ...parameters.values import takes_part
from ...runtime.data_sets import is_file
from ...runtime.gdal_errors import gdal_errors, gdal_settings
from ..points.records import Batch, Column

# Only what test_readers_agree.py holds equal to QGIS's own reading is read here.
_DRIVERS = ["GPKG", "ESRI Shapefile", "FlatGeobuf", "GeoJSON", "CSV", "Parquet"]
_URI_PARTS = {"path", "layerName", "layerId", "databaseName"}
_SUBTYPES = (ogr.OFSTNone, ogr.OFSTInt16, ogr.OFSTFloat32)  # GDAL to 3.8.2 garbles booleans
_DATES = (ogr.OFTDate, ogr.OFTDateTime, ogr.OFTTime)
_TYPES = (ogr.OFTInteger, ogr.OFTInteger64, ogr.OFTReal, ogr.OFTString, *_DATES)


def read_batches(
    layer: QgsVectorLayer | None, definition: Any, columns: dict[str, Column]
) -> Iterator[Batch] | None:
    """The layer's features, or None if its file might hold something else than QGIS shows."""
    if layer is None or not _is_available() or not _is_plain(layer, definition):
        return None
    if any(column.is_expression for column in columns.values()):
        return None
    uri = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    if any(uri[key] for key in uri.keys() - _URI_PARTS) or not is_file(uri["path"]):
        return None
    try:
        with gdal_errors("open"):
            dataset = gdal.OpenEx(uri["path"], gdal.OF_VECTOR, _DRIVERS)
    except InputError:
        return None
    if dataset is None:
        return None
    name = uri.get("layerName")
    table = dataset.GetLayerByName(name) if name else dataset.GetLayer(int(uri.get("layerId") or 0))
    names = {role: column.text for role, column in columns.items()}
    if table is None or not _has_fields(table, layer, set(names.values())):
        return None
    driver = dataset.GetDriver().ShortName
    # Without an index a geometry may be missing, which garbles this format's stream.
    if driver == "FlatGeobuf" and not table.TestCapability(ogr.OLCFastSpatialFilter):
        return None
    return _stream(dataset, table, names)


def _is_available() -> bool:
    """The stream needs GDAL 3.6 and its NumPy bridge, which some builds lack."""
    has_bridge = importlib.util.find_spec("osgeo._gdal_array") is not None
    return has_bridge and hasattr(ogr.Layer, "GetArrowStreamAsNumPy")


def _is_plain(layer: QgsVectorLayer, definition: Any) -> bool:
    if takes_part(definition):
        return False
    return layer.providerType() == "ogr" and not layer.isEditable() and not layer.subsetString()


def _has_fields(table: ogr.Layer, layer: QgsVectorLayer, names: set[str]) -> bool:
    """Joined and virtual fields are not in the file, and text may be in another encoding."""
    plain = (field for field in table.schema if field.GetSubType() in _SUBTYPES)
    kinds = {field.GetName(): field.GetType() for field in plain}
    stored = set(layer.dataProvider().fields().names())
    is_utf8 = layer.dataProvider().encoding().upper() == "UTF-8"
    return table.GetLayerDefn().GetGeomFieldCount() <= 1 and all(
        name in stored and kinds.get(name) in _TYPES and (kinds[name] != ogr.OFTString or is_utf8)
        for name in names
    )


def _stream(dataset: gdal.Dataset, table: ogr.Layer, names: dict[str, str]) -> Iterator[Batch]:
    with ExitStack() as stack:
        stack.enter_context(
            gdal_errors(f"read {dataset.GetDescription()}", "check that the file is whole")
        )
        # Built from features, as QGIS reads them; Parquet's own stream has any of Arrow's types.
        stack.enter_context(gdal_settings({"OGR_ARROW_STREAM_BASE_IMPL": "YES"}))
        wanted = [field for field in table.schema if field.GetName() in names.values()]
        if any(field.GetType() in _DATES for field in wanted):
            table = dataset.ExecuteSQL(_dates_as_text(dataset, table, wanted))
            stack.callback(dataset.ReleaseResultSet, table)
        else:
            table.SetIgnoredFields(
                [f.GetName() for f in table.schema if f.GetName() not in names.values()]
            )
        # Closed first, since the stream must not outlive its layer.
        yield from stack.enter_context(closing(_batches(table, names)))


def _dates_as_text(dataset: gdal.Dataset, table: ogr.Layer, fields: list[ogr.FieldDefn]) -> str:
    """A query for the fields. The stream's own dates lose their time zone in some versions."""
    is_sqlite = dataset.GetDriver().ShortName == "GPKG"

    def quoted(name: str) -> str:
        return '"' + name.replace('"', '""' if is_sqlite else '\\"') + '"'

    columns = [quoted(table.GetGeometryColumn())] if is_sqlite and table.GetGeometryColumn() else []
    for field in fields:
        name, text = quoted(field.GetName()), "TEXT" if is_sqlite else "CHARACTER(40)"
        columns.append(f"CAST({name} AS {text}) AS {name}" if field.GetType() in _DATES else name)
    return " ".join(["SELECT", ", ".join(columns), "FROM", quoted(table.GetName())])


def _batches(table: ogr.Layer, names: dict[str, str]) -> Generator[Batch, None, None]:
    geometry = table.GetGeometryColumn() or "wkb_geometry"
    # GDAL 3.6 gives a GeoPackage's geometries empty when they are the only column asked for.
    for batch in table.GetArrowStreamAsNumPy([f"INCLUDE_FID={'NO' if names else 'YES'}"]):
        geometries = _geometries(batch[geometry]) if geometry in batch else None
        columns = {role: _values(batch[name]) for role, name in names.items()}
        size = len(next(iter(batch.values())))
        if size:
            yield Batch(size, geometries, columns)


def _geometries(values: Array) -> list[bytes | None] | Array:
    """Geometries of one length come as one array, which needs no taking apart."""
    is_packed = values.dtype.kind == "V" and not isinstance(values, np.ma.MaskedArray)
    return values if is_packed else _with_gaps(values, None).tolist()


def _values(values: Array) -> Array:
    """A copy, since the stream reuses its memory."""
    if values.dtype.kind in "biuf":
        return _with_gaps(values.astype(float), np.nan)
    texts = _with_gaps(values.astype(object), None).tolist()
    decoded = [t.decode("utf-8", "replace") if isinstance(t, bytes) else t for t in texts]
    return np.array(decoded, dtype=object)


def _with_gaps(values: Array, gap: Any) -> Array:
    if not isinstance(values, np.ma.MaskedArray):
        return values
    return np.where(np.ma.getmaskarray(values), gap, values.data)
