"""The algorithm heatfield:linedensity."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessing, QgsProcessingOutputNumber

from .base import Algorithm
from .parameters import density, shared
from .parameters.definitions import advanced, field, number, vectors
from .parameters.translation import tr


class LineDensity(Algorithm):
    """Lines to a density raster."""

    question, page = "concentration", "lines"
    label = tr("Line density")
    keywords = tr("line,density,heatmap,kde,kernel,gps,gpx,track,route,path,storm,traffic,road")
    summary = tr("Maps where tracks, routes or paths concentrate.")
    help_text = tr(
        "Maps where lines concentrate, such as GPS tracks, routes or storm paths. Cells hold "
        "kilometres of line per km², however the lines are cut into vertices.\n"
        "Choose the lines, or a GPX file, and run. The log names the radius that was chosen; "
        "set a smaller one for more detail."
    )

    def declare(self) -> list[Any]:
        lines = tr("Lines of any kind. On longitude/latitude they follow great circles.")
        radius = tr(
            "How far each line spreads; sigma for the Gaussian kernel. Unset: chosen by a rule."
        )
        weight = tr(
            "How much each line counts, such as its traffic. Lines without a number are skipped "
            "and counted."
        )
        return [
            vectors(
                "INPUT", tr("Lines"), lines, QgsProcessing.SourceType.TypeVectorLine, optional=False
            ),
            number("RADIUS", tr("Radius"), radius),
            shared.units(),
            field("WEIGHT_FIELD", tr("Weight"), weight),
            *advanced(
                shared.mask(),
                shared.pixel_size(),
                density.kernel(),
                density.weight_expression(),
                density.decay(),
            ),
            *shared.grid_details(),
            *advanced(shared.keep_placeholders()),
            shared.raster_output(tr("Line density")),
            QgsProcessingOutputNumber("RADIUS_USED", tr("Radius used")),
            *shared.cell_results(),
            QgsProcessingOutputNumber("LINES_USED", tr("Lines used")),
            QgsProcessingOutputNumber("LINES_SKIPPED", tr("Lines skipped")),
        ]
