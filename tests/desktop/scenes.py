"""What a user does in QGIS Desktop. Each scene takes a folder, and starts with an empty project."""

import shutil
from pathlib import Path

import numpy as np
from processing.core.ProcessingResults import resultsList
from processing.modeler.ModelerDialog import ModelerDialog
from qgis.core import (
    QgsApplication,
    QgsProcessingModelAlgorithm,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtWidgets import QComboBox, QDialogButtonBox, QScrollArea
from qgis.utils import iface
from window import Dialog, drawn, layers_of, pause, run

ROOT = Path(__file__).resolve().parents[2]


def load_table(folder):
    """300 events in 2022, and 400 farther east in 2023."""
    random = np.random.default_rng(0)
    years = np.repeat([2022, 2023], [300, 400])
    x, y = random.normal([[11], [46]], 0.01, (2, 700))
    rows = zip(x + 0.02 * (years - 2022), y, years, random.integers(1, 13, 700))
    lines = (f"{x:.5f},{y:.5f},{year}-{month:02}-15" for x, y, year, month in rows)
    (folder / "thefts.csv").write_text("\n".join(["lon,lat,day", *lines]))
    return iface.addVectorLayer(str(folder / "thefts.csv"), "thefts", "ogr")


def assert_shown_as_saved(path, kind):
    (shown,) = layers_of(path)
    copy = shutil.copytree(path.parent, path.parent.with_name("copy"), dirs_exist_ok=True)
    fresh = QgsProject.instance().addMapLayer(kind(str(copy / path.name)), False)
    assert abs(shown.extent().area() / fresh.extent().area() - 1) < 1e-3  # an index rounds it
    assert drawn(shown, fresh.extent()) == drawn(fresh)
    QgsProject.instance().removeMapLayer(fresh)


def a_loaded_table_is_offered(folder):
    table, dialog = load_table(folder), Dialog("kerneldensity")
    assert dialog.fields["INPUT"].wrappedWidget().findChild(QComboBox).currentText() == table.name()
    results = dialog.run()
    assert results["POINTS_USED"] == 700
    assert results["VERDICT"] in dialog.log
    (density,) = layers_of(results["OUTPUT"])
    assert density.name().startswith("Density of thefts (radius ")
    dialog.close()


def a_second_run_to_a_loaded_raster_shows_at_once(folder):
    load_table(folder)
    path, dialog = folder / "out" / "density.tif", Dialog("kerneldensity")
    dialog.fill(RADIUS=300, OUTPUT=str(path)).run()
    before = drawn(*layers_of(path))
    dialog.fill(RADIUS=1500).run()
    assert drawn(*layers_of(path)) != before
    assert_shown_as_saved(path, QgsRasterLayer)
    dialog.close()


def a_second_run_to_loaded_hot_spots_shows_at_once(folder):
    load_table(folder)
    density = run("kerneldensity")["OUTPUT"]
    for name in ("spots.gpkg", "spots.shp"):
        path, dialog = folder / "out" / name, Dialog("hotspots")
        dialog.fill(INPUT=density, OUTPUT=str(path)).run()
        drawn(*layers_of(path))
        assert {each["level"] for each in layers_of(path)[0].getFeatures()} == {10, 25, 50}
        dialog.fill(LEVELS="70").run()
        assert {each["level"] for each in layers_of(path)[0].getFeatures()} == {70}
        assert_shown_as_saved(path, QgsVectorLayer)
        dialog.close()


def two_periods_are_compared(folder):
    load_table(folder)
    results = run("densitychange", PERIOD="2022", PERIOD_B="2023")
    assert results["VERDICT"].startswith("2023 has 400 events against 300 in 2022")
    (change,) = layers_of(results["OUTPUT"])
    assert "2023 against 2022" in change.name()
    cells = change.dataProvider().bandStatistics(1)
    assert cells.minimumValue < -0.3 * cells.maximumValue < 0


def the_example_model_opens_valid(_folder):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(ROOT / "examples" / "hot_spots.model3"))
    designer = ModelerDialog.create(model)
    designer.show()
    pause()
    assert designer.model().validate() == (True, [])
    assert not designer.messageBar().items()
    designer.close()


def a_picture_is_listed_in_the_results_viewer(folder):
    load_table(folder)
    run("kerneldensity")
    dialog = Dialog("mapimage")
    ramps = dialog.fields["COLOR_RAMP"].wrappedWidget()
    assert isinstance(ramps, QComboBox)
    ramps.setCurrentIndex(ramps.findText("Blues"))
    results = dialog.run()
    assert "'COLOR_RAMP' : 'Blues'" in dialog.log
    assert resultsList.getResults()[-1].filename == results["OUTPUT"]
    dialog.close()


def every_dialog_has_help_and_shows_its_output(_folder):
    for algorithm in QgsApplication.processingRegistry().providerById("heatfield").algorithms():
        dialog = Dialog(algorithm.name())
        assert dialog.window.buttonBox().button(QDialogButtonBox.StandardButton.Help).isVisible()
        view = dialog.window.mainWidget().findChild(QScrollArea).viewport()
        output = dialog.fields["OUTPUT"].wrappedWidget()
        assert output.mapTo(view, output.rect().topLeft()).y() + 20 < view.height(), (
            algorithm.name()
        )
        dialog.close()
