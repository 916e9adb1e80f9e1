"""The work of heatfield:kerneldensity."""

from __future__ import annotations

from ..inputs.density import read_density
from ..inputs.sides import read_side
from ..outputs.raster import RasterOutput
from ..outputs.scale import Kind
from ..outputs.verdicts import density_verdict
from ..run import Run
from ..translation import tr
from ..wording import counted


def execute(run: Run) -> None:
    output = RasterOutput(run, "OUTPUT", Kind.DENSITY, tr("Density of {}"))
    side = read_side(run, run.progress(0.0, 0.3))
    density = read_density(run, [side])
    tiles = density.estimator.tiles(side.sources, run.progress(0.3, 0.99))
    output.detail = side.radius_words
    output.write(tiles, density.estimator.grid, side.space.crs, density.unit)
    run.conclude(density_verdict(output.findings, counted(len(side.sources), "point")))
