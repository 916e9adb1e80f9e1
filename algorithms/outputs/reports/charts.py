"""Small scatter and line charts as inline SVG."""

from __future__ import annotations

from dataclasses import dataclass, field
from html import escape

import numpy as np

from ....core.support import Array, round_values

_WIDTH, _HEIGHT = 460, 360
_LEFT, _RIGHT, _TOP, _BOTTOM = 72, 440, 14, 310


@dataclass
class Chart:
    """Each axis has a title and its (low, high) limits."""

    titles: tuple[str, str]
    across: tuple[float, float]
    up: tuple[float, float]
    _marks: list[str] = field(default_factory=list)

    def dots(self, x: Array, y: Array, radii: Array | float) -> None:
        for left, top, radius in zip(*self._placed(x, y), np.broadcast_to(radii, x.shape)):
            self._marks.append(f'<circle cx="{left:.1f}" cy="{top:.1f}" r="{radius:.1f}"/>')

    def line(self, x: Array, y: Array) -> None:
        points = " ".join(f"{left:.1f},{top:.1f}" for left, top in zip(*self._placed(x, y)))
        self._marks.append(
            f'<polyline points="{points}" fill="none" stroke="#b5335f" stroke-width="2"/>'
        )

    def svg(self) -> str:
        across, up = round_values(*self.across, 6), round_values(*self.up)
        lefts, tops = self._placed(np.array(across), np.array(up))
        rules = [f"M{left:.1f} {_TOP}V{_BOTTOM}" for left in lefts]
        rules += [f"M{_LEFT} {top:.1f}H{_RIGHT}" for top in tops]
        labels = [_text(left, _BOTTOM + 18, f"{value:.10g}") for left, value in zip(lefts, across)]
        labels += [
            _text(_LEFT - 6, top + 4, f"{value:.10g}", 'text-anchor="end"')
            for top, value in zip(tops, up)
        ]
        labels.append(_text((_LEFT + _RIGHT) / 2, _HEIGHT - 8, self.titles[0]))
        labels.append(_text(-(_TOP + _BOTTOM) / 2, 14, self.titles[1], 'transform="rotate(-90)"'))
        return (
            f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" width="{_WIDTH}" height="{_HEIGHT}" role="img" '
            f'font-size="12" text-anchor="middle"><path d="{"".join(rules)}" stroke="#ddd"/>'
            f"{''.join(labels)}"
            f'<g fill="#31688e" fill-opacity="0.6">{"".join(self._marks)}</g></svg>'
        )

    def _placed(self, x: Array, y: Array) -> tuple[Array, Array]:
        return np.interp(x, self.across, (_LEFT, _RIGHT)), np.interp(y, self.up, (_BOTTOM, _TOP))


def _text(left: float, top: float, text: str, attributes: str = "") -> str:
    return f'<text x="{left:.1f}" y="{top:.1f}" {attributes}>{escape(text)}</text>'
