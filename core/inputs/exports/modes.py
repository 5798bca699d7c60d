"""Who may use each link, from a tool's list of modes: `cwb`, `CAR,HGV` or `auto; walk`."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ...wording import counted, listed, some
from ..fields import Fields
from ..values import BOOLEAN_WORDS, distinct, for_each, word
from .tools import GMNS, VISUM, Tool

GMNS_PATH = re.compile(r"sidewalk|crosswalk|footway|bikeway|cycleway|pedestrian|steps|path")
# Some GMNS files spell the uses as Emme does, as in cpb.
_GMNS_LETTERS = Tool("GMNS", car_codes="c a", walk_codes="w p")


class _Modes(NamedTuple):
    """A column of lists of modes."""

    lists: list[set[str]]  # each different one
    codes: np.ndarray  # (rows,) positions in `lists`

    def has(self, *modes: str) -> np.ndarray:
        return np.array([not each.isdisjoint(modes) for each in self.lists])[self.codes]

    @property
    def blank(self) -> np.ndarray:
        return np.array([not each for each in self.lists])[self.codes]


def read_access(fields: Fields, tool: Tool, columns: dict[str, np.ndarray]) -> list[str]:
    """Set the defaults of `car_ab`, `car_ba` and `walk`. Returns phrases for the log."""
    if tool == GMNS:
        _by_facility(fields, columns)
    if not (tool.car_codes and fields.has("modes")):
        return []
    fields.was_read("modes")
    is_visum = tool == VISUM
    ab = ba = _split(fields, "modes", by_letter=not is_visum and tool != GMNS)
    if fields.has("modes_ba"):
        fields.was_read("modes_ba")
        ba = _split(fields, "modes_ba", by_letter=False)
    if tool == GMNS and not ab.has(*tool.car_codes.split(), *tool.walk_codes.split()).any():
        ab = ba = _split(fields, "modes", by_letter=True)
        tool = _GMNS_LETTERS
    unsaid = ab.blank & (not is_visum)  # in Visum, a link with no transport system is closed
    if unsaid.all():
        return []

    phrases = []
    car = [~ab.blank, ~ba.blank]
    if not _is_switched_off(fields, "car"):
        if codes := _codes_in_use(fields, tool, "car", [ab, ba]):
            car = [ab.has(*codes), ba.has(*codes)]
            phrases.append(_use("cars", codes, car[0] | car[1]))
        elif not fields.has("car"):
            found = some(sorted(set().union(*ab.lists, *ba.lists)), 12)
            fields.findings.warnings.append(
                f"{fields.layer.title}: none of its modes ({found}) is a known code for cars, so"
                " cars may use the links of every mode. Add a field car that says where they may."
            )
    for side, is_open in zip(("car_ab", "car_ba"), car):
        columns[side] = np.where(unsaid, columns[side], is_open)
    if not _is_switched_off(fields, "walk"):
        codes = _codes_in_use(fields, tool, "walk", [ab, ba])
        # A road model has no mode for walkers, and yet they must get from the car to the door.
        walk = ab.has(*codes) | ba.has(*codes) if codes else car[0] | car[1]
        columns["walk"] = np.where(unsaid, columns["walk"], walk)
        phrases.append(_use("walkers", codes, walk) if codes else "walkers go where cars go")
        if 2 * np.sum(walk) < np.sum(car[0] | car[1]) and not fields.has("walk"):
            fields.findings.warnings.append(
                f"{fields.layer.title}: the modes keep walkers off most roads. To let them use"
                " every link, set FIELDS to 'STREETS.walk='."
            )
    return phrases


def _use(users: str, codes: list[str], is_open: np.ndarray) -> str:
    return f"{users} use the mode {' or '.join(codes)}, on {counted(is_open.sum(), 'link(s)')}"


def _is_switched_off(fields: Fields, name: str) -> bool:
    return fields.is_named(name) and not fields.has(name)


def _split(fields: Fields, name: str, *, by_letter: bool) -> _Modes:
    """Letters are told apart by case, as Emme and AequilibraE do; words are not."""
    codes, cells = distinct(fields.cells(name))
    texts = [str(cell) if word(cell) else "" for cell in cells]
    lists = [
        set(re.findall(r"\w", text) if by_letter else re.findall(r"[\w-]+", text.casefold()))
        for text in texts
    ]
    return _Modes(lists, codes)


def _codes_in_use(fields: Fields, tool: Tool, name: str, sides: list[_Modes]) -> list[str]:
    """The layer's codes for cars or for walkers. A word is clear, but letters may be rivals."""
    known = (tool.car_codes if name == "car" else tool.walk_codes).split()
    links = {code: sum(int(side.has(code).sum()) for side in sides) for code in known}
    found = [code for code in known if links[code]]
    words = [code for code in found if len(code) > 2]
    if words or len(found) < 2:
        return words or found
    # c is the car in most models, and commuter rail, on a few links, in some.
    code = next(code for code in found if 2 * links[code] >= max(links.values()))
    if not fields.has(name):
        fields.findings.warnings.append(
            f"{fields.layer.title}: the modes {listed(found)} may each mean {name}, and {code} was"
            f" taken. If that is wrong, add a field {name}."
        )
    return [code]


def _by_facility(fields: Fields, columns: dict[str, np.ndarray]) -> None:
    """What a GMNS link allows where it lists no uses."""

    def matches(name: str, pattern: str | re.Pattern[str]) -> np.ndarray:
        return for_each(fields.cells(name), lambda cell: bool(re.search(pattern, word(cell))))

    no_lane = (fields.peek("lanes") == 0) & ~(fields.peek("capacity") > 0)
    car = ~no_lane & ~matches("road_class", GMNS_PATH)
    columns.update(car_ab=car, car_ba=car)
    kinds = {word(cell) for cell in distinct(fields.cells("parking"))[1]}
    if not fields.is_named("parking") and not kinds <= {"", *BOOLEAN_WORDS}:  # parallel, angle
        columns["parking"] = ~matches("parking", "^(none|no)$")
        fields.ignore("parking")
