"""A feed's tables, with their values parsed and their ids turned into row numbers."""

from __future__ import annotations

import datetime as dt
import math
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...monitor import Monitor
from .calendar import Calendar
from .clock import DAY, WEEKDAYS, Window, day_number, timetable_seconds
from .files import Source
from .tables import Reader

_MODES = {0: "tram", 1: "metro", 2: "rail", 3: "bus", 4: "ferry", 5: "tram", 6: "cable_car"}
_MODES |= {7: "funicular", 11: "bus", 12: "metro"}
_EXTENDED_MODES = {1: "rail", 2: "bus", 3: "rail", 4: "metro", 5: "metro", 6: "metro", 7: "bus"}
_EXTENDED_MODES |= {8: "bus", 9: "tram", 10: "ferry", 11: "air", 12: "ferry", 13: "cable_car"}
_EXTENDED_MODES |= {14: "funicular", 15: "taxi", 16: "other", 17: "other"}
# How far a trip's unreadable time may lie from its readable ones. More would stop more imports
# for the sake of trips outside the window; less might leave out one that is inside.
_LONGEST_RUN = 2 * 3600  # s


@dataclass
class Feed:
    """`stop`, `route`, `trip` and `service` are row numbers. Times are seconds, NaN if blank."""

    source: Source
    stops: pd.DataFrame  # stop_id, name, lon, lat, station (its parent's row, else its own)
    routes: pd.DataFrame  # route_id, label, name, type, mode
    trips: pd.DataFrame  # trip_id, route, service, direction, shape_id
    # trip, sequence, stop, arrival, departure, distance, board, alight, by_phone (to board)
    calls: pd.DataFrame
    headways: pd.DataFrame  # trip, start, end, headway, exact
    calendar: Calendar
    valid_days: tuple[int, int]  # the first and last for which the publisher vouches


def read_feed(source: Source, window: Window, monitor: Monitor) -> Feed:
    """A bad value is an error, unless the import of this `window` can do without its row."""
    reader = Reader(source, monitor)
    stops, routes = _stops(reader), _routes(reader)
    calendar = _calendar(reader)
    trips = _trips(reader, routes, calendar)
    headways, without_period = _headways(reader, trips, window)
    # The times of such a trip are only a template, and no departure.
    trips.loc[without_period, "service"] = -1
    calls, spoilt = _calls(reader, trips, stops, headways, window)
    trips.loc[spoilt, "service"] = -1
    reader.finish()
    calls = calls[calls["trip"].isin(trips.index[(trips["route"] >= 0) & (trips["service"] >= 0)])]
    valid_days = _valid_days(source, monitor)
    return Feed(source, stops, routes, trips, calls, headways, calendar, valid_days)


def _valid_days(source: Source, monitor: Monitor) -> tuple[int, int]:
    reader = Reader(source, monitor)
    table = reader.table("feed_info.txt", "", "feed_start_date feed_end_date")
    first, last = (table.parsed(f"feed_{end}_date", day_number, np.nan) for end in ("start", "end"))
    for error in reader.errors:
        monitor.warn(f"{error} Until then, the day is chosen without it.")
    first, last = first[~np.isnan(first)], last[~np.isnan(last)]
    return int(min(first, default=1)), int(max(last, default=dt.date.max.toordinal()))


def read_shapes(source: Source, shape_ids: Collection[str], monitor: Monitor) -> dict:
    """The longitudes and latitudes of these shapes. Bad shapes cost only the drawing."""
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
    for error in reader.errors:
        monitor.warn(f"{error} Until then, lines are drawn without those points.")
    shapes = points.dropna().sort_values("sequence", kind="stable").groupby("shape_id")
    return {name: shape[["lon", "lat"]].to_numpy() for name, shape in shapes if len(shape) > 1}


def _number_or_blank(text: str) -> float:
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def _number(text: str) -> float:
    if math.isnan(value := _number_or_blank(text)):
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


def _stops(reader: Reader) -> pd.DataFrame:
    table = reader.table("stops.txt", "stop_id stop_lon stop_lat", "stop_name parent_station")
    table.one_row_each("stop_id")
    lon = table.parsed("stop_lon", _within(180), np.nan)
    lat = table.parsed("stop_lat", _within(90), np.nan)
    parent = pd.Index(table.text("stop_id")).get_indexer(table.text("parent_station"))
    station = np.where(parent >= 0, parent, np.arange(len(parent)))
    # Zero and zero is how some feeds say that they do not know.
    position = np.column_stack([lon, lat])
    far_from_zero = 2 * (np.abs(position) > 1).any(axis=1).sum() > len(position)
    position[np.isnan(lon + lat) | ((lon == 0) & (lat == 0) & far_from_zero)] = np.nan
    lon, lat = np.where(np.isnan(position), position[station], position).T
    names = {"stop_id": table.text("stop_id"), "name": table.text("stop_name")}
    return pd.DataFrame({**names, "lon": lon, "lat": lat, "station": station})


def _routes(reader: Reader) -> pd.DataFrame:
    table = reader.table("routes.txt", "route_id route_type", "route_short_name route_long_name")
    table.one_row_each("route_id")
    route_id, short = table.text("route_id"), table.text("route_short_name")
    route_type = table.parsed("route_type", _number)
    mode = [_MODES.get(kind) or _EXTENDED_MODES.get(kind // 100) for kind in route_type.tolist()]
    unknown = np.array([name is None for name in mode], dtype=bool)
    if unknown.any() and not reader.errors:
        reader.monitor.warn(
            f"{table.cite('route_type', unknown)}, which GTFS does not define. Its mode is 'other'."
        )
    return pd.DataFrame(
        {
            "route_id": route_id,
            "label": np.where(short != "", short, route_id),
            "name": table.text("route_long_name"),
            "type": route_type,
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
    if (service < 0).any() and not reader.errors:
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


def _headways(
    reader: Reader, trips: pd.DataFrame, window: Window
) -> tuple[pd.DataFrame, np.ndarray]:
    """The sound periods, and the trips all of whose periods were left out."""
    required = "trip_id start_time end_time headway_secs"
    table = reader.table("frequencies.txt", required, "exact_times")
    headways = pd.DataFrame(
        {
            "trip": table.refer("trip_id", trips["trip_id"], "trips.txt"),
            "start": table.parsed("start_time", timetable_seconds),
            "end": table.parsed("end_time", timetable_seconds),
            "headway": table.parsed("headway_secs", _headway),
            "exact": table.parsed("exact_times", _one_of(0, 1), 0) == 1,
        }
    )
    trip, start, end = (headways[name].to_numpy() for name in ("trip", "start", "end"))
    is_outside = window.misses(start, np.where(end < start, end + DAY, end)) | (start == end)
    # A headway of 0 or none gives no service, whereas a mistyped one stands for some.
    is_void = np.array([not text.strip("0.,") for text in table.text("headway_secs")], dtype=bool)
    is_dispensable = is_outside | (is_void & ~is_void.all())
    kept = (trip >= 0) & ~table.excuse(is_dispensable, "Such rows are left out.")
    return headways[kept].drop_duplicates(), np.setdiff1d(trip[trip >= 0], trip[kept])


def _calls(
    reader: Reader, trips: pd.DataFrame, stops: pd.DataFrame, headways: pd.DataFrame, window: Window
) -> tuple[pd.DataFrame, np.ndarray]:
    """The calls at known stops, and the trips outside the window that have unreadable ones."""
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
    if table.rows.empty and not reader.errors:
        reader.errors.append(
            f"Feed '{reader.source.name}', stop_times.txt has no timetable. Get the whole feed."
        )
    trip = table.refer("trip_id", trips["trip_id"], "trips.txt")
    stop = table.refer("stop_id", stops["stop_id"], "stops.txt")
    unplaced = np.isin(stop, np.flatnonzero(stops["lon"].isna()))
    if not reader.errors:
        table.leave_out("stop_id", unplaced, "which has no position in stops.txt")
    pickup = table.parsed("pickup_type", _one_of(0, 1, 2, 3), 0)
    calls = pd.DataFrame(
        {
            "trip": trip,
            "sequence": table.parsed("stop_sequence", _number),
            "stop": stop,
            "arrival": table.parsed("arrival_time", timetable_seconds, np.nan),
            "departure": table.parsed("departure_time", timetable_seconds, np.nan),
            "distance": table.parsed("shape_dist_traveled", _number_or_blank),
            "board": pickup != 1,
            "alight": table.parsed("drop_off_type", _one_of(0, 1, 2, 3), 0) != 1,
            "by_phone": pickup == 2,
        }
    )
    spoilt = np.zeros(len(calls), dtype=bool)
    if table.unreadable:
        times = calls["departure"].fillna(calls["arrival"]).groupby(trip)
        first, last = (times.transform(end).to_numpy() for end in ("min", "max"))
        is_outside = window.misses(first - _LONGEST_RUN, last + _LONGEST_RUN)
        outcome = "Such trips run outside the window, and are left out."
        spoilt = table.excuse(is_outside & ~np.isin(trip, headways["trip"]), outcome)
    return calls[(stop >= 0) & ~unplaced], np.unique(trip[spoilt & (trip >= 0)])
