"""The object that QGIS loads and unloads."""

from __future__ import annotations

from qgis.core import QgsApplication

from .provider import HeatfieldProvider


class HeatfieldPlugin:
    """Keeps the provider in the Processing registry for as long as the plugin is enabled."""

    def __init__(self) -> None:
        self._provider: HeatfieldProvider | None = None

    def initProcessing(self) -> None:
        """Register the provider, once. This is all that qgis_process calls."""
        if self._provider is None:
            self._provider = HeatfieldProvider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        """Start in QGIS Desktop, where the Toolbox is the whole interface."""
        self.initProcessing()

    def unload(self) -> None:
        """Take the provider out of the registry, which deletes it."""
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None
