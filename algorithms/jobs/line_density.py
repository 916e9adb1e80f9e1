"""The work of heatfield:linedensity."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from ...core.density import LineDensity
from ...core.support import run_aside
from ..inputs.density_output import warn_of_coarse_cells
from ..inputs.grid import report_grid
from ..inputs.tracks import read_tracks
from ..outputs.destinations.destination import Destination
from ..outputs.rasters.raster import About, RasterOutput
from ..outputs.reports.verdicts import density_verdict
from ..outputs.styles.scale import Kind
from ..parameters.translation import tr
from ..requests.density import density_settings
from ..runtime.run import Run
from ..runtime.wording import counted, length


def execute(run: Run, outputs: dict[str, Destination]) -> None:
    reporter, settings = run.reporter, density_settings(run)
    settings = replace(
        settings, options=replace(settings.options, output="density"), is_per_km2=True
    )
    output = RasterOutput(outputs["OUTPUT"], Kind.DENSITY)
    tracks = read_tracks(reporter, settings, reporter.progress(0.0, 0.2))
    system, (_, columns, radius) = tracks.system, settings.sides[0]
    radius = radius and radius * system.unit
    shown = tracks.body if settings.map.shows_main_body else None
    prepare = partial(
        LineDensity, tracks.lines, tracks.weights, tracks.plan, radius, tracks.body, shown
    )
    density = run_aside(prepare, reporter.progress(0.2, 0.3))
    radius, grid = density.radius / system.unit, density.estimator.grid
    reporter.report(
        "RADIUS_USED", float(f"{radius:.15g}"), f"Radius: {length(radius, system.unit_name)}."
    )
    report_grid(reporter, tracks.plan.layout, grid, density.y, system)
    warn_of_coarse_cells(reporter, density.radius, grid, system)
    side = "km" if system.kilometre else system.unit_name
    unit = "weight × " * ("weight" in columns) + f"{side} per {side}²"
    title = tr("Density of {}").format(tracks.title)
    about = About(system.crs, unit, title, f"radius {length(radius, system.unit_name)}")
    found = output.write(density.tiles(reporter.progress(0.3, 0.99)), grid, about)
    whole = length(density.length / system.unit, system.unit_name)
    reporter.conclude(density_verdict(found, f"{counted(tracks.features, 'line')} ({whole})"))
