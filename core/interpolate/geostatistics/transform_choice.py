"""Choosing the scale to krige on, by cross-validation."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from ...points import Samples
from ...support import Array, Progress, run_in_order
from .equations import Estimates
from .problem import Problem
from .settings import KrigingSettings
from .transforms import Transform
from .variogram import Variogram

_NEAR_ZERO = 0.05  # of the values' range; from so low, a prediction can dip below 0
_CLEARLY = 1.0  # standard errors
_SLACK = 1.1  # on the mean squared error; a likelier scale may still be undone badly
_FEWEST = 10  # samples


class _Score(NamedTuple):
    """For each sample left out: how surprising its value is, and its squared error."""

    problem: Problem
    losses: Array
    squares: Array


def on_best_scale(samples: Samples, settings: KrigingSettings, progress: Progress) -> Problem:
    """The mildest transform that no other clearly beats. Values that come near 0 always get one."""
    values, given = samples.values, settings.given
    names = ["none", "sqrt", "log"]
    if values.min() < 0 or not np.ptp(values) or (given.nugget, given.partial_sill) != (None, None):
        names = ["none"]
    elif values.min() < _NEAR_ZERO * np.ptp(values):
        names = ["sqrt", "log"] if values.min() else ["sqrt"]
    if len(names) == 1 or len(values) < _FEWEST:
        return Problem(samples, settings, Transform(names[0]))
    tasks = [partial(_score, samples, settings, Transform(name)) for name in names]
    best, *others = run_in_order(tasks, len(tasks), progress)
    for other in others:
        if _is_better(other, best):
            best = other
    return best.problem


def _is_better(rival: _Score, best: _Score) -> bool:
    gains = best.losses - rival.losses
    is_likelier = gains.mean() > _CLEARLY * gains.std() / np.sqrt(len(gains))
    return bool(is_likelier and rival.squares.mean() < _SLACK * best.squares.mean())


def _score(samples: Samples, settings: KrigingSettings, transform: Transform) -> _Score:
    problem = Problem(samples, settings, transform)
    start = Variogram("exponential", 0.2, 0.8, problem.frame.diameter / 8)
    trial = problem.trial(problem.likelihood.fit(start)[0])
    observed = samples.values[: len(trial.errors)]
    scaled = transform.forward(observed) + trial.errors
    predicted, _ = transform.back(Estimates(scaled, trial.variances, trial.corrections))
    squares = np.square(np.nan_to_num(predicted - observed, posinf=1e100))
    return _Score(problem, trial.losses - transform.log_slopes(observed), squares)
