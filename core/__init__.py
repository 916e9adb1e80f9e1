"""Heatfield's computations on NumPy arrays. `__all__` is the public API."""

from .clusters import Clusters, gi_star
from .density import kernel_density, line_density, local_mean
from .errors import InputError
from .grid import Grid, Raster
from .interpolate import idw, kriging
from .network import NetworkDensity, network_density
from .temporal import density_change, temporal_density

__all__ = [
    "Clusters",
    "Grid",
    "InputError",
    "NetworkDensity",
    "Raster",
    "density_change",
    "gi_star",
    "idw",
    "kernel_density",
    "kriging",
    "line_density",
    "local_mean",
    "network_density",
    "temporal_density",
]
