"""Rows, with or without geometry, to a sink parameter."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import repeat
from pathlib import Path
from typing import Any, Callable, NamedTuple, cast

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsVectorFileWriter,
    QgsWkbTypes,
)
from qgis.PyQt import sip

from ....core import InputError
from ...runtime.delivery import WRITE_CURE
from ...runtime.fields import typed_field
from ...runtime.gdal_errors import gdal_errors
from ...runtime.reporter import Reporter
from ..destinations.addresses import Address
from ..destinations.destination import Destination
from ..styles.vector_style import embed_style, is_own_style, vector_qml
from . import formats, geopackage


class Shapes(NamedTuple):
    """A geometry for each row. They `are_whole` if none is missing, empty or of another kind."""

    geometries: Iterable[QgsGeometry | None] = repeat(None)
    kind: Any = QgsWkbTypes.Type.NoGeometry
    crs: QgsCoordinateReferenceSystem | None = None
    are_whole: bool = False


class Look(NamedTuple):
    """What styles a layer, and its name in the project."""

    dress: Callable[[Any], None]
    title: str


def write_table(
    destination: Destination,
    columns: Mapping[str, type | QgsField],
    rows: Iterable[list[Any]],
    shapes: Shapes | None = None,
    look: Look | None = None,
) -> None:
    shapes, address = shapes or Shapes(), destination.address
    if address is not None and address.path and address.path.suffix.lower() == ".csv":
        columns = {_defused(column): kind for column, kind in columns.items()}
        rows = ([_defused(value) for value in row] for row in rows)
    fields = QgsFields()
    for column, kind in columns.items():
        fields.append(typed_field(column, kind))
    table = _Table(destination, fields, shapes, look)
    features = _features(destination.reporter, fields, rows, shapes)
    if address is None:
        table.to_sink(features)
    elif address.path is None or address.provider != "ogr" or address.appends:
        # A database cannot be put back as it was, so it is touched last, and never half-way.
        destination.delivery.end_with(partial(table.to_sink, list(features)))
    elif address.table and (
        address.path.exists()
        or destination.joins_file
        or destination.delivery.has_draft(address.path)
    ):
        destination.delivery.end_with(partial(table.to_file, list(features), address.path, address))
    else:
        with destination.delivery.draft(address.path) as draft:
            if _is_plain(draft, columns, shapes):
                kinds = cast("list[type]", list(columns.values()))
                pairs = zip(rows, shapes.geometries)
                fill = partial(
                    geopackage.fill, draft, kinds, pairs, destination.reporter.check_cancelled
                )
                table.to_file((), draft, address, fill)
            else:
                table.to_file(features, draft, address)


def _is_plain(path: Path, columns: Mapping[str, Any], shapes: Shapes) -> bool:
    return path.suffix.lower() == ".gpkg" and shapes.are_whole and geopackage.can_fill(columns)


@dataclass(frozen=True)
class _Table:
    output: Destination
    fields: QgsFields
    shapes: Shapes
    look: Look | None

    @property
    def crs(self) -> QgsCoordinateReferenceSystem:
        return self.shapes.crs or QgsCoordinateReferenceSystem()

    def to_sink(self, features: Iterable[QgsFeature]) -> None:
        sink, destination = self.output.parameter.get(
            "Sink", self.fields, self.shapes.kind, self.crs
        )
        _add(sink, features, self.output.name)  # a server's address may hold a password
        in_memory = self.output.parameter.context.temporaryLayerStore().mapLayer(destination)
        if in_memory is not None:
            # Older versions pass on only its code, without the epoch, and take none as WGS 84.
            in_memory.setCrs(self.crs)
        self._announce(destination)

    def to_file(
        self,
        features: Iterable[QgsFeature],
        path: Path,
        address: Address,
        fill: Callable[[], int] = int,
    ) -> None:
        """Write at `path` what is meant for `address`; `fill` may add more to the closed file."""
        reporter, options = (
            self.output.reporter,
            formats.options(path, self.fields, self.shapes.kind),
        )
        if self.shapes.kind != QgsWkbTypes.Type.NoGeometry:
            formats.check_crs(reporter, path, options.driverName, self.crs)
        features = formats.checked(reporter, path, options.driverName, self.fields, features)
        cure = formats.cure(options.driverName)
        if address.table:
            options.layerName = address.table
            if path.exists() and (path.is_dir() or path.stat().st_size):
                actions = QgsVectorFileWriter.ActionOnExistingFile
                options.actionOnExistingFile = actions.CreateOrOverwriteLayer
        with gdal_errors(f"write {address}", cure):
            context = self.output.parameter.context.transformContext()
            writer = QgsVectorFileWriter.create(
                str(path), self.fields, self.shapes.kind, self.crs, context, options
            )
            try:
                count = _add(writer, features, str(address), cure)
            finally:
                sip.delete(writer)  # the only way to close it
            formats.check_whole(path, count + fill(), address, cure)
            if self.look is not None:
                self._save_style(
                    vector_qml(self.look.dress, self.fields, self.shapes.kind), path, address
                )
        part = f"|layername={address.table}" if address.table else ""
        self._announce(self.output.load_as(f"{address.path}{part}"))

    def _announce(self, destination: str) -> None:
        self.output.reporter.results[self.output.name] = destination
        if self.look is not None:
            self.output.dress_on_load(destination, *self.look)

    def _save_style(self, qml: str, path: Path, address: Address) -> None:
        existing = (address.path or path).resolve().with_suffix(".qml")
        if path.suffix.lower() == ".gpkg":
            embed_style(path, address.table, qml)
        elif address.table or (existing.exists() and not is_own_style(existing)):
            self.output.reporter.warn(
                f"The style of {self.output.name} is not saved, as {existing.name} would be "
                "another layer's too; to keep it, choose another name or a GeoPackage."
            )
        elif path.suffix.lower() != ".csv":
            path.with_suffix(".qml").write_text(qml, "utf-8")


def _defused(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula; an apostrophe keeps it text."""
    is_formula = isinstance(value, str) and len(value) > 1 and value.lstrip()[:1] in tuple("=+-@")
    return f"'{value}" if is_formula or value == "=" else value


def _features(
    reporter: Reporter, fields: QgsFields, rows: Iterable[list[Any]], shapes: Shapes
) -> Iterator[QgsFeature]:
    for row, geometry in zip(rows, shapes.geometries):
        reporter.check_cancelled()
        feature = QgsFeature(fields)
        feature.setAttributes(row)
        if geometry is not None:
            feature.setGeometry(geometry)
        yield feature


def _add(
    sink: Any, features: Iterable[QgsFeature], destination: str, cure: str = WRITE_CURE
) -> int:
    count = 0
    is_broken = isinstance(sink, QgsVectorFileWriter) and sink.hasError()
    for feature in features:
        is_broken = is_broken or not sink.addFeature(feature)
        if is_broken:
            break
        count += 1
    # A provider takes its last features only now.
    if is_broken or not getattr(sink, "destinationSink", lambda: sink)().flushBuffer():
        problem = " ".join(sink.lastError().split())
        raise InputError(f"Could not write {destination} ({problem}); {cure}.")
    return count
