"""Messages in the dialog's words. They are written with parameters' names, which scripts use."""

from __future__ import annotations

import re

from qgis.core import QgsProcessingAlgorithm
from qgis.core import QgsProcessingParameterDefinition as Definition

# Quoted text and parts of paths are the user's own. CRS is also a plain word.
_NAME = re.compile(
    r'"[^"]*"|(?<![\w/\\.:=|-])(?!CRS\b)[A-Z][A-Z_]+(?![\w/\\=|-]|\.\w)'
    r"|(?:^|(?<=[Ss]et )|(?<=and ))CRS\b"
)


def with_labels(message: str, algorithm: QgsProcessingAlgorithm) -> str:
    """The message with each parameter's label before its name."""
    definitions = {each.name(): each for each in algorithm.parameterDefinitions()}
    seen: set[str] = set()

    def labelled(match: re.Match[str]) -> str:
        name = match[0]
        if name not in definitions:
            return name
        is_folded = name not in seen and definitions[name].flags() & Definition.Flag.FlagAdvanced
        seen.add(name)
        return f"“{definitions[name].description()}” ({name}{', under Advanced' * bool(is_folded)})"

    return _NAME.sub(labelled, message)
