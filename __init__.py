"""Heatfield: surfaces from points, as a QGIS plugin and as a NumPy library."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .plugin import HeatfieldPlugin


def classFactory(iface: object) -> HeatfieldPlugin:  # noqa: ARG001
    """Give QGIS the plugin. `iface` goes unused, as there is none under qgis_process."""
    # Imported here so that `heatfield.core` works where QGIS is absent.
    from .plugin import HeatfieldPlugin  # noqa: PLC0415

    return HeatfieldPlugin()
