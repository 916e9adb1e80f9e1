"""The time zones that QGIS before 3.34 drops from the date-times of files."""

from __future__ import annotations

from collections.abc import Iterator

from osgeo import gdal, ogr
from qgis.core import (
    Qgis,
    QgsFeature,
    QgsFeatureRequest,
    QgsMapLayer,
    QgsProviderRegistry,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDateTime

from ...runtime.gdal_errors import gdal_errors

_UTC = 100  # OGR counts quarter hours from here; 0 and 1 mean no zone
_Offsets = dict[tuple[int, ...], int]


def with_zones(
    features: Iterator[QgsFeature], layer: QgsMapLayer | None, names: set[str]
) -> Iterator[QgsFeature]:
    """The layer's features, with the zones that its file gives to the fields of these names."""
    is_file = isinstance(layer, QgsVectorLayer) and layer.providerType() == "ogr"
    if layer is None or not is_file or Qgis.QGIS_VERSION_INT >= 33400:
        return features
    stored = layer.dataProvider().fields()
    wanted = [
        field.name()
        for field in stored
        if field.typeName() == "DateTime"
        and not names.isdisjoint({field.name().lower(), QgsFeatureRequest.ALL_ATTRIBUTES.lower()})
    ]
    offsets = _read_offsets(layer, wanted) if wanted else {}
    return _restored(features, offsets) if any(offsets.values()) else features


def _restored(features: Iterator[QgsFeature], offsets: dict[str, _Offsets]) -> Iterator[QgsFeature]:
    for feature in features:
        for name, known in offsets.items():
            value = feature[name]
            if isinstance(value, QDateTime):
                time = value.time()
                clock = *value.date().getDate(), time.hour(), time.minute(), time.second()
                if (offset := known.get((feature.id(), *clock))) is not None:  # unless edited
                    value.setOffsetFromUtc(offset)
                    feature[name] = value
        yield feature


def _read_offsets(layer: QgsVectorLayer, names: list[str]) -> dict[str, _Offsets]:
    """In seconds, by the feature's id and its clock."""
    uri = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    offsets: dict[str, _Offsets] = {name: {} for name in names}
    with gdal_errors(f"read the time zones of {layer.name()}", "save the layer as a GeoPackage"):
        path = layer.source().partition("|")[0]
        dataset = gdal.OpenEx(path, gdal.OF_VECTOR, open_options=uri.get("openOptions") or [])
        if dataset is None:
            raise RuntimeError(gdal.GetLastErrorMsg())
        is_query = layer.subsetString().lower().startswith("select ")
        table = (
            dataset.ExecuteSQL(layer.subsetString())
            if is_query
            else dataset.GetLayer(uri.get("layerName") or int(uri.get("layerId") or 0))
        )
        try:
            _gather(table, offsets)
        finally:
            if is_query:
                dataset.ReleaseResultSet(table)
    return offsets


def _gather(table: ogr.Layer, offsets: dict[str, _Offsets]) -> None:
    for feature in table:
        for name, known in offsets.items():
            if feature.IsFieldSetAndNotNull(name):
                *clock, zone = map(int, feature.GetFieldAsDateTime(name))
                if zone > 1:
                    known[(feature.GetFID(), *clock)] = 900 * (zone - _UTC)
