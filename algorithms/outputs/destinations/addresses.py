"""Where a parameter's data lies: a file, a table in a file, or a table on a server."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from osgeo import gdal
from qgis.core import (
    QgsDataSourceUri,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterDefinition,
    QgsProviderConnectionException,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsVirtualLayerDefinition,
)
from qgis.PyQt.QtCore import QUrl

from ....core import InputError
from ...inputs.tables.content import is_table_file
from ...runtime.data_sets import DATABASE_SUFFIXES, is_file
from ...runtime.gdal_errors import gdal_errors
from ...runtime.run import Parameter

_LAYER_TYPES = ("source", "raster", "vector", "file", "multilayer")
_SERVERS = ("postgres", "mssql", "oracle", "hana")
_MANY_TABLES = (*DATABASE_SUFFIXES, ".xlsx", ".ods", ".gdb")
_SERVER_IDENTITY = (
    "SELECT extract(epoch FROM pg_postmaster_start_time())::text, current_database()::text, "
    "current_schema()::text"
)


class Address(NamedTuple):
    """A file has a `path`, and a `table` if only that part is meant; a server has a `uri`."""

    path: Path | None = None
    table: str | None = None
    provider: str = "ogr"
    uri: QgsDataSourceUri | None = None
    appends: bool = False

    def __str__(self) -> str:
        where = self.path if self.uri is None else self.uri.database() or "the server"
        return f'the table "{self.table}" of {where}' if self.table else str(where)


def destination_address(output: Parameter) -> Address | None:
    """Where it goes; None if it is temporary or in memory."""
    given, text = output.given, output.value
    if not isinstance(text, str) or text in ("", "TEMPORARY_OUTPUT"):
        return None
    address = _parsed(output.definition, text)
    appends = isinstance(given, QgsProcessingOutputLayerDefinition) and given.useRemapping()
    return address and address._replace(appends=appends)


def _parsed(definition: QgsProcessingParameterDefinition, text: str) -> Address | None:
    is_named = re.fullmatch(r"(\w{2,}):(?://)?(.*)", text, re.DOTALL)
    if definition.type() != "sink":
        if is_named or "|" in text or text.startswith("/vsi"):
            raise InputError(
                f"{definition.name()} is {text}, but it can only be a file; give a file's path."
            )
    elif is_named:
        return None if is_named[1] == "memory" else _provided(is_named[1], is_named[2])
    elif "|" in text:
        return _provided("ogr", text)
    path = Path(text)
    if not path.suffix and path.name:
        path = path.with_name(f"{path.name}.{definition.defaultFileExtension()}")
    return Address(path)


def input_addresses(parameters: dict[str, Parameter]) -> Iterator[tuple[Address, str]]:
    """All that a run reads, each with its parameter."""
    for name, parameter in parameters.items():
        if parameter.definition.type() not in _LAYER_TYPES:
            continue
        value = parameter.value
        if parameter.origin:
            yield Address(parameter.origin), name
        elif isinstance(value, str) and is_table_file(value):  # too slow to open as a layer
            yield Address(Path(value)), name
            if parameters.keys() & {"TARGET_CRS", "TEMPLATE"}:  # another CRS would replace its
                yield Address(Path(value).with_suffix(".prj")), name
        else:
            is_list = parameter.definition.type() == "multilayer"
            for given in parameter.layers() if is_list else [parameter.whole_layer()]:
                for layer in _with_its_sources(parameter.context, given, set()):
                    yield from ((address, name) for address in _addresses(layer))


def layer_file(layer: QgsMapLayer) -> Path | None:
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path = parts.get("path") or ""
    return Path(path) if is_file(path) or path.lower().endswith(".gdb") else None


def is_same_database(first: Address, second: Address) -> bool:
    """Whether two addresses on servers may share their schema. In doubt, they do."""
    if first.provider != second.provider:
        return False
    found = _identity(first), _identity(second)
    if None in found:
        found = _spelled(first), _spelled(second)
    return all(one == other or not (one and other) for one, other in zip(*filter(None, found)))


def _provided(provider: str, source: str) -> Address:
    """An address as Processing writes it after the provider's name."""
    provider, uri = {"postgis": "postgres"}.get(provider, provider), QgsDataSourceUri(source)
    if provider not in ("ogr", "spatialite"):
        return Address(None, uri.table(), provider, uri)
    parts = QgsProviderRegistry.instance().decodeUri("ogr", source)
    path = Path(uri.database() or parts.get("path") or source)
    table = uri.table() or parts.get("layerName") or None
    holds_many = provider == "spatialite" or path.suffix.lower() in _MANY_TABLES
    return Address(path, table if holds_many else None, provider)


def _with_its_sources(
    context: QgsProcessingContext, layer: QgsMapLayer | None, seen: set[str]
) -> Iterator[QgsMapLayer]:
    """The layer, and those that it joins or queries."""
    if layer is None or layer.id() in seen:
        return
    seen.add(layer.id())
    yield layer
    if isinstance(layer, QgsVectorLayer):
        others = [join.joinLayer() for join in layer.vectorJoins()]
        others += [context.getMapLayer(each.layerId()) for each in layer.dependencies()]
        if layer.providerType() == "virtual":
            url = QUrl.fromEncoded(layer.source().encode())
            others += [
                context.getMapLayer(each.reference())
                if each.isReferenced()
                else QgsVectorLayer(each.source(), each.name(), each.provider())
                for each in QgsVirtualLayerDefinition.fromUrl(url).sourceLayers()
            ]
        for other in others:
            yield from _with_its_sources(context, other, seen)


def _addresses(layer: QgsMapLayer) -> Iterator[Address]:
    provider, source = layer.providerType(), layer.source()
    if provider in (*_SERVERS, "spatialite"):
        yield _provided(provider, source)
        return
    parts = QgsProviderRegistry.instance().decodeUri(provider, source)
    path, table = layer_file(layer), parts.get("layerName") or None
    if source.startswith("PG:"):
        uri = QgsDataSourceUri(source[3:].partition("|")[0])
        tables = table or "".join(re.findall(r"tables=([\w.]+)", source)[:1])
        schema, _, table = tables.rpartition(".")
        uri.setSchema(schema)
        yield Address(None, table, "postgres", uri)
    elif path is not None and provider == "ogr" and path.suffix.lower() in DATABASE_SUFFIXES:
        query = layer.subsetString() if "from" in layer.subsetString().lower() else ""
        for name in filter(None, (table or _table_at(path, parts.get("layerId") or 0), query)):
            yield Address(path, name)
    elif path is not None:
        yield Address(path, table if path.suffix.lower() in _MANY_TABLES else None, provider)
        if provider == "gdal" or path.suffix.lower() == ".vrt":
            yield from (Address(Path(file), None, provider) for file in _files_read(path))
    elif provider == "ogr" and parts.get("path") and (folder := Path(parts["path"])).is_dir():
        table = table or _table_at(folder, parts.get("layerId") or 0)
        yield from (Address(file) for file in folder.iterdir() if file.stem == table)


def _table_at(path: Path, index: int) -> str:
    with gdal_errors(f"open {path}"):
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
        table = None if dataset is None else dataset.GetLayer(int(index))
        return path.stem if table is None else table.GetName()


def _files_read(path: Path) -> set[str]:
    """With the headers beside a raster, and the sources of a VRT at any depth."""
    found, waiting = set[str](), [str(path)]
    while waiting:
        with suppress(InputError), gdal_errors("open"):
            dataset = gdal.OpenEx(waiting.pop())
            new = set([] if dataset is None else dataset.GetFileList() or []) - found
            found |= new
            waiting += [file for file in new if file.lower().endswith(".vrt")]
    return found


def _identity(address: Address) -> tuple[str, ...] | None:
    """Asked of the server itself, which goes by many names."""
    if address.provider != "postgres" or address.uri is None:
        return None
    metadata = QgsProviderRegistry.instance().providerMetadata("postgres")
    try:
        connection = metadata.createConnection(address.uri.uri(False), {})
        ((started, database, schema),) = connection.executeSql(_SERVER_IDENTITY)
    except QgsProviderConnectionException:
        return None
    return started, database, address.uri.schema() or schema


def _spelled(address: Address) -> tuple[str, ...]:
    uri = address.uri or QgsDataSourceUri()
    return uri.database().lower(), uri.schema().lower()
