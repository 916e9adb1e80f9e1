"""Reading a plain file layer through OGR's Arrow stream, many times faster than by feature."""

from __future__ import annotations

import importlib.util
import re
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from typing import Any

import numpy as np
from osgeo import gdal, ogr
from qgis.core import QgsExpressionContext, QgsProviderRegistry, QgsVectorLayer

from ....core import InputError
from ....core.support import Array
from ...parameters.values import takes_part
from ...runtime.data_sets import is_file
from ...runtime.gdal_errors import gdal_errors, gdal_settings
from ..points.records import GROUP, Batch, Column
from .formulas import Formula, fields_of

# Only what test_readers_agree.py holds equal to QGIS's own reading is read here.
_DRIVERS = ["GPKG", "ESRI Shapefile", "FlatGeobuf", "GeoJSON", "CSV", "Parquet"]
_URI_PARTS = {"path", "layerName", "layerId", "databaseName", "subset"}
_SUBTYPES = (ogr.OFSTNone, ogr.OFSTInt16, ogr.OFSTFloat32)  # GDAL to 3.8.2 garbles booleans
_DATES = (ogr.OFTDate, ogr.OFTDateTime, ogr.OFTTime)
_TYPES = (ogr.OFTInteger, ogr.OFTInteger64, ogr.OFTReal, ogr.OFTString, *_DATES)
# A filter may also be a whole query, and QGIS takes comments out in its own way.
_BEYOND_A_CONDITION = re.compile(r"\b(select|order|limit|group|union)\b|--|/\*|;", re.IGNORECASE)
_QUOTES = re.compile(r"[\"'\\]")


def read_batches(
    layer: QgsVectorLayer | None,
    definition: Any,
    columns: dict[str, Column],
    context: QgsExpressionContext,
) -> Iterator[Batch] | None:
    """The layer's features, or None if its file might hold something else than QGIS shows."""
    if layer is None or not _is_available() or not _is_plain(layer, definition):
        return None
    fields = layer.fields()
    names = {role: column.text for role, column in columns.items() if not column.is_expression}
    reads = {role: fields_of(columns[role], fields) for role in columns.keys() - names.keys()}
    opened = None if None in reads.values() else _opened(layer)
    if opened is None:
        return None
    dataset, table = opened
    operands = {name for each in reads.values() for name in each or ()}
    wanted = operands | set(names.values())
    if not _has_fields(table, layer, wanted) or not _are_typed_alike(table, operands):
        return None
    condition = layer.subsetString()
    if condition and not _is_sqlite(dataset) and not _set_filter(table, condition, wanted):
        return None
    formulas = {role: Formula(columns[role], fields, context) for role in reads}
    arrays = _stream(dataset, table, wanted, condition)
    return _batches(arrays, names, formulas)


def _opened(layer: QgsVectorLayer) -> tuple[gdal.Dataset, ogr.Layer] | None:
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
    name, driver = uri.get("layerName"), dataset.GetDriver().ShortName
    table = dataset.GetLayerByName(name) if name else dataset.GetLayer(int(uri.get("layerId") or 0))
    if table is None or (driver == "Parquet" and layer.subsetString()):
        return None
    # Without an index a geometry may be missing, which garbles this format's stream.
    if driver == "FlatGeobuf" and not table.TestCapability(ogr.OLCFastSpatialFilter):
        return None
    return dataset, table


def _is_available() -> bool:
    """The stream needs GDAL 3.6 and its NumPy bridge, which some builds lack."""
    has_bridge = importlib.util.find_spec("osgeo._gdal_array") is not None
    return has_bridge and hasattr(ogr.Layer, "GetArrowStreamAsNumPy")


def _is_plain(layer: QgsVectorLayer, definition: Any) -> bool:
    if takes_part(definition) or layer.providerType() != "ogr" or layer.isEditable():
        return False
    return not _BEYOND_A_CONDITION.search(layer.subsetString())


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


def _are_typed_alike(table: ogr.Layer, names: set[str]) -> bool:
    """An expression would see dates as text, and Float32 with other digits."""
    return not any(
        field.GetType() in _DATES or field.GetSubType() == ogr.OFSTFloat32
        for field in table.schema
        if field.GetName() in names
    )


def _is_sqlite(dataset: gdal.Dataset) -> bool:
    return bool(dataset.GetDriver().ShortName == "GPKG")


def _set_filter(table: ogr.Layer, condition: str, wanted: set[str]) -> bool:
    """As QGIS does. Dates would need a query, in which OGR reads a condition differently."""
    used = wanted | _mentioned(table, condition)
    if any(field.GetType() in _DATES and field.GetName() in used for field in table.schema):
        return False
    try:
        with gdal_errors("filter"):
            return bool(table.SetAttributeFilter(condition) == ogr.OGRERR_NONE)
    except InputError:
        return False


def _mentioned(table: ogr.Layer, condition: str) -> set[str]:
    """The fields that a condition may read, however it quotes them."""
    names, text = (field.GetName() for field in table.schema), _QUOTES.sub("", condition).casefold()
    return {name for name in names if _QUOTES.sub("", name).casefold() in text}


def _stream(
    dataset: gdal.Dataset, table: ogr.Layer, names: set[str], condition: str
) -> Generator[tuple[Array | None, dict[str, Array]], None, None]:
    """Geometries and fields, which last only until the next ones come."""
    with ExitStack() as stack:
        cure = "check the layer's filter, and that" if condition else "check that"
        stack.enter_context(
            gdal_errors(f"read {dataset.GetDescription()}", f"{cure} the file is whole")
        )
        # Built from features, as QGIS reads them; Parquet's own stream has any of Arrow's types.
        stack.enter_context(gdal_settings({"OGR_ARROW_STREAM_BASE_IMPL": "YES"}))
        wanted = [field for field in table.schema if field.GetName() in names]
        if (condition and _is_sqlite(dataset)) or any(
            field.GetType() in _DATES for field in wanted
        ):
            table = dataset.ExecuteSQL(_query(dataset, table, wanted, condition))
            if table is None:
                return
            stack.callback(dataset.ReleaseResultSet, table)
        else:
            used = names | _mentioned(table, condition)
            table.SetIgnoredFields([f.GetName() for f in table.schema if f.GetName() not in used])
        # Closed first, since the stream must not outlive its layer.
        yield from stack.enter_context(closing(_arrays(table, bool(names))))


def _query(
    dataset: gdal.Dataset, table: ogr.Layer, fields: list[ogr.FieldDefn], condition: str
) -> str:
    """With dates as text, since the stream's own lose their time zone in some versions."""
    is_sqlite = _is_sqlite(dataset)

    def quoted(name: str) -> str:
        return '"' + name.replace('"', '""' if is_sqlite else '\\"') + '"'

    columns = [quoted(table.GetGeometryColumn())] if is_sqlite and table.GetGeometryColumn() else []
    for field in fields:
        name, text = quoted(field.GetName()), "TEXT" if is_sqlite else "CHARACTER(40)"
        columns.append(f"CAST({name} AS {text}) AS {name}" if field.GetType() in _DATES else name)
    words = ["SELECT", ", ".join(columns) or "FID", "FROM", quoted(table.GetName())]
    # The layer's own filter, which QGIS hands to the same engine.
    return " ".join([*words, "WHERE", condition] if condition else words)


def _arrays(
    table: ogr.Layer, has_fields: bool
) -> Generator[tuple[Array | None, dict[str, Array]], None, None]:
    geometry = table.GetGeometryColumn() or "wkb_geometry"
    # GDAL 3.6 gives a GeoPackage's geometries empty when they are the only column asked for.
    for batch in table.GetArrowStreamAsNumPy([f"INCLUDE_FID={'NO' if has_fields else 'YES'}"]):
        yield batch.get(geometry), batch


def _batches(
    stream: Generator[tuple[Array | None, dict[str, Array]], None, None],
    names: dict[str, str],
    formulas: dict[str, Formula],
) -> Iterator[Batch]:
    with closing(stream):
        for geometries, arrays in stream:
            size = len(next(iter(arrays.values())))
            columns = {role: _values(arrays[name], role == GROUP) for role, name in names.items()}
            for role, formula in formulas.items():
                operands = {name: _listed(arrays[name]) for name in formula.names}
                columns[role] = formula.values(operands, size)
            if size:
                yield Batch(size, None if geometries is None else _geometries(geometries), columns)


def _geometries(values: Array) -> list[bytes | None] | Array:
    """Geometries of one length come as one array, which needs no taking apart."""
    is_packed = values.dtype.kind == "V" and not isinstance(values, np.ma.MaskedArray)
    return values if is_packed else _with_gaps(values, None).tolist()


def _values(values: Array, as_objects: bool) -> Array:
    """A copy, since the stream reuses its memory."""
    if values.dtype.kind in "biuf" and not as_objects:
        return _with_gaps(values.astype(float), np.nan)
    return np.array(_listed(values), dtype=object)


def _listed(values: Array) -> list[Any]:
    """Numbers or text, with None for NULL."""
    cells: list[Any] = values.tolist()
    if values.dtype.kind in "biuf":
        return cells
    return [cell.decode("utf-8", "replace") if isinstance(cell, bytes) else cell for cell in cells]


def _with_gaps(values: Array, gap: Any) -> Array:
    if not isinstance(values, np.ma.MaskedArray):
        return values
    return np.where(np.ma.getmaskarray(values), gap, values.data)
