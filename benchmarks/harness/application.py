"""QGIS inside this process, so that its start-up stays out of the timings."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from qgis.core import QgsApplication

import heatfield


@contextmanager
def qgis_without_plugin() -> Iterator[None]:
    """Run QGIS with Processing loaded; a process can do so only once."""
    application = QgsApplication([], False)
    application.initQgis()
    sys.path.append(str(Path(application.pkgDataPath()) / "python" / "plugins"))
    from processing.core.Processing import Processing  # noqa: PLC0415

    Processing.initialize()
    try:
        yield
    finally:
        application.exitQgis()


@contextmanager
def running_qgis() -> Iterator[None]:
    """Run QGIS with Processing and Heatfield loaded."""
    with qgis_without_plugin():
        plugin = heatfield.classFactory(None)
        plugin.initProcessing()
        try:
            yield
        finally:
            plugin.unload()


def run_algorithm(algorithm: str, parameters: dict[str, object], feedback: object = None) -> None:
    """Call `processing.run`, which can be imported only while QGIS runs."""
    import processing  # noqa: PLC0415

    processing.run(algorithm, parameters, feedback=feedback)
