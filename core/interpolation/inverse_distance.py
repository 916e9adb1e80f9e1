"""Inverse distance weighting: Σ wz / Σ w with w = 1 / distance ** power."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, positive
from ..batches import slices
from ..grid import Grid
from ..parallel import checkpoint
from .far_field import FarField
from .neighbours import Search, leave_out_own, shares
from .samples import VALIDATION_SIZE, Neighbourhood, Samples, Validation
from .targets import Targets, cell_targets, point_targets
from .weighting import relative_weights

ALL_UP_TO = 5000
_VALIDATION_PAIRS = 100_000_000


class InverseDistance:
    """Predicts from the samples in each place's neighbourhood."""

    def __init__(self, samples: Samples, power: float, neighbourhood: Neighbourhood) -> None:
        self.samples, self.neighbourhood = samples, neighbourhood
        self.power = positive(power, "POWER")
        self._uses_all = neighbourhood.most >= len(samples)
        self._range = float(samples.values.min()), float(samples.values.max())
        self._firsts, self._counts, self._means = samples.places()
        if not self._uses_all:
            # More samples in one place than a cell can use only ever count by their mean.
            kept = np.minimum(self._counts, neighbourhood.most + 1)
            self._starts = np.cumsum(kept) - kept
            index = np.arange(kept.sum()) + np.repeat(self._firsts - self._starts, kept)
            values = np.where(
                np.repeat(kept < self._counts, kept),
                np.repeat(self._means, kept),
                samples.values[index],
            )
            self._values = np.append(values, 0.0)
            self._search = Search(samples.surface.embed(samples.x[index], samples.y[index]))

    def predict(self, cells: Grid, wanted: Array) -> Array:
        """One layer of values."""
        if not wanted.any():
            return np.full((1, *cells.shape), np.nan)
        if self._uses_all:
            values = FarField(self.samples, self.power, self.neighbourhood, cells).values()
        else:
            values = self._from_nearest(cell_targets(cells, self.samples.surface, wanted))
        return np.clip(values, *self._range).reshape(1, *cells.shape)

    def validate(self) -> Validation:
        """Leave each of the first samples out in turn."""
        affordable = max(200, _VALIDATION_PAIRS // self.neighbourhood.most)
        count = min(len(self.samples), VALIDATION_SIZE, affordable)
        # Spaced through the order, which holds coincident samples together. NumPy 1 on Windows
        # would count in 32 bits, which the product outgrows.
        chosen = np.arange(count, dtype=np.int64) * len(self.samples) // count
        tested = self.samples.take(chosen)
        if self._uses_all:
            return Validation(tested, self._from_all_others(chosen))
        places = np.searchsorted(self._firsts, chosen, "right") - 1
        counts, own = self._counts[places], self._starts[places]
        predicted = self._from_nearest(point_targets(self._search.positions[:, own]), own)
        # Other samples in the same place decide alone.
        twins = (counts * self._means[places] - tested.values) / np.maximum(counts - 1, 1)
        return Validation(tested, np.where((counts > 1) & np.isfinite(predicted), twins, predicted))

    def _from_nearest(self, targets: Targets, own: Array | None = None) -> Array:
        surface, most = self.samples.surface, self.neighbourhood.most
        radius, values = (
            surface.chord(self.neighbourhood.radius),
            np.full(len(targets.slots), np.nan),
        )
        for near in self._search.around(targets, most + (own is not None), radius):
            if own is not None:
                leave_out_own(near, own[targets.slots])
            used = shares(near.squared, most, radius, split_ties=True)
            weights, _ = relative_weights(surface.squared_arc(near.squared), self.power)
            values[near.targets] = self._mean(weights, used, self._values[near.candidates][:, None])
        return targets.gather(values)

    def _from_all_others(self, chosen: Array) -> Array:
        samples, predicted = self.samples, np.empty(len(chosen))
        for batch in slices(len(chosen), 100_000 // len(samples)):
            checkpoint()
            own = chosen[batch, None]
            squared = samples.surface.squared_distance(
                samples.x - samples.x[own], samples.y, samples.y[own]
            )
            np.put_along_axis(squared, own, 1e300, axis=1)
            used = shares(squared, len(samples), self.neighbourhood.radius, split_ties=True)
            predicted[batch] = self._mean(
                relative_weights(squared, self.power)[0], used, samples.values
            )
        return predicted

    def _mean(self, weights: Array, used: Array, values: Array) -> Array:
        weights *= used
        totals = np.einsum("...c->...", weights)
        if self.neighbourhood.least > 1:
            totals[used.sum(axis=-1) < self.neighbourhood.least - 1e-9] = 0
        return np.einsum("...c,...c->...", weights, values) / np.where(totals > 0, totals, np.nan)
