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
names in capitals, and give a choice by its number. Dialogs keep most of them under Advanced. Every
algorithm also returns its [`VERDICT`](maps.md#verdicts).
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


_SHARED = {
    "Points and tables": ("kerneldensity", "idw", "pointsfromtable"),
    "The map": ("kerneldensity", "idw"),
    "Density": ("kerneldensity", "temporaldensity", "densitychange"),
    "Time": ("temporaldensity", "densitychange"),
    "Interpolation": ("idw", "kriging"),
}
_HEAD = "| Name | Label | Type | Default | Meaning |\n|---|---|---|---|---|"


def page() -> str:
    algorithms = [each() for each in ALGORITHMS]
    for algorithm in algorithms:
        algorithm.initAlgorithm()
    rows = {each.name(): _rows(each) for each in algorithms}
    shared: dict[str, list[str]] = {}
    for title, (first, *others) in _SHARED.items():
        taken = [row for group in shared.values() for row in group]
        shared[title] = [
            row
            for row in rows[first]
            if row not in taken and all(row in rows[each] for each in others)
        ]
    lines = [_INTRODUCTION]
    for algorithm in algorithms:
        lines += _section(algorithm, rows[algorithm.name()], shared)
    lines.append("# Shared parameters\n")
    for title, group in shared.items():
        lines += [f"## {title}\n", _HEAD, *group, ""]
    return "\n".join(lines)


def _section(algorithm: Any, rows: list[str], shared: dict[str, list[str]]) -> Iterator[str]:
    yield f"## {algorithm.displayName()}\n\n`heatfield:{algorithm.name()}`\n"
    yield algorithm.shortHelpString().replace("\n", "\n\n") + "\n"
    groups = {title: group for title, group in shared.items() if set(group) <= set(rows)}
    if groups:
        links = (f"[{title}](#{title.lower().replace(' ', '-')})" for title in groups)
        yield f"It takes the parameters under {', '.join(links)}, and these:\n"
    yield _HEAD
    yield from (row for row in rows if not any(row in group for group in groups.values()))
    yield ""


def _rows(algorithm: Any) -> list[str]:
    results = (
        _row(f"`{each.name()}`", each.description(), "result", "", "")
        for each in algorithm.outputDefinitions()
        if algorithm.parameterDefinition(each.name()) is None and each.name() != "VERDICT"
    )
    return [*map(_parameter, algorithm.parameterDefinitions()), *results]


def _parameter(definition: Definition) -> str:
    meaning = definition.help()
    if definition.type() == "enum":
        meaning += "".join(f"<br>{i}: {text}" for i, text in enumerate(definition.options()))
    kind = _TYPES.get(definition.type(), definition.type())
    name = f"`{definition.name()}`"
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
