"""Which places are far from every sample."""

import numpy as np
import pytest

from heatfield.core.grid import Plane
from heatfield.core.interpolate import count_unsampled
from heatfield.core.points import Samples


@pytest.mark.parametrize("count", [300, 20_000])
def test_few_and_many_targets_against_every_pair(count):
    random = np.random.default_rng(0)
    x, y = 5e6 + random.normal(0, 100, (2, 256)).round(3)
    x, y = np.append(x, x + 0.5), np.append(y, y)  # pairs, so that the even spacing decides
    across, up = 5e6 + random.uniform(-500, 500, (2, count))
    nearest = np.hypot(across[:, None] - x, up[:, None] - y).min(axis=1)
    far = 2 * np.hypot(np.ptp(x), np.ptp(y)) / np.sqrt(2 * len(x))
    places = Samples.scrambled(x, y, 0 * x, Plane())
    assert count_unsampled(places, across, up) == np.count_nonzero(nearest > far)
