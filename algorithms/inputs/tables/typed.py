"""A table's rows with typed values, for the points that were gathered from it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ....core.support import Array, Progress, stage
from ...runtime.reporter import Reporter
from ..crs.facts import is_geographic
from ..points.positions import Positions
from ..points.records import Records
from .kinds import ColumnKind
from .reading import ROW
from .table import Table


def typed_rows(
    reporter: Reporter, table: Table, positions: Positions, records: Records, progress: Progress
) -> tuple[dict[str, type], Iterator[list[Any]]]:
    """Each column's type, and the rows. Reads the table twice, so that none of it is held."""
    kinds = _kinds(reporter, table, positions, records, stage(progress, 0.0, 0.3))
    columns = {kind.name: kind.type for kind in kinds.values()}
    return columns, _rows(table, kinds, records.columns[ROW], stage(progress, 0.3, 1.0))


def _kept(
    table: Table, wanted: list[int], rows: Array, progress: Progress
) -> Iterator[list[list[str]]]:
    """Those columns for the rows that gave points, once for each point."""
    start = 0
    for chunk in table.chunks(wanted):
        end = start + len(chunk.columns[0])
        low, high = np.searchsorted(rows, [start, end])
        picks = (rows[low:high] - start).tolist()
        yield [[cells[index] for index in picks] for cells in chunk.columns]
        progress(chunk.share)
        start = end


def _kinds(
    reporter: Reporter, table: Table, positions: Positions, records: Records, progress: Progress
) -> dict[int, ColumnKind]:
    """By column index, without the columns that have neither a name nor a value."""
    kinds = [ColumnKind(name, table.separator) for name in table.names]
    for columns in _kept(table, list(range(len(kinds))), records.columns[ROW], progress):
        for kind, cells in zip(kinds, columns):
            reporter.check_cancelled()
            kind.see(cells)
    if is_geographic(records.crs):
        for field in positions.fields.values():
            kinds[table.names.index(field)].prefer_decimals()
    return {i: kind for i, kind in enumerate(kinds) if not (kind.is_empty and i in table.unnamed)}


def _rows(
    table: Table, kinds: dict[int, ColumnKind], rows: Array, progress: Progress
) -> Iterator[list[Any]]:
    for columns in _kept(table, list(kinds), rows, progress):
        yield from map(list, zip(*map(ColumnKind.values, kinds.values(), columns)))
