"""Finds the links that each row of TURNS is about.

A directed link is `2 * link` as the link is drawn, and `2 * link + 1` against that.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..inputs.tables import Inputs
from ..wording import EXAMPLES, listed
from .noding import ONE_VISIT, SAME_PLACE, Links

Movement = tuple[int, ...]  # the directed links that a car drives, one after the other

_POINT_REACH = 50.0  # m from a turn's point to its junction

_APART = (
    "the streets do not meet, so there is no such turn. Check the ids, and any nodes and"
    " directions. If other streets lie between the two, list them in via_streets. If one is"
    " only metres long, lower SNAP_TOLERANCE"
)
_NO_STREET = (
    "no street runs from from_node to via_node, or none from there to to_node, so the streets of"
    " this turn do not meet. Give three nodes in a row"
)
_ELSEWHERE = (
    f"the streets do not meet within {_POINT_REACH:g} m of the turn's point. Move the point to the"
    " junction at which the car leaves from_street"
)
_SEVERAL = (
    "the streets meet at more than one junction. Say which is meant: give the turn a point, or lon"
    " and lat, or a via_node"
)


class DirectedLinks:
    """Arrays are (directed links,).

    Attributes:
        tail, head: Junctions.
        is_collapsed: Whether it is so short that snapping has made one junction of its ends.
        is_open: Whether cars may drive it, and it is not collapsed.
    """

    def __init__(self, links: Links, ab: Array, ba: Array, tolerance: float) -> None:
        """`ab` and `ba` say whether cars may drive each way; (links,)."""
        self.tail = np.column_stack([links.start, links.end]).ravel().astype(np.int64)
        self.head = np.column_stack([links.end, links.start]).ravel().astype(np.int64)
        is_short = np.nan_to_num(links.lines.length) <= ONE_VISIT * max(tolerance, SAME_PLACE)
        self.is_collapsed = np.repeat(is_short & (links.start == links.end) & (not links.named), 2)
        self.is_open = np.column_stack([ab, ba]).ravel() & ~self.is_collapsed


@dataclass
class TurnRules:
    """Rows are those of `Inputs.turns`."""

    junction: Array  # (rows,) where the car leaves the first street
    # The seconds, infinite for a ban, and the row. Of several rows for one movement, the worst.
    of_movement: dict[Movement, tuple[float, int]] = field(default_factory=dict)
    idle: list[int] = field(default_factory=list)  # rows of a turn that no car can make anyway
    broad: list[int] = field(default_factory=list)  # rows that leave a direction open
    overruled: list[int] = field(default_factory=list)  # rows that a worse one contradicts

    def add(self, movement: Movement, penalty: float, row: int) -> None:
        rule = penalty, row
        other = self.of_movement.setdefault(movement, rule)
        if other[0] != penalty:
            self.of_movement[movement] = max(rule, other)
            self.overruled.append(min(rule, other)[1])


def place_turns(inputs: Inputs, turns: Any, links: Links, directed: DirectedLinks) -> TurnRules:
    """`turns` is `inputs.turns`. Raises `InputError` for the rows that name no single junction."""
    finder, rules = _Finder(inputs, links, directed), TurnRules(np.full(len(turns), -1))
    nodes = zip(
        *(links.junctions_named(turns[f"{at}_node"]).tolist() for at in ("from", "via", "to"))
    )
    wrong: dict[str, list[str]] = defaultdict(list)
    for row, (turn, junctions) in enumerate(zip(turns.itertuples(), nodes)):
        at_junction: dict[int, list[Movement]] = defaultdict(list)
        for movement in finder.movements(turn, *junctions):
            at_junction[finder.head[movement[0]]].append(movement)
        junction, error = finder.meant_junction(turn, at_junction)
        if error:
            wrong[error].append(turn.label)
            continue
        rules.junction[row] = junction
        movements = list(filter(finder.can_drive, at_junction[junction]))
        for movement in movements:
            rules.add(movement, turn.penalty, row)
        if not movements:
            rules.idle.append(row)
        elif min(junctions) < 0 and len({(each[0], each[-1] % 2) for each in movements}) > 1:
            rules.broad.append(row)
    if wrong:
        source = inputs.sources.get("TURNS", "turns")
        title = "TURNS" + f" ({source})" * (source.upper() != "TURNS")
        raise InputError(
            *(
                f"{title}, {listed(labels[:EXAMPLES], len(labels))}: {error}."
                for error, labels in wrong.items()
            )
        )
    return rules


class _Finder:
    def __init__(self, inputs: Inputs, links: Links, directed: DirectedLinks) -> None:
        self.tail, self.head = directed.tail.tolist(), directed.head.tolist()
        self._directed, self._junction_xy = directed, links.junction_xy
        fid = inputs.streets["source_fid"].to_numpy()[links.street]
        self._fid = np.repeat(fid, 2).tolist()
        self._of_feature, self._leaving = defaultdict(list), defaultdict(list)
        for link, (feature, tail) in enumerate(zip(self._fid, self.tail)):
            self._of_feature[feature].append(link)
            self._leaving[tail].append(link)

    def can_drive(self, movement: Movement) -> bool:
        return all(self._directed.is_open[link] for link in movement)

    def movements(self, turn: Any, start: int, via: int, end: int) -> Iterator[Movement]:
        """All that fit a row, open to cars or not. The junctions are -1 where it names none."""
        firsts = (
            self._links_of(turn.from_street) if via < 0 else [k ^ 1 for k in self._leaving[via]]
        )
        so_far: Iterable[Movement] = [
            (link,)
            for link in firsts
            if self._fits(link, turn.from_street, turn.from_direction)
            and start in (-1, self.tail[link])
        ]
        for street in turn.via_streets:
            if not self._directed.is_collapsed[self._links_of(street)].all():
                so_far = [longer for each in so_far for longer in self._along(each, street)]
        # From a street into itself is a U-turn, unless the directions say that it is not.
        is_told = turn.to_direction and (turn.from_direction or turn.via_streets)
        before = (turn.from_street, *turn.via_streets)[-1]
        is_u_turn = before and before == turn.to_street and not is_told and min(start, end) < 0
        for movement in so_far:
            for link in self._leaving[self.head[movement[-1]]]:
                fits = self._fits(link, turn.to_street, turn.to_direction)
                if (
                    fits
                    and end in (-1, self.head[link])
                    and not (is_u_turn and link != movement[-1] ^ 1)
                ):
                    yield (*movement, link)

    def meant_junction(self, turn: Any, found: dict[int, list[Movement]]) -> tuple[int, str]:
        """The junction of a row, or else why it has none."""
        if not found:
            return -1, _APART if turn.from_street or turn.to_street else _NO_STREET
        junctions = list(found)
        if turn.geometry is not None and turn.via_node is None:
            gap = np.hypot(*(self._junction_xy[junctions] - turn.geometry).T)
            if not np.isnan(gap).all():
                return junctions[np.nanargmin(gap)], _ELSEWHERE * bool(
                    np.nanmin(gap) > _POINT_REACH
                )
        drivable = [one for one in junctions if any(map(self.can_drive, found[one]))]
        return (drivable or junctions)[0], _SEVERAL * (len(drivable) > 1)

    def _links_of(self, street: tuple[Any, ...]) -> list[int]:
        return [link for feature in street for link in self._of_feature[feature]]

    def _fits(self, link: int, street: tuple[Any, ...], direction: int) -> bool:
        return (not street or self._fid[link] in street) and direction in (0, (1, -1)[link % 2])

    def _along(self, movement: Movement, street: tuple[Any, ...]) -> Iterator[Movement]:
        """The movement with one or more links of a street added. It passes no junction twice."""
        waiting = [movement]
        while waiting:
            movement = waiting.pop()
            passed = {self.head[link] for link in movement}
            for link in self._leaving[self.head[movement[-1]]]:
                if self._fid[link] in street and self.head[link] not in passed:
                    waiting.append((*movement, link))
                    yield waiting[-1]
