"""The work of heatfield:networkdensity."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...core.density import choose_radius
from ...core.kernels import KERNELS, Kernel, kernel_named
from ...core.network import SPLITS, Pieces, StreetDensity, usual_piece_length
from ...core.points import strays
from ...core.support import Array, run_aside
from ..inputs.places.features import whole_features
from ..inputs.streets import Streets, StreetSettings, read_streets
from ..outputs.destinations.destination import Destination
from ..outputs.styles.street_style import Unit, street_look
from ..outputs.vectors.features import write_features
from ..outputs.vectors.pieces import write_pieces
from ..outputs.vectors.table import Look
from ..parameters.translation import tr
from ..requests.density import size
from ..requests.points import column_from, map_settings, table_settings
from ..runtime.reporter import Reporter
from ..runtime.run import Parameter, Run
from ..runtime.wording import MILE, counted, figure, length, wants_miles


def execute(run: Run, outputs: dict[str, Destination]) -> None:
    reporter, settings = run.reporter, _settings(run)
    kernel, split = kernel_named(KERNELS[run.choice("KERNEL")]), SPLITS[run.choice("SPLIT")]
    radius, longest = size(run, "RADIUS"), size(run, "PIECE_LENGTH")
    streets = read_streets(reporter, settings, reporter.progress(0.0, 0.25))
    radius = _radius(reporter, streets, kernel, radius)
    pieces = _pieces(reporter, streets, kernel, radius, longest)
    method = StreetDensity(streets.network, pieces, kernel, radius, split)
    density, warnings = run_aside(
        partial(method.of, streets.snapped, streets.events.weights), reporter.progress(0.25, 0.4)
    )
    for warning in warnings:
        reporter.warn(warning)
    side, factor = ("mi", MILE) if wants_miles(str(settings.map.units)) else ("km", 1.0)
    amount = tr("weight per {}") if settings.columns else tr("events per {}")
    unit = Unit(amount.format(side), factor)
    per_km = density * (1000 * streets.metre)
    look = Look(
        street_look(per_km, pieces.length, unit), tr("{} along streets").format(streets.title)
    )
    write_pieces(outputs["OUTPUT"], streets, pieces, per_km, look)
    if "OUTPUT_LINES" in outputs:
        amounts = run_aside(partial(pieces.on_segments, density), reporter.check_cancelled)
        _write_ranked(outputs["OUTPUT_LINES"], settings.streets, streets, amounts, unit)
    reporter.conclude(
        run_aside(partial(_verdict, streets, pieces, per_km, unit), reporter.check_cancelled)
    )


def _settings(run: Run) -> StreetSettings:
    weight = column_from(run, "WEIGHT_FIELD", "WEIGHT_EXPRESSION")
    return StreetSettings(
        run.required("INPUT"),
        run.required("NETWORK"),
        {"weight": weight} if weight else {},
        table_settings(run),
        map_settings(run),
        run.number("JOIN_DISTANCE"),
        run.flag("JOIN_CROSSINGS"),
        run.number("SNAP_DISTANCE"),
        run.is_set("OUTPUT_LINES"),
    )


def _radius(reporter: Reporter, streets: Streets, kernel: Kernel, given: float | None) -> float:
    """In the metric's distances."""
    system, events = streets.system, streets.events
    if given is None:
        typical = events.take(~strays(events.x, events.y, system.metric))
        given = choose_radius(typical, "robust", kernel, system.metric) / system.unit
    reporter.report("RADIUS_USED", given, f"Radius: {length(given, system.unit_name)}.")
    return given * system.unit


def _pieces(
    reporter: Reporter, streets: Streets, kernel: Kernel, radius: float, given: float | None
) -> Pieces:
    system = streets.system
    longest = given or usual_piece_length(streets.network, radius, kernel, system.unit)
    pieces = run_aside(
        partial(Pieces, streets.network, longest, system.unit), reporter.check_cancelled
    )
    reporter.report("PIECE_LENGTH_USED", longest)
    reporter.report(
        "PIECES",
        len(pieces),
        f"Pieces: {len(pieces):,} of at most {length(longest, system.unit_name)}.",
    )
    if pieces.length.max() > radius * kernel.quartic_equivalent:
        reporter.warn(
            "Pieces are longer than the radius, so events can fall between their middles; set a "
            "smaller PIECE_LENGTH or a larger RADIUS."
        )
    return pieces


def _write_ranked(
    output: Destination, source: Parameter, streets: Streets, amounts: Array, unit: Unit
) -> None:
    layer = streets.layer
    events, whole, lengths = (
        np.bincount(layer.features, each, len(layer.ids))
        for each in streets.network.by_line(amounts, len(layer.features))
    )
    density = np.divide(
        1000 * streets.metre * whole, lengths, out=np.zeros(len(whole)), where=lengths > 0
    )
    ranks = np.empty(len(density), np.int64)
    ranks[np.lexsort((-events, -density))] = np.arange(1, len(ranks) + 1)
    look = Look(
        street_look(density, lengths, unit), tr("Streets ranked by {}").format(streets.title)
    )
    features = whole_features(output.reporter, source, layer.whole)
    write_features(output, features, {"events": events, "density": density, "rank": ranks}, look)


def _verdict(streets: Streets, pieces: Pieces, per_km: Array, unit: Unit) -> str:
    system, order = streets.system, np.argsort(-per_km)
    running = np.cumsum(np.maximum(per_km[order], 0) * pieces.length[order])
    if not running[-1]:
        return "No piece of street has a density above 0."
    hot = float(pieces.length[order[: np.searchsorted(running, running[-1] / 2) + 1]].sum())
    whole = (
        f"the {counted(len(streets.events), 'event')}"
        if np.all(streets.events.weights == 1)
        else "the total weight"
    )
    return (
        f"Half of {whole} lies along {length(hot / system.unit, system.unit_name)}, "
        f"{figure(100 * hot / streets.network.length, 2)}% of the streets. The density peaks at "
        f"{figure(per_km[order[0]] * unit.factor)} {unit.name}."
    )
