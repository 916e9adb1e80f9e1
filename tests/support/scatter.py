"""Seeded points, for tests with or without QGIS."""

import numpy as np

EAST, NORTH = 500_000, 5_000_000


def cloud(count=60, seed=0):
    """Positions in a square kilometre of UTM, and weights."""
    random = np.random.default_rng(seed)
    positions = (random.uniform(0, 1000, (count, 2)) + np.array([EAST, NORTH])).round(2)
    return positions, random.uniform(0.5, 3, count).round(3)
