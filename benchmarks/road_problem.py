"""A TNTP problem, and the judge of any solver's flows on it.

It parses the files itself, in a few lines and outside the timed runs. With ParkRide's reader, a
misread column would be misread by the judge too, and the wrong problem would pass as solved.
"""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from .graphs import cheapest_costs, graph_of


class RoadProblem:
    """Arrays are per link, in the order of the file. Nodes are numbered from 0."""

    def __init__(
        self, net: Path | str, trips: Path | str, toll_factor: float, distance_factor: float
    ) -> None:
        tags, body = _parts(net)
        self.zones, self.nodes = int(tags["NUMBER OF ZONES"]), int(tags["NUMBER OF NODES"])
        self.closed_nodes = int(tags["FIRST THRU NODE"]) - 1  # no route passes through the first
        columns = _numbers(body).reshape(int(tags["NUMBER OF LINKS"]), -1).T
        self.tail, self.head = columns[:2].astype(np.int64) - 1
        self.capacity, self.length, self.free_time, self.b, self.power, _, toll = columns[2:9]
        self.fixed_cost = toll_factor * toll + distance_factor * self.length

        self.trips = np.zeros((self.zones, self.zones))
        for block in _parts(trips)[1].split("Origin")[1:]:
            numbers = _numbers(block)
            self.trips[int(numbers[0]) - 1, numbers[1::2].astype(np.int64) - 1] = numbers[2::2]
        np.fill_diagonal(self.trips, 0.0)

    def _delay(self, flow: np.ndarray) -> np.ndarray:
        return self.free_time * self.b * (np.maximum(flow, 0.0) / self.capacity) ** self.power

    def time(self, flow: np.ndarray) -> np.ndarray:
        return self.free_time + self._delay(flow)

    def objective(self, flow: np.ndarray) -> float:
        """Beckmann's."""
        return float(
            flow @ (self.free_time + self.fixed_cost + self._delay(flow) / (self.power + 1))
        )

    def gap(self, flow: np.ndarray) -> float:
        """(total cost - the total on cheapest paths) / total cost"""
        cost = self.free_time + self.fixed_cost + self._delay(flow)
        node = np.arange(self.nodes)
        arrival = np.where(node < self.closed_nodes, self.nodes + node, node)  # with no way out
        graph = graph_of(self.tail, arrival[self.head], cost, self.nodes + self.closed_nodes)
        cheapest = cheapest_costs(graph, node[: self.zones], arrival[: self.zones])
        used = self.trips > 0
        return float(1 - self.trips[used] @ cheapest[used] / (flow @ cost))

    def imbalance(self, flow: np.ndarray) -> float:
        """The most trips that any node gains or loses. Lost trips would flatter the gap."""
        net = np.bincount(self.tail, flow, self.nodes) - np.bincount(self.head, flow, self.nodes)
        net[: self.zones] -= self.trips.sum(axis=1) - self.trips.sum(axis=0)
        return float(np.abs(net).max())


def _parts(path: Path | str) -> tuple[dict[str, str], str]:
    head, _, body = Path(path).read_text(encoding="latin-1").partition("<END OF METADATA>")
    return dict(re.findall(r"<(.*?)>(.*)", head)), re.sub(r"~.*", "", body)


def _numbers(text: str) -> np.ndarray:
    return np.fromstring(text.replace(";", " ").replace(":", " "), sep=" ")
