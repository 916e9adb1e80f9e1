"""Parameter values without QGIS's wrappings."""

from __future__ import annotations

import os
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
)
from qgis.PyQt.QtCore import QVariant


def is_null(value: Any) -> bool:
    """NULL is a QVariant under Qt5 and None under Qt6."""
    return value is None or (isinstance(value, QVariant) and value.isNull())


def with_plain_values(parameters: dict[str, Any]) -> dict[str, Any]:
    """QGIS reads a value of a type that it does not know as 0 or as nothing, without a word."""
    return {name: _plain(value) for name, value in parameters.items()}


def _plain(value: Any) -> Any:
    if isinstance(value, QgsProperty) and value.isActive() and not is_null(value.staticValue()):
        plain = _plain(value.staticValue())
        return value if isinstance(plain, str) else plain
    if isinstance(value, (list, tuple)):
        return list(map(_plain, value))
    if getattr(value, "ndim", None) == 0:  # NumPy's, found without importing it
        return str(value) if value.dtype.kind == "M" else _plain(value.item())
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, (Decimal, Fraction)):
        return float(value)
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def unwrapped(value: Any, context: QgsProcessingContext) -> Any:
    """The layer, path or plain value inside a definition or a data-defined property."""
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = value.source
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    if isinstance(value, QgsProperty):
        value, _ = value.value(context.expressionContext())
    return value


def takes_part(value: Any) -> bool:
    """Whether the value asks for a selection, a filter or a limit."""
    return isinstance(value, QgsProcessingFeatureSourceDefinition) and bool(
        value.selectedFeaturesOnly
        or value.featureLimit != -1
        or getattr(value, "filterExpression", "")
    )
