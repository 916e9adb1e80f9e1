"""Files as people download them give the right map with no settings, and every cure works."""

import re
from functools import partial

import numpy as np
import oracle
import pytest
from conftest import CASES
from helpers import EAST, NORTH, UTM, cloud, krige, layer, run
from osgeo import gdal
from qgis.core import QgsApplication, QgsProcessingException

from heatfield.algorithms.jobs import map_image
from heatfield.algorithms.outputs.styles.raster_style import band_ranges

POSITIONS, VALUES = cloud()
density = partial(run, "kerneldensity")


def advice(text):
    """The settings that a message asks for, as `NAME to value`."""
    found = re.findall(r"\b([A-Z_]{3,}) to (-?[\d.]+(?:,-?[\d.]+)*(?<!\.)|EPSG:\d+)", text)
    return {name: value if re.search("[,:]", value) else float(value) for name, value in found}


def assert_same_map(found, expected):
    assert found.grid == expected.grid
    np.testing.assert_allclose(
        found.values, expected.values, rtol=1e-6, atol=1e-6 * np.nanmax(expected.values)
    )


def without(path, text, folder):
    lines = (line for line in path.read_text().splitlines(True) if not re.search(text, line))
    (folder / "clean.csv").write_text("".join(lines))
    return folder / "clean.csv"


def is_on_map(outcome, path):
    x, y = np.loadtxt(path, delimiter=",", skiprows=1).T
    grid = outcome.grid
    rows, columns = np.rint([grid.row_at(y), grid.column_at(x)]).astype(int)
    inside = (rows >= 0) & (rows < grid.rows) & (columns >= 0) & (columns < grid.columns)
    return inside & (outcome.values[rows * inside, columns * inside] > 0)


@pytest.mark.parametrize(
    ("name", "count"), [("town_with_zeros.csv", 2), ("world_with_zeros.csv", 8)]
)
def test_placeholders_at_the_origin(tmp_path, name, count):
    outcome = density(INPUT=CASES / name)
    assert_same_map(outcome, density(INPUT=without(CASES / name, "^0,0", tmp_path)))
    assert outcome["POINTS_SKIPPED"] == count
    assert f"{count} with the placeholder position (0, 0)" in outcome.log.warnings
    kept = density(INPUT=CASES / name, KEEP_PLACEHOLDERS=True)
    assert is_on_map(kept, CASES / name).all()
    assert not kept.log.warnings


def test_a_few_far_points(tmp_path):
    path = CASES / "town_with_far_trip.csv"
    outcome = density(INPUT=path)
    assert_same_map(outcome, density(INPUT=without(path, ",-19", tmp_path)))
    assert (outcome["POINTS_USED"], outcome["POINTS_SKIPPED"]) == (30, 0)
    assert "3 stray points" in outcome.log.warnings
    for cure in (advice(outcome.log.warnings), {"KEEP_PLACEHOLDERS": True}):
        assert is_on_map(density(INPUT=path, **cure), path).all()
    used = {name: outcome[f"{name}_USED"] for name in ("RADIUS", "PIXEL_SIZE", "EXTENT")}
    assert_same_map(density(INPUT=path, **used), outcome)


def test_a_radius_that_is_set_maps_the_far_points_too():
    path = CASES / "town_with_far_trip.csv"
    outcome = density(INPUT=path, RADIUS=30_000)
    assert is_on_map(outcome, path).all()
    closer = density(INPUT=path, RADIUS=700, **advice(outcome.log.warnings))
    assert is_on_map(closer, path).sum() == 27


def test_far_samples_count_but_do_not_shrink_an_interpolation():
    points = layer([*POSITIONS, (EAST + 300_000, NORTH)], v=[*VALUES.tolist(), 1e6])
    outcome = run("idw", INPUT=points, VALUE_FIELD="v", POWER=1)
    assert outcome.grid == run("idw", INPUT=layer(POSITIONS, v=VALUES), VALUE_FIELD="v").grid
    assert np.median(outcome.values) > 10
    whole = run("idw", INPUT=points, VALUE_FIELD="v", **advice(outcome.log.warnings))
    assert whole.grid.bounds.east > EAST + 300_000


def test_two_towns_are_both_mapped():
    outcome = density(INPUT=layer([*POSITIONS, *(POSITIONS[:20] + 50_000)]))
    assert outcome.grid.bounds.east > EAST + 51_000 > EAST > outcome.grid.west
    assert "stray" not in outcome.log.warnings


@pytest.mark.parametrize("algorithm", ["idw", "kriging"])
def test_codes_for_missing(tmp_path, algorithm):
    path = CASES / "rain_with_codes.csv"
    interpolate = partial(run, algorithm, VALUE_FIELD="rain", PIXEL_SIZE=100)
    outcome = interpolate(INPUT=path)
    assert_same_map(outcome, interpolate(INPUT=without(path, "-999", tmp_path)))
    assert "2 with the code -999" in outcome.log.warnings
    assert interpolate(INPUT=path, KEEP_PLACEHOLDERS=True)["POINTS_USED"] == 12


def test_values_below_a_limit(tmp_path):
    path = CASES / "lead_below_limit.csv"
    warnings = run("idw", INPUT=path, VALUE_FIELD="lead").log.warnings
    assert re.search("6 of .* below a limit.*biases the map upward.*half its limit", warnings)
    (tmp_path / "a.csv").write_text(path.read_text().replace("<0.5", "0.25"))
    assert not run("idw", INPUT=tmp_path / "a.csv", VALUE_FIELD="lead").log.warnings
    points = layer(POSITIONS[:4], v=["ND", ">200", "3", "4"])
    assert re.search("(?s)upward.*downward", run("idw", INPUT=points, VALUE_FIELD="v").log.warnings)


@pytest.mark.parametrize("copies", [1, 300])
def test_many_rows_at_each_station(tmp_path, copies):
    header, *rows = (CASES / "repeated_stations.csv").read_text().splitlines(True)
    (tmp_path / "a.csv").write_text("".join([header, *rows * copies]))
    idw = partial(run, "idw", INPUT=tmp_path / "a.csv", VALUE_FIELD="value", PIXEL_SIZE=1000)
    outcome, stations = idw(), np.array([[10, 10.4, 10.2], [50, 50.05, 50.3], [45, 55, 65]])
    expected = oracle.idw_at(oracle.centres(outcome.grid), *stations, geographic=True)
    np.testing.assert_allclose(outcome.values, expected, rtol=1e-6)
    assert not outcome.log.warnings
    assert_same_map(idw(MAX_POINTS=outcome["MAX_POINTS_USED"]), outcome)
    assert "flat patches; unset MAX_POINTS" in idw(MAX_POINTS=8).log.warnings


@pytest.fixture
def headings(monkeypatch, tmp_path):
    """Gives the headings of the panels that a raster's picture has."""

    def draw(raster):
        contents, page = [], map_image.Page
        monkeypatch.setattr(
            map_image, "Page", lambda content: contents.append(content) or page(content)
        )
        run("mapimage", INPUT=raster, WIDTH=400, OUTPUT=tmp_path / "a.png")
        return [panel.heading for panel in contents[0].panels]

    return draw


YEARS = partial(
    run, "temporaldensity", INPUT=CASES / "years.csv", TIME_FIELD="year", PIXEL_SIZE=200
)


def test_years_are_their_own_unit():
    algorithm = QgsApplication.processingRegistry().algorithmById("heatfield:temporaldensity")
    dialog = {
        each.name(): each.defaultValue()
        for each in algorithm.parameterDefinitions()
        if each.type() == "enum"
    }
    for options, unit in (({}, "year"), (dialog, "year"), ({"TIME_UNIT": 3}, "day")):
        dataset = gdal.Open(YEARS(**options)["OUTPUT"])
        assert dataset.GetRasterBand(1).GetUnitType() == f"points per km² per {unit}"


@pytest.mark.parametrize("date_format", [None, "%Y"])
@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"STEP": 1, "TIME_KERNEL": 1, "TIME_BANDWIDTH": 1}, ["2020", "2021", "2022"]),
        ({"STEP": 1}, ["Up to 2020", "Up to 2021", "Up to 2022"]),
        ({"TIME": "2023", "TIME_KERNEL": 1, "TIME_BANDWIDTH": 3}, ["2020 to 2022"]),
    ],
)
def test_panels_are_named_for_what_they_cover(headings, date_format, options, expected):
    unit = {"TIME_UNIT": 6} if date_format else {}
    assert headings(YEARS(DATE_FORMAT=date_format, **unit, **options)["OUTPUT"]) == expected


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, ["Up to 2022"]),
        ({"TIME_KERNEL": 1, "TIME_BANDWIDTH": 2}, ["2021 to 2022"]),
        ({"TIME_KERNEL": 2, "TIME": "2021"}, ["Around 2021"]),
        ({"DATE_FORMAT": "%Y"}, ["Up to 2022-01-01"]),
        (
            {"DATE_FORMAT": "%Y", "TIME_KERNEL": 1, "TIME_BANDWIDTH": 7},
            ["2021-12-26 to 2022-01-01"],
        ),
        (
            {
                "DATE_FORMAT": "%Y",
                "TIME": "2021-03",
                "TIME_UNIT": 5,
                "TIME_KERNEL": 1,
                "TIME_BANDWIDTH": 1,
            },
            ["2021-02"],
        ),
        ({"DATE_FORMAT": "%Y", "TIME": "2021-03-04 10:30"}, ["Up to 2021-03-04 10:30:00"]),
    ],
)
def test_a_single_map_is_named_likewise(headings, options, expected):
    assert headings(YEARS(**options)["OUTPUT"]) == expected


def test_a_band_of_earlier_events_plays_while_they_happen():
    ranges = band_ranges(["2021-01-01", "2021-01-03"], looks_back=True)
    assert [(each.begin().date().day(), each.end().date().day()) for each in ranges.values()] == [
        (30, 1),
        (1, 3),
    ]


@pytest.mark.parametrize(
    ("name", "field", "last"),
    [
        ("unix_milliseconds.csv", "time", "2023-11-20T10:13:20"),
        ("serial_dates.csv", "date", "2023-07-03T00:00:00"),
        ("east_asian_dates.csv", "time", "2023-12-15T08:30:00"),
        ("dates_from_1904.xlsx", "date", "2023-08-17T00:00:00"),
        ("track_only.gpx", "time", "2024-05-01T10:11:00"),
    ],
)
def test_times(name, field, last):
    outcome = run("temporaldensity", INPUT=CASES / name, TIME_FIELD=field, PIXEL_SIZE=200)
    assert (outcome["TIME_USED"][:19], outcome.log.warnings) == (last, "")
    assert outcome["TIME_BANDWIDTH_USED"] < 100


def test_a_blank_clock_time_keeps_its_date():
    fields = {"TIME_FIELD": "date", "TIME_OF_DAY_FIELD": "time", "OUTPUT_TOTALS": "memory:"}
    outcome = run(
        "temporaldensity", INPUT=CASES / "blank_clock.csv", TIME="2023-01-15 00:01", **fields
    )
    assert (outcome["POINTS_USED"], next(outcome["OUTPUT_TOTALS"].getFeatures())["events"]) == (
        12,
        1,
    )
    assert "4 of the events there is a date but no time of day" in outcome.log.warnings


@pytest.mark.parametrize("algorithm", ["idw", "kriging"])
def test_ground_far_from_any_sample(algorithm):
    along = np.linspace(0, 1000, 60)
    points = layer(np.column_stack([EAST + along, NORTH + along + VALUES]), v=np.sin(along / 200))
    interpolate = partial(run, algorithm, INPUT=points, VALUE_FIELD="v", PIXEL_SIZE=25)
    warnings = interpolate().log.warnings
    assert "from any sample" in warnings
    cured = interpolate(**advice(warnings))
    assert "from any sample" not in cured.log.warnings
    assert 0.3 < np.isnan(cured.values).mean() < 0.7
    strip = layer(
        ["POLYGON((5e5 5e6,501000 5001000,501000 5001100,5e5 5000100,5e5 5e6))"], kind="Polygon"
    )
    assert "from any sample" not in interpolate(MASK=strip).log.warnings
    assert "from any sample" not in interpolate(INPUT=layer(POSITIONS, v=VALUES)).log.warnings


def test_kriging_that_goes_negative():
    values = np.where(VALUES > 2.7, 50, 0.1)
    options = {"MODEL": 4, "NUGGET": 0, "PARTIAL_SILL": 1, "RANGE": 60, "PIXEL_SIZE": 25}
    outcome = krige(POSITIONS, values, **options)
    assert f"down to {outcome.values.min():.3g}" in outcome.log.warnings
    assert "set TRANSFORM" in outcome.log.warnings
    assert krige(POSITIONS, values, TRANSFORM=1, **options).values.min() > 0
    assert "the square root" in krige(POSITIONS, values - 0.1, **options).log.warnings
    assert krige(POSITIONS, values - 0.1, TRANSFORM=2, **options).values.min() >= 0
    assert "negative" not in krige(POSITIONS, values - 9, **options).log.warnings


def test_ties_that_swell_a_hot_spot():
    def warnings(kernel):
        raster = density(INPUT=layer(POSITIONS[:1]), RADIUS=100, PIXEL_SIZE=5, KERNEL=kernel)
        return run("hotspots", INPUT=raster["OUTPUT"], LEVELS="50").log.warnings

    assert re.search("50% level holds 100%.* cells tie.*quartic", warnings(2))
    assert not warnings(0)


def test_degrees_that_are_labelled_as_metres():
    path = CASES / "town.csv"
    positions = np.loadtxt(path, delimiter=",", skiprows=1)
    assert (
        "look like degrees, but are labelled" in density(INPUT=layer(positions, UTM)).log.warnings
    )
    for algorithm in ("kerneldensity", "pointsfromtable"):
        warnings = run(algorithm, INPUT=path, CRS="EPSG:3857").log.warnings
        assert advice(warnings) == {"CRS": "EPSG:4326"}
    assert not density(INPUT=path, CRS="EPSG:4326").log.warnings


def test_b_lacks_the_weights_of_a():
    change = partial(
        run,
        "densitychange",
        INPUT=layer(POSITIONS, w=VALUES),
        INPUT_B=layer(POSITIONS, n=VALUES),
        WEIGHT_FIELD="w",
        PIXEL_SIZE=50,
    )
    with pytest.raises(
        QgsProcessingException, match=r'INPUT_B has no field "w".*set WEIGHT_FIELD_B.*from "n"'
    ):
        change()
    assert np.abs(change(WEIGHT_FIELD_B="n").values).max() == 0


def test_the_published_downloads(shared_data):
    crimes = density(INPUT=shared_data("downloads/vancouver_crime_2021.csv"), CRS="EPSG:26910")
    assert (crimes["POINTS_SKIPPED"] >= 3789, round(crimes["RADIUS_USED"])) == (True, 361)
    stations = shared_data("downloads/noaa_stations.csv")
    warnings = run("idw", INPUT=stations, VALUE_FIELD="ELEV(M)", PIXEL_SIZE=500_000).log.warnings
    assert all(words in warnings for words in ("code -999 ", "code -999.9 ", "(0, 0)"))
    assert "381 with the placeholder" in density(INPUT=stations).log.warnings
    assert density(INPUT=shared_data("downloads/usgs_earthquakes.kml"))["POINTS_USED"] == 1949
    quakes = run(
        "temporaldensity", INPUT=shared_data("downloads/usgs_earthquakes.json"), TIME_FIELD="time"
    )
    assert quakes["TIME_USED"].startswith("2019-02-16")
    assert "stray" not in density(INPUT=shared_data("tornadoes.csv")).log.warnings
