"""Smooth models can swing far beyond the data to pass through close samples."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...grid import short_way_round
from ...points import Targets, point_targets
from ..neighbourhood import Neighbourhood
from .local_systems import LocalSystems
from .problem import Problem
from .variogram import SMOOTH_MODELS, Variogram


def calmed(problem: Problem, variogram: Variogram) -> Variogram:
    """The same variogram; or, if it swings, with as much more nugget as stops that."""
    if variogram.model not in SMOOTH_MODELS or problem.is_constant:
        return variogram
    probes = _probes(problem)
    if _swing(problem, variogram, probes) < 1:
        return variogram
    for share in np.geomspace(1e-8, 1, 17):
        calmer = replace(variogram, nugget=variogram.nugget + float(share) * variogram.partial_sill)
        if _swing(problem, calmer, probes) < 0.2:
            break
    return calmer


def _swing(problem: Problem, variogram: Variogram, probes: Targets) -> float:
    """How far predictions leave the data's range, in widths of that range."""
    field = replace(problem.field(variogram), has_drift=False, covariates=problem.terms[:, :0])
    systems = LocalSystems(
        field, problem.search, Neighbourhood(min(problem.neighbourhood.most, 48))
    )
    values = systems.predict(probes, np.empty((probes.size, 0))).values
    beyond = max(values.max() - problem.values.max(), problem.values.min() - values.min())
    return float(beyond / np.ptp(problem.values))


def _probes(problem: Problem) -> Targets:
    """Places within the samples' bounds: a lattice, and in line with the steepest pairs."""
    positions, count = problem.positions, min(len(problem.samples), 20_000)
    found = problem.search.nearest(point_targets(positions[:, :count]), min(count, 9))
    step = positions[:, :count] - positions[:, found[:, 1]]
    apart = np.maximum(np.linalg.norm(step, axis=0), 1e-100)
    slopes = np.abs(problem.values[:count] - problem.values[found[:, 1]]) / apart
    steepest = np.argsort(-slopes)[:20]
    spacing = np.linalg.norm(positions[:, :count] - positions[:, found[:, -1]], axis=0)
    step = (step * spacing / apart)[:, steepest]
    beside = [
        positions[:, steepest] + share * step for share in (-0.6, -0.25, -0.08, 0.08, 0.25, 0.6)
    ]
    low, high = positions.min(axis=1, keepdims=True), positions.max(axis=1, keepdims=True)
    x = short_way_round(problem.samples.x, problem.samples.metric)
    across, up = (np.linspace(axis.min(), axis.max(), 14) for axis in (x, problem.samples.y))
    lattice = problem.samples.metric.embed(across, up[:, None]).reshape(len(positions), -1)
    return point_targets(np.concatenate([*np.clip(beside, low, high), lattice], axis=1))
