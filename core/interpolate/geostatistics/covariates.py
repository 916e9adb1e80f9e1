"""Covariates as trend terms: which of them say something, and where they leave the samples."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...errors import InputError
from ...support import Array

_NOTHING_NEW = 1e-4  # of a covariate's spread; Float32 and resampling leave about so much
_FAR = 0.25  # of the samples' range, beyond either end


class Covariates:
    """From their values at the samples, a row each, and the `trend` terms that come before them.

    `slopes` are those of the least-squares fit to `values`, for each of the `terms`.
    """

    def __init__(self, measured: Array, trend: Array, values: Array, names: Sequence[str]) -> None:
        count = measured.shape[1]
        if count and len(values) < trend.shape[1] + count + 2:
            raise InputError(
                f"{len(values):,} samples are too few for so many COVARIATES; use at least "
                f"{trend.shape[1] + count + 2}, or fewer covariates."
            )
        self.names = [*names] or [f"covariate {index + 1}" for index in range(count)]
        self.warnings: list[str] = []
        self.range = measured.min(axis=0), measured.max(axis=0)
        self._mean, self._spread = measured.mean(axis=0), measured.std(axis=0)
        self.kept: list[int] = []
        for index in range(count):
            self._consider(index, measured, trend)
        terms = np.column_stack([trend, self.terms(measured)])
        fitted = np.linalg.lstsq(terms, values, rcond=1e-9)[0] if self.kept else np.empty(0)
        self.slopes = fitted[trend.shape[1] :]

    def terms(self, values: Array) -> Array:
        """Those that are kept, in deviations from their mean. The covariate is the last axis."""
        return (values[..., self.kept] - self._mean[self.kept]) / self._spread[self.kept]

    def _consider(self, index: int, measured: Array, trend: Array) -> None:
        name, column = self.names[index], measured[:, index]
        if np.ptp(column) <= 3e-7 * np.abs(column).max():
            self.warnings.append(f"At every sample {name} is the same, so it is left out.")
            return
        earlier = np.column_stack([trend, self.terms(measured)])
        column = (column - self._mean[index]) / self._spread[index]
        rest = column - earlier @ np.linalg.lstsq(earlier, column, rcond=1e-9)[0]
        if rest.std() < _NOTHING_NEW:
            self.warnings.append(
                f"At the samples {name} follows from the drift or the covariates before it, so "
                "it is left out."
            )
        else:
            self.kept.append(index)


class FarCount:
    """Counts the places whose covariates lie far outside the samples'."""

    def __init__(self, covariates: Covariates) -> None:
        self._covariates, self._total = covariates, 0
        self._counts = np.zeros(len(covariates.names), np.int64)

    def add(self, values: Array) -> None:
        low, high = self._covariates.range
        margin = _FAR * (high - low)
        self._counts += np.count_nonzero((values < low - margin) | (values > high + margin), axis=0)
        self._total += len(values)

    def warnings(self, noun: str) -> list[str]:
        names, (low, high) = self._covariates.names, self._covariates.range
        return [
            f"At {self._counts[index]:,} of the {self._total:,} {noun}, {names[index]} is far "
            f"outside the samples' {low[index]:.4g} to {high[index]:.4g}, so the trend is carried "
            "beyond what was measured; take the values there as guesses."
            for index in self._covariates.kept
            if self._counts[index]
        ]
