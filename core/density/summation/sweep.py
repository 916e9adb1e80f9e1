"""Row sweep for the kernels (1 - u²)ⁿ. Costs points x rows reached.

Along a row such a kernel is a polynomial on an interval. Its coefficients are added where the
interval starts and taken away where it ends; a running sum then gives each cell's polynomial.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...grid import Grid, Metric
from ...kernels import Power
from ...points import WeightedPoints, widest_reach
from ...support import Array, checkpoint, slices
from . import direct

_BATCH = 131_072
_GROWTH = 1e5  # how far a polynomial's terms may exceed its value; their rounding grows with them


def cost(points: int, height: float, shape: Power, metric: Metric, grid: Grid) -> float:
    """Nanoseconds, roughly, for kernels that span `height` rows."""
    terms = 2 * shape.power + 1
    crossing = (8 + 5 * terms + 3 * shape.power**2) * (1.0 if metric.is_flat else 1.6)
    return 3e5 + points * (140 * terms + height * crossing) + math.prod(grid.shape) * 12 * terms


def add_up(
    points: WeightedPoints, shape: Power, metric: Metric, grid: Grid, budget: float
) -> Array | None:
    """The sum of weight x shape at every cell, or None if rounding could exceed `budget`."""
    around_pole = np.broadcast_to(
        np.isinf(metric.east_west_reach(points.y, points.radius)), points.x.shape
    )
    total = direct.add_up(points.take(around_pole), shape, metric, grid)
    points = points.take(~around_pole)
    if not len(points):
        return total
    points = points.take(np.argsort(-points.y))
    smallest = _smallest_radius(points, metric, grid)
    width = 2 * smallest * (_GROWTH ** (0.5 / max(shape.power, 1)) - 2)
    blocks = math.ceil(grid.columns / max(width, 8.0))
    for window in grid.windows(grid.rows, math.ceil(grid.columns / blocks)):
        block = grid.part(window)
        nearby = points.near_columns(block, metric, 1.0)
        growth = (2 + block.columns / (2 * smallest)) ** (2 * shape.power)
        if len(nearby):
            values, noise = _sweep(nearby, shape.power, metric, block, growth)
            if 2 * noise > budget:
                return None
            total[window] += values
    return total


def _smallest_radius(points: WeightedPoints, metric: Metric, grid: Grid) -> float:
    """In columns, where they are widest on the ground."""
    nearest_equator = min(max(0.0, grid.bounds.south), grid.north)
    return float(np.min(points.radius)) / (metric.scales(nearest_equator)[0] * grid.cell_width)


def _sweep(
    sources: WeightedPoints, power: int, metric: Metric, grid: Grid, growth: float
) -> tuple[Array, float]:
    """The sums for sources sorted north to south, and a bound on their rounding."""
    crossings = metric.crossings(sources.x, sources.y, sources.radii, grid)
    weights = sources.weights * crossings.scale**power
    firsts, lasts, height = _reaching(sources, metric, grid)
    margin = _margin(sources, metric, grid)
    stride = grid.columns + 2 * margin + 1
    starts = grid.column_at(sources.x) + (margin + 1)
    masses = np.concatenate([[0.0], np.cumsum(np.abs(sources.weights))])
    total, worst = np.zeros(grid.shape), 0.0
    tallest = min(height / 4, _BATCH / stride)
    # Where radii vary, the rows of a band share the cost of picking its sources.
    for rows in _bands(lasts - firsts, 1 if sources.has_one_radius else tallest / 5, tallest):
        first, last = firsts[rows.start], lasts[rows.stop - 1]
        batches = _batches(sources, slice(first, last), metric, grid, rows)
        if not batches:
            continue
        count = rows.stop - rows.start
        steps = np.zeros((2 * power + 1, count * stride))
        for points in batches:
            checkpoint()
            half, quadratic = crossings.cross(points, rows)
            begin, end = _ends(starts[points], half, stride, clip=margin == 0)
            for step, term in zip(steps, _expand(weights[points], quadratic, power)):
                amounts = _filled(term, half.shape).ravel()
                step += np.bincount(begin, amounts, len(step))
                step -= np.bincount(end, amounts, len(step))
        running = np.cumsum(steps.reshape(-1, count, stride), axis=2)
        values = _evaluate(running[:, :, margin : margin + grid.columns], crossings.variable)
        values /= crossings.divisor**power
        # What is left where no interval is open is rounding, and must become exactly 0.
        mass = masses[last] - masses[first] + 1e-15 * masses[last]
        noise = 2e-16 * mass * (last - first + (30 + math.sqrt(last - first)) * growth)
        total[rows] = np.where(np.abs(values) > noise, values, 0.0)
        worst = max(worst, noise)
    return total, worst


def _reaching(points: WeightedPoints, metric: Metric, grid: Grid) -> tuple[Array, Array, float]:
    """For each row, the range of sources that may reach it; and the rows that a kernel spans."""
    south, north = metric.north_south_reach(grid.y, np.max(points.radius) * (1 + 1e-9))
    downward = -points.y
    firsts, lasts = np.searchsorted(downward, -north), np.searchsorted(downward, -south, "right")
    return firsts, lasts, float(np.min(north - south)) / grid.cell_height


def _batches(
    points: WeightedPoints, candidates: slice, metric: Metric, grid: Grid, rows: slice
) -> list[Array | slice]:
    """Those candidates that reach the rows; the widest kernel chose them, so some may not."""
    first, size = candidates.start, 2 * _BATCH // (rows.stop - rows.start)
    if points.has_one_radius:
        parts = slices(candidates.stop - first, size)
        return [slice(first + part.start, first + part.stop) for part in parts]
    distance = points.radius[candidates] * (1 + 1e-9)
    south, north = metric.north_south_reach(points.y[candidates], distance)
    reaching = (south <= grid.y_at(rows.start)) & (north >= grid.y_at(rows.stop - 1))
    index = first + np.flatnonzero(reaching)
    return [index[part] for part in slices(len(index), size)]


def _margin(points: WeightedPoints, metric: Metric, grid: Grid) -> int:
    """Spare columns that hold every interval's ends, or 0 if clipping the ends is cheaper."""
    radius = np.max(points.radius)
    farthest = points.y[np.argmax(np.abs(points.y))]
    reach = widest_reach(grid, metric, radius) + metric.east_west_reach(farthest, radius)
    margin = float(reach) / grid.cell_width + 3
    return int(margin) if margin < 2 * grid.columns else 0


def _bands(counts: Array, shortest: float, tallest: float) -> list[slice]:
    """Runs of rows with about one batch of crossings: NumPy calls that long let threads overlap."""
    bands, start = [], 0
    load = np.cumsum(counts)
    while start < len(counts):
        full = int(np.searchsorted(load, load[start] - counts[start] + _BATCH))
        stop = min(start + max(int(np.clip(full - start, shortest, tallest)), 1), len(counts))
        bands.append(slice(start, stop))
        start = stop
    return bands


def _ends(starts: Array, half: Array, stride: int, clip: bool) -> tuple[Array, Array]:
    """The flat index of each interval's first cell and of the cell after its last."""
    ends = []
    for position in (starts - half, starts + half):
        if clip:
            np.clip(position, 0, stride - 1, out=position)
        index = position.astype(np.intp)
        if len(index) > 1:
            index += np.arange(len(index))[:, None] * stride
        ends.append(index.ravel())
    return ends[0], ends[1]


def _expand(weights: Array, quadratic: list[Any], power: int) -> list[Any]:
    """The coefficients of weight x quadratic ** power, lowest first."""
    if not power:
        return [weights]
    terms: list[Any] = [weights * factor for factor in quadratic]
    if power > 1:  # a square has only six different products
        (low, middle, high), (a, b, c) = terms, quadratic
        terms = [low * a, low * (2 * b), low * (2 * c) + middle * b, middle * (2 * c), high * c]
    for _ in range(power - 2):
        product: list[Any] = [None] * (len(terms) + 2)
        for degree, term in enumerate(terms):
            for shift, factor in enumerate(quadratic):
                earlier = product[degree + shift]
                part = term * factor
                product[degree + shift] = part if earlier is None else earlier + part
        terms = product
    return terms


def _filled(term: Array, shape: tuple[int, ...]) -> Array:
    """Not a broadcast view: those are read-only, and `bincount` would copy one on every call."""
    return term if term.shape == shape else np.full(shape, term)


def _evaluate(coefficients: Array, variable: Array) -> Array:
    values: Array = coefficients[-1].copy()
    for coefficient in coefficients[-2::-1]:
        values *= variable
        values += coefficient
    return values
