"""The work of heatfield:mapimage."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ...core import InputError
from ..gdal_errors import gdal_errors
from ..inputs.overlays import read_outlines, read_points
from ..inputs.raster_file import RasterFile
from ..map_image import USUAL_WIDTH
from ..outputs.periods import period_names
from ..outputs.picture.files import SUFFIXES, write_picture
from ..outputs.picture.page import Content, Page
from ..outputs.scale import Kind, Scale, ramp_colours
from ..run import Run
from ..translation import tr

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
    run.results["OUTPUT"] = str(path)


def _lay_out(run: Run, raster: RasterFile, name: str, ramp: str | None) -> Page:
    bands = _bands(run, raster.bands)
    low, high = raster.extremes(bands, run.progress(0.0, 0.3))
    if low > high:
        run.warn("Every cell of INPUT is nodata, so the map is blank.")
    # A raster from elsewhere is shown over its true range, like an interpolation.
    kind = next(
        (kind for kind in Kind if kind.value == raster.setting("SURFACE")), Kind.INTERPOLATION
    )
    scale = Scale.covering(kind, low, high, ramp)
    periods = period_names([raster.label(band) for band in bands], raster.setting)
    panels = {
        band: period or (tr("Band {}").format(band) if raster.bands > 1 else "")
        for band, period in zip(bands, periods)
    }
    title = run.text("TITLE") or raster.setting("TITLE") or name
    unit = raster.unit(bands[0]) or tr("Value")
    points, outlines = read_points(run, raster.crs), read_outlines(run, raster.crs)
    page = Page(Content(raster, panels, scale, title, unit, points, outlines))
    for overlay, shown in (("POINTS", page.dots), ("OUTLINE", page.outlines)):
        if run.is_set(overlay) and not shown:
            run.warn(f"Nothing of {overlay} lies on the map; check its CRS and its filter.")
    run.log(f"The colour bar runs from {scale.low:.6g} to {scale.high:.6g} ({unit}).")
    return page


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
