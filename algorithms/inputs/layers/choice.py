"""Which layer is meant by the bare name of a file that holds several."""

from __future__ import annotations

import zipfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from osgeo import gdal, ogr
from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsVectorLayer,
)

from ....core import InputError
from ...runtime.data_sets import ZIPPED, is_file
from ...runtime.gdal_errors import gdal_errors
from ...runtime.reporter import Reporter
from ...runtime.run import Parameter
from ..tables.archive import file_errors, suffix
from ..tables.content import (
    Content,
    content_of,
    decompressor,
    head_of,
    is_table_file,
    zipped_layers,
)
from ..tables.files import unpack
from .kml import merge_points

_DIMENSIONS = {"INPUT": 0, "INPUT_B": 0, "POINTS": 0, "TARGETS": 0, "NETWORK": 1, "MASK": 2}
_ONE_LAYER = (".shp", ".geojson", ".geojsonl", ".json", ".fgb", ".parquet", ".mif", ".tab")
_GPX_ORDER = ("track_points", "waypoints", "route_points", "tracks", "routes")


class _Candidate(NamedTuple):
    """A layer with geometries of the wanted kind."""

    file: str
    name: str
    driver: str
    is_first: bool

    @property
    def source(self) -> str:
        return self.file + ("" if suffix(self.file) in _ONE_LAYER else f"|layername={self.name}")


def choose_layer(reporter: Reporter, parameter: Parameter) -> Parameter:
    """The parameter, pointed at its layer. A layer that the user picked stays as it is."""
    name, value, context = parameter.name, parameter.value, parameter.context
    if (
        name not in _DIMENSIONS
        or parameter.definition.type() != "source"
        or not isinstance(value, str)
    ):
        return parameter
    wants_lines = QgsProcessing.SourceType.TypeVectorLine in parameter.definition.dataTypes()
    dimension = 1 if wants_lines else _DIMENSIONS[name]
    source, is_copy = (
        _chosen(reporter, name, Path(value), dimension)
        if _is_bare_file(value, context)
        else (value, False)
    )
    if source.startswith(ZIPPED):  # older versions of Processing open only what is on the disk
        layer = QgsVectorLayer(source, Path(source.partition("|")[0]).stem)
        if layer.isValid():
            source = context.temporaryLayerStore().addMapLayer(layer).id()
    if Path(source) == Path(value):
        return parameter
    given = _with_source(parameter.given, source)
    return replace(parameter, given=given, origin=Path(value) if is_copy else None)


def _is_bare_file(value: str, context: QgsProcessingContext) -> bool:
    if not (is_file(value) or suffix(value) == ".gdb"):
        return False
    layer = QgsProcessingUtils.mapLayerFromString(value, context, False)
    project = context.project()
    is_loaded = (
        layer is not None and project is not None and project.mapLayer(layer.id()) is not None
    )
    return not is_loaded and suffix(value) not in _ONE_LAYER and not is_table_file(value)


def _chosen(reporter: Reporter, name: str, path: Path, dimension: int) -> tuple[str, bool]:
    """The source, and whether that is a copy."""
    files = _files(reporter, path)
    is_copy = files != [str(path)] and not files[0].startswith(ZIPPED)
    found = [candidate for file in files for candidate in _candidates(file, dimension)]
    if not found:
        return files[0], is_copy
    if found[0].driver == "GPX":
        found.sort(key=lambda each: _GPX_ORDER.index(each.name) if each.driver == "GPX" else 9)
    first, source = found[0], found[0].source
    if first.driver in ("LIBKML", "KML") and dimension == 0:
        source, is_copy = QgsProcessingUtils.generateTempFilename(f"{path.stem}.gpkg"), True
        merge_points(reporter, first.file, source)
        found = [first, *(each for each in found if each.file != first.file)]
    elif len(found) == 1 and files == [str(path)] and first.is_first:
        return str(path), False
    else:
        reporter.log(f'{path.name}: the layer "{first.name}".')
    if len(found) > 1:
        others = ", ".join(f'"{each.name}"' for each in found[1:11])
        reporter.warn(
            f'Only the layer "{first.name}" of {path.name} is read, and not {others}'
            f"{' and more' if len(found) > 11 else ''}; for another, set {name} to a source such "
            f"as {found[1].source}"
        )
    return source, is_copy


def _files(reporter: Reporter, path: Path) -> list[str]:
    """What GDAL can open: the file, its unpacked copy, or the data sets in a zip."""
    with file_errors(path.name):
        head = head_of(path) if is_file(path) else b""
        if opener := decompressor(head):
            copy = QgsProcessingUtils.generateTempFilename(path.stem)
            with opener(path) as stream:
                unpack(stream, Path(copy), path.name, reporter.check_cancelled)
            return [copy]
        if content_of(head) is Content.ZIP and suffix(path.name) == ".zip":
            with zipfile.ZipFile(path) as archive:
                members = zipped_layers(archive)
            return [f"{ZIPPED}{path.resolve().as_posix()}/{each}" for each in members] or [
                str(path)
            ]
    return [str(path)]


def _candidates(file: str, dimension: int) -> list[_Candidate]:
    found = []
    with suppress(InputError), gdal_errors("open"):  # QGIS says so if it cannot open the file
        dataset = gdal.OpenEx(file, gdal.OF_VECTOR)
        for index in range(0 if dataset is None else dataset.GetLayerCount()):
            layer = dataset.GetLayer(index)
            if _holds(layer, dimension):
                found.append(
                    _Candidate(file, layer.GetName(), dataset.GetDriver().ShortName, index == 0)
                )
    return found


def _holds(layer: ogr.Layer, dimension: int) -> bool:
    if layer.GetGeomType() == ogr.wkbNone:
        return False
    is_mixed = ogr.GT_Flatten(layer.GetGeomType()) in (ogr.wkbUnknown, ogr.wkbGeometryCollection)
    for feature in layer:
        geometry = feature.GetGeometryRef()
        if geometry is None or geometry.IsEmpty():
            continue
        if geometry.GetDimension() == dimension or not is_mixed:
            return bool(geometry.GetDimension() == dimension)
    return False


def _with_source(given: Any, source: str) -> Any:
    if not isinstance(given, QgsProcessingFeatureSourceDefinition):
        return source
    definition = QgsProcessingFeatureSourceDefinition(given)
    definition.source = QgsProperty.fromValue(source)
    return definition
