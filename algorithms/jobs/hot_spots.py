"""The work of heatfield:hotspots."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ...core import InputError
from ...core.density import thresholds
from ...core.support import Array, Progress, run_aside, stage
from ..inputs.rasters.density_raster import DensityRaster, read_density_raster
from ..inputs.rasters.raster_file import RasterFile
from ..outputs.destinations.destination import Destination
from ..outputs.styles.patch_style import hot_spot_look, ranges_look
from ..outputs.styles.period_names import period_names, starts_with_level
from ..outputs.styles.scale import Kind
from ..outputs.vectors.patches import outline_patches
from ..outputs.vectors.table import Look, Shapes, write_table
from ..parameters.translation import tr
from ..runtime.reporter import Reporter
from ..runtime.run import Run
from ..runtime.wording import MILE, counted, figure

_TOLD = 4  # bands, in the verdict
_COLUMNS = {
    **dict.fromkeys(("level", "threshold", "area_km2", "share", "peak"), float),
    "rank": int,
    "events": float,
}


def execute(run: Run, outputs: dict[str, Destination]) -> None:
    reporter, levels = run.reporter, _levels(run.text("LEVELS") or "")
    layer, has_all = run.get("RasterLayer", "INPUT"), run.flag("ALL_BANDS")
    bands = range(1, layer.bandCount() + 1) if has_all and layer else [run.integer("BAND") or 1]
    # The widest level that is still a hot spot, and no home range.
    leading = next((level for level in levels if level <= 50), levels[-1])
    rows, polygons, verdicts, empty, negative = [], [], {}, [], 0
    for index, band in enumerate(bands):
        raster = read_density_raster(reporter.muted() if index else reporter, layer, band)
        if not index:
            names = _band_names(raster.file)
        negative += raster.negative
        if len(bands) > 1 and not raster.values.any():
            empty.append(names[raster.label])
            continue
        if has_all:
            reporter.feedback.pushInfo(f"{names[raster.label]}:")
        share = reporter.progress(0.95 * index / len(bands), 0.95 * (index + 1) / len(bands))
        patches = list(_all_levels(reporter, raster, levels, share))
        rows += [row + [raster.label] * has_all for row, _ in patches]
        polygons += [polygon for _, polygon in patches]
        found = [dict(zip(_COLUMNS, row)) for row, _ in patches if row[0] == leading]
        verdicts[raster.label] = _verdict(found, raster)
    _warn_if_no_density(reporter, raster.file, bands[-1], negative)
    _report_empty(reporter, empty, len(bands))
    is_counted = raster.amount is not None and not raster.is_weighted
    dress = partial(hot_spot_look, levels=levels, labelled=leading, is_counted=is_counted)
    if len(verdicts) > 1:
        dress = partial(ranges_look, names={label: names[label] for label in verdicts})
    title = tr("Hot spots of {}").format(raster.title.removeprefix(tr("Density of {}").format("")))
    columns = {**_COLUMNS, "band": str} if has_all else _COLUMNS
    shapes = Shapes(polygons, QgsWkbTypes.Type.MultiPolygon, raster.crs)
    write_table(outputs["OUTPUT"], columns, rows, shapes, Look(dress, title))
    reporter.report("PATCHES", len(rows))
    told = [f"{names[label]}: " * has_all + verdict for label, verdict in verdicts.items()]
    reporter.conclude(
        " ".join(told[:_TOLD])
        + f" The log has the other {len(told) - _TOLD:,}." * (len(told) > _TOLD)
    )


def _all_levels(
    reporter: Reporter, raster: DensityRaster, levels: list[float], progress: Progress
) -> Iterator[tuple[list[Any], QgsGeometry]]:
    densities = raster.values / raster.sizes if np.any(raster.sizes != 1) else raster.values
    floors = run_aside(
        lambda: thresholds(densities, raster.spans, levels), stage(progress, 0.1, 0.3)
    )
    for done, (level, floor) in enumerate(zip(levels, floors), 1):
        yield from _patches(reporter, raster, densities, level, floor)
        progress(0.3 + 0.7 * done / len(levels))


def _band_names(file: RasterFile) -> dict[str, str]:
    """By their descriptions, which in a series are only the times mapped."""
    labels = [file.label(band) or str(band) for band in range(1, file.bands + 1)]
    return dict(zip(labels, period_names(labels, file.setting)))


def _warn_if_no_density(reporter: Reporter, file: RasterFile, band: int, negative: int) -> None:
    if negative:
        reporter.warn(
            f"The density is negative in {counted(negative, 'cell')}, and taken as 0 there."
        )
    is_level = band == 1 and starts_with_level(file.setting)
    if file.setting("SURFACE") not in ("", Kind.DENSITY.value) and not is_level:
        reporter.warn(
            "INPUT is not a density, so shares of its total may mean little; for hot spots of "
            "events, give a raster from Kernel density."
        )


def _report_empty(reporter: Reporter, names: list[str], bands: int) -> None:
    if len(names) == bands:
        raise InputError("No band has a cell above 0, so there are no hot spots; choose a density.")
    if names:
        reporter.warn(f"With no cell above 0, these bands have no hot spots: {', '.join(names)}.")


def _verdict(patches: list[dict[str, Any]], raster: DensityRaster) -> str:
    share, area = (sum(patch[name] for patch in patches) for name in ("share", "area_km2"))
    whole = "the total"
    if raster.amount is not None:
        total = sum(patch["events"] for patch in patches) / share
        whole = f"the {counted(round(total) if 10 <= total < 1000 else float(total), 'event')}"
        whole = f"the total weight of {figure(total)}" if raster.is_weighted else whole
    part = "half" if round(100 * share) == 50 else f"{figure(100 * share, 2)}%"
    verdict = (
        f"{counted(len(patches), 'hot spot')} {'hold' if len(patches) > 1 else 'holds'} {part} of "
        f"{whole}, in {_area(area, raster)}."
    )
    if len(patches) > 1:
        first = patches[0]
        verdict += (
            f" The first alone holds {figure(100 * first['share'], 2)}%, in "
            f"{_area(first['area_km2'], raster)}."
        )
    return verdict


def _area(km2: float, raster: DensityRaster) -> str:
    if raster.file.in_miles:
        return f"{figure(km2 / MILE**2)} mi²"
    return f"{figure(km2)} km²" if km2 >= 0.01 else f"{figure(1e6 * km2)} m²"


def _levels(given: str) -> list[float]:
    """The widest first, so that the smaller ones are drawn on top."""
    words = re.split(r"[,;%\s]+", given.strip(",;% \t\n"))
    if not all(re.fullmatch(r"[0-9]*\.?[0-9]+", word) and 0 < float(word) <= 100 for word in words):
        raise InputError(
            f'LEVELS is "{given}"; give percentages above 0 and up to 100, such as 50,90.'
        )
    return sorted({float(word) for word in words}, reverse=True)


def _warn_of_ties(reporter: Reporter, level: float, held: float, tied: int) -> None:
    if 100 * held > level + 5:
        cause = f"{tied:,} cells tie at its threshold" if tied > 1 else "one cell holds so much"
        reporter.warn(
            f"The {level:g}% level holds {held:.0%} of the total, because {cause}; make the "
            "density with a kernel that tapers, such as the quartic, and with smaller cells."
        )


def _patches(
    reporter: Reporter, raster: DensityRaster, densities: Array, level: float, floor: float
) -> Iterator[tuple[list[Any], QgsGeometry]]:
    inside = densities >= floor
    polygons, labels = outline_patches(reporter, inside, raster.grid, raster.seam)
    patch, values = labels[inside] - 1, raster.values[inside]
    sizes, spans, cells = (
        np.broadcast_to(each, inside.shape)[inside]
        for each in (raster.sizes, raster.spans, raster.areas)
    )
    areas = np.bincount(patch, cells)
    weights = np.bincount(patch, densities[inside] * spans)
    shares = weights / np.sum(densities * raster.spans)
    order = np.argsort(patch, kind="stable")
    starts = np.searchsorted(patch[order], np.arange(len(polygons)))
    peaks = np.maximum.reduceat(values[order], starts)
    floors = floor * np.minimum.reduceat(sizes[order], starts)  # in the raster's own unit
    count = counted(len(polygons), "patch", "patches")
    reporter.log(
        f"{level:g}% of the total lies in {_area(float(areas.sum()), raster)}, in {count}."
    )
    _warn_of_ties(reporter, level, float(shares.sum()), np.count_nonzero(densities == floor))
    for rank, index in enumerate(np.argsort(-shares), 1):
        polygons[index].convertToMultiType()
        figures = (float(each[index]) for each in (floors, areas, shares, peaks))
        events = None if raster.amount is None else float(weights[index] * raster.amount)
        yield [level, *figures, rank, events], polygons[index]
