"""The Toolbox entries. Each declares its parameters, reads, calls the core and writes."""

from .density_change import DensityChange
from .kernel_density import KernelDensity
from .temporal_density import TemporalDensity

ALGORITHMS = (KernelDensity, TemporalDensity, DensityChange)
