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


def impossible_u_turns(
    car: ModeGraph, directed: DirectedLinks, is_ruled: Array
) -> Iterator[tuple[int, int]]:
    """The arcs in and out of each U-turn that could dodge a rule. `is_ruled` is bool (nodes,)."""
    junctions = len(car.has_junction)
    abreast = _arms_abreast(directed, junctions)
    may_turn = np.zeros(len(car.xy), dtype=bool)
    may_turn[:junctions] = _has_room(car, directed, abreast)
    may_turn |= car.other_half != np.arange(len(car.xy))  # no route passes, so none turns
    is_near = ~may_turn | is_ruled
    inner = is_near[car.tail] & is_near[car.head]
    part = components(len(car.xy), car.tail[inner], car.head[inner])
    is_watched = np.isin(part, part[is_ruled]) & ~may_turn

    leaving = defaultdict(list)
    for arc in np.flatnonzero(is_watched[car.tail]).tolist():
        leaving[car.tail[arc]].append(arc)
    link = np.where(car.link < 0, -1, 2 * car.link + ~car.forward)

    def turns_round(node: int, into: int, out: int) -> bool:
        if min(into, out) < 0:  # by connectors alone: to a zone or a lot, and back
            return into == out and node >= junctions and len(leaving[node]) == 1
        if node >= junctions:  # where a connector cuts a link
            return into != out
        goes_back = directed.head[out] == directed.tail[into]
        return out == into ^ 1 or (goes_back and abreast[into] == 1)

    for arc in np.flatnonzero(is_watched[car.head]).tolist():
        node = car.head[arc]
        yield from ((arc, out) for out in leaving[node] if turns_round(node, link[arc], link[out]))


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
