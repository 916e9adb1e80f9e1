"""Gi* on arrays."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import InputError
from ..grid import Plane, Sphere
from ..points import check_places
from ..support import Progress, coordinates, finite_vector, positive, silent
from .getis_ord import Clusters, Counts, find_clusters
from .history import check_periods
from .neighbours import check_count, neighbourly_radius, refuse_lonely, within


def gi_star(
    x: Any,
    y: Any,
    values: Any,
    *,
    radius: float | None = None,
    counts: bool = False,
    correction: str = "fdr",
    geographic: bool = False,
    progress: Progress = silent,
) -> Clusters:
    """Which places are hotter or colder than chance allows.

    Args:
        x, y, geographic, progress: As for `kernel_density`; each point is a place.
        values: One for each place; or a row of them for each period, to get histories.
        radius: Places this near are neighbours. None chooses it, and `chosen` holds it.
        counts: The values count events, which could have fallen in any place alike.
        correction: fdr or none.

    >>> gi_star(range(40), [0] * 40, [30] + [1] * 39, radius=1, counts=True).confidence[:3].tolist()
    [3, 3, 0]
    """
    (x, y), metric = coordinates(x, y), Sphere() if geographic else Plane()
    check_places(x, y, metric)
    check_count(len(x))
    has_periods = np.ndim(values) == 2
    if has_periods:
        check_periods(len(values), len(x))
    rows = np.ma.asarray(values) if has_periods else [values]
    table = np.array([finite_vector(row, "values", len(x)) for row in rows])
    if counts and (table.min() < 0 or np.any(table % 1)):
        raise InputError("counts is set, but not all values are whole and at least 0; unset it.")
    reach = neighbourly_radius(x, y, metric) if radius is None else positive(radius, "radius")
    neighbours = within(x, y, reach, metric)
    if radius is not None:
        refuse_lonely(neighbours, x, y, metric)
    found = find_clusters(
        table, Counts(table) if counts else None, neighbours, correction, progress
    )
    return replace(found, chosen={"radius": reach})
