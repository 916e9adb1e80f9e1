"""Heatfield's computations on NumPy arrays. `__all__` is the public API."""

from .density import kernel_density
from .errors import InputError
from .grid import Grid, Raster

__all__ = ["Grid", "InputError", "Raster", "kernel_density"]
