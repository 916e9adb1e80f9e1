"""The six kernels, as functions of u² = (distance / bandwidth)²."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .errors import InputError
from .grid import RIM
from .support import Array, number, one_of

__all__ = ["KERNELS", "Kernel", "kernel_named"]

KERNELS = ("quartic", "triangular", "uniform", "triweight", "epanechnikov", "gaussian")
_POWERS = {"uniform": 0, "epanechnikov": 1, "quartic": 2, "triweight": 3}


class Shape:
    """A radial function that is 0 beyond `reach` bandwidths. Calls may overwrite their argument."""

    reach: float = 1.0

    def __call__(self, squared: Array) -> Array:
        raise NotImplementedError


@dataclass(frozen=True)
class Power(Shape):
    """(1 - u²) to a whole power."""

    power: int

    def __call__(self, squared: Array) -> Array:
        if self.power == 0:
            return np.asarray(squared <= RIM, dtype=float)
        base: Array = np.maximum(np.subtract(1.0, squared, out=squared), 0.0, out=squared)
        for _ in range(self.power - 2):
            squared = squared * base
        return np.multiply(squared, base, out=squared) if self.power > 1 else base


@dataclass(frozen=True)
class Cone(Shape):
    """A straight fall from 1 at the centre to `rim` at u = 1."""

    rim: float

    def __call__(self, squared: Array) -> Array:
        inside = squared <= RIM
        values: Array = np.sqrt(np.clip(squared, 0.0, 1.0, out=squared), out=squared)
        values *= self.rim - 1
        values += 1
        values *= inside
        return values


@dataclass(frozen=True)
class Bell(Shape):
    """exp(-u²/2), cut off where the rest no longer matters."""

    reach: float = 40.0

    def __call__(self, squared: Array) -> Array:
        inside = squared <= self.reach**2
        np.minimum(squared, self.reach**2, out=squared)  # underflow is slow
        squared *= -0.5
        values: Array = np.exp(squared, out=squared)
        values *= inside
        return values


@dataclass(frozen=True)
class Kernel:
    """A shape, with what is needed to scale it, for a bandwidth of 1."""

    shape: Shape
    volume: float
    variance: float  # along one axis
    margin: float = 1.0  # how far a grid or a stamp extends around a point
    dips_below_zero: bool = False

    @property
    def bounded_shape(self) -> Shape:
        """The shape, with a Gaussian ended where it has a millionth left."""
        return Bell(5.25) if isinstance(self.shape, Bell) else self.shape

    @property
    def area(self) -> float:
        """Under the shape along a line through its middle."""
        shape = self.shape
        if isinstance(shape, Power):
            return math.sqrt(math.pi) * math.gamma(shape.power + 1) / math.gamma(shape.power + 1.5)
        return 1 + shape.rim if isinstance(shape, Cone) else math.sqrt(2 * math.pi)

    @property
    def is_smooth(self) -> bool:
        """Whether it has neither a step nor a kink."""
        shape = self.shape
        return isinstance(shape, Bell) or (isinstance(shape, Power) and shape.power > 1)

    @property
    def quartic_equivalent(self) -> float:
        """The radius of the quartic kernel of equal variance."""
        return math.sqrt(8 * self.variance)


def kernel_named(name: str, decay: float = 0.0) -> Kernel:
    """The kernel of that name; `decay` is the triangular kernel's value at its rim.

    >>> round(kernel_named("quartic").volume, 4)
    1.0472
    """
    one_of(name, KERNELS, "kernel")
    if name == "gaussian":
        return Kernel(Bell(), 2 * math.pi, 1.0, margin=4.0)
    if name in _POWERS:
        power = _POWERS[name]
        return Kernel(Power(power), math.pi / (power + 1), 1 / (2 * power + 4))
    decay = number(decay, "decay")
    if not math.isfinite(decay):
        raise InputError(f"DECAY is {decay:g}; set it to a number such as 0.")
    rim = max(decay, 0.0)  # a kernel that turns negative has no variance of its own
    variance = 0.15 * (1 + 4 * rim) / (1 + 2 * rim)
    return Kernel(Cone(decay), math.pi * (1 + 2 * decay) / 3, variance, dips_below_zero=decay < 0)
