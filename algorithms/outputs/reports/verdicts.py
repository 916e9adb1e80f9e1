"""What a run found, in a sentence or two that could go into a report."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ....core.grid import Grid
from ....core.interpolate import Validation
from ....core.temporal import Forecast
from ...runtime.wording import counted, figure, place
from ..rasters.statistics import Extreme
from ..styles.legend import Legend
from ..styles.scale import Kind


@dataclass(frozen=True)
class Findings:
    """The extremes of a written raster, with what it takes to put them in words."""

    legend: Legend
    lowest: Extreme
    highest: Extreme
    periods: list[str]  # of the bands
    grid: Grid
    is_degrees: bool

    def where(self, extreme: Extreme) -> str:
        spot = place(extreme.x, extreme.y, self.grid.cell_height, self.is_degrees)
        when = f" ({self.periods[extreme.band]})" if len(self.periods) > 1 else ""
        return f"near {spot}{when}"


def density_verdict(found: Findings, subject: str) -> str:
    """`subject` says whose density it is."""
    if found.legend.scale.kind is not Kind.DENSITY:
        return f"The map shows {subject}. {extremes_verdict(found)}"
    if not found.highest.value > 0:
        return f"The map of {subject} is empty."
    peak = found.legend.amount(found.highest.value)
    return f"The density of {subject} peaks at {peak}, {found.where(found.highest)}."


def extremes_verdict(found: Findings) -> str:
    """For a map of change, or of a ratio."""
    if math.isinf(found.highest.value):
        return "No cell has a value."
    is_ratio = found.legend.scale.kind is Kind.RATIO
    parts = []
    for name, extreme, sign in zip(("rise", "fall"), (found.highest, found.lowest), (1, -1)):
        if sign * (extreme.value - is_ratio) > 1e-6 * found.legend.scale.high:
            size = found.legend.amount(abs(extreme.value))
            size = f"to {figure(extreme.value)} times A" if is_ratio else size
            parts.append(f"greatest {name} is {size}, {found.where(extreme)}")
    return f"The {'; the '.join(parts)}." if parts else "Nothing differs."


def comparison_verdict(
    names: list[str], counts: list[float], noun: str, lengths: list[float]
) -> str:
    """`lengths` are those of the two periods."""
    first, second = counts
    amount = counted(second, noun) if noun else f"a total weight of {figure(second)}"
    other = f"{first:,}" if noun else figure(first)
    told = f"{names[1]} has {amount} against {other} in {names[0]}"
    if max(lengths) <= 1.15 * min(lengths):
        return f"{told}, which is {_difference(first, second)}."
    rates = first / lengths[0], second / lengths[1]
    return f"{told}. They differ in length, and for the same time that is {_difference(*rates)}."


def _difference(first: float, second: float) -> str:
    if math.isclose(first, second):
        return "the same"
    size = f"{figure(100 * abs(second / first - 1), 2)}% " if first > 0 and second >= 0 else ""
    return size + ("more" if second > first else "less")


def interpolation_verdict(validation: Validation, field: str) -> str:
    """By mean absolute errors, each sample being predicted without its own place."""
    firsts, _, values = validation.samples.places()  # a map cannot follow a station's single days
    is_tested = np.isfinite(validation.predicted[firsts])
    errors = (validation.predicted[firsts] - values)[is_tested]
    if not len(errors):
        return "Too few samples lie near each other to tell how far off the map is."
    if not np.ptp(values):
        which = "Every place's mean" if np.ptp(validation.samples.values) else "Every sample"
        return f'{which} of "{field}" is {figure(values[0], 6)}, and so is the map.'
    error = float(np.abs(errors).mean())
    guess = (
        float(np.abs(values - values.mean())[is_tested].mean()) * len(values) / (len(values) - 1)
    )
    gain = 1 - error / guess if guess else 0.0
    worth = (
        f"The map cuts that error by {min(gain, 0.99):.0%}."
        if gain >= 0.1
        else "The map is thus hardly better than the mean, and its pattern is not to be trusted."
    )
    if len(errors) < 0.9 * len(values):
        worth += f" Only {len(errors):,} of {len(values):,} places have the neighbours to tell."
    return (
        f"Typically off by {figure(error, 2)}, against {figure(guess, 2)} for guessing the mean "
        f'of "{field}". {worth}'
    )


def covariate_verdict(names: list[str], error: float, without: float) -> str:
    """By root mean square errors."""
    gain = 1 - error / without
    worth = (
        f"{min(gain, 0.99):.0%} less"
        if gain >= 0.02
        else "no better, so the covariates do not help and are best left out"
    )
    return (
        f"The root mean square error is {figure(without)} without {' and '.join(names)}, and "
        f"{figure(error)} with: {worth}."
    )


def mean_verdict(found: Findings, overall: float, points: str) -> str:
    if math.isinf(found.highest.value):
        return "No cell has enough points around it for a mean; a larger radius would give some."
    low, high = (
        f"{found.legend.number(each.value)}, {found.where(each)}"
        for each in (found.lowest, found.highest)
    )
    return (
        f"Over all {points}, {found.legend.unit} is {found.legend.number(overall)}. Locally it "
        f"runs from {low}, to {high}."
    )


def forecast_verdict(forecast: Forecast, coverage: float, horizon: str) -> str:
    return (
        f"Replayed on {counted(forecast.horizons, 'recent horizon')} of {horizon} with "
        f"{counted(forecast.events, 'event')}, the densest {coverage:g}% of the area caught on "
        f"average {forecast.hit_rate:.0%} of a horizon's events, {figure(forecast.pai, 2)} times "
        "its share."
    )


def significance_verdict(directions: list[int], level: float) -> str:
    if not directions:
        return (
            "Nowhere does B's share differ from its overall share by more than chance, at the "
            f"{100 * level:g}% level."
        )
    higher, lower = (counted(directions.count(sign), "patch", "patches") for sign in (1, -1))
    return (
        f"Beyond chance, at the {100 * level:g}% level, B's share is higher in {higher} and lower "
        f"in {lower}."
    )
