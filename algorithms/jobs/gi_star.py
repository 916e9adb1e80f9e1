"""The work of heatfield:gistar."""

from __future__ import annotations

from collections import Counter
from functools import partial
from typing import Any, Callable

import numpy as np

from ...core.clusters import CORRECTIONS, Clusters, find_clusters
from ..inputs.places.reading import Places, read_counted_places, read_valued_places
from ..outputs.destinations.destination import Destination
from ..outputs.styles.significance_style import confidence_look, pattern_look
from ..outputs.vectors.features import write_features
from ..outputs.vectors.table import Look
from ..parameters.translation import tr
from ..requests.places import place_settings
from ..runtime.run import Run
from ..runtime.wording import figure

_FEW_PLACES = 30


def execute(run: Run, outputs: dict[str, Destination]) -> None:
    reporter = run.reporter
    settings = place_settings(run)
    correction = CORRECTIONS[run.choice("CORRECTION")]
    places = (read_valued_places if "value" in settings.columns else read_counted_places)(
        reporter, settings
    )
    total = len(places.neighbours.counts)
    reporter.report(
        "PLACES",
        total,
        (
            f"Places: {total:,}, with {figure(places.neighbours.counts.mean() - 1, 2)} neighbours "
            "on average."
        ),
    )
    if total < _FEW_PLACES:
        reporter.warn(
            f"With under {_FEW_PLACES} places the test finds little; use more if you can."
        )
    if lonely := np.count_nonzero(places.neighbours.counts == 1):
        reporter.warn(
            f"With no neighbour, {lonely:,} of the places can only be tested alone; RADIUS gives "
            "them some."
        )
    found = find_clusters(
        places.values, places.counts, places.neighbours, correction, reporter.progress(0.4, 0.6)
    )
    _write(outputs["OUTPUT"], places, found)
    hot, cold = (int(np.count_nonzero(sign * found.confidence >= 2)) for sign in (1, -1))
    reporter.report("HOT_PLACES", hot)
    reporter.report("COLD_PLACES", cold)
    reporter.conclude(_verdict(places, found, hot, cold, correction == "none"))


def _write(output: Destination, places: Places, found: Clusters) -> None:
    figures = {
        "value": places.values[-1],
        "z": found.z,
        "p": found.p,
        "confidence": found.confidence,
    }
    dress: Callable[[Any], None] = confidence_look
    if found.pattern is not None and found.trend_z is not None:
        figures.update(trend_z=found.trend_z, pattern=found.pattern)
        dress = partial(pattern_look, present=set(found.pattern.tolist()))
    look = Look(dress, tr("Significant hot spots of {}").format(places.subject))
    write_features(output, places.features, figures, look)


def _verdict(places: Places, found: Clusters, hot: int, cold: int, is_uncorrected: bool) -> str:
    total, values = len(found.z), places.values[-1]
    verdict = (
        f"At 95% confidence, {hot:,} of the {total:,} places {'is' if hot == 1 else 'are'} hot "
        f"and {cold:,} cold"
    )
    if not hot + cold:
        verdict = f"At 95% confidence, none of the {total:,} places stands out from chance"
    if places.periods:
        verdict += f" in the last period, {places.periods.last}"
    if hot and places.counts is not None:
        verdict += (
            f"; the hot ones hold {values[found.confidence >= 2].sum() / values.sum():.0%} of the "
            "total"
        )
    if is_uncorrected:
        verdict += f". Uncorrected, chance alone would mark up to about {figure(total / 20, 2)}"
    if found.pattern is not None:
        kinds = Counter(
            each[:-4] for each in found.pattern.tolist() if each.endswith(" hot")
        ).most_common(3)
        listed = ", ".join(f"{number:,} {name}" for name, number in kinds)
        verdict += f". The commonest histories of hot places: {listed}" if kinds else ""
    return f"{verdict}."
