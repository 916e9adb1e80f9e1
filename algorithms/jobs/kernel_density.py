"""The work of heatfield:kerneldensity."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ...core.density import Groups
from ...core.points import joined
from ...core.support import run_aside
from ..inputs.density_input import DensityInput, read_density_input
from ..inputs.density_output import density_unit, read_estimator
from ..inputs.points.groups import numbered_groups
from ..inputs.points.records import GROUP
from ..outputs.destinations.destination import Destination
from ..outputs.rasters.raster import About, RasterOutput
from ..outputs.reports.verdicts import density_verdict
from ..outputs.styles.scale import Kind
from ..parameters.translation import tr
from ..requests.density import density_settings
from ..runtime.reporter import Reporter
from ..runtime.run import Run
from ..runtime.wording import counted, length

_PATCHY = 4  # kernels over the average cell; as points cluster, many cells then have none


def execute(run: Run, outputs: dict[str, Destination]) -> None:
    reporter, settings = run.reporter, density_settings(run)
    output = RasterOutput(outputs["OUTPUT"], Kind.DENSITY)
    by_group, is_grouped = run.flag("RADIUS_BY_GROUP"), GROUP in settings.sides[0].columns
    if by_group and (not is_grouped or run.is_set("RADIUS") or run.is_set("RADIUS_FIELD")):
        reporter.warn("RADIUS_BY_GROUP is ignored; it needs GROUP_FIELD, and no radius to be set.")
        by_group = False
    if by_group:  # so that no warning advises one
        settings = replace(settings, map=replace(settings.map, has_radius=None))
    side = read_density_input(reporter, settings, reporter.progress(0.0, 0.3))
    title = tr("Density of {}").format(side.title)
    about = About(side.system.crs, density_unit(settings, side), title, side.radius_words)
    subject, progress = counted(len(side.points), "point"), reporter.progress(0.3, 0.99)
    if is_grouped:
        groups = _groups(reporter, side, by_group)
        if settings.map.shows_main_body:
            _warn_of_groups_off_the_map(reporter, side, groups)
        estimator = read_estimator(reporter, settings, [_together(side, groups)])
        tiles = groups.tiles(estimator, progress)
        subject = f"{subject} in {counted(len(groups.names), 'group')}"
        detail = tr("{} is shown").format(groups.names[0]) * (len(groups.names) > 1)
        about = about._replace(labels=groups.names, detail=detail)
    else:
        estimator = read_estimator(reporter, settings, [side])
        tiles = estimator.tiles(side.points, progress)
        about = about._replace(is_patchy=estimator.overlap(side.points) < _PATCHY)
    reporter.results["BANDS"] = len(about.labels)
    reporter.conclude(density_verdict(output.write(tiles, estimator.grid, about), subject))


def _groups(reporter: Reporter, side: DensityInput, by_group: bool) -> Groups:
    points, labels = side.points.with_radius(side.radius), numbered_groups(side.values[GROUP])
    spread = partial(Groups.spread, side.plan, points, labels, by_group, ~side.strays)
    groups = run_aside(spread, reporter.check_cancelled)
    for warning in groups.warnings:
        reporter.warn(warning)
    radii = [float(np.median(each)) / side.system.unit for each in groups.radii]
    for band, (name, own, radius) in enumerate(zip(groups.names, groups.points, radii), 1):
        size = f", radius {length(radius, side.system.unit_name)}" * by_group
        reporter.feedback.pushInfo(f'Band {band}: "{name}", {counted(len(own), "point")}{size}.')
    if by_group:
        reporter.report("GROUP_RADII_USED", ",".join(f"{radius:.15g}" for radius in radii))
    return groups


def _warn_of_groups_off_the_map(reporter: Reporter, side: DensityInput, groups: Groups) -> None:
    far = [f'"{name}"' for name, own in zip(groups.names, groups.members) if side.strays[own].all()]
    if far:
        reporter.warn(
            f"All points of {', '.join(far)} are among those strays, and so off this map."
        )


def _together(side: DensityInput, groups: Groups) -> DensityInput:
    """All groups as one set of points with their own radii, for the grid."""
    strays = side.strays[np.concatenate(groups.members)]
    return replace(side, points=joined(groups.points), strays=strays)
