"""TURNS from restriction relations. An `only_` restriction becomes a ban on each other way out."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...arrays import owners
from ...inputs.values import frame, objects
from ...monitor import Monitor
from ...osm_tags.restrictions import restriction_for_cars
from ...wording import EXAMPLES, counted, listed
from ..ground import Extent
from .file import Element, Place, places_of

# The degrees to the left that each kind of turn may span. They choose among the arms of a way that
# was not split at the junction, as it should have been.
_ANGLES = {"left_turn": (20, 170), "right_turn": (-170, -20), "straight_on": (-45, 45)}
_U_TURN_ANGLE = 135

_OUTSIDE = "outside EXTENT"
_FOR_OTHERS = "not for cars"
_CONDITIONAL = "in force only at some times or under conditions"
_IMPOSSIBLE = "about a turn that cars cannot make anyway"
_UNKNOWN = "the restriction tag is missing, or starts with neither no_ nor only_"
_NO_ROLE = "it lacks a from way, a to way, or one via node or via ways"
_NOT_IN_FILE = "a member is not in the file"
_APART = "the members do not meet"
_AMBIGUOUS = "a way runs on through the junction, and the direction is unclear"
_NO_EXIT = "the only turn that it allows is closed to cars"
_MID_STREET = "it lies in the middle of a way, where no other street for cars joins"
_LEFT_OUT = (_OUTSIDE, _FOR_OTHERS, _CONDITIONAL, _IMPOSSIBLE)
_UNPLACED = (_UNKNOWN, _NO_ROLE, _NOT_IN_FILE, _APART, _AMBIGUOUS, _NO_EXIT, _MID_STREET)


class _Step(NamedTuple):
    """Along a street, from one vertex to the next."""

    tail: Place
    head: Place
    osm_id: str
    is_forward: bool


_Drive = tuple[_Step, ...]  # the last step of the from way, any via ways, and the first of the next


class _NotPlaced(Exception):
    """The text is the reason."""


class _Streets:
    """The steps of the streets for cars that touch any of some vertices, (vertices, 2)."""

    def __init__(self, streets: pd.DataFrame, wanted: np.ndarray) -> None:
        streets = streets[streets.car_ab | streets.car_ba]
        self.ids = set(streets.osm_id)
        self.leaving: dict[Place, list[_Step]] = defaultdict(list)
        self.open: set[_Step] = set()
        line = owners(np.array([len(each) for each in streets.geometry], dtype=np.int64))
        xy = np.concatenate([np.zeros((0, 2)), *streets.geometry])
        is_near = np.isin(xy @ (1, 1j), wanted @ (1, 1j))
        is_step = (line[1:] == line[:-1]) & (xy[1:] != xy[:-1]).any(axis=1)
        first = np.flatnonzero(is_step & (is_near[1:] | is_near[:-1]))
        rows = streets[["osm_id", "car_ab", "car_ba"]].to_numpy()[line[first]]
        for a, b, (osm_id, ab, ba) in zip(places_of(xy[first]), places_of(xy[first + 1]), rows):
            for step, is_open in (
                (_Step(a, b, osm_id, True), ab),
                (_Step(b, a, osm_id, False), ba),
            ):
                self.leaving[step.tail].append(step)
                self.open.update([step] if is_open else [])

    def drives(self, start: str, via: list[Element], end: str) -> Iterator[_Drive]:
        """All from one way to another, open or not. The via ways may be listed in any order."""
        ways = {member.osm_id for member in via if member.kind == "way"}
        waiting: list[_Drive] = [
            (_reversed(step),)
            for place in dict.fromkeys(
                place for member in via for place in places_of(member.parts[0])
            )
            for step in self.leaving[place]
            if step.osm_id == start
        ]
        while waiting:
            drive = waiting.pop()
            is_through = ways == {step.osm_id for step in drive[1:]}
            passed = {step.head for step in drive}
            for step in self.leaving[drive[-1].head]:
                if step.osm_id == end and is_through:
                    yield (*drive, step)
                elif step.osm_id in ways and step.head not in passed:
                    waiting.append((*drive, step))

    def other_ways_out(self, allowed: list[_Drive]) -> Iterator[tuple[_Drive, _Drive]]:
        """Each drive that leaves all of these, which begin alike, and the one that it leaves."""
        for drive in allowed:
            for end in range(1, len(drive)):
                ahead = [each[end:] for each in allowed if each[:end] == drive[:end] != each]
                # Past the first junction TURNS knows a turn only by its streets and direction.
                unclear = {
                    step[2:] for rest in ahead for step in (drive[end - 1], *rest) if end > 1
                }
                for step in self.open.intersection(self.leaving[drive[end].tail]):
                    if step not in [rest[0] for rest in ahead] and step[2:] not in unclear:
                        yield (*drive[:end], step), drive

    def is_mid_street(self, place: Place) -> bool:
        """Whether one way merely runs on there. TURNS can name no such place."""
        steps = self.leaving[place]
        ways, directions = {step.osm_id for step in steps}, {step.is_forward for step in steps}
        return len(ways) == 1 and len(steps) == len(directions) == 2

    def row(self, drive: _Drive, *, is_banned: bool) -> tuple[Any, ...]:
        """A direction is given only where the street alone does not tell it."""

        def direction(step: _Step, place: Place, *, always: bool = False) -> str | None:
            arms = sum(other.osm_id == step.osm_id for other in self.leaving[place])
            return ("forward" if step.is_forward else "backward") if always or arms > 1 else None

        first, *between, last = drive
        via = list(dict.fromkeys(step.osm_id for step in between))
        return (
            first.head,
            first.osm_id,
            ";".join(via) or None,
            last.osm_id,
            direction(first, first.head),
            direction(last, last.tail, always=last.osm_id in via),
            is_banned,
        )


def turn_table(
    relations: list[Element], streets: pd.DataFrame, extent: Extent | None, monitor: Monitor
) -> pd.DataFrame:
    """A point for each banned turn, at the junction where the car leaves the first street."""
    vertices = [
        part
        for each in relations
        for member in _members(each, "via")
        if member
        for part in member.parts
    ]
    near = _Streets(
        streets if vertices else streets[:0], np.concatenate([np.zeros((0, 2)), *vertices])
    )
    sources: dict[tuple[Any, ...], tuple[str, str]] = {}  # of each row: its relation and value
    only: dict[_Step, dict[_Drive, tuple[str, str]]] = defaultdict(dict)
    skipped: dict[str, list[str]] = defaultdict(list)
    lifted = 0
    for relation in relations:
        monitor.check()
        try:
            value, is_conditional, drives = _place(relation, near, extent)
        except _NotPlaced as reason:
            skipped[str(reason)].append(relation.name)
            continue
        lifted += is_conditional
        for drive in drives:
            if value.startswith("only_"):
                only[drive[0]][drive] = relation.name, value
            else:
                sources.setdefault(near.row(drive, is_banned=True), (relation.name, value))
    # Several `only_` restrictions on one approach would ban everything, so each is allowed.
    for allowed in only.values():
        for drive, left in sorted(near.other_ways_out(list(allowed))):
            sources.setdefault(near.row(drive, is_banned=True), allowed[left])
        for drive, source in allowed.items():
            if drive[1] == _reversed(drive[0]):  # else a U-turn needs three arms
                sources.setdefault(near.row(drive, is_banned=False), source)
    _log(len(relations), len(sources), lifted, skipped, monitor)
    names = ("from_street", "via_streets", "to_street", "from_direction", "to_direction")
    rows = [(*row, *source) for row, source in sources.items()]
    return frame(
        {
            "geometry": objects([np.array([row[0]]) for row in rows]),
            **{name: objects([row[at] for row in rows]) for at, name in enumerate(names, 1)},
            "banned": np.array([row[6] for row in rows], dtype=bool),
            "penalty": np.full(len(rows), np.nan),
            "relation": objects([row[7] for row in rows]),
            "restriction": objects([row[8] for row in rows]),
        }
    )


def _place(
    relation: Element, near: _Streets, extent: Extent | None
) -> tuple[str, bool, list[_Drive]]:
    """The restriction's value, whether it is lifted at times, and the drives that it names."""
    starts, via, ends = (
        [*filter(None, _members(relation, role))] for role in ("from", "via", "to")
    )
    placed = [part for member in via or relation.members for part in member.parts]
    if extent and any(((part < extent[:2]) | (part > extent[2:])).any() for part in placed):
        raise _NotPlaced(_OUTSIDE)
    restriction = restriction_for_cars(relation.tags)
    if restriction is None or (restriction.is_conditional and not restriction.value):
        raise _NotPlaced(_CONDITIONAL if restriction else _FOR_OTHERS)
    if not restriction.value.startswith(("no_", "only_")):
        raise _NotPlaced(_UNKNOWN)
    if not all(member and member.parts for role, member in relation.roles if role):
        raise _NotPlaced(_NOT_IN_FILE)
    via_kinds = [member.kind for member in via]
    has_via = via_kinds == ["node"] or set(via_kinds) == {"way"}
    if not (has_via and starts and ends and {member.kind for member in starts + ends} == {"way"}):
        raise _NotPlaced(_NO_ROLE)

    drives, is_apart = [], False
    for start in starts:
        for end in ends:
            found = list(near.drives(start.osm_id, via, end.osm_id))
            ways = {member.osm_id for member in (start, *via, end) if member.kind == "way"}
            is_apart |= not found and not _touch([start, *via, end]) and ways <= near.ids
            drives += _meant(found, near.open, restriction.value)
    if not drives:
        is_entered = any(start.osm_id in near.ids for start in starts)
        is_trap = restriction.value.startswith("only_") and is_entered
        raise _NotPlaced(_APART if is_apart else _NO_EXIT if is_trap else _IMPOSSIBLE)
    if any(near.is_mid_street(step.tail) for drive in drives for step in (drive[1], drive[-1])):
        raise _NotPlaced(_MID_STREET)
    return restriction.value, restriction.is_conditional, drives


def _touch(members: list[Element]) -> bool:
    """Whether the members join up in the file, though a barrier may part them in STREETS."""
    start, *via, end = [set(places_of(member.parts[0])) for member in members]
    reached = set().union(*(each for each in via if each & start))
    for _ in via:
        reached = reached.union(*(each for each in via if each & reached))
    return all(each <= reached for each in via) and bool(reached & end)


def _meant(drives: list[_Drive], open_steps: set[_Step], value: str) -> list[_Drive]:
    """Of the drives from one way to another, the one that a restriction is about, if it is open."""
    kind = value.partition("_")[2]
    if len(drives) > 1 and kind in (*_ANGLES, "u_turn"):
        drives = [drive for drive in drives if _is_a(kind, drive)] or drives
    drives = [drive for drive in drives if open_steps.issuperset(drive)]
    if len(drives) > 1 and kind not in ("entry", "exit"):
        raise _NotPlaced(_AMBIGUOUS)
    return drives


def _is_a(kind: str, drive: _Drive) -> bool:
    shrink = math.cos(math.radians(drive[0].head[1]))
    before, after = (
        complex((step.head[0] - step.tail[0]) * shrink, step.head[1] - step.tail[1])
        for step in (drive[0], drive[-1])
    )
    left = np.angle(after / before, deg=True)
    if kind == "u_turn":
        return bool(abs(left) > _U_TURN_ANGLE)
    return bool(_ANGLES[kind][0] < left < _ANGLES[kind][1])


def _members(relation: Element, role: str) -> list[Element | None]:
    return [member for own, member in relation.roles if own == role]


def _reversed(step: _Step) -> _Step:
    return _Step(step.head, step.tail, step.osm_id, not step.is_forward)


def _log(
    total: int, rows: int, lifted: int, skipped: dict[str, list[str]], monitor: Monitor
) -> None:
    if not total:
        monitor.info("The file has no turn restrictions, so TURNS is empty.")
        return
    placed = total - sum(map(len, skipped.values()))
    unplaced = sum(len(skipped[reason]) for reason in _UNPLACED)
    monitor.info(
        f"Turn restrictions: {total:,} in the file, {placed:,} placed as {counted(rows, 'row(s)')}"
        f" of TURNS, and {unplaced:,} could not be placed."
    )
    for reason in (*_LEFT_OUT, *_UNPLACED):
        if names := skipped[reason]:
            count = counted(len(names), "turn restriction(s)")
            head = f"Left out {count}" if reason in _LEFT_OUT else f"Could not place {count},"
            monitor.info(f"{head} as {reason}: {listed(names[:EXAMPLES], len(names))}.")
    if lifted:
        monitor.info(
            f"Turn restrictions that change at some times, but are applied at all: {lifted:,}."
        )
