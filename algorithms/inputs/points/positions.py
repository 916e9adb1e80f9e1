"""Which columns of a table hold its positions, and the points that they give."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ....core import InputError
from ....core.points import look_like_degrees, out_of_range
from ....core.support import Array
from ...runtime.reporter import Reporter
from ...runtime.run import Parameter
from ..crs.facts import is_geographic
from ..text import angles
from ..text.names import (
    Pair,
    choices,
    coordinate_pairs,
    field_or_none,
    hints_at_degrees,
    names_degrees,
)
from ..text.numbers import is_missing, read_number
from .columns import keep_numbers
from .field_choice import real_name
from .records import HEIGHT, Column, Records, TableSettings

_WGS84 = "EPSG:4326"
_LONGITUDE_FIRST = re.compile(r"(lon|lng).*lat|^x.?y$", re.IGNORECASE)
_NAMES_BOTH = re.compile(r"(lon|lng).*lat|lat.*(lon|lng)", re.IGNORECASE)
_BATCH = 8192


class Positions(NamedTuple):
    """The fields by role: two coordinates, or one "position" as WKT or as a pair."""

    fields: dict[str, str]
    is_degrees: bool
    is_wkt: bool = False
    beside: QgsCoordinateReferenceSystem | None = None  # from a .prj file

    @property
    def label(self) -> str:
        return " and ".join(f'"{field}"' for field in self.fields.values())


def find_positions(
    reporter: Reporter,
    source: Parameter,
    settings: TableSettings,
    names: list[str],
    sample: list[list[str]],
) -> Positions:
    """The columns that the user named, or else the usual ones; `sample` is the first rows."""
    cells = {
        field: [row[i] for row in sample if i < len(row) and not is_missing(row[i])]
        for i, field in enumerate(names)
    }
    given = settings.fields
    is_projected = settings.crs is not None and not is_geographic(settings.crs)
    # A second table need not name its columns as the first does.
    if given and (
        source.name == "INPUT" or all(field_or_none(each, names) for each in given.values())
    ):
        return _given(
            [real_name(reporter, source, Column(*each), names) for each in given.items()], cells
        )
    pairs = [
        pair._replace(is_degrees=pair.is_degrees or _hold_degrees(pair.fields, cells))
        for pair in coordinate_pairs(names)
    ]
    pairs = [pair for pair in pairs if all(cells[field] for field in pair.fields)] or pairs
    singles = [found for field in names if (found := _single(field, cells[field], False))]
    for is_degrees in (not is_projected, is_projected):
        if alike := [pair for pair in pairs if pair.is_degrees == is_degrees]:
            return _best(reporter, alike, pairs)
        for single in singles:
            if single.is_degrees == is_degrees and (is_degrees or not pairs):
                _note_others(
                    reporter, single, [other.label for other in singles if other != single]
                )
                return single
    if sample and all(re.fullmatch(r"field_\d+", field) for field in names):
        first = ", ".join(f'{field} = "{cell[:20]}"' for field, cell in zip(names[:8], sample[0]))
        raise InputError(
            f"The table has no header, and starts with {first}. Which columns hold the position? "
            f"Set X_FIELD and Y_FIELD to them, and CRS to {_WGS84} for longitude and latitude."
        )
    raise InputError(
        "The table has no geometry and no longitude and latitude columns; set X_FIELD and Y_FIELD "
        f"({choices(names)}), or give it a header that names them."
    )


def _hold_degrees(fields: Sequence[str], cells: dict[str, list[str]]) -> bool:
    """Whether the names hint at degrees, and the cells bear that out."""

    def fits(cell: str) -> bool:
        return any(abs(read_number(cell, separator)) <= 360 for separator in ".,")

    return all(
        hints_at_degrees(field) and 2 * sum(map(fits, cells[field])) > len(cells[field])
        for field in fields
    )


def _given(fields: list[str], cells: dict[str, list[str]]) -> Positions:
    if len(set(fields)) == 2:
        return _two(
            fields[0], fields[1], all(map(names_degrees, fields)) or _hold_degrees(fields, cells)
        )
    single = _single(fields[0], cells[fields[0]], True)
    if single is None:
        raise InputError(
            f'"{fields[0]}" alone holds no WKT or "(lat, lon)"; set X_FIELD and Y_FIELD to the '
            "two coordinate columns."
        )
    return single


def _two(x: str, y: str, is_degrees: bool) -> Positions:
    roles = ("longitude", "latitude") if is_degrees else ("x coordinate", "y coordinate")
    return Positions(dict(zip(roles, (x, y))), is_degrees)


def _best(reporter: Reporter, alike: list[Pair], pairs: list[Pair]) -> Positions:
    best = alike[0]
    found = _two(*best.fields, best.is_degrees)
    labels = {pair: _two(*pair.fields, True).label for pair in pairs}
    if len(alike) > 1 and alike[1].rank == best.rank:
        raise InputError(
            f"Are the positions in {found.label}, or in {labels[alike[1]]}? "
            "Set X_FIELD and Y_FIELD."
        )
    if best.is_start and len(alike) > 1:
        reporter.log("The table has start and end positions; the start is taken.")
    _note_others(reporter, found, [label for pair, label in labels.items() if pair != best])
    return found


def _note_others(reporter: Reporter, found: Positions, others: list[str]) -> None:
    if others:
        reporter.log(
            f"Took {found.label} over {'; '.join(others)}; X_FIELD and Y_FIELD choose others."
        )


def _single(field: str, cells: list[str], is_given: bool) -> Positions | None:
    """The column as WKT or as pairs, if most of its cells are."""
    if 2 * sum(map(angles.is_wkt, cells)) > len(cells):
        return Positions({"position": field}, False, is_wkt=True)
    if not (is_given or _NAMES_BOTH.search(field)):  # 12,5 is a number, and [1, 2] may be lon, lat
        candidates = [
            c for c in cells if "," in c and "[" not in c and c.count(".") + c.count("(") > 1
        ]
    else:
        candidates = cells
    found = [point for cell in candidates for point in angles.pair(cell, _is_latitude_first(field))]
    is_degrees = 2 * sum(max(map(abs, point)) <= 360 for point in found) > len(cells)
    if is_degrees or (is_given and 2 * len(found) > len(cells)):
        return Positions({"position": field}, is_degrees)
    return None


def _is_latitude_first(field: str) -> bool:
    return not _LONGITUDE_FIRST.search(field)


def locate(
    reporter: Reporter, records: Records, positions: Positions, settings: TableSettings
) -> None:
    """Move the position columns into the records' x, y and CRS."""
    is_degrees, crs = positions.is_degrees, settings.crs
    if "position" in positions.fields:
        first = next((text for text in records.columns["position"] if not is_missing(text)), "")
        if crs is None and (authority := angles.wkt_authority(str(first))):
            crs = QgsCoordinateReferenceSystem(authority)
        _split(reporter, records, positions)
    else:
        is_degrees |= any(
            angles.has_degree_sign(value)
            for role in positions.fields
            for value in records.columns[role][:200]
        )
        has_angles = is_degrees and (crs is None or settings.serve_two)
        for (role, field), hemispheres in zip(positions.fields.items(), ("EW", "NS")):
            if has_angles or (crs is not None and is_geographic(crs)):
                _read_angles(reporter, records.columns[role], hemispheres)
            records.fields[role] = Column("INPUT", field)
            keep_numbers(reporter, records, role)
        records.x, records.y = (records.columns.pop(role) for role in positions.fields)
    is_for_a_grid = settings.serve_two and crs is not None and not is_geographic(crs)
    if is_for_a_grid and is_degrees and _could_be_degrees(records):
        crs = None  # it is the other table's
    setter = "set CRS" if settings.can_be_set else "run Points from table first, and set its CRS"
    records.crs = _chosen_crs(
        reporter, records, positions._replace(is_degrees=is_degrees), crs, setter
    )


def _read_angles(reporter: Reporter, values: Array, hemispheres: str) -> None:
    """In place. In degrees, 45,123 is never thousands, so no column needs a question."""
    if values.dtype.kind == "f":
        return
    for start in range(0, len(values), _BATCH):
        reporter.check_cancelled()
        for index, text in enumerate(values[start : start + _BATCH].tolist(), start):
            if isinstance(text, str) and (value := angles.angle(text, hemispheres)) is not None:
                values[index] = value


def _split(reporter: Reporter, records: Records, positions: Positions) -> None:
    latitude_first = _is_latitude_first(positions.fields["position"])
    parts, example = [np.empty((0, 3))], None
    texts = records.columns.pop("position")
    for start in range(0, len(texts), _BATCH):
        reporter.check_cancelled()
        rows = []
        for index, value in enumerate(texts[start : start + _BATCH].tolist(), start):
            text = str(value)
            found = (
                angles.wkt_points(text) if positions.is_wkt else angles.pair(text, latitude_first)
            )
            if not found and not is_missing(value):
                example = example or text[:80]
            gap = (np.nan if is_missing(value) else np.inf, 0.0)
            rows += [(*point, index) for point in found or [gap]]
        parts.append(np.array(rows, float))
    records.x, records.y, owners = np.concatenate(parts).T.copy()
    records.columns = {role: raw[owners.astype(np.intp)] for role, raw in records.columns.items()}
    if HEIGHT in records.columns:
        heights = (angles.wkt_heights(str(text)) or [np.nan] for text in texts)
        records.columns[HEIGHT] = np.array(list(chain.from_iterable(heights)))
    records.drop(np.isnan(records.x), "missing position")
    unreadable = ~(np.isfinite(records.x) & np.isfinite(records.y))
    records.drop(unreadable, f'an unreadable position, such as "{example}"')


def _chosen_crs(
    reporter: Reporter,
    records: Records,
    positions: Positions,
    crs: QgsCoordinateReferenceSystem | None,
    setter: str,
) -> QgsCoordinateReferenceSystem:
    label = positions.label
    fits = bool(
        len(records) and np.all(np.abs(records.x) <= 180) and np.all(np.abs(records.y) <= 90)
    )
    if crs is None and positions.beside is not None:
        crs = _fitting(reporter, records, positions, positions.beside)
    if crs is None and (positions.is_degrees or (positions.is_wkt and fits)):
        crs = QgsCoordinateReferenceSystem(_WGS84)
        if not positions.is_degrees:
            reporter.warn(
                f"{label} names no CRS and is taken as longitude/latitude; {setter} if not."
            )
    if crs is None:
        reporter.log(f"Positions: {label}.")
        cause, hint = "have no CRS", "the code of their grid"
        if fits:
            hint = f"{_WGS84} if they are longitude and latitude"
        if look_like_degrees(records.x, records.y, 4):
            cause = "look like degrees but have no CRS, so distances are not in metres"
        reporter.warn(f"The positions in {label} {cause}; {setter} to {hint}.")
        return QgsCoordinateReferenceSystem()
    reporter.log(f"Positions: {label}, as {crs.authid() or crs.description()}.")
    return crs


def _fitting(
    reporter: Reporter, records: Records, positions: Positions, crs: QgsCoordinateReferenceSystem
) -> QgsCoordinateReferenceSystem | None:
    """The CRS of a .prj file, unless it is plainly another data set's or other columns'."""
    could_be_degrees = _could_be_degrees(records)
    fits = (
        could_be_degrees if is_geographic(crs) else not (could_be_degrees and positions.is_degrees)
    )
    verb = "gives the CRS of" if fits else "does not fit, and is ignored for,"
    reporter.log(f"The .prj file beside the table {verb} {positions.label}.")
    return crs if fits else None


def _could_be_degrees(records: Records) -> bool:
    return bool(2 * np.count_nonzero(out_of_range(records.x, records.y)) < len(records))
