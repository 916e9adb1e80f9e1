"""Samples on the scale that they are kriged on, ready for any variogram to be tried."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...points import Samples, Search
from ...support import Array
from ..neighbourhood import Neighbourhood
from .covariates import Covariates
from .equations import Estimates, Field
from .likelihood import Likelihood
from .local_systems import LocalSystems
from .model_choice import Trial
from .sample_variogram import SampleVariogram, sample_variogram
from .settings import KrigingSettings
from .transforms import Transform
from .variogram import Frame, Variogram
from .whole_system import WholeSystem

ALL_UP_TO = 1000
_TRIAL_SIZE = 1000
_MOST_DOUBT = 4.0  # variances of the values; a prediction that is less sure says nothing


class Problem:
    """For distinct places. `values` are what is left after `level` and the covariates' slopes.

    Each system fits those slopes anew, so they matter only where its own samples cannot tell them.
    """

    def __init__(self, samples: Samples, settings: KrigingSettings, transform: Transform) -> None:
        self.samples, self.settings, self.transform = samples, settings, transform
        self.neighbourhood = Neighbourhood.chosen(
            len(samples), ALL_UP_TO, settings.most, settings.radius, settings.least
        )
        self.positions = samples.metric.embed(samples.x, samples.y)
        self.frame = Frame.around(samples, self.positions)
        self.search = Search(self.positions)
        scaled = transform.forward(samples.values)
        measured = np.empty((len(samples), 0)) if samples.covariates is None else samples.covariates
        drift = self.frame.trend_terms(self.positions, settings.has_drift)
        self.covariates = Covariates(measured, drift, scaled, settings.covariate_names)
        self.terms = self.covariates.terms(measured)
        self._trend, self._variance = np.column_stack([drift, self.terms]), float(np.var(scaled))
        left = scaled - self.terms @ self.covariates.slopes
        self.is_constant = bool(np.ptp(left) <= 1e-14 * np.abs(scaled).max())
        self.level = float(np.median(left))
        self.values = np.zeros(len(left)) if self.is_constant else left - self.level

    @property
    def is_whole(self) -> bool:
        return self.neighbourhood.most >= len(self.samples) and self.neighbourhood.radius == np.inf

    @cached_property
    def sample_variogram(self) -> SampleVariogram:
        given = self.settings.given
        return self.binned(given.angle or 0.0, given.ratio or 1.0)

    @cached_property
    def likelihood(self) -> Likelihood:
        return Likelihood(self.positions, self.values, self.frame, self._trend)

    def binned(self, angle: float, ratio: float) -> SampleVariogram:
        """The sample variogram of what the trend leaves, with distances along that major axis."""
        values = self.values
        if self.settings.has_drift:
            values = values - self._trend @ np.linalg.lstsq(self._trend, values, rcond=1e-9)[0]
        return sample_variogram(self.frame.stretched(self.positions, angle, ratio), values)

    def field(self, variogram: Variogram) -> Field:
        if not variogram.nugget + variogram.partial_sill:  # nothing varies, so any weights do
            variogram = replace(variogram, nugget=1e-30 * (float(np.var(self.values)) or 1.0))
        field = Field(
            self.positions, self.values, self.frame, variogram, self.settings.has_drift, self.terms
        )
        if not self.covariates.kept:
            return field
        return replace(field, most_doubt=_MOST_DOUBT * max(self._variance, field.sill))

    def solver(self, variogram: Variogram) -> WholeSystem | LocalSystems:
        if self.is_whole:
            return WholeSystem(self.field(variogram))
        return self._local(variogram, self.neighbourhood)

    def restored(self, estimates: Estimates, terms: Array) -> Estimates:
        """With what was taken off the values put back."""
        return estimates._replace(
            values=estimates.values + self.level + terms @ self.covariates.slopes
        )

    def trial(self, variogram: Variogram) -> Trial:
        is_small = len(self.samples) <= min(ALL_UP_TO, self.neighbourhood.most)
        nearest = Neighbourhood(min(max(self.neighbourhood.most, 4), 32))
        system = WholeSystem(self.field(variogram)) if is_small else self._local(variogram, nearest)
        count = min(len(self.samples), _TRIAL_SIZE)
        values, variances, corrections = system.leave_one_out(count)
        return Trial(variogram, values - self.values[:count], variances, corrections)

    def _local(self, variogram: Variogram, neighbourhood: Neighbourhood) -> LocalSystems:
        radius = self.samples.metric.chord(neighbourhood.radius)
        return LocalSystems(
            self.field(variogram), self.search, replace(neighbourhood, radius=radius)
        )
