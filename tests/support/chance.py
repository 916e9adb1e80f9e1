"""Seeded maps with nothing to find, and with something planted. Each case says if a test fired."""

from functools import partial

import numpy as np

from heatfield.core import density_change, gi_star

SIDE = 40
X, Y = (each.ravel() for each in np.meshgrid(np.arange(SIDE), np.arange(SIDE)))


def counted(seed, events, planted=0):
    random = np.random.default_rng(seed)
    near = np.flatnonzero(np.hypot(X - 12, Y - 25) <= 1.5)
    cells = np.append(random.integers(len(X), size=events), random.choice(near, planted))
    found = gi_star(X, Y, np.bincount(cells, minlength=len(X)), radius=1.5, counts=True)
    return bool(
        np.any(found.confidence[near] >= 2) if planted else np.any(abs(found.confidence) >= 2)
    )


def valued(seed, law, rise=0):
    random = np.random.default_rng(seed)
    x, y = random.uniform(0, 100, (2, 1000))
    values = {
        "normal": random.normal(size=1000),
        "lognormal": random.lognormal(0, 1.5, 1000),
        "rare": 1.0 * (random.random(1000) < 0.05),
    }[law]
    near = np.hypot(x - 30, y - 60) < 8
    found = gi_star(x, y, values + rise * near)
    return bool(np.any(found.confidence[near] >= 2) if rise else np.any(abs(found.confidence) >= 2))


def changed(seed, events, ratio=1, towns=False, addresses=0, planted=0):
    random = np.random.default_rng(seed)
    places = random.uniform(0, 100, (2, addresses or events))
    if towns:
        centres = random.uniform(10, 90, (2, 6))[:, random.geometric(0.4, len(places.T)) % 6]
        places = np.where(
            random.random(len(places.T)) < 0.8, centres + random.normal(0, 3, places.shape), places
        )
    if addresses:
        places = places[
            :, np.minimum(random.zipf(1.3, events), random.integers(addresses, size=events))
        ]
    is_b = random.random(events) < 1 / (1 + ratio)
    a = places[:, ~is_b]
    b = np.hstack([places[:, is_b], random.normal([[30], [60]], 3, (2, planted))])
    sides = ({"x": x, "y": y} for x, y in (a, b))
    found = density_change(*sides, radius=8, cell_size=4, significance_level=0.05).chosen[
        "significance"
    ]
    near = np.hypot(found.grid.x - 30, found.grid.y[:, None] - 60) < 8
    return bool(np.any(found.values[near] > 0) if planted else found.values.any())


NOTHING = {
    **{
        f"Gi*, {events:,} events": partial(counted, events=events) for events in (200, 2000, 20_000)
    },
    **{f"Gi*, {law} values": partial(valued, law=law) for law in ("normal", "lognormal", "rare")},
    **{f"Change, {events:,} events": partial(changed, events=events) for events in (200, 20_000)},
    "Change, uneven population": partial(changed, events=2000, towns=True),
    "Change, sides of 1 to 15": partial(changed, events=2000, ratio=15, towns=True),
    "Change, shared addresses": partial(changed, events=2000, ratio=3, addresses=300),
}
PLANTED = {
    "Gi*, 25 events among 2,000": partial(counted, events=2000, planted=25),
    "Gi*, a rise of 2 deviations": partial(valued, law="normal", rise=2),
    "Change, 60 events among 2,000": partial(changed, events=2000, planted=60),
    "Change, 20 events, sides of 1 to 15": partial(changed, events=2000, ratio=15, planted=20),
}
