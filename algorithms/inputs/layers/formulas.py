"""Expressions that depend on nothing but a row's fields, and so need no feature from the layer."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsExpression, QgsExpressionContext, QgsFeature, QgsFields

from ....core.support import Array
from ..points.records import Column
from .arithmetic import calculated
from .features import as_array, evaluator

_PURE_FUNCTIONS = {
    *("abs", "ceil", "clamp", "exp", "floor", "ln", "log", "log10", "max", "min", "pi", "round"),
    *("scale_linear", "sqrt", "coalesce", "if", "nullif", "to_int", "to_real", "to_string"),
    *("concat", "left", "length", "lower", "regexp_match", "replace", "right", "strpos"),
    *("substr", "trim", "upper"),
}


def fields_of(column: Column, fields: QgsFields) -> list[str] | None:
    """The real names of those that it reads, or None if it depends on more."""
    expression = QgsExpression(column.text)
    if expression.hasParserError() or expression.needsGeometry():
        return None
    indices = sorted({fields.lookupField(name) for name in expression.referencedColumns()})
    if -1 in indices or not expression.referencedFunctions() <= _PURE_FUNCTIONS:
        return None
    # Joining texts treats a NULL by its type, which a value from Python lacks.
    if "+" in column.text and not all(fields[index].isNumeric() for index in indices):
        return None
    return [fields[index].name() for index in indices]


class Formula:
    """For a column that `fields_of` accepts. QGIS evaluates each distinct row only once."""

    def __init__(self, column: Column, fields: QgsFields, context: QgsExpressionContext) -> None:
        self.names = fields_of(column, fields) or []
        self._expression, self._evaluate = QgsExpression(column.text), evaluator(column, context)
        self._feature, self._indices = QgsFeature(fields), list(map(fields.indexOf, self.names))
        self._spellings = {
            spelling: fields[fields.lookupField(spelling)].name()
            for spelling in self._expression.referencedColumns()
        }

    def values(self, columns: dict[str, list[Any]], size: int) -> Array:
        """From each field's values, with None for NULL."""
        arrays = {name: as_array(columns[name]) for name in self.names}
        known = {spelling: arrays[name] for spelling, name in self._spellings.items()}
        values = calculated(self._expression, known, size)
        left = np.flatnonzero(np.isnan(values)).tolist()
        if not left:
            return values
        picked = ([columns[name][row] for row in left] for name in self.names)
        rows = list(zip(*picked)) or [()] * len(left)
        results = {row: self._by_qgis(row) for row in set(rows)}
        found = as_array([results[row] for row in rows])
        if found.dtype == object:
            values = values.astype(object)
        values[left] = found
        return values

    def _by_qgis(self, row: tuple[Any, ...]) -> Any:
        for index, value in zip(self._indices, row):
            self._feature.setAttribute(index, value)
        return self._evaluate(self._feature)
