"""Kriging from one system for all samples."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...grid import Grid, Metric
from ...support import Array, checkpoint, slices
from .equations import Estimates, Field, cholesky, trend_inverse, whitened
from .smooth_block import Costs, SmoothBlock, Solution

_BATCH = 150_000


class WholeSystem:
    """A value costs n and its variance n², less where blocks of cells share the far samples."""

    def __init__(self, field: Field) -> None:
        self.field, self._stretched = field, field.stretched(field.positions)
        self._whitener = _whitener(field, self._stretched)
        columns = whitened(self._whitener, field.columns())
        self._known, self._solved = columns.T @ columns, self._whitener.T @ columns

    def on_cells(
        self, cells: Grid, metric: Metric, wanted: Array, covariates: Array, with_variance: bool
    ) -> Estimates:
        products = np.full((1 + len(self._known), *cells.shape), np.nan)
        self._fill(products, cells, metric, wanted, with_variance)
        positions = metric.embed(cells.x, cells.y[:, None]).reshape(-1, wanted.size)
        return self._estimates(products.reshape(-1, wanted.size), positions, covariates)

    def at(self, positions: Array, covariates: Array) -> Estimates:
        products = self._products(self.field.stretched(positions), with_variance=True)
        return self._estimates(products, positions, covariates)

    def _estimates(self, products: Array, positions: Array, covariates: Array) -> Estimates:
        terms = self.field.trend(positions, covariates)
        return Estimates(*self.field.estimates(products[0], products[1:].T, self._known, terms))

    def _fill(
        self, products: Array, cells: Grid, metric: Metric, wanted: Array, with_variance: bool
    ) -> None:
        """The target's product with itself, then with the other columns, by the cheapest way."""
        costs = Costs(len(self._solved), with_variance)
        plainly = costs.cell(costs.samples) * np.count_nonzero(wanted)
        if plainly > 2 * costs.nodes:
            block = SmoothBlock(self._solution, cells, metric)
            whole = wanted.size * costs.cell(len(block.rough))
            # A quarter has about a third as many rough samples.
            quartered = 3 * costs.nodes + wanted.size * costs.cell(len(block.rough) / 3)
            if quartered < whole:
                for part in cells.windows(*((side + 1) // 2 for side in cells.shape)):
                    inner = products[:, part.rows, part.columns]
                    self._fill(inner, cells.part(part), metric, wanted[part], with_variance)
                return
            if whole + costs.nodes < plainly:
                block.fill(products, with_variance)
                return
        positions = metric.embed(cells.x, cells.y[:, None])[:, wanted]
        products[:, wanted] = self._products(self.field.stretched(positions), with_variance)

    def _products(self, stretched: Array, with_variance: bool) -> Array:
        products = np.full((1 + len(self._known), stretched.shape[1]), np.nan)
        size = max(256 * with_variance, 50_000 // len(self._solved))
        for batch in slices(stretched.shape[1], size):
            checkpoint()
            covariances = self.field.covariances(self._stretched, stretched[:, batch])
            products[1:, batch] = self._solved.T @ covariances
            if with_variance:
                columns = whitened(self._whitener, covariances)
                products[0, batch] = np.einsum("ij,ij->j", columns, columns)
        return products

    @cached_property
    def _precisions(self) -> Array:
        """The diagonal of K⁻¹."""
        return np.einsum("ij,ij->j", self._whitener, self._whitener)

    @cached_property
    def _solution(self) -> Solution:
        drift = trend_inverse(self._known[1:, 1:]) @ self._known[1:, 0]
        on_value = np.abs(self._solved[:, 0] - self._solved[:, 1:] @ drift)
        sway = on_value / (np.ptp(self.field.values) or 1.0)
        sway += np.sqrt(self._precisions / self.field.sill)
        return Solution(self.field, self._stretched, self._whitener, self._solved, sway)

    def leave_one_out(self, count: int) -> Estimates:
        """For the first samples, in closed form from the inverse's diagonal."""
        trend, inverse = self._solved[:count, 1:], trend_inverse(self._known[1:, 1:])
        diagonal = self._precisions[:count]
        precisions = diagonal - (trend @ inverse * trend).sum(axis=1)
        variances = 1 / np.where(precisions > 1e-9 * diagonal, precisions, np.nan)
        errors = (self._solved[:count, 0] - trend @ inverse @ self._known[1:, 0]) * variances
        shifts = (trend @ inverse * self.field.columns()[:count, 1:]).sum(axis=1)
        return Estimates(self.field.values[:count] - errors, variances, variances * (0.5 - shifts))


def _whitener(field: Field, stretched: Array) -> Array:
    """The inverse of the covariances' Cholesky factor."""
    count = len(field.values)
    matrix = np.empty((count, count))
    for rows in slices(count, _BATCH // count):
        checkpoint()
        matrix[rows] = field.covariances(stretched[:, rows], stretched)
    diagonal = np.einsum("ii->i", matrix)
    diagonal += field.jitter
    return _inverted(cholesky(matrix, diagonal, field.jitter))


def _inverted(lower: Array) -> Array:
    """Invert a lower triangle in place, by halves."""
    checkpoint()
    half = len(lower) // 2
    if half < 32:
        lower[:] = np.linalg.inv(lower)
        return lower
    top, bottom = _inverted(lower[:half, :half]), _inverted(lower[half:, half:])
    lower[half:, :half] = -bottom @ (lower[half:, :half] @ top)
    return lower
