"""Which directed car links each row of COUNTS has counted."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..arrays import Array, lookup
from ..inputs.fields import Fields
from ..inputs.ids import id_key, match_ids
from ..inputs.layer import Findings
from ..network.network import Network
from .car_links import CarLinks, Nearby, angle, grouped
from .count_table import BACKWARD, BOTH, FORWARD, CountTable

# A point may lie so far from its street, in metres. More would take a count on a street that the
# network lacks for one on the next street.
REACH = 75.0
# Another street is as good a match if it is less than so many times as far, plus so many metres.
_RIVAL_TIMES, _RIVAL_METRES = 1.25, 1.0
_ON_TOP = 2.0  # m within which two one-way lines are the directions of one undivided street
# Degrees by which traffic may head off a compass point. A winding northbound road needs most of 90.
_HEADING = 67.5
OPPOSITE = 135.0  # degrees between the carriageways of one road, at least

# What may be said of a row: whether it is an error, the field, the problem and the remedy.
_MESSAGES = {
    "from_node": (True, "from_node", "is no node of STREETS", "Correct it, or remove the row"),
    "to_node": (True, "to_node", "is no node of STREETS", "Correct it, or remove the row"),
    "no link": (
        True,
        "from_node",
        "has no street for cars that runs straight to its to_node",
        "Give the two ends of one link, as in LINKS, or remove the row",
    ),
    "wrong way": (
        True,
        "from_node",
        "is the far end of a one-way street",
        "Swap from_node and to_node, or correct the street's direction",
    ),
    "parallel": (
        True,
        "from_node",
        "has several streets to its to_node, so the count is ambiguous",
        "Add the link_id of the one that was counted, or a point beside it",
    ),
    "numbered": (
        False,
        "from_node",
        "was read as a junction number of LINKS, since STREETS has no node ids",
        "Those numbers change when the streets are edited, and a point does not",
    ),
    "link_id": (
        True,
        "link_id",
        "is on no link for cars",
        "Give a link_id of LINKS that starts with car:, or a value of the field link_id of STREETS",
    ),
    "shared id": (
        True,
        "link_id",
        "is that of several streets, so the count is ambiguous",
        "Add from_node and to_node, or a point beside the one that was counted",
    ),
    "disagree": (
        True,
        "link_id",
        "is not the link from its from_node to its to_node",
        "Correct one of them, or leave it empty",
    ),
    "cut": (
        False,
        "link_id",
        "is a street that junctions cut into several links",
        "The count is compared with their mean flow. To choose one, add a point beside it",
    ),
    "far": (
        True,
        "the point",
        f"is on no link: no street for cars passes within {REACH:g} m",
        "Move it beside the street, check the layer's CRS, or remove the row",
    ),
    "rivals": (
        True,
        "the point",
        "is about as near to two streets, so the count is ambiguous",
        "Move it towards the one that was counted and away from the junction, or give a link_id",
    ),
    "median": (
        True,
        "the point",
        "lies between the two carriageways of a road, so the count is ambiguous",
        "Set direction to both for a two-way count, or to the way the traffic heads, such as NE",
    ),
    "carriageway": (
        False,
        "the point",
        "is beside one carriageway of a road that has two, and was taken to count that one alone",
        "For a two-way count, set direction to both",
    ),
    "heading": (
        True,
        "direction",
        "does not pick out one direction in which cars may drive there",
        "Correct it or the street's direction, or give from_node and to_node",
    ),
    "one-way": (
        False,
        "direction",
        "is two-way, but the street is one-way, and no other carriageway runs beside it",
        "The whole count is compared with that one direction",
    ),
    "no return": (
        True,
        "leg",
        "needs the return legs, which this run does not have",
        "Set RETURN_TRIPS, or count the outward leg alone",
    ),
}


class _Unmatched(Exception):
    """Its argument is a key of `_MESSAGES`."""


def match_links(
    table: CountTable, network: Network, links: CarLinks, findings: Findings
) -> list[list[int]]:
    """The directed links of each row; none for a row without a count, or with an error."""
    matcher = _Matcher(table, network, links)
    matched: list[list[int]] = [[] for _ in table.observed]
    for row in np.flatnonzero(~np.isnan(table.observed)).tolist():
        try:
            matched[row] = matcher.links_of(row)
        except _Unmatched as error:
            matcher.said[error.args[0]][row] = True
    fields = Fields(table.layer, table.options, findings)
    for key, (is_error, *message) in _MESSAGES.items():
        (fields.error if is_error else fields.warn)(matcher.said[key], *message)
    return matched


class _Matcher:
    """Nodes and a link_id must agree. A point only decides what they leave open."""

    def __init__(self, table: CountTable, network: Network, links: CarLinks) -> None:
        self.said = {key: np.zeros(len(table.observed), dtype=bool) for key in _MESSAGES}
        self._table, self._links, self._network = table, links, network
        self._ends = {
            name: match_ids(getattr(table, name), network.links.junction_id)
            for name in ("from_node", "to_node")
        }
        self._output_link = self._own_id = np.full(len(table.observed), -1)
        if not pd.isna(table.link_id).all():
            self._output_link = match_ids(table.link_id, links.rows.link_ids())
            own = lookup(table.street_ids, table.street_ids.index.get_indexer(links.source_fid))
            by_id = grouped(map(id_key, own))
            self._own_id, self._own_links = match_ids(table.link_id, list(by_id)), [*by_id.values()]

    def links_of(self, row: int) -> list[int]:
        table = self._table
        if table.legs[row, 1] and self._network.periods < 2:
            raise _Unmatched("no return")
        has_point, has_nodes = not np.isnan(table.xy[row, 0]), table.from_node[row] is not None
        by_id = self._by_id(row, is_needed=not (has_point or has_nodes))
        if has_nodes and (self._network.links.named or not (by_id or has_point)):
            found = [self._by_nodes(row, by_id)]
            if table.direction[row] in (FORWARD, BACKWARD):  # of the nodes, not of the drawing
                return found
        elif by_id:
            found = self._one_street(row, by_id)
        else:
            return self._by_point(row)
        return self._directed(row, found)

    def _by_id(self, row: int, *, is_needed: bool) -> list[int]:
        if self._own_id[row] >= 0:
            return self._own_links[self._own_id[row]]
        if self._output_link[row] >= 0:
            return [int(self._output_link[row])]
        link_id = self._table.link_id[row]
        # Where the streets have no ids, it may be the count programme's own, beside a location.
        is_meant = is_needed or len(self._table.street_ids) or str(link_id).count(":") == 2
        if link_id is not None and is_meant:
            raise _Unmatched("link_id")
        return []

    def _by_nodes(self, row: int, by_id: list[int]) -> int:
        unknown = [name for name, junction in self._ends.items() if junction[row] < 0]
        if unknown:
            self.said[unknown[-1]][row] = True
            raise _Unmatched(unknown[0])
        ends = self._ends["from_node"][row], self._ends["to_node"][row]
        ends = ends[::-1] if self._table.direction[row] == BACKWARD else ends
        found, back = (self._links.between.get(each, []) for each in (ends, ends[::-1]))
        found = found or back * bool(self._table.direction[row] == BOTH)
        if not found:
            raise _Unmatched("wrong way" if back else "no link")
        found = [link for link in found if link in by_id or not by_id]
        if not found:
            raise _Unmatched("disagree")
        found = self._nearest_of(row, found) if len(found) > 1 else found
        if len(found) > 1:
            raise _Unmatched("parallel")
        self.said["numbered"][row] = not self._network.links.named
        return found[0]

    def _one_street(self, row: int, found: list[int]) -> list[int]:
        """The links of one id. They may be two directions, or the stretches of one feature."""
        links = self._links
        if self._is_one_stretch(found):
            return found
        found = self._nearest_of(row, found)
        if not self._is_one_stretch(found):
            if len(set(links.source_fid[found])) > 1:
                raise _Unmatched("shared id")
            self.said["cut"][row] = True
        return found

    def _is_one_stretch(self, found: list[int]) -> bool:
        return set(found) <= {found[0], *self._links.reverse(found[0])}

    def _nearest_of(self, row: int, found: list[int]) -> list[int]:
        """Those that the row's point is clearly nearest to; all, if it has no point near them."""
        if np.isnan(self._table.xy[row, 0]):
            return found
        near = self._links.near(self._table.xy[row], REACH)
        near = near.select(np.isin(near.link, found))
        return near.link[_are_rivals(near)].tolist() if len(near.link) else found

    def _directed(self, row: int, found: list[int]) -> list[int]:
        """Those of the links, or of their reverses, that `direction` asks for."""
        links, direction = self._links, self._table.direction[row]
        if direction == BOTH:
            found = sorted({*found, *(back for one in found for back in links.reverse(one))})
            if not links.reverse(found[0]):
                middle = links.middle(found[len(found) // 2])
                other = [] if np.isnan(middle[0]) else self._beside(middle, found[len(found) // 2])
                self.said["one-way"][row] = not other
                found += other
            return found
        if direction in (FORWARD, BACKWARD):
            found = [one for one in found if links.forward[one] == (direction == FORWARD)]
        elif direction >= 0 and (len(found) > 1 or self._table.from_node[row] is None):
            found = [one for one in found if not angle(links.bearing(one), direction) > _HEADING]
        else:
            return found
        if not found or (len(found) > 1 and self._is_one_stretch(found)):
            raise _Unmatched("heading")
        return found

    def _beside(self, xy: Array, one: int) -> list[int]:
        """The other carriageway of a one-way link where it passes a point, if there is one."""
        near = self._links.near(xy, 2 * REACH)
        at = np.flatnonzero(near.link == one)[0]
        is_other = angle(near.bearing, near.bearing[at]) >= OPPOSITE
        is_other &= near.distance <= near.distance[at] + REACH
        others = near.link[is_other].tolist()
        return [link for link in others if self._links.reverse(link) in ([], [one])][:1]

    def _by_point(self, row: int) -> list[int]:
        links, xy, direction = self._links, self._table.xy[row], self._table.direction[row]
        near = links.near(xy, REACH)
        if not len(near.link):
            raise _Unmatched("far")
        if direction >= 0:
            near = near.select(angle(near.bearing, direction) <= _HEADING)
            if not len(near.link):
                raise _Unmatched("heading")
        nearest = int(near.link[0])
        is_on_top = np.hypot(*(near.xy - near.xy[0]).T) <= _ON_TOP
        back = [link for link in links.reverse(nearest) if link in near.link[is_on_top]]
        other = [] if back or direction >= 0 else self._beside(xy, nearest)
        rivals = set(links.road[near.link[_are_rivals(near)]]) - {links.road[nearest]}
        if rivals - set(links.road[other]):
            raise _Unmatched("rivals")
        if direction >= 0:
            return [nearest]
        if direction == BOTH:
            self.said["one-way"][row] = not (back or other)
            return [nearest, *back, *other]
        if (other and other[0] in near.link[_are_rivals(near)]) or rivals:
            raise _Unmatched("median")
        self.said["carriageway"][row] = bool(other) and np.isnan(direction)
        return self._directed(row, [nearest, *back])


def _are_rivals(near: Nearby) -> Array:
    """Which are about as near as the nearest."""
    return near.distance <= _RIVAL_TIMES * near.distance[0] + _RIVAL_METRES
