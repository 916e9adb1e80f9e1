"""Heatfield's computations on NumPy arrays. `__all__` is the public API."""

from .clusters import Clusters, gi_star
from .density import kernel_density, local_mean
from .errors import InputError
from .grid import Grid, Raster
from .interpolate import idw, kriging
from .temporal import density_change, temporal_density

__all__ = [
    "Clusters",
    "Grid",
    "InputError",
    "Raster",
    "density_change",
    "gi_star",
    "idw",
    "kernel_density",
    "kriging",
    "local_mean",
    "temporal_density",
]
