"""A raster layer's file, read as QGIS shows it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Callable

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsProviderRegistry, QgsRasterLayer

from ....core import InputError
from ....core.grid import Bounds, Grid, bilinear, is_on
from ....core.support import Array, Progress, groups, slices
from ...runtime.gdal_bridge import read_rows
from ...runtime.gdal_errors import gdal_errors
from ...runtime.wording import wants_miles
from ..crs.facts import metric_of, reference, stated

_STRIP_CELLS = 2_000_000
_WINDOW_SIDE = 512


class RasterFile:
    """Bands are counted from 1, and a cell without data is NaN."""

    def __init__(self, layer: QgsRasterLayer, name: str = "INPUT") -> None:
        dataset = _opened(layer) if layer.providerType() == "gdal" else None
        if dataset is None or not dataset.RasterCount:
            raise InputError(f"{name} is not a raster file with bands; export it as a GeoTIFF.")
        self._dataset, self._layer, self._name = dataset, layer, name
        self._whole = dataset  # which a cropped view reads from, and which alone has the units
        self.codes: list[float] = []  # for "missing", which the file does not declare
        self.crs, self.bands = _with_epoch(stated(layer.crs()), dataset), dataset.RasterCount
        placed = dataset.GetGeoTransform(can_return_null=True)
        if placed is None and dataset.GetGCPCount():
            raise InputError(f"{name} is placed by control points; warp it to a grid first.")
        self._place(placed or (0, 1, 0, 0, 0, -1))

    def _place(self, placed: tuple[float, ...]) -> None:
        self._columns, self._rows = self._dataset.RasterXSize, self._dataset.RasterYSize
        self._placed, self._inverse = placed, gdal.InvGeoTransform(placed)
        if self._inverse is None:
            raise InputError(f"{self._name} has cells of no size; georeference it again.")
        corners = [(column, row) for column in (0, self._columns) for row in (0, self._rows)]
        x, y = zip(*(gdal.ApplyGeoTransform(placed, *corner) for corner in corners))
        self.bounds = Bounds(min(x), min(y), max(x), max(y))

    def crop(self, box: Bounds) -> bool:
        """From now on read only the cells around the box; False if there are none."""
        half = (box.east - box.west) / 2
        middle = float(self._beside(np.array(box.west + half)))
        west, east, period = middle - half, middle + half, metric_of(self.crs).period
        if west + period < self.bounds.east or east - period > self.bounds.west:
            west, east = self.bounds.west, self.bounds.east  # it takes in both ends of a world
        corners = [(x, y) for x in (west, east) for y in (box.south, box.north)]
        cells = np.array([gdal.ApplyGeoTransform(self._inverse, *corner) for corner in corners])
        first = np.maximum(np.floor(cells.min(axis=0) + 1e-6), 0)
        size = np.minimum(np.ceil(cells.max(axis=0) - 1e-6), [self._columns, self._rows]) - first
        if size.min() <= 0:
            return False
        window = [int(each) for each in (*first, *size)]
        self._dataset = gdal.Translate("", self._whole, format="VRT", srcWin=window)
        left, top = gdal.ApplyGeoTransform(self._placed, *window[:2])
        self._place((left, *self._placed[1:3], top, *self._placed[4:]))
        return True

    def setting(self, name: str) -> str:
        """What Heatfield noted when it made the raster, if it did. netCDF prefixes the keys."""
        found = (self._dataset.GetMetadata() or {}).items()
        return next((text for key, text in found if key.endswith(f"HEATFIELD_{name}")), "")

    @property
    def in_miles(self) -> bool:
        return wants_miles(self.setting("UNITS"))

    def unit(self, band: int) -> str:
        return self._whole.GetRasterBand(band).GetUnitType() or ""

    def label(self, band: int) -> str:
        return self._dataset.GetRasterBand(band).GetDescription()

    @property
    def is_rotated(self) -> bool:
        return bool(self._placed[2] or self._placed[4])

    def grid(self) -> Grid:
        """The file's own cells, north up. QGIS warps those of any other raster to new ones."""
        _, width, _, _, _, height = self._placed
        if self.is_rotated:
            raise InputError(f"{self._name} is rotated; warp it to a north-up grid first.")
        west, _, _, north = self.bounds
        return Grid(west, north, abs(width), abs(height), self._columns, self._rows)

    def values(self, band: int, progress: Progress) -> Array:
        """The whole band, on `grid`."""
        values = np.empty((self._rows, self._columns))
        for rows, strip in self._strips(band):
            progress(rows.start / self._rows)
            values[rows] = strip
        return self._north_up(values)

    def extremes(
        self, bands: list[int], stride: int, progress: Progress
    ) -> tuple[float, float, Array]:
        """From every cell, as stored statistics may be estimates; and some of the cells."""
        low, high, parts = math.inf, -math.inf, []
        for index, band in enumerate(bands):
            for rows, strip in self._strips(band):
                progress((index + rows.start / self._rows) / len(bands))
                values = strip[~np.isnan(strip)]
                parts.append(strip[::stride, ::stride].flatten())
                if values.size:
                    low, high = min(low, float(values.min())), max(high, float(values.max()))
        return low, high, np.concatenate(parts)

    @property
    def cells(self) -> int:
        return int(self._rows * self._columns)

    def sample(self, band: int, x: Array, y: Array) -> Array:
        """The values at a table of positions. Cells much finer than the table are averaged."""
        most = max(x.shape)
        shape = min(self._rows, most), min(self._columns, most)
        cells, inverse, x = self._averaged(band, shape), self._inverse, self._beside(x)
        columns = (inverse[0] + inverse[1] * x + inverse[2] * y) * (shape[1] / self._columns)
        rows = (inverse[3] + inverse[4] * x + inverse[5] * y) * (shape[0] / self._rows)
        inside = (columns >= 0) & (columns < shape[1]) & (rows >= 0) & (rows < shape[0])
        values = np.full(x.shape, np.nan)
        values[inside] = cells[rows[inside].astype(int), columns[inside].astype(int)]
        return values

    def interpolated(self, band: int, x: Array, y: Array, check: Callable[[], None]) -> Array:
        """The values at positions, between the cells' centres; on a world, also across its seam."""
        values, width = self._between_centres(band, x, y, check), abs(self._placed[1])
        period = metric_of(self.crs).period
        if self.is_rotated or not math.isclose(self._columns * width, period, rel_tol=1e-6):
            return values
        with np.errstate(invalid="ignore"):
            offsets = (x - self.bounds.west + period / 2) % period - period / 2
        near = np.flatnonzero(np.abs(offsets) < width / 2)
        is_east = self._beside(x[near]) > self.bounds.west + period / 2
        across = np.where(is_east, self.bounds.west + width / 2, self.bounds.east - width / 2)
        gaps = self._between_centres(band, across, y[near], check) - values[near]
        values[near] += np.nan_to_num(gaps) * (0.5 - np.abs(offsets[near]) / width)
        return values

    def _between_centres(self, band: int, x: Array, y: Array, check: Callable[[], None]) -> Array:
        values = np.full(len(x), np.nan)
        for members, cells, down, across in self._windows(band, x, y, check):
            values[members] = bilinear(cells, down, across)
        return values

    def around(self, band: int, x: Array, y: Array, check: Callable[[], None]) -> Array:
        """The cells with data that `interpolated` draws on, each once."""
        found, count = np.empty(4 * len(x)), 0  # small arrays between the blocks would pin the heap
        for _, cells, down, across in self._windows(band, x, y, check):
            is_near = np.zeros(cells.shape, bool)
            rows, columns = (
                np.clip([np.floor(each), np.ceil(each)], 0, size - 1).astype(np.intp)
                for each, size in zip((down, across), cells.shape)
            )
            is_near[rows[:, None], columns] = True
            is_near &= ~np.isnan(cells)
            start, count = count, count + np.count_nonzero(is_near)
            found[start:count] = cells[is_near]
        return found[:count]

    def _windows(
        self, band: int, x: Array, y: Array, check: Callable[[], None]
    ) -> Iterator[tuple[Array, Array, Array, Array]]:
        """A few blocks at a time: which positions, the cells, and their rows and columns there."""
        inverse = self._inverse
        source = self._dataset.GetRasterBand(band)
        with np.errstate(invalid="ignore"):
            x = self._beside(x)
            columns, rows = (
                inverse[at] + inverse[at + 1] * x + inverse[at + 2] * y - 0.5 for at in (0, 3)
            )
        inside = np.flatnonzero(is_on((self._rows, self._columns), rows, columns))
        width = max(source.GetBlockSize()[0], _WINDOW_SIDE)
        height = max(source.GetBlockSize()[1], _WINDOW_SIDE**2 // width)
        windows = (rows[inside] / height).astype(np.int64) * self._columns + (
            columns[inside] / width
        ).astype(np.int64)
        for members in groups(windows):
            check()
            down, across = rows[inside[members]], columns[inside[members]]
            spans = _span(down, self._rows), _span(across, self._columns)
            cells = self._read(band, *spans)
            yield inside[members], cells, down - spans[0].start, across - spans[1].start
            for cached in (source, source.GetMaskBand(), self._dataset):
                cached.FlushCache()  # or GDAL would keep every block

    def _beside(self, x: Array) -> Array:
        """On the raster's side of the globe."""
        return metric_of(self.crs).nearest_copy(x, (self.bounds.west + self.bounds.east) / 2)

    def _north_up(self, values: Array) -> Array:
        return values[:: -1 if self._placed[5] > 0 else 1, :: -1 if self._placed[1] < 0 else 1]

    def _averaged(self, band: int, shape: tuple[int, int]) -> Array:
        """Not by GDAL, which knows nothing of the nodata that is set on the layer."""
        owners = ((np.arange(self._rows) + 0.5) * (shape[0] / self._rows)).astype(np.intp)
        starts = np.rint(np.arange(shape[1]) * (self._columns / shape[1])).astype(np.intp)
        sums, counts = np.zeros((2, *shape))
        for rows, strip in self._strips(band):
            targets, firsts = np.unique(owners[rows], return_index=True)
            has_data = ~np.isnan(strip)
            for total, cells in ((sums, np.where(has_data, strip, 0)), (counts, has_data)):
                across = np.add.reduceat(cells, starts, axis=1, dtype=float)
                total[targets] += np.add.reduceat(across, firsts)
        return np.divide(sums, counts, out=np.full(shape, np.nan), where=counts > 0)

    def _strips(self, band: int) -> Iterator[tuple[slice, Array]]:
        for rows in slices(self._rows, _STRIP_CELLS // self._columns):
            yield rows, self._read(band, rows)

    def _read(self, band: int, rows: slice, columns: slice | None = None) -> Array:
        provider = self._layer.dataProvider()
        has_own = not provider.sourceHasNoDataValue(band) or provider.useSourceNoDataValue(band)
        values = read_rows(self._dataset.GetRasterBand(band), rows, has_own, columns)
        for gap in provider.userNoDataValues(band):
            values[_between(values, gap.min(), gap.max())] = np.nan
        for code in self.codes:
            values[values == code] = np.nan
        return values


def raster_crs(layer: QgsRasterLayer, name: str) -> QgsCoordinateReferenceSystem:
    if layer.providerType() != "gdal":
        return layer.crs()
    with gdal_errors(f"open {name}"):
        return RasterFile(layer, name).crs


def _span(positions: Array, size: int) -> slice:
    return slice(max(int(positions.min()), 0), min(int(positions.max()) + 2, size))


def _opened(layer: QgsRasterLayer) -> gdal.Dataset | None:
    registry = QgsProviderRegistry.instance()
    parts = registry.decodeUri("gdal", layer.source())
    options = parts.pop("openOptions", None) or []
    name = registry.encodeUri("gdal", parts) if options else layer.source()
    return gdal.OpenEx(name, gdal.OF_RASTER, open_options=options)


def _with_epoch(
    crs: QgsCoordinateReferenceSystem, dataset: gdal.Dataset
) -> QgsCoordinateReferenceSystem:
    """QGIS does not read a raster's coordinate epoch."""
    own = dataset.GetSpatialRef()
    epoch = getattr(own, "GetCoordinateEpoch", float)()
    if epoch and math.isnan(crs.coordinateEpoch()) and own.GetName() == reference(crs).GetName():
        crs.setCoordinateEpoch(epoch)
    return crs


def _between(values: Array, low: float, high: float) -> Array:
    """An end that is NaN is open. A Float32 cell holds a typed number only to its own digits."""
    with np.errstate(over="ignore"):
        low, high = min(low, float(np.float32(low))), max(high, float(np.float32(high)))
    return ~(values < low) & ~(values > high)
