"""The group that each point belongs to."""

from __future__ import annotations

import numpy as np

from ....core.density import check_count
from ....core.support import Array
from ..layers.features import as_text
from ..text.numbers import read_number
from .records import GROUP, Records


def keep_groups(records: Records) -> None:
    """Turn the column into names, dropping the points that have none."""
    values = records.columns[GROUP].tolist()
    if not set(map(type, values)) <= {str, float, int, bool, type(None)}:
        values = list(map(as_text, values))
    names = {value: as_text(value).strip() for value in set(values) if value == value}  # noqa: PLR0124
    records.columns[GROUP] = found = np.array([names.get(value, "") for value in values], object)
    records.drop(found == "", "no group")


def numbered_groups(names: Array) -> tuple[list[str], Array]:
    """The distinct names in order, numbers by their size; and each point's number among them."""
    distinct = sorted(set(names.tolist()))
    check_count(len(distinct))
    for separator in ".,":
        sizes = [read_number(name, separator) for name in distinct]
        if np.isfinite(sizes).all():
            distinct = [name for _, name in sorted(zip(sizes, distinct))]
            break
    numbers = {name: number for number, name in enumerate(distinct)}
    return distinct, np.array([numbers[name] for name in names.tolist()])
