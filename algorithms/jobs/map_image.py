"""The work of heatfield:mapimage."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import numpy as np

from ...core import InputError
from ..inputs.crs.extent import read_extent
from ..inputs.crs.facts import metric_of
from ..inputs.layers.coastlines import read_coastlines
from ..inputs.layers.overlays import read_outlines, read_points
from ..inputs.rasters.raster_file import RasterFile
from ..map_image import USUAL_WIDTH
from ..outputs.picture.files import SUFFIXES, write_picture
from ..outputs.picture.page import Content, Page, Panel
from ..outputs.rasters.statistics import sampling_stride
from ..outputs.styles.legend import Legend
from ..outputs.styles.period_names import period_names, starts_with_level
from ..outputs.styles.scale import CURVES, Kind, Scale, ramp_colours
from ..parameters.translation import tr
from ..runtime.gdal_errors import gdal_errors
from ..runtime.run import Run
from ..runtime.wording import counted

MOST_PANELS = 24


def execute(run: Run) -> None:
    path, ramp = Path(run.get("FileOutput", "OUTPUT")), run.text("COLOR_RAMP")
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f'A picture cannot be a "{path.suffix}" file; name it .png or .pdf.')
    if ramp:
        ramp_colours(ramp)  # a wrong name fails before the work
    layer = run.get("RasterLayer", "INPUT")
    if layer is None:
        raise InputError("INPUT could not be opened as a raster; check the path and format.")
    with gdal_errors("read INPUT", "check that the file is whole") as check:
        page = _lay_out(run, RasterFile(layer), layer.name(), ramp)
        with run.delivery.draft(path) as draft:
            width = run.integer("WIDTH") or USUAL_WIDTH
            write_picture(page, draft, width, run.progress(0.4, 0.99))
            check()
    run.results["OUTPUT"] = run.results["OUTPUT_VIEW"] = str(path)


def _lay_out(run: Run, raster: RasterFile, name: str, ramp: str | None) -> Page:
    extent = read_extent(run, raster.crs, metric_of(raster.crs))
    if extent and not raster.crop(extent):
        raise InputError("EXTENT lies off the raster; check its CRS, or unset it.")
    panels, captions = _panels(run, raster, ramp)
    title = run.text("TITLE") or raster.setting("TITLE") or name
    points, outlines = read_points(run, raster.crs), read_outlines(run, raster.crs)
    bounds, context = extent or raster.bounds, run.context.transformContext()
    coasts = list if outlines else partial(read_coastlines, raster.crs, bounds, context)
    page = Page(Content(raster, bounds, panels, captions, title, points, outlines, coasts))
    for overlay, shown in (("POINTS", page.dots), ("OUTLINE", page.outlines)):
        if run.is_set(overlay) and not shown:
            run.warn(f"Nothing of {overlay} lies on the map; check its CRS and its filter.")
    last = panels[-1].legend
    run.conclude(
        f"The picture shows {counted(len(panels), 'map')} on a {last.scale.curve} scale, from "
        f"{last.number(last.scale.low)} to {last.number(last.scale.high)} ({last.unit})."
    )
    return page


def _panels(
    run: Run, raster: RasterFile, ramp: str | None
) -> tuple[list[Panel], dict[Legend, str]]:
    """And a caption for each legend. A level never shares its scale with changes."""
    bands = _bands(run, raster.bands)
    # A raster from elsewhere is shown over its true range, like an interpolation.
    kinds = {kind.value: kind for kind in Kind}
    groups = [(kinds.get(raster.setting("SURFACE"), Kind.INTERPOLATION), bands)]
    if bands[0] == 1 and starts_with_level(raster.setting):
        groups = [(Kind.DENSITY, [1]), (Kind.CHANGE, bands[1:])][: len(bands)]
    periods = period_names(list(map(raster.label, range(1, raster.bands + 1))), raster.setting)
    panels, captions = [], {}
    for (kind, members), caption in zip(groups, (tr("First map"), tr("Changes"))):
        is_chosen = members is groups[-1][1]
        legend = _legend(run, raster, members, kind, ramp if is_chosen else None)
        captions[legend] = caption if len(groups) > 1 else ""
        for band in members:
            numbered = tr("Band {}").format(band) if raster.bands > 1 else ""
            panels.append(Panel(band, periods[band - 1] or numbered, legend))
    return panels, captions


def _legend(run: Run, raster: RasterFile, bands: list[int], kind: Kind, ramp: str | None) -> Legend:
    stride, curve = (
        sampling_stride(raster.cells * len(bands)),
        (None, *CURVES)[run.choice("COLOR_SCALE")],
    )
    low, high, cells = raster.extremes(bands, stride, run.progress(0.0, 0.3))
    if low > high:
        run.warn("Every cell of INPUT is nodata, so the map is blank.")
    scale = Scale.covering(kind, low, high, ramp).suited_to(cells, curve)
    if curve and curve != scale.curve:
        run.warn("COLOR_SCALE is ignored: a ratio is shown by logarithms, so that 2 mirrors 0.5.")
    unit = raster.unit(bands[0]) or tr("Value")
    run.feedback.pushInfo(f"The colour bar runs from {scale.low:.6g} to {scale.high:.6g} ({unit}).")
    return Legend.readable(scale, unit, raster.setting)


def _bands(run: Run, count: int) -> list[int]:
    band = run.integer("BAND")
    if band is not None and band != -1:  # which the dialog gives for "Not set"
        if not 1 <= band <= count:
            raise InputError(f"BAND is {band}; set it from 1 to {count}, or leave it unset.")
        return [band]
    if count > MOST_PANELS:
        run.warn(
            f"INPUT has {count:,} bands, so {MOST_PANELS} evenly spaced ones are shown; set BAND "
            "to see another."
        )
    return np.linspace(1, count, min(count, MOST_PANELS)).round().astype(int).tolist()
