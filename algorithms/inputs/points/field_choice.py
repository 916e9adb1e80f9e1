"""The fields that parameters ask for, by their real names."""

from __future__ import annotations

from typing import Callable

from qgis.core import QgsVectorLayer

from ....core import InputError
from ...runtime.reporter import Reporter
from ...runtime.run import Parameter
from ..text.date_column import find_date_column
from ..text.names import choices, field_or_none, find_field
from .records import ANY_DATES, Column


def with_real_names(
    reporter: Reporter,
    source: Parameter,
    columns: dict[str, Column],
    names: list[str],
    sample: Callable[[], list[list[str]]],
) -> dict[str, Column]:
    """The `source` has these `names`, and `sample` gives its first rows."""

    def real(column: Column) -> str:
        if column == ANY_DATES:
            found = find_date_column(names, sample())
            reporter.settings.setdefault("TIME_FIELD", found)
            reporter.log(f'Times: "{found}", the one column of dates; TIME_FIELD chooses another.')
            return found
        return column.text if column.is_expression else real_name(reporter, source, column, names)

    return {role: column._replace(text=real(column)) for role, column in columns.items()}


def real_name(reporter: Reporter, source: Parameter, column: Column, names: list[str]) -> str:
    found = field_or_none(column.text, names) or listed_as(reporter, source, column.text, names)
    if found:
        return found
    if source.name == "INPUT_B":
        cure = f'rename its field for that to "{column.text}"'
        if column.parameter.startswith("WEIGHT_FIELD"):
            cure = "set WEIGHT_FIELD_B to its own weights, adding a field of 1s if it has none"
        raise InputError(
            f'INPUT_B has no field "{column.text}", which {column.parameter} names; {cure} '
            f"({choices(names)})."
        )
    return find_field(column.text, names, column.parameter)


def listed_as(reporter: Reporter, source: Parameter, wanted: str, names: list[str]) -> str | None:
    """The column behind a name from the dialog's list, which may be garbled or from a title."""
    layer = source.whole_layer()
    listed = layer.fields().names() if isinstance(layer, QgsVectorLayer) else []
    if wanted not in listed:
        return None
    if len(listed) != len(names):
        raise InputError(
            f'QGIS lists "{wanted}" because it misreads this table, whose columns it cannot offer; '
            f"run Points from table on it first, and use that layer ({choices(names)})."
        )
    name = names[listed.index(wanted)]
    reporter.warn(f'QGIS lists the column "{name}" as "{wanted}", so that column is taken.')
    return name
