"""The algorithm heatfield:mapimage."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBand,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterRasterLayer,
)

from ..core import InputError
from . import parameters
from .base import Algorithm
from .gdal_errors import gdal_errors
from .outputs.picture.files import SUFFIXES, write_picture
from .outputs.picture.overlays import read_outlines, read_points
from .outputs.picture.page import Content, Page
from .outputs.picture.source import Raster
from .outputs.scale import RAMP_NAMES, Scale, ramp_colours
from .parameters import advanced, explained, tr
from .run import Run

MOST_PANELS = 24
_USUAL_WIDTH = 1600


class MapImage(Algorithm):
    """A raster to a picture."""

    def name(self) -> str:
        return "mapimage"

    def displayName(self) -> str:
        return tr("Map image")

    def tags(self) -> list[str]:
        return tr("map,image,picture,figure,png,pdf,export,print,legend,panels").split(",")

    def shortDescription(self) -> str:
        return tr("Draws a raster as a finished map with a colour bar.")

    def shortHelpString(self) -> str:
        return tr(
            "Draws a raster as a PNG or PDF map with a title, coordinates and a labelled colour "
            "bar. Longitude/latitude is shown in an equal-area projection.\n"
            "Choose the raster and run. Add outlines, such as borders, to show where things are.\n"
            "A series becomes dated panels on one colour scale; choose a band for a single map."
        )

    def declare(self) -> list[Any]:
        types = QgsProcessing.SourceType
        shapes = [types.TypeVectorPolygon, types.TypeVectorLine]
        formats = tr("PNG files (*.png);;PDF files (*.pdf)")
        return [
            explained(
                QgsProcessingParameterRasterLayer("INPUT", tr("Raster")),
                tr("A result of Heatfield, or any other raster file of values."),
            ),
            explained(
                QgsProcessingParameterBand("BAND", tr("Band"), None, "INPUT", optional=True),
                tr("Unset: a panel for each band; of more than 24, evenly spaced ones."),
            ),
            parameters.points("POINTS", tr("Points"), tr("Drawn as dots."), optional=True),
            explained(
                QgsProcessingParameterFeatureSource(
                    "OUTLINE", tr("Outlines"), shapes, optional=True
                ),
                tr("Polygons or lines in any CRS, drawn as thin lines over the raster."),
            ),
            parameters.text("TITLE", tr("Title"), tr("Plain text. Unset: what the raster shows.")),
            *advanced(*_look_parameters()),
            explained(
                QgsProcessingParameterFileDestination("OUTPUT", tr("Picture"), formats),
                tr("A .png or .pdf file. In a PDF, text and lines stay sharp at any size."),
            ),
        ]

    def execute(self, run: Run) -> None:
        path, ramp = Path(run.get("FileOutput", "OUTPUT")), run.text("COLOR_RAMP")
        if path.suffix.lower() not in SUFFIXES:
            raise InputError(f'A picture cannot be a "{path.suffix}" file; name it .png or .pdf.')
        if ramp:
            ramp_colours(ramp)  # a wrong name fails before the work
        layer = run.get("RasterLayer", "INPUT")
        if layer is None:
            raise InputError("INPUT could not be opened as a raster; check the path and format.")
        with gdal_errors("read INPUT", "check that the file is whole") as check:
            page = _lay_out(run, Raster(layer), layer.name(), ramp)
            with run.delivery.draft(path) as draft:
                width = run.integer("WIDTH") or _USUAL_WIDTH
                write_picture(page, draft, width, run.progress(0.4, 0.99))
                check()
        run.results["OUTPUT"] = str(path)


def _look_parameters() -> list[Any]:
    ramp = parameters.text(
        "COLOR_RAMP",
        tr("Colour ramp"),
        tr('One of {}; "reversed" may follow. Unset: as the layer is styled on loading.').format(
            ", ".join(RAMP_NAMES)
        ),
    )
    hints = [name + suffix for name in RAMP_NAMES for suffix in ("", " reversed")]
    ramp.setMetadata({"widget_wrapper": {"value_hints": hints}})
    width = parameters.integer(
        "WIDTH",
        tr("Width in pixels"),
        tr("The height follows from the map. A PDF takes an inch for each 200."),
        default=_USUAL_WIDTH,
        least=200,
    )
    width.setMaximum(10_000)
    return [ramp, width]


def _lay_out(run: Run, raster: Raster, name: str, ramp: str | None) -> Page:
    bands = _bands(run, raster.bands)
    low, high = raster.extremes(bands, run.progress(0.0, 0.3))
    if low > high:
        run.warn("Every cell of INPUT is nodata, so the map is blank.")
    scale = Scale.covering(raster.kind, low, high, ramp)
    panels = {
        band: raster.label(band) or (tr("Band {}").format(band) if raster.bands > 1 else "")
        for band in bands
    }
    title = run.text("TITLE") or raster.title or name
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
