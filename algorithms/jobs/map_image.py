"""The work of heatfield:mapimage."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np
from qgis.core import QgsCoordinateTransformContext

from ...core import InputError
from ..inputs.crs.extent import read_extent
from ..inputs.crs.facts import metric_of
from ..inputs.layers.coastlines import read_coastlines
from ..inputs.layers.overlays import read_outlines, read_points
from ..inputs.rasters.raster_file import RasterFile
from ..map_image import USUAL_WIDTH
from ..outputs.destinations.destination import Destination
from ..outputs.picture.files import SUFFIXES, write_picture
from ..outputs.picture.page import Content, Page, Panel
from ..outputs.rasters.statistics import sampling_stride
from ..outputs.styles.legend import Legend
from ..outputs.styles.period_names import period_names, starts_with_level
from ..outputs.styles.scale import CURVES, Kind, Scale, ramp_colours
from ..parameters.translation import tr
from ..runtime.gdal_errors import gdal_errors
from ..runtime.reporter import Reporter
from ..runtime.run import Parameter, Run
from ..runtime.wording import counted

MOST_PANELS = 24


class _Wishes(NamedTuple):
    band: int | None
    title: str | None
    ramp: str | None
    curve: str | None
    extent: Parameter | None
    points: Parameter | None
    outline: Parameter | None


def execute(run: Run, outputs: dict[str, Destination]) -> None:
    reporter, output, source = run.reporter, outputs["OUTPUT"], run.required("INPUT")
    wishes = _Wishes(
        run.integer("BAND"),
        run.text("TITLE"),
        run.text("COLOR_RAMP"),
        (None, *CURVES)[run.choice("COLOR_SCALE")],
        *map(run.parameters.get, ("EXTENT", "POINTS", "OUTLINE")),
    )
    width, layer = run.integer("WIDTH") or USUAL_WIDTH, source.get("RasterLayer")
    if (
        output.address
        and output.address.path
        and output.address.path.suffix.lower() not in SUFFIXES
    ):
        raise InputError(
            f'A picture cannot be a "{output.address.path.suffix}" file; name it .png or .pdf.'
        )
    if wishes.ramp:
        ramp_colours(wishes.ramp)  # a wrong name fails before the work
    if layer is None:
        raise InputError("INPUT could not be opened as a raster; check the path and format.")
    with gdal_errors("read INPUT", "check that the file is whole"):
        page = _lay_out(
            reporter, wishes, RasterFile(layer), layer.name(), run.context.transformContext()
        )
        draw = partial(write_picture, page, width=width, progress=reporter.progress(0.4, 0.99))
        reporter.results["OUTPUT_VIEW"] = output.write_file(draw)


def _lay_out(
    reporter: Reporter,
    wishes: _Wishes,
    raster: RasterFile,
    name: str,
    context: QgsCoordinateTransformContext,
) -> Page:
    extent = read_extent(wishes.extent, raster.crs, metric_of(raster.crs))
    if extent and not raster.crop(extent):
        raise InputError("EXTENT lies off the raster; check its CRS, or unset it.")
    panels, captions = _panels(reporter, wishes, raster)
    title = raster.setting("TITLE") or name
    if wishes.band == 1 and starts_with_level(raster.setting):
        subject = title.removeprefix(tr("Change in density of {}").format(""))
        title = tr("Density of {}").format(subject)
    title = wishes.title or title
    points = read_points(reporter, wishes.points, raster.crs)
    outlines = read_outlines(reporter, wishes.outline, raster.crs)
    bounds = extent or raster.bounds
    coasts = list if outlines else partial(read_coastlines, raster.crs, bounds, context)
    page = Page(Content(raster, bounds, panels, captions, title, points, outlines, coasts))
    for overlay, shown in ((wishes.points, page.dots), (wishes.outline, page.outlines)):
        if overlay and not shown:
            reporter.warn(
                f"Nothing of {overlay.name} lies on the map; check its CRS and its filter."
            )
    last = panels[-1].legend
    reporter.conclude(
        f"The picture shows {counted(len(panels), 'map')} on a {last.scale.curve} scale, from "
        f"{last.number(last.scale.low)} to {last.number(last.scale.high)} ({last.unit})."
    )
    return page


def _panels(
    reporter: Reporter, wishes: _Wishes, raster: RasterFile
) -> tuple[list[Panel], dict[Legend, str]]:
    """And a caption for each legend. A level never shares its scale with changes."""
    bands = _bands(reporter, wishes.band, raster.bands)
    # A raster from elsewhere is shown over its true range, like an interpolation.
    kinds = {kind.value: kind for kind in Kind}
    groups = [(kinds.get(raster.setting("SURFACE"), Kind.INTERPOLATION), bands)]
    if bands[0] == 1 and starts_with_level(raster.setting):
        groups = [(Kind.DENSITY, [1]), (Kind.CHANGE, bands[1:])][: len(bands)]
    periods = period_names(list(map(raster.label, range(1, raster.bands + 1))), raster.setting)
    panels, captions = [], {}
    for (kind, members), caption in zip(groups, (tr("First map"), tr("Changes"))):
        ramp = wishes.ramp if members is groups[-1][1] else None
        legend = _legend(reporter, raster, members, kind, ramp, wishes.curve)
        captions[legend] = caption if len(groups) > 1 else ""
        for band in members:
            numbered = tr("Band {}").format(band) if raster.bands > 1 else ""
            panels.append(Panel(band, periods[band - 1] or numbered, legend))
    return panels, captions


def _legend(
    reporter: Reporter,
    raster: RasterFile,
    bands: list[int],
    kind: Kind,
    ramp: str | None,
    curve: str | None,
) -> Legend:
    stride = sampling_stride(raster.cells * len(bands))
    low, high, cells = raster.extremes(bands, stride, reporter.progress(0.0, 0.3))
    if low > high:
        reporter.warn("Every cell of INPUT is nodata, so the map is blank.")
    scale = Scale.covering(kind, low, high, ramp).suited_to(cells, curve)
    if curve and curve != scale.curve:
        reporter.warn(
            "COLOR_SCALE is ignored: a ratio is shown by logarithms, so that 2 mirrors 0.5."
        )
    unit = raster.unit(bands[0]) or tr("Value")
    reporter.feedback.pushInfo(
        f"The colour bar runs from {scale.low:.6g} to {scale.high:.6g} ({unit})."
    )
    return Legend.readable(scale, unit, raster.setting)


def _bands(reporter: Reporter, band: int | None, count: int) -> list[int]:
    if band is not None and band != -1:  # which the dialog gives for "Not set"
        if not 1 <= band <= count:
            raise InputError(f"BAND is {band}; set it from 1 to {count}, or leave it unset.")
        return [band]
    if count > MOST_PANELS:
        reporter.warn(
            f"INPUT has {count:,} bands, so {MOST_PANELS} evenly spaced ones are shown; set BAND "
            "to see another."
        )
    return np.linspace(1, count, min(count, MOST_PANELS)).round().astype(int).tolist()
