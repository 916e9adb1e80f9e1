"""What every computation needs: argument checks, batches, threads, caches and round numbers."""

from .arguments import (
    Array,
    coordinates,
    finite_vector,
    number,
    one_of,
    optional_number,
    positive,
    whole,
)
from .batches import groups, slices, spanned, stable_order, unbuffered
from .cache import Cache
from .normal import normal_tail
from .parallel import (
    Progress,
    Result,
    checkpoint,
    run_aside,
    run_in_order,
    run_nested,
    silent,
    stage,
    thread_count,
)
from .polynomials import lagrange, stencil
from .rounding import multiples, round_number, round_values, roundest

__all__ = [
    "Array",
    "Cache",
    "Progress",
    "Result",
    "checkpoint",
    "coordinates",
    "finite_vector",
    "groups",
    "lagrange",
    "multiples",
    "normal_tail",
    "number",
    "one_of",
    "optional_number",
    "positive",
    "round_number",
    "round_values",
    "roundest",
    "run_aside",
    "run_in_order",
    "run_nested",
    "silent",
    "slices",
    "spanned",
    "stable_order",
    "stage",
    "stencil",
    "thread_count",
    "unbuffered",
    "whole",
]
