"""Network density by listing every walk, on lines that meet only at their ends."""

from collections import defaultdict

import numpy as np

# Each kernel of u, with the area under it.
KERNELS = {
    "quartic": (lambda u: (1 - u**2) ** 2, 16 / 15),
    "triangular": (lambda u: 1 - u, 1),
    "uniform": (np.ones_like, 2),
    "triweight": (lambda u: (1 - u**2) ** 3, 32 / 35),
    "epanechnikov": (lambda u: 1 - u**2, 4 / 3),
    "gaussian": (lambda u: np.exp(-(u**2) / 2), np.sqrt(2 * np.pi)),
}


def nearest_on(line, x, y):
    """How far along the line it comes nearest to a place, and how near."""
    steps = np.diff(line, axis=0)
    lengths = np.hypot(*steps.T)
    shares = np.clip((((x, y) - line[:-1]) * steps).sum(axis=1) / lengths**2, 0, 1)
    gaps = np.hypot(*(line[:-1] + shares[:, None] * steps - (x, y)).T)
    best = np.argmin(gaps)
    return lengths[:best].sum() + shares[best] * lengths[best], gaps[best]


def list_walks(lines, events, reach, split):
    """For each line and direction, the walks that enter it: (length behind its start, weight).

    An event is (line, distance along it, weight). Walks of one length on one way go on as one.
    """
    lengths = [np.hypot(*np.diff(line, axis=0).T).sum() for line in lines]
    leaving, walks = defaultdict(list), defaultdict(list)
    for index, line in enumerate(lines):
        for side in (0, 1):
            leaving[tuple(line[-side])].append((index, side))
    front = []
    for index, along, weight in events:
        behind = along, lengths[index] - along
        if min(behind) < 1e-6:
            ways = leaving[tuple(lines[index][-np.argmin(behind)])]
            front += [(way, 0.0, 2 * weight / len(ways)) for way in ways]
        else:
            front += [((index, side), -behind[side], weight) for side in (0, 1)]
    while front:
        onward = defaultdict(float)
        for (index, side), behind, weight in front:
            walks[index, side].append((behind, weight))
            ways, arrived = leaving[tuple(lines[index][side - 1])], behind + lengths[index]
            for way in ways if arrived < reach else ():
                factor = _factor(len(ways), way == (index, 1 - side), split)
                onward[way, round(arrived, 8)] += weight * factor
        front = [(*key, weight) for key, weight in onward.items() if weight]
    return lengths, walks


def _factor(degree, is_back, split):
    if degree == 1:
        return 1
    return 2 / degree - is_back if split == "continuous" else (not is_back) / (degree - 1)


def density_at(places, listed, radius, kernel):
    """At each (line, distance along it); and how much of that is within 1% of the kernel's rim."""
    (lengths, walks), (shape, area) = listed, KERNELS[kernel]
    walks = {way: np.transpose(each) for way, each in walks.items()}
    values, at_rim = np.zeros((2, len(places)))
    for row, (index, along) in enumerate(places):
        for side, distance in enumerate((along, lengths[index] - along)):
            behind, weights = walks.get((index, side), np.empty((2, 0)))
            u = (behind + distance) / radius
            counts = (u > 0) & ((u < 1) | (kernel == "gaussian"))
            values[row] += weights[counts] @ shape(u[counts])
            at_rim[row] += np.abs(weights[np.abs(u - 1) < 0.01]).sum()
    return values / (area * radius), at_rim / (area * radius)
