"""The uniform and Epanechnikov kernels on a plane: one stamp, then mend its rim. Exact.

Within the disc around a point's cell centre, the kernel is linear in a few moments of the point's
offset, which FFTs convolve. The true disc differs from that one by two thin crescents, about 1.5
cells for each cell of radius; only those are visited point by point.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from ...grid import RIM, Grid
from ...points import WeightedPoints
from ...support import Array, Cache, checkpoint, groups, slices
from . import fourier

_BAND_ROWS = 96
_SECTORS = 5  # along each axis of a cell; points in one sector share their list of rim cells
_BATCH = 60_000  # below this, BLAS starts no threads of its own
_MAXIMUM_CELLS = 6_000_000


@dataclass(frozen=True)
class Disc:
    """The kernel (1 - u²) ** `power`, for 0 or 1. `steps` are a cell's sides, in radii."""

    power: int
    steps: tuple[float, float]

    @property
    def halos(self) -> tuple[int, int]:
        return math.ceil(1 / self.steps[0] + 0.5), math.ceil(1 / self.steps[1] + 0.5)

    def cost(self, points: int, grid: Grid) -> float:
        """Nanoseconds, roughly."""
        cells = (grid.rows + 2 * self.halos[0]) * (grid.columns + 2 * self.halos[1])
        if cells > _MAXIMUM_CELLS:
            return math.inf
        return 4e6 + cells * (40 + 60 * self.power) + points * (150 + 5 * sum(self.halos))

    def add_up(
        self, points: WeightedPoints, grid: Grid, budget: float, cache: Cache
    ) -> Array | None:
        """The sums, or None if rounding could exceed `budget`."""
        noise = 2e-16 * (len(points) + 10_000) * float(np.abs(points.weights).sum())
        if 2 * noise > budget:
            return None
        positions = np.array([grid.row_at(points.y), grid.column_at(points.x)])
        cells = np.rint(positions)
        offsets = positions - cells
        cells = cells.astype(np.intp) + np.array(self.halos)[:, None]
        span = grid.rows + 2 * self.halos[0], grid.columns + 2 * self.halos[1]
        keep = np.flatnonzero(np.all((cells >= 0) & (cells < np.array(span)[:, None]), axis=0))
        cells, offsets, weights = cells[:, keep], offsets[:, keep], points.weights[keep]
        values = self._stamped(cells, offsets, weights, span, cache)
        values += self._crescents(cells, offsets, weights, span, cache)
        values[np.abs(values) <= noise] = 0.0
        return values

    def _moments(self, offsets: Array) -> Array:
        """With `_terms`, 1 - u² is the sum of moment x term."""
        down, across = offsets * np.array(self.steps)[:, None]
        return np.array([np.ones(len(down)), down, across, down**2 + across**2])

    def _terms(self) -> Array:
        down, across = np.meshgrid(
            *(np.arange(-halo, halo + 1) * step for halo, step in zip(self.halos, self.steps)),
            indexing="ij",
        )
        return np.array([RIM - down**2 - across**2, 2 * down, 2 * across, -np.ones_like(down)])

    def _stamped(
        self, cells: Array, offsets: Array, weights: Array, span: tuple[int, int], cache: Cache
    ) -> Array:
        size = fourier.fast_size(span[0]), fourier.fast_size(span[1])
        spectra = cache.get((self, size), lambda: self._spectra(size))
        flat, total = cells[0] * span[1] + cells[1], np.zeros_like(spectra[0])
        for moment, spectrum in zip(self._moments(offsets) if self.power else [1.0], spectra):
            checkpoint()
            binned = np.bincount(flat, weights * moment, span[0] * span[1]).reshape(span)
            total += fourier.forward(binned, size) * spectrum
        rows, columns = (slice(2 * halo, count) for halo, count in zip(self.halos, span))
        return fourier.backward(total, size, rows, columns)

    def _spectra(self, size: tuple[int, int]) -> list[Array]:
        terms = self._terms()
        inside = terms[0] >= 0
        return [fourier.forward(term * inside, size) for term in (terms if self.power else [1.0])]

    def _crescents(
        self, cells: Array, offsets: Array, weights: Array, span: tuple[int, int], cache: Cache
    ) -> Array:
        down, across = self.halos
        stride = span[1] + 2 * across
        total = np.zeros((span[0] + 2 * down, stride))
        moments = self._moments(offsets) * np.abs(weights)
        sectors = np.minimum((offsets + 0.5) * _SECTORS, _SECTORS - 1).astype(np.intp)
        sectors = sectors[0] * _SECTORS + sectors[1]
        rims = cache.get(self, self._rims)
        # Bands of rows keep the scattering within the processor's cache.
        height = 2 * down + _BAND_ROWS
        scatter = _Scatter(3 * height * stride + _BATCH)
        for band in groups(2 * (cells[0] // _BAND_ROWS) + (weights < 0)):
            top, is_negative = cells[0, band[0]] // _BAND_ROWS * _BAND_ROWS, weights[band[0]] < 0
            scatter.aim(total[top : top + height].ravel(), -1.0 if is_negative else 1.0)
            for members in groups(sectors[band]):
                rows, columns, terms, signs = rims[sectors[band[members[0]]]]
                for batch in slices(len(members), _BATCH // max(len(rows), 1)):
                    checkpoint()
                    index = band[members[batch]]
                    corners = (cells[0, index] - top) * stride + cells[1, index]
                    mends = scatter.reserve(rows * stride + columns, corners)
                    np.matmul(terms, moments[:, index], out=mends)
                    if self.power:
                        np.maximum(mends, 0.0, out=mends)
                    else:
                        np.multiply(mends > 0, signs * moments[0, index], out=mends)
        scatter.flush()
        return total[2 * down : span[0], 2 * across : span[1]]

    def _rims(self) -> list[tuple[Array, ...]]:
        """For each sector, the stamp's cells that can be on the wrong side of the true rim.

        Their terms are signed so that the sum is positive just where that is so.
        """
        terms = self._terms()
        slack = math.hypot(*self.steps) * (0.5 + 1e-6)
        rows, columns = np.nonzero(np.abs(np.sqrt(np.abs(RIM - terms[0])) - 1) <= slack)
        terms = terms[:, rows, columns]
        signs = np.where(terms[0] >= 0, -1.0, 1.0)
        rims: list[tuple[Array, ...]] = []
        for sector in product((np.arange(_SECTORS) + 0.5) / _SECTORS - 0.5, repeat=2):
            gaps = np.abs(terms[1:3] / 2 - np.multiply(sector, self.steps)[:, None])
            spread = np.array(self.steps)[:, None] * (0.5 + 1e-6) / _SECTORS
            nearest, farthest = np.hypot(*np.maximum(gaps - spread, 0)), np.hypot(*(gaps + spread))
            wrong = np.where(signs > 0, nearest <= 1, farthest >= 1)
            rims.append((rows[wrong], columns[wrong], (terms * signs).T[wrong], signs[wrong, None]))
        return rims


class _Scatter:
    """Gathers amounts for one target array, since every `bincount` costs a pass over all of it."""

    def __init__(self, capacity: int) -> None:
        self._cells, self._amounts = np.empty(capacity, np.intp), np.empty(capacity)
        self._target, self._sign, self._filled = np.empty(0), 1.0, 0

    def aim(self, target: Array, sign: float) -> None:
        self.flush()
        self._target, self._sign = target, sign

    def reserve(self, offsets: Array, corners: Array) -> Array:
        """The array to fill with the amounts for each offset from each corner."""
        shape, size = (len(offsets), len(corners)), len(offsets) * len(corners)
        if self._filled + size > len(self._cells):
            self.flush()
        part = slice(self._filled, self._filled + size)
        self._filled = part.stop
        np.add(offsets[:, None], corners, out=self._cells[part].reshape(shape))
        return self._amounts[part].reshape(shape)

    def flush(self) -> None:
        if self._filled:
            part = slice(self._filled)
            sums = np.bincount(self._cells[part], self._amounts[part], len(self._target))
            (np.add if self._sign > 0 else np.subtract)(self._target, sums, out=self._target)
            self._filled = 0
