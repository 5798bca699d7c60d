"""The bans that cut a zone or a lot off, and the rows of TURNS that may not do what was meant."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order

from ..arrays import Array
from ..geometry import components
from ..wording import EXAMPLES, listed
from .mode_graph import ModeGraph
from .network import Network
from .problems import Problem
from .turns import Turns


class _Reach:
    """Where cars can go from a place, or with `backward`, from where they can come to it."""

    def __init__(self, car: ModeGraph, *, backward: bool) -> None:
        ends = (car.head, car.tail) if backward else (car.tail, car.head)
        self._graph = csr_matrix((np.ones(len(car.tail)), ends), (len(car.xy), len(car.xy)))
        nodes = car.node, car.other_half[car.node]
        self.near, self.far = nodes[::-1] if backward else nodes  # (places,)

    def of(self, node: int) -> Array:
        """bool (nodes,)."""
        reached = np.zeros(self._graph.shape[0], dtype=bool)
        reached[breadth_first_order(self._graph, node, return_predecessors=False)] = True
        return reached


class Severance:
    """Which zones and standing lots the bans part from which zones.

    Attributes:
        lost: (places, places) whether only the bans keep cars from getting from one to the other.
        leaving, arriving: For a row of TURNS, the places that it keeps cars from leaving for some
            zone, or from reaching.
    """

    def __init__(self, network: Network, turns: Turns) -> None:
        self._network, self._turns, car = network, turns, network.car
        self._places = network.zone_count + len(network.inputs.lots)
        self.lost = np.zeros((self._places, self._places), dtype=bool)
        part = components(len(car.xy), car.tail, car.head, strong=True)
        hub = int(np.argmax(part == np.argmax(np.bincount(part))))
        ahead, behind = (_Reach(car, backward=backward) for backward in (False, True))
        # Places that are joined by way of the largest part need no search of their own.
        self.leaving = self._blame(ahead, ~behind.of(hub)[ahead.near], backward=False)
        self.arriving = self._blame(behind, ~ahead.of(hub)[behind.near], backward=True)

    def _blame(self, reach: _Reach, is_suspect: Array, *, backward: bool) -> dict[int, list[int]]:
        free, bans, zones = self._turns.unrestricted, self._turns.bans, self._network.zone_count
        onward, back = (_Reach(free, backward=each) for each in (backward, not backward))
        inside, outside = (bans.head, bans.tail) if backward else (bans.tail, bans.head)
        beyond = (free.tail if backward else free.head)[bans.original]
        places = defaultdict(list)
        for place in np.flatnonzero((is_suspect & free.attached)[: self._places]).tolist():
            reached = reach.of(reach.near[place])
            is_lost = (
                onward.of(onward.near[place])[onward.far[:zones]] & ~reached[reach.far[:zones]]
            )
            is_lost[place : place + 1] = False
            (self.lost.T if backward else self.lost)[place, :zones] |= is_lost
            leads_there = np.zeros(len(free.xy), dtype=bool)
            for node in onward.far[np.flatnonzero(is_lost)]:
                if not leads_there[node]:
                    leads_there |= back.of(node)
            rows = bans.row[reached[inside] & ~reached[outside] & leads_there[beyond]]
            for row in np.unique(rows).tolist():
                places[row].append(place)
        return places


def turn_problems(network: Network) -> Iterator[Problem]:
    turns, table = network.turns, network.inputs.turns
    if turns is None or table is None:
        return

    def problem(row: int, kind: str, severity: str, cause: str, remedy: str) -> Problem:
        xy = network.links.junction_xy[turns.rules.junction[row]]
        return Problem(kind, severity, "TURNS", table["feature"].iloc[row], cause, remedy, xy)

    severance = Severance(network, turns)
    names = [f"zone {one}" for one in network.inputs.zones["zone_id"]]
    names += [f"lot {one}" for one in network.inputs.lots["lot_id"]]
    remedy = "Check this ban and the one-way streets around it, or add the street that cars use."
    for cause, blamed in (
        ("This ban leaves cars from {} no way to some or all zones.", severance.leaving),
        ("This ban leaves cars from some or all zones no way to {}.", severance.arriving),
    ):
        for row, places in sorted(blamed.items()):
            named = listed((names[place] for place in places[:EXAMPLES]), len(places))
            yield problem(row, "turn_cuts_off", "warning", cause.format(named), remedy)
    for row in turns.rules.broad:
        cause = "A street runs on through the junction, so the row applies to both its directions."
        remedy = "Give from_direction and to_direction, with a row for each turn that is meant."
        yield problem(row, "turn_both_ways", "warning", cause, remedy)
    for row in dict.fromkeys(turns.rules.overruled):
        cause = "Another row bans the same turn or gives it a higher penalty, and that one counts."
        yield problem(row, "turn_repeated", "warning", cause, "Keep one row for each turn.")
    for row in turns.rules.idle:
        cause = "Cars cannot make this turn anyway, as a street is one-way or closed to them."
        remedy = "Check that the row names the right streets, in the order of travel."
        yield problem(row, "turn_unused", "note", cause, remedy)
