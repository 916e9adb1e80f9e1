"""The triangular kernel as a sum of pieces that each suit a fast method.

1 - u = (1 - u²)/2 + (1 - u)²/2. The first piece takes the kink at the rim and can be swept. The
second has only the cone's tip left; a small piece takes that, and the rest is smooth.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...kernels import Cone, Power, Shape
from ...support import Array


@dataclass(frozen=True)
class Tip(Shape):
    """Falls as -u at the centre and meets 0 smoothly at `reach`."""

    reach: float

    def __call__(self, squared: Array) -> Array:
        # Four terms of t's series in 1 - t², minus t, for t = u / reach; factored.
        squared /= self.reach**2
        t = np.sqrt(np.minimum(squared, 1.0, out=squared), out=squared)
        values: Array = t + 4
        values *= t
        values += 5
        values *= self.reach / 16
        t -= 1
        values *= np.square(np.square(t, out=t), out=t)
        return values


@dataclass(frozen=True)
class Body(Shape):
    """(1 - u)²/2 without its tip."""

    tip: Tip

    def __call__(self, squared: Array) -> Array:
        falling = 1 - np.sqrt(np.clip(squared, 0.0, 1.0))
        return np.square(falling) / 2 - self.tip(np.abs(squared))


def pieces(cone: Cone, tip_reach: float) -> list[tuple[float, Shape]]:
    """Factors and shapes that add up to the cone."""
    slope, tip = 1 - cone.rim, Tip(tip_reach)
    parts = [(cone.rim, Power(0)), (slope / 2, Power(1)), (slope, Body(tip)), (slope, tip)]
    return [(factor, shape) for factor, shape in parts if factor]
