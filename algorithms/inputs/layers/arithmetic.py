"""The common arithmetic of QGIS's expressions, for whole columns at once.

Only finite numbers are trusted. A row that meets anything else on the way is left to QGIS, so its
rules for NULL, for dividing by 0 and for large integers need no copy here.
"""

from __future__ import annotations

from functools import reduce
from typing import Any, Callable

import numpy as np
from qgis.core import (
    QgsExpression,
    QgsExpressionNodeBinaryOperator,
    QgsExpressionNodeColumnRef,
    QgsExpressionNodeCondition,
    QgsExpressionNodeFunction,
    QgsExpressionNodeLiteral,
    QgsExpressionNodeUnaryOperator,
)

from ....core.support import Array

_LARGEST = 2.0**53  # beyond it, floats and QGIS's integers part


def _is_equal(first: Array, second: Array) -> Array:
    """QGIS takes numbers that nearly agree as equal."""
    gap = np.abs(first - second)
    return np.where((gap > 0) & (gap < 1e-9 * (1 + np.abs(first))), np.nan, gap == 0)


def _rounded(values: Array, places: Array) -> Array:
    """Halves are left to QGIS."""
    scaled = values * 10**places
    is_clear = (np.abs(scaled % 1 - 0.5) > 1e-6) & (places % 1 == 0) & (np.abs(scaled) < 1e9)
    return np.where(is_clear, np.rint(scaled) / 10**places, np.nan)


_OPERATIONS: dict[tuple[str, int], Callable[..., Array]] = {
    ("+", 2): np.add,
    ("-", 2): np.subtract,
    ("*", 2): np.multiply,
    ("/", 2): np.divide,
    ("^", 2): np.power,
    ("<", 2): np.less,
    ("<=", 2): np.less_equal,
    (">", 2): np.greater,
    (">=", 2): np.greater_equal,
    ("=", 2): _is_equal,
    ("<>", 2): lambda first, second: 1 - _is_equal(first, second),
    ("-", 1): np.negative,
    ("abs", 1): np.abs,
    ("sqrt", 1): np.sqrt,
    ("exp", 1): np.exp,
    ("ln", 1): np.log,
    ("log10", 1): np.log10,
    ("floor", 1): np.floor,
    ("ceil", 1): np.ceil,
    ("round", 2): _rounded,
    ("to_real", 1): np.positive,
}
_FOR_ANY_COUNT: dict[str, Callable[[Array, Array], Array]] = {
    "min": np.minimum,
    "max": np.maximum,
    "coalesce": lambda first, _: first,
}
_ON_TRUTHS: dict[tuple[str, int], Callable[..., Array]] = {
    ("AND", 2): np.logical_and,
    ("OR", 2): np.logical_or,
    ("NOT", 1): np.logical_not,
}


class _UnknownError(Exception):
    """A part of the expression that only QGIS can evaluate."""


def calculated(expression: QgsExpression, columns: dict[str, Array], size: int) -> Array:
    """A value for each row, or NaN where QGIS must be asked."""
    calculator = _Calculator(columns, size)
    try:
        with np.errstate(all="ignore"):
            values = calculator.value(expression.rootNode())
    except _UnknownError:
        return np.full(size, np.nan)
    return np.where(calculator.is_sure, values, np.nan)


class _Calculator:
    def __init__(self, columns: dict[str, Array], size: int) -> None:
        self._columns, self.is_sure = columns, np.ones(size, bool)

    def value(self, node: Any) -> Array:
        values = np.asarray(self._unchecked(node), float)
        self.is_sure &= np.abs(values) < _LARGEST
        return values

    def _truth(self, node: Any) -> Array:
        """What other numbers count as depends on their type."""
        values = self.value(node)
        self.is_sure &= (values == 0) | (values == 1)
        return np.asarray(values == 1)

    def _unchecked(self, node: Any) -> Any:
        if isinstance(node, QgsExpressionNodeLiteral) and type(node.value()) in (int, float):
            return node.value()
        if isinstance(node, QgsExpressionNodeColumnRef):
            column = self._columns.get(node.name())
            if column is not None and column.dtype == float:
                return column
        if isinstance(node, QgsExpressionNodeBinaryOperator):
            return self._applied(node.text(), [node.opLeft(), node.opRight()])
        if isinstance(node, QgsExpressionNodeUnaryOperator):
            return self._applied(node.text(), [node.operand()])
        if isinstance(node, QgsExpressionNodeFunction) and node.args() is not None:
            name = QgsExpression.Functions()[node.fnIndex()].name()
            return self._applied(name, node.args().list())
        if isinstance(node, QgsExpressionNodeCondition):
            cases = [(case.whenExp(), case.thenExp()) for case in node.conditions()]
            return self._chosen(cases, node.elseExp())
        raise _UnknownError

    def _applied(self, name: str, nodes: list[Any]) -> Array:
        key = name, len(nodes)
        if key == ("if", 3):
            return self._chosen([(nodes[0], nodes[1])], nodes[2])
        if key in _OPERATIONS:
            return _OPERATIONS[key](*map(self.value, nodes))
        if key in _ON_TRUTHS:
            return _ON_TRUTHS[key](*map(self._truth, nodes))
        if name in _FOR_ANY_COUNT and nodes:
            return reduce(_FOR_ANY_COUNT[name], map(self.value, nodes))
        raise _UnknownError

    def _chosen(self, cases: list[tuple[Any, Any]], otherwise: Any) -> Array:
        values = np.array(np.nan) if otherwise is None else self.value(otherwise)
        for condition, result in reversed(cases):
            values = np.where(self._truth(condition), self.value(result), values)
        return values
