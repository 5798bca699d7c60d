"""TURNS from movement.csv, which lists the turns that are possible. So the others are banned."""

from __future__ import annotations

from collections import Counter, defaultdict
from typing import Any

import numpy as np
import pandas as pd

from ...inputs.values import frame, objects
from ...monitor import Monitor
from ...wording import counted
from .links import CONNECTOR, matches
from .tables import Table
from .uses import allowed_uses
from .zones import Nodes

_Turn = tuple[int, int, int]  # rows of link.csv, node.csv and link.csv


class _Links:
    """Links and nodes are row numbers. `ends` is (links, 2)."""

    def __init__(self, streets: pd.DataFrame, nodes: Nodes, ends: np.ndarray) -> None:
        self.ends, self.ids = ends.tolist(), objects(streets.link_id)
        self.has_cars = streets.car.to_numpy(bool)
        at_centroid = nodes.is_centroid[ends].any(axis=1)
        self.is_connector = matches(CONNECTOR, streets.road_class) | at_centroid
        self.leaving: dict[int, list[int]] = defaultdict(list)  # for cars
        self.entering: dict[int, list[int]] = defaultdict(list)
        is_two_way = (streets.direction == "both").to_numpy()
        for link in np.flatnonzero(self.has_cars).tolist():
            tail, head = self.ends[link]
            for start, end in [(tail, head), (head, tail)][: 1 + is_two_way[link]]:
                self.leaving[start].append(link)
                self.entering[end].append(link)
        self._between = Counter(frozenset(pair) for pair in self.ends)
        self._one_way = Counter(map(tuple, ends[~is_two_way].tolist()))

    def far_end(self, link: int, node: int) -> int:
        return sum(self.ends[link]) - node

    def has_rival(self, link: int) -> bool:
        """Whether another link joins its nodes, other than the way back of a one-way pair."""
        tail, head = self.ends[link]
        is_pair = tail != head and self._one_way[tail, head] == self._one_way[head, tail] == 1
        return self._between[frozenset((tail, head))] > 1 + is_pair


def turn_table(
    movements: Table | None,
    use_groups: Table | None,
    streets: pd.DataFrame,
    nodes: Nodes,
    ends: np.ndarray,
    monitor: Monitor,
) -> pd.DataFrame:
    """`ends` has the rows of node.csv at which each link starts and ends; (links, 2)."""
    links, penalties = _Links(streets, nodes, ends), {}
    if movements and movements.rows:
        penalties = _with_bans(
            _listed(movements, use_groups, links, nodes, monitor), links, monitor
        )

    def is_u_turn(into: int, node: int, out: int) -> bool:
        return links.far_end(into, node) == links.far_end(out, node)

    # A free U-turn needs its row, or it would be possible only where three streets meet.
    turns = [turn for turn, seconds in penalties.items() if seconds > 0 or is_u_turn(*turn)]
    penalty = np.array([penalties[turn] for turn in turns], dtype=float)
    into, via, out = np.array(turns, dtype=np.int64).reshape(-1, 3).T
    columns: dict[str, Any] = {
        "from_node": nodes.ids[ends[into].sum(axis=1) - via],
        "via_node": nodes.ids[via],
        "to_node": nodes.ids[ends[out].sum(axis=1) - via],
        **{
            name: objects([links.ids[link] if links.has_rival(link) else None for link in each])
            for name, each in (("from_link", into), ("to_link", out))
        },
        "banned": np.isinf(penalty),
        "penalty": np.where(np.isinf(penalty), np.nan, penalty),
    }
    if "geometry" in streets:
        columns["geometry"] = objects(list(nodes.places[via, None]))
    return frame(columns)


def _listed(
    movements: Table, use_groups: Table | None, links: _Links, nodes: Nodes, monitor: Monitor
) -> dict[_Turn, float]:
    """The seconds of each listed turn between links for cars; infinite if it is not for cars."""
    node = movements.rows_in("node_id", nodes.ids, "a node_id of node.csv", required=True)
    into, out = (
        movements.rows_in(name, links.ids, "a link_id of link.csv", required=True)
        for name in ("ib_link_id", "ob_link_id")
    )
    remedy = "The two links must meet at that node; correct the row, or remove it"
    for name, link in (("ib_link_id", into), ("ob_link_id", out)):
        is_apart = (np.array(links.ends)[link] != node[:, None]).all(axis=1)
        is_apart &= (link >= 0) & (node >= 0)
        movements.error(is_apart, name, "is a link that does not touch node_id", remedy)
    seconds = np.nan_to_num(movements.numbers("penalty"))
    for_cars = allowed_uses(movements, use_groups, monitor)[0]
    seconds[~for_cars & (movements.keywords("allowed_uses") != "")] = np.inf
    movements.findings.raise_errors()

    listed: dict[_Turn, float] = {}
    is_read = np.zeros(movements.rows, dtype=bool)
    for row, turn in enumerate(zip(into.tolist(), node.tolist(), out.tolist())):
        is_read[row] = turn[0] in links.entering[turn[1]] and turn[2] in links.leaving[turn[1]]
        if is_read[row]:
            listed[turn] = min(seconds[row], listed.get(turn, np.inf))  # each lane may have a row
    movements.warn(
        ~is_read & np.isfinite(seconds) & links.has_cars[into] & links.has_cars[out],
        "ib_link_id",
        "does not lead to node_id, or ob_link_id does not leave it, as a link is one-way",
        "The row was not read. Check that the two links are in the order of travel",
    )
    return listed


def _with_bans(listed: dict[_Turn, float], links: _Links, monitor: Monitor) -> dict[_Turn, float]:
    """Ban the other ways out of each approach that has a turn for cars.

    Connectors are often added after the movements, so one that a node's rows never name stays open.
    """
    turns = dict(listed)
    approaches = dict.fromkeys(turn[:2] for turn, seconds in listed.items() if seconds < np.inf)
    named = {turn[1:] for turn in listed}
    for into, node in approaches:
        for out in links.leaving[node]:
            if (node, out) in named or not links.is_connector[out]:
                turns.setdefault((into, node, out), np.inf)
    junctions = {node for _, node in approaches}
    free = sum(
        (into, node) not in approaches for node in junctions for into in links.entering[node]
    )
    monitor.info(
        f"movement.csv lists {counted(len(listed), 'turn(s)')} between links for cars. Turns that"
        f" it leaves out, and that are therefore banned: {len(turns) - len(listed):,}. Approaches"
        f" to its nodes that have no row, and are left free: {free:,}."
    )
    return turns
