"""Point coordinates out of many WKB geometries at once."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from osgeo import ogr

from ....core import InputError
from ....core.support import Array, groups
from ..text.angles import NOT_POINTS

_POINT_SIZES = {1: 21, 1001: 29, 2001: 29, 3001: 37, 0x80000001: 29}


def read_points(geometries: Sequence[Any] | Array) -> tuple[Array, Array, Array | None]:
    """x, y and the index of each point's geometry, or None where that is simply 0, 1, 2...

    An empty or missing geometry gives one point at NaN, so that it can be counted.
    """
    if isinstance(geometries, np.ndarray):
        plain = _plain_points(geometries.tobytes(), len(geometries), geometries.itemsize)
        return (
            read_points(geometries.tolist()) if plain is None else (plain[:, 0], plain[:, 1], None)
        )
    if len(geometries) and geometries[0] is not None and len(geometries[0]) <= 37:
        try:
            plain = _plain_points(b"".join(geometries), len(geometries), len(geometries[0]))
        except TypeError:  # a missing geometry
            plain = None
        if plain is not None:
            return plain[:, 0], plain[:, 1], None
    sizes = np.array([0 if geometry is None else len(geometry) for geometry in geometries])
    parts = [_equally_long(geometries, members, sizes[members[0]]) for members in groups(sizes)]
    positions, owners = (np.concatenate(arrays) for arrays in zip(*parts))
    order = np.argsort(owners, kind="stable")
    return positions[order, 0], positions[order, 1], owners[order]


def _plain_points(data: bytes, count: int, size: int) -> Array | None:
    """Positions, if the data is `count` little-endian points of one type."""
    if len(data) != count * size or size < 21:
        return None
    layout = {"names": ["order", "type", "xy"], "formats": ["u1", "<u4", "2<f8"], "itemsize": size}
    points: Any = np.frombuffer(data, np.dtype(layout))  # type: ignore[call-overload]
    kind = int(points["type"][0])
    if _POINT_SIZES.get(kind) != size or np.any(points["type"] != kind):
        return None
    return points["xy"] if np.all(points["order"] == 1) else None


def _equally_long(geometries: Sequence[Any], members: Array, size: int) -> tuple[Array, Array]:
    if size <= 9:
        return np.full((len(members), 2), np.nan), members
    data = b"".join(geometries[index] for index in members)
    plain = _plain_points(data, len(members), size)
    if plain is not None:
        return plain, members
    table = np.frombuffer(data, np.uint8).reshape(len(members), size)
    kind, parts = np.frombuffer(data[1:9], "<u4").tolist()
    if (kind & 0xFFFF) % 1000 == 4 and parts and np.all(table[:, :9] == table[0, :9]):
        plain = _plain_points(table[:, 9:].tobytes(), len(members) * parts, (size - 9) // parts)
        if plain is not None:
            return plain, np.repeat(members, parts)
    found = [
        (*position, index)
        for index in members
        for position in _any_points(ogr.CreateGeometryFromWkb(bytes(geometries[index])))
    ]
    return np.array(found)[:, :2], np.array(found)[:, 2].astype(np.intp)


def _any_points(geometry: ogr.Geometry | None) -> Iterator[tuple[float, float]]:
    if geometry is None or geometry.IsEmpty():
        yield np.nan, np.nan
    elif geometry.GetDimension() > 0:
        raise InputError(NOT_POINTS)
    elif geometry.GetGeometryCount():
        for part in geometry:
            yield from _any_points(part)
    else:
        yield geometry.GetX(), geometry.GetY()
