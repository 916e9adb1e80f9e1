"""Measurements set against their targets, as a Markdown table."""

from __future__ import annotations

import math
import os
import platform
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import Qgis

_COLUMNS = ("Case", "Heatfield", "Against", "Target", "Measured", "Error", "Its error", "Result")


@dataclass(frozen=True)
class Timing:
    """How long a run took, and its largest error as a share of the peak."""

    seconds: float
    error: float | None = None


@dataclass(frozen=True)
class Check:
    """A target and what was measured; `met` is None where nothing was judged."""

    target: str
    measured: str
    met: bool | None


@dataclass(frozen=True)
class Comparison:
    """One row: our run beside another, which is None for a peer that was left out."""

    ours: Timing
    other_name: str
    other: Timing | None
    checks: list[Check]
    error_limit: float = math.inf


def faster(ours: Timing, peer: Timing | None, factor: float) -> Check:
    """Check that our run is at least `factor` times as fast as the peer's."""
    target = f"≥ {factor:g}× as fast"
    if peer is None:
        return Check(target, "not run", None)
    ratio = peer.seconds / ours.seconds
    return Check(target, f"{ratio:.1f}×", ratio >= factor)


def within(ours: Timing, baseline: Timing, factor: float) -> Check:
    """Check that our run takes at most `factor` times the baseline's time."""
    ratio = ours.seconds / baseline.seconds
    return Check(f"≤ {factor:g}× the time", f"{ratio:.2f}×", ratio <= factor)


def memory(peak: int, limit: float) -> Check:
    """Check that a peak in bytes is within a limit in GB."""
    return Check(f"≤ {limit:g} GB", f"{peak / 1e9:.2f} GB", peak <= 1e9 * limit)


def describe_machine() -> str:
    """Name the hardware and the versions that the figures depend on."""
    model = Path("/proc/cpuinfo").read_text().partition("model name")[2].partition("\n")[0]
    processor = model.strip("\t :") or platform.machine()
    return (
        f"{processor}, {len(os.sched_getaffinity(0))} cores; QGIS {Qgis.QGIS_VERSION}, "
        f"GDAL {gdal.__version__}, Python {platform.python_version()}, NumPy {np.__version__}"
    )


def print_table(rows: Iterable[tuple[str, Comparison]]) -> None:
    """Print each row as it arrives, since one can take minutes."""
    _print_row(_COLUMNS)
    _print_row(["---"] * len(_COLUMNS))
    for name, comparison in rows:
        _print_row([name, *_cells(comparison)])


def _cells(comparison: Comparison) -> list[str]:
    ours, other = comparison.ours, comparison.other
    return [
        f"{ours.seconds:.2f} s",
        comparison.other_name + (f", {other.seconds:.2f} s" if other else ""),
        ", ".join(check.target for check in comparison.checks),
        ", ".join(check.measured for check in comparison.checks),
        _format_error(ours),
        _format_error(other),
        _verdict(comparison),
    ]


def _verdict(comparison: Comparison) -> str:
    error = comparison.ours.error
    # Negated so that NaN is a miss.
    if error is not None and not error <= comparison.error_limit:
        return f"**missed** (error over {comparison.error_limit:.0e})"
    outcomes = [check.met for check in comparison.checks]
    if False in outcomes:
        return "**missed**"
    return "" if None in outcomes else "met"


def _format_error(timing: Timing | None) -> str:
    return "" if timing is None or timing.error is None else f"{timing.error:.1e}"


def _print_row(cells: Iterable[str]) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)
