"""What every algorithm shares: its place in the Toolbox and how it fails."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
)
from qgis.PyQt.QtGui import QIcon

from ..core import InputError
from .inputs.tables.source import table_file
from .outputs.destinations import check_destinations
from .parameters import complaint, tr
from .run import Cancelled, Run

_ICONS = Path(__file__).parent.parent / "icons"


class Algorithm(QgsProcessingAlgorithm):
    """A subclass declares its parameters and outputs, and does its work in `execute`."""

    def declare(self) -> list[Any]:
        """The parameter and output definitions, in the dialog's order."""
        raise NotImplementedError

    def execute(self, run: Run) -> None:
        """Do the work and leave the outputs in `run.results`."""
        raise NotImplementedError

    def createInstance(self) -> Algorithm:
        return type(self)()

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return str(_ICONS / f"{self.name()}.svg")

    def initAlgorithm(self, _configuration: Any = None) -> None:
        for definition in self.declare():
            if hasattr(definition, "checkValueIsAcceptable"):
                self.addParameter(definition)
            else:
                self.addOutput(definition)

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        """As QGIS's own check, but saying what would be accepted."""
        for definition in self.parameterDefinitions():
            value = parameters.get(definition.name())
            if definition.name() in ("INPUT", "INPUT_B") and self._reads(value, context):
                continue
            if not definition.checkValueIsAcceptable(value, context):
                return False, complaint(definition, value)
        return True, ""

    def _reads(self, value: Any, context: QgsProcessingContext) -> bool:
        """Whether the value is a table file for our own reader, which opens more than OGR does."""
        takes_tables = self.parameterDefinition("X_FIELD") is not None
        return takes_tables and table_file(value, context) is not None

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> dict[str, Any]:
        run = Run(self, parameters, context, feedback or QgsProcessingFeedback())
        try:
            check_destinations(run)
            self.execute(run)
            run.check_cancelled()
            run.delivery.publish()
        except InputError as error:
            message = str(error)
        except Cancelled:
            message = tr("Cancelled; no unfinished file was kept.")
        except MemoryError:
            message = tr("There is not enough memory; close other programs or use fewer points.")
        else:
            return run.results
        finally:
            run.delivery.discard()
        # Raised out here so that no chain of Python errors reaches the log.
        raise QgsProcessingException(message)
