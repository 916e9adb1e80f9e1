"""Slow, obvious versions of the formulas. They share no code with the product."""

import math

import numpy as np

EARTH = 6_371_008.8
KERNELS = ("quartic", "triangular", "uniform", "triweight", "epanechnikov", "gaussian")


def plane_distance(x, y, other_x, other_y):
    return np.sqrt((x - other_x) ** 2 + (y - other_y) ** 2)


def haversine(longitude, latitude, other_longitude, other_latitude):
    first, second = np.radians(latitude), np.radians(other_latitude)
    across = np.sin(np.radians(longitude - other_longitude) / 2) ** 2
    share = np.sin((first - second) / 2) ** 2 + np.cos(first) * np.cos(second) * across
    return 2 * EARTH * np.arcsin(np.sqrt(np.clip(share, 0, 1)))


def raw_kernel(name, u, decay=0.0):
    if name == "gaussian":
        return np.exp(-(u**2) / 2)
    inside = {
        "quartic": lambda: (1 - u**2) ** 2,
        "triangular": lambda: 1 - (1 - decay) * u,
        "uniform": lambda: 1.0,
        "triweight": lambda: (1 - u**2) ** 3,
        "epanechnikov": lambda: 1 - u**2,
    }[name]()
    return np.where(u <= 1, inside, 0.0)


def factor(name, radius, decay=0.0):
    constant = {
        "quartic": 3,
        "triangular": 3 / (1 + 2 * decay),
        "uniform": 1,
        "triweight": 4,
        "epanechnikov": 2,
        "gaussian": 0.5,
    }[name]
    return constant / (math.pi * radius**2)


def centres(grid):
    """The x and y of every cell."""
    x = grid.west + (np.arange(grid.columns) + 0.5) * grid.cell_width
    y = grid.north - (np.arange(grid.rows) + 0.5) * grid.cell_height
    return np.meshgrid(x, y)


def density_at(
    cells, x, y, radius, weights=1.0, *, kernel="quartic", decay=0.0, raw=False, geographic=False
):
    """Every point at every cell; NumPy runs the innermost loop, over the points."""
    x, y = np.asarray(x, float), np.asarray(y, float)
    distance = haversine if geographic else plane_distance
    scale = weights * (1.0 if raw else factor(kernel, np.asarray(radius, float), decay))
    cell_x, cell_y = (np.ravel(axis)[:, None] for axis in cells)
    values = np.empty(len(cell_x))
    step = max(1, 200_000 // len(x))
    for start in range(0, len(values), step):
        part = slice(start, start + step)
        u = distance(cell_x[part], cell_y[part], x, y) / radius
        values[part] = np.sum(scale * raw_kernel(kernel, u, decay), axis=1)
    return values.reshape(np.shape(cells[0]))


def density(grid, *arguments, **options):
    return density_at(centres(grid), *arguments, **options)


def error_over_peak(values, expected):
    peak = np.abs(expected).max()
    return np.abs(values - expected).max() / (peak or 1.0)


TIME_KERNELS = ("decay", "window", "gaussian", "epanechnikov")


def time_factor(name, age, bandwidth, raw=False):
    u = age / bandwidth
    shape, constant = {
        "decay": (np.where(age > 0, np.exp(-np.abs(u)), 0), 1),
        "window": (np.where((age > 0) & (u <= 1), 1, 0), 1),
        "gaussian": (np.exp(-(u**2) / 2), 1 / math.sqrt(2 * math.pi)),
        "epanechnikov": (np.maximum(1 - u**2, 0), 0.75),
    }[name]
    return shape * (1.0 if raw else constant / bandwidth)


def idw_at(cells, x, y, values, *, power=2, most=None, radius=np.inf, least=1, geographic=False):
    results = []
    for cell in zip(*map(np.ravel, cells)):
        apart = (haversine if geographic else plane_distance)(*cell, x, y)
        near = np.argsort(apart)[:most]
        near = near[apart[near] <= radius]
        if len(near) < least:
            results.append(np.nan)
        elif apart[near[0]] == 0:
            results.append(values[apart == 0].mean())
        else:
            results.append(
                np.average(values[near], weights=(apart[near[0]] / apart[near]) ** power)
            )
    return np.reshape(results, np.shape(cells[0]))


def semivariance(apart, model, nugget, partial_sill, span):
    u = apart / span
    rise = {
        "spherical": lambda: np.where(u < 1, 1.5 * u - 0.5 * u**3, 1),
        "exponential": lambda: 1 - np.exp(-u),
        "gaussian": lambda: 1 - np.exp(-(u**2)),
        "matern32": lambda: 1 - (1 + u) * np.exp(-u),
        "matern52": lambda: 1 - (1 + u + u**2 / 3) * np.exp(-u),
        "linear": lambda: u,
    }[model]()
    return np.where(apart > 0, nugget + partial_sill * rise, 0)


def anisotropic_distance(angle, ratio):
    def distance(x, y, other_x, other_y):
        sine, cosine = math.sin(math.radians(angle)), math.cos(math.radians(angle))
        east, north = x - other_x, y - other_y
        return np.hypot(east * sine + north * cosine, (east * cosine - north * sine) / ratio)

    return distance


def chord(*places):
    return 2 * EARTH * np.sin(haversine(*places) / (2 * EARTH))


def kriging_at(
    cells,
    x,
    y,
    values,
    variogram,
    *,
    distance=plane_distance,
    drift=False,
    covariates=(),
    most=None,
    radius=np.inf,
):
    """The textbook system, cell by cell: prediction, variance and the multipliers' term."""
    results = []
    for cell in zip(*map(np.ravel, cells)):
        apart = (chord if distance is chord else plane_distance)(*cell, x, y)
        near = np.argsort(apart)[:most]
        near = near[apart[near] <= radius]
        if not len(near):
            results.append([np.nan] * 3)
            continue
        own_x, own_y = x[near], y[near]
        between = semivariance(distance(own_x[:, None], own_y[:, None], own_x, own_y), *variogram)
        trend = np.array([np.ones(len(near)), own_x - cell[0], own_y - cell[1]])[
            : 3 if drift else 1
        ]
        trend = np.vstack([trend, *(each(own_x, own_y) - each(*cell) for each in covariates)])
        matrix = np.block([[between, trend.T], [trend, np.zeros((len(trend), len(trend)))]])
        wanted = np.append(
            semivariance(distance(*cell, own_x, own_y), *variogram), np.eye(len(trend))[0]
        )
        solution = np.linalg.solve(matrix, wanted)
        results.append(
            [solution[: len(near)] @ values[near], solution @ wanted, solution[len(near)]]
        )
    return np.transpose(results).reshape(3, *np.shape(cells[0]))


def gi_star(values, is_neighbour):
    count, sizes = len(values), is_neighbour.sum(axis=1)
    spread = values.std() * np.sqrt((count * sizes - sizes**2) / (count - 1))
    return (is_neighbour @ values - values.mean() * sizes) / spread


def binomial_p(found, trials, chance):
    """Twice the tail on the side where `found` lies."""
    terms = [
        math.exp(
            math.lgamma(trials + 1)
            - math.lgamma(k + 1)
            - math.lgamma(trials - k + 1)
            + k * math.log(chance)
            + (trials - k) * math.log1p(-chance)
        )
        for k in range(trials + 1)
    ]
    return min(1, 2 * sum(terms[found:] if found > trials * chance else terms[: found + 1]))


def mann_kendall(values):
    count = len(values)
    score = sum(np.sign(values[j] - values[i]) for j in range(count) for i in range(j))
    ties = np.unique(values, return_counts=True)[1]
    variance = (
        count * (count - 1) * (2 * count + 5) - np.sum(ties * (ties - 1) * (2 * ties + 5))
    ) / 18
    return (score - np.sign(score)) / math.sqrt(variance) if score else 0.0
