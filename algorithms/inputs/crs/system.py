"""The CRS that a run works in, and what its distances mean."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
)

from ....core import InputError
from ....core.grid import Metric, Plane, Sphere
from ....core.points import look_like_degrees, off_the_globe
from ...runtime.run import Run
from ..points.placeholders import skip_unknown_positions
from ..points.records import Records
from ..rasters.raster_file import raster_crs
from .facts import (
    ground_steps,
    is_geographic,
    is_local,
    is_unknown,
    is_web_mercator,
    name_of,
    reference,
    sphere_of,
    transform_for,
)
from .transform import transform_points

OUT_OF_RANGE = "a position beyond the range of longitude and latitude"
METRES = {1: (1.0, "m"), 2: (1000.0, "km"), 3: (0.3048, "ft"), 4: (1609.344, "mi")}
_DEGREES = 5


@dataclass(frozen=True)
class CoordinateSystem:
    """`unit` and `kilometre` are in the metric's distances; a kilometre may be unknown."""

    crs: QgsCoordinateReferenceSystem
    metric: Metric
    unit: float
    unit_name: str
    kilometre: float | None


def read_system(run: Run, layer_crs: QgsCoordinateReferenceSystem) -> CoordinateSystem:
    system = _system(run, layer_crs)
    # Hot spots must know whether a density is for each unit of the map's area or the ground's.
    run.settings["DISTANCES"] = "map" if system.metric.is_flat else "ground"
    return system


def _system(run: Run, layer_crs: QgsCoordinateReferenceSystem) -> CoordinateSystem:
    units, crs = run.choice("UNITS"), _target_crs(run, layer_crs)
    if not crs.isValid():
        run.log("The layer has no CRS, so it is a plane in its own units.")
        if units in METRES:
            run.warn("Without a CRS, UNITS has no effect; assign a CRS to use it.")
        return CoordinateSystem(crs, Plane(), 1.0, "map unit", None)
    if units == _DEGREES:
        if not is_geographic(crs):
            raise InputError(
                f"UNITS is degrees, but {name_of(crs)} is projected; choose another unit."
            )
        return CoordinateSystem(
            crs, Plane(), math.radians(1) / reference(crs).GetAngularUnits(), "degree", None
        )
    layer_crs = crs if is_unknown(layer_crs) else layer_crs
    metres, name = METRES.get(units) or own_unit(layer_crs)
    if is_geographic(crs) or (is_web_mercator(crs) and (units or not is_web_mercator(layer_crs))):
        return CoordinateSystem(crs, sphere_of(crs), metres, name, 1000.0)
    map_unit = reference(crs).GetLinearUnits()
    return CoordinateSystem(crs, Plane(), metres / map_unit, name, 1000 / map_unit)


def place(run: Run, records: Records, system: CoordinateSystem) -> None:
    """Bring the points into the space's CRS, and warn of what would spoil the map."""
    if is_geographic(records.crs):
        degrees = sphere_of(records.crs).unit / Sphere.unit
        off = off_the_globe(records.x * degrees, records.y * degrees)
        records.drop(off, OUT_OF_RANGE)
    skip_unknown_positions(run, records)
    warn_of_degrees(run, records, system.crs if is_unknown(records.crs) else records.crs)
    if transform := transform_for(records.crs, system.crs, run.context.transformContext()):
        records.x, records.y = transform_points(
            records.x, records.y, transform, run.check_cancelled
        )
        lost = ~(np.isfinite(records.x) & np.isfinite(records.y))
        records.drop(lost, f"a position that {name_of(system.crs)} cannot show")
    if len(records) and system.metric.is_flat and not is_local(system.crs):
        _warn_of_distortion(run, records, system)


def warn_of_degrees(run: Run, records: Records, crs: QgsCoordinateReferenceSystem) -> None:
    if not (is_local(crs) or is_geographic(crs)) and look_like_degrees(records.x, records.y, 1):
        run.warn(
            f"Positions such as ({records.x[0]:.8g}, {records.y[0]:.8g}) look like degrees, but "
            f"are labelled as {name_of(crs)}, in {own_unit(crs)[1]}; if they are longitude and "
            "latitude, give the layer EPSG:4326 with Assign projection, or for a table set CRS to "
            "EPSG:4326."
        )


def transform_between(
    run: Run, names: str, source: QgsCoordinateReferenceSystem, target: QgsCoordinateReferenceSystem
) -> QgsCoordinateTransform | None:
    """The way from one layer's CRS to another's, if any is needed and both have one."""
    warn_of_one_crs(run, names, source, target)
    return transform_for(source, target, run.context.transformContext())


def warn_of_one_crs(run: Run, names: str, *pair: QgsCoordinateReferenceSystem) -> None:
    if sum(map(is_unknown, pair)) == 1:
        run.warn(f"Only one of {names} has a CRS, so both are taken to be in the same.")


def read_crs(run: Run, name: str) -> QgsCoordinateReferenceSystem | None:
    crs, given = run.get("Crs", name), run.parameters.get(name)
    if crs is not None and not crs.isValid() and isinstance(given, str):
        raise InputError(
            f"{name} is {given}, which is no known CRS; give a code such as EPSG:4326."
        )
    return crs if crs is not None and crs.isValid() else None


def _target_crs(run: Run, layer_crs: QgsCoordinateReferenceSystem) -> QgsCoordinateReferenceSystem:
    target, layer = read_crs(run, "TARGET_CRS"), run.get("RasterLayer", "TEMPLATE")
    template = None if layer is None else raster_crs(layer, "TEMPLATE")
    if template is not None and not is_unknown(template):
        if target is not None and target != template:
            run.warn("TARGET_CRS is ignored, because TEMPLATE gives the CRS.")
        target = template
    if target is not None and is_unknown(layer_crs):
        run.warn(f"The layer has no CRS, so its coordinates are taken to be in {name_of(target)}.")
    return layer_crs if target is None else target


def own_unit(crs: QgsCoordinateReferenceSystem) -> tuple[float, str]:
    if is_geographic(crs):
        return METRES[1]
    own = reference(crs)
    metres = own.GetLinearUnits()
    names = [name for size, name in METRES.values() if math.isclose(size, metres, rel_tol=1e-5)]
    return metres, names[0] if names else own.GetLinearUnitsName()


def _warn_of_distortion(run: Run, records: Records, system: CoordinateSystem) -> None:
    """Compare a short step on the map with the ground, at the outermost points."""
    step = 0.1 * system.kilometre if system.kilometre else 0.001 * system.unit
    expected = 100.0 if system.kilometre else math.radians(0.001) * sphere_of(system.crs).radius
    outermost = [pick(axis) for pick in (np.argmin, np.argmax) for axis in (records.x, records.y)]
    x, y = records.x[outermost], records.y[outermost]
    ground = np.linalg.norm(ground_steps(system.crs, x, y, step, -np.copysign(step, y)), axis=2)
    worst = np.abs(expected / ground[ground > 0] - 1).max(initial=0)
    if worst > 0.01:
        can_measure = is_web_mercator(system.crs) or is_geographic(system.crs)
        cure = (
            "set UNITS to metres" if can_measure else "set TARGET_CRS to a local CRS or EPSG:4326"
        )
        run.warn(
            f"Map distances in {name_of(system.crs)} are up to {worst:.1%} off ground distances "
            f"here; {cure} to measure on the ground."
        )
