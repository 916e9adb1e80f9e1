"""The scenes of scenes.py, played in the real QGIS Desktop."""

import ast
import json
import os
import subprocess
from pathlib import Path

import pytest
from conftest import ROOT

HERE = Path(__file__).parent
SCENES = [
    node.name
    for node in ast.parse((HERE / "scenes.py").read_text("utf-8")).body
    if isinstance(node, ast.FunctionDef) and not node.name.startswith(("load_", "assert_"))
]


@pytest.fixture(scope="module")
def played(tmp_path_factory):
    folder = tmp_path_factory.mktemp("desktop")
    settings = {
        "HEATFIELD_PROFILE": str(folder / "profile"),
        "PYTHONPATH": os.pathsep.join([str(HERE), os.environ.get("PYTHONPATH", "")]),
        "SCENES": "scenes",
        "SCENES_FOLDER": str(folder),
        "SCENES_WANTED": " ".join(SCENES),
    }
    done = subprocess.run(
        [ROOT / "scripts" / "qgis", "--code", HERE / "start.py"],
        env={**os.environ, **settings},
        capture_output=True,
        text=True,
        timeout=600,
        check=False,
    )
    assert (folder / "outcomes.json").exists(), done.stdout + done.stderr
    return json.loads((folder / "outcomes.json").read_text()), done.stderr


@pytest.mark.parametrize("scene", SCENES)
def test_in_desktop(played, scene):
    outcomes, errors = played
    assert outcomes.get(scene) == "passed", outcomes.get(scene, errors)
