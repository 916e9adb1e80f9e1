"""The manual's page of parameters, made from the help that the dialogs show."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication
from qgis.core import QgsProcessingParameterDefinition as Definition

from heatfield.provider import ALGORITHMS

_INTRODUCTION = """# Parameters

`scripts/parameters` writes this page from the algorithms' help. Scripts and `qgis_process` use the
names in capitals, and give a choice by its number. Dialogs show those marked † under Advanced.
"""
_TYPES = {
    "boolean": "true or false",
    "crs": "CRS",
    "enum": "choice",
    "fileDestination": "new file",
    "rasterDestination": "new raster",
    "sink": "new layer",
    "source": "layer",
    "string": "text",
}


def page() -> str:
    lines = [_INTRODUCTION]
    for algorithm_class in ALGORITHMS:
        algorithm = algorithm_class()
        algorithm.initAlgorithm()
        lines += _section(algorithm)
    return "\n".join(lines)


def _section(algorithm: Any) -> Iterator[str]:
    yield f"## {algorithm.displayName()}\n\n`heatfield:{algorithm.name()}`\n"
    yield algorithm.shortHelpString().replace("\n", "\n\n") + "\n"
    yield "| Name | Label | Type | Default | Meaning |\n|---|---|---|---|---|"
    yield from map(_parameter, algorithm.parameterDefinitions())
    yield "\n| Output | Label |\n|---|---|"
    for output in algorithm.outputDefinitions():
        yield _row(f"`{output.name()}`", output.description())
    yield ""


def _parameter(definition: Definition) -> str:
    mark = " †" if definition.flags() & Definition.Flag.FlagAdvanced else ""
    meaning = definition.help()
    if definition.type() == "enum":
        meaning += "".join(f"<br>{i}: {text}" for i, text in enumerate(definition.options()))
    kind = _TYPES.get(definition.type(), definition.type())
    name = f"`{definition.name()}`{mark}"
    return _row(name, definition.description(), kind, _default(definition), meaning)


def _default(definition: Definition) -> str:
    value = definition.defaultValue()
    if value is None:
        return "unset" if definition.flags() & Definition.Flag.FlagOptional else "required"
    return str(value).lower() if isinstance(value, bool) else str(value).removesuffix(".0")


def _row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


if __name__ == "__main__":
    application = QgsApplication([], False)
    Path(sys.argv[1]).write_text(page(), "utf-8")
