"""Interpolating between nodes by polynomials."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .arguments import Array


def stencil(order: int) -> list[int]:
    """The nodes that serve a position between nodes 0 and 1."""
    return list(range(1 - order // 2, order // 2 + 1))


def lagrange(nodes: Sequence[float], position: Any) -> Array:
    """The share of each node in the value at `position`.

    >>> lagrange([0, 1], 0.25).tolist()
    [0.75, 0.25]
    """
    gaps = [position - node for node in nodes]
    shares = np.empty((len(nodes), *np.shape(position)))
    for index, node in enumerate(nodes):
        others = [other for other in range(len(nodes)) if other != index]
        share = 1 / math.prod(node - nodes[other] for other in others)
        if others:
            share = share * gaps[others[0]]
        for other in others[1:]:
            share *= gaps[other]
        shares[index] = share
    return shares
