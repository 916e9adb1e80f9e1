"""The parameters of densities, with their times."""

from __future__ import annotations

from qgis.PyQt.QtCore import QDate, QDateTime

from ...core import InputError
from ...core.density import EDGE_CORRECTIONS, METHODS, RADIUS_RULES, TWO_RADII, DensityOptions
from ...core.kernels import KERNELS
from ...core.support import positive
from ...core.temporal import TIME_KERNELS, TIME_UNITS
from ..inputs.density_input import DensitySettings, PointsWanted
from ..inputs.layers.features import as_text
from ..inputs.points.records import ANY_DATES, GROUP, Column
from ..inputs.text.time_counts import Moment, TimeSettings
from ..runtime.run import Run
from .points import column_from, map_settings, table_settings

_OUTPUTS = ("raw", "density", "density", "per-cell", "probability", "per-point")
_PER_KM2 = 2


def density_settings(run: Run, needs_time: bool = False) -> DensitySettings:
    wanted = {
        "weight": column_from(run, "WEIGHT_FIELD", "WEIGHT_EXPRESSION"),
        "radius": column_from(run, "RADIUS_FIELD"),
        **time_columns(run, needs_time),
        "value": column_from(run, "VALUE_FIELD"),
        GROUP: column_from(run, "GROUP_FIELD"),
        "denominator": column_from(run, "DENOMINATOR_FIELD"),
    }
    columns = {role: column for role, column in wanted.items() if column}
    if "radius" in columns and run.flag("ADAPTIVE"):
        raise InputError(TWO_RADII)
    radius = None if "radius" in columns else size(run, "RADIUS")
    first = PointsWanted(run.required("INPUT"), columns, radius)
    return DensitySettings(
        (first, _other_side(run, first)) if run.has("INPUT_B") else (first,),
        table_settings(run),
        map_settings(run),
        time_settings(run) if "time" in columns else TimeSettings(),
        _options(run),
        run.choice("OUTPUT_VALUE") == _PER_KM2,
    )


def _other_side(run: Run, first: PointsWanted) -> PointsWanted:
    weight, radius = column_from(run, "WEIGHT_FIELD_B"), size(run, "RADIUS_B")
    columns = {**first.columns, **({"weight": weight} if weight else {})}
    if radius:
        columns.pop("radius", None)
    return PointsWanted(run.parameters.get("INPUT_B", first.source), columns, radius)


def _options(run: Run) -> DensityOptions:
    options = DensityOptions(
        KERNELS[run.choice("KERNEL")],
        run.number("DECAY") or 0.0,
        _OUTPUTS[run.choice("OUTPUT_VALUE")],
        METHODS[run.choice("METHOD")],
        run.integer("STAMP_RADIUS"),
        RADIUS_RULES[run.choice("BANDWIDTH_RULE")],
        run.flag("ADAPTIVE"),
        EDGE_CORRECTIONS[run.choice("EDGE_CORRECTION")],
    )
    if options.stamp_radius is not None and options.method != "s-matrix":
        run.reporter.warn("STAMP_RADIUS is ignored, because METHOD is not S-matrix.")
    if options.decay and options.kernel != "triangular":
        run.reporter.warn("DECAY is ignored, because KERNEL is not triangular.")
    return options


def time_columns(run: Run, is_needed: bool) -> dict[str, Column | None]:
    clock = column_from(run, "TIME_OF_DAY_FIELD")
    found = ANY_DATES if is_needed or clock else None
    return {
        "time": column_from(run, "TIME_FIELD", "TIME_EXPRESSION") or found,
        "time of day": clock,
    }


def time_settings(run: Run) -> TimeSettings:
    for name in filter(run.is_set, ("TIME", "PERIOD") if run.is_set("STEP") else ()):
        raise InputError(f"{name} asks for one map and STEP for a series; set only one.")
    if run.has("TIME") and not run.is_set("STEP") and (run.is_set("START") or run.is_set("END")):
        raise InputError("START and END describe a series; set STEP too, or use PERIOD or TIME.")
    date_format = (run.text("DATE_FORMAT") or "").strip()
    moments = (
        Moment(
            end,
            run.text(f"PERIOD{end}"),
            _time(run, f"TIME{end}"),
            size(run, f"TIME_BANDWIDTH{end}"),
        )
        for end in ("", "_B")
        if run.has(f"TIME{end}")
    )
    return TimeSettings(
        date_format if "%" in date_format else date_format.lower(),
        TIME_UNITS[run.choice("TIME_UNIT")],
        run.was_chosen("TIME_UNIT"),
        TIME_KERNELS[run.choice("TIME_KERNEL")],
        tuple(moments),
        run.number("STEP"),
        _time(run, "START"),
        _time(run, "END"),
    )


def _time(run: Run, name: str) -> str | None:
    given = run.parameters[name].given if run.is_set(name) else None
    return as_text(given) if isinstance(given, (QDate, QDateTime)) else run.text(name)


def size(run: Run, name: str) -> float | None:
    size = run.number(name)
    return None if size is None else positive(size, name)
