"""The parameters of tables, maps and samples."""

from __future__ import annotations

from qgis.core import QgsCoordinateReferenceSystem

from ...core import InputError
from ..inputs.crs.system import MapSettings
from ..inputs.points.records import Column, TableSettings
from ..inputs.survey import SurveySettings
from ..runtime.run import Run
from ..runtime.wording import counted


def table_settings(run: Run) -> TableSettings:
    return TableSettings(
        {name: text for name in ("X_FIELD", "Y_FIELD") if (text := run.text(name))},
        _crs(run, "CRS"),
        run.text("ENCODING"),
        (None, ".", ",")[run.choice("DECIMAL_SEPARATOR")],
        run.is_set("INPUT_B") or run.is_set("TARGETS"),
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
    value = column_from(run, "VALUE_FIELD", "VALUE_EXPRESSION")
    if value is None:
        raise InputError(
            "VALUE_FIELD is required; set it to the field that holds the values, or set "
            "VALUE_EXPRESSION, such as $z for the points' height."
        )
    covariates = run.parameters["COVARIATES"].layers() if run.is_set("COVARIATES") else []
    fields = run.fields("COVARIATE_FIELDS")
    if fields and len(fields) != len(covariates):
        raise InputError(
            f"COVARIATE_FIELDS has {counted(len(fields), 'field')} for "
            f"{counted(len(covariates), 'raster')} in COVARIATES; give one for each, or none."
        )
    if covariates:
        run.reporter.settings["COVARIATES"] = ", ".join(each.name() for each in covariates)
    return SurveySettings(
        run.required("INPUT"),
        value,
        table_settings(run),
        map_settings(run),
        bool(run.choice("CLIP")),
        run.integer("MAX_POINTS"),
        run.number("SEARCH_RADIUS"),
        run.integer("MIN_POINTS") or 1,
        covariates,
        fields,
    )


def is_paired(run: Run, setting: str, output: str) -> bool:
    """Whether both a setting and the output that it is for are given."""
    if run.is_set(output) and not run.is_set(setting):
        raise InputError(f"{output} needs {setting}; set that too.")
    if run.is_set(setting) and not run.is_set(output):
        run.reporter.warn(f"Nothing is saved for {setting} without {output}; ask for that too.")
    return run.is_set(output)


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
