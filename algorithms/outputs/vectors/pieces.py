"""The pieces of a street network, with their densities."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ....core.network import Pieces
from ....core.support import Array, slices
from ...inputs.streets import Streets
from ..destinations.destination import Destination
from .table import Look, Shapes, write_table

_BATCH = 8192
_COLUMNS = {"density": float, "length_m": float, "source": int}


def write_pieces(
    output: Destination, streets: Streets, pieces: Pieces, density: Array, look: Look
) -> None:
    layer, progress = streets.layer, output.reporter.progress(0.4, 0.95)
    sources = layer.ids[layer.features[streets.network.lines]]

    def rows() -> Iterator[list[Any]]:
        for batch in slices(len(pieces), _BATCH):
            progress(batch.start / len(pieces))
            columns = (
                density[batch],
                pieces.length[batch] / streets.metre,
                sources[pieces.edge[batch]],
            )
            yield from map(list, zip(*(each.tolist() for each in columns)))

    shapes = Shapes(
        _geometries(pieces), QgsWkbTypes.Type.LineString, streets.system.crs, are_whole=True
    )
    write_table(output, _COLUMNS, rows(), shapes, look)


def _geometries(pieces: Pieces) -> Iterator[QgsGeometry]:
    header = struct.Struct("<BII").pack
    for batch in slices(len(pieces), _BATCH):
        vertices, counts = pieces.outlines(batch)
        data = vertices.astype("<f8").tobytes()
        for count, end in zip(counts.tolist(), (16 * np.cumsum(counts)).tolist()):
            geometry = QgsGeometry()
            geometry.fromWkb(header(1, 2, count) + data[end - 16 * count : end])
            yield geometry
