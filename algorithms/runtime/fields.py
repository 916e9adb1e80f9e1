"""Attribute fields from Python's types."""

from __future__ import annotations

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


def typed_field(name: str, kind: type | QgsField) -> QgsField:
    """QGIS takes QMetaType's types from 3.38 on, and Qt6 has dropped QVariant's."""
    if isinstance(kind, QgsField):  # another layer's, without its rules
        return QgsField(
            name, kind.type(), "", kind.length(), kind.precision(), subType=kind.subType()
        )
    new, old = _NAMES[kind]
    if Qgis.QGIS_VERSION_INT >= 33800:
        return QgsField(name, getattr(QMetaType.Type, new))
    return QgsField(name, getattr(QVariant, old))
