"""Attribute fields from Python's types."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsField
from qgis.PyQt.QtCore import QDate, QDateTime, QMetaType, QVariant

# The type's name in QMetaType and in QVariant.
_NAMES = {
    str: ("QString", "String"),
    int: ("LongLong", "LongLong"),
    float: ("Double", "Double"),
    QDate: ("QDate", "Date"),
    QDateTime: ("QDateTime", "DateTime"),
}
_NESTED = (("QVariantMap", "Map"), ("QVariantList", "List"), ("QStringList", "StringList"))


def typed_field(name: str, kind: type | QgsField) -> QgsField:
    if isinstance(kind, QgsField):  # another layer's, without its rules
        return QgsField(
            name, kind.type(), "", kind.length(), kind.precision(), subType=kind.subType()
        )
    return QgsField(name, _type(*_NAMES[kind]))


def is_nested(field: QgsField) -> bool:
    return any(field.type() == _type(*names) for names in _NESTED)


def _type(new: str, old: str) -> Any:
    """QGIS takes QMetaType's types from 3.38 on, and Qt6 has dropped QVariant's."""
    is_new = Qgis.QGIS_VERSION_INT >= 33800
    return getattr(QMetaType.Type, new) if is_new else getattr(QVariant, old)
