"""An output as its writer sees it, and its look when Processing, which reads no .qml, loads it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import chain, count, filterfalse
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsProcessingLayerPostProcessorInterface, QgsProcessingOutputLayerDefinition
from qgis.PyQt import sip

from ...runtime.delivery import Delivery
from ...runtime.reporter import Reporter
from ...runtime.run import Parameter
from .addresses import Address


class _PostProcessor(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, dress: Callable[[Any], None]) -> None:
        super().__init__()
        self._dress = dress

    def postProcessLayer(self, layer: Any, _context: Any, _feedback: Any) -> None:
        self._dress(layer)
        layer.triggerRepaint()


# QGIS holds only the C++ half of a post-processor.
_alive: list[_PostProcessor] = []


@dataclass
class Destination:
    """An output that is wanted. `dress` is what styles it, once it is written."""

    parameter: Parameter
    address: Address | None
    delivery: Delivery
    reporter: Reporter
    shares_style: bool = False  # with the main output, whose name differs only in its extension
    joins_file: bool = False  # as a table, which another output makes
    dress: Callable[[Any], None] | None = None

    @property
    def name(self) -> str:
        return self.parameter.name

    def load_as(self, source: str) -> str:
        """Have Processing load `source`, if the user asked for this output to be loaded."""
        given = self.parameter.given
        if not isinstance(given, QgsProcessingOutputLayerDefinition):
            return source
        definition = QgsProcessingOutputLayerDefinition(source, given.destinationProject)
        definition.destinationName = given.destinationName
        return replace(self.parameter, given=definition).get("OutputLayer")

    def dress_on_load(self, source: str, dress: Callable[[Any], None], title: str) -> None:
        """Pass the loaded layer to `dress`; give it the `title` unless the user has named it."""
        self.dress, context = dress, self.parameter.context
        if not context.willLoadLayerOnCompletion(source):
            return
        details = context.layerToLoadOnCompletionDetails(source)
        if details.name in ("", self.parameter.definition.description()):
            numbered = chain([title], (f"{title} {number}" for number in count(2)))
            taken = details.project.mapLayersByName if details.project else lambda _: False
            details.name = next(filterfalse(taken, numbered))
        _alive[:] = [*(kept for kept in _alive if not sip.isdeleted(kept)), _PostProcessor(dress)]
        details.setPostProcessor(_alive[-1])

    def write_file(self, write: Callable[[Path], object]) -> str:
        """For an output that is no layer; gives its path."""
        path = self.reporter.results[self.name] = self.parameter.get("FileOutput")
        with self.delivery.draft(Path(path)) as draft:
            write(draft)
        return str(path)
