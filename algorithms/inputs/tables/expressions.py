"""QGIS expressions over the text of a table."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import (
    QgsExpression,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsGeometry,
    QgsPoint,
)

from ....core.support import Array
from ...runtime.fields import typed_field
from ...runtime.reporter import Reporter
from ...runtime.run import Parameter
from ..layers.features import as_array, evaluator
from ..layers.formulas import Formula, fields_of
from ..points.field_choice import listed_as
from ..points.records import HEIGHT, Column, Records
from ..text.names import field_or_none
from .kinds import ColumnKind

_BATCH = 4096


def fields_needed(
    reporter: Reporter, source: Parameter, column: Column, names: list[str]
) -> dict[str, str]:
    """The real name of each, by the name that the expression knows it by."""
    referenced = QgsExpression(column.text).referencedColumns()
    if QgsFeatureRequest.ALL_ATTRIBUTES in referenced:
        return {name: name for name in names}
    needed = {}
    for text in sorted(referenced):
        if name := field_or_none(text, names):
            needed[name] = name
        elif name := listed_as(reporter, source, text, names):
            needed[text] = name
    return needed


def evaluate(
    reporter: Reporter, source: Parameter, column: Column, texts: dict[str, Array], records: Records
) -> Array:
    """The value for each record, with the columns that look like numbers as numbers."""
    starts, fields, kinds = range(0, len(records), _BATCH), QgsFields(), {}
    for name, cells in texts.items():
        kinds[name] = ColumnKind(name, records.separator, with_dates=False)
        for start in starts:
            reporter.check_cancelled()
            kinds[name].see(cells[start : start + _BATCH].tolist())
        fields.append(typed_field(name, kinds[name].type))
    context = source.scope()
    context.setFields(fields)
    function, feature = evaluator(column, context), QgsFeature(fields)
    needs_geometry = QgsExpression(column.text).needsGeometry()
    heights = records.columns.get(HEIGHT, np.full(len(records), np.nan))

    def value(index: int, *attributes: Any) -> Any:
        feature.setId(index + 1)
        feature.setAttributes(list(attributes))
        if needs_geometry:
            point = QgsPoint(records.x[index], records.y[index], heights[index])
            feature.setGeometry(QgsGeometry(point))
        return function(feature)

    parts = [np.empty(0)]
    formula = None if fields_of(column, fields) is None else Formula(column, fields, context)
    for start in starts:
        reporter.check_cancelled()
        rows = range(start, min(start + _BATCH, len(records)))
        typed = [kinds[name].values(texts[name][start : rows.stop].tolist()) for name in texts]
        if formula is None:
            parts.append(as_array(list(map(value, rows, *typed))))
        else:
            parts.append(formula.values(dict(zip(texts, typed)), len(rows)))
    return np.concatenate(parts)
