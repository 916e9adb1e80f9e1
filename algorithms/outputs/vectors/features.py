"""The user's own features, with results as more fields."""

from __future__ import annotations

import math
from itertools import count
from typing import Any

from ....core.support import Array
from ...inputs.places.features import Features
from ..destinations.destination import Destination
from .table import Look, Shapes, write_table

_DBF_LETTERS, _ANY_LETTERS = 10, 1000  # of a field's name


def write_features(
    output: Destination, features: Features, results: dict[str, Array], look: Look | None = None
) -> None:
    """NaN is written as NULL. A field of the user's that has a result's name gets a number."""
    path = output.address and output.address.path
    letters = _DBF_LETTERS if path and path.suffix.lower() in (".shp", ".dbf") else _ANY_LETTERS
    reserved, columns = {name[:letters] for name in results}, {}
    taken = reserved | {name[:letters].lower() for name in features.columns}
    for name, kind in features.columns.items():
        if name[:letters].lower() in reserved:
            options = (f"{name[: letters - 1 - len(str(n))]}_{n}" for n in count(1))
            renamed = next(each for each in options if each.lower() not in taken)
            taken.add(renamed.lower())
            output.reporter.log(
                f'The field "{name}" is written as "{renamed}", as a result has its name.'
            )
            columns[renamed] = kind
        else:
            columns[name] = kind
    columns.update(
        {name: {"f": float, "i": int}.get(each.dtype.kind, str) for name, each in results.items()}
    )
    rows = (
        [*own, *found] for own, found in zip(features.rows, zip(*map(_plain, results.values())))
    )
    write_table(
        output, columns, rows, Shapes(features.geometries, features.kind, features.crs), look
    )


def _plain(values: Array) -> list[Any]:
    if values.dtype.kind != "f":
        return list(values.tolist())
    return [None if math.isnan(value) else value for value in values.tolist()]
