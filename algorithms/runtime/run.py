"""The parameter values of one execution of an algorithm."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsExpressionContext,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsProcessingParameterDefinition,
)

from ...core import InputError
from ..parameters.labels import with_labels
from ..parameters.values import is_null, unwrapped
from .reporter import Reporter


@dataclass(frozen=True)
class Parameter:
    """One that is set to a layer, an extent or a destination, and is opened only when asked.

    `scope` makes the context for expressions. `origin` is the file that a copy stands in for.
    """

    algorithm: QgsProcessingAlgorithm
    name: str
    given: Any
    context: QgsProcessingContext
    scope: Callable[..., QgsExpressionContext]
    origin: Path | None = None

    @property
    def definition(self) -> QgsProcessingParameterDefinition:
        return self.algorithm.parameterDefinition(self.name)

    @property
    def value(self) -> Any:
        return unwrapped(self.given, self.context)

    def get(self, kind: str, *arguments: Any) -> Any:
        """As QGIS's `parameterAs<kind>` gives it."""
        getter = getattr(self.algorithm, f"parameterAs{kind}")
        return getter({self.name: self.given}, self.name, self.context, *arguments)

    def whole_layer(self) -> QgsMapLayer | None:
        """Whatever part of it is asked for."""
        return replace(self, given=self.value).get("Layer")

    def layers(self) -> list[QgsMapLayer]:
        """Of a parameter that takes several. QGIS leaves out any that it cannot open."""
        layers = self.get("LayerList")
        if len(layers) < (len(self.value) if isinstance(self.value, list) else 1):
            raise InputError(
                f"A layer of {self.name} could not be opened; check the paths and their formats."
            )
        return list(layers)

    def features(self) -> QgsProcessingFeatureSource:
        source = self.get("Source")
        if source is None:
            raise InputError(
                f"{self.name} could not be opened; check the path and the file's format."
            )
        return source


class Run:
    """Getters give None for a parameter that is unset, and note the others as settings."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        values: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        self.algorithm, self.context, self._values = algorithm, context, values
        self.reporter = Reporter(feedback, partial(with_labels, algorithm=algorithm))
        scope = partial(algorithm.createExpressionContext, values, context)
        self.parameters = {
            each.name(): Parameter(algorithm, each.name(), values.get(each.name()), context, scope)
            for each in algorithm.parameterDefinitions()
            if _is_set(each, unwrapped(values.get(each.name()), context))
        }

    def has(self, name: str) -> bool:
        return self.algorithm.parameterDefinition(name) is not None

    def is_set(self, name: str) -> bool:
        return name in self.parameters

    def required(self, name: str) -> Parameter:
        if not self.is_set(name):
            raise InputError(f"{name} is required; set it.")
        return self.parameters[name]

    def was_chosen(self, name: str) -> bool:
        """Whether the user set it. A dialog or a model hands over every default, chosen or not."""
        defaults = {
            each.name(): each.defaultValue()
            for each in self.algorithm.parameterDefinitions()
            if each.type() == "enum"
        }
        given = unwrapped(self._values.get(name), self.context)
        if is_null(given) or str(given) != str(defaults[name]):
            return not is_null(given)
        return not defaults.keys() <= self._values.keys()

    def get(self, kind: str, name: str) -> Any:
        return self.parameters[name].get(kind) if self.is_set(name) else None

    def number(self, name: str) -> float | None:
        value = self._setting("Double", name)
        if value is not None and not math.isfinite(value):
            raise InputError(f"{name} is {value}; set it to a finite number.")
        return value

    def integer(self, name: str) -> int | None:
        return self._setting("Int", name)

    def text(self, name: str) -> str | None:
        return self._setting("String", name)

    def fields(self, name: str) -> list[str]:
        kind = "Strings" if hasattr(self.algorithm, "parameterAsStrings") else "Fields"
        return list(self._setting(kind, name) or [])

    def flag(self, name: str) -> bool:
        return bool(self._setting("Boolean", name))

    def choice(self, name: str) -> int:
        return int(self._setting("Enum", name) or 0)

    def _setting(self, kind: str, name: str) -> Any:
        value = self.get(kind, name)
        if value is not None:
            self.reporter.settings[name] = value
        return value


def _is_set(definition: QgsProcessingParameterDefinition, value: Any) -> bool:
    value = definition.defaultValue() if is_null(value) else value
    value = value.strip() if isinstance(value, str) else value
    return not is_null(value) and not (isinstance(value, (str, list)) and not value)
