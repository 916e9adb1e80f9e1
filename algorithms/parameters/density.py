"""The parameters that all density algorithms share."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputNumber
from qgis.core import QgsProcessingParameterDefinition as Definition

from . import shared
from .definitions import advanced, choice, expression, field, flag, integer, number
from .translation import tr


def basics() -> list[Definition]:
    return [
        number(
            "RADIUS",
            tr("Radius"),
            tr(
                "How far each point spreads; sigma for the Gaussian kernel. Larger is smoother. "
                "Unset: chosen from the points by a rule."
            ),
        ),
        shared.units(),
    ]


def weight() -> Definition:
    return field(
        "WEIGHT_FIELD",
        tr("Weight"),
        tr("How much each point counts. Points without a number here are skipped and counted."),
    )


def kernel() -> Definition:
    return choice(
        "KERNEL",
        tr("Kernel"),
        tr("How a point's weight falls with distance. It matters far less than the radius."),
        [
            tr("Quartic"),
            tr("Triangular"),
            tr("Uniform"),
            tr("Triweight"),
            tr("Epanechnikov"),
            tr("Gaussian"),
        ],
    )


def weight_expression() -> Definition:
    return expression(
        "WEIGHT_EXPRESSION",
        tr("Weight expression"),
        tr('An expression in place of the weight field, such as "injured" + 5 * "killed".'),
    )


def decay() -> Definition:
    return number(
        "DECAY",
        tr("Rim value (triangular kernel)"),
        tr("The triangular kernel's value at its rim. It has nothing to do with time."),
        default=0.0,
        minValue=-100.0,
        maxValue=100.0,
    )


def details() -> list[Definition]:
    return [
        *advanced(shared.mask(), shared.pixel_size()),
        *_kernel(),
        *_method(),
        *shared.grid_details(),
        *shared.reading_details(),
    ]


def results() -> list[Any]:
    return [QgsProcessingOutputNumber("RADIUS_USED", tr("Radius used")), *shared.grid_results()]


def _kernel() -> list[Definition]:
    return advanced(
        kernel(),
        choice(
            "OUTPUT_VALUE",
            tr("Cell values"),
            tr(
                "Raw is the sum of weight x kernel, with a kernel that peaks at 1. Weight per km² "
                "becomes weight per squared unit without a CRS, or in degrees."
            ),
            [
                tr("Raw"),
                tr("Weight per squared distance unit"),
                tr("Weight per km²"),
                tr("Expected weight per cell"),
                tr("Per squared unit, divided by the total weight"),
                tr("Per squared unit, divided by the number of points"),
            ],
            default=2,
        ),
        choice(
            "BANDWIDTH_RULE",
            tr("Rule for the radius"),
            tr(
                "Chooses the radius when it is unset. The first two are quick and smooth. "
                "Cross-validation finds the detail that the points support."
            ),
            [
                tr("Robust rule of thumb"),
                tr("Scott"),
                tr("Likelihood cross-validation"),
                tr("Least-squares cross-validation"),
            ],
        ),
        flag(
            "ADAPTIVE",
            tr("Adapt the radius to the crowding"),
            tr("Narrower where points crowd and wider where they are sparse, by Abramson's law."),
        ),
        choice(
            "EDGE_CORRECTION",
            tr("Edge correction"),
            tr(
                "Makes up for what kernels lose over the edge of the study area. Points outside "
                "it are then skipped."
            ),
            [tr("None"), tr("Uniform (by cell)"), tr("Diggle (by point, keeps the total)")],
        ),
        field(
            "RADIUS_FIELD",
            tr("Radius for each point"),
            tr("Used in place of the radius, in the same unit."),
        ),
        weight_expression(),
        decay(),
    )


def _method() -> list[Definition]:
    return advanced(
        choice(
            "METHOD",
            tr("Method"),
            tr(
                "Automatic is the fastest way that stays within 1e-5 of the peak (1e-3 on the "
                "globe). Exact sums every point at every cell it reaches. S-matrix moves points "
                "to cell centres and adds one stamp around each."
            ),
            [tr("Automatic"), tr("Exact"), tr("S-matrix")],
        ),
        integer(
            "STAMP_RADIUS",
            tr("Stamp half-width in cells (S-matrix)"),
            tr("The stamp is 2k + 1 cells wide and sums to 1. Unset: the kernel's reach."),
            least=0,
        ),
    )
