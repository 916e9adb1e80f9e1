"""Density along streets: joining lines, moving events onto them, and summing over every walk."""

from .density import SPLITS, StreetDensity, usual_piece_length
from .functions import NetworkDensity, network_density
from .network import USUAL_JOIN, USUAL_SNAP, Network, Snapped
from .pieces import Pieces

__all__ = [
    "SPLITS",
    "USUAL_JOIN",
    "USUAL_SNAP",
    "Network",
    "NetworkDensity",
    "Pieces",
    "Snapped",
    "StreetDensity",
    "network_density",
    "usual_piece_length",
]
