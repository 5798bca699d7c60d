"""A feed's tables, with their values parsed and their ids turned into row numbers."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...monitor import Monitor
from .calendar import Calendar
from .clock import WEEKDAYS, day_number, timetable_seconds
from .files import Source
from .tables import Reader

_MODES = {0: "tram", 1: "metro", 2: "rail", 3: "bus", 4: "ferry", 5: "tram", 6: "cable_car"}
_MODES |= {7: "funicular", 11: "bus", 12: "metro"}
_EXTENDED_MODES = {1: "rail", 2: "bus", 3: "rail", 4: "metro", 5: "metro", 6: "metro", 7: "bus"}
_EXTENDED_MODES |= {8: "bus", 9: "tram", 10: "ferry", 11: "air", 12: "ferry", 13: "cable_car"}
_EXTENDED_MODES |= {14: "funicular", 15: "taxi", 16: "other", 17: "other"}


@dataclass
class Feed:
    """`stop`, `route`, `trip` and `service` are row numbers. Times are seconds, NaN if blank."""

    source: Source
    stops: pd.DataFrame  # stop_id, name, lon, lat, station (its parent's row, else its own)
    routes: pd.DataFrame  # route_id, label, name, mode
    trips: pd.DataFrame  # trip_id, route, service, direction, shape_id
    calls: pd.DataFrame  # trip, sequence, stop, arrival, departure, distance, board, alight
    headways: pd.DataFrame  # trip, start, end, headway, exact
    calendar: Calendar


def read_feed(source: Source, monitor: Monitor) -> Feed:
    reader = Reader(source, monitor)
    stops, routes = _stops(reader), _routes(reader)
    calendar = _calendar(reader)
    trips = _trips(reader, routes, calendar)
    headways = _headways(reader, trips)
    calls = _calls(reader, trips, stops)
    reader.finish()
    return Feed(source, stops, routes, trips, calls, headways, calendar)


def read_shapes(source: Source, shape_ids: Collection[str], monitor: Monitor) -> dict:
    """The longitudes and latitudes of these shapes. Faulty shapes cost only the drawing."""
    reader = Reader(source, monitor)
    columns = "shape_id shape_pt_lon shape_pt_lat shape_pt_sequence"
    table = reader.table("shapes.txt", columns, only=shape_ids)
    points = pd.DataFrame(
        {
            "shape_id": table.text("shape_id"),
            "sequence": table.parsed("shape_pt_sequence", _number),
            "lon": table.parsed("shape_pt_lon", _within(180)),
            "lat": table.parsed("shape_pt_lat", _within(90)),
        }
    )
    for fault in reader.faults:
        monitor.warn(f"{fault} Until then, lines are drawn without those points.")
    shapes = points.dropna().sort_values("sequence", kind="stable").groupby("shape_id")
    return {name: shape[["lon", "lat"]].to_numpy() for name, shape in shapes if len(shape) > 1}


def _number(text: str) -> float:
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError("Write a number.")
    return value


def _within(limit: float) -> Callable[[str], float]:
    def degrees(text: str) -> float:
        if abs(_number(text)) > limit:
            raise ValueError(f"Write degrees from -{limit} to {limit}.")
        return _number(text)

    return degrees


def _one_of(*codes: int) -> Callable[[str], float]:
    def code(text: str) -> float:
        if text.removesuffix(".0") not in map(str, codes):
            raise ValueError(f"Write one of {', '.join(map(str, codes))}.")
        return float(text)

    return code


def _headway(text: str) -> float:
    if _number(text) < 1 or re.fullmatch(r"\d{1,2}[.,]\d{3}", text):
        raise ValueError("Write the seconds between departures, above 0 and with no separator.")
    return _number(text)


def _number_or_blank(text: str) -> float:
    try:
        return _number(text)
    except ValueError:
        return math.nan


def _stops(reader: Reader) -> pd.DataFrame:
    table = reader.table("stops.txt", "stop_id stop_lon stop_lat", "stop_name parent_station")
    table.one_row_each("stop_id")
    lon = table.parsed("stop_lon", _within(180), np.nan)
    lat = table.parsed("stop_lat", _within(90), np.nan)
    parent = pd.Index(table.text("stop_id")).get_indexer(table.text("parent_station"))
    station = np.where(parent >= 0, parent, np.arange(len(parent)))
    # Zero and zero is how some feeds say that they do not know.
    position = np.column_stack([lon, lat])
    position[np.isnan(lon + lat) | ((lon == 0) & (lat == 0) & (_far_from_zero(position)))] = np.nan
    lon, lat = np.where(np.isnan(position), position[station], position).T
    names = {"stop_id": table.text("stop_id"), "name": table.text("stop_name")}
    return pd.DataFrame({**names, "lon": lon, "lat": lat, "station": station})


def _far_from_zero(position: np.ndarray) -> bool:
    return bool((np.abs(position) > 1).any(axis=1).sum() * 2 > len(position))


def _routes(reader: Reader) -> pd.DataFrame:
    table = reader.table("routes.txt", "route_id route_type", "route_short_name route_long_name")
    table.one_row_each("route_id")
    route_id, short = table.text("route_id"), table.text("route_short_name")
    mode = [
        _MODES.get(kind) or _EXTENDED_MODES.get(kind // 100)
        for kind in table.parsed("route_type", _number).tolist()
    ]
    unknown = np.array([name is None for name in mode], dtype=bool)
    if unknown.any() and not reader.faults:
        reader.monitor.warn(
            f"{table.cite('route_type', unknown)}, which GTFS does not define. Its mode is 'other'."
        )
    return pd.DataFrame(
        {
            "route_id": route_id,
            "label": np.where(short != "", short, route_id),
            "name": table.text("route_long_name"),
            "mode": [name or "other" for name in mode],
        }
    )


def _calendar(reader: Reader) -> Calendar:
    weeks = reader.table("calendar.txt", f"service_id {' '.join(WEEKDAYS)} start_date end_date")
    dates = reader.table("calendar_dates.txt", "service_id date exception_type")
    weeks.one_row_each("service_id")
    weekly = pd.DataFrame(
        {
            "first": weeks.parsed("start_date", day_number),
            "last": weeks.parsed("end_date", day_number),
            **{name: weeks.parsed(name, _one_of(0, 1), 0) for name in WEEKDAYS},
        },
        index=pd.Index(weeks.text("service_id")),
    )
    exceptions = pd.DataFrame(
        {
            "service_id": dates.text("service_id"),
            "day": dates.parsed("date", day_number),
            "runs": dates.parsed("exception_type", _one_of(1, 2)) == 1,
        }
    )
    return Calendar(weekly.fillna(0), exceptions.dropna())


def _trips(reader: Reader, routes: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    table = reader.table("trips.txt", "trip_id route_id service_id", "direction_id shape_id")
    table.one_row_each("trip_id")
    route = table.refer("route_id", routes["route_id"], "routes.txt")
    service = calendar.service_ids.get_indexer(table.text("service_id"))
    # Feeds that were cut to a period keep many such trips.
    if (service < 0).any() and not reader.faults:
        reader.monitor.warn(
            f"{table.cite('service_id', service < 0)}, which is in neither calendar file."
            " Such trips never run."
        )
    return pd.DataFrame(
        {
            "trip_id": table.text("trip_id"),
            "route": route,
            "service": service,
            "direction": table.text("direction_id"),
            "shape_id": table.text("shape_id"),
        }
    )


def _headways(reader: Reader, trips: pd.DataFrame) -> pd.DataFrame:
    table = reader.table(
        "frequencies.txt", "trip_id start_time end_time headway_secs", "exact_times"
    )
    headways = pd.DataFrame(
        {
            "trip": table.refer("trip_id", trips["trip_id"], "trips.txt"),
            "start": table.parsed("start_time", timetable_seconds),
            "end": table.parsed("end_time", timetable_seconds),
            "headway": table.parsed("headway_secs", _headway),
            "exact": table.parsed("exact_times", _one_of(0, 1), 0) == 1,
        }
    )
    return headways[headways["trip"] >= 0].drop_duplicates()


def _calls(reader: Reader, trips: pd.DataFrame, stops: pd.DataFrame) -> pd.DataFrame:
    table = reader.table(
        "stop_times.txt",
        "trip_id stop_sequence stop_id",
        "arrival_time departure_time shape_dist_traveled pickup_type drop_off_type"
        " start_pickup_drop_off_window",
    )
    on_demand = (table.rows["start_pickup_drop_off_window"] != "").to_numpy()
    if on_demand.any():
        reader.monitor.warn(
            f"{table.cite('start_pickup_drop_off_window', on_demand)}."
            " Service on demand has no frequency, so such rows are left out."
        )
        table.rows = table.rows[~on_demand]
    if table.rows.empty and not reader.faults:
        reader.faults.append(
            f"Feed '{reader.source.name}', stop_times.txt has no timetable. Get the whole feed."
        )
    trip = table.refer("trip_id", trips["trip_id"], "trips.txt")
    stop = table.refer("stop_id", stops["stop_id"], "stops.txt")
    unplaced = np.isin(stop, np.flatnonzero(stops["lon"].isna()))
    if not reader.faults:
        table.leave_out("stop_id", unplaced, "which has no position in stops.txt")
    calls = pd.DataFrame(
        {
            "trip": trip,
            "sequence": table.parsed("stop_sequence", _number),
            "stop": stop,
            "arrival": table.parsed("arrival_time", timetable_seconds, np.nan),
            "departure": table.parsed("departure_time", timetable_seconds, np.nan),
            "distance": table.parsed("shape_dist_traveled", _number_or_blank),
            "board": table.parsed("pickup_type", _one_of(0, 1, 2, 3), 0) != 1,
            "alight": table.parsed("drop_off_type", _one_of(0, 1, 2, 3), 0) != 1,
        }
    )
    usable = np.flatnonzero((trips["route"] >= 0) & (trips["service"] >= 0))
    return calls[np.isin(trip, usable) & (stop >= 0) & ~unplaced]
