"""TRANSIT: stop-to-stop segments, in the order of line and sequence."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..geometry import Polylines
from .fields import Fields
from .ids import clean_placed_ids, id_order, match_ids
from .layer import Findings, Layer
from .limits import MAX_NUMBER
from .options import ReadOptions
from .plausibility import check_transit_units
from .values import distinct, frame, objects, word

_STOPS = ("from_stop", "to_stop")
_WIDEST_STOP = 1000.0  # m; the ends of one stop's segments lie closer, even at a large station
_DEFAULTS = {
    "from_stop": "by position",
    "mode": "bus",
    "time": "from the mode's speed",
    "capacity": "frequency times BUS_CAPACITY for buses, else no limit",
    "access_time": "0",
}


def read_transit(
    layer: Layer, options: ReadOptions, findings: Findings, nodes: np.ndarray | None
) -> pd.DataFrame:
    """`nodes` are the node ids of the streets, or None if the streets could not be read."""
    fields = Fields(layer, options, findings)
    line_id = fields.ids("line_id", required=True)
    sequence = fields.numbers("sequence", required=True, low=-MAX_NUMBER)
    line_number, line_ids = pd.factorize(line_id)
    line_rank = np.append(np.argsort(id_order(line_ids)), -1)[line_number]
    order = np.lexsort((sequence, line_rank))
    lines, drawn = layer.whole_lines()
    columns = {
        "source_fid": layer.source_fids,
        "line_id": line_id,
        "sequence": sequence,
        "frequency": read_frequency(fields),
        **dict(zip(_STOPS, _read_stops(fields, lines, line_number, order))),
        "mode": objects([(mode or "bus").lower() for mode in fields.texts("mode")]),
        "time": fields.numbers("time"),
        "capacity": fields.numbers("capacity", positive=True),
        "access_time": np.nan_to_num(fields.numbers("access_time")),
        "layover": np.nan_to_num(fields.numbers("layover")),
        "board": fields.booleans("board", True),
        "alight": fields.booleans("alight", True),
        **{name: fields.texts(name) for name in ("from_name", "to_name")},
    }
    if options.reads_evidence:
        columns.update({name: fields.ids(name) for name in ("route", "route_id")})
    fields.log(_DEFAULTS)
    own_modes = np.array([mode in ("car", "walk") for mode in columns["mode"]], dtype=bool)
    fields.error(
        own_modes, "mode", "is kept for streets", "Give bus, metro, tram, rail or the like"
    )
    is_code = np.array([mode.replace(".", "").isdigit() for mode in columns["mode"]], dtype=bool)
    remedy = "Write bus, metro, tram, rail or the like, so that it gets its speed and capacity"
    fields.warn(is_code, "mode", "is a code", remedy)

    check_transit_units(fields, drawn, columns["time"], columns["frequency"])
    columns["geometry"] = lines
    _place_undrawn(fields, columns, nodes)

    repeated = pd.DataFrame({"line": line_number, "sequence": sequence}).duplicated(keep=False)
    fields.error(
        repeated.to_numpy() & (line_number >= 0) & ~np.isnan(sequence),
        "sequence",
        "is repeated within one line_id",
        "Number each line's segments in order, and give each direction a line_id of its own",
    )
    if np.all(sequence == np.round(sequence)):
        columns["sequence"] = sequence.astype(np.int64)
    return frame({name: cells[order] for name, cells in columns.items()})


def _read_stops(
    fields: Fields, lines: np.ndarray, line_number: np.ndarray, order: np.ndarray
) -> list[np.ndarray]:
    """The ids of from_stop and of to_stop. `order` sorts the rows by line and sequence."""
    for name in _STOPS:
        fields.ids(name)  # for the log of the fields that were read
    cells = np.concatenate([objects(fields.cells(name)) for name in _STOPS])
    # The stop at which a line arrives is the one from which it leaves again.
    runs_on = np.diff(line_number[order]) == 0
    same = np.column_stack([fields.rows + order[:-1], order[1:]])[runs_on]
    xy = np.concatenate(Polylines.of(lines).ends())
    ids = clean_placed_ids(cells, xy, same)
    is_scattered = _is_scattered(ids, xy)
    # NA may name one stop. All over the town, it is how R and databases write an empty cell.
    is_empty = is_scattered.copy()
    is_empty[is_scattered] = [not word(cell) for cell in ids[is_scattered]]
    ids[is_empty] = None
    for name, rows in zip(_STOPS, np.split(is_scattered & ~is_empty, 2)):
        problem = f"names a stop that is drawn in places over {_WIDEST_STOP:,.0f} m apart"
        remedy = "Travellers change lines there as if at one place. Give each stop its own id"
        fields.warn(rows, name, problem, remedy)
    return np.split(ids, 2)


def _is_scattered(ids: np.ndarray, xy: np.ndarray) -> np.ndarray:
    """Whether each segment end's stop is too wide to be one; (ends,). `xy` is (ends, 2), in m."""
    places = pd.DataFrame(xy).groupby(distinct(ids)[0])
    width = np.hypot(*(places.transform("max") - places.transform("min")).to_numpy().T)
    return (np.nan_to_num(width) > _WIDEST_STOP) & ~pd.isna(ids)


def read_frequency(fields: Fields, *, required: bool = True) -> np.ndarray:
    """Vehicles an hour. A headway serves too, if its name says in what unit it is."""
    frequency = np.full(fields.rows, np.nan)
    headway = fields.column("headway")
    has_headway = headway is not None and bool(headway.unit or fields.is_named("headway"))
    if fields.has("frequency"):
        frequency = fields.numbers(
            "frequency", positive=True, required=required and not has_headway
        )
    elif not has_headway and (required or headway):
        hint = "For headways, call the field headway_min or headway_sec." if headway else ""
        fields.require("frequency", hint)
    if has_headway:
        lacks = np.isnan(frequency)
        seconds = fields.numbers("headway", positive=True, required=required, used=lacks)
        frequency = np.where(lacks, 3600.0 / seconds, frequency)
    return frequency


def _place_undrawn(
    fields: Fields, columns: dict[str, np.ndarray], nodes: np.ndarray | None
) -> None:
    """A segment with no line runs between stops that other segments place, or between nodes."""
    lines = columns["geometry"]
    undrawn = ~fields.layer.located
    if not undrawn.any():
        return
    position = {
        stop: xy
        for name, ends in zip(_STOPS, Polylines.of(lines).ends())
        for stop, xy in zip(columns[name], ends)
        if stop is not None and not np.isnan(xy[0])
    }
    for row in np.flatnonzero(undrawn):
        ends = [position.get(columns[name][row]) for name in _STOPS]
        if ends[0] is not None and ends[1] is not None:
            lines[row], undrawn[row] = np.array(ends), False
    remedy = "Draw the segment, or give its time and node ids of STREETS as its stops"
    no_time = undrawn & np.isnan(columns["time"])
    fields.error(no_time, "time", "is not given, and the segment has no geometry", remedy)
    if nodes is None:
        return
    for name in _STOPS:
        node = match_ids(columns[name], nodes)
        problem = "is no node of STREETS, and the segment has no geometry"
        fields.error(undrawn & (node < 0), name, problem, remedy)
        # Drawn segments that call at the same stop must keep the same id.
        is_node = (node >= 0) & undrawn
        spelling = dict(zip(columns[name][is_node], nodes[node[is_node]]))
        for other in _STOPS:
            columns[other] = objects([spelling.get(stop, stop) for stop in columns[other]])
