"""The patches of a significant change, with their figures."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ....core.support import groups
from ....core.temporal import Significance
from ...inputs.crs.system import CoordinateSystem
from ...inputs.rasters.density_raster import ground_areas
from ...parameters.translation import tr
from ..destinations.destination import Destination
from ..styles.significance_style import change_look
from .patches import outline_patches
from .table import Look, Shapes, write_table

_COLUMNS = {"direction": int, "ratio": float, "p": float, "area_km2": float}


def write_significance(
    output: Destination, found: Significance, system: CoordinateSystem, names: list[str]
) -> list[list[Any]]:
    """`names` are those of A and B. Gives the rows, the surest first."""
    grid, is_found = found.grid, found.directions != 0
    is_around = grid.columns * grid.cell_width > 0.999 * system.metric.period
    areas = np.broadcast_to(ground_areas(output.reporter, grid, system.crs), grid.shape)[is_found]
    patches: list[tuple[list[Any], QgsGeometry]] = []
    for direction in (1, -1):
        seam = (0, grid.columns - 1) if is_around else None
        polygons, labels = outline_patches(
            output.reporter, found.directions == direction, grid, seam
        )
        cells = np.flatnonzero(labels[is_found])
        for polygon, members in zip(polygons, groups(labels[is_found][cells])):
            members = cells[members]
            first, second = found.shares[:, members].sum(axis=1).tolist()
            ratio = second / first if first else None
            polygon.convertToMultiType()
            patches.append(
                (
                    [direction, ratio, float(found.p[members].min()), float(areas[members].sum())],
                    polygon,
                )
            )
    patches.sort(key=lambda patch: (patch[0][2], -patch[0][3]))
    rows, shapes = [row for row, _ in patches], [shape for _, shape in patches]
    look = Look(
        partial(change_look, name=names[1]),
        tr("Significant change, {1} against {0}").format(*names),
    )
    write_table(
        output, _COLUMNS, rows, Shapes(shapes, QgsWkbTypes.Type.MultiPolygon, system.crs), look
    )
    return rows
