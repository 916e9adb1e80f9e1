"""A layer's attributes as a table of text, for layers that have no table file to read."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from qgis.core import QgsFeatureRequest

from ...parameters.values import is_null
from ...runtime.run import Run
from ..layers.features import as_text, iterate
from ..layers.zones import with_zones
from ..points.columns import decimal_separator
from ..points.positions import given_fields
from .source import own_decimal_separator
from .table import HEAD_ROWS, Options, Piece, Row, Table


def layer_table(run: Run, name: str) -> Table:
    source = run.source(name)
    names = source.fields().names()
    separator = decimal_separator(run) or own_decimal_separator(run.layer_behind(name))

    def rows() -> Iterator[Row]:
        yield names
        features = iterate(source, QgsFeatureRequest())
        for feature in with_zones(features, run.layer_behind(name), set(map(str.lower, names))):
            yield [_text(value, separator) for value in feature.attributes()]

    def pieces(_width: int) -> Iterator[Piece]:
        stream, seen = rows(), 0
        while batch := list(islice(stream, 2048)):
            seen += len(batch)
            yield Piece(min(1.0, seen / max(source.featureCount(), 1)), batch)

    options = Options(run.log, run.warn, run.check_cancelled, given_fields(run), None, separator)
    return Table(source.sourceName(), list(islice(rows(), HEAD_ROWS)), pieces, options)


def _text(value: object, separator: str | None) -> str:
    if isinstance(value, float):
        return repr(value).replace(".", separator or ".")
    return "" if is_null(value) else as_text(value)
