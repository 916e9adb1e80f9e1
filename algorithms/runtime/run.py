"""One execution of an algorithm: its parameter values, its log and its results."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
)

from ...core import InputError
from ...core.support import Progress, stage
from ..parameters.labels import with_labels
from ..parameters.values import is_null, unwrapped
from .delivery import Delivery


class Cancelled(Exception):  # noqa: N818 - not an error
    """The user stopped the run."""


@dataclass
class Run:
    """Getters give None for a parameter that is unset, and note the others in `settings`."""

    algorithm: QgsProcessingAlgorithm
    parameters: dict[str, Any]
    context: QgsProcessingContext
    feedback: QgsProcessingFeedback
    results: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    source_names: dict[str, str] = field(default_factory=dict)  # by parameter, once read
    copied_from: dict[str, Path] = field(default_factory=dict)  # where a copy stands in for a file
    looks: dict[str, Callable[[Any], None]] = field(default_factory=dict)  # by output
    delivery: Delivery = field(default_factory=Delivery)

    def has(self, name: str) -> bool:
        return self.algorithm.parameterDefinition(name) is not None

    def is_set(self, name: str) -> bool:
        definition = self.algorithm.parameterDefinition(name)
        if definition is None:
            return False
        value = unwrapped(self.parameters.get(name), self.context)
        if is_null(value):
            value = definition.defaultValue()
        return not is_null(value) and not (isinstance(value, str) and not value.strip())

    def was_chosen(self, name: str) -> bool:
        """Whether the user set it. A dialog or a model hands over every default, chosen or not."""
        defaults = {
            each.name(): each.defaultValue()
            for each in self.algorithm.parameterDefinitions()
            if each.type() == "enum"
        }
        given = unwrapped(self.parameters.get(name), self.context)
        if is_null(given) or str(given) != str(defaults[name]):
            return not is_null(given)
        return not defaults.keys() <= self.parameters.keys()

    def get(self, kind: str, name: str, *arguments: Any) -> Any:
        """The value as QGIS's `parameterAs<kind>` gives it."""
        if not self.is_set(name):
            return None
        getter = getattr(self.algorithm, f"parameterAs{kind}")
        return getter(self.parameters, name, self.context, *arguments)

    def layer_behind(self, name: str) -> QgsMapLayer | None:
        """The whole layer that a parameter names, whatever part of it is asked for."""
        value = unwrapped(self.parameters.get(name), self.context)
        return self.algorithm.parameterAsLayer({name: value}, name, self.context)

    def source(self, name: str) -> QgsProcessingFeatureSource:
        source = self.get("Source", name)
        if source is None:
            raise InputError(f"{name} could not be opened; check the path and the file's format.")
        return source

    def number(self, name: str) -> float | None:
        value = self._setting("Double", name)
        if value is not None and not math.isfinite(value):
            raise InputError(f"{name} is {value}; set it to a finite number.")
        return value

    def integer(self, name: str) -> int | None:
        return self._setting("Int", name)

    def text(self, name: str) -> str | None:
        return self._setting("String", name)

    def flag(self, name: str) -> bool:
        return bool(self._setting("Boolean", name))

    def choice(self, name: str) -> int:
        return int(self._setting("Enum", name) or 0)

    def _setting(self, kind: str, name: str) -> Any:
        value = self.get(kind, name)
        if value is not None:
            self.settings[name] = value
        return value

    def report(self, name: str, value: Any, message: str | None = None) -> None:
        """Return a value that the run chose or found, and keep it in the raster's metadata."""
        self.results[name] = self.settings[name] = value
        if message:
            self.log(message)

    def log(self, message: str) -> None:
        self.feedback.pushInfo(self.labelled(message))

    def warn(self, message: str) -> None:
        self.feedback.pushWarning(self.labelled(message))

    def labelled(self, message: str) -> str:
        return with_labels(message, self.algorithm)

    def conclude(self, verdict: str) -> None:
        """A sentence or two for a report. They end the log, once the files are in place."""
        self.results["VERDICT"] = verdict

    def check_cancelled(self, _share: float = 0.0) -> None:
        """A `Progress` for steps too short to move the bar."""
        if self.feedback.isCanceled():
            raise Cancelled

    def progress(self, start: float, end: float) -> Progress:
        """The callback for the stage between these shares of the run."""

        def advance(share: float) -> None:
            if 100 * share > self.feedback.progress():
                self.feedback.setProgress(100 * share)
            self.check_cancelled()

        return stage(advance, start, end)
