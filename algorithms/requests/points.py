"""The parameters of tables, maps and samples."""

from __future__ import annotations

from qgis.core import QgsCoordinateReferenceSystem

from ...core import InputError
from ..inputs.crs.system import MapSettings
from ..inputs.points.records import Column, TableSettings
from ..inputs.survey import SurveySettings
from ..runtime.run import Run


def table_settings(run: Run) -> TableSettings:
    return TableSettings(
        {name: text for name in ("X_FIELD", "Y_FIELD") if (text := run.text(name))},
        _crs(run, "CRS"),
        run.text("ENCODING"),
        (None, ".", ",")[run.choice("DECIMAL_SEPARATOR")],
        run.is_set("INPUT_B"),
    )


def map_settings(run: Run) -> MapSettings:
    return MapSettings(
        run.choice("UNITS"),
        _crs(run, "TARGET_CRS"),
        run.get("RasterLayer", "TEMPLATE"),
        run.parameters.get("EXTENT"),
        run.parameters.get("MASK"),
        (run.number("PIXEL_SIZE"), run.integer("COLUMNS"), run.integer("ROWS")),
        any(map(run.is_set, ("RADIUS", "RADIUS_B", "RADIUS_FIELD"))) if run.has("RADIUS") else None,
        run.flag("KEEP_PLACEHOLDERS"),
        run.context.transformContext(),
    )


def survey_settings(run: Run) -> SurveySettings:
    value = column_from(run, "VALUE_FIELD")
    if value is None:
        raise InputError("VALUE_FIELD is required; set it to the field that holds the values.")
    return SurveySettings(
        run.required("INPUT"),
        value,
        table_settings(run),
        map_settings(run),
        bool(run.choice("CLIP")),
        run.integer("MAX_POINTS"),
        run.number("SEARCH_RADIUS"),
        run.integer("MIN_POINTS") or 1,
    )


def column_from(run: Run, field: str, expression: str | None = None) -> Column | None:
    """What the field parameter, or the expression that can stand in for it, asks for."""
    name, formula = run.text(field), run.text(expression) if expression else None
    if name and formula:
        raise InputError(f"{field} and {expression} are both set; set only one.")
    if expression and formula:
        return Column(expression, formula, is_expression=True)
    return Column(field, name) if name else None


def _crs(run: Run, name: str) -> QgsCoordinateReferenceSystem | None:
    crs = run.get("Crs", name)
    if (
        crs is not None
        and not crs.isValid()
        and isinstance(given := run.parameters[name].given, str)
    ):
        raise InputError(
            f"{name} is {given}, which is no known CRS; give a code such as EPSG:4326."
        )
    return crs if crs is not None and crs.isValid() else None
