"""BOARDINGS: the passengers who get on a line, or on all the lines of a route."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.sparse import csr_matrix

from ..arrays import Array
from ..inputs.fields import Fields
from ..inputs.ids import clean_ids, id_key, match_ids, suggestion
from ..inputs.tables import Inputs
from ..inputs.values import objects
from ..results.measures import Measures

_IMPORTED_LINE = re.compile(r"(.+) #\d+")  # importgtfs numbers the lines of a route's short name


@dataclass(frozen=True)
class Boardings:
    ids: Array = field(default_factory=lambda: objects([]))  # (counts,) of the line or the route
    observed: Array = field(default_factory=lambda: np.zeros(0))  # (counts,) passengers
    # (counts, transit segments): 1 where a count covers those who board the segment
    segments: csr_matrix = field(default_factory=lambda: csr_matrix((0, 0)))

    def __len__(self) -> int:
        return len(self.observed)

    def modelled(self, measures: Measures) -> Array:
        """Boardings on the outward leg, transfers included; (counts,)."""
        return self.segments @ measures.flow_on(measures.network.arcs.board)[0]


def read_boardings(fields: Fields, inputs: Inputs) -> Boardings:
    """Errors go to the findings of `fields`, and the result is then empty."""
    findings, title = fields.findings, fields.layer.title
    before = len(findings.errors)
    if inputs.transit.empty:
        findings.errors.append(f"{title} is given, but TRANSIT is not. Give the lines as well.")
    if not fields.has("line_id"):
        fields.require("route", "A field line_id serves too, for the counts of single lines.")
    fields.require("observed")
    if len(findings.errors) > before:
        return Boardings()

    observed, line, route = fields.numbers("observed"), fields.ids("line_id"), fields.ids("route")
    fields.log({})
    is_counted = ~np.isnan(observed)
    if len(findings.errors) == before:
        fields.warn(~is_counted, "observed", "is empty", "Such a row is left out")
    by_line, by_route = is_counted & ~pd.isna(line), is_counted & pd.isna(line) & ~pd.isna(route)
    name = "route" if fields.has("route") else "line_id"
    fields.error(is_counted & ~by_line & ~by_route, name, "is empty", "Give a line_id or a route")

    transit = inputs.transit
    line[~by_line], route[~by_route] = None, None
    lines = _covered(fields, "line_id", line, [transit["line_id"]])
    segments = lines + _covered(fields, "route", route, _route_keys(fields, route, transit))
    if len(findings.errors) > before:
        return Boardings()
    return Boardings(
        np.where(by_line, line, route)[is_counted], observed[is_counted], segments[is_counted]
    )


def _route_keys(fields: Fields, wanted: Array, transit: pd.DataFrame) -> list[Array]:
    """The names that each segment's route goes by, each (transit segments,).

    Agencies count by the number on the bus, which a GTFS feed's `route_id` often is not.
    """
    line = pd.factorize(objects(transit["line_id"]))[0]
    keys = [_along_lines(objects(transit[name]), line) for name in ("route", "route_id")]
    found = (_IMPORTED_LINE.fullmatch(id_key(line)) for line in transit["line_id"])
    short_names = clean_ids(objects([each and each[1] for each in found]))

    def matches(known: Array) -> int:
        return int(np.sum(match_ids(wanted, pd.unique(known)) >= 0))

    if matches(short_names) <= matches(np.concatenate(keys)):
        return keys
    fields.findings.notes.append(
        f"{fields.layer.title}: route was matched to the short names that begin the line ids of"
        " TRANSIT, as these fit more rows than its route and route_id do."
    )
    return [short_names]


def _along_lines(ids: Array, line: Array) -> Array:
    """A segment that has no id takes one from the others of its line; all (transit segments,)."""
    of_line, is_blank = np.full(line.max() + 1, None), pd.isna(ids)
    of_line[line[~is_blank]] = ids[~is_blank]
    return np.where(is_blank, of_line[line], ids)


def _covered(fields: Fields, name: str, wanted: Array, keys: list[Array]) -> csr_matrix:
    """(rows, transit segments): 1 where any of a segment's `keys` is the row's id."""
    size = len(keys[0])
    codes, known = pd.factorize(np.concatenate([objects(key) for key in keys]))
    found = match_ids(wanted, known)
    unknown = (found < 0) & ~pd.isna(wanted)
    if len(known):
        remedy = f"{suggestion(wanted[unknown], known)}Correct it, or remove the row"
    else:
        remedy = "TRANSIT has no field route or route_id. Add one, or count by line_id"
    fields.error(unknown, name, f"is an unknown {name.removesuffix('_id')}, not in TRANSIT", remedy)
    repeated = pd.Series(found).duplicated(keep=False).to_numpy() & (found >= 0)
    fields.error(repeated, name, "is repeated", "Add up its counts for the period in one row")

    rows = np.flatnonzero(found >= 0)
    has_id = codes.reshape(len(keys), size)
    segments = [np.flatnonzero((has_id == code).any(axis=0)) for code in found[rows]]
    row = np.repeat(rows, [len(each) for each in segments])
    column = np.concatenate([np.zeros(0, dtype=np.int64), *segments])
    return csr_matrix((np.ones(len(row)), (row, column)), shape=(fields.rows, size))
