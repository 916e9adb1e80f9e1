"""Rasters that a trend follows, read at any position of the map."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Callable

import numpy as np
from qgis.core import QgsRasterLayer

from ....core import InputError
from ....core.grid import MAXIMUM_CELLS
from ....core.points import missing_codes
from ....core.support import Array
from ...runtime.gdal_errors import gdal_errors
from ...runtime.reporter import Reporter
from ..crs.facts import transform_for
from ..crs.system import CoordinateSystem, MapSettings, warn_of_one_crs
from ..crs.transform import transform_points
from ..points.columns import keep_numbers
from ..points.placeholders import skip_missing_codes, warn_of_codes
from ..points.records import Records
from .raster_file import RasterFile

_MANY_CELLS = 25_000_000
_DISAGREEMENT = 0.6  # of a field's spread; a coarse raster of the same thing differs by less


class CovariateRaster:
    """Its first band. Calling it gives the values at positions in the system's CRS."""

    def __init__(
        self,
        reporter: Reporter,
        layer: QgsRasterLayer,
        settings: MapSettings,
        system: CoordinateSystem,
    ) -> None:
        self.name, self._reporter = f'"{layer.name()}"', reporter
        with gdal_errors(f"open {self.name}"):
            self._file = RasterFile(layer, f"{self.name} in COVARIATES")
        if self._file.bands > 1:
            reporter.warn(
                f"Of the {self._file.bands:,} bands of {self.name}, only the first is used."
            )
        warn_of_one_crs(reporter, f"{self.name} and the map", self._file.crs, system.crs)
        self._transform = transform_for(system.crs, self._file.crs, settings.context)

    def __call__(self, x: Array, y: Array) -> Array:
        return self._read(self._file.interpolated, x, y)

    def hide_codes(self, x: Array, y: Array) -> None:
        """From now on, any code for "missing" that is met at those positions is nodata."""
        self._file.codes = missing_codes(self._read(self._file.around, x, y))
        warn_of_codes(self._reporter, self._file.codes, f"cells of {self.name}")

    def _read(self, how: Callable[..., Array], x: Array, y: Array) -> Array:
        if self._transform is not None:
            x, y = transform_points(x, y, self._transform, self._reporter.check_cancelled)
        with gdal_errors(f"read {self.name}"):
            return how(1, x, y, self._reporter.check_cancelled)


def with_template(reporter: Reporter, settings: MapSettings, first: QgsRasterLayer) -> MapSettings:
    """With the first covariate as the template, if nothing about the grid is set and it can be."""
    if any(
        each is not None
        for each in (settings.extent, settings.template, settings.crs, *settings.cells)
    ):
        return settings
    with gdal_errors("open COVARIATES"):
        file = RasterFile(first, f'"{first.name()}" in COVARIATES')
    if file.is_rotated or file.cells > MAXIMUM_CELLS:
        return settings
    tell = reporter.warn if file.cells > _MANY_CELLS else reporter.log
    tell(
        f'The map takes the {file.cells:,} cells of "{first.name()}"; set PIXEL_SIZE or EXTENT '
        "for others."
    )
    return replace(settings, template=first)


def role_of(index: int) -> str:
    return f"covariate {index + 1}"


def at_samples(
    reporter: Reporter, rasters: Sequence[CovariateRaster], records: Records, keeps_codes: bool
) -> Array:
    """A row for each sample, from its fields if those were read. Skips any that lacks one."""
    for index, raster in enumerate(rasters):
        role = role_of(index)
        if not keeps_codes:
            raster.hide_codes(records.x, records.y)
        if role in records.fields:
            keep_numbers(reporter, records, role)
            if not keeps_codes:
                skip_missing_codes(reporter, records, role)
            _warn_if_unlike(reporter, raster, records, role)
            continue
        records.columns[role] = values = raster(records.x, records.y)
        if len(values) and np.isnan(values).all():
            raise InputError(
                f"{raster.name} in COVARIATES has no value at any sample; check that it covers "
                "them, and that both have the right CRS."
            )
        records.drop(np.isnan(values), f"no value in {raster.name}")
    return np.column_stack([records.columns[role_of(index)] for index in range(len(rasters))])


def _warn_if_unlike(
    reporter: Reporter, raster: CovariateRaster, records: Records, role: str
) -> None:
    step = len(records) // 500 + 1
    stated = records.columns[role][::step]
    gaps = np.abs(raster(records.x[::step], records.y[::step]) - stated)
    gaps = gaps[np.isfinite(gaps)]
    if len(gaps) and np.median(gaps) > _DISAGREEMENT * stated.std():
        reporter.warn(
            f'The field "{records.fields[role].text}" typically differs from {raster.name} by '
            f"{np.median(gaps):.3g}, which would bend the map; give COVARIATE_FIELDS in the "
            "rasters' order and units, or unset it."
        )
