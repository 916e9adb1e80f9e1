"""Kriging from samples to cells: merging, fitting, validating and predicting."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...grid import Grid
from ...points import Samples
from ...support import Array, Progress, run_aside, stage
from ..neighbourhood import VALIDATION_SIZE, Neighbourhood, Validation
from .equations import Estimates
from .likelihood import longest_range
from .model_choice import Trial, choose_variogram
from .problem import ALL_UP_TO, Problem
from .sample_variogram import LONGEST_RANGE, Given, fit
from .settings import KrigingSettings
from .swings import calmed
from .transform_choice import on_best_scale
from .transforms import Transform
from .variogram import Variogram

LARGEST_WHOLE_SYSTEM = 5000
LARGEST_LOCAL_SYSTEM = 1000
_TRUSTED_FROM = 30  # samples
_STRONG_RATIO = 0.3


class Kriging:
    """A fitted model. `warnings` says what the user should know about it.

    A prediction has a layer of values; then, if asked, one of standard errors; then, with a
    `threshold`, one of the chance of passing it. `covariates` have a row for each place.
    """

    def __init__(self, samples: Samples, settings: KrigingSettings, progress: Progress) -> None:
        self.settings, self.warnings = settings, list[str]()
        self.trials: list[Trial] = []
        self.samples = run_aside(lambda: self._merged(samples), stage(progress, 0.0, 0.05))
        self.problem = self._on_scale(stage(progress, 0.05, 0.2))
        self.neighbourhood, self.transform = self.problem.neighbourhood, self.problem.transform
        self.covariates = self.problem.covariates
        self.warnings += self.covariates.warnings
        fitted = self._fitted(stage(progress, 0.2, 0.8))
        self._system = run_aside(
            lambda: self.problem.solver(self._calmed(fitted)), stage(progress, 0.8, 0.9)
        )
        self.variogram = self._system.field.variogram
        self.validation = run_aside(self._validate, stage(progress, 0.9, 1.0))

    def predict(
        self,
        cells: Grid,
        wanted: Array,
        covariates: Array,
        with_error: bool = False,
        threshold: float | None = None,
    ) -> Array:
        with_variance = with_error or threshold is not None or self.transform.name != "none"
        terms = self.covariates.terms(np.nan_to_num(covariates))
        estimates = self._system.on_cells(cells, self.samples.metric, wanted, terms, with_variance)
        return self._layers(estimates, terms, with_error, threshold).reshape(-1, *cells.shape)

    def predict_at(
        self, x: Array, y: Array, covariates: Array, threshold: float | None = None
    ) -> Array:
        terms = self.covariates.terms(covariates)
        estimates = self._system.at(self.samples.metric.embed(x, y), terms)
        return self._layers(estimates, terms, True, threshold)

    def without_covariates(self, progress: Progress) -> Kriging:
        """For comparison. Its variogram is its own: a given one is that of the residuals."""
        settings = self.settings
        plain = replace(settings, given=Given(settings.given.model), covariate_names=())
        return Kriging(replace(self.samples, covariates=None), plain, progress)

    @property
    def is_range_at_limit(self) -> bool:
        """Whether the fit would have taken a longer range, had it been allowed."""
        given, variogram, problem = self.settings.given, self.variogram, self.problem
        if given.range or variogram.model == "linear" or problem.is_constant:
            return False
        limit = LONGEST_RANGE * problem.sample_variogram.distances[-1]
        if given.model is None and given.nugget is None and given.partial_sill is None:
            limit = longest_range(variogram.model) * problem.frame.diameter
        return bool(variogram.range >= 0.99 * limit)

    def _merged(self, samples: Samples) -> Samples:
        settings = self.settings
        Transform(settings.transform).check(samples.values)
        merged = samples.merged()
        if len(merged) < len(samples):
            counts = samples.places()[1]
            self.warnings.append(
                f"{counts[counts > 1].sum():,} samples share a place with another; those in one "
                "place were merged into their mean."
            )
        near = Neighbourhood.chosen(
            len(merged), ALL_UP_TO, settings.most, settings.radius, settings.least
        )
        is_whole = near.most >= len(merged) and near.radius == np.inf
        limit = LARGEST_WHOLE_SYSTEM if is_whole else LARGEST_LOCAL_SYSTEM
        if near.most > limit:
            raise InputError(
                f"A kriging system of {near.most:,} samples is over the limit of "
                f"{limit:,}; set MAX_POINTS to {LARGEST_LOCAL_SYSTEM:,} or fewer, such as 32."
            )
        return merged

    def _on_scale(self, progress: Progress) -> Problem:
        samples, settings = self.samples, self.settings
        if settings.transform == "automatic":
            return on_best_scale(samples, settings, progress)
        return run_aside(
            lambda: Problem(samples, settings, Transform(settings.transform)), progress
        )

    def _fitted(self, progress: Progress) -> Variogram:
        given, problem = self.settings.given, self.problem
        if given.angle and given.ratio is None and given.model is not None:
            self.warnings.append("ANGLE has no effect without a RATIO below 1; set that too.")
        if not self.settings.is_fitted or problem.is_constant:
            span = given.range or (1.0 if given.model == "linear" else problem.frame.diameter)
            heights = given.nugget or 0.0, given.partial_sill or 0.0
            return Variogram(
                given.model or "linear", *heights, span, given.angle or 0.0, given.ratio or 1.0
            )
        sample = run_aside(lambda: problem.sample_variogram, stage(progress, 0.0, 0.1))
        if given.model is not None:
            return fit(sample, given.model, given)
        likelihood = run_aside(lambda: problem.likelihood, stage(progress, 0.1, 0.1))
        variogram, self.trials = choose_variogram(
            sample, likelihood, given, problem.trial, stage(progress, 0.1, 1.0)
        )
        if given.ratio is None and variogram.ratio < _STRONG_RATIO:
            self.warnings.append(
                f"The samples stay alike {1 / variogram.ratio:.1f} times as far along "
                f"{variogram.angle:.0f}° as across, which draws streaks; if the ground has no such "
                "direction, set RATIO to 1."
            )
        return variogram

    def _calmed(self, variogram: Variogram) -> Variogram:
        calmer = calmed(self.problem, variogram)
        if calmer != variogram:
            self.warnings.append(
                f"The {variogram.model} model swung far beyond the data between close samples, so "
                f"its nugget was raised from {variogram.nugget:.3g} to {calmer.nugget:.3g}; a "
                "rougher model may suit these samples better."
            )
        return calmer

    def _validate(self) -> Validation:
        problem, is_fitted = self.problem, self.settings.is_fitted
        size = 1 if problem.is_whole else self.neighbourhood.most
        count = min(len(self.samples), VALIDATION_SIZE, max(200, 5 * 10**9 // size**3))
        tested = self.samples.take(slice(count))
        estimates = problem.restored(self._system.leave_one_out(count), problem.terms[:count])
        if not np.ptp(self.samples.values) or (problem.is_constant and not self.covariates.kept):
            self.warnings.append("All values are equal, so the surface is that constant.")
        elif is_fitted and _is_like_noise(estimates.values, self.transform.forward(tested.values)):
            self.warnings.append(
                "The variogram is not to be trusted: nearby samples predict each other hardly "
                "better than the mean does, so the surface is flat or noise; sample more densely."
            )
        elif is_fitted and len(self.samples) < _TRUSTED_FROM:
            self.warnings.append(
                f"The variogram is not to be trusted with so few samples ({len(self.samples)}); "
                f"use {_TRUSTED_FROM} or more, or give the model and its parameters."
            )
        return Validation(tested, self.transform.back(estimates)[0])

    def _layers(
        self, estimates: Estimates, terms: Array, with_error: bool, threshold: float | None
    ) -> Array:
        estimates = self.problem.restored(estimates, terms)
        layers = list(self.transform.back(estimates)[: 1 + with_error])
        if threshold is not None:
            rounding = 100 * self._system.field.jitter
            layers.append(self.transform.chance_above(threshold, estimates, rounding))
        return np.array(layers)


def _is_like_noise(predicted: Array, values: Array) -> bool:
    """Whether the predictions beat the mean of the other samples by no more than chance might."""
    by_mean = np.square((values - values.mean()) * len(values) / (len(values) - 1))
    gains = (by_mean - np.square(predicted - values))[np.isfinite(predicted)]
    # One extreme sample can outweigh all other squares, but not their absolute errors.
    if not len(gains) or np.nanmean(np.abs(predicted - values)) < 0.8 * np.sqrt(by_mean).mean():
        return False
    by_chance = 2.5 * gains.std() / np.sqrt(len(gains))
    return bool(gains.mean() <= np.clip(by_chance, by_mean.mean() / 50, by_mean.mean() / 4))
