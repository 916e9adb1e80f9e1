"""Runs inside QGIS Desktop: plays the scenes of a module, notes how each went, and quits."""

import importlib
import inspect
import json
import os
import traceback
from pathlib import Path

import qgis.utils
from qgis.core import QgsProject
from qgis.PyQt.QtCore import QTimer


def play():
    folder, outcomes = Path(os.environ["SCENES_FOLDER"]), {}
    try:
        for plugin in {"processing", "heatfield"} - set(qgis.utils.active_plugins):
            assert qgis.utils.loadPlugin(plugin)
            assert qgis.utils.startPlugin(plugin)
        scenes = importlib.import_module(os.environ["SCENES"])
        for name, scene in inspect.getmembers(scenes, inspect.isfunction):
            if name in os.environ["SCENES_WANTED"].split():
                outcomes[name] = attempt(scene, folder / name)
    except Exception:  # noqa: BLE001 - the test outside reports it
        traceback.print_exc()
    (folder / "outcomes.json").write_text(json.dumps(outcomes))
    os._exit(0)


def attempt(scene, folder):
    folder.mkdir()
    QgsProject.instance().clear()
    try:
        scene(folder)
    except Exception:  # noqa: BLE001 - likewise
        return traceback.format_exc()
    return "passed"


QTimer.singleShot(500, play)
