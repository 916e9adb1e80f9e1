"""A band for each group, through Processing."""

import re

import numpy as np
import pytest
from helpers import EAST, NORTH, layer, read, run, save
from osgeo import gdal
from qgis.core import QgsProcessingException
from streets import EVENTS, placed, table

from heatfield.core import kernel_density


@pytest.mark.parametrize(
    ("values", "names"),
    [
        ([10, 9, None], ["9", "10"]),
        (["b", "<a>", " "], ["<a>", "b"]),
        (["007", "7.5", None], ["007", "7.5"]),
    ],
)
@pytest.mark.parametrize("is_table", [False, True])
def test_a_band_for_each_group(values, names, is_table, tmp_path):
    places, kinds = np.array(placed(np.random.default_rng(0).uniform(0, 500, (30, 2)))), values * 10
    source = layer(places, kind_of=kinds)
    if is_table:
        source = tmp_path / "a.csv"
        source.write_text(
            "x,y,kind_of\n"
            + "".join(f"{x},{y},{kind or ''}\n" for (x, y), kind in zip(places, kinds))
        )
    outcome = run(
        "kerneldensity", INPUT=source, GROUP_FIELD="kind_of", PIXEL_SIZE=10, OUTPUT_VALUE=1
    )
    dataset = gdal.Open(outcome["OUTPUT"])
    assert [dataset.GetRasterBand(band).GetDescription() for band in (1, 2)] == names
    assert "10 with no group" in outcome.log.warnings
    for name, band in zip(names, outcome.values):
        own = places[[str(kind) == name for kind in kinds]]
        expected = kernel_density(*own.T, radius=outcome["RADIUS_USED"], grid=outcome.grid).values
        np.testing.assert_allclose(band, expected, atol=1e-5 * band.max())


@pytest.mark.parametrize("suffix", [None, "gpkg"])
@pytest.mark.parametrize("values", [[2**60, 2**60 + 1], ["2,5", "10,5"], ["2 000", "10 000"]])
def test_groups_keep_their_exact_names(values, suffix, tmp_path):
    source = layer(placed(EVENTS), kind_of=[values[1], values[0], None])
    source = save(source, tmp_path / f"a.{suffix}") if suffix else source
    found = gdal.Open(
        run("kerneldensity", INPUT=source, GROUP_FIELD="kind_of", RADIUS=50)["OUTPUT"]
    )
    assert [found.GetRasterBand(n).GetDescription() for n in (1, 2)] == list(map(str, values))


def test_a_far_group_is_named_with_a_cure_that_keeps_its_radius():
    places = np.random.default_rng(0).normal(0, 100, (208, 2))
    places[200:, 0] += 20_000
    source = layer(placed(places), who=["near"] * 200 + ["far"] * 8)
    options = {"INPUT": source, "GROUP_FIELD": "who", "RADIUS_BY_GROUP": True}
    warnings = run("kerneldensity", **options).log.warnings
    assert 'All points of "far"' in warnings
    (extent,) = re.findall(r"set EXTENT to (\S+), or turn on", warnings)
    assert run("kerneldensity", EXTENT=extent, **options).values[0].max() > 0


def test_thousands_of_groups_are_refused():
    with pytest.raises(QgsProcessingException, match="2,000 different values"):
        run(
            "kerneldensity",
            INPUT=layer([(step, step % 7) for step in range(2000)], n=range(2000)),
            GROUP_FIELD="n",
        )


def test_the_boars_home_ranges(shared_data):
    sigmas = {"Brock": 211.65, "Calou": 172.09, "Chou": 202.46, "Jean": 254.65}
    rows = np.loadtxt(shared_data("puechabon_boars.csv"), str, delimiter=",", skiprows=1)
    names = np.char.strip(rows[:, 0], '"').tolist()
    fixes = layer(rows[:, 4:].astype(float), "", name=names, sigma=[sigmas[name] for name in names])
    density = run("kerneldensity", INPUT=fixes, GROUP_FIELD="name", RADIUS_FIELD="sigma", KERNEL=5)
    outcome = run("hotspots", INPUT=density["OUTPUT"], ALL_BANDS=True, LEVELS="95")
    ranges = table(outcome["OUTPUT"])
    hectares = [100 * ranges["area_km2"][ranges["band"] == name].sum() for name in sigmas]
    assert hectares == pytest.approx([209.8, 153.3, 261.8, 281.8], rel=0.02)
    own = run(
        "kerneldensity",
        INPUT=fixes,
        GROUP_FIELD="name",
        RADIUS_BY_GROUP=True,
        KERNEL=5,
        BANDWIDTH_RULE=1,
    )
    # adehabitatHR divides the variance by n - 1.
    expected = [sigma * np.sqrt(1 - 1 / names.count(name)) for name, sigma in sigmas.items()]
    assert list(map(float, own["GROUP_RADII_USED"].split(","))) == pytest.approx(expected, rel=1e-4)


def test_a_band_that_is_off_the_map_has_no_hot_spot():
    points = layer(placed([(0, 0), (900, 0)]), name=["a", "b"])
    extent = f"{EAST - 99},{EAST + 99},{NORTH - 99},{NORTH + 99}"
    density = run(
        "kerneldensity", INPUT=points, GROUP_FIELD="name", RADIUS=50, PIXEL_SIZE=5, EXTENT=extent
    )
    outcome = run("hotspots", INPUT=density["OUTPUT"], ALL_BANDS=True)
    assert read(density["OUTPUT"])[1].max() == 0
    assert set(table(outcome["OUTPUT"])["band"]) == {"a"}
    assert "no hot spots: b" in outcome.log.warnings
