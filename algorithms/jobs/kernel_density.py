"""The work of heatfield:kerneldensity."""

from __future__ import annotations

from ..inputs.density_input import read_side
from ..inputs.density_output import read_density
from ..outputs.rasters.raster import RasterOutput
from ..outputs.reports.verdicts import density_verdict
from ..outputs.styles.scale import Kind
from ..parameters.translation import tr
from ..runtime.run import Run
from ..runtime.wording import counted


def execute(run: Run) -> None:
    output = RasterOutput(run, "OUTPUT", Kind.DENSITY, tr("Density of {}"))
    side = read_side(run, run.progress(0.0, 0.3))
    density = read_density(run, [side])
    tiles = density.estimator.tiles(side.points, run.progress(0.3, 0.99))
    output.detail = side.radius_words
    output.write(tiles, density.estimator.grid, side.system.crs, density.unit)
    run.conclude(density_verdict(output.findings, counted(len(side.points), "point")))
