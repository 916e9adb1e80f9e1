"""The nodes of SQLite's R-tree, packed at once. Inserting box by box takes ten times as long."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ....core.support import Array

_CELL = np.dtype([("id", ">i8"), ("box", ">f4", 4)])
_HEADER = 4  # bytes: the tree's depth, in the root alone, and the number of cells
_CELLS = 51  # in a node, as SQLite has it; it learns their size from the root


class Level(NamedTuple):
    """Nodes with their numbers; and the ids of their cells, each with its node's number."""

    nodes: list[tuple[int, bytes]]
    ids: Array
    owners: Array


def levels(boxes: Array) -> Iterator[Level]:
    """From the leaves up to the root, which is node 1.

    `boxes` has a row of west, east, south and north for each of the ids from 1 on.
    """
    ids = np.arange(1, len(boxes) + 1)
    unused = 2
    depth = 0
    boxes = _rounded_outward(boxes)
    while True:
        order, starts = _in_slabs(boxes, _CELLS), np.arange(0, len(ids), _CELLS)
        cells = np.empty(len(ids), _CELL)
        cells["id"], cells["box"] = ids[order], boxes[order]
        is_root = len(starts) == 1
        numbers = np.array([1]) if is_root else unused + np.arange(len(starts))
        blobs = (_node(cells[start : start + _CELLS], depth * is_root) for start in starts)
        yield Level(
            list(zip(numbers.tolist(), blobs)), ids[order], numbers[np.arange(len(ids)) // _CELLS]
        )
        if is_root:
            return
        picks: Any = (np.minimum, np.maximum) * 2
        boxes = np.transpose(
            [pick.reduceat(side, starts) for pick, side in zip(picks, boxes[order].T)]
        )
        ids, unused, depth = numbers, unused + len(numbers), depth + 1


def _rounded_outward(boxes: Array) -> Array:
    with np.errstate(over="ignore"):
        rounded, outward = boxes.astype(np.float32), np.array([-1, 1, -1, 1], np.float32)
    return np.where(
        outward * (boxes - rounded) > 0, np.nextafter(rounded, outward * np.inf), rounded
    )


def _in_slabs(boxes: Array, size: int) -> Array:
    """From west to east in slabs of whole nodes, and within each from south to north."""
    slab, order = size * math.ceil(math.sqrt(len(boxes) / size)), np.argsort(boxes[:, 0])
    parts = np.split(order, np.arange(slab, len(order), slab))
    return np.concatenate([part[np.argsort(boxes[part, 2])] for part in parts])


def _node(cells: Array, depth: int) -> bytes:
    filled = np.array([depth, len(cells)], ">u2").tobytes() + cells.tobytes()
    return filled.ljust(_HEADER + _CELLS * _CELL.itemsize, b"\0")
