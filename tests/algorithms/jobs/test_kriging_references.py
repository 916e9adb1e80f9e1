"""Kriging against the published results of gstat, automap and KT3D."""

import json

import numpy as np
import pytest
from helpers import krige, read

from heatfield.core import Grid, kriging
from heatfield.core.interpolate.geostatistics.sample_variogram import sample_variogram


@pytest.fixture(scope="module")
def meuse(shared_data):
    table = np.genfromtxt(shared_data("meuse/meuse.csv"), delimiter=",", names=True)
    reference = json.loads(shared_data("meuse/gstat_reference.json").read_text())
    return np.column_stack([table["x"], table["y"]]), np.log(table["zinc"]), reference


def test_meuse_matches_gstat(meuse, shared_data):
    positions, values, reference = meuse
    model = {
        name.upper(): reference["spherical_fit"][name]
        for name in ("nugget", "partial_sill", "range")
    }
    outcome = krige(
        positions,
        values,
        "EPSG:28992",
        MODEL=1,
        PIXEL_SIZE=40,
        EXTENT="178440,181560,329600,333760",
        OUTPUT_ERROR="TEMPORARY_OUTPUT",
        **model,
    )
    x, y = np.loadtxt(
        shared_data("meuse/meuse_grid.csv"), delimiter=",", skiprows=1, usecols=(0, 1), dtype=int
    ).T
    cells = (333_760 - y) // 40, (x - 178_440) // 40
    for name, layer_values in (
        ("prediction", outcome.values),
        ("variance", read(outcome["OUTPUT_ERROR"]) ** 2),
    ):
        found = dict(
            zip(
                ("min", "q1", "median", "q3", "max"),
                np.quantile(layer_values[cells], [0, 0.25, 0.5, 0.75, 1]),
            )
        )
        assert {**found, "mean": layer_values[cells].mean()} == pytest.approx(
            reference["ordinary_kriging_on_meuse_grid"][name], abs=1e-5
        )
    assert round(outcome["RMSE"], 4) == 0.3918


def test_meuse_variogram_and_its_fit_match_gstat(meuse, shared_data):
    positions, values, reference = meuse
    expected = np.loadtxt(
        shared_data("meuse/gstat_sample_variogram_logzinc.csv"), delimiter=",", skiprows=1
    )
    np.testing.assert_allclose(
        np.transpose(sample_variogram(positions.T, values)), expected, rtol=1e-6
    )
    outcome = krige(positions, values, "EPSG:28992", MODEL=1, PIXEL_SIZE=200)
    for name in ("nugget", "partial_sill", "range"):
        assert outcome[f"{name.upper()}_USED"] == pytest.approx(
            reference["spherical_fit"][name], rel=1e-3
        )


def test_automatic_meuse_is_as_good_as_automap_and_can_be_repeated(meuse):
    positions, values, _ = meuse
    outcome = krige(positions, values, "EPSG:28992", PIXEL_SIZE=100)
    assert outcome["RMSE"] <= 0.3936
    assert "Variogram: " in outcome.log.notes
    model = {
        name: outcome[f"{name}_USED"]
        for name in ("MODEL", "NUGGET", "PARTIAL_SILL", "RANGE", "ANGLE", "RATIO")
    }
    np.testing.assert_array_equal(
        krige(positions[::-1], values[::-1], "EPSG:28992", PIXEL_SIZE=100, **model).values,
        outcome.values,
    )


@pytest.mark.parametrize(("name", "drift"), [("test1", "constant"), ("test2", "linear")])
def test_kt3d_grids(shared_data, name, drift):
    x, y, values = np.loadtxt(shared_data("kt3d/test_data.txt")).T
    expected = np.loadtxt(shared_data(f"kt3d/{name}_answer.asc"), skiprows=7, max_rows=100)
    grid = Grid(1_067_250, 243_946.5, 50, 25, 100, 100)
    raster = kriging(
        x,
        y,
        values,
        model="exponential",
        nugget=0,
        partial_sill=500,
        range=1000,
        drift=drift,
        grid=grid,
    )
    np.testing.assert_allclose(raster.values, expected, rtol=1e-7, atol=1e-6)
