"""Heatfield's computations on NumPy arrays. `__all__` is the public API."""

from .density import kernel_density
from .errors import InputError
from .grid import Grid, Raster
from .interpolate import idw, kriging
from .temporal import density_change, temporal_density

__all__ = [
    "Grid",
    "InputError",
    "Raster",
    "density_change",
    "idw",
    "kernel_density",
    "kriging",
    "temporal_density",
]
