"""Cells and their layout, extents, masks, and the two metrics: the plane and the sphere."""

from .cells import (
    MAXIMUM_CELLS,
    TILE_SIZE,
    Bounds,
    Grid,
    Mask,
    Raster,
    Tile,
    Window,
    assemble,
    between_rows,
)
from .extents import cells_at, covering, short_way_round, span_of
from .hull import Hull
from .layout import Layout, array_layout
from .masks import ArrayMask, area_of, array_mask
from .metrics import EARTH_RADIUS, RIM, Mercator, Metric, Plane, Position, Sphere
from .sampling import bilinear, is_on

__all__ = [
    "EARTH_RADIUS",
    "MAXIMUM_CELLS",
    "RIM",
    "TILE_SIZE",
    "ArrayMask",
    "Bounds",
    "Grid",
    "Hull",
    "Layout",
    "Mask",
    "Mercator",
    "Metric",
    "Plane",
    "Position",
    "Raster",
    "Sphere",
    "Tile",
    "Window",
    "area_of",
    "array_layout",
    "array_mask",
    "assemble",
    "between_rows",
    "bilinear",
    "cells_at",
    "covering",
    "is_on",
    "short_way_round",
    "span_of",
]
