"""Points as they were read, and the count of those dropped on the way."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ....core.support import Array

if TYPE_CHECKING:  # tables are parsed without QGIS
    from qgis.core import QgsCoordinateReferenceSystem


class Column(NamedTuple):
    """A value wanted for each point: a field's name, or an expression, from that parameter."""

    parameter: str
    text: str
    is_expression: bool = False


ANY_DATES = Column("TIME_FIELD", "")  # whichever field holds them
GROUP = "group"  # the role whose values are names, so that a long id must not become a float
HEIGHT = "height"  # the role of a WKT column whose Z is wanted too


class TableSettings(NamedTuple):
    """What the user said about tables. `fields` are X_FIELD and Y_FIELD, if set, by parameter."""

    fields: dict[str, str]
    crs: QgsCoordinateReferenceSystem | None = None
    encoding: str | None = None
    separator: str | None = None
    serve_two: bool = False  # inputs, of which one may be no table, or in degrees
    can_be_set: bool = True  # in this algorithm


@dataclass
class Records:
    """A position and some values for each point. Columns hold floats, or objects such as text."""

    x: Array
    y: Array
    columns: dict[str, Array]
    crs: QgsCoordinateReferenceSystem
    skipped: Counter[str] = field(default_factory=Counter)
    title: str = ""  # of the layer or file
    separator: str | None = None  # the decimal one, if the user gave it
    # By role, the decimal separator that the cells already turned into floats have shown.
    separators: dict[str, str | None] = field(default_factory=dict)
    fields: dict[str, Column] = field(default_factory=dict)  # by role, under their real names

    def __len__(self) -> int:
        return len(self.x)

    def drop(self, unusable: Array, cause: str) -> None:
        """Remove those points and count them under `cause`."""
        count = int(np.count_nonzero(unusable))
        if count:
            self.skipped[cause] += count
            keep = np.flatnonzero(~unusable)
            self.x, self.y = self.x[keep], self.y[keep]
            self.columns = {role: values[keep] for role, values in self.columns.items()}


class Batch(NamedTuple):
    """Some features: their geometries as WKB, if they have any, and their values by role."""

    size: int
    geometries: list[bytes | None] | Array | None
    columns: dict[str, Array]
