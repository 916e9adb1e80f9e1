"""Factories for parameter definitions, each with its help."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBand,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExpression,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)
from qgis.core import QgsProcessingParameterDefinition as Definition

from .translation import tr


def explained(definition: Definition, help_text: str) -> Definition:
    definition.setHelp(help_text)
    return definition


def advanced(*definitions: Definition) -> list[Definition]:
    for definition in definitions:
        definition.setFlags(definition.flags() | Definition.Flag.FlagAdvanced)
    return list(definitions)


def added(definition: Definition) -> Definition:
    """For a parameter that the first release lacks. Unless optional, it invalidates its models."""
    definition.setFlags(definition.flags() | Definition.Flag.FlagOptional)
    return definition


def in_dialog(definition: Definition, value: Any) -> Definition:
    """Start the dialog from `value`, while scripts keep the default."""
    definition.setGuiDefaultValueOverride(value)
    return definition


def number(
    name: str, label: str, help_text: str, default: float | None = None, **limits: float
) -> Definition:
    """A number from 0 up, unless `limits` say otherwise. Without a default it may stay unset."""
    kind = QgsProcessingParameterNumber.Type.Double
    limits = {"minValue": 0.0, **limits}
    definition = QgsProcessingParameterNumber(name, label, kind, default, default is None, **limits)
    return explained(definition, help_text)


def integer(
    name: str, label: str, help_text: str, default: int | None = None, least: int = 1
) -> Definition:
    kind = QgsProcessingParameterNumber.Type.Integer
    definition = QgsProcessingParameterNumber(name, label, kind, default, default is None, least)
    return explained(definition, help_text)


def choice(
    name: str, label: str, help_text: str, options: list[str], default: int = 0
) -> Definition:
    definition = QgsProcessingParameterEnum(name, label, options, defaultValue=default)
    return explained(definition, help_text)


def text(name: str, label: str, help_text: str, default: str | None = None) -> Definition:
    definition = QgsProcessingParameterString(name, label, default, optional=default is None)
    return explained(definition, help_text)


def flag(name: str, label: str, help_text: str) -> Definition:
    return explained(QgsProcessingParameterBoolean(name, label, False), help_text)


def expression(name: str, label: str, help_text: str) -> Definition:
    definition = QgsProcessingParameterExpression(name, label, None, "INPUT", optional=True)
    return explained(definition, help_text)


def sink(name: str, label: str, help_text: str, kind: Any, optional: bool = True) -> Definition:
    definition = QgsProcessingParameterFeatureSink(name, label, kind, None, optional, not optional)
    return explained(definition, help_text)


def field(
    name: str, label: str, help_text: str, optional: bool = True, parent: str = "INPUT"
) -> Definition:
    """A field of any type, since numbers and times are often stored as text."""
    definition = QgsProcessingParameterField(
        name, label, parentLayerParameterName=parent, optional=optional
    )
    return explained(definition, help_text)


def fields(name: str, label: str, help_text: str) -> Definition:
    definition = field(name, label, help_text)
    definition.setAllowMultiple(True)
    return definition


def vectors(
    name: str, label: str, help_text: str, *kinds: Any, optional: bool = True
) -> Definition:
    """Without `kinds`, of any type: a dialog that also asks for points lists no tables."""
    types = list(kinds) or [QgsProcessing.SourceType.TypeVector]
    return explained(
        QgsProcessingParameterFeatureSource(name, label, types, None, optional), help_text
    )


def raster(name: str, label: str, help_text: str, optional: bool = False) -> Definition:
    return explained(QgsProcessingParameterRasterLayer(name, label, None, optional), help_text)


def rasters(name: str, label: str, help_text: str) -> Definition:
    kind = QgsProcessing.SourceType.TypeRaster
    return explained(QgsProcessingParameterMultipleLayers(name, label, kind, None, True), help_text)


def band(help_text: str, default: int | None) -> Definition:
    return explained(
        QgsProcessingParameterBand("BAND", tr("Band"), default, "INPUT", True), help_text
    )


def extent(help_text: str) -> Definition:
    return explained(QgsProcessingParameterExtent("EXTENT", tr("Extent"), None, True), help_text)


def crs(name: str, label: str, help_text: str) -> Definition:
    return explained(QgsProcessingParameterCrs(name, label, None, True), help_text)


def new_raster(name: str, label: str, help_text: str, optional: bool = True) -> Definition:
    definition = QgsProcessingParameterRasterDestination(name, label, None, optional, not optional)
    return explained(definition, help_text)


def new_file(name: str, label: str, help_text: str, formats: str, optional: bool) -> Definition:
    definition = QgsProcessingParameterFileDestination(
        name, label, formats, None, optional, not optional
    )
    return explained(definition, help_text)
