"""Dressing a result when Processing loads it, which reads no .qml file."""

from __future__ import annotations

from itertools import chain, count, filterfalse
from typing import Any, Callable

from qgis.core import QgsProcessingLayerPostProcessorInterface, QgsProcessingOutputLayerDefinition
from qgis.PyQt import sip

from ...runtime.run import Run


class _PostProcessor(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, dress: Callable[[Any], None]) -> None:
        super().__init__()
        self._dress = dress

    def postProcessLayer(self, layer: Any, _context: Any, _feedback: Any) -> None:
        self._dress(layer)
        layer.triggerRepaint()


# QGIS holds only the C++ half of a post-processor.
_alive: list[_PostProcessor] = []


def load_as(run: Run, name: str, source: str) -> str:
    """Have Processing load `source` for that output, if the user asked for it to be loaded."""
    given = run.parameters.get(name)
    if isinstance(given, QgsProcessingOutputLayerDefinition):
        definition = QgsProcessingOutputLayerDefinition(source, given.destinationProject)
        definition.destinationName = given.destinationName
        return run.algorithm.parameterAsOutputLayer({name: definition}, name, run.context)
    return source


def dress_on_load(
    run: Run, name: str, destination: str, dress: Callable[[Any], None], title: str
) -> None:
    """Pass the loaded layer to `dress`, and give it the `title` unless the user has named it."""
    run.looks[name] = dress
    if not run.context.willLoadLayerOnCompletion(destination):
        return
    details = run.context.layerToLoadOnCompletionDetails(destination)
    if details.name in ("", run.algorithm.parameterDefinition(name).description()):
        numbered = chain([title], (f"{title} {number}" for number in count(2)))
        taken = details.project.mapLayersByName if details.project else lambda _: False
        details.name = next(filterfalse(taken, numbered))
    _alive[:] = [*(kept for kept in _alive if not sip.isdeleted(kept)), _PostProcessor(dress)]
    details.setPostProcessor(_alive[-1])
