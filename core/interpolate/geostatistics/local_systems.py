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
        for near in self._search.around(targets, most + leave_out, radius, crowd=3):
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
        size = int(widths.max()) ** 2 + used.shape[1] * int(counts.max() - commons.min()) ** 2
        for batch in slices(len(order), _BATCH // max(size, 1)):
            checkpoint()
            rows = order[batch]
            columns, index = ranks[rows, : widths[rows].max()], near.targets[rows]
            candidates = np.take_along_axis(near.candidates[rows], columns, 1)
            chosen = np.take_along_axis(used[rows], columns[:, None], 2)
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
        # Rows: the candidates, the targets, then the values and the trend. Columns: the candidates.
        table = np.concatenate(
            [
                field.covariances(
                    np.concatenate([positions, field.stretched(targets)], 2), positions
                ),
                columns.take(candidates, axis=0, mode="clip").transpose(0, 2, 1),
            ],
            axis=1,
        )
        table[:, np.arange(width), np.arange(width)] += field.jitter
        extra, whitened = width - common, _whitened(table[:, :, :common], field.jitter)
        rest = table[:, common:, common:] - whitened @ whitened[:, :extra].transpose(0, 2, 1).copy()
        # The rows of R for each target: its own, then the values and the trend.
        picks = np.empty((count, 1 + columns.shape[1]), np.intp)
        picks[:, 0] = extra + np.arange(count)
        picks[:, 1:] = extra + count + np.arange(columns.shape[1])
        products = _gram(whitened[:, picks])
        own = used[:, :, common:]
        longest = int(own.sum(axis=2).max())
        for batch in slices(count if longest else 0, _BATCH // max(len(own) * longest**2, 1)):
            checkpoint()
            systems = _own_systems(rest, own[:, batch], picks[batch], longest, field.sill)
            products[:, batch] += _gram(_whitened(systems, field.jitter))
        return products


def _own_systems(table: Array, used: Array, picks: Array, longest: int, sill: float) -> Array:
    """K above Rᵀ, over the candidates that each target does not share with its whole group."""
    chosen = np.argsort(~used, axis=2, kind="stable")[:, :, :longest]
    rows = np.concatenate([chosen, np.broadcast_to(picks, (len(used), *picks.shape))], axis=2)
    rows += np.arange(len(table))[:, None, None] * table.shape[1]
    systems = table.take(rows[..., None] * table.shape[2] + chosen[:, :, None])
    is_real = np.take_along_axis(used, chosen, 2)
    if not is_real.all():  # a target with fewer samples gets rows that do nothing
        systems *= is_real[:, :, None]
        systems[:, :, :longest] *= is_real[..., None]
        systems[:, :, np.arange(longest), np.arange(longest)] += sill * ~is_real
    return systems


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


def _gram(rows: Array) -> Array:
    return np.einsum("...ik,...jk->...ij", rows, rows)
