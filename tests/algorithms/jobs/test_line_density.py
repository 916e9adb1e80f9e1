"""Density of lines, through Processing."""

from pathlib import Path

import numpy as np
import pytest
from helpers import EAST, NORTH, UTM, layer, run
from osgeo import gdal
from qgis.core import QgsProcessingException
from streets import CROSS, EVENTS, lines, placed

from heatfield.core import line_density

CASES = Path(__file__).parents[2] / "cases"


@pytest.mark.parametrize(("crs", "target"), [(UTM, None), ("EPSG:4326", UTM), ("EPSG:4326", None)])
def test_line_density_is_in_kilometres_for_each_km2(crs, target):
    outcome = run(
        "linedensity",
        INPUT=lines(crs=crs, w=[2, None, 1]),
        WEIGHT_FIELD="w",
        RADIUS=40,
        PIXEL_SIZE=5,
        TARGET_CRS=target,
    )
    is_flat = UTM in (crs, target)
    shapes = [placed(each, UTM if is_flat else crs) for each in CROSS[::2]]
    expected = (
        1000
        * line_density(
            shapes, weights=[2, 1], radius=40, grid=outcome.grid, geographic=not is_flat
        ).values
    )
    np.testing.assert_allclose(outcome.values, expected, atol=1e-3 * expected.max())
    assert (outcome["LINES_USED"], outcome["LINES_SKIPPED"]) == (2, 1)
    dataset = gdal.Open(outcome["OUTPUT"])
    assert dataset.GetRasterBand(1).GetUnitType() == "weight × km per km²"


def test_a_gpx_file_gives_its_tracks():
    outcome = run("linedensity", INPUT=CASES / "track_and_waypoints.gpx")
    assert 'the layer "tracks"' in outcome.log.notes
    assert outcome.values.max() > 0


def test_a_path_without_an_end_does_not_run_to_the_origin():
    paths = [f"LineString(-9{step % 7} 35, {'-91 36' if step else '0 0'})" for step in range(15)]
    outcome = run("linedensity", INPUT=layer(paths, "EPSG:4326", "LineString"), PIXEL_SIZE=9000)
    assert "1 vertex at (0, 0)" in outcome.log.warnings
    assert outcome.grid.bounds.east < -80


@pytest.mark.parametrize("count", [6, 40])
def test_a_fix_at_the_origin_of_a_grid_is_left_out(count):
    track = [(1000 * step / count, 30 * (step % 2)) for step in range(count)]
    clean = run("linedensity", INPUT=lines([track]))
    found = run("linedensity", INPUT=lines([[*track[:3], (-EAST, -NORTH), *track[3:]]]))
    np.testing.assert_allclose(found.values, clean.values, rtol=1e-6)
    assert "Left out 1 vertex at (0, 0)" in found.log.warnings


def test_a_line_may_start_at_the_origin():
    shape = layer(["LineString(0 0, 1000 0, 1000 10)"], UTM, "LineString")
    assert "1 line (1,010 m)" in run("linedensity", INPUT=shape)["VERDICT"]


def test_a_stray_line_does_not_shrink_the_town():
    town = np.random.default_rng(0).uniform(0, 1000, (40, 2, 2)).tolist()
    source = lines([*town, [(300_000, 0), (300_000, 800)]])
    clean, found = (run("linedensity", INPUT=each) for each in (lines(town), source))
    assert found.grid == clean.grid
    assert "A stray line at" in found.log.warnings
    whole = run("linedensity", INPUT=source, KEEP_PLACEHOLDERS=True, COLUMNS=300)
    assert whole.grid.bounds.east > EAST + 300_000


@pytest.mark.parametrize("order", [1, -1])
def test_a_route_breaks_at_the_edge_of_the_map(order):
    def mapped(*shapes):
        texts = [f"LineString({', '.join(each[::order])})" for each in shapes]
        source = layer(texts, "EPSG:4326", "LineString", w=[3.0] * len(texts))
        options = {"TARGET_CRS": "EPSG:8857", "RADIUS": 500_000, "PIXEL_SIZE": 100_000}
        extent = "-18e6,18e6,-1e6,1e6 [EPSG:8857]"
        return run("linedensity", INPUT=source, WEIGHT_FIELD="w", EXTENT=extent, **options).values

    expected = mapped(["140 0", "179.999999 0"], ["-179.999999 0", "-120 0"])
    np.testing.assert_allclose(mapped(["140 0", "-120 0"]), expected, atol=1e-3 * expected.max())


def test_points_and_lines_are_each_sent_to_their_own_tool():
    with pytest.raises(QgsProcessingException, match="heatfield:linedensity"):
        run("kerneldensity", INPUT=lines())
    with pytest.raises(QgsProcessingException, match="Points to path"):
        run("linedensity", INPUT=layer(EVENTS))
