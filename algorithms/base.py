"""What every algorithm shares: its place in the Toolbox, and the way to its job."""

from __future__ import annotations

from importlib import import_module
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputString,
)
from qgis.PyQt.QtGui import QIcon

from .parameters.complaints import complaint
from .parameters.labels import with_labels
from .parameters.manual import page_address
from .parameters.translation import tr
from .parameters.values import with_plain_values

_ICONS = Path(__file__).parent.parent / "icons"


class Algorithm(QgsProcessingAlgorithm):
    """A subclass's name is its id. It declares itself, and its namesake in `jobs` does the work."""

    question: str  # the id of its group in the Toolbox
    page: str  # of the manual
    label: str
    keywords: str  # between commas
    summary: str
    help_text: str

    def name(self) -> str:
        return type(self).__name__.lower()

    def displayName(self) -> str:
        return self.label

    def tags(self) -> list[str]:
        return self.keywords.split(",")

    def shortDescription(self) -> str:
        return self.summary

    def shortHelpString(self) -> str:
        return self.help_text

    def declare(self) -> list[Any]:
        """The parameter and output definitions, in the dialog's order."""
        raise NotImplementedError

    def createInstance(self) -> Algorithm:
        return type(self)()

    def groupId(self) -> str:
        return self.question

    def group(self) -> str:
        return {
            "concentration": tr("Density: where do points concentrate?"),
            "change": tr("Time: what changes?"),
            "interpolation": tr("Interpolation: what lies between samples?"),
            "files": tr("Utilities: tables in, pictures out"),
        }[self.question]

    def helpUrl(self) -> str:
        return page_address(self.page)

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
        self.addOutput(QgsProcessingOutputString("VERDICT", tr("The result in words")))

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        """As QGIS's own check, but saying what would be accepted."""
        parameters = with_plain_values(parameters)
        for definition in self.parameterDefinitions():
            value = parameters.get(definition.name())
            if definition.name() in ("INPUT", "INPUT_B", "TARGETS", "NETWORK") and self._reads(
                value, context
            ):
                continue
            if not definition.checkValueIsAcceptable(value, context):
                return False, with_labels(complaint(definition, value), self)
        return True, ""

    def _reads(self, value: Any, context: QgsProcessingContext) -> bool:
        """Whether the value is a file for our own readers, which open more than QGIS does."""
        from .inputs.tables.source import table_file
        from .runtime.data_sets import ZIPPED, is_file

        if self.parameterDefinition("INPUT").type() != "source":
            return False
        if isinstance(value, str) and (is_file(value) or value.startswith(ZIPPED)):
            return True
        return table_file(value, context) is not None

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> dict[str, Any]:
        from .jobs.attempt import attempt
        from .runtime.run import Run

        run = Run(self, with_plain_values(parameters), context, feedback or QgsProcessingFeedback())
        job = import_module(f".jobs.{type(self).__module__.rpartition('.')[2]}", __package__)
        return attempt(job.execute, run)
