"""The look of a density along streets."""

from __future__ import annotations

from functools import partial
from typing import Callable, NamedTuple

import numpy as np
from qgis.core import QgsGraduatedSymbolRenderer, QgsLineSymbol, QgsRendererRange, QgsVectorLayer

from ....core.support import Array, roundest
from ...parameters.translation import tr
from ...runtime.wording import figure

_QUIET = "#c4c4c4", 0.15  # colour, and width in millimetres
_CLASSES = (
    ("#a996c4", 0.3),
    ("#80359b", 0.5),
    ("#c02784", 0.8),
    ("#f0382f", 1.2),
    ("#ff9500", 1.7),
)
# The shares of the total that lie on streets quieter than each class.
_SHARES = np.array([0.02, 0.25, 0.55, 0.8, 0.94])


class Unit(NamedTuple):
    """Densities are shown times `factor`, under this `name`."""

    name: str
    factor: float


def street_look(densities: Array, lengths: Array, unit: Unit) -> Callable[[QgsVectorLayer], None]:
    """Hot streets are bright, wide and on top. Classes go by shares of the total."""
    step = len(densities) // 200_000 + 1
    order = np.argsort(densities[::step])
    rising = np.maximum(densities[::step][order], 0)
    running, peak = np.cumsum(rising * lengths[::step][order]), float(densities.max())
    found = rising[np.searchsorted(running, _SHARES * running[-1])] * unit.factor
    breaks = sorted(
        {roundest(0.85 * each, each) / unit.factor for each in found.tolist() if each > 0}
    )
    return partial(
        _dress, edges=[min(float(densities.min()), 0.0), *breaks, max(peak, 0.0)], unit=unit
    )


def _dress(layer: QgsVectorLayer, edges: list[float], unit: Unit) -> None:
    looks, ranges = [_QUIET, *_CLASSES[len(_CLASSES) + 2 - len(edges) :]], []
    for level, ((colour, width), low, high) in enumerate(zip(looks, edges, edges[1:])):
        symbol = QgsLineSymbol.createSimple(
            {"color": colour, "width": str(width), "capstyle": "round"}
        )
        symbol.symbolLayer(0).setRenderingPass(level)
        label = tr("{} to {}").format(figure(low * unit.factor), figure(high * unit.factor))
        is_last = level == len(looks) - 1
        # A file may round the peak up.
        ranges.append(
            QgsRendererRange(
                low, high * (1 + 1e-6 * is_last), symbol, label + f" {unit.name}" * is_last
            )
        )
    renderer = QgsGraduatedSymbolRenderer("density", ranges)
    renderer.setUsingSymbolLevels(True)
    layer.setRenderer(renderer)
