"""The work of heatfield:kerneldensity."""

from __future__ import annotations

from ..inputs.density_input import read_density_input
from ..inputs.density_output import density_unit, read_estimator
from ..outputs.destinations.destination import Destination
from ..outputs.rasters.raster import About, RasterOutput
from ..outputs.reports.verdicts import density_verdict
from ..outputs.styles.scale import Kind
from ..parameters.translation import tr
from ..requests.density import density_settings
from ..runtime.run import Run
from ..runtime.wording import counted


def execute(run: Run, outputs: dict[str, Destination]) -> None:
    reporter, settings = run.reporter, density_settings(run)
    output = RasterOutput(outputs["OUTPUT"], Kind.DENSITY)
    side = read_density_input(reporter, settings, reporter.progress(0.0, 0.3))
    estimator = read_estimator(reporter, settings, [side])
    title = tr("Density of {}").format(side.title)
    about = About(side.system.crs, density_unit(settings, side), title, side.radius_words)
    found = output.write(
        estimator.tiles(side.points, reporter.progress(0.3, 0.99)), estimator.grid, about
    )
    reporter.conclude(density_verdict(found, counted(len(side.points), "point")))
