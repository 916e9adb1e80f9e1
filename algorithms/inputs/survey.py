"""Sample points with their values, and the cells to predict."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from qgis.core import QgsCoordinateReferenceSystem, QgsRasterLayer

from ...core.interpolate import Survey
from ...core.points import Samples
from ...core.support import Progress, run_aside
from ..runtime.reporter import Reporter
from ..runtime.run import Parameter
from .crs.facts import is_unknown
from .crs.system import CoordinateSystem, MapSettings, read_system
from .grid import read_layout, report_grid
from .layers.mask import read_mask
from .points.columns import keep_numbers
from .points.placeholders import find_strays, place_points, report_strays, skip_missing_codes
from .points.reading import read_records, report_counts
from .points.records import Column, TableSettings
from .rasters.covariates import CovariateRaster, at_samples, role_of, with_template


@dataclass(frozen=True)
class SurveySettings:
    """What the user said about an interpolation. `radius` is in the user's unit."""

    source: Parameter
    value: Column
    table: TableSettings
    map: MapSettings
    clip: bool
    most: int | None
    radius: float | None
    least: int
    covariates: Sequence[QgsRasterLayer] = ()
    covariate_fields: Sequence[str] = ()


@dataclass(frozen=True)
class SurveyInput:
    """A survey with its names, and its neighbourhood as the core takes it."""

    survey: Survey
    field: str
    title: str
    system: CoordinateSystem
    neighbourhood: tuple[int | None, float | None, int]
    covariate_names: tuple[str, ...]
    samples_crs: QgsCoordinateReferenceSystem


def read_survey(reporter: Reporter, settings: SurveySettings, progress: Progress) -> SurveyInput:
    columns = {"value": settings.value}
    for index, name in enumerate(settings.covariate_fields):
        columns[role_of(index)] = Column("COVARIATE_FIELDS", name)
    records = read_records(reporter, settings.source, settings.table, columns, progress)
    if settings.covariates:
        settings = replace(
            settings, map=with_template(reporter, settings.map, settings.covariates[0])
        )
    keep_numbers(reporter, records, "value")
    if not settings.map.keeps_placeholders:
        skip_missing_codes(reporter, records, "value")
    system = read_system(reporter, settings.map, records.crs)
    place_points(reporter, settings.map, system, records)
    rasters = [
        CovariateRaster(reporter, each, settings.map, system) for each in settings.covariates
    ]
    keeps_codes = settings.map.keeps_placeholders
    measured = at_samples(reporter, rasters, records, keeps_codes) if rasters else None
    report_counts(reporter, records)
    x, y, layout = records.x, records.y, read_layout(reporter, settings.map, system)
    mask = read_mask(reporter, settings.map, system, layout)
    far = find_strays(settings.map, system.metric, x, y)
    report_strays(reporter, settings.map, system, (x, y), far)
    shown = (x[~far], y[~far]) if settings.map.shows_main_body else (x, y)

    def prepare() -> Survey:
        samples = Samples.scrambled(x, y, records.columns["value"], system.metric, measured)
        return Survey.around(samples, shown, layout, mask, settings.clip, rasters)

    survey = run_aside(prepare, reporter.check_cancelled)
    report_grid(reporter, layout, survey.grid, shown[1], system)
    if settings.clip:
        reporter.log("Ground far from the samples is left blank; CLIP can fill it.")
    neighbourhood = settings.most, settings.radius and settings.radius * system.unit, settings.least
    return SurveyInput(
        survey,
        records.fields["value"].text,
        records.title,
        system,
        neighbourhood,
        tuple(raster.name for raster in rasters),
        system.crs if is_unknown(records.crs) else records.crs,
    )
