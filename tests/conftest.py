"""Loads the checkout as the `heatfield` plugin and offers the fixtures that tests share."""

from __future__ import annotations

import gc
import importlib.util
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsMapLayer
from qgis.PyQt import sip

ROOT = Path(__file__).resolve().parent.parent
SHARED_DATA = ROOT.parent / "shared" / "data"


def import_root_as_heatfield():
    """Import the repository's root under the package's name, whatever its folder is called."""
    specification = importlib.util.spec_from_file_location("heatfield", ROOT / "__init__.py")
    package = importlib.util.module_from_spec(specification)
    sys.modules["heatfield"] = package
    specification.loader.exec_module(package)
    return package


heatfield = import_root_as_heatfield()


class RootAsPlainFolder:
    """Stops pytest from importing the root a second time, under its folder's name."""

    def pytest_collect_directory(self, path, parent):
        return pytest.Dir.from_parent(parent, path=path) if path.resolve() == ROOT else None


def pytest_configure(config):
    # A hook in this file would be asked only about folders below it.
    config.pluginmanager.register(RootAsPlainFolder())
    # Processing is itself a plugin; this lets test modules `import processing` at their top.
    sys.path.append(str(Path(QgsApplication.pkgDataPath()) / "python" / "plugins"))


def delete_stranded_layers():
    """QGIS keeps a failed run's traceback, whose layers would outlive it and crash the exit."""
    for each in gc.get_objects():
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


@pytest.fixture(scope="session")
def shared_data():
    """Give a function from a file's name to its path among the large data sets."""

    def find(name):
        path = SHARED_DATA / name
        if not path.exists():
            # A skip would let CI pass without the checks on real data.
            stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
            stop(f"../shared/data/{name} is absent")
        return path

    return find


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
