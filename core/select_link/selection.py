"""SELECTED: which arcs its features stand for.

They may come from the output LINKS, from an input layer, or from a table of ids. Each is known by
the first way that fits it, in the order of `selected_arcs`.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from ..arrays import Array, owners
from ..errors import InputError
from ..geometry import Polylines, distance, points_of
from ..inputs.check import check_inputs
from ..inputs.fields import Fields
from ..inputs.ids import match_ids
from ..inputs.layer import Findings, Layer
from ..inputs.limits import MAX_NUMBER
from ..inputs.options import ReadOptions
from ..inputs.shapes import POINT, SHELL
from ..inputs.tables import Inputs
from ..inputs.values import for_each
from ..monitor import SILENT, Monitor
from ..network.network import Network
from ..results.link_rows import STREET_MODES, StreetRows, segment_ids
from ..wording import counted, listed

_SAME_PLACE = 0.5  # m; enough for a copy in another CRS or format, and too little for a neighbour
_MOVED = 50.0  # m; a link that starts so far from its place is not a corrected one, but another
_OWN_IDS = (*(f"{mode}:" for mode in STREET_MODES), "line:")  # a street may have a link_id too
_HOW = (
    "Select features of LINKS, STREETS, TRANSIT or LOTS on the map, or give a table with a link_id"
    " of LINKS, a line_id, a lot_id, or from_node and to_node."
)


class Selection(NamedTuple):
    layer: Layer
    options: ReadOptions


def check_selected(
    layers: Mapping[str, Layer],
    options: ReadOptions,
    findings: Findings,
    monitor: Monitor = SILENT,
) -> tuple[Inputs, Selection]:
    """As `check_inputs`, with SELECTED. What that names can be told only from the network."""
    scenario = dict(layers)
    layer = scenario.pop("SELECTED", None)
    if layer is not None and not len(layer.table):
        findings.errors.append(f"{layer.title} is empty: nothing is selected. {_HOW}")
    inputs = check_inputs(scenario, options, findings, monitor)
    if layer is None:
        raise InputError(f"SELECTED is not given. {_HOW}")
    return inputs, Selection(layer, options)


def selected_arcs(network: Network, selection: Selection) -> tuple[Array, str]:
    """Whether each of `Arcs` is selected, and that in words."""
    search = _Search(network, selection)
    search.by_link_id()
    search.by_segment()
    search.by_street()
    search.by_lot()
    search.by_line()
    search.by_nodes()
    if search.is_open.any():
        where = selection.layer.where(search.is_open)
        search.fields.findings.errors.append(f"{where}: this is no link, line or lot. {_HOW}")
    search.fields.findings.raise_errors()
    return search.is_selected, search.summary()


class _Search:
    """Each method `by_...` takes up the features that it knows, and notes their errors.

    Attributes:
        is_open: The features that none has known so far; bool (features,).
        is_selected: bool (arcs of `Arcs`,).
    """

    def __init__(self, network: Network, selection: Selection) -> None:
        self._network, (self._layer, self._options) = network, selection
        self.fields = Fields(*selection, Findings())
        self._streets = [StreetRows(network, mode) for mode in STREET_MODES]
        self.is_open = np.ones(self.fields.rows, dtype=bool)
        self.is_selected = np.zeros(network.arcs.count, dtype=bool)

    def by_link_id(self) -> None:
        """A row of LINKS: one direction and mode, or one segment."""
        wanted, network = self.fields.texts("link_id"), self._network
        is_own = for_each(wanted, lambda text: str(text).startswith(_OWN_IDS))
        if not is_own.any():
            return
        drawn_start, is_known = Polylines.of(self._layer.whole_lines()[0]).ends()[0], ~is_own
        for rows in self._streets:
            row = _positions(wanted, rows.link_ids())
            found = np.flatnonzero(row >= 0)
            self._select(rows, row[found])
            start = network.links.junction_xy[rows.junctions()[0][row[found]]]
            is_known[found] = ~(distance(start, drawn_start[found]) > _MOVED)
        segment = _positions(wanted, segment_ids(network))
        self.is_selected[network.arcs.ride[segment[segment >= 0]]] = True
        remedy = "Select from the LINKS of a run on the same STREETS and TRANSIT"
        problem = "is not in this network, or lies elsewhere in it"
        self.fields.error(~is_known & (segment < 0), "link_id", problem, remedy)
        self.is_open &= ~is_own

    def by_segment(self) -> None:
        """A feature of TRANSIT."""
        transit, fields = self._network.inputs.transit, self._as("TRANSIT", "line_id", "sequence")
        line = match_ids(fields.ids("line_id"), transit["line_id"])
        sequence = fields.numbers("sequence", low=-MAX_NUMBER, used=self.is_open & (line >= 0))
        is_own = ~np.isnan(sequence)
        if not is_own.any():
            return
        known = _keys(match_ids(transit["line_id"], transit["line_id"]), transit["sequence"])
        segment = _positions(_keys(line, sequence), known)
        self.is_selected[self._network.arcs.ride[segment[is_own & (segment >= 0)]]] = True
        remedy = "Correct it, or leave it empty to select the whole line"
        self.fields.error(is_own & (segment < 0), "sequence", "is no segment of its line", remedy)
        self.is_open &= ~is_own

    def by_street(self) -> None:
        """A feature of STREETS, for cars and walkers in both directions. Its shape tells which."""
        if self._layer.shapes is None or not self.is_open.any():
            return
        streets, (feature, parts) = self._network.inputs.streets, self._layer.shapes.lines()
        known, wanted = _outline(streets["geometry"]), _outline(parts)
        # Each direction may be a street of its own, so a line is turned round only if it must be.
        for columns in ([0, 1, 2, 3, 4], [2, 3, 0, 1, 4]):
            part, street = _alike(wanted[:, columns], self.is_open[feature], known)
            for rows in self._streets:
                self._select(rows, np.isin(self._network.links.street[rows.link], street))
            self.is_open[feature[part]] = False

    def by_lot(self) -> None:
        """A lot_id, or else a feature of LOTS that is known by its place."""
        network, arcs, fields = self._network, self._network.arcs, self._as("LOTS", "lot_id")
        column = fields.column("lot_id")
        is_meant = column is not None and column.rank == 0  # any layer may have the alias id
        lot_id = fields.ids("lot_id") if is_meant else np.full(fields.rows, None)
        is_own, lot = self.is_open & ~pd.isna(lot_id), match_ids(lot_id, network.lots["lot_id"])
        self.fields.error(is_own & (lot < 0), "lot_id", "is not in LOTS", "Correct it, or add it")
        self.is_open &= ~is_own
        lot = lot[is_own & (lot >= 0)]
        if self._layer.shapes and self.is_open.any():
            is_place = self.is_open & self._layer.shapes.has(POINT, SHELL)
            places = points_of(self._layer.points()), is_place, points_of(network.lots["geometry"])
            feature, placed = _alike(*places)
            self.is_open[feature], lot = False, np.append(lot, placed)
        self.is_selected[arcs.lot_park[lot]] = self.is_selected[arcs.lot_unpark[lot]] = True

    def by_line(self) -> None:
        """A line_id alone is the whole line."""
        wanted, known = self.fields.ids("line_id"), self._network.inputs.transit["line_id"]
        is_own = self.is_open & ~pd.isna(wanted)
        if not is_own.any():
            return
        line = match_ids(wanted, known)
        is_on_line = np.isin(match_ids(known, known), line[is_own])
        self.is_selected[self._network.arcs.ride[is_on_line]] = True
        remedy = "Correct it. Each direction and variant of a route has its own"
        self.fields.error(is_own & (line < 0), "line_id", "is not in TRANSIT", remedy)
        self.is_open &= ~is_own

    def by_nodes(self) -> None:
        """The streets from one node to another, in that direction."""
        fields, links = self._as("STREETS", "from_node", "to_node"), self._network.links
        ids = fields.ids("from_node"), fields.ids("to_node")
        is_own = self.is_open & ~pd.isna(ids[0]) & ~pd.isna(ids[1])
        if not is_own.any():
            return
        wanted, is_known = _keys(*(match_ids(end, links.junction_id) for end in ids)), ~is_own
        for rows in self._streets:
            known = _keys(*rows.junctions())
            self._select(rows, np.isin(known, wanted[is_own]))
            is_known |= np.isin(wanted, known)
        remedy = "Give the two ends of one link, in a direction that it may be used in"
        self.fields.error(~is_known, "from_node", "has no link to to_node", remedy)
        self.is_open &= ~is_own

    def summary(self) -> str:
        arcs, is_selected = self._network.arcs, self.is_selected
        car, walk = (is_selected[rows.arcs[rows.sample]].sum() for rows in self._streets)
        counts = {
            "car link(s)": car,
            "walk link(s)": walk,
            "transit segment(s)": is_selected[arcs.ride].sum(),
            "lot(s)": is_selected[arcs.lot_park].sum(),
        }
        return listed(counted(count, noun) for noun, count in counts.items() if count) or "no link"

    def _as(self, role: str, *names: str) -> Fields:
        """The layer under these names if it has them, or else as that input's fields are found."""
        if all(map(self.fields.has, names)):
            return self.fields
        return Fields(replace(self._layer, role=role), self._options, Findings())

    def _select(self, rows: StreetRows, which: Array) -> None:
        is_chosen = np.zeros(len(rows.link), dtype=bool)
        is_chosen[which] = True
        self.is_selected[rows.arcs[rows.arc[is_chosen[rows.row]]]] = True


def _positions(wanted: Array, known: Array) -> Array:
    """Of each in `known`, or -1."""
    position = dict(zip(known.tolist(), range(len(known))))
    return np.array([position.get(each, -1) for each in wanted.tolist()], dtype=np.int64)


def _keys(one: Array, other: Array) -> Array:
    """Pairs of numbers as single ones, which can be compared."""
    return np.asarray(one, dtype=float) + 1j * np.asarray(other, dtype=float)


def _outline(geometries: Array) -> Array:
    """The two ends and the length of each line, in metres; (lines, 5), NaN if it is not drawn."""
    lines = Polylines.of(geometries)
    return np.column_stack([*lines.ends(), lines.length])


def _alike(wanted: Array, is_sought: Array, known: Array) -> tuple[Array, Array]:
    """Each pair of a sought row of `wanted` and a row of `known` that are the same, in metres."""
    rows = np.flatnonzero(is_sought & ~np.isnan(wanted).any(axis=1))
    drawn = np.flatnonzero(~np.isnan(known).any(axis=1))
    if not len(rows) or not len(drawn):
        return rows[:0], drawn[:0]
    hits = cKDTree(known[drawn]).query_ball_point(wanted[rows], _SAME_PLACE, p=np.inf)
    found = np.array([row for hit in hits for row in hit], dtype=np.int64)
    return rows[owners(np.array([len(hit) for hit in hits]))], drawn[found]
