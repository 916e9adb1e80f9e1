"""Checks on where outputs go, made before any work."""

from __future__ import annotations

import re
import shutil
from contextlib import suppress
from itertools import combinations, product
from pathlib import Path

from osgeo import gdal
from qgis.core import QgsProject

from ....core import InputError
from ....core.grid import Grid
from ....core.support import round_number
from ...runtime.data_sets import DATABASE_SUFFIXES, contents, is_file, is_same_file, members
from ...runtime.delivery import check_writable, held_file, nearest_folder
from ...runtime.gdal_errors import gdal_errors
from .addresses import Address, is_same_database
from .shown_layers import layers_showing, released


def check_destinations(
    outputs: dict[str, Address], inputs: list[tuple[Address, str]], project: QgsProject | None
) -> None:
    """Refuse to write over an input, another output or other layers, or where nothing can be."""
    for (name, output), (source, owner) in product(outputs.items(), inputs):
        if _replaces(output, source):
            raise InputError(f"{name} would write over {owner} ({source}); choose another name.")
    for (owner, first), (name, second) in combinations(outputs.items(), 2):
        if _collide(first, second, have_one_crs="OUTPUT_TARGETS" not in (owner, name)):
            raise InputError(
                f"{name} would write over {owner} ({first}); choose another name{_hint(second)}."
            )
    for name, output in outputs.items():
        for layer in layers_showing(project, output):
            if layer.isEditable() and not output.appends:
                raise InputError(
                    f'{name} would replace the layer "{layer.name()}", which is being edited; stop '
                    "editing it, or choose another name."
                )
        if output.path is not None and output.table is not None:
            _check_table(name, output.path, output.table)
        elif output.path is not None and not output.appends:
            _check_file(project, name, output.path, list(outputs.values()))


def check_room(path: Path, grid: Grid, cell_size: float, cell_bytes: int) -> None:
    """Refuse a raster that might not fit on its disk; how well it compresses is not known yet."""
    folder = nearest_folder(path.resolve())
    needed, free = cell_bytes * grid.rows * grid.columns, shutil.disk_usage(folder).free
    if needed > free:
        fitting = cell_size * (needed / max(free, 1)) ** 0.5
        raise InputError(
            f"The output could take {needed / 1e6:,.0f} MB, but {folder} has {free / 1e6:,.0f} MB "
            f"free; set PIXEL_SIZE to {round_number(2.6 * fitting):g} or more, or use another disk."
        )


def _replaces(output: Address, source: Address) -> bool:
    if output.path is None or source.path is None:
        is_named = output.path is source.path and _names(source.table or "", output.table or "")
        return is_named and is_same_database(output, source)
    if output.table is None:
        return any(is_file(path) for path in _shared_files(output.path, source.path))
    if not is_same_file(output.path, source.path):
        return False
    if source.table is None:  # the tables of a raster are guarded with all other rasters
        return source.provider != "gdal"
    is_database = source.provider == "spatialite" or source.path.suffix.lower() in DATABASE_SUFFIXES
    view = contents(source.path).views.get(source.table.lower(), "") if is_database else ""
    tables = {
        output.table,
        output.table if output.path.suffix.lower() == ".gpkg" else _laundered(output.table),
    }
    return any(_names(each, table) for each, table in product((source.table, view), tables))


def _names(source: str, table: str) -> bool:
    """Whether a source is that table, or a query that mentions it."""
    if re.search(r"\bselect\b", source, re.IGNORECASE):
        return re.search(rf"(?<!\w){re.escape(table)}(?!\w)", source, re.IGNORECASE) is not None
    return source.lower() == table.lower()


def _shared_files(path: Path, other: Path) -> list[Path]:
    return [one for one, two in product(members(path), members(other)) if is_same_file(one, two)]


def _collide(first: Address, second: Address, have_one_crs: bool) -> bool:
    if first.path is None or second.path is None:
        return _replaces(first, second)
    if first.table is None and second.table is None:
        shared = _shared_files(first.path, second.path)
        return any(path.suffix != ".prj" or not have_one_crs for path in shared)
    if not is_same_file(first.path, second.path):
        return False
    tables = {(address.table or first.path.stem).lower() for address in (first, second)}
    return len(tables) == 1 or first.path.suffix.lower() != ".gpkg"


def _hint(address: Address) -> str:
    if address.path is None or address.table or address.path.suffix.lower() != ".gpkg":
        return ""
    return f", or give a table its own in that file, as {address.path}|layername=table"


def _check_table(name: str, path: Path, table: str) -> None:
    if not is_file(path):
        check_writable(path)
    elif path.suffix.lower() in DATABASE_SUFFIXES and table.lower() in contents(path).rasters:
        raise InputError(f'{name} would write over the raster "{table}"; choose another name.')


def _check_file(project: QgsProject | None, name: str, path: Path, outputs: list[Address]) -> None:
    check_writable(path)
    if path.is_dir():
        raise InputError(f"{name} is the folder {path}; name a file in it.")
    shapefile = path.with_suffix(".shp")
    is_ours = any(each.path and is_same_file(each.path, shapefile) for each in outputs)
    if is_file(shapefile) and not is_ours:
        for shared in _shared_files(path, shapefile):
            raise InputError(
                f"{name} would replace the {shared.suffix} of {shapefile.name}; choose another "
                "name."
            )
    own = [each.table for each in outputs if each.path and is_same_file(each.path, path)]
    others = _other_layers(path, [table or path.resolve().stem for table in own])
    if others:
        raise InputError(
            f"{name} would replace {path}, which holds other layers such as {min(others)}; "
            "choose another file."
        )
    _check_not_open(project, name, path)


def _other_layers(path: Path, own: list[str]) -> set[str]:
    suffix, names = path.suffix.lower(), {name.lower() for name in own}
    if suffix in DATABASE_SUFFIXES:
        tables = contents(path).tables - names - {"layer_styles"}  # styles go with their layers
        if suffix == ".gpkg":
            return tables
        # GDAL's SQLite drivers launder a name, and keep a raster in two tables.
        endings = product(names, ("", "_rasters", "_metadata"))
        laundered = {_laundered(name + ending) for name, ending in endings}
        return {table for table in tables if _laundered(table) not in laundered}
    parts = _parts(path) if suffix in (".xlsx", ".ods", ".nc") and is_file(path) else set()
    return parts - names if len(parts) > 1 else set()


def _laundered(name: str) -> str:
    return re.sub(r"[-'#]", "_", name)


def _parts(path: Path) -> set[str]:
    """The sheets of a workbook, or the variables of a netCDF file."""
    with suppress(InputError), gdal_errors("open"):
        dataset = gdal.OpenEx(str(path))
        if dataset is not None:
            sheets = map(dataset.GetLayer, range(dataset.GetLayerCount()))
            variables = (name.rpartition(":")[2] for name, _ in dataset.GetSubDatasets())
            return {*(sheet.GetName().lower() for sheet in sheets), *variables}
    return set()


def _check_not_open(project: QgsProject | None, name: str, path: Path) -> None:
    if held_file(path) is None:
        return
    shown = layers_showing(project, Address(path))
    with released(shown):
        held = held_file(path)
    if held is None:
        return
    layers = [f'"{layer.name()}"' for layer in shown]
    if layers:
        raise InputError(
            f"{name} cannot replace {path} while QGIS has it open; remove the layer "
            f"{' and '.join(sorted(layers))} from the project, or choose another name."
        )
    raise InputError(
        f"{name} cannot replace {held}, which is open or protected; close it in the program that "
        "has it, or choose another name."
    )
