"""Each fast method on its own, so that none can hide behind the planner's choice."""

import numpy as np
import oracle
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from heatfield.core import Grid
from heatfield.core.density.summation import (
    coarse,
    cone,
    convolution,
    direct,
    lattice,
    rim,
    sampled_kernel,
    sweep,
)
from heatfield.core.grid.metrics import Mercator, Plane, Sphere
from heatfield.core.kernels import Bell, Cone, Power, kernel_named
from heatfield.core.points.weighted import WeightedPoints
from heatfield.core.support.cache import Cache


def random_case(seed, count, least_cells=3):
    """A tile, points around it, and a function that gives the true sums."""
    random = np.random.default_rng(seed)
    rows, columns = random.integers(20, 70, 2).tolist()
    stretch = random.uniform(0.7, 1.4)
    cells = np.exp(random.uniform(np.log(least_cells), np.log(80)))
    kind, latitude = seed % 3, random.uniform(-75, 75)
    surface = (Plane(), Sphere(), Mercator())[kind]
    cell = (10, 0.02, 2000)[kind]
    north = 5e6 if kind == 0 else float(surface.y_at(np.radians(latitude)))
    grid = Grid(random.uniform(0, 100), north, cell * stretch, cell, columns, rows)
    radius = cells * cell * surface.scales(north)[1]
    x = grid.x_at(random.uniform(-0.3, 0.8, count) * columns)
    y = grid.y_at(random.uniform(0.2, 1.3, count) * rows)
    sources = WeightedPoints(x, y, random.uniform(0.1, 3, count), radius)

    def degrees(x, y):
        if kind < 2:
            return x, y
        return np.degrees(x / 6378137), np.degrees(2 * np.arctan(np.exp(y / 6378137))) - 90

    def truth(kernel, radius=radius):
        cells, points = degrees(*oracle.centres(grid)), degrees(x, y)
        return oracle.density_at(
            cells, *points, radius, sources.weights, kernel=kernel, raw=True, geographic=kind > 0
        )

    return sources, surface, grid, truth


@pytest.mark.parametrize("seed", range(18))
@pytest.mark.parametrize("kernel", ["uniform", "epanechnikov", "quartic", "triweight"])
def test_sweep(kernel, seed):
    sources, surface, grid, truth = random_case(seed, 40)
    if seed % 2:
        radii = sources.radius * np.random.default_rng(seed).uniform(0.5, 1, len(sources))
        sources = WeightedPoints(sources.x, sources.y, sources.weights, radii)
    shape, expected = kernel_named(kernel).shape, truth(kernel, sources.radius)
    values = sweep.add_up(sources.near(grid, surface, 1), shape, surface, grid, np.inf)
    chord = shape.power * surface.chord_error(np.max(sources.radius))
    assert np.all(np.abs(values - expected) <= chord * expected + 1e-7 * expected.max())
    assert not values[expected == 0].any()


@pytest.mark.parametrize("seed", range(0, 30, 3))
@pytest.mark.parametrize(("power", "kernel"), list(enumerate(["uniform", "epanechnikov"])))
def test_stamp_with_a_mended_rim(power, kernel, seed):
    sources, _, grid, truth = random_case(seed, 300 if seed % 2 else 3, least_cells=0.3)
    disc = rim.Disc(power, (grid.cell_height / sources.radius, grid.cell_width / sources.radius))
    values, expected = disc.add_up(sources, grid, np.inf, Cache()), truth(kernel)
    assert oracle.error_over_peak(values, expected) < 1e-8
    assert not values[expected == 0].any()


@pytest.mark.parametrize("seed", range(24))
def test_gaussians_from_coarse_nodes_keep_the_smallest_budget_accepted(seed):
    sources, surface, grid, truth = random_case(seed, 1 + 20 * (seed % 2), least_cells=15)
    radii = sources.radius * np.linspace(1, 1.5, len(sources))
    nodes, budget = coarse.Coarse(grid, surface, sources.radius), 1e-10
    sources = sources.with_radius(radii)
    on_nodes = direct.add_up(sources, Bell(9.0), surface, nodes.nodes)
    while (values := nodes.add_up(sources, budget, lambda _: on_nodes)) is None:
        budget *= 1.2
    assert nodes.axes[0].stride > 1
    assert np.abs(values - truth("gaussian", radii)).max() <= budget
    assert budget < surface.tolerance / 10 * sources.weights.sum()


def test_sweep_declines_a_budget_below_its_rounding():
    sources, surface, grid, _ = random_case(0, 40)
    assert sweep.add_up(sources, kernel_named("quartic").shape, surface, grid, 1e-20) is None


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("kernel", ["epanechnikov", "quartic", "triweight", "gaussian"])
def test_convolution_keeps_every_budget_that_it_accepts(kernel, seed):
    sources, surface, grid, truth = random_case(
        seed, 1 if seed % 4 == 0 else 12, 25 if kernel == "epanechnikov" else 3
    )
    shape = Bell(7.0) if kernel == "gaussian" else kernel_named(kernel).shape
    expected, accepted = truth(kernel), 0
    for plan in convolution.plans(shape, surface, sources.radius, grid):
        if accepted > 12 or (accepted and plan.cost(1) > 1.2e8):
            continue
        cache = Cache()
        for share in 0.1 / 3 ** np.arange(13):
            budget = share * max(expected.max(), 0.1)
            values = plan.add_up(sources, budget, 0.0, cache)
            if values is None:
                break
            accepted += 1
            assert np.abs(values - expected).max() <= budget
            assert not values[expected == 0].any()
    assert accepted


@pytest.mark.parametrize("is_tight", [True, False])
@pytest.mark.parametrize("cells", [6.3, 9, 17.7, 30, 50])
@pytest.mark.parametrize(
    "shape", [Power(1), Power(2), Power(3), Bell(8.5), cone.Body(cone.Tip(0.3))]
)
def test_a_stamp_s_range_of_errors_holds_between_the_positions_measured(shape, cells, is_tight):
    grid, random = Grid(0, 0, 1.3, 1, 40, 40), np.random.default_rng(1)
    plans = convolution.plans(shape, Plane(), cells / np.sqrt(shape.reach), grid)
    samplings = [plan.sampling for plan in plans]
    finest = max(2, *samplings[0].splits)  # finer lattices only make the test slow
    for sampling in [each for each in samplings if max(each.splits) <= finest][-3:]:
        made = sampled_kernel.make_stamps(sampling, is_tight)
        nodes = lattice.stencil(sampling.order)
        bias, error = (np.kron(each, np.ones(sampling.splits)) for each in (made.bias, made.error))
        padded = sampling.values(0.0, extra=sampling.order // 2)[1:, 1:]
        around = sliding_window_view(padded, (sampling.order, sampling.order))
        for shift in random.random((40, 2)):
            shares = [lattice.lagrange(nodes, fraction) for fraction in shift]
            miss = np.einsum("rcij,i,j->rc", around, *shares) - sampling.values(0.0, shift)
            assert np.all(np.abs(miss - bias) <= error + 1e-14)


@pytest.mark.parametrize("count", [4, 40_000])
@pytest.mark.parametrize("order", [4, 6])
def test_spreading_reaches_every_edge_of_the_lattice(order, count):
    random, shape, nodes = np.random.default_rng(order), (23, 31), lattice.stencil(order)
    lowest, highest = -nodes[0], np.array(shape) - nodes[-1] - 1e-9
    corners = [[lowest, lowest], [lowest, highest[1]], [highest[0], lowest], highest]
    rows, columns = np.vstack([corners, random.uniform(lowest, highest, (count - 4, 2))]).T
    weights, expected = random.normal(size=count), np.zeros(shape)
    for row, down in zip(nodes, lattice.lagrange(nodes, rows % 1)):
        for column, across in zip(nodes, lattice.lagrange(nodes, columns % 1)):
            cells = rows.astype(int) + row, columns.astype(int) + column
            np.add.at(expected, cells, weights * down * across)
    found = lattice.spread(rows, columns, weights, shape, order)
    np.testing.assert_allclose(found, expected, atol=1e-11)


@pytest.mark.parametrize("rim", [0, 0.3, -0.2])
def test_the_pieces_of_a_cone_add_up_to_it(rim):
    u = np.linspace(0, 1.2, 241)
    total = sum(factor * shape(u**2) for factor, shape in cone.pieces(Cone(rim), 0.1))
    np.testing.assert_allclose(total, oracle.raw_kernel("triangular", u, rim), atol=1e-14)


@pytest.mark.parametrize("seed", range(9))
@pytest.mark.parametrize("kernel", oracle.KERNELS)
def test_direct(kernel, seed):
    sources, surface, grid, truth = random_case(seed, 40)
    values = direct.add_up(sources, kernel_named(kernel).shape, surface, grid)
    assert oracle.error_over_peak(values, truth(kernel)) < 1e-9


@pytest.mark.parametrize("copies", [1, 200])
@pytest.mark.parametrize("seed", range(18))
@pytest.mark.parametrize("kernel", ["quartic", "triweight", "gaussian"])
def test_float32_keeps_the_smallest_budget_accepted(kernel, seed, copies):
    """Copies of one point round alike, so their errors add up."""
    sources, surface, grid, truth = random_case(seed, 1 + 30 * (seed % 2), least_cells=0.6)
    radii = sources.radius * (np.linspace(1, 1.5, len(sources)) if seed % 4 == 1 else 1)
    stacked = sources.with_radius(radii).take(np.tile(np.arange(len(sources)), copies))
    shape = Bell(7.5) if kernel == "gaussian" else kernel_named(kernel).shape
    expected, budget = copies * truth(kernel, radii), 1e-11 * copies
    while (values := direct.add_up_roughly(stacked, shape, surface, grid, budget)) is None:
        budget *= 1.2
    chord = surface.chord_error(np.max(radii) * shape.reach) * 3 * shape.reach**2
    assert np.all(np.abs(values - expected) <= budget + chord * expected)
    assert budget < 1e-5 * stacked.weights.sum()
    assert kernel == "gaussian" or not values[expected == 0].any()


@pytest.mark.parametrize("cells", [5, 10, 13, 25])
def test_float32_leaves_nothing_on_the_rim(cells):
    grid = Grid(0, 21, 0.3, 0.3, 70, 70)
    source = WeightedPoints(grid.x[[33]], grid.y[[36]], np.array([0.7]), 0.3 * cells)
    values = direct.add_up_roughly(source, Power(2), Plane(), grid, np.inf)
    rows, columns = np.ogrid[-36:34, -33:37]
    np.testing.assert_array_equal(values > 0, rows**2 + columns**2 < cells**2)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kernel", ["quartic", "gaussian"])
def test_weighing_is_the_reverse_of_adding(kernel, seed):
    sources, surface, grid, truth = random_case(seed, 100)
    radii = sources.radius * np.geomspace(0.02, 1, len(sources))
    values = np.random.default_rng(seed).random(grid.shape)
    sums = direct.weigh(
        sources.with_radius(radii), kernel_named(kernel).shape, surface, grid, values
    )
    assert sums @ sources.weights == pytest.approx(np.sum(values * truth(kernel, radii)), rel=1e-9)
