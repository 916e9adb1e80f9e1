"""Many bands of a Gaussian in time, from the surfaces at fewer moments.

A Gaussian is a narrower one smoothed by the same again. Taken at even steps, that smoothing errs by
the same tiny share of every event's weight, however far away the event is.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..support import Array
from .decay import TimeKernel

_STEP = 0.55  # bandwidths; the share is 2 exp(-π² / (2 step²)), which is 1.7e-7
_MARGIN = 32  # steps to each side; events beyond their reach count for nothing
_USUAL_MARGIN = 8  # of those, the ones that matter where events go on
_NEGLIGIBLE = 1e-9  # of a band's peak


@dataclass(frozen=True)
class Blend:
    """For each band, the `shares` that it takes of the surfaces at the `moments` it `picks`."""

    kernel: TimeKernel
    moments: Array
    picks: Array
    shares: Array

    @classmethod
    def of(cls, kernel: TimeKernel, times: Array) -> Blend | None:
        """None if it would save little."""
        steps = (times - times[0]) / (_STEP * kernel.length)
        if kernel.name != "gaussian" or steps[-1] + 2 * _USUAL_MARGIN > 0.8 * len(times):
            return None
        if np.spacing(np.abs(times).max()) > 1e-8 * kernel.length:  # the steps would be uneven
            return None
        picks = np.rint(steps).astype(np.intp)[:, None] + np.arange(2 * _MARGIN + 1)
        moments = times[0] + (np.arange(picks.max() + 1) - _MARGIN) * (_STEP * kernel.length)
        shares = np.exp(-np.square((times[:, None] - moments[picks]) / kernel.length))
        shares *= _STEP / math.sqrt(math.pi / 2) * kernel(0.0, np.zeros(1))
        narrower = replace(kernel, bandwidth=kernel.bandwidth / math.sqrt(2), is_raw=True)
        return cls(narrower, moments, picks, shares)

    def trimmed(self, masses: Array, peaks: Array) -> Blend:
        """Without what cannot show. `masses` bound the surfaces, and `peaks` are the bands'."""
        matters = self.shares * masses[self.picks] > _NEGLIGIBLE * peaks[:, None]
        matters[:, _MARGIN] = True
        kept = np.unique(self.picks[matters])
        picks = np.searchsorted(kept, self.picks).clip(max=len(kept) - 1)
        return Blend(self.kernel, self.moments[kept], picks, self.shares * matters)

    def pile_up(self, own_peaks: Array, peaks: Array) -> float:
        """How many times a band's peak the surfaces' own could add up to."""
        totals = (self.shares * own_peaks[self.picks]).sum(axis=1)
        with np.errstate(divide="ignore"):
            return float(np.max(totals[totals > 1e-150] / peaks[totals > 1e-150], initial=1.0))

    def bands(self, surfaces: Iterator[Array]) -> Iterator[Array]:
        """Takes one surface for each moment, and keeps only those that are still needed."""
        used = self.shares > 0
        lasts = np.maximum.accumulate(np.where(used, self.picks, 0).max(axis=1))
        depth = int(np.max(lasts[:, None] - self.picks, where=used, initial=0)) + 1
        recent, taken = np.empty(0), 0
        for picks, shares, last in zip(self.picks, self.shares, lasts.tolist()):
            while taken <= last:
                surface = next(surfaces)
                recent = recent if taken else np.zeros((depth, *surface.shape))
                recent[taken % depth] = surface
                taken += 1
            yield np.einsum("m,mrc->rc", np.bincount(picks % depth, shares, depth), recent)
