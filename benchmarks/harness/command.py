"""The command line that every benchmark shares."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable
from dataclasses import dataclass

from .application import running_qgis
from .report import Comparison, describe_machine, print_table


@dataclass(frozen=True)
class Options:
    """How thoroughly to measure."""

    scale: float
    repeats: int
    with_peers: bool

    def scaled(self, count: int) -> int:
        """Return a workload's number of points at this scale."""
        return max(1, round(count * self.scale))


def run_benchmark(description: str, cases: dict[str, Callable[[Options], Comparison]]) -> None:
    """Run the cases that the command line selects, and print their table."""
    arguments = _parse_arguments(description)
    options = Options(arguments.scale, arguments.repeats, not arguments.without_peers)
    names = [name for name in cases if arguments.filter.lower() in name.lower()]
    if not names:
        sys.exit(f"No case's name holds '{arguments.filter}'. The cases: {'; '.join(cases)}")
    print(f"{describe_machine()}. Best of up to {options.repeats} runs.")
    if options.scale != 1:
        print(f"Point counts are scaled by {options.scale:g}; the targets are for full size.")
    print()
    with running_qgis():
        print_table((name, cases[name](options)) for name in names)


def _parse_arguments(description: str) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("filter", nargs="?", default="", help="run the cases whose name holds this")
    parser.add_argument("--scale", type=float, default=1.0, help="multiply the point counts")
    parser.add_argument("--repeats", type=int, default=3, help="take the best of this many runs")
    parser.add_argument("--without-peers", action="store_true", help="time only Heatfield")
    return parser.parse_args()
