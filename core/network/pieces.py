"""A network's edges cut into equal pieces."""

from __future__ import annotations

import numpy as np

from ..errors import InputError
from ..points import numbered
from ..support import Array, round_number, spanned
from .network import Network

MOST_PIECES = 5_000_000


class Pieces:
    """Each has its `edge`, its `length`, and how far `along` the edge it starts.

    `longest` is in the user's unit, which is `unit` distances long.
    """

    def __init__(self, network: Network, longest: float, unit: float = 1.0) -> None:
        counts = np.ceil(network.lengths / (longest * unit) * (1 - 1e-9))
        if counts.sum() > MOST_PIECES:
            room = MOST_PIECES - len(counts)
            cure = "clip NETWORK to a smaller area"
            if room > 0:
                cure = (
                    f"set PIECE_LENGTH to {round_number(2.6 * network.length / room / unit):g} or "
                    "more"
                )
            raise InputError(
                f"The network would have {counts.sum():,.0f} pieces, over the limit of "
                f"{MOST_PIECES:,}; {cure}."
            )
        self._network = network
        self.edge, steps = numbered(counts.astype(np.int64))
        self.length = (network.lengths / counts)[self.edge]
        self.along = steps * self.length

    def __len__(self) -> int:
        return len(self.edge)

    def middles(self) -> tuple[Array, Array]:
        """Their x and y."""
        return self._at(self.edge, self.along + self.length / 2, 0.0)[1:]

    def outlines(self, batch: slice) -> tuple[Array, Array]:
        """Those pieces' vertices, a row each, with the line's bends; and how many each has."""
        edges, along, lengths = self.edge[batch], self.along[batch], self.length[batch]
        slack = np.minimum(self._network.rounding, lengths / 4)
        (first, *start) = self._at(edges, along, slack)
        (last, *end) = self._at(edges, along + lengths, -slack)
        counts = last - first + 2
        segments, lasts = spanned(first, counts), np.cumsum(counts) - 1
        segments[lasts] = last
        vertices = np.column_stack(
            [self._network.segments.x[segments], self._network.segments.y[segments]]
        )
        vertices[lasts - counts + 1], vertices[lasts] = np.transpose(start), np.transpose(end)
        if not self._network.segments.metric.is_flat:  # so that none goes the long way round
            vertices[:, 0] = self._network.segments.metric.nearest_copy(
                vertices[:, 0], np.repeat(start[0], counts)
            )
        return vertices, counts

    def on_segments(self, densities: Array) -> Array:
        """The integral of the pieces' densities over each of the network's segments."""
        starts = self._network.edge_starts[self.edge] + self.along
        cuts = np.sort(np.concatenate([starts, self._network.starts]), kind="stable")
        spans, middles = np.diff(cuts), (cuts[1:] + cuts[:-1]) / 2
        pieces, segments = (
            np.searchsorted(each, middles, "right") - 1
            for each in (starts, self._network.starts[:-1])
        )
        return np.bincount(
            segments,
            densities[pieces] * spans * (spans > self._network.rounding / 2),
            len(self._network.starts) - 1,
        )

    def _at(self, edges: Array, along: Array, nudge: Array | float) -> tuple[Array, Array, Array]:
        """The segment, x and y. At a vertex, the `nudge` says on which side's segment."""
        network = self._network
        places, firsts = network.edge_starts[edges] + along, network.first_segments
        segments = np.searchsorted(network.starts, places + nudge, "right") - 1
        segments = np.clip(segments, firsts[edges], firsts[edges + 1] - 1)
        shares = (places - network.starts[segments]) / network.segments.lengths[segments]
        return segments, *network.segments.at(segments, shares.clip(0, 1))
