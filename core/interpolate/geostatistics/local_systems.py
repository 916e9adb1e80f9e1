"""Kriging from each place's nearest samples."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...grid import Grid, Metric
from ...points import (
    Neighbours,
    Search,
    Targets,
    cell_targets,
    leave_out_own,
    point_targets,
    shares,
)
from ...support import Array, checkpoint, slices
from ..neighbourhood import Neighbourhood
from .equations import Estimates, Field, cholesky

_BATCH = 300_000
_STRIP = 20


class LocalSystems:
    """A system for each place. Nearby places share most samples, which are eliminated once."""

    def __init__(self, field: Field, search: Search, neighbourhood: Neighbourhood) -> None:
        self.field, self._search, self._neighbourhood = field, search, neighbourhood

    @cached_property
    def _tables(self) -> tuple[Array, Array]:
        return self.field.stretched(self.field.positions), self.field.columns()

    def on_cells(
        self, cells: Grid, metric: Metric, wanted: Array, covariates: Array, _with_variance: bool
    ) -> Estimates:
        """The variance comes at no extra cost here."""
        return self.predict(cell_targets(cells, metric, wanted), covariates)

    def at(self, positions: Array, covariates: Array) -> Estimates:
        return self.predict(point_targets(positions), covariates)

    def predict(self, targets: Targets, covariates: Array, leave_out: bool = False) -> Estimates:
        most, radius = self._neighbourhood.most, self._neighbourhood.radius
        results = np.full((3, len(targets.slots)), np.nan)
        terms = self.field.trend(targets.positions, covariates[targets.slots])
        for near in self._search.around(targets, most + leave_out, radius, crowd=3, quartering=60):
            if leave_out:
                leave_out_own(near, targets.slots)
            used = shares(near.squared, most, radius, split_ties=False)
            self._solve_groups(near, used, targets, terms, results)
        return Estimates(*targets.gather(results))

    def leave_one_out(self, count: int) -> Estimates:
        targets = point_targets(self.field.positions[:, :count])
        return self.predict(targets, self.field.covariates, leave_out=True)

    def _solve_groups(
        self, near: Neighbours, used: Array, targets: Targets, terms: Array, results: Array
    ) -> None:
        counts, by_all, by_any = used.sum(axis=2), used.all(axis=1), used.any(axis=1)
        # Candidates that every target uses come first, and those that none uses last.
        ranks = np.argsort(2 - by_all.astype(np.int8) - by_any, axis=1, kind="stable")
        commons, widths = by_all.sum(axis=1), by_any.sum(axis=1)
        order = np.argsort(commons, kind="stable")
        order = order[widths[order] > 0]
        size = int(widths.max() + used.shape[1]) * int(widths.max())
        for batch in slices(len(order), _BATCH // max(size, 1)):
            checkpoint()
            rows = order[batch]
            columns, index = ranks[rows, : widths[rows].max()], near.targets[rows]
            candidates = np.take_along_axis(near.candidates[rows], columns, 1)
            chosen = used[rows[:, None], :, columns].swapaxes(1, 2)
            positions = targets.positions[:, index]
            products = self._products(candidates, chosen, int(commons[rows].min()), positions)
            is_enough = counts[rows] >= self._neighbourhood.least
            products[~is_enough] = np.eye(products.shape[-1])
            own, cross, known = products[..., 0, 0], products[..., 0, 1:], products[..., 1:, 1:]
            results[:, index] = np.where(
                is_enough, self.field.estimates(own, cross, known, terms[index]), np.nan
            )

    def _products(self, candidates: Array, used: Array, common: int, targets: Array) -> Array:
        """Rᵀ K⁻¹ R for each group and target; the first `common` candidates serve all targets."""
        field, (stretched, columns) = self.field, self._tables
        positions = stretched.take(candidates, axis=1, mode="clip")
        width, count = candidates.shape[1], used.shape[1]
        # Rows: the candidates, the values and the trend, then the targets. Columns: the candidates.
        known = columns.shape[1]
        table = np.zeros((len(candidates), width + known + count, width))
        for rows in slices(width, _STRIP):  # only the lower triangle is read
            strip = field.covariances(positions[..., rows], positions[..., : rows.stop])
            table[:, rows, : rows.stop] = strip
        table[:, width : width + known] = columns.take(candidates, axis=0, mode="clip").swapaxes(
            1, 2
        )
        table[:, width + known :] = field.covariances(field.stretched(targets), positions)
        table[:, np.arange(width), np.arange(width)] += field.jitter
        extra, whitened = width - common, _whitened_with(table[:, :, :common], count, field.jitter)
        products = _shared_products(
            whitened[:, extra + known :], whitened[:, extra : extra + known]
        )
        if extra:
            # A last row and column of zeros stand in where a target has fewer samples.
            rest = np.zeros((len(table), whitened.shape[1] + 1, extra + 1))
            explained = whitened @ whitened[:, :extra].swapaxes(1, 2)
            np.subtract(table[:, common:, common:], explained, out=rest[:, :-1, :-1])
            products += _own_products(rest, used[:, :, common:], known, field.jitter)
        return products


def _shared_products(targets: Array, known: Array) -> Array:
    size = 1 + known.shape[1]
    products = np.empty((*targets.shape[:2], size, size))
    products[..., 0, 0] = np.einsum("gtk,gtk->gt", targets, targets)
    products[..., 0, 1:] = products[..., 1:, 0] = targets @ known.swapaxes(1, 2)
    products[..., 1:, 1:] = (known @ known.swapaxes(1, 2))[:, None]
    return products


def _own_products(table: Array, used: Array, known: int, jitter: float) -> Array:
    """Over the candidates that each target does not share with its whole group.

    Cholesky's method, a column at a time for all targets: LAPACK's call costs more than its work.
    """
    (groups, count, extra), (_, height, width) = used.shape, table.shape
    chosen = _listed(used.reshape(-1, extra))
    longest, numbers = len(chosen), np.arange(groups * count)
    rows = np.empty((longest + 1 + known, len(numbers)), np.intp)
    rows[:longest] = np.where(chosen < extra, chosen, height - 1)
    rows[longest] = extra + known + numbers % count
    rows[longest + 1 :] = extra + np.arange(known)[:, None]
    rows = (rows + numbers // count * height) * width
    products = np.empty((len(numbers), 1 + known, 1 + known))
    for batch in slices(len(numbers), 4 * _BATCH // (len(rows) * longest + 1)):
        factor = np.empty((len(rows), longest, batch.stop - batch.start))
        for step in range(longest):
            checkpoint()
            column = table.take(rows[step:, batch] + chosen[step, batch])
            column -= np.einsum("ikn,kn->in", factor[step:, :step], factor[step, :step])
            np.multiply(column, 1 / np.sqrt(np.maximum(column[0], jitter)), out=factor[step:, step])
        products[batch] = np.einsum("ikn,jkn->ijn", factor[longest:], factor[longest:]).T
    return products.reshape(groups, count, 1 + known, 1 + known)


def _listed(used: Array) -> Array:
    """For each row, a column of the places where it is true, padded with the row's length."""
    counts, places = np.count_nonzero(used, axis=1), np.flatnonzero(used) % used.shape[1]
    listed = np.full((len(used), counts.max()), used.shape[1])
    listed[np.arange(listed.shape[1]) < counts[:, None]] = places
    return listed.T.copy()


def _whitened_with(systems: Array, targets: int, jitter: float) -> Array:
    """As `_whitened`. Many targets, which are the last rows, cost less as a product with L⁻¹."""
    rank = systems.shape[2]
    if not 0 < rank < 0.8 * targets:
        return _whitened(systems, jitter)
    identity = np.broadcast_to(np.eye(rank), (len(systems), rank, rank))
    found = _whitened(np.concatenate([systems[:, :-targets], identity], axis=1), jitter)
    return np.concatenate([found[:, :-rank], systems[:, -targets:] @ found[:, -rank:]], axis=1)


def _whitened(systems: Array, jitter: float) -> Array:
    """(L⁻¹R)ᵀ, for each K = LLᵀ stacked above Rᵀ.

    Those are the last rows of the bordered matrix's Cholesky factor. `solve` would do, but
    OpenBLAS starts its threads for every small system and is then several times slower.
    """
    size, rank = systems.shape[-2:]
    if not rank:
        return systems
    bordered = np.zeros((*systems.shape[:-1], size))
    bordered[..., :rank] = systems
    diagonal = np.einsum("...ii->...i", bordered)
    diagonal[..., rank:] = 1e250
    return cholesky(bordered, diagonal, jitter)[..., rank:, :rank]
