"""Each way of installing runs the main job away from the checkout."""

import configparser
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from conftest import ROOT
from helpers import read

LIBRARY_JOB = """
import importlib.util, pathlib, sys
import heatfield
from heatfield.core import kernel_density

assert importlib.util.find_spec("qgis") is None
package = pathlib.Path(heatfield.__file__).parent
assert pathlib.Path(sys.prefix) in package.parents and (package / "py.typed").exists()
raster = kernel_density([20, 28, 15], [20, 14, 15], radius=10, cell_size=0.1)
print(raster.values.sum() * 0.1**2)
"""


def call(*command, folder, **variables):
    # pip must see its own configuration, not the scratch profile's, and no path to the checkout.
    hidden = ("PYTHONPATH", "QGIS_PLUGINPATH", "XDG_CONFIG_HOME")
    inherited = {name: value for name, value in os.environ.items() if name not in hidden}
    done = subprocess.run(
        list(map(str, command)),
        cwd=folder,
        env={**inherited, **variables},
        capture_output=True,
        encoding="utf-8",
        timeout=900,
        check=False,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    with zipfile.ZipFile(call(ROOT / "scripts" / "package", ".", folder=folder).strip()) as opened:
        yield opened


@pytest.fixture
def plain_python(tmp_path):
    call(sys.executable, "-m", "venv", "venv", folder=tmp_path)
    return tmp_path / "venv" / "bin" / "python"


def test_the_zip_follows_the_plugin_repository_s_rules(archive):
    files = [Path(name) for name in archive.namelist() if not name.endswith("/")]
    assert {file.parts[0] for file in files} == {"heatfield"}
    assert {file.parts[1] for file in files if len(file.parts) > 2} == {
        "algorithms",
        "core",
        "docs",
        "examples",
        "icons",
    }
    kinds = {".py", ".svg", ".txt", ".md", ".typed", "", ".png", ".csv", ".model3"}
    assert {file.suffix for file in files} <= kinds
    assert Path("heatfield/examples/hot_spots.model3") in files
    assert Path("heatfield/LICENSE") in files
    assert Path(archive.filename).stat().st_size < 25e6
    parser = configparser.ConfigParser()
    parser.read_string(archive.read("heatfield/metadata.txt").decode())
    metadata = dict(parser["general"])  # raises on a bare %
    assert Path("heatfield", metadata["icon"]) in files
    assert Path(archive.filename).name == f"heatfield-{metadata['version']}.zip"


def test_the_zip_runs_in_a_new_profile(archive, tmp_path):
    profile = tmp_path / "settings"
    archive.extractall(profile / "profiles" / "default" / "python" / "plugins")
    shutil.copy(ROOT / "examples" / "data" / "earthquakes_week.csv", tmp_path / "points.csv")
    program = max(Path(sys.base_prefix, "bin").glob("qgis_process*"))  # Debian's real one is .bin
    settings = {
        "folder": tmp_path,
        "PATH": f"{program.parent}{os.pathsep}{os.defpath}",
        "QGIS_CUSTOM_CONFIG_PATH": str(profile),
        "XDG_CONFIG_HOME": str(profile / "config"),
    }
    call(program, "plugins", "enable", "heatfield", **settings)
    output = tmp_path / "density.tif"
    job = ("heatfield:kerneldensity", "--", "INPUT=points.csv", f"OUTPUT={output}")
    call(program, "run", *job, **settings)
    assert read(output).max() > 0


def test_the_wheel_runs_in_a_plain_venv(plain_python, tmp_path):
    call(plain_python, "-m", "pip", "wheel", "--no-deps", ROOT, folder=tmp_path)
    call(plain_python, "-m", "pip", "install", *tmp_path.glob("heatfield-*.whl"), folder=tmp_path)
    total = call(plain_python, "-c", LIBRARY_JOB, folder=tmp_path)
    assert float(total) == pytest.approx(3, rel=1e-4)


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this copy is no clone")
def test_pip_installs_from_git(plain_python, tmp_path):
    # Git refuses a clone that belongs to someone else, as it does to root in a chroot.
    trust = tmp_path / "gitconfig"
    trust.write_text(f"[safe]\ndirectory = {ROOT}\ndirectory = {ROOT / '.git'}\n")
    install = (plain_python, "-m", "pip", "install", f"git+{ROOT.as_uri()}")
    call(*install, folder=tmp_path, GIT_CONFIG_GLOBAL=str(trust))
    total = call(plain_python, "-c", LIBRARY_JOB, folder=tmp_path)
    assert float(total) == pytest.approx(3, rel=1e-4)
