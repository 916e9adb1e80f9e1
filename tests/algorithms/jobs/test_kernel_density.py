"""heatfield:kerneldensity through processing.run: values, units and grids."""

import json
import math
from functools import partial

import numpy as np
import oracle
import pytest
from helpers import EAST, NORTH, UTM, Log, Outcome, box, cloud, layer, project, run
from osgeo import gdal
from qgis.core import QgsApplication, QgsProcessingException

density = partial(run, "kerneldensity")
POSITIONS, WEIGHTS = cloud()


@pytest.fixture
def points():
    return layer(POSITIONS, w=WEIGHTS)


def test_only_input_gives_a_map(points):
    outcome = density(INPUT=points)
    assert 600 < max(outcome.grid.shape) < 1700
    assert (outcome["POINTS_USED"], outcome["POINTS_SKIPPED"]) == (60, 0)
    assert outcome.values.sum() * outcome["PIXEL_SIZE_USED"] ** 2 / 1e6 == pytest.approx(
        60, rel=1e-4
    )
    assert f"Radius: {outcome['RADIUS_USED']:.0f} m" in outcome.log.notes
    assert not outcome.log.warnings


@pytest.mark.parametrize("method", [0, 1])
@pytest.mark.parametrize("kernel", range(6))
def test_each_kernel(points, kernel, method):
    outcome = density(
        INPUT=points,
        RADIUS=90,
        PIXEL_SIZE=20,
        KERNEL=kernel,
        DECAY=0.2,
        METHOD=method,
        WEIGHT_FIELD="w",
    )
    expected = oracle.density(
        outcome.grid, *POSITIONS.T, 90, WEIGHTS, kernel=oracle.KERNELS[kernel], decay=0.2
    )
    assert oracle.error_over_peak(outcome.values, 1e6 * expected) < (1e-5, 1e-7)[method]


@pytest.mark.parametrize(("units", "metres"), list(enumerate([1, 1, 1000, 0.3048, 1609.344])))
@pytest.mark.parametrize("value", range(6))
def test_each_output_value_in_each_unit(points, value, units, metres):
    outcome = density(
        INPUT=points,
        RADIUS=90 / metres,
        PIXEL_SIZE=20 / metres,
        UNITS=units,
        OUTPUT_VALUE=value,
        WEIGHT_FIELD="w",
    )
    area = metres**2
    scale = [1 / oracle.factor("quartic", 90), area, 1e6, 400, area / WEIGHTS.sum(), area / 60][
        value
    ]
    expected = scale * oracle.density(outcome.grid, *POSITIONS.T, 90, WEIGHTS)
    assert outcome.grid.cell_width == pytest.approx(20)
    assert oracle.error_over_peak(outcome.values, expected) < 1e-6


def test_a_layer_in_feet_gives_weight_per_km2():
    points = layer([(1_000_000.5, 200_000.5)], "EPSG:2263")
    metres = 100 * 1200 / 3937
    assert density(INPUT=points, RADIUS=100, PIXEL_SIZE=1).values.max() == pytest.approx(
        1e6 * oracle.factor("quartic", metres)
    )


@pytest.mark.parametrize(("crs", "units"), [("", 0), ("EPSG:4326", 5)])
def test_a_plain_plane_gives_weight_per_squared_unit(crs, units):
    outcome = density(INPUT=layer([(10.05, 50.05)], crs), RADIUS=2, PIXEL_SIZE=0.1, UNITS=units)
    assert outcome.values.max() == pytest.approx(oracle.factor("quartic", 2))


@pytest.mark.parametrize("method", [0, 2])
@pytest.mark.parametrize("crs", [UTM, "EPSG:4326"])
@pytest.mark.parametrize("kernel", range(6))
def test_one_point_sums_to_its_weight(kernel, crs, method):
    points = layer([project(15.01, 60, "EPSG:4326", crs)], crs, w=[7.0])
    outcome = density(
        INPUT=points,
        RADIUS=100,
        KERNEL=kernel,
        OUTPUT_VALUE=3,
        WEIGHT_FIELD="w",
        METHOD=method,
        PIXEL_SIZE=1,
    )
    assert outcome.values.sum() == pytest.approx(7, rel=1e-3)


def test_each_blob_is_centred_on_its_point():
    positions = [(EAST + 3, NORTH + 11), (EAST + 710, NORTH + 718)]
    outcome = density(INPUT=layer(positions), RADIUS=100, PIXEL_SIZE=30)
    x, y = oracle.centres(outcome.grid)
    for point in positions:
        blob = outcome.values * (oracle.plane_distance(x, y, *point) < 200)
        assert math.dist(point, (np.average(x, weights=blob), np.average(y, weights=blob))) < 0.3


def test_a_coarse_cell_gets_a_warning(points):
    assert (
        "coarser than the kernel" in density(INPUT=points, RADIUS=10, PIXEL_SIZE=100).log.warnings
    )


@pytest.mark.parametrize("target", [None, "EPSG:4326", "EPSG:3857", UTM])
@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", UTM])
def test_the_same_circle_on_the_ground_in_any_crs(crs, target):
    points = layer([project(15, 60, "EPSG:4326", crs)], crs)
    outcome = density(INPUT=points, RADIUS=1000, UNITS=1, PIXEL_SIZE=100, TARGET_CRS=target)
    cells = zip(*(axis.ravel() for axis in oracle.centres(outcome.grid)))
    degrees = np.array([project(x, y, target or crs, "EPSG:4326") for x, y in cells]).T
    expected = 1e6 * oracle.density_at(degrees, [15], [60], 1000, geographic=True)
    # UTM is on the ellipsoid, which at 60 degrees is 0.3% larger than the sphere.
    assert oracle.error_over_peak(outcome.values.ravel(), expected) < (
        4e-3 if (target or crs) == UTM else 1e-6
    )
    assert 20 <= outcome.grid.rows <= 22
    assert not outcome.log.warnings


@pytest.mark.parametrize(("crs", "cure"), [("EPSG:3857", "UNITS"), ("EPSG:32628", "TARGET_CRS")])
def test_a_distorted_map_gets_a_warning(crs, cure):
    outcome = density(
        INPUT=layer([project(15, 60, "EPSG:4326", crs)], crs), RADIUS=1000, PIXEL_SIZE=50
    )
    assert "off ground distances" in outcome.log.warnings
    assert cure in outcome.log.warnings


def test_radii_from_a_field_have_equal_mass_and_peaks_of_four_to_one():
    points = layer([(EAST + 1, NORTH + 1), (EAST + 1001, NORTH + 1)], r=[100, 200])
    values = density(INPUT=points, RADIUS_FIELD="r", PIXEL_SIZE=2).values
    narrow, wide = values[:, :200], values[:, 200:]
    assert narrow.sum() == pytest.approx(wide.sum(), rel=1e-5)
    assert narrow.max() == pytest.approx(4 * wide.max())


def test_an_extent_keeps_its_corner_and_the_cell_size(points):
    grid = density(
        INPUT=points,
        RADIUS=300,
        PIXEL_SIZE=10,
        EXTENT=f"{EAST + 3},{EAST + 108},{NORTH},{NORTH + 95}",
    ).grid
    assert (grid.west, grid.north, grid.cell_width, grid.cell_height) == (
        EAST + 3,
        NORTH + 95,
        10,
        10,
    )
    assert grid.shape == (10, 11)


def test_an_extent_in_another_crs_is_transformed(points):
    (west, south), (east, north) = (
        project(EAST + d, NORTH + d, UTM, "EPSG:4326") for d in (0, 500)
    )
    grid = density(
        INPUT=points, RADIUS=90, PIXEL_SIZE=10, EXTENT=f"{west},{east},{south},{north} [EPSG:4326]"
    ).grid
    assert grid.bounds == pytest.approx((EAST, NORTH, EAST + 500, NORTH + 500), abs=10.1)


def test_a_projected_extent_across_the_antimeridian_goes_the_short_way():
    extent = "700000,900000,8000000,8200000 [EPSG:32760]"
    outcome = density(
        INPUT=layer([(-179.9, -17)], "EPSG:4326"), RADIUS=2e4, PIXEL_SIZE=2000, EXTENT=extent
    )
    assert 178 < outcome.grid.west < 180 < outcome.grid.bounds.east < 181
    assert outcome.values.max() > 0


@pytest.mark.parametrize("method", range(3))
def test_an_aligned_part_equals_the_full_run(points, method):
    options = {"INPUT": points, "RADIUS": 60, "PIXEL_SIZE": 10, "KERNEL": 5, "METHOD": method}
    full = density(**options)
    west, north = full.grid.west + 400, full.grid.north - 500
    part = density(**options, EXTENT=f"{west},{west + 300},{north - 200},{north}")
    assert oracle.error_over_peak(part.values, full.values[50:70, 40:70]) < 1e-6


def test_cell_counts_and_a_template(points):
    first = density(INPUT=points, RADIUS=90, COLUMNS=30, ROWS=70)
    assert first.grid.shape == (70, 30)
    assert (
        oracle.error_over_peak(first.values, 1e6 * oracle.density(first.grid, *POSITIONS.T, 90))
        < 1e-6
    )
    degrees = layer([project(*position, UTM, "EPSG:4326") for position in POSITIONS], "EPSG:4326")
    second = density(INPUT=degrees, RADIUS=90, TEMPLATE=first["OUTPUT"])
    assert second.grid == first.grid
    assert oracle.error_over_peak(second.values, first.values) < 1e-6
    square = density(INPUT=points, RADIUS=90, COLUMNS=30).grid
    assert (square.columns, square.cell_height) == (30, square.cell_width)


def test_a_mask_with_a_hole_gives_nodata_and_the_extent(points):
    outer = box(EAST + 100, NORTH + 100, EAST + 700, NORTH + 500)
    hole = box(EAST + 204, NORTH + 204, EAST + 296, NORTH + 304)
    mask = layer([f"POLYGON({outer[1:-1]},{hole[1:-1]})"], kind="Polygon")
    outcome = density(INPUT=points, RADIUS=90, PIXEL_SIZE=10, MASK=mask)
    assert outcome.grid.bounds == (EAST + 100, NORTH + 100, EAST + 700, NORTH + 500)
    expected = 1e6 * oracle.density(outcome.grid, *POSITIONS.T, 90)
    expected[20:30, 10:20] = np.nan
    np.testing.assert_allclose(outcome.values, expected, rtol=1e-6)


def test_a_mask_split_at_the_antimeridian():
    mask = layer(
        [f"POLYGON{box(178, -1, 180, 1)}", f"POLYGON{box(-180, -1, -179, 1)}"],
        "EPSG:4326",
        "Polygon",
    )
    outcome = density(
        INPUT=layer([(-179.9, 0)], "EPSG:4326"),
        RADIUS=5e4,
        PIXEL_SIZE=5000,
        MASK=mask,
        OUTPUT_VALUE=3,
    )
    assert outcome.grid.columns < 70
    assert np.nansum(outcome.values) == pytest.approx(1, rel=1e-3)


def test_the_file_describes_itself(points):
    outcome = density(INPUT=points, RADIUS=90, PIXEL_SIZE=1.5, KERNEL=3)
    dataset, values = gdal.Open(outcome["OUTPUT"]), outcome.values
    band = dataset.GetRasterBand(1)
    assert (band.DataType, band.GetBlockSize(), band.GetUnitType()) == (
        gdal.GDT_Float32,
        [256, 256],
        "points per km²",
    )
    assert dataset.GetMetadataItem("COMPRESSION", "IMAGE_STRUCTURE") == "DEFLATE"
    assert band.GetStatistics(False, False) == pytest.approx(
        [0, values.max(), values.mean(), values.std()], rel=1e-10
    )
    assert {
        "HEATFIELD_KERNEL": "3",
        "HEATFIELD_RADIUS_USED": "90.0",
    }.items() <= dataset.GetMetadata().items()


@pytest.mark.parametrize(
    ("extension", "driver"),
    [("asc", "AAIGrid"), ("gpkg", "GPKG"), ("img", "HFA"), ("nc", "netCDF"), ("TIFF", "GTiff")],
)
def test_other_formats(points, tmp_path, extension, driver):
    options = {"INPUT": points, "RADIUS": 90, "PIXEL_SIZE": 20}
    plain, other = density(**options), density(**options, OUTPUT=tmp_path / f"a map.{extension}")
    dataset = gdal.Open(other["OUTPUT"])
    assert dataset.GetDriver().ShortName == driver
    assert "33N" in dataset.GetSpatialRef().GetName()
    assert dataset.GetRasterBand(1).GetMaximum() == pytest.approx(plain.values.max())
    assert other.grid == plain.grid
    np.testing.assert_array_equal(other.values, plain.values)
    assert all(path.name.startswith("a map.") for path in tmp_path.iterdir())


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"RADIUS": 0}, "RADIUS is 0; set it to a number above 0"),
        ({"RADIUS": -5}, "RADIUS is -5; set it"),
        ({"PIXEL_SIZE": 0}, "PIXEL_SIZE is 0"),
        ({"KERNEL": 9}, r"one of 0 \(Quartic\)"),
        ({"PIXEL_SIZE": 0.001}, r"1,1\d\d,\d\d\d x .* set PIXEL_SIZE to 0.05 or more"),
        ({"PIXEL_SIZE": 5, "COLUMNS": 5}, "set only one"),
        ({"WEIGHT_FIELD": "x"}, 'no such field; choose from "w"'),
        ({"WEIGHT_EXPRESSION": "w +"}, "WEIGHT_EXPRESSION cannot be evaluated"),
        ({"WEIGHT_EXPRESSION": "nothing * 2"}, "WEIGHT_EXPRESSION cannot be evaluated"),
        ({"WEIGHT_EXPRESSION": "w", "WEIGHT_FIELD": "w"}, "set only one"),
        ({"WEIGHT_EXPRESSION": "1e60"}, "exceed what Float32 holds"),
        ({"UNITS": 5}, "is projected"),
        ({"TARGET_CRS": "EPSG:1"}, "no known CRS"),
        ({"EXTENT": "5,5,0,9"}, "EXTENT has no area"),
        ({"INPUT": "/no/such.gpkg"}, "check the path"),
        ({"OUTPUT": "map.png"}, "cannot hold a Float32"),
    ],
)
def test_bad_parameters_get_one_sentence_and_no_file(points, tmp_path, changes, words):
    parameters = {"INPUT": points, "RADIUS": 90, **changes}
    parameters["OUTPUT"] = tmp_path / changes.get("OUTPUT", "map.tif")
    with pytest.raises(QgsProcessingException, match=words) as caught:
        density(**parameters)
    assert "Traceback" not in str(caught.value)
    assert not list(tmp_path.iterdir())


def test_cancelling_keeps_the_earlier_file(points, tmp_path):
    target, log = tmp_path / "map.tif", Log()
    target.write_text("earlier")
    log.progressChanged.connect(lambda percent: percent > 50 and log.cancel())
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        density(log=log, INPUT=points, RADIUS=90, PIXEL_SIZE=0.2, OUTPUT=target)
    assert log.progress() < 55
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_every_algorithm_and_parameter_has_help():
    for algorithm in QgsApplication.processingRegistry().providerById("heatfield").algorithms():
        assert algorithm.shortHelpString()
        assert algorithm.tags()
        assert not algorithm.icon().pixmap(16).isNull()
        assert [p.name() for p in algorithm.parameterDefinitions() if not p.help()] == []


@pytest.mark.parametrize(
    ("name", "kernel", "kilometres"), [("tornadoes.csv", 5, 50), ("earthquakes-23k.csv", 0, 500)]
)
def test_real_data_through_qgis_process(
    qgis_process, shared_data, tmp_path, name, kernel, kilometres
):
    path, target = shared_data(name), tmp_path / "map.tif"
    done = qgis_process(
        "--json",
        "run",
        "heatfield:kerneldensity",
        "--",
        f"INPUT={path}",
        f"KERNEL={kernel}",
        f"RADIUS={kilometres}",
        "UNITS=2",
        f"OUTPUT={target}",
    )
    table = np.genfromtxt(path, delimiter=",", names=True, case_sensitive="lower")
    outcome = Outcome(json.loads(done.stdout)["results"], None)
    assert outcome["POINTS_USED"] == len(table)
    values, random = outcome.values, np.random.default_rng(0)
    cells = [
        values.argmax(),
        *random.choice(np.flatnonzero(values), 300),
        *random.choice(values.size, 100),
    ]
    positions = [axis.flat[cells] for axis in oracle.centres(outcome.grid)]
    expected = oracle.density_at(
        positions,
        table["longitude"],
        table["latitude"],
        1000 * kilometres,
        kernel=oracle.KERNELS[kernel],
        geographic=True,
    )
    assert oracle.error_over_peak(values.flat[cells], 1e6 * expected) < 1e-3


def test_qgis_process_fails_without_a_traceback(qgis_process, tmp_path):
    table = tmp_path / "empty.csv"
    table.write_text("longitude,latitude\n")
    done = qgis_process(
        "run", "heatfield:kerneldensity", "--", f"INPUT={table}", f"OUTPUT={tmp_path}/map.tif"
    )
    assert done.returncode != 0
    assert "No usable points" in done.stderr
    assert "Traceback" not in done.stdout + done.stderr
