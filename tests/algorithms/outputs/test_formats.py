"""A raster in any format is the same map, or the run says what the format cannot hold."""

import numpy as np
import pytest
from helpers import EAST, NORTH, UTM, Log, box, cloud, layer, read, run
from osgeo import gdal, osr
from qgis.core import QgsApplication, QgsProcessingException, QgsRasterLayer

from heatfield.algorithms.outputs.rasters.formats import writable_extensions

POSITIONS, _ = cloud()
CASES = {
    "plain": {},
    "masked": {"MASK": "POLYGON((5e5 5e6,500999 5e6,5e5 5000999,5e5 5e6))"},
    "oblong": {"PIXEL_SIZE": None, "COLUMNS": 30, "ROWS": 70},
    "degrees": {"TARGET_CRS": "EPSG:4326"},
}


def density(case, log=None, **parameters):
    options = {"INPUT": layer(POSITIONS), "RADIUS": 90, "PIXEL_SIZE": 20, **CASES[case]}
    if "MASK" in options:
        options["MASK"] = layer([options["MASK"]], kind="Polygon")
    return run("kerneldensity", log, **options, **parameters)


def cells(dataset):
    band = dataset.GetRasterBand(1)
    return np.where(band.GetMaskBand().ReadAsArray(), band.ReadAsArray(), np.nan)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("extension", sorted(writable_extensions()))
def test_nothing_changes_silently(tmp_path, extension, case):
    log, path = Log(), tmp_path / f"map.{extension}"
    try:
        density(case, log, OUTPUT=path)
    except QgsProcessingException as error:
        log.warnings += str(error)
    if not path.exists():
        assert "name the output .tif" in log.warnings
        assert "permissions" not in log.warnings
        assert not list(tmp_path.iterdir())
        return
    expected, found = gdal.Open(density(case)["OUTPUT"]), gdal.Open(str(path))
    placed = expected.GetGeoTransform()
    assert found.GetGeoTransform() == pytest.approx(placed, abs=placed[1] / 100, rel=0)
    assert found.GetGeoTransform()[1::4] == pytest.approx(placed[1::4], rel=1e-3)
    precision = 0.05 if "the values" in log.warnings else 1e-6
    np.testing.assert_allclose(
        cells(found), cells(expected), atol=precision * np.nanmax(cells(expected))
    )
    shown, gaps = QgsRasterLayer(str(path)), np.argwhere(np.isnan(cells(expected)))
    if len(gaps) and shown.isValid():
        block = shown.dataProvider().block(1, shown.extent(), shown.width(), shown.height())
        row, column = gaps[0].tolist()
        assert block.isNoData(row, column) or np.isnan(block.value(row, column))
    if "the CRS" not in log.warnings:
        moved = osr.CoordinateTransformation(expected.GetSpatialRef(), found.GetSpatialRef())
        assert moved.TransformPoint(*placed[::3])[:2] == pytest.approx(placed[::3], rel=1e-9)


@pytest.mark.parametrize("case", ["plain", "masked", "degrees"])
@pytest.mark.parametrize("extension", ["tif", "asc", "gpkg", "nc", "img", "bil", "sdat", "map"])
def test_the_usual_formats_hold_the_usual_maps(tmp_path, extension, case):
    assert not density(case, OUTPUT=tmp_path / f"map.{extension}").log.warnings


@pytest.mark.parametrize("extension", ["map", "sdat"])
def test_oblong_cells_are_refused_before_the_sums(tmp_path, extension):
    log = Log()
    with pytest.raises(
        QgsProcessingException, match=r"(oblong cells|same cellsize).*name the output \.tif"
    ):
        density("oblong", log, OUTPUT=tmp_path / f"map.{extension}")
    assert log.progress() <= 30


def test_a_crs_that_a_format_replaces_is_said(tmp_path):
    if "gtx" not in writable_extensions():
        pytest.skip("this GDAL writes no .gtx")
    warnings = density("plain", OUTPUT=tmp_path / "map.gtx").log.warnings
    assert "cannot hold the CRS, WGS 84 / UTM zone 33N" in warnings


@pytest.mark.parametrize("algorithm", ["kerneldensity", "temporaldensity", "idw"])
def test_a_masked_geotiff_has_every_tile(algorithm):
    extra = {"temporaldensity": {"TIME_FIELD": "v", "STEP": 30}, "idw": {"VALUE_FIELD": "v"}}
    outcome = run(
        algorithm,
        INPUT=layer(POSITIONS, v=range(60)),
        MASK=layer([f"POLYGON{box(EAST, NORTH, EAST + 99, NORTH + 99)}"], kind="Polygon"),
        EXTENT=f"{EAST},{EAST + 1200},{NORTH},{NORTH + 1200} [{UTM}]",
        PIXEL_SIZE=1,
        **extra.get(algorithm, {}),
    )
    dataset = gdal.Open(outcome["OUTPUT"])
    for band in map(dataset.GetRasterBand, range(1, dataset.RasterCount + 1)):
        blocks = (f"BLOCK_SIZE_{x}_{y}" for x in range(5) for y in range(5))
        assert all(band.GetMetadataItem(block, "TIFF") for block in blocks)


def test_qgis_3_and_4_are_offered_the_same_formats():
    provider = QgsApplication.processingRegistry().providerById("heatfield")
    pairs = provider.supportedOutputRasterLayerFormatAndExtensions()
    assert [extension for _, extension in pairs] == provider.supportedOutputRasterLayerExtensions()
    assert pairs[0] == ("GTiff", "tif")
    assert ("AAIGrid", "asc") in pairs


@pytest.mark.parametrize(
    ("radius", "is_temporary", "method"),
    [(20, False, "PACKBITS"), (600, False, "DEFLATE"), (600, True, "PACKBITS")],
)
def test_a_large_raster_is_packed_quickly_if_patchy_or_temporary(
    tmp_path, radius, is_temporary, method
):
    positions, _ = cloud(60, 2)
    extent = f"{EAST},{EAST + 1100},{NORTH},{NORTH + 1100}"
    output = "TEMPORARY_OUTPUT" if is_temporary else tmp_path / "a.tif"
    result = run(
        "kerneldensity",
        INPUT=layer(positions),
        RADIUS=radius,
        PIXEL_SIZE=1,
        EXTENT=extent,
        OUTPUT=output,
    )
    dataset = gdal.Open(result["OUTPUT"])
    assert dataset.GetMetadataItem("COMPRESSION", "IMAGE_STRUCTURE") == method
    values = read(result["OUTPUT"]).astype(float)
    expected = [values.min(), values.max(), values.mean(), values.std()]
    assert values.max() > 0
    assert dataset.GetRasterBand(1).GetStatistics(False, False) == pytest.approx(expected, rel=1e-9)


def test_what_a_vector_format_cannot_hold_is_said(tmp_path):
    def written(suffix, crs=UTM):
        source = layer(POSITIONS, crs, v=np.arange(60.0) % 7, note=["é" * 200] * 60)
        return run("gistar", INPUT=source, VALUE_FIELD="v", OUTPUT=tmp_path / f"a.{suffix}")

    assert 'cuts the text of "note"' in written("shp").log.warnings
    assert not written("geojson").log.warnings
    own = "PROJ:+proj=tmerc +lon_0=14.2 +x_0=500000 +datum=WGS84"
    assert "cannot hold a CRS without an EPSG code" in written("geojson", own).log.warnings
    with pytest.raises(QgsProcessingException, match=r"name the output \.gpkg"):
        written("dxf")
