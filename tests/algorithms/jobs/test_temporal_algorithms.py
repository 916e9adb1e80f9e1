"""heatfield:temporaldensity and heatfield:densitychange through processing.run."""

import math

import numpy as np
import oracle
import pytest
from conftest import ROOT
from helpers import UTM, cloud, layer, project, run
from osgeo import gdal
from qgis.core import QgsProcessingException

POSITIONS, WEIGHTS = cloud()
DAYS = np.arange(60) * 3
DATES = (np.datetime64("2020-01-01") + DAYS).astype(str)
UNDATED = {"INPUT": str(ROOT / "tests" / "cases" / "town.csv"), "TIME_FIELD": None}
GRID = {"RADIUS": 120, "PIXEL_SIZE": 25}


@pytest.fixture
def events():
    return layer(POSITIONS, w=WEIGHTS, v=WEIGHTS[::-1], t=DATES)


def rows(table):
    return [feature.attributes() for feature in table.getFeatures()]


@pytest.mark.parametrize("value", range(6))
@pytest.mark.parametrize("time_kernel", range(4))
def test_a_series_with_its_totals(events, time_kernel, value):
    outcome = run(
        "temporaldensity",
        INPUT=events,
        TIME_FIELD="t",
        WEIGHT_FIELD="w",
        START="2020-01-31",
        END="2020-04-30",
        STEP=6,
        TIME_UNIT=4,
        TIME_BANDWIDTH=3,
        TIME_KERNEL=time_kernel,
        OUTPUT_VALUE=value,
        OUTPUT_TOTALS="memory:",
        **GRID,
    )
    dataset = gdal.Open(outcome["OUTPUT"])
    scale = [1, 1, 1e6, 625, 1 / WEIGHTS.sum(), 1 / 60][value]
    assert outcome["BANDS"] == 3
    for band, (day, label) in enumerate(
        [(30, "2020-01-31"), (72, "2020-03-13"), (114, "2020-04-24")]
    ):
        factors = oracle.time_factor(
            oracle.TIME_KERNELS[time_kernel], (day - DAYS) / 7, 3, value == 0
        )
        expected = scale * oracle.density(
            outcome.grid, *POSITIONS.T, 120, WEIGHTS * factors, raw=value == 0
        )
        assert oracle.error_over_peak(outcome.values[band], expected) < 1e-5
        assert dataset.GetRasterBand(band + 1).GetDescription() == label
        assert dataset.GetRasterBand(band + 1).GetMaximum() == pytest.approx(expected.max())
        assert rows(outcome["OUTPUT_TOTALS"])[band] == [
            label,
            np.count_nonzero(factors),
            pytest.approx(WEIGHTS @ factors),
        ]


def test_only_a_time_field_gives_a_map(events):
    outcome = run("temporaldensity", INPUT=events, TIME_FIELD="t")
    total = oracle.time_factor("decay", 177.000001 - DAYS, outcome["TIME_BANDWIDTH_USED"]).sum()
    assert outcome.values.sum() * outcome["PIXEL_SIZE_USED"] ** 2 / 1e6 == pytest.approx(
        total, rel=1e-4
    )
    assert gdal.Open(outcome["OUTPUT"]).ReadAsArray().ndim == 2
    assert not outcome.log.warnings


@pytest.mark.parametrize(
    ("time", "words"), [("2019", "TIME is before every event"), ("2120", "No event counts")]
)
def test_a_blank_map_gets_a_warning(events, time, words):
    outcome = run(
        "temporaldensity", INPUT=events, TIME_FIELD="t", TIME=time, TIME_BANDWIDTH=1, **GRID
    )
    assert words in outcome.log.warnings
    assert not outcome.values.any()


@pytest.mark.parametrize(
    ("algorithm", "options", "words"),
    [
        ("temporaldensity", UNDATED, "set TIME_FIELD or TIME_EXPRESSION"),
        ("temporaldensity", {"TIME": "2020", "STEP": 1}, "set only one"),
        ("temporaldensity", {"START": "2020"}, "set STEP too"),
        ("temporaldensity", {"STEP": 0}, "STEP is 0"),
        ("temporaldensity", {"STEP": 1, "TIME_UNIT": 0}, "over the limit of 10,000"),
        ("temporaldensity", {"STEP": 50, "OUTPUT": "series.asc"}, "one band only"),
        ("densitychange", {**UNDATED, "TIME_B": "2020"}, "set TIME_FIELD"),
        ("densitychange", {"TIME_B": "2001", "NORMALIZE": True}, "Side B adds up to 0"),
    ],
)
def test_contradictions(events, tmp_path, algorithm, options, words):
    output = tmp_path / options.get("OUTPUT", "map.tif")
    with pytest.raises(QgsProcessingException, match=words):
        run(algorithm, **{"INPUT": events, "TIME_FIELD": "t", **GRID, **options, "OUTPUT": output})
    assert not list(tmp_path.iterdir())


def test_change_between_layers_in_different_crs(events):
    moved = POSITIONS[:20] + 700
    other = layer(
        [project(*position, UTM, "EPSG:4326") for position in moved], "EPSG:4326", w=WEIGHTS[:20]
    )
    outcome = run("densitychange", INPUT=events, INPUT_B=other, WEIGHT_FIELD="w", PIXEL_SIZE=25)
    radius = outcome["RADIUS_USED"]
    a = oracle.density(outcome.grid, *POSITIONS.T, radius, WEIGHTS)
    b = oracle.density(outcome.grid, *moved.T, radius, WEIGHTS[:20])
    assert oracle.error_over_peak(outcome.values, 1e6 * (b - a)) < 1e-5
    assert outcome.values.sum() * 625 / 1e6 == pytest.approx(-WEIGHTS[20:].sum(), rel=1e-3)
    assert (outcome["POINTS_USED_B"], outcome["RADIUS_B_USED"]) == (20, radius)


def test_b_takes_what_it_is_not_given_from_a(events):
    outcome = run(
        "densitychange",
        INPUT=events,
        TIME_FIELD="t",
        WEIGHT_FIELD="w",
        TIME="2020-03-01",
        TIME_BANDWIDTH=20,
        WEIGHT_FIELD_B="v",
        RADIUS_B=200,
        TIME_BANDWIDTH_B=50,
        **GRID,
    )
    a = oracle.density(
        outcome.grid, *POSITIONS.T, 120, WEIGHTS * oracle.time_factor("decay", 60 - DAYS, 20)
    )
    b = oracle.density(
        outcome.grid, *POSITIONS.T, 200, WEIGHTS[::-1] * oracle.time_factor("decay", 60 - DAYS, 50)
    )
    assert oracle.error_over_peak(outcome.values, 1e6 * (b - a)) < 1e-5


@pytest.mark.parametrize("method", range(3))
@pytest.mark.parametrize(
    ("comparison", "normalize", "expected"),
    [(1, False, math.exp(-1)), (2, False, -1), (1, True, 1)],
)
def test_ratios_of_pure_decay(events, comparison, normalize, expected, method):
    values = run(
        "densitychange",
        INPUT=events,
        TIME_FIELD="t",
        TIME="2021-01-01",
        TIME_B="2021-01-31",
        TIME_BANDWIDTH=30,
        COMPARISON=comparison,
        NORMALIZE=normalize,
        METHOD=method,
        **GRID,
    ).values
    assert 0.1 < np.isnan(values).mean() < 0.7
    np.testing.assert_allclose(values[~np.isnan(values)], expected, rtol=1e-6)


def test_tornadoes_by_decade(shared_data):
    outcome = run(
        "temporaldensity",
        INPUT=shared_data("tornadoes.csv"),
        TIME_FIELD="date",
        TIME_OF_DAY_FIELD="time",
        TIME_KERNEL=1,
        TIME_UNIT=6,
        TIME_BANDWIDTH=10,
        START="1960",
        END="2020",
        STEP=10,
        RADIUS=150,
        PIXEL_SIZE=25,
        UNITS=2,
        OUTPUT_VALUE=3,
        OUTPUT_TOTALS="memory:",
    )
    counts = [4793, 6811, 8579, 8195, 12137, 12721, 11926]
    assert [row[1] for row in rows(outcome["OUTPUT_TOTALS"])] == counts
    assert 10 * outcome.values.sum(axis=(1, 2)) == pytest.approx(counts, rel=1e-3)


def test_every_earthquake_has_its_time(shared_data):
    outcome = run("temporaldensity", INPUT=shared_data("earthquakes-23k.csv"), TIME_FIELD="date")
    assert (outcome["POINTS_USED"], outcome["TIME_USED"][:10]) == (23_412, "2016-12-30")
