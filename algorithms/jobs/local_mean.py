"""The work of heatfield:localmean."""

from __future__ import annotations

import numpy as np

from ...core.density import LocalMean
from ..inputs.density_input import read_density_input
from ..inputs.density_output import read_estimator
from ..outputs.destinations.destination import Destination
from ..outputs.rasters.raster import About, RasterOutput
from ..outputs.reports.verdicts import mean_verdict
from ..outputs.styles.scale import Kind
from ..parameters.translation import tr
from ..requests.density import density_settings
from ..runtime.run import Run
from ..runtime.wording import counted


def execute(run: Run, outputs: dict[str, Destination]) -> None:
    run.required("VALUE_FIELD")
    reporter = run.reporter
    settings = density_settings(run)
    least = run.number("MIN_SUPPORT") or 0.0
    output = RasterOutput(outputs["OUTPUT"], Kind.INTERPOLATION)
    side = read_density_input(reporter, settings, reporter.progress(0.0, 0.2))
    values, denominators = side.values["value"], side.values.get("denominator")
    mean = LocalMean(side.points, values, denominators, least)
    if denominators is not None and (zeros := np.count_nonzero(denominators == 0)):
        reporter.warn(
            f"The denominator is 0 at {zeros:,} of the points. Their values still count, and a "
            "cell that only they reach is nodata; filter them out if 0 stands for unknown."
        )
    estimator, unit = read_estimator(reporter, settings, [side]), side.fields["value"].text
    title = tr("Local mean of {}").format(unit)
    if denominators is not None:
        unit = f"{unit} / {side.fields['denominator'].text}"
        title = tr("Local rate of {}").format(unit)
    about = About(side.system.crs, unit, title, side.radius_words)
    found = output.write(mean.tiles(estimator, reporter.progress(0.2, 0.99)), estimator.grid, about)
    reporter.conclude(mean_verdict(found, mean.overall, counted(len(values), "point")))
