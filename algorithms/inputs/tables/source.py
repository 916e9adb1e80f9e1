"""Whether a parameter's value stands for a table file, decided without opening it in OGR."""

from __future__ import annotations

import codecs
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import parse_qsl

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingUtils,
    QgsProviderRegistry,
    QgsVectorLayer,
)

from ...parameters.values import takes_part, unwrapped
from .content import is_table_file

# A delimited text layer's settings that leave its cells as the usual ones would.
_HARMLESS = {
    *("encoding", "maxFields", "detectTypes", "geomType", "subsetIndex", "spatialIndex"),
    *("watchFile", "quiet", "crs", "trimFields"),
}
_USUAL = {
    *(("type", "csv"), ("delimiter", ","), ("quote", '"'), ("escape", '"'), ("skipLines", "0")),
    *(("useHeader", "yes"), ("decimalPoint", "."), ("skipEmptyFields", "no")),
}


class TableFile(NamedTuple):
    """A file, and the sheet, the zip's member and the encoding where they were chosen."""

    path: Path
    part: str | int | None = None
    encoding: str | None = None


def table_file(value: Any, context: QgsProcessingContext) -> TableFile | None:
    """The file to read, or None where QGIS's own layer must be read."""
    if takes_part(value):
        return None
    value = unwrapped(value, context)
    if isinstance(value, str) and value:
        value = QgsProcessingUtils.mapLayerFromString(value, context, False) or value
    if isinstance(value, QgsVectorLayer):
        return _behind(value)
    if not isinstance(value, str):
        return None
    path, _, sheet = value.partition("|layername=")
    return (
        TableFile(Path(path), sheet or None) if "|" not in sheet and is_table_file(path) else None
    )


def _behind(layer: QgsVectorLayer) -> TableFile | None:
    if layer.providerType() not in ("ogr", "delimitedtext") or layer.isSpatial():
        return None
    if layer.subsetString() or layer.isModified():
        return None
    if layer.fields().count() != layer.dataProvider().fields().count():  # joined or virtual
        return None
    uri = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    if not is_table_file(uri.get("path") or ""):
        return None
    if layer.providerType() == "ogr":
        has_own_settings, encoding = uri.get("openOptions"), layer.dataProvider().encoding()
    else:
        settings = _text_settings(layer)
        own = {(key, value.lower()) for key, value in settings.items() if key not in _HARMLESS}
        has_own_settings, encoding = own - _USUAL, settings.get("encoding", "")
    encoding = None if encoding.lower() in ("", "utf-8", "system") else encoding
    if has_own_settings or (encoding and not _is_known(encoding)):
        return None
    part = uri.get("layerName") or (uri.get("vsiSuffix") or "").strip("/") or uri.get("layerId")
    return TableFile(Path(uri["path"]), part if isinstance(part, (str, int)) else None, encoding)


def own_decimal_separator(layer: QgsMapLayer | None) -> str | None:
    """The one that the user gave when loading a delimited text layer."""
    is_text = layer is not None and layer.providerType() == "delimitedtext"
    return "," if is_text and _text_settings(layer).get("decimalPoint") == "," else None


def _text_settings(layer: QgsVectorLayer) -> dict[str, str]:
    return dict(parse_qsl(layer.source().partition("?")[2], keep_blank_values=True))


def _is_known(encoding: str) -> bool:
    try:
        codecs.lookup(encoding)
    except LookupError:
        return False
    return True
