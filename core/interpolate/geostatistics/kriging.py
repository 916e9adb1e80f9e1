"""Kriging from samples to cells: merging, transforming, fitting and guarding the result."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...errors import InputError
from ...grid import Grid, short_way_round
from ...points import Samples, Search, Targets, point_targets
from ...support import Array, Progress, one_of, run_aside, stage
from ..neighbourhood import VALIDATION_SIZE, Neighbourhood, Validation
from .equations import Estimates, Field
from .likelihood import Likelihood, longest_range
from .local_systems import LocalSystems
from .model_choice import Trial, choose_variogram
from .sample_variogram import LONGEST_RANGE, Given, SampleVariogram, fit, sample_variogram
from .variogram import MODELS, SMOOTH_MODELS, Frame, Variogram
from .whole_system import WholeSystem

ALL_UP_TO = 1000
LARGEST_WHOLE_SYSTEM = 5000
LARGEST_LOCAL_SYSTEM = 1000
_TRUSTED_FROM = 30  # samples
_TRIAL_SIZE = 1000


@dataclass(frozen=True)
class KrigingSettings:
    """What the user asked for. `most`, `radius` and `least` describe the neighbourhood."""

    given: Given
    has_drift: bool = False
    is_logarithmic: bool = False
    most: int | None = None
    radius: float | None = None
    least: int = 1

    def __post_init__(self) -> None:
        given = self.given
        if given.model is not None:
            one_of(given.model, MODELS, "model")
        for name in ("nugget", "partial_sill", "range"):
            if not 0 <= (getattr(given, name) or 0) < np.inf:
                raise InputError(
                    f"{name.upper()} is {getattr(given, name):g}; set it to 0 or more."
                )
        if not np.isfinite(given.angle or 0):
            raise InputError(f"ANGLE is {given.angle:g}; set it to degrees from north.")
        if given.range == 0 and given.model != "linear":
            raise InputError("RANGE is 0; set it to a distance above 0, or leave it to the fit.")
        if given.nugget == 0 and given.partial_sill == 0:
            raise InputError(
                "NUGGET and PARTIAL_SILL are both 0; raise one, or leave it to the fit."
            )
        if given.ratio is not None and not 0 < given.ratio <= 1:
            raise InputError(
                f"RATIO is {given.ratio:g}; give minor over major range, above 0 to 1."
            )


class Kriging:
    """A fitted model. `warnings` says what the user should know about it."""

    def __init__(self, samples: Samples, settings: KrigingSettings, progress: Progress) -> None:
        self.settings, self.warnings = settings, list[str]()
        self.trials: list[Trial] = []
        run_aside(lambda: self._prepare(samples), stage(progress, 0.0, 0.1))
        variogram = self._fitted(stage(progress, 0.1, 0.8))
        self._system = run_aside(lambda: self._calmed(variogram), stage(progress, 0.8, 0.9))
        self.variogram = self._system.field.variogram
        self.validation = run_aside(self._validate, stage(progress, 0.9, 1.0))

    def predict(self, cells: Grid, wanted: Array, with_error: bool = False) -> Array:
        """A layer of values and, if asked, one of standard errors."""
        with_variance = with_error or self.settings.is_logarithmic
        estimates = self._system.on_cells(cells, self.samples.metric, wanted, with_variance)
        return np.array(self._in_own_units(estimates)[: 1 + with_error]).reshape(-1, *cells.shape)

    @property
    def is_range_at_limit(self) -> bool:
        """Whether the fit would have taken a longer range, had it been allowed."""
        given, variogram = self.settings.given, self.variogram
        if given.range or variogram.model == "linear" or self._is_constant:
            return False
        limit = LONGEST_RANGE * self.sample_variogram.distances[-1]
        if given.model is None and given.nugget is None and given.partial_sill is None:
            limit = longest_range(variogram.model) * self._frame.diameter
        return bool(variogram.range >= 0.99 * limit)

    @cached_property
    def sample_variogram(self) -> SampleVariogram:
        given = self.settings.given
        return self.binned(given.angle or 0.0, given.ratio or 1.0)

    def binned(self, angle: float, ratio: float) -> SampleVariogram:
        """The sample variogram of what the drift leaves, with distances along that major axis."""
        values = self._values
        if self.settings.has_drift:
            terms = self._frame.trend_terms(self._positions, True)
            values = values - terms @ np.linalg.lstsq(terms, values, rcond=1e-9)[0]
        return sample_variogram(self._frame.stretched(self._positions, angle, ratio), values)

    def _prepare(self, samples: Samples) -> None:
        settings = self.settings
        if settings.is_logarithmic and samples.values.min() <= 0:
            raise InputError(
                f"A value of 0 or less, as in {np.count_nonzero(samples.values <= 0):,} of the "
                "samples, has no logarithm; turn TRANSFORM off, or add a constant first."
            )
        firsts, counts, means = samples.places()
        if len(firsts) < len(samples):
            self.warnings.append(
                f"{counts[counts > 1].sum():,} samples share a place with another; those in one "
                "place were merged into their mean."
            )
        self.samples = replace(samples.take(firsts), values=means)
        self.neighbourhood = Neighbourhood.chosen(
            len(means), ALL_UP_TO, settings.most, settings.radius, settings.least
        )
        limit = LARGEST_WHOLE_SYSTEM if self._is_whole else LARGEST_LOCAL_SYSTEM
        if self.neighbourhood.most > limit:
            raise InputError(
                f"A kriging system of {self.neighbourhood.most:,} samples is over the limit of "
                f"{limit:,}; set MAX_POINTS to {LARGEST_LOCAL_SYSTEM:,} or fewer, such as 32."
            )
        values = np.log(means) if settings.is_logarithmic else means
        self._is_constant = np.ptp(values) <= 1e-14 * np.abs(values).max()
        self._level = float(np.median(values))
        self._values = np.zeros(len(values)) if self._is_constant else values - self._level
        self._positions = samples.metric.embed(self.samples.x, self.samples.y)
        self._frame = Frame.around(self.samples, self._positions)
        self._search = Search(self._positions)

    @property
    def _is_whole(self) -> bool:
        return self.neighbourhood.most >= len(self.samples) and self.neighbourhood.radius == np.inf

    @property
    def _is_fitted(self) -> bool:
        given = self.settings.given
        span = 1.0 if given.model == "linear" else given.range
        return None in (given.model, given.nugget, given.partial_sill, span)

    def _fitted(self, progress: Progress) -> Variogram:
        given = self.settings.given
        if given.angle and given.ratio is None and given.model is not None:
            self.warnings.append("ANGLE has no effect without a RATIO below 1; set that too.")
        if not self._is_fitted or self._is_constant:
            span = given.range or (1.0 if given.model == "linear" else self._frame.diameter)
            heights = given.nugget or 0.0, given.partial_sill or 0.0
            return Variogram(
                given.model or "linear", *heights, span, given.angle or 0.0, given.ratio or 1.0
            )
        sample = run_aside(lambda: self.sample_variogram, stage(progress, 0.0, 0.1))
        if given.model is not None:
            return fit(sample, given.model, given)
        likelihood = run_aside(
            lambda: Likelihood(self._positions, self._values, self._frame, self.settings.has_drift),
            stage(progress, 0.1, 0.1),
        )
        variogram, self.trials = choose_variogram(
            sample, likelihood, given, self._trial, stage(progress, 0.1, 1.0)
        )
        return variogram

    def _field(self, variogram: Variogram) -> Field:
        if not variogram.nugget + variogram.partial_sill:  # nothing varies, so any weights do
            variogram = replace(variogram, nugget=1e-30 * (float(np.var(self._values)) or 1.0))
        return Field(self._positions, self._values, self._frame, variogram, self.settings.has_drift)

    def _local(self, variogram: Variogram, neighbourhood: Neighbourhood) -> LocalSystems:
        radius = self.samples.metric.chord(neighbourhood.radius)
        return LocalSystems(
            self._field(variogram), self._search, replace(neighbourhood, radius=radius)
        )

    def _solver(self, variogram: Variogram) -> WholeSystem | LocalSystems:
        return (
            WholeSystem(self._field(variogram))
            if self._is_whole
            else self._local(variogram, self.neighbourhood)
        )

    def _trial(self, variogram: Variogram) -> Trial:
        count = min(len(self.samples), _TRIAL_SIZE)
        is_small = len(self.samples) <= min(ALL_UP_TO, self.neighbourhood.most)
        nearest = Neighbourhood(min(max(self.neighbourhood.most, 4), 32))
        system = (
            WholeSystem(self._field(variogram)) if is_small else self._local(variogram, nearest)
        )
        estimates = system.leave_one_out(count)
        return Trial(variogram, estimates.values - self._values[:count], estimates.variances)

    def _calmed(self, variogram: Variogram) -> WholeSystem | LocalSystems:
        """Raise the nugget if a smooth model swings far beyond the data to pass close samples."""
        if variogram.model not in SMOOTH_MODELS or self._is_constant or self._swing(variogram) < 1:
            return self._solver(variogram)
        for share in np.geomspace(1e-8, 1, 17):
            calmer = replace(
                variogram, nugget=variogram.nugget + float(share) * variogram.partial_sill
            )
            if self._swing(calmer) < 0.2:
                break
        self.warnings.append(
            f"The {variogram.model} model swung far beyond the data between close samples, so its "
            f"nugget was raised from {variogram.nugget:.3g} to {calmer.nugget:.3g}; a rougher "
            "model may suit these samples better."
        )
        return self._solver(calmer)

    def _swing(self, variogram: Variogram) -> float:
        """How far predictions leave the data's range, in widths of that range."""
        field = replace(self._field(variogram), has_drift=False)
        nearest = Neighbourhood(min(self.neighbourhood.most, 48))
        values = LocalSystems(field, self._search, nearest).predict(self._probes).values
        beyond = max(values.max() - self._values.max(), self._values.min() - values.min())
        return float(beyond / np.ptp(self._values))

    @cached_property
    def _probes(self) -> Targets:
        """Places within the samples' bounds: a lattice, and in line with the steepest pairs."""
        positions, count = self._positions, min(len(self.samples), 20_000)
        found = self._search.nearest(point_targets(positions[:, :count]), min(count, 9))
        step = positions[:, :count] - positions[:, found[:, 1]]
        apart = np.maximum(np.linalg.norm(step, axis=0), 1e-100)
        slopes = np.abs(self._values[:count] - self._values[found[:, 1]]) / apart
        steepest = np.argsort(-slopes)[:20]
        spacing = np.linalg.norm(positions[:, :count] - positions[:, found[:, -1]], axis=0)
        step = (step * spacing / apart)[:, steepest]
        beside = [
            positions[:, steepest] + share * step for share in (-0.6, -0.25, -0.08, 0.08, 0.25, 0.6)
        ]
        low, high = positions.min(axis=1, keepdims=True), positions.max(axis=1, keepdims=True)
        x = short_way_round(self.samples.x, self.samples.metric)
        across, up = (np.linspace(axis.min(), axis.max(), 14) for axis in (x, self.samples.y))
        lattice = self.samples.metric.embed(across, up[:, None]).reshape(len(positions), -1)
        return point_targets(np.concatenate([*np.clip(beside, low, high), lattice], axis=1))

    def _validate(self) -> Validation:
        size = 1 if self._is_whole else self.neighbourhood.most
        count = min(len(self.samples), VALIDATION_SIZE, max(200, 5 * 10**9 // size**3))
        estimates = self._system.leave_one_out(count)
        if self._is_constant:
            self.warnings.append("All values are equal, so the surface is that constant.")
        elif self._is_fitted and _is_like_noise(estimates.values, self._values[:count]):
            self.warnings.append(
                "The variogram is not to be trusted: nearby samples predict each other hardly "
                "better than the mean does, so the surface is flat or noise; sample more densely."
            )
        elif self._is_fitted and len(self.samples) < _TRUSTED_FROM:
            self.warnings.append(
                f"The variogram is not to be trusted with so few samples ({len(self.samples)}); "
                f"use {_TRUSTED_FROM} or more, or give the model and its parameters."
            )
        return Validation(self.samples.take(slice(count)), self._in_own_units(estimates)[0])

    def _in_own_units(self, estimates: Estimates) -> tuple[Array, Array]:
        """Values and standard errors."""
        values = estimates.values + self._level
        if not self.settings.is_logarithmic:
            return values, np.sqrt(estimates.variances)
        with np.errstate(over="ignore", invalid="ignore"):
            values = np.exp(values + estimates.corrections)
            return values, values * np.sqrt(np.expm1(estimates.variances))


def _is_like_noise(predicted: Array, values: Array) -> bool:
    """Whether the predictions beat the mean of the other samples by no more than chance might."""
    by_mean = np.square((values - values.mean()) * len(values) / (len(values) - 1))
    gains = (by_mean - np.square(predicted - values))[np.isfinite(predicted)]
    if not len(gains):
        return False
    by_chance = 2.5 * gains.std() / np.sqrt(len(gains))
    return bool(gains.mean() <= np.clip(by_chance, by_mean.mean() / 50, by_mean.mean() / 4))
