"""Which arcs make up each row of LINKS, and what the row is called."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, positions, run_offsets, totals
from ..network.network import Network

STREET_MODES = ("car", "walk")  # in the order of their rows, which the transit segments follow


class StreetRows:
    """The rows of one of STREET_MODES: one for each direction of a link that the mode may use.

    Attributes:
        arcs: The numbers in `Arcs` of the graph's arcs.
        arc, row: The graph's arcs that are no connectors, and the row of each.
        sample: One of the graph's arcs; (rows,).
        link, forward: The one of `Network.links`, and whether the row runs as it is drawn; (rows,).
        source_fid: The feature of STREETS; (rows,).
    """

    def __init__(self, network: Network, mode: str) -> None:
        self._network, self.mode = network, mode
        self.graph, self.arcs = getattr(network, mode), getattr(network.arcs, mode)
        self.arc = np.flatnonzero(self.graph.link >= 0)
        key = self.graph.directed_link[self.arc]
        way, sample, self.row = np.unique(key, return_index=True, return_inverse=True)
        self.link, self.forward, self.sample = way // 2, way % 2 == 0, self.arc[sample]
        self._link_fid = network.inputs.streets["source_fid"].to_numpy()[network.links.street]
        self.source_fid = self._link_fid[self.link]

    def summed(self, value: Array) -> Array:
        """(rows,) from (the graph's arcs,)."""
        return totals(self.row, value[self.arc], len(self.link))

    def flow(self, arc_flow: Array) -> Array:
        """(rows,) from (the graph's arcs,). On a link that a zone cuts, it is the mean."""
        return self.summed(arc_flow * self.graph.link_share)

    def junctions(self) -> tuple[Array, Array]:
        """The junctions at which each row starts and ends; each (rows,)."""
        start, end = self._network.links.start[self.link], self._network.links.end[self.link]
        return np.where(self.forward, start, end), np.where(self.forward, end, start)

    def link_ids(self) -> Array:
        """Such as car:12.1:ab: the mode, the feature, its stretch and the direction; (rows,)."""
        stretch = positions(np.diff(run_offsets(self._link_fid))) + 1
        parts = self.source_fid, stretch[self.link], np.where(self.forward, "ab", "ba")
        names = zip(*(part.tolist() for part in parts))
        return np.array([f"{self.mode}:{fid}.{n}:{side}" for fid, n, side in names], dtype=object)


def segment_ids(network: Network) -> Array:
    """The link_id of each transit segment."""
    table = network.inputs.transit
    names = zip(table["line_id"], table["sequence"].astype(float))
    return np.array([f"line:{line}:{number:.12g}" for line, number in names], dtype=object)
