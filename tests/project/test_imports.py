"""Imports point one way, as docs/architecture.md draws them."""

import ast
import sys
from importlib import import_module

import pytest
from conftest import ROOT

from heatfield import core


def imported(path):
    """The full name of everything that a file imports."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else ()
            yield from (".".join(filter(None, [*base, node.module, a.name])) for a in node.names)


@pytest.mark.parametrize(
    ("files", "later"),
    [
        ("algorithms/requests/*.py", "jobs"),
        ("algorithms/outputs/**/*.py", "jobs requests"),
        ("algorithms/inputs/**/*.py", "jobs requests outputs"),
        ("algorithms/runtime/*.py", "jobs requests outputs inputs"),
        ("algorithms/parameters/*.py", "jobs requests outputs inputs runtime"),
        ("algorithms/*.py", "requests outputs"),
        ("core/density/**/*.py", "temporal interpolate network"),
        ("core/interpolate/**/*.py", "temporal density"),
        ("core/clusters/*.py", "interpolate"),
        ("core/network/*.py", "temporal interpolate clusters"),
        ("core/points/*.py", "temporal interpolate density clusters network"),
        ("core/grid/*.py", "temporal interpolate density points"),
        ("core/support/*.py", "temporal interpolate density points grid"),
    ],
)
def test_no_folder_imports_a_later_one(files, later):
    names, top = names_in(files), files.partition("/")[0]
    assert names
    assert not [
        name for name in names if name.startswith(tuple(f"{top}.{x}" for x in later.split()))
    ]


def test_algorithms_use_only_the_names_that_the_core_s_folders_export():
    for name in names_in("algorithms/**/*.py"):
        folder, _, member = name.rpartition(".")
        if name.startswith("core."):
            assert folder.count(".") <= 1, name
            assert member in import_module(f"heatfield.{folder}").__all__, name


@pytest.mark.parametrize("folder", ["inputs", "outputs"])
def test_readers_and_writers_never_see_the_run(folder):
    assert "algorithms.runtime.run.Run" not in names_in(f"algorithms/{folder}/**/*.py")


def test_text_is_parsed_without_qgis_or_gdal():
    own = ("core.", "algorithms.inputs.text.")
    names = {name for name in names_in("algorithms/inputs/text/*.py") if not name.startswith(own)}
    assert not {name.partition(".")[0] for name in names} & {"qgis", "osgeo", "algorithms"}


def test_every_folder_says_what_lives_there():
    folders = {
        path.parent for top in ("core", "algorithms") for path in ROOT.glob(f"{top}/**/*.py")
    }
    assert all(
        ast.get_docstring(ast.parse((each / "__init__.py").read_text("utf-8"))) for each in folders
    )


@pytest.mark.parametrize(
    ("module", "names"),
    [
        ("density", "kernel_density"),
        ("temporal", "temporal_density density_change"),
        ("interpolate", "idw kriging"),
        ("grid", "Grid Raster"),
        ("errors", "InputError"),
    ],
)
def test_public_names_stay_where_the_first_release_defined_them(module, names):
    for name in names.split():
        assert getattr(import_module(f"heatfield.core.{module}"), name) is getattr(core, name)


@pytest.mark.skipif(sys.version_info < (3, 10), reason="the standard library is listed from 3.10")
def test_the_core_needs_only_numpy():
    tops = {name.split(".")[0] for name in names_in("core/**/*.py")}
    assert tops - sys.stdlib_module_names == {"core", "numpy"}


def names_in(files):
    return {name for path in ROOT.glob(files) for name in imported(path)}
