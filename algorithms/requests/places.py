"""The parameters of Gi*'s places."""

from __future__ import annotations

from dataclasses import replace

from ...core import InputError
from ..inputs.places.reading import PlaceSettings
from ..runtime.run import Run
from .density import size, time_columns, time_settings
from .points import column_from, map_settings, table_settings

_FOR_CELLS = ("PIXEL_SIZE", "MASK", "EXTENT")
_FOR_COUNTS = ("AREAS", "WEIGHT_FIELD", "TIME_FIELD", "TIME_EXPRESSION", "STEP")


def place_settings(run: Run) -> PlaceSettings:
    for name in filter(run.is_set, _FOR_COUNTS if run.is_set("VALUE_FIELD") else ()):
        raise InputError(
            f"VALUE_FIELD makes each feature one place, and {name} is for counting points; set "
            "only one."
        )
    if own := next(filter(run.is_set, ("VALUE_FIELD", "AREAS")), None):
        for name in filter(run.is_set, _FOR_CELLS + ("TARGET_CRS",) * (own == "AREAS")):
            run.reporter.warn(f"{name} is ignored, because {own} gives the places.")
    wanted = {
        "value": column_from(run, "VALUE_FIELD"),
        "weight": column_from(run, "WEIGHT_FIELD"),
        **time_columns(run, any(map(run.is_set, ("STEP", "START", "END")))),
    }
    return PlaceSettings(
        run.required("INPUT"),
        {role: column for role, column in wanted.items() if column},
        run.parameters.get("AREAS"),
        run.choice("CELL_SHAPE") == 0,
        size(run, "RADIUS"),
        table_settings(run),
        replace(map_settings(run), has_radius=None),
        time_settings(run),
    )
