"""Where cars cannot turn round: anywhere but at a junction of three or more arms, or a dead end.

Without turn rules no shortest path turns round, so this matters only on the streets that lead to a
rule, as far as the next place where a U-turn is possible anyway.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ..arrays import Array
from ..geometry import components
from .mode_graph import ModeGraph
from .turn_rules import DirectedLinks


class UTurns:
    """Finds the U-turns near some nodes. `is_ruled` says which; bool (nodes,)."""

    def __init__(self, car: ModeGraph, directed: DirectedLinks, is_ruled: Array) -> None:
        self._car, self._directed, self._link = car, directed, car.directed_link
        self._junctions = len(car.has_junction)
        self._abreast = _arms_abreast(directed, self._junctions)
        may_turn = np.zeros(len(car.xy), dtype=bool)
        may_turn[: self._junctions] = _has_room(car, directed, self._abreast)
        may_turn |= car.other_half != np.arange(len(car.xy))  # no route passes, so none turns
        is_near = ~may_turn | is_ruled
        inner = is_near[car.tail] & is_near[car.head]
        part = components(len(car.xy), car.tail[inner], car.head[inner])
        self._is_watched = np.isin(part, part[is_ruled]) & ~may_turn
        self._leaving = defaultdict(list)
        for arc in np.flatnonzero((self._is_watched | is_ruled)[car.tail]).tolist():
            self._leaving[car.tail[arc]].append(arc)

    def impossible(self) -> Iterator[tuple[int, int]]:
        """The arcs in and out of each U-turn that has no room, and that could dodge a rule."""
        for arc in np.flatnonzero(self._is_watched[self._car.head]).tolist():
            yield from ((arc, out) for out in self.ways_back(arc))

    def ways_back(self, arc: int) -> list[int]:
        """The arcs by which a car would turn round at the end of this one."""
        node, link = self._car.head[arc], self._link
        return [out for out in self._leaving[node] if self._turns_round(node, link[arc], link[out])]

    def _turns_round(self, node: int, into: int, out: int) -> bool:
        """`into` and `out` are directed links."""
        if min(into, out) < 0:  # by connectors alone: to a zone or a lot, and back
            return into == out and node >= self._junctions and len(self._leaving[node]) == 1
        if node >= self._junctions:  # where a connector cuts a link
            return into != out
        goes_back = self._directed.head[out] == self._directed.tail[into]
        return out == into ^ 1 or (goes_back and self._abreast[into] == 1)


def _arms_abreast(directed: DirectedLinks, junctions: int) -> Array:
    """How many streets for cars join the ends of each directed link; (directed links,).

    A two-way street counts once, even if it comes as two one-way links.
    """
    key, pair = np.unique(directed.tail * junctions + directed.head, return_inverse=True)
    one_way = np.bincount(pair[directed.is_open], minlength=len(key))[pair]
    return np.maximum(one_way, one_way[np.arange(len(pair)) ^ 1])


def _has_room(car: ModeGraph, directed: DirectedLinks, abreast: Array) -> Array:
    """Whether a car may turn round at each junction; (junctions,). Connectors are no arms."""
    junctions, tail, head = len(car.has_junction), directed.tail, directed.head
    sample = np.unique(tail * junctions + head, return_index=True)[1]

    def arms(link: Array) -> Array:
        count = np.where(tail[link] == head[link], 2 * (abreast[link] > 0), abreast[link])
        return np.bincount(tail[link], count, junctions)

    # A centroid is a zone that no route may pass through, or a zone or lot at the end of a stub.
    is_dead_end = arms(sample) == 1
    is_centroid = np.isin(np.arange(junctions), car.node) & is_dead_end
    is_centroid |= car.other_half[:junctions] != np.arange(junctions)
    street_arms = arms(sample[~is_centroid[tail[sample]] & ~is_centroid[head[sample]]])
    return (is_dead_end & (street_arms == 1)) | (street_arms >= 3)
