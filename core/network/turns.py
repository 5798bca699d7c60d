"""Builds the turn rules into the car graph, so that searches see only more nodes and arcs.

A rule is a sequence of arcs. A car that has driven the start of one is at a node of its own, a
*state*, which copies of the arcs ahead leave: none for a banned turn, and a slower one for a
penalty. All other cars use the junction's old node and arcs. The states are those of a machine that
matches many patterns at once, so rules that span several streets may overlap.

A. V. Aho and M. J. Corasick (1975), "Efficient string matching", Communications of the ACM 18(6).
"""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from .kerbs import Kerbs
from .mode_graph import ModeGraph
from .turn_rules import DirectedLinks, TurnRules
from .u_turns import UTurns

_Rules = dict[tuple[int, ...], tuple[float, int]]  # arcs -> seconds, and the row of TURNS or -1


@dataclass(frozen=True)
class Bans:
    """The arcs that the rows of TURNS keep out of the car graph. Arrays are (those arcs,)."""

    tail: Array
    head: Array
    original: Array  # the arc that it would be a copy of
    row: Array


@dataclass(frozen=True)
class Turns:
    """`unrestricted` is the car graph without the rules. Its nodes and arcs keep their numbers."""

    unrestricted: ModeGraph
    rules: TurnRules
    bans: Bans


def with_turns(
    car: ModeGraph, kerbs: Kerbs, directed: DirectedLinks, rules: TurnRules
) -> tuple[ModeGraph, Kerbs, Turns]:
    """A node that has states is split as a centroid is: drives end at its new `other_half`."""
    of_arcs = _rules_of_arcs(car, directed, rules)
    starts = dict.fromkeys(arcs[:end] for arcs in of_arcs for end in range(1, len(arcs)))
    nodes = len(car.xy)
    state = {arcs: nodes + number for number, arcs in enumerate(starts)}
    home = car.head[np.array([arcs[-1] for arcs in state], dtype=np.int64)]
    copies, penalty, bans = _leave_states(car, directed, of_arcs, state)
    head = car.head.copy()
    for arcs, number in state.items():
        if len(arcs) == 1:
            head[arcs[0]] = number

    split = np.unique(home)
    other_half = np.concatenate([car.other_half, nodes + np.arange(len(home)), split])
    other_half[split] = nodes + len(home) + np.arange(len(split))
    stop_tail = np.append(split, nodes + np.arange(len(home)))
    stop_head = other_half[np.append(split, home)]
    copy_tail, copy_head, original = copies

    def extended(values: Array, at_stops: float) -> Array:
        return np.concatenate(
            [values, values[original], np.full(len(stop_tail), at_stops, values.dtype)]
        )

    arcs_before_stops = len(head) + len(original)
    expanded = replace(
        car,
        tail=np.concatenate([car.tail, copy_tail, stop_tail]),
        head=np.concatenate([head, copy_head, stop_head]),
        link=extended(car.link, -1),
        forward=extended(car.forward, False),
        share=extended(car.share, 1.0),
        along=extended(car.along, 0.0),
        length=extended(car.length, 0.0),
        original=np.concatenate(
            [car.original, original, arcs_before_stops + np.arange(len(stop_tail))]
        ),
        penalty=np.concatenate([car.penalty, penalty, np.zeros(len(stop_tail))]),
        xy=np.concatenate([car.xy, car.xy[home], car.xy[split]]),
        other_half=other_half,
    )
    car_node = np.where(np.isin(kerbs.car_node, split), other_half[kerbs.car_node], kerbs.car_node)
    return expanded, replace(kerbs, car_node=car_node), Turns(car, rules, bans)


def _rules_of_arcs(car: ModeGraph, directed: DirectedLinks, rules: TurnRules) -> _Rules:
    """The rules that change anything, and the U-turns by which cars would dodge them."""
    link = car.directed_link
    ruled = np.flatnonzero(np.isin(link, [one for each in rules.of_movement for one in each]))
    arcs_of = defaultdict(list)  # connectors cut a link into several arcs
    for arc in ruled[np.argsort(np.where(car.forward, car.along, -car.along)[ruled])].tolist():
        arcs_of[link[arc]].append(arc)

    of_arcs: _Rules = {}
    is_ruled = np.zeros(len(car.xy), dtype=bool)
    for (first, *between, last), rule in rules.of_movement.items():
        inner = (arc for one in between for arc in arcs_of[one])
        arcs = [arcs_of[first][-1], *inner, arcs_of[last][0]]
        if (car.head[arcs[:-1]] == car.tail[arcs[1:]]).all():  # not through a split centroid
            of_arcs[tuple(arcs)] = rule
            is_ruled[car.tail[arcs[1:]]] |= rule[0] > 0
    u_turns = UTurns(car, directed, is_ruled)
    # Turning round twice on a via street would shake off the rule, so a car there may not.
    on_via_streets = [
        (*arcs[:end], out)
        for arcs, (seconds, _) in of_arcs.items()
        for end in range(2, len(arcs) * (seconds > 0))
        for out in u_turns.ways_back(arcs[end - 1])
        if out != arcs[end] and (arcs[end - 1], out) not in of_arcs
    ]
    for u_turn in (*u_turns.impossible(), *on_via_streets):
        of_arcs.setdefault(u_turn, (math.inf, -1))  # a row of its own may allow it
    return {arcs: rule for arcs, rule in of_arcs.items() if rule[0] > 0}


def _leave_states(
    car: ModeGraph, directed: DirectedLinks, rules: _Rules, state: dict[tuple[int, ...], int]
) -> tuple[Array, Array, Bans]:
    """The copies' tail, head and original, (3, copies); their seconds; and the banned ones."""
    # Going round a link that has shrunk to a point would shake off the state.
    is_point = (car.tail == car.head) & directed.is_collapsed[2 * car.link]
    homes, heads = car.head[[arcs[-1] for arcs in state]], car.head.tolist()
    leaving = defaultdict(list)
    for arc in np.flatnonzero(np.isin(car.tail, homes) & ~is_point).tolist():
        leaving[car.tail[arc]].append(arc)

    copies, penalties, bans = [], [], []
    for driven, tail in state.items():
        for arc in leaving[heads[driven[-1]]]:
            endings = [(*driven[start:], arc) for start in range(len(driven) + 1)]
            head = next((state[each] for each in endings if each in state), heads[arc])
            matched = [rules[each] for each in endings if each in rules]
            penalty = sum(seconds for seconds, _ in matched)
            if math.isfinite(penalty):
                copies.append((tail, head, arc))
                penalties.append(penalty)
            elif (math.inf, -1) not in matched:
                bans += [(tail, head, arc, row) for seconds, row in matched if math.isinf(seconds)]
    return (
        np.array(copies, dtype=np.int64).reshape(-1, 3).T,
        np.array(penalties, dtype=float),
        Bans(*np.array(bans, dtype=np.int64).reshape(-1, 4).T),
    )
