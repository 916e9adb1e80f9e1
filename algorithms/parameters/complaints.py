"""Why a parameter refuses a value."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterDefinition as Definition
from qgis.core import (
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
)


def complaint(definition: Definition, value: Any) -> str:
    """Why QGIS does not accept `value`, and what it would accept."""
    name = definition.name()
    if value is None or (isinstance(value, str) and not value):
        return f"{name} is required; set it."
    if isinstance(definition, QgsProcessingParameterNumber):
        low, high = definition.minimum(), definition.maximum()
        span = f"from {low:g} to {high:g}" if high < 1e300 else f"of at least {low:g}"
        return f"{name} is {value}; set it to a number{' ' + span if low > -1e300 else ''}."
    if isinstance(definition, QgsProcessingParameterEnum):
        options = ", ".join(f"{index} ({text})" for index, text in enumerate(definition.options()))
        return f"{name} is {value}; set it to one of {options}."
    if isinstance(definition, QgsProcessingParameterExtent):
        return f"{name} is {value}; write it as xmin,xmax,ymin,ymax [EPSG:code]."
    if isinstance(
        definition,
        (
            QgsProcessingParameterFeatureSource,
            QgsProcessingParameterRasterLayer,
            QgsProcessingParameterMultipleLayers,
        ),
    ):
        return f"{name} could not be opened from {value}; check the path and the file's format."
    return f"{name} cannot be {value}; see its help: {definition.help()}"
