"""Loads the checkout as the `heatfield` plugin and offers the fixtures that tests share."""

from __future__ import annotations

import importlib.util
import os
import sys
from collections import defaultdict
from itertools import count
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
CASES = ROOT / "tests" / "cases"
SHARED_DATA = ROOT.parent / "shared" / "data"


def import_root_as_heatfield():
    """Import the repository's root under the package's name, whatever its folder is called."""
    specification = importlib.util.spec_from_file_location("heatfield", ROOT / "__init__.py")
    package = importlib.util.module_from_spec(specification)
    sys.modules["heatfield"] = package
    specification.loader.exec_module(package)


import_root_as_heatfield()


class RootAsPlainFolder:
    """Stops pytest from importing the root a second time, under its folder's name."""

    def pytest_collect_directory(self, path, parent):
        return pytest.Dir.from_parent(parent, path=path) if path.resolve() == ROOT else None


def pytest_configure(config):
    # A hook in this file would be asked only about folders below it.
    config.pluginmanager.register(RootAsPlainFolder())
    # Without QGIS, the folders core and files still run.
    if config.pluginmanager.has_plugin("pytest_qgis"):
        config.pluginmanager.import_plugin("qgis_fixtures")


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="run every twelfth case of each test")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--quick"):
        cases = defaultdict(count)
        quick = (item for item in items if not item.get_closest_marker("slow"))
        items[:] = [item for item in quick if next(cases[item.function]) % 12 == 0]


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
