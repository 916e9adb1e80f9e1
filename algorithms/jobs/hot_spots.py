"""The work of heatfield:hotspots."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ...core import InputError
from ...core.arrays import Array
from ...core.parallel import run_aside
from ...core.statistics.hot_spots import thresholds
from ..inputs.density_raster import DensityRaster, read_density_raster
from ..outputs.patch_style import colour_by_level
from ..outputs.patches import outline_patches
from ..outputs.table import Shapes, write_table
from ..run import Run

_COLUMNS = {
    **dict.fromkeys(("level", "threshold", "area_km2", "share", "peak"), float),
    "rank": int,
}


def execute(run: Run) -> None:
    levels, raster = _levels(run.text("LEVELS") or ""), read_density_raster(run)
    densities = raster.values / raster.sizes if np.any(raster.sizes != 1) else raster.values
    floors = run_aside(lambda: thresholds(densities, raster.spans, levels), run.progress(0.1, 0.3))
    patches: list[tuple[list[Any], QgsGeometry]] = []
    for done, (level, floor) in enumerate(zip(levels, floors), 1):
        patches += _patches(run, raster, densities, level, floor)
        run.progress(0.3, 0.95)(done / len(levels))
    rows, polygons = zip(*patches)
    shapes = Shapes(polygons, QgsWkbTypes.Type.MultiPolygon, raster.crs)
    write_table(run, "OUTPUT", _COLUMNS, rows, shapes, colour_by_level)
    run.report("PATCHES", len(patches))


def _levels(given: str) -> list[float]:
    """The widest first, so that the smaller ones are drawn on top."""
    words = re.split(r"[,;%\s]+", given.strip(",;% \t\n"))
    if not all(re.fullmatch(r"[0-9]*\.?[0-9]+", word) and 0 < float(word) <= 100 for word in words):
        raise InputError(
            f'LEVELS is "{given}"; give percentages above 0 and up to 100, such as 50,90.'
        )
    return sorted({float(word) for word in words}, reverse=True)


def _warn_of_ties(run: Run, level: float, held: float, tied: int) -> None:
    if 100 * held > level + 5:
        cause = f"{tied:,} cells tie at its threshold" if tied > 1 else "one cell holds so much"
        run.warn(
            f"The {level:g}% level holds {held:.0%} of the total, because {cause}; make the "
            "density with a kernel that tapers, such as the quartic, and with smaller cells."
        )


def _patches(
    run: Run, raster: DensityRaster, densities: Array, level: float, floor: float
) -> Iterator[tuple[list[Any], QgsGeometry]]:
    inside = densities >= floor
    polygons, labels = outline_patches(run, inside, raster.grid, raster.seam)
    patch, values = labels[inside] - 1, raster.values[inside]
    sizes, spans, cells = (
        np.broadcast_to(each, inside.shape)[inside]
        for each in (raster.sizes, raster.spans, raster.areas)
    )
    areas = np.bincount(patch, cells)
    shares = np.bincount(patch, densities[inside] * spans) / np.sum(densities * raster.spans)
    order = np.argsort(patch, kind="stable")
    starts = np.searchsorted(patch[order], np.arange(len(polygons)))
    peaks = np.maximum.reduceat(values[order], starts)
    floors = floor * np.minimum.reduceat(sizes[order], starts)  # in the raster's own unit
    run.log(f"{level:g}% of the total lies in {areas.sum():.4g} km², in {len(polygons):,} patches.")
    _warn_of_ties(run, level, float(shares.sum()), np.count_nonzero(densities == floor))
    for rank, index in enumerate(np.argsort(-shares), 1):
        polygons[index].convertToMultiType()
        figures = (float(each[index]) for each in (floors, areas, shares, peaks))
        yield [level, *figures, rank], polygons[index]
