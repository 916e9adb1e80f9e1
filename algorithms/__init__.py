"""The Toolbox entries. Each declares its parameters, reads, calls the core and writes."""

from .kernel_density import KernelDensity

ALGORITHMS = (KernelDensity,)
