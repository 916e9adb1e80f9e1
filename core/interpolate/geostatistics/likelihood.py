"""Fitting a variogram by restricted likelihood, which uses close pairs far better than bins do.

Many samples are cut into compact blocks that count as independent, so the cost is bounded.
"""

from __future__ import annotations

import math
from copy import copy
from dataclasses import replace
from typing import Callable

import numpy as np

from ...points import Search, halving_order, point_targets
from ...support import Array, checkpoint
from .equations import trend_inverse
from .variogram import CORRELATIONS, Frame, Variogram, distances

_ONE_BLOCK_UP_TO = 200
_BLOCK = 64
_MOST_SAMPLES = 2048
_LEAST_NUGGET = 1e-7  # of the sill
_LEAST_RATIO = 0.05
_SKEWED = 0.75
_EXTREME = 3.5  # standard errors, by the median's measure
_MOST_EXTREMES = 5  # in a block
_USUAL_STRETCH = 0.7  # of ln(ratio)
# In diameters. Any longer, and these would be the linear model, with a sill that no data supports.
_LONGEST_RANGES = {"exponential": 1 / 3, "spherical": 1.0}


class Likelihood:
    """Of samples at distinct positions, in scrambled order, with a row of trend `terms` each."""

    def __init__(self, positions: Array, values: Array, frame: Frame, terms: Array) -> None:
        blocks = _blocks(positions)
        self._frame, self._positions = frame, positions[:, blocks]
        self._values, trend = values[blocks], terms[blocks]
        trend[..., 1:] -= trend[..., 1:].mean(axis=1, keepdims=True)
        values = values[blocks] - values[blocks].mean(axis=1, keepdims=True)
        self._scale = float(np.abs(values).max()) or 1.0
        self._columns = np.concatenate([trend, values[..., None] / self._scale], axis=2)
        self._freedom = max(1, len(blocks) * (blocks.shape[1] - trend.shape[2]))
        self._apart: tuple[tuple[float, float], Array] | None = None
        self._lower = np.tril_indices(blocks.shape[1], -1)

    def fit(
        self, start: Variogram, angle: bool = False, ratio: bool = False, is_wary: bool = True
    ) -> tuple[Variogram, float]:
        """The likeliest variogram of `start`'s model, and its log-likelihood.

        The angle and the ratio stay as they start unless asked for. If it `is_wary`, a stronger
        direction needs stronger evidence.
        """
        diameter, is_linear = self._frame.diameter, start.model == "linear"
        longest = math.log(longest_range(start.model))

        def decode(point: Array) -> Variogram:
            root, length, stretch, turn = (float(value) for value in point)
            share = min(max(root**2, _LEAST_NUGGET), 1 - 1e-9)
            span = diameter * (1.0 if is_linear else math.exp(min(max(length, -14.0), longest)))
            return replace(
                start,
                nugget=share,
                partial_sill=1 - share,
                range=span,
                angle=math.degrees(turn) % 180 if angle else start.angle,
                ratio=max(math.exp(-abs(stretch)), _LEAST_RATIO) if ratio else start.ratio,
            )

        def cost(point: Array) -> float:
            variogram = decode(point)
            return self._evaluate(variogram)[0] + (ratio and is_wary) * _surprise(variogram)

        share = start.nugget / (start.sill(diameter) or 1.0)
        first = np.array(
            [math.sqrt(share), min(math.log(start.range / diameter), longest), 0.0, 0.0]
        )
        starts = [
            first,
            first * [0.3, 1, 1, 1],
            first * [0, 1, 1, 1] + [0.3, 0, 0, 0],
            first - [0, 1.5, 0, 0],
        ]
        if angle or ratio:
            turns = np.arange(6) * math.pi / 6 if angle else [0.0]
            starts = [first + np.array([0, 0.35 * ratio, 0.7, turn]) for turn in turns]
        first = min(starts, key=cost)
        steps = np.diag([max(0.4 * first[0], 0.02), -0.5, 0.4, 0.3])[
            [True, not is_linear, ratio, angle]
        ]
        best = decode(_minimise(cost, first, steps))
        misfit, sill = self._evaluate(best)
        misfit += (ratio and is_wary) * _surprise(best)
        nugget = (
            0.0 if best.nugget <= _LEAST_NUGGET and best.model != "gaussian" else best.nugget * sill
        )
        return replace(best, nugget=nugget, partial_sill=best.partial_sill * sill), -misfit

    def tamed(self, variogram: Variogram) -> Likelihood:
        """Without skew and lone extremes, either of which can pass for a direction.

        It is this one, if there are none.
        """
        values = self._values
        centred = values - values.mean()
        if abs(np.mean(centred**3)) > _SKEWED * centred.std() ** 3:
            values = _normal_scores(values)
        precisions = self._precisions(variogram)
        diagonal, blocks = np.einsum("bii->bi", precisions), np.arange(len(values))
        for _ in range(_MOST_EXTREMES):
            errors = np.einsum("bij,bj->bi", precisions, values) / diagonal
            sizes = np.abs(errors) * np.sqrt(diagonal)
            worst = blocks, sizes.argmax(axis=1)
            is_extreme = sizes[worst] > _EXTREME * np.median(sizes) / 0.6745
            if not is_extreme.any():
                break
            values = values.copy()
            values[worst] -= errors[worst] * is_extreme
        if values is self._values:
            return self
        tamed, values = copy(self), values - values.mean(axis=1, keepdims=True)
        tamed._scale, tamed._columns = float(np.abs(values).max()) or 1.0, self._columns.copy()
        tamed._columns[..., -1] = values / tamed._scale
        return tamed

    def _precisions(self, variogram: Variogram) -> Array:
        """For each block, what turns its values into their weighted leave-one-out errors."""
        stretched = self._frame.stretched(self._positions, variogram.angle, variogram.ratio)
        sill = variogram.sill(self._frame.diameter)
        covariances = variogram.covariance(distances(stretched, stretched), sill) / sill
        inverse = np.linalg.inv(covariances + 1e-6 * np.eye(covariances.shape[-1]))
        terms = self._columns[..., :-1]
        solved = inverse @ terms
        turned = solved.transpose(0, 2, 1)
        return (
            inverse - solved @ trend_inverse(turned @ terms) @ turned + 1e-9 * np.eye(len(terms[0]))
        )

    def _evaluate(self, variogram: Variogram) -> tuple[float, float]:
        """Minus the log-likelihood at the best multiple of the variogram, and that multiple."""
        checkpoint()
        blocks, size, terms = self._columns.shape
        rows, columns = self._lower
        level = variogram.sill(self._frame.diameter) - variogram.nugget
        correlations = CORRELATIONS[variogram.model](self._distances(variogram) / variogram.range)
        # The last rows of a bordered matrix's Cholesky factor are the whitened columns.
        matrix = np.zeros((blocks, size + terms, size + terms))
        matrix[:, rows, columns] = level - variogram.partial_sill * (1 - correlations)
        matrix[:, size:, :size] = self._columns.transpose(0, 2, 1)
        diagonal = np.arange(size + terms)
        matrix[:, diagonal, diagonal] = np.where(diagonal < size, level + variogram.nugget, 1e30)
        try:
            factor = np.linalg.cholesky(matrix)
            whitened = factor[:, size:, :size]
            products = whitened @ whitened.transpose(0, 2, 1)
            ridge = 1e-12 * (np.einsum("bii->bi", products)[..., None] + 1e-6)
            tail = np.einsum("bii->bi", np.linalg.cholesky(products + ridge * np.eye(terms)))
        except np.linalg.LinAlgError:
            return math.inf, 1.0
        multiple = float(np.square(tail[:, -1]).sum()) / self._freedom
        spread = np.log(np.einsum("bii->bi", factor)[:, :size]).sum() + np.log(tail[:, :-1]).sum()
        return float(spread) + self._freedom / 2 * math.log(multiple), multiple * self._scale**2

    def _distances(self, variogram: Variogram) -> Array:
        key, kept = (variogram.angle, variogram.ratio), self._apart
        if kept is None or kept[0] != key:
            stretched = self._frame.stretched(self._positions, *key)
            self._apart = kept = (
                key,
                distances(stretched, stretched)[:, self._lower[0], self._lower[1]],
            )
        return kept[1]


def longest_range(model: str) -> float:
    """That a fit may give, in diameters of the samples."""
    return _LONGEST_RANGES.get(model, 4.0)


def _surprise(variogram: Variogram) -> float:
    return (math.log(variogram.ratio) / _USUAL_STRETCH) ** 2 / 2


def _normal_scores(values: Array) -> Array:
    """About the normal law's quantile at each value's rank; equal values share theirs."""
    rising = np.sort(values, axis=None)
    ranks = np.searchsorted(rising, values) + np.searchsorted(rising, values, "right")
    shares = ranks / (2 * values.size)
    return np.asarray(shares**0.14 - (1 - shares) ** 0.14)


def _blocks(positions: Array) -> Array:
    """Sample indices, a row a block."""
    count = positions.shape[1]
    if count <= _ONE_BLOCK_UP_TO:
        return np.arange(count)[None]
    if count <= _MOST_SAMPLES:
        blocks = 2 ** int(math.log2(count / (_BLOCK if count > 1000 else 100)) + 0.2)
        size = count // blocks
        return halving_order(positions[:, : blocks * size], size).reshape(blocks, size)
    seeds = point_targets(positions[:, : _MOST_SAMPLES // _BLOCK - 4])
    # A few blocks of samples from all over tell the long range.
    scattered = np.arange(4 * _BLOCK).reshape(4, _BLOCK)
    return np.concatenate([Search(positions).nearest(seeds, _BLOCK), scattered])


def _minimise(cost: Callable[[Array], float], start: Array, steps: Array) -> Array:
    """Nelder and Mead's simplex, until its costs differ by too little to matter."""

    def scored(point: Array) -> tuple[float, Array]:
        return cost(point), point

    simplex = [scored(point) for point in (start, *(start + steps))]
    for _ in range(40 * len(steps)):
        simplex.sort(key=lambda corner: corner[0])
        (lowest, best), (highest, worst) = simplex[0], simplex[-1]
        if not highest - lowest > 0.03:
            break
        middle = np.mean([point for _, point in simplex[:-1]], axis=0)
        trial = scored(2 * middle - worst)
        if trial[0] < lowest:
            trial = min(trial, scored(3 * middle - 2 * worst), key=lambda corner: corner[0])
        elif trial[0] >= simplex[-2][0]:
            trial = scored((middle + (trial[1] if trial[0] < highest else worst)) / 2)
        if trial[0] < highest:
            simplex[-1] = trial
        else:
            simplex[1:] = [scored((best + point) / 2) for _, point in simplex[1:]]
    return min(simplex, key=lambda corner: corner[0])[1]
