"""The algorithm heatfield:networkdensity."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessing, QgsProcessingOutputNumber

from .base import Algorithm
from .parameters import density, shared
from .parameters.definitions import advanced, choice, flag, number, sink, vectors
from .parameters.translation import tr


class NetworkDensity(Algorithm):
    """Events to a density along streets."""

    question, page = "concentration", "lines"
    label = tr("Density along streets")
    keywords = tr(
        "network,nkde,kde,kernel,density,heatmap,street,road,river,crash,accident,"
        "collision,crime,hot spot,black spot"
    )
    summary = tr("Maps events per kilometre of street, never across a block.")
    help_text = tr(
        "Crashes and street crime happen on streets, and a round kernel smears them over blocks "
        "and rivers. This spreads each event along the streets, and gives events per kilometre.\n"
        "Choose the events and the streets, and run. Streets need not be split at junctions. The "
        "log says what network they gave, and how far the events were moved.\n"
        "Ask for the ranked streets to get your own features with their events."
    )

    def declare(self) -> list[Any]:
        lines = QgsProcessing.SourceType.TypeVectorLine
        radius = tr(
            "How far each event spreads along the streets; sigma for the Gaussian kernel. Unset: "
            "chosen by a rule."
        )
        return [
            shared.point_input(),
            vectors(
                "NETWORK",
                tr("Streets"),
                tr(
                    "Lines in any CRS. They join at shared vertices, and where one ends on another."
                ),
                lines,
                optional=False,
            ),
            number("RADIUS", tr("Radius"), radius),
            shared.units(),
            *advanced(
                density.weight(),
                *_details(),
                density.kernel(),
                density.weight_expression(),
                *shared.position_fields(),
            ),
            *shared.text_details(),
            sink(
                "OUTPUT",
                tr("Density along streets"),
                tr("Short pieces of street, each with its weight per km."),
                lines,
                optional=False,
            ),
            sink(
                "OUTPUT_LINES",
                tr("Ranked streets"),
                tr("Your own lines with their events and mean density. Rank 1 is the densest."),
                lines,
            ),
            *(
                QgsProcessingOutputNumber(name, label)
                for name, label in {
                    "RADIUS_USED": tr("Radius used"),
                    "PIECE_LENGTH_USED": tr("Length of a piece used"),
                    "SNAP_DISTANCE_USED": tr("Farthest move of an event allowed"),
                    "PIECES": tr("Pieces"),
                    "NETWORK_LENGTH": tr("Length of the network in km"),
                    "JUNCTIONS": tr("Junctions"),
                    "PARTS": tr("Separate parts of the network"),
                    "LARGEST_PART": tr("Share of the length in the largest part"),
                }.items()
            ),
            *shared.point_results(),
        ]


def _details() -> list[Any]:
    return [
        number(
            "PIECE_LENGTH",
            tr("Length of a piece"),
            tr(
                "Streets are cut into equal pieces no longer than this. Unset: about a twentieth "
                "of the radius."
            ),
        ),
        number(
            "SNAP_DISTANCE",
            tr("Farthest move of an event"),
            tr(
                "Each event goes to the nearest street; farther ones are skipped and counted. "
                "Unset: 100 m."
            ),
        ),
        number(
            "JOIN_DISTANCE",
            tr("Largest gap to close"),
            tr("A line's end joins another line that is this near. Unset: 0.1 m."),
        ),
        flag(
            "JOIN_CROSSINGS",
            tr("Join lines that merely cross"),
            tr("Off: a crossing without a shared vertex is a bridge or a tunnel."),
        ),
        choice(
            "SPLIT",
            tr("At junctions"),
            tr(
                "Continuous is smooth across a junction. Discontinuous divides an event among "
                "the other streets, and steps down there."
            ),
            [tr("Continuous"), tr("Discontinuous")],
        ),
    ]
