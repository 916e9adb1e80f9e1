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
from .extents import covering, short_way_round, span_of
from .layout import Layout, array_layout
from .masks import ArrayMask, array_mask
from .metrics import EARTH_RADIUS, RIM, Mercator, Metric, Plane, Sphere

__all__ = [
    "EARTH_RADIUS",
    "MAXIMUM_CELLS",
    "RIM",
    "TILE_SIZE",
    "ArrayMask",
    "Bounds",
    "Grid",
    "Layout",
    "Mask",
    "Mercator",
    "Metric",
    "Plane",
    "Raster",
    "Sphere",
    "Tile",
    "Window",
    "array_layout",
    "array_mask",
    "assemble",
    "between_rows",
    "covering",
    "short_way_round",
    "span_of",
]
