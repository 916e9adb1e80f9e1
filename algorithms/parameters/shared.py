"""The parameters for points, tables and grids, which most algorithms share."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessing, QgsProcessingOutputNumber, QgsProcessingOutputString
from qgis.core import QgsProcessingParameterDefinition as Definition

from .definitions import (
    added,
    advanced,
    choice,
    crs,
    extent,
    field,
    flag,
    integer,
    new_raster,
    number,
    raster,
    text,
    vectors,
)
from .translation import tr


def point_input() -> Definition:
    return vectors(
        "INPUT",
        tr("Points"),
        tr(
            "A point layer, or a table with longitude and latitude columns. Each part of a "
            "multipoint counts as a point."
        ),
        optional=False,
    )


def units() -> Definition:
    return choice(
        "UNITS",
        tr("Distance unit"),
        tr(
            "The unit of every distance here. Longitude/latitude is measured along great circles; "
            "so is Web Mercator once a unit is named."
        ),
        [
            tr("Layer units (metres for longitude/latitude)"),
            tr("Metres"),
            tr("Kilometres"),
            tr("Feet"),
            tr("Miles"),
            tr("Degrees, as a plane"),
        ],
    )


def pixel_size() -> Definition:
    return number(
        "PIXEL_SIZE",
        tr("Cell size"),
        tr(
            "The side of a cell; north to south for longitude/latitude. Unset: a round number "
            "that gives about 1,000 cells on the longer side, finer if the radius needs it."
        ),
    )


def mask() -> Definition:
    kinds = [QgsProcessing.SourceType.TypeVectorPolygon]
    return vectors(
        "MASK",
        tr("Mask (study area)"),
        tr(
            "Polygons. Cells whose centre is outside them are nodata. They give the extent when "
            "none is set."
        ),
        *kinds,
    )


def grid_details() -> list[Definition]:
    counts = tr("A cell count in place of the cell size. With both counts, cells may be oblong.")
    return advanced(
        extent(
            tr(
                "In any CRS. Its top-left corner is kept, and it grows east and south to whole "
                "cells. Points outside it still count."
            )
        ),
        integer("COLUMNS", tr("Columns"), counts),
        integer("ROWS", tr("Rows"), counts),
        raster(
            "TEMPLATE",
            tr("Template raster"),
            tr("The output takes this raster's grid and CRS."),
            optional=True,
        ),
        crs(
            "TARGET_CRS",
            tr("Output CRS"),
            tr("Points are transformed to this CRS first. Unset: the layer's CRS."),
        ),
    )


def table_input() -> Definition:
    return vectors(
        "INPUT",
        tr("Table"),
        tr("Delimited text, a workbook or JSON records, also compressed; or a loaded table."),
        optional=False,
    )


def reading_details() -> list[Definition]:
    return [*advanced(*position_fields()), *text_details(), *advanced(keep_placeholders())]


def keep_placeholders() -> Definition:
    help_text = tr(
        "Off: positions at (0, 0) and values such as -999 are skipped where they lie far from "
        "the rest, and a few far points decide neither the radius nor the extent."
    )
    return added(flag("KEEP_PLACEHOLDERS", tr("Take every row at face value"), help_text))


def position_fields() -> list[Definition]:
    return [
        field(
            "X_FIELD",
            tr("Longitude or x column of a table"),
            tr('Unset: found by its name. Alone, a column of WKT or of "(lat, lon)".'),
        ),
        field("Y_FIELD", tr("Latitude or y column of a table"), tr("Unset: found by its name.")),
        crs(
            "CRS",
            tr("CRS of a table's coordinates"),
            tr("Unset: that of a .prj file beside it, or EPSG:4326 for longitude and latitude."),
        ),
    ]


def text_details() -> list[Definition]:
    return advanced(
        text(
            "ENCODING",
            tr("Encoding of a text table"),
            tr("A name such as cp1251 or shift_jis. Needed only where letters come out wrong."),
        ),
        choice(
            "DECIMAL_SEPARATOR",
            tr("Decimal separator in text"),
            tr("Needed only where text such as 1,234 could be read in two ways."),
            [tr("Detect"), tr("Point (1,234.5)"), tr("Comma (1.234,5)")],
        ),
    )


def raster_output(label: str) -> Definition:
    return new_raster(
        "OUTPUT",
        label,
        tr("A Float32 raster. The file's extension picks the format; .tif is a tiled GeoTIFF."),
        optional=False,
    )


def grid_results() -> list[Any]:
    return [*cell_results(), *point_results()]


def cell_results() -> list[Any]:
    return [
        QgsProcessingOutputNumber("PIXEL_SIZE_USED", tr("Cell size used")),
        QgsProcessingOutputString("EXTENT_USED", tr("Extent used")),
        QgsProcessingOutputNumber("COLUMNS_USED", tr("Columns used")),
        QgsProcessingOutputNumber("ROWS_USED", tr("Rows used")),
    ]


def point_results() -> list[Any]:
    return [
        QgsProcessingOutputNumber("POINTS_USED", tr("Points used")),
        QgsProcessingOutputNumber("POINTS_SKIPPED", tr("Points skipped")),
    ]
