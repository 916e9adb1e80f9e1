"""Tiles to a raster file, with its CRS, statistics, unit and settings."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Callable, NamedTuple

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ....core import InputError
from ....core.grid import Grid, Tile, Window
from ...inputs.crs.facts import period_of
from ...runtime.delivery import WRITE_CURE
from ...runtime.gdal_bridge import spatial_reference, until_cancelled
from ...runtime.gdal_errors import gdal_errors
from ..destinations.checks import check_room
from ..destinations.destination import Destination
from ..reports.verdicts import Findings
from ..styles.legend import Legend
from ..styles.period_names import looks_back, period_names, starts_with_level
from ..styles.raster_style import Style, write_sidecar
from ..styles.scale import Kind, Scale
from . import formats
from .conversion import Losses, convert
from .geotiff import NODATA, GeoTiffWriter
from .statistics import Overview, Statistics

FORMAT_VERSION = 1
# Some text headers round the usual value to one beyond Float32, and some formats know only NaN.
_NODATA_CHOICES = (NODATA, -(2.0**100), -1e30, math.nan)
_TRIAL_SIDE = 64
_SLOW_TO_PACK = 1_000_000  # cells
_FORMAT_CURE = "name the output .tif"


class About(NamedTuple):
    """A raster has a band for each label. `detail` tells its layer from that of another run."""

    crs: QgsCoordinateReferenceSystem
    unit: str
    title: str
    detail: str
    labels: Sequence[str] = ("",)
    is_patchy: bool = False  # with wide areas of zeros


class RasterOutput:
    """A raster parameter. Made before the work starts, so that a bad name fails at once."""

    findings: Findings  # once it is written

    def __init__(self, destination: Destination, kind: Kind) -> None:
        self._destination = destination
        self.reporter = destination.reporter
        self.name = destination.name
        self.kind, self._source = kind, destination.parameter.get("OutputLayer")
        self.path = Path(self._source)
        self.driver = formats.driver_for(self.path)

    def check(self, grid: Grid, bands: int = 1) -> None:
        """Refuse what the format or the disk cannot hold."""
        if bands > 1:
            formats.check_holds_bands(self.path, self.driver)
        # Other formats are copied from a GeoTIFF, and text takes up to 25 bytes a cell.
        cell_bytes = {"GTiff": 4, "AAIGrid": 29}.get(self.driver, 8)
        check_room(self.path, grid, self.reporter.results["PIXEL_SIZE_USED"], bands * cell_bytes)

    def write(self, tiles: Iterable[Tile], grid: Grid, about: About) -> Findings:
        with self.writing(grid, about) as add:
            for tile in tiles:
                add(tile)
        return self.findings

    @contextmanager
    def writing(self, grid: Grid, about: About) -> Iterator[Callable[[Tile], None]]:
        """Yield the call that takes each tile; the file appears when the block ends well."""
        crs, unit, title, detail, labels, _ = about
        self.check(grid, len(labels))
        setting = defaultdict(str, self._metadata(title)).__getitem__
        skipped = int(starts_with_level(setting) and len(labels) > 1)
        overview = Overview(grid, len(labels), skipped)
        nodata = NODATA if self.driver == "GTiff" else self._rehearse(grid, crs, len(labels))
        with (
            self._destination.delivery.draft(self.path) as path,
            gdal_errors(f"write {self.path}", WRITE_CURE) as check,
        ):
            first = path if self.driver == "GTiff" else path.with_name(path.name + ".tif")
            writer = GeoTiffWriter(
                first,
                grid,
                spatial_reference(crs),
                len(labels),
                nodata,
                self._is_quick(grid, about),
            )

            def add(tile: Tile) -> None:
                check()
                writer.add(tile)
                overview.add(tile, writer.statistics[tile.band])

            try:
                yield add
                writer.describe(self._metadata(title), unit, labels)
            finally:
                writer.close()
            check()
            if first != path:
                convert(first, path, self.driver, until_cancelled(self.reporter))
                self.reporter.check_cancelled()
                check()
                self._judge(first, path)
                first.unlink()
            legend = Legend.readable(self._scale(overview), unit, setting)
            style = Style(legend, labels, looks_back(setting), 1 + skipped)
            self._save_style(style, path)
            self.reporter.check_cancelled()
        self._warn_if_blank(writer.statistics)
        self.reporter.results[self.name] = str(self.path)
        periods = period_names(labels, setting)
        in_degrees = math.isclose(period_of(crs), 360)
        self.findings = Findings(
            legend, overview.lowest, overview.highest, periods, grid, in_degrees
        )
        # A series' legend cannot follow the band that is shown.
        details = ", ".join(filter(None, [periods[0] * (len(labels) == 1), detail]))
        title = f"{title} ({details})" if details else title
        self._destination.dress_on_load(self._source, style.dress, title)

    def _is_quick(self, grid: Grid, about: About) -> bool:
        """Whether tight packing would take longer than it is worth."""
        is_kept = self._destination.address is not None and self.driver == "GTiff"
        return grid.rows * grid.columns > _SLOW_TO_PACK and (about.is_patchy or not is_kept)

    def _rehearse(self, grid: Grid, crs: QgsCoordinateReferenceSystem, bands: int) -> float:
        """Try the format on a corner of the grid before the work; give a nodata that it keeps."""
        for nodata in _NODATA_CHOICES:
            with (
                self._destination.delivery.trial(self.path) as path,
                gdal_errors(f'write this raster as a "{path.suffix}" file', _FORMAT_CURE) as check,
            ):
                first = path.with_name(path.name + ".tif")
                _write_sample(first, grid, crs, bands, nodata)
                convert(first, path, self.driver, until_cancelled(self.reporter))
                self.reporter.check_cancelled()
                check()
                losses = Losses(first, path)
                self._refuse(losses.of_grid())
                if not losses.of_cells(self.reporter.check_cancelled)[0]:
                    return nodata
        return NODATA

    def _judge(self, original: Path, copy: Path) -> None:
        """Refuse a copy that would give a wrong map, and say what else it lacks."""
        losses = Losses(original, copy)
        self._refuse(losses.of_grid())
        gaps, digits = losses.of_cells(self.reporter.check_cancelled)
        self._refuse(gaps)
        for loss in filter(None, (digits, losses.of_crs())):
            self.reporter.warn(f"{self._cannot_hold(loss)} to keep that.")

    def _refuse(self, loss: str | None) -> None:
        if loss:
            raise InputError(f"{self._cannot_hold(loss)}.")

    def _cannot_hold(self, loss: str) -> str:
        return f'A "{self.path.suffix}" file cannot hold {loss}; {_FORMAT_CURE}'

    def _metadata(self, title: str) -> dict[str, str]:
        own = {"FORMAT": FORMAT_VERSION}
        noted = {**own, **self.reporter.settings, "SURFACE": self.kind.value, "TITLE": title}
        return {name: str(value) for name, value in noted.items()}

    def _save_style(self, style: Style, draft: Path) -> None:
        if self._destination.shares_style:
            self.reporter.warn(
                f"{self.name} differs from OUTPUT only in its extension, so QGIS will reopen it "
                "with OUTPUT's style; give it another name."
            )
        else:
            write_sidecar(self.reporter, style, draft, self.path)

    def _scale(self, overview: Overview) -> Scale:
        plain = Scale.covering(self.kind, overview.lowest.value, overview.highest.value)
        return plain.suited_to(overview.cells)

    def _warn_if_blank(self, bands: list[Statistics]) -> None:
        if not any(band.count for band in bands):
            self.reporter.warn(
                f"Every cell of {self.name} is nodata; check EXTENT, MASK and the radius."
            )
        elif self.kind is not Kind.PROBABILITY and all(
            band.minimum == band.maximum == 0 for band in bands
        ):
            self.reporter.warn(
                f"Every cell of {self.name} is 0; check the values, and where the points lie."
            )


def _write_sample(
    path: Path, grid: Grid, crs: QgsCoordinateReferenceSystem, bands: int, nodata: float
) -> None:
    window = Window(*(slice(0, min(side, _TRIAL_SIDE)) for side in grid.shape))
    corner = grid.part(window)
    values = np.linspace(1, 2, corner.rows * corner.columns).reshape(corner.shape)
    values.flat[1:2] = np.nan
    writer = GeoTiffWriter(path, corner, spatial_reference(crs), min(bands, 2), nodata)
    try:
        for band in range(min(bands, 2)):
            writer.add(Tile(window, values, band))
    finally:
        writer.close()
