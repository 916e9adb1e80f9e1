"""Two years of events in a square kilometre."""

import numpy as np
from helpers import EAST, NORTH, layer

RANDOM = np.random.default_rng(0)
ORIGIN = np.array([EAST, NORTH])
EVEN = RANDOM.uniform(0, 1000, (3000, 2)) + ORIGIN
CLUSTER = RANDOM.normal([300, 600], 20, (150, 2)) + ORIGIN
DATES = (np.datetime64("2021-01-01") + RANDOM.integers(730, size=3000)).astype(str).tolist()


def events():
    """Even for two years, with a cluster in the last month."""
    return layer(
        np.vstack([EVEN, CLUSTER]), day=DATES + ["2022-12-20"] * 150, w=np.arange(3150) % 5 * 1.0
    )
