"""Loads the plugin in real QGIS, for the tests that need it."""

import gc
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsProcessingContext,
)
from qgis.PyQt import sip

import heatfield

ROOT = Path(heatfield.__file__).parent
# Processing is itself a plugin; this lets test modules `import processing` at their top.
PLUGINS = Path(QgsApplication.pkgDataPath()) / "python" / "plugins"
sys.path.append(str(PLUGINS))


def delete_stranded_layers():
    """QGIS keeps a failed run's traceback, whose layers would outlive it and crash the exit."""
    for each in gc.get_objects():
        if type(each) is QgsProcessingContext and not sip.isdeleted(each) and sip.ispyowned(each):
            each.temporaryLayerStore().removeAllMapLayers()
        if issubclass(type(each), QgsMapLayer) and not sip.isdeleted(each) and sip.ispyowned(each):
            sip.delete(each)


@pytest.fixture(scope="session", autouse=True)
def heatfield_plugin(qgis_processing):  # noqa: ARG001
    """Load the plugin the way QGIS does, so that `processing.run("heatfield:...")` works."""
    plugin = heatfield.classFactory(None)
    plugin.initProcessing()
    yield plugin
    delete_stranded_layers()
    plugin.unload()


@pytest.fixture(scope="session", autouse=True)
def canvas_with_a_crs(qgis_canvas):
    """Processing describes the canvas before each run, and PROJ complains if it has no CRS."""
    qgis_canvas.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:4326"))


@dataclass(frozen=True)
class QgisProcess:
    """The real qgis_process. Call it, or use `Popen([*it.argv, ...], env=it.env)`."""

    argv: list[str]
    env: dict[str, str]

    def __call__(self, *arguments, timeout=300, **options):
        """Run to the end and capture the output as text; `options` go to `subprocess.run`."""
        return subprocess.run(
            [*self.argv, *map(str, arguments)],
            env=self.env,
            capture_output=True,
            encoding="utf-8",
            timeout=timeout,
            check=False,
            **options,
        )


@pytest.fixture(scope="session")
def qgis_process(tmp_path_factory):
    """Give the real qgis_process, with the plugin enabled in a new profile."""
    profile = tmp_path_factory.mktemp("qgis_profile")
    return QgisProcess(
        argv=[str(ROOT / "scripts" / "qgis_process")],
        env={**os.environ, "HEATFIELD_PROFILE": str(profile)},
    )
