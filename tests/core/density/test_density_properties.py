"""What must hold for any points, and the S-matrix, bandwidths and grids."""

import doctest
import importlib
import math
import pkgutil
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import oracle
import pytest

from heatfield import core
from heatfield.core import Grid, InputError, kernel_density
from heatfield.core.density.estimator import Estimator
from heatfield.core.grid.cells import assemble
from heatfield.core.grid.metrics import Plane, Sphere
from heatfield.core.kernels import kernel_named
from heatfield.core.points.weighted import WeightedPoints
from heatfield.core.support.parallel import silent

GRID = Grid(-100, 100, 1, 1, 200, 200)


@pytest.fixture(params=list(enumerate(oracle.KERNELS)), ids=oracle.KERNELS)
def case(request):
    seed, kernel = request.param
    random = np.random.default_rng(seed)
    x, y = random.normal(0, 12, (2, 8000)).clip(-45, 45)
    radius = random.uniform(25, 45) / (4 if kernel == "gaussian" else 1)
    return x, y, random.uniform(0, 3, 8000), {"kernel": kernel, "radius": radius, "grid": GRID}


def test_mass(case):
    x, y, weights, options = case
    values = kernel_density(x, y, weights=weights, output="per-cell", **options).values
    assert values.sum() == pytest.approx(weights.sum(), rel=1e-4)


@pytest.mark.parametrize("latitude", [0, 60, 89.5, -90])
def test_mass_on_the_globe(latitude):
    options = {"radius": 2e5, "cell_size": 1e4, "geographic": True, "output": "per-cell"}
    assert kernel_density([179.9], [latitude], **options).values.sum() == pytest.approx(1, abs=3e-3)


def test_symmetry(case):
    x, y, weights, options = case
    values = kernel_density(x, y, weights=weights, **options).values
    mirrored = kernel_density(-x, y, weights=weights, **options).values[:, ::-1]
    turned = kernel_density(-y, -x, weights=weights, **options).values.T
    assert oracle.error_over_peak(mirrored, values) < 1e-5
    assert oracle.error_over_peak(turned, values) < 1e-5


def test_linearity_in_the_weights(case):
    x, y, weights, options = case
    first, second, both = (
        kernel_density(x, y, weights=amounts, **options).values
        for amounts in (weights, weights[::-1], 3 * weights - 0.5 * weights[::-1])
    )
    assert oracle.error_over_peak(3 * first - 0.5 * second, both) < 1e-5


def test_row_order(case):
    x, y, weights, options = case
    forward = kernel_density(x, y, weights=weights, **options).values
    backward = kernel_density(x[::-1], y[::-1], weights=weights[::-1], **options).values
    assert oracle.error_over_peak(backward, forward) < 1e-9


@pytest.mark.parametrize("method", ["automatic", "exact", "s-matrix"])
@pytest.mark.parametrize(("surface", "metres"), [(Plane(), 1), (Sphere(math.pi / 180e2), 1112)])
def test_tiling(case, method, surface, metres):
    x, y, weights, options = case
    count = 500 if method == "exact" else len(x)
    sources = WeightedPoints(x[:count], y[:count], weights[:count], options["radius"] * metres)
    whole, tiled = (
        assemble(
            Estimator(
                kernel_named(options["kernel"]), surface, GRID, method=method, tile_size=size
            ).tiles(sources, silent),
            GRID,
        )
        for size in (512, 77)
    )
    assert oracle.error_over_peak(tiled, whole) < (
        surface.tolerance if method == "automatic" else 1e-8
    )


@pytest.mark.parametrize("count", [0, 3000])
@pytest.mark.parametrize("half_width", [None, 0, 3, 40])
@pytest.mark.parametrize("kernel", oracle.KERNELS)
def test_s_matrix_equals_the_literal_loop(kernel, half_width, count):
    grid, radius = Grid(100, 250, 5, 5, 30, 24), 32
    random = np.random.default_rng(5)
    x = [100, 249.99, 100, 249.99, 170, 90, 250, *random.uniform(60, 290, count)]
    y = [250, 250, 130.01, 130.01, 250, 200, 130, *random.uniform(90, 290, count)]
    weights = random.uniform(0.5, 2, len(x))
    k = (
        math.ceil(radius * (4 if kernel == "gaussian" else 1) / 5)
        if half_width is None
        else half_width
    )
    offsets = np.arange(-k, k + 1) * 5
    stamp = oracle.raw_kernel(kernel, np.hypot(offsets, offsets[:, None]) / radius)
    stamp /= stamp.sum()
    pad = k + 10
    padded = np.zeros((24 + 2 * pad, 30 + 2 * pad))
    for point_x, point_y, weight in zip(x, y, weights):
        row, column = pad + math.floor((250 - point_y) / 5), pad + math.floor((point_x - 100) / 5)
        padded[row - k : row + k + 1, column - k : column + k + 1] += weight * stamp
    expected = padded[pad:-pad, pad:-pad]
    options = {"radius": radius, "weights": weights, "kernel": kernel, "grid": grid}
    scales = {"per-cell": 1, "density": 25, "raw": 25 * oracle.factor(kernel, radius)}
    for output, scale in scales.items():
        raster = kernel_density(
            x, y, method="s-matrix", stamp_radius=half_width, output=output, **options
        )
        assert oracle.error_over_peak(raster.values * scale, expected) < 1e-12
        assert not raster.values[expected == 0].any()


def test_s_matrix_on_the_globe_wraps_and_keeps_each_weight():
    grid = Grid(-180, 90, 2, 2, 180, 90)
    x, y, radii = [179.5, 3.2, 20], [60.3, 88.1, -90], [9e5, 7e5, 9e5]
    options = {"grid": grid, "geographic": True, "method": "s-matrix", "output": "per-cell"}
    expected = 0
    for point, radius in zip([(179, 61), (3, 89), (21, -89)], radii):
        stamp = oracle.raw_kernel(
            "quartic", oracle.haversine(*oracle.centres(grid), *point) / radius
        )
        expected += stamp / stamp.sum()
    assert (
        oracle.error_over_peak(kernel_density(x, y, radius=radii, **options).values, expected)
        < 1e-12
    )


def test_rule_of_thumb():
    x, y, weights = [0, 4, 0, -4, 0], [0, 0, 30, 0, -30], np.array([1, 2, 1, 2, 1])
    standard, median = math.sqrt((64 + 1800) / 7), 4
    expected = 0.9 * min(standard, median / math.sqrt(math.log(2))) * (49 / 11) ** -0.2
    for scale in (1, 1e-9, -40):
        raster = kernel_density(x, y, weights=weights * scale, cell_size=1)
        assert raster.chosen["radius"] == pytest.approx(expected)


@pytest.mark.parametrize("rule", ["robust", "scott"])
@pytest.mark.parametrize("kernel", oracle.KERNELS)
def test_rules_give_every_kernel_the_same_variance(kernel, rule):
    x, y = np.random.default_rng(6).normal(0, 10, (2, 200))
    options = {"bandwidth_rule": rule, "cell_size": 5, "decay": 0.3}
    sigma = kernel_density(x, y, kernel="gaussian", **options).chosen["radius"]
    radius = kernel_density(x, y, kernel=kernel, **options).chosen["radius"]
    distance = (np.arange(200_000) + 0.5) * radius / 20_000
    rings = distance * oracle.raw_kernel(kernel, distance / radius, 0.3)
    assert np.average(distance**2, weights=rings) / 2 == pytest.approx(sigma**2, rel=1e-6)
    if rule == "scott":
        assert sigma == pytest.approx(math.sqrt((x.var() + y.var()) / 2) * 200 ** (-1 / 6))


def test_data_across_the_antimeridian_is_treated_as_anywhere_else():
    x, y = np.random.default_rng(7).normal(0, 2, (2, 300))
    here = kernel_density(x, y, geographic=True)
    there = kernel_density((x + 360) % 360 - 180, y, geographic=True)
    assert there.chosen["radius"] == pytest.approx(here.chosen["radius"])
    assert there.grid.west == pytest.approx(here.grid.west + 180, abs=here.grid.cell_width)
    assert abs(there.grid.columns - here.grid.columns) <= 1


def test_automatic_cells_are_round_and_resolve_the_kernel():
    assert kernel_density([0, 9000], [0, 4000], radius=500).grid.cell_width == 10
    assert kernel_density([0, 9000], [0, 40], radius=10).grid.cell_width == 2


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"x": [], "y": []}, "No usable points"),
        ({"y": [1]}, "one number for each point"),
        ({"weights": [1, math.nan]}, "missing or infinite"),
        ({"radius": 0}, "above 0"),
        ({"radius": [1, -1]}, "above 0"),
        ({"kernel": "cosine"}, "use one of quartic"),
        ({"weights": [1, -1], "output": "probability"}, "add up to 0"),
        ({"kernel": "triangular", "decay": -0.5}, "raise DECAY"),
        ({"x": [3, 3], "y": [4, 4], "radius": None}, "set RADIUS"),
        ({"y": [5e6, 5e6], "geographic": True}, "projected"),
        ({"mask": [[True]]}, "shape of grid"),
    ],
)
def test_bad_arguments(options, words):
    with pytest.raises(InputError, match=words):
        kernel_density(**{"x": [0, 1], "y": [0, 1], "radius": 1, **options})


def test_an_exception_from_progress_ends_the_work_and_its_threads():
    def cancel(share):
        if share > 0.2:
            raise KeyboardInterrupt

    before = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        kernel_density([0, 5000], [0, 5000], radius=900, cell_size=1, progress=cancel)
    assert threading.active_count() == before


@pytest.mark.parametrize(
    "module", [m.name for m in pkgutil.walk_packages(core.__path__, "heatfield.core.")]
)
def test_docstring_examples(module):
    assert not doctest.testmod(importlib.import_module(module)).failed


def test_core_needs_only_numpy(tmp_path):
    folder = Path(core.__file__).parent
    # Without its times, for which Windows Python calls a function that Wine lacks.
    shutil.copytree(folder, tmp_path / "heatfield" / "core", copy_function=shutil.copyfile)
    shutil.copy(folder.parent / "__init__.py", tmp_path / "heatfield")
    code = (
        "import sys, heatfield.core; print({'qgis', 'osgeo', 'scipy', 'PyQt5'} & set(sys.modules))"
    )
    result = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert result.stdout.strip() == "set()"
