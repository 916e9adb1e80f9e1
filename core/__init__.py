"""Heatfield's computations on NumPy arrays. `__all__` is the public API."""

from .density.functions import kernel_density
from .errors import InputError
from .grid.cells import Grid, Raster
from .interpolate.functions import idw, kriging
from .temporal.functions import density_change, temporal_density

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
