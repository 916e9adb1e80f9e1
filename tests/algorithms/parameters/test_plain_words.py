"""Verdicts, messages in the dialog's words, and finding the way."""

import re
from pathlib import Path

import numpy as np
import processing
import pytest
from conftest import ROOT
from helpers import EAST, NORTH, Log, cloud, layer, run
from qgis.core import (
    QgsApplication,
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingParameterDefinition,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QUrl

from heatfield.algorithms.parameters.labels import with_labels

POSITIONS, WEIGHTS = cloud()
# What the modeler of the first release stored for each step, as it refuses a step without them.
STORED = """ADAPTIVE BANDWIDTH_RULE CHANGE COMPARISON DECAY DECIMAL_SEPARATOR DRIFT EDGE_CORRECTION
    INPUT KERNEL LEVELS METHOD MIN_POINTS MODEL NORMALIZE OUTPUT OUTPUT_VALUE POWER TIME_KERNEL
    TIME_UNIT TRANSFORM UNITS VALUE_FIELD WIDTH"""


def algorithms():
    return QgsApplication.processingRegistry().providerById("heatfield").algorithms()


def meuse(shared_data, **options):
    samples = {"INPUT": shared_data("meuse/meuse.csv"), "CRS": "EPSG:28992", "VALUE_FIELD": "zinc"}
    return run("kriging", **samples, PIXEL_SIZE=40, **options)


def test_a_density_names_its_peak():
    outcome = run("kerneldensity", INPUT=layer([(EAST + 5, NORTH + 5)]), RADIUS=100, PIXEL_SIZE=10)
    verdict = "The density of 1 point peaks at 95.5 points per km², near (500005, 5000005)."
    assert outcome["VERDICT"] == verdict
    assert f"{verdict}\nResults" in outcome.log.notes or outcome.log.notes.endswith(f"{verdict}\n")


def test_hot_spots_say_what_they_hold():
    places = [(EAST + 5000 * index, NORTH) for index in (0, 1)] * 600
    density = run("kerneldensity", INPUT=layer(places), RADIUS=1000, PIXEL_SIZE=10)
    outcome = run("hotspots", INPUT=density["OUTPUT"])
    area = 2 * np.pi * (1 - 0.5 ** (1 / 3))
    assert outcome["VERDICT"].startswith(
        f"2 hot spots hold half of the 1,200 events, in {area:.1f} km²."
    )
    single = run("kerneldensity", INPUT=layer(places[:1]), RADIUS=1000, PIXEL_SIZE=10)
    outcome = run("hotspots", INPUT=single["OUTPUT"], LEVELS="90")
    assert outcome["VERDICT"].startswith("1 hot spot holds 90% of the 1 event,")
    assert "in 1 patch." in outcome.log.notes


def test_a_change_gives_both_counts_and_both_extremes():
    places = [(EAST, NORTH)] * 4 + [(EAST + 1000, NORTH)] * 5
    points = layer(places, day=["2022-05-01"] * 4 + ["2023-05-01"] * 5)
    verdict = run("densitychange", INPUT=points, PERIOD="2022", PERIOD_B="2023", RADIUS=300)[
        "VERDICT"
    ]
    assert verdict.startswith("2023 has 5 events against 4 in 2022, which is 25% more.")
    assert re.search(
        r"rise is 0.145 points per km² a day, near \(50(0999|100\d).*fall is 0.116", verdict
    )


def test_kriging_is_weighed_against_the_mean_and_its_report_opens_so(shared_data, tmp_path):
    outcome = meuse(shared_data, OUTPUT_REPORT=tmp_path / "report.html")
    start = f"Typically off by {round(outcome['MAE'], -1):.0f}, against 290 for guessing the mean"
    assert outcome["VERDICT"].startswith(start)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert f'</h1>\n<p class="verdict">{start}' in page
    assert page.count("(chosen)") == 1


def test_noise_is_not_to_be_trusted():
    outcome = run("idw", INPUT=layer(POSITIONS, v=WEIGHTS), VALUE_FIELD="v", PIXEL_SIZE=50)
    assert "hardly better than the mean" in outcome["VERDICT"]


@pytest.mark.parametrize(
    ("options", "is_at_limit"), [({"MODEL": 2}, True), ({"MODEL": 2, "RANGE": 1e5}, False)]
)
def test_a_range_at_its_limit_is_no_finding(tmp_path, options, is_at_limit):
    slope = layer(POSITIONS, v=POSITIONS[:, 0] - EAST)
    run(
        "kriging",
        INPUT=slope,
        VALUE_FIELD="v",
        PIXEL_SIZE=50,
        OUTPUT_REPORT=tmp_path / "a.html",
        **options,
    )
    assert ("only at the limit" in (tmp_path / "a.html").read_text("utf-8")) == is_at_limit


def test_clipping_blanks_meuse_s_unsampled_peak(shared_data):
    extent = "178440,181560,329600,333760"
    plain, clipped = (meuse(shared_data, EXTENT=extent, CLIP=clip) for clip in (0, 1))
    assert "use CLIP" in plain.log.warnings
    assert not clipped.log.warnings
    assert np.isnan(clipped.values[:30, :25]).all()
    x, y = np.loadtxt(
        shared_data("meuse/meuse_grid.csv"), delimiter=",", skiprows=1, usecols=(0, 1)
    ).T
    cells = np.rint([clipped.grid.row_at(y), clipped.grid.column_at(x)]).astype(int)
    assert np.isfinite(clipped.values[tuple(cells)]).mean() > 0.9


@pytest.mark.parametrize(
    ("name", "values", "is_id"),
    [
        ("fid", np.arange(60) * 3, True),
        ("site", np.arange(60) + 7, True),
        ("depth", np.arange(60) * 3, False),
        ("id", WEIGHTS, False),
    ],
)
def test_a_row_id_is_no_measurement(name, values, is_id):
    outcome = run("idw", INPUT=layer(POSITIONS, **{name: values}), VALUE_FIELD=name, PIXEL_SIZE=50)
    assert ("looks like a row id" in outcome.log.warnings) == is_id


def test_a_message_gives_the_label_with_the_name():
    parameters = {"INPUT": layer(POSITIONS, RADIUS=WEIGHTS), "OUTPUT": "TEMPORARY_OUTPUT"}
    with pytest.raises(QgsProcessingException) as error:
        processing.run("heatfield:temporaldensity", parameters, feedback=Log())
    assert "set “Time of each event” (TIME_FIELD, under Advanced)" in str(error.value)
    assert 'choose from "RADIUS"' in str(error.value)


@pytest.mark.parametrize(
    "text", ['"the INPUT"', r"C:\INPUT\MASK.gpkg", "/INPUT/a", "MASK.shp", "It has no CRS.", "UTC"]
)
def test_other_capitals_stay_as_they_are(text):
    assert with_labels(text, algorithms()[0]) == text


def test_logs_have_no_microseconds_and_no_long_numbers():
    outcome = run("temporaldensity", INPUT=ROOT / "examples" / "data" / "earthquakes_week.csv")
    notes = outcome.log.notes.partition("Results")[0]
    assert re.search(r"Radius: \d+ km.*Time: just after [\d-]+ [\d:]+\.\n", notes, re.DOTALL)
    assert not re.search(r":\d\d\.\d|\d{5}", notes)


@pytest.mark.parametrize(
    ("content", "index"),
    [("Länge;Breite;Größe\n", 2), ("Harvest of 2023,,\nlon,lat,size\n", 2)],
)
@pytest.mark.parametrize("way", ["WEIGHT_FIELD", "WEIGHT_EXPRESSION"])
def test_a_field_from_the_dialog_s_list_works(tmp_path, content, index, way):
    rows = "".join(f"11.{row},46.{row},{row}.5\n" for row in range(1, 5))
    path = tmp_path / "table.csv"
    path.write_text(content + rows.replace(",", ";" if ";" in content else ","), "cp1252")
    table = QgsVectorLayer(str(path))
    listed = table.fields().names()
    chosen = {way: listed[index] if way == "WEIGHT_FIELD" else f'"{listed[index]}"'}
    for source in (table, path):
        outcome = run(
            "kerneldensity",
            INPUT=source,
            X_FIELD=listed[0],
            Y_FIELD=listed[1],
            OUTPUT_VALUE=3,
            **chosen,
        )
        assert outcome.values.sum() == pytest.approx(12, rel=1e-3)


def test_a_title_s_word_gets_a_way_that_works(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("Harvest, 2023\nlon,lat,size\n11.1,46.1,2\n11.2,46.3,3\n")
    table = QgsVectorLayer(str(path))
    with pytest.raises(QgsProcessingException, match="run Points from table on it first"):
        run("kerneldensity", INPUT=table, WEIGHT_FIELD=table.fields().names()[0])
    points = run("pointsfromtable", INPUT=table)["OUTPUT"]
    assert run("kerneldensity", INPUT=points, WEIGHT_FIELD="size")["POINTS_USED"] == 2


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.model3")), ids=lambda path: path.name)
def test_every_example_model_is_valid(path):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(path))
    assert model.validate() == (True, [])


def test_no_new_parameter_invalidates_a_saved_model():
    optional = QgsProcessingParameterDefinition.Flag.FlagOptional
    first = (
        "kerneldensity",
        "temporaldensity",
        "densitychange",
        "hotspots",
        "idw",
        "kriging",
        "mapimage",
        "pointsfromtable",
    )
    definitions = (each.parameterDefinitions() for each in algorithms() if each.name() in first)
    required = {each.name() for own in definitions for each in own if not each.flags() & optional}
    assert required <= set(STORED.split())


@pytest.mark.parametrize(
    ("word", "name"), [("heatmap", "kerneldensity"), ("crime", "hotspots"), ("soil", "kriging")]
)
def test_a_search_finds_the_tool(word, name):
    assert name in [each.name() for each in algorithms() if word in each.tags()]


def test_each_tool_has_a_group_and_a_page_whose_links_hold():
    for algorithm in algorithms():
        assert algorithm.group()
        page = Path(QUrl(algorithm.helpUrl()).toLocalFile())
        html = page.read_text("utf-8")
        assert "<table" in html
        for link, anchor in re.findall(r'(?:href|src)="([^":#]+)#?([^":]*)"', html):
            assert f'id="{anchor}"'.encode() in (page.parent / link).read_bytes() or not anchor
