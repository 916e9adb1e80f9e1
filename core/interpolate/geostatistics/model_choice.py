"""Choosing a variogram by cross-validation, without chasing noise."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import Callable, NamedTuple

import numpy as np

from ...support import Array, Progress, run_aside, run_in_order, stage
from .likelihood import Likelihood
from .sample_variogram import Given, SampleVariogram, fit
from .variogram import Variogram

# A later model, which is smoother or has a kink, must predict clearly better than these before it.
_SIMPLEST_FIRST = ("exponential", "linear", "spherical", "matern32", "matern52", "gaussian")
_CLEARLY = 1.0  # standard errors
_ANISOTROPY_GAIN = 4.0  # in log-likelihood; chance gives that much to one field in fifty
_LEAST_FOR_ANISOTROPY = 30
_TELLS_A_RIDGE = 300  # samples; with fewer, all those on a ridge can be taken for lone extremes
_RIDGE_ERROR = 0.65  # of the plain RMSE; an outlier's own error keeps a streak from gaining so much


class Trial(NamedTuple):
    """A variogram with its leave-one-out errors and their variances."""

    variogram: Variogram
    errors: Array
    variances: Array
    corrections: Array
    likelihood: float = 0.0

    @property
    def rmse(self) -> float:
        return float(np.sqrt(np.nanmean(np.square(self.errors))))

    @property
    def losses(self) -> Array:
        """How surprising each error is; this rewards honest variances as well as small errors."""
        variances = np.maximum(self.variances, 1e-300)
        return np.nan_to_num(np.log(variances) + np.square(self.errors) / variances) / 2


def choose_variogram(
    sample: SampleVariogram,
    likelihood: Likelihood,
    given: Given,
    validate: Callable[[Variogram], Trial],
    progress: Progress,
) -> tuple[Variogram, list[Trial]]:
    """The simplest variogram that no other clearly beats, and all that were tried."""
    is_free = given.nugget is None and given.partial_sill is None and given.range is None

    def tried(start: Variogram) -> Trial:
        variogram, score = likelihood.fit(start) if is_free else (start, 0.0)
        return validate(variogram)._replace(likelihood=score)

    def compared(starts: list[Variogram], share: Progress) -> list[Trial]:
        tasks = [partial(tried, start) for start in starts]
        return list(run_in_order(tasks, len(tasks), share))

    starts = [fit(sample, model, given) for model in _SIMPLEST_FIRST]
    trials = compared(starts, stage(progress, 0.0, 0.6))
    chosen = _simplest_unbeaten(trials)
    freed = {"angle": given.angle is None, "ratio": given.ratio is None}
    if not is_free or given.ratio == 1 or len(chosen.errors) < _LEAST_FOR_ANISOTROPY:
        return chosen.variogram, trials
    likeliest = max(trials, key=lambda trial: trial.likelihood)
    if not any(freed.values()):
        return chosen.variogram, trials

    def direction() -> Variogram | None:
        shape = _direction(likelihood, likeliest, freed)
        if len(chosen.errors) > _TELLS_A_RIDGE and shape is None:
            return None
        bold = validate(likelihood.fit(likeliest.variogram, **freed, is_wary=False)[0])
        is_ridge = bold.rmse < _RIDGE_ERROR * chosen.rmse
        if is_ridge and (shape is None or bold.rmse < tried(shape).rmse):
            return bold.variogram
        return shape

    shape = run_aside(direction, stage(progress, 0.6, 0.8))
    if shape is None:
        return chosen.variogram, trials
    starts = [
        replace(
            plain,
            angle=shape.angle,
            ratio=shape.ratio,
            range=plain.range * math.sqrt(plain.ratio / shape.ratio),
        )
        for plain in (trial.variogram for trial in trials)
    ]
    others = compared(starts, stage(progress, 0.8, 1.0))
    rival = _simplest_unbeaten(others)
    is_better = rival.losses.mean() < chosen.losses.mean() and rival.rmse < chosen.rmse
    return (rival if is_better else chosen).variogram, trials + others


def _direction(likelihood: Likelihood, plain: Trial, freed: dict[str, bool]) -> Variogram | None:
    """A variogram with the samples' direction, if the bulk of them show one."""
    tamed = likelihood.tamed(plain.variogram)
    start, score = plain.variogram, plain.likelihood
    if tamed is not likelihood:
        start, score = tamed.fit(start)
    turned, gained = tamed.fit(start, **freed)
    return turned if gained > score + _ANISOTROPY_GAIN else None


def _simplest_unbeaten(trials: list[Trial]) -> Trial:
    best = min(trials, key=lambda trial: trial.losses.mean())

    def is_close(trial: Trial) -> bool:
        gaps = trial.losses - best.losses
        return bool(gaps.mean() <= _CLEARLY * gaps.std() / math.sqrt(len(gaps)))

    return next(filter(is_close, trials), best)
