"""The project's layers that show a file which a run replaces."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from qgis.core import QgsDataProvider, QgsMapLayer, QgsProject, QgsProviderRegistry
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QCoreApplication, QEvent

from ...runtime.data_sets import is_same_file
from ...runtime.main_thread import on_main_thread
from .addresses import Address, layer_file


def layers_showing(project: QgsProject | None, address: Address | None) -> list[QgsMapLayer]:
    if project is None or address is None or address.path is None:
        return []
    return [
        layer
        for layer in project.mapLayers().values()
        if (file := layer_file(layer))
        and is_same_file(file, address.path)
        and address.table in (None, _table(layer) or address.table)
    ]


@contextmanager
def released(layers: list[QgsMapLayer]) -> Iterator[None]:
    """Close the layers' files for the block, and open them afresh.

    Windows cannot replace an open file, and elsewhere a layer would go on showing the old one.
    """
    sources = [(layer, layer.source()) for layer in layers]

    def close() -> None:
        for layer, _ in sources:
            _point_at(layer, "")
        # QGIS's pool closes its connections only once these events are handled.
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def reopen() -> None:
        for layer, source in sources:
            _point_at(layer, source)

    if not layers:
        yield
        return
    try:
        on_main_thread(close)
        yield
    finally:
        on_main_thread(reopen)


def _point_at(layer: QgsMapLayer, source: str) -> None:
    if sip.isdeleted(layer):
        return
    layer.setDataSource(
        source, layer.name(), layer.providerType(), QgsDataProvider.ProviderOptions()
    )
    if source:
        layer.reload()
        layer.triggerRepaint()


def _table(layer: QgsMapLayer) -> str | None:
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    return parts.get("layerName") or None
