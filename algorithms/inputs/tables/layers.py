"""A layer's attributes as a table of text, for layers that have no table file to read."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from qgis.core import QgsFeatureRequest

from ...parameters.values import is_null
from ...runtime.reporter import Reporter
from ...runtime.run import Parameter
from ..layers.features import as_text, iterate
from ..layers.zones import with_zones
from ..points.records import TableSettings
from .source import own_decimal_separator
from .table import HEAD_ROWS, Options, Piece, Row, Table


def layer_table(reporter: Reporter, parameter: Parameter, settings: TableSettings) -> Table:
    source, layer = parameter.features(), parameter.whole_layer()
    names, separator = source.fields().names(), settings.separator or own_decimal_separator(layer)

    def rows() -> Iterator[Row]:
        yield names
        features = iterate(source, QgsFeatureRequest())
        for feature in with_zones(features, layer, set(map(str.lower, names))):
            yield [_text(value, separator) for value in feature.attributes()]

    def pieces(_width: int) -> Iterator[Piece]:
        stream, seen = rows(), 0
        while batch := list(islice(stream, 2048)):
            seen += len(batch)
            yield Piece(min(1.0, seen / max(source.featureCount(), 1)), batch)

    options = Options(reporter, tuple(settings.fields.values()), None, separator)
    return Table(source.sourceName(), list(islice(rows(), HEAD_ROWS)), pieces, options)


def _text(value: object, separator: str | None) -> str:
    if isinstance(value, float):
        return repr(value).replace(".", separator or ".")
    return "" if is_null(value) else as_text(value)
