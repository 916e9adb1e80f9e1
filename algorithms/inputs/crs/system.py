"""The CRS that a run works in, and what its distances mean."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsCoordinateTransformContext, QgsRasterLayer

from ....core import InputError
from ....core.grid import Metric, Plane
from ....core.points import look_like_degrees
from ...runtime.reporter import Reporter
from ...runtime.run import Parameter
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
)

OUT_OF_RANGE = "a position beyond the range of longitude and latitude"
METRES = {1: (1.0, "m"), 2: (1000.0, "km"), 3: (0.3048, "ft"), 4: (1609.344, "mi")}
_DEGREES = 5


@dataclass(frozen=True)
class CoordinateSystem:
    """`unit` and `kilometre` are in the metric's distances; a kilometre may be unknown."""

    crs: Crs
    metric: Metric
    unit: float
    unit_name: str
    kilometre: float | None


@dataclass(frozen=True)
class MapSettings:
    """What the user said about the map. `has_radius` is None for a tool that has no radius."""

    units: int
    crs: Crs | None
    template: QgsRasterLayer | None
    extent: Parameter | None
    mask: Parameter | None
    cells: tuple[float | None, int | None, int | None]  # their size, columns and rows
    has_radius: bool | None
    keeps_placeholders: bool
    context: QgsCoordinateTransformContext
    fixed_by: str | None = None  # the layer whose CRS the map must have

    @property
    def has_area(self) -> bool:
        return any(each is not None for each in (self.extent, self.template, self.mask))

    @property
    def shows_main_body(self) -> bool:
        """Whether strays are left off, as they are when nothing about the map is set."""
        return not (self.has_area or self.has_radius or any(self.cells))


def read_system(reporter: Reporter, settings: MapSettings, layer_crs: Crs) -> CoordinateSystem:
    system = _system(reporter, settings, layer_crs)
    # Hot spots must know whether a density is for each unit of the map's area or the ground's.
    reporter.settings["DISTANCES"] = "map" if system.metric.is_flat else "ground"
    return system


def _system(reporter: Reporter, settings: MapSettings, layer_crs: Crs) -> CoordinateSystem:
    units, crs = settings.units, _target_crs(reporter, settings, layer_crs)
    if not crs.isValid():
        reporter.log("The layer has no CRS, so it is a plane in its own units.")
        if units in METRES:
            reporter.warn("Without a CRS, UNITS has no effect; assign a CRS to use it.")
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


def warn_of_degrees(reporter: Reporter, records: Records, crs: Crs) -> None:
    if not (is_local(crs) or is_geographic(crs)) and look_like_degrees(records.x, records.y, 1):
        reporter.warn(
            f"Positions such as ({records.x[0]:.8g}, {records.y[0]:.8g}) look like degrees, but "
            f"are labelled as {name_of(crs)}, in {own_unit(crs)[1]}; if they are longitude and "
            "latitude, give the layer EPSG:4326 with Assign projection, or for a table set CRS to "
            "EPSG:4326."
        )


def warn_of_one_crs(reporter: Reporter, names: str, *pair: Crs) -> None:
    if sum(map(is_unknown, pair)) == 1:
        reporter.warn(f"Only one of {names} has a CRS, so both are taken to be in the same.")


def _target_crs(reporter: Reporter, settings: MapSettings, layer_crs: Crs) -> Crs:
    target, layer = settings.crs, settings.template
    template = None if layer is None else raster_crs(layer, "TEMPLATE")
    if template is not None and not is_unknown(template):
        if target is not None and target != template:
            reporter.warn("TARGET_CRS is ignored, because TEMPLATE gives the CRS.")
        target = template
    if target is not None and is_unknown(layer_crs):
        reporter.warn(
            f"The layer has no CRS, so its coordinates are taken to be in {name_of(target)}."
        )
    return layer_crs if target is None else target


def own_unit(crs: Crs) -> tuple[float, str]:
    if is_geographic(crs):
        return METRES[1]
    own = reference(crs)
    metres = own.GetLinearUnits()
    names = [name for size, name in METRES.values() if math.isclose(size, metres, rel_tol=1e-5)]
    return metres, names[0] if names else own.GetLinearUnitsName()


def warn_of_distortion(
    reporter: Reporter, settings: MapSettings, records: Records, system: CoordinateSystem
) -> None:
    """Compare a short step on the map with the ground, at the outermost points."""
    step = 0.1 * system.kilometre if system.kilometre else 0.001 * system.unit
    expected = 100.0 if system.kilometre else math.radians(0.001) * sphere_of(system.crs).radius
    outermost = [pick(axis) for pick in (np.argmin, np.argmax) for axis in (records.x, records.y)]
    x, y = records.x[outermost], records.y[outermost]
    ground = np.linalg.norm(ground_steps(system.crs, x, y, step, -np.copysign(step, y)), axis=2)
    worst = np.abs(expected / ground[ground > 0] - 1).max(initial=0)
    if worst > 0.01:
        can_measure = is_web_mercator(system.crs) or is_geographic(system.crs)
        fixed_by = settings.fixed_by if settings.template is None else "TEMPLATE"
        change = f"reproject {fixed_by}" if fixed_by else "set TARGET_CRS"
        cure = "set UNITS to metres" if can_measure else f"{change} to a local CRS or EPSG:4326"
        reporter.warn(
            f"Map distances in {name_of(system.crs)} are up to {worst:.1%} off ground distances "
            f"here; {cure} to measure on the ground."
        )
