"""One surface for each group of points, on one grid."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from ..grid import Tile
from ..points import WeightedPoints
from ..support import Array, Progress, checkpoint, groups, stage
from .estimator import Estimator
from .plan import DensityPlan

MOST_GROUPS = 500


@dataclass(frozen=True)
class Groups:
    """Each has its name, its points with their radii, and its radius before any adapting."""

    names: Sequence[Any]
    members: list[Array]  # their indices among all points
    points: list[WeightedPoints]
    radii: list[Any]
    warnings: list[str]

    @classmethod
    def spread(
        cls,
        plan: DensityPlan,
        points: WeightedPoints,
        labels: tuple[Sequence[Any], Array],
        by_group: bool = False,
        is_typical: Array | None = None,
    ) -> Groups:
        """`labels` are the names, and each point's number among them.

        With `by_group`, a group's typical points choose its radius, if they can.
        """
        names, numbers = labels
        check_count(len(names))
        found, unable, indices = [], [], groups(numbers)
        for name, members in zip(names, indices):
            checkpoint()
            own = points.take(members)
            typical = own if is_typical is None else own.take(is_typical[members])
            try:
                found.append(plan.spread(own, None if by_group else own.radius, typical))
            except InputError:
                found.append(plan.spread(own, own.radius))
                unable.append(f'"{name}"')
        listed = ", ".join(unable[:10]) + " and more" * (len(unable) > 10)
        warning = f"With too few places to choose a radius by, {listed} got that of all points."
        return cls(
            names,
            indices,
            [each for each, _ in found],
            [each for _, each in found],
            [warning] * bool(unable),
        )

    def tiles(self, estimator: Estimator, progress: Progress) -> Iterator[Tile]:
        for band, points in enumerate(self.points):
            part = stage(progress, band / len(self.points), (band + 1) / len(self.points))
            yield from (tile._replace(band=band) for tile in estimator.tiles(points, part))


def check_count(count: int) -> None:
    if count > MOST_GROUPS:
        raise InputError(
            f"GROUP_FIELD has {count:,} different values, over the limit of {MOST_GROUPS}; choose "
            "a field of kinds or names, or filter the layer."
        )
