"""Inverse distance weighting: Σ wz / Σ w with w = 1 / distance ** power."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ...grid import Grid
from ...points import Samples, Search, Targets, cell_targets, leave_out_own, point_targets, shares
from ...support import Array, checkpoint, positive, run_nested, slices
from ..neighbourhood import VALIDATION_SIZE, Neighbourhood, Validation
from .far_field import FarField
from .weighting import relative_weights

ALL_UP_TO = 5000
_VALIDATION_PAIRS = 100_000_000


class InverseDistance:
    """Predicts from the samples in each cell's neighbourhood.

    A given `most` counts rows. Unset, the limits count places, and all rows at a place come
    together. `warnings` says what the user should know.
    """

    def __init__(
        self,
        samples: Samples,
        power: float,
        most: int | None = None,
        radius: float | None = None,
        least: int = 1,
    ) -> None:
        self.samples, self.power = samples, positive(power, "POWER")
        self._range = float(samples.values.min()), float(samples.values.max())
        self._firsts, counts, means = samples.places()
        is_shared = len(counts) < len(samples)
        self.places = replace(
            samples.take(self._firsts), values=means, counts=counts * 1.0 if is_shared else None
        )
        wanted = 0 if most is None and len(counts) <= ALL_UP_TO else most
        self.neighbourhood = Neighbourhood.chosen(len(samples), ALL_UP_TO, wanted, radius, least)
        self._uses_all, self.warnings = self.neighbourhood.most >= len(samples), list[str]()
        if not self._uses_all:
            self._prepare_search(counts if most else np.ones_like(counts), by_place=not most)
        if most and not self._uses_all and len(samples) >= 1.5 * len(counts):
            self.warnings.append(
                f"{len(samples):,} rows share {len(counts):,} places, so the nearest "
                f"{self.neighbourhood.most:,} come from only a few and the map shows flat patches; "
                "unset MAX_POINTS to take whole places."
            )

    def predict(self, cells: Grid, wanted: Array, _covariates: Array) -> Array:
        """One layer of values."""
        if not wanted.any():
            return np.full((1, *cells.shape), np.nan)
        if self._uses_all:
            values = FarField(self.places, self.power, self.neighbourhood, cells).values()
        else:
            values = self._from_nearest(cell_targets(cells, self.samples.metric, wanted))
        return np.clip(values, *self._range).reshape(1, *cells.shape)

    def predict_at(self, x: Array, y: Array, _covariates: Array) -> Array:
        if self._uses_all:
            values = self._from_all(x, y)
        else:
            values = self._from_nearest(point_targets(self.samples.metric.embed(x, y)))
        return np.clip(values, *self._range)[None]

    def validate(self) -> Validation:
        """Predict some or all of the rows, each without any row of its own place."""
        affordable = max(200, _VALIDATION_PAIRS // min(self.neighbourhood.most, len(self.places)))
        count = min(len(self.samples), VALIDATION_SIZE, affordable)
        # Spaced through the order, which holds coincident samples together. NumPy 1 on Windows
        # would count in 32 bits, which the product outgrows.
        chosen = np.arange(count, dtype=np.int64) * len(self.samples) // count
        owners = np.searchsorted(self._firsts, chosen, "right") - 1
        own, rows = np.unique(owners, return_inverse=True)
        tested = self.places.take(own)
        if self._uses_all:
            tasks = [
                partial(self._from_all, tested.x[part], tested.y[part], own[part])
                for part in slices(len(own), 500)
            ]
            predicted = np.concatenate(list(run_nested(tasks)))
        else:
            predicted = self._from_others(tested.metric.embed(tested.x, tested.y), own)
        return Validation(self.samples.take(chosen), predicted[rows])

    def _prepare_search(self, copies: Array, by_place: bool) -> None:
        """Rows in one place tie, and so count by their mean; no cell uses more than `most`."""
        copies = np.minimum(copies, self.neighbourhood.most)
        owners, self._most_copies = np.repeat(np.arange(len(copies)), copies), int(copies.max())
        found = self.places.take(owners)
        self._search = Search(found.metric.embed(found.x, found.y))
        # The search pads its lists with one more index.
        self._owners, self._values = np.append(owners, -1), np.append(found.values, 0.0)
        self._rows = np.append(found.rows, 0.0) if by_place and found.counts is not None else None

    def _from_others(self, positions: Array, own: Array) -> Array:
        """In strips, on all cores."""
        strips = np.array_split(np.argsort(positions[0]), -(-len(own) // 4**5))
        tasks = [
            partial(self._from_nearest, point_targets(positions[:, each]), own[each])
            for each in strips
        ]
        predicted = np.empty(len(own))
        predicted[np.concatenate(strips)] = np.concatenate(list(run_nested(tasks)))
        return predicted

    def _from_nearest(self, targets: Targets, own: Array | None = None) -> Array:
        metric, most = self.samples.metric, self.neighbourhood.most
        radius, spare = metric.chord(self.neighbourhood.radius), self._most_copies
        values = np.full(len(targets.slots), np.nan)
        for near in self._search.around(targets, most + (0 if own is None else spare), radius):
            if own is not None:
                by_place = near._replace(candidates=self._owners[near.candidates])
                leave_out_own(by_place, own[targets.slots])
            used = shares(near.squared, most, radius, split_ties=True)
            if self._rows is not None:
                used = used * self._rows[near.candidates][:, None]
            weights, _ = relative_weights(metric.squared_arc(near.squared), self.power)
            values[near.targets] = self._mean(weights, used, self._values[near.candidates][:, None])
        return targets.gather(values)

    def _from_all(self, x: Array, y: Array, own: Array | None = None) -> Array:
        """`own` is the place that each target leaves out."""
        places, predicted = self.places, np.empty(len(x))
        for batch in slices(len(x), 100_000 // len(places)):
            checkpoint()
            squared = places.metric.squared_distance(
                places.x - x[batch, None], places.y, y[batch, None]
            )
            if own is not None:
                np.put_along_axis(squared, own[batch, None], 1e300, axis=1)
            used = shares(squared, len(places), self.neighbourhood.radius, split_ties=True)
            used = used if places.counts is None else used * places.counts
            weights, _ = relative_weights(squared, self.power)
            predicted[batch] = self._mean(weights, used, places.values)
        return predicted

    def _mean(self, weights: Array, used: Array, values: Array) -> Array:
        weights *= used
        totals = np.einsum("...c->...", weights)
        if self.neighbourhood.least > 1:
            totals[used.sum(axis=-1) < self.neighbourhood.least - 1e-9] = 0
        return np.einsum("...c,...c->...", weights, values) / np.where(totals > 0, totals, np.nan)
