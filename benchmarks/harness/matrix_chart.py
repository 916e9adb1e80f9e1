"""The matrix of speeds as an SVG: a panel for each radius, on logarithmic axes."""

from __future__ import annotations

import math

_COLOURS = {"clusters": "#0072b2", "roads": "#d55e00", "city": "#009e73"}
_DASHES = {"plane": "none", "globe": "5 3"}
_COUNTS = {1_000: "1k", 10_000: "10k", 100_000: "100k", 1_000_000: "1M"}
_LEFT, _PANEL, _LEVEL, _DECADE = 70, 200, 300, 64  # pixels; a ratio of 1 is at `_LEVEL`


def chart(ratios: dict[tuple[str, str, int, int], float]) -> str:
    """From the ratio for each pattern, surface, radius and count."""
    marks = [_text(14, 22, "Times as fast as Heatmap", "start")]
    marks += [_text(_LEFT - 16, _up(10**n) + 4, f"{10**n:,}×", "end") for n in range(4)]
    for panel, radius in enumerate(sorted({cell[2] for cell in ratios})):
        across = {count: _LEFT + panel * _PANEL + 52 * step for step, count in enumerate(_COUNTS)}
        ends = min(across.values()) - 8, max(across.values()) + 8
        marks += [_line([(x, _up(10**n)) for x in ends], "#ddd" if n else "#333") for n in range(4)]
        marks.append(_text(sum(ends) / 2, 48, f"Radius of {radius} cells"))
        marks += [_text(x, _LEVEL + 40, _COUNTS[count]) for count, x in across.items()]
        for pattern, surface in sorted({cell[:2] for cell in ratios}):
            corners = [(x, _up(ratios[pattern, surface, radius, n])) for n, x in across.items()]
            marks.append(_line(corners, _COLOURS[pattern], _DASHES[surface]))
    keys = [(name, colour, "none") for name, colour in _COLOURS.items()]
    for step, (name, *look) in enumerate(keys + [(n, "#333", d) for n, d in _DASHES.items()]):
        left = 330 + 105 * step
        marks += [_line([(left, 18), (left + 26, 18)], *look), _text(left + 32, 22, name, "start")]
    marks.append(_text(_LEFT + 2 * _PANEL - 22, _LEVEL + 62, "Points"))
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 860 375" font-family="sans-serif" '
        'font-size="13">\n<rect width="860" height="375" fill="#fff"/>\n'
        + "\n".join([*marks, "</svg>\n"])
    )


def _up(ratio: float) -> float:
    return _LEVEL - _DECADE * math.log10(ratio)


def _line(corners: list[tuple[float, float]], colour: str, dashes: str = "none") -> str:
    points = " ".join(f"{x:.0f},{y:.1f}" for x, y in corners)
    look = f'fill="none" stroke="{colour}" stroke-width="1.6" stroke-dasharray="{dashes}"'
    return f'<polyline points="{points}" {look}/>'


def _text(left: float, top: float, text: str, anchor: str = "middle") -> str:
    return f'<text x="{left:.0f}" y="{top:.0f}" text-anchor="{anchor}">{text}</text>'
