"""Each trip's calls in order, with a time at every one, and cut to the study area."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...errors import InputError
from ...monitor import Monitor
from ..ground import Extent
from .clock import DAY
from .feed import Feed

METRES_PER_DEGREE = 111_195.0
_KEPT = ["trip", "stop", "board", "alight", "arrival", "departure", "set_out"]


def timetable(feed: Feed, extent: Extent | None, monitor: Monitor) -> pd.DataFrame:
    """The calls within the extent: trip, stop, board, alight, arrival, departure and offset.

    Times are seconds after midnight. `offset` is the time from the trip's start, which may have
    been outside the extent, to this departure.
    """
    empty = np.setdiff1d(np.flatnonzero(feed.trips["service"] >= 0), feed.calls["trip"].unique())
    _warn_of_trips(feed, empty, "has no usable stops, and is left out.", monitor)
    inside = _inside(feed.stops, extent)
    touching = feed.calls["trip"][inside[feed.calls["stop"]]].unique()
    calls = _in_order(feed.calls[feed.calls["trip"].isin(touching)], feed, monitor)
    monitor.check()
    calls = _with_times(calls, feed, monitor)
    monitor.check()
    calls = calls.loc[inside[calls["stop"]], _KEPT]
    calls = _one_call_a_visit(calls)
    is_first, is_last = _is_first(calls), _is_last(calls)
    calls = calls.assign(
        offset=calls["departure"] - calls["set_out"],
        board=calls["board"] & ~is_last,
        alight=calls["alight"] & ~is_first,
    )[~(is_first & is_last)]
    if calls.empty:
        raise InputError(_why_empty(feed, extent))
    return calls.drop(columns="set_out").reset_index(drop=True)


def _is_first(calls: pd.DataFrame) -> np.ndarray:
    return np.diff(calls["trip"], prepend=-1) != 0


def _is_last(calls: pd.DataFrame) -> np.ndarray:
    return np.diff(calls["trip"], append=-1) != 0


def _warn_of_trips(feed: Feed, trips: np.ndarray, what: str, monitor: Monitor) -> None:
    trips = np.unique(trips)
    if len(trips):
        more = f" (and {len(trips) - 1:,} more)" if len(trips) > 1 else ""
        trip_id = feed.trips["trip_id"].iloc[trips[0]]
        monitor.warn(f"Feed '{feed.source.name}', stop_times.txt: trip '{trip_id}'{more} {what}")


def _in_order(calls: pd.DataFrame, feed: Feed, monitor: Monitor) -> pd.DataFrame:
    calls = calls.iloc[np.lexsort([calls["sequence"], calls["trip"]])]
    repeated = ~_is_first(calls) & (np.diff(calls["sequence"], prepend=0) == 0)
    elsewhere = repeated & (np.diff(calls["stop"], prepend=-1) != 0)
    what = "has two stops with one stop_sequence. They are taken in the order of the file."
    _warn_of_trips(feed, calls["trip"].to_numpy()[elsewhere], what, monitor)
    return calls[~repeated | elsewhere].reset_index(drop=True)


def _given_times(calls: pd.DataFrame, feed: Feed, monitor: Monitor) -> np.ndarray:
    """Arrival and departure of each call, rising along each trip; both NaN where unknown."""
    times = calls[["arrival", "departure"]].to_numpy()
    times = np.where(np.isnan(times), times[:, ::-1], times)
    call = np.repeat(np.flatnonzero(~np.isnan(times[:, 0])), 2)  # of each arrival and departure
    trip, time = calls["trip"].to_numpy()[call], times[call[::2]].ravel()
    same_trip = np.diff(trip, prepend=-1) == 0
    wraps = same_trip & (np.diff(time, prepend=0) < -DAY / 2)  # 00:05 for 24:05
    time += DAY * pd.Series(wraps).groupby(trip).cumsum().to_numpy()

    backwards = np.flatnonzero(same_trip & (np.diff(time, prepend=0) < 0))
    what = "has times that run backwards. Those are estimated from its other times."
    _warn_of_trips(feed, trip[backwards], what, monitor)
    # Either of the two may be the wrong one.
    doubtful = np.setdiff1d(call[np.append(backwards - 1, backwards)], call[~same_trip])
    time[np.isin(call, doubtful)] = np.nan
    times[call[::2]] = pd.Series(time).groupby(trip).cummax().to_numpy().reshape(-1, 2)
    return times


def _with_times(calls: pd.DataFrame, feed: Feed, monitor: Monitor) -> pd.DataFrame:
    trip, times = calls["trip"].to_numpy(), _given_times(calls, feed, monitor)
    timed = ~np.isnan(times[:, 0])
    untimed = np.bincount(trip[timed], minlength=len(feed.trips))[trip] == 0
    _warn_of_trips(feed, trip[untimed], "has no times at all, and is left out.", monitor)
    blank = np.isnan(times[:, 0]) & ~untimed
    open_ended = trip[blank & (_is_first(calls) | _is_last(calls))]
    what = "has no time at its first or last stop. It is estimated from the distance."
    _warn_of_trips(feed, open_ended, what, monitor)
    monitor.check()
    if blank.any():
        rows = np.isin(trip, trip[blank])
        estimates = _estimates(trip[rows], _distances(calls[rows], feed.stops), times[rows])
        times[blank] = estimates[blank[rows], None]
    calls = calls.assign(arrival=times[:, 0], departure=times[:, 1])[~untimed]
    return calls.assign(set_out=calls.groupby("trip")["departure"].transform("first"))


def _distances(calls: pd.DataFrame, stops: pd.DataFrame) -> np.ndarray:
    """Metres that rise from call to call: straight lines, shared out as the feed's own are."""
    trip = calls["trip"].to_numpy()
    lon, lat = stops[["lon", "lat"]].to_numpy()[calls["stop"]].T
    east = np.diff(lon, prepend=lon[0]) * np.cos(np.radians(lat))
    straight = METRES_PER_DEGREE * np.hypot(east, np.diff(lat, prepend=lat[0]))
    given = np.diff(calls["distance"], prepend=0)
    straight[_is_first(calls)] = given[_is_first(calls)] = 0
    given_total = np.bincount(trip, np.where(given >= 0, given, np.nan))[trip]
    usable = given_total > 0
    scale = np.bincount(trip, straight)[trip] / np.where(usable, given_total, 1)
    return np.cumsum(np.where(usable, given * scale, straight) + 1e-3)


def _estimates(trip: np.ndarray, distance: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Times in proportion to distance between timed calls, and at the trip's pace beyond them."""
    timed = pd.DataFrame({"at": distance, "arrival": times[:, 0], "departure": times[:, 1]})
    timed = timed.where(timed["arrival"].notna(), axis=0)
    by_trip = timed.groupby(trip)
    before, after = by_trip.ffill(), by_trip.bfill()
    first, last = by_trip.transform("first"), by_trip.transform("last")

    def pace(start: pd.DataFrame, end: pd.DataFrame) -> pd.Series:
        metres = end["at"] - start["at"]
        return (end["arrival"] - start["departure"]) / metres.where(metres > 0)

    seconds_a_metre = pace(before, after).fillna(pace(first, last)).fillna(3.6 / 20)  # 20 km/h
    onwards = before["departure"] + (distance - before["at"]) * seconds_a_metre
    back = after["arrival"] - (after["at"] - distance) * seconds_a_metre
    return onwards.fillna(back).to_numpy()


def _inside(stops: pd.DataFrame, extent: Extent | None) -> np.ndarray:
    west, south, east, north = extent or (-180, -90, 180, 90)
    return (stops["lon"].between(west, east) & stops["lat"].between(south, north)).to_numpy()


def _one_call_a_visit(calls: pd.DataFrame) -> pd.DataFrame:
    """Merge successive calls at one stop, which is how some feeds write a layover."""
    is_new = _is_first(calls) | (np.diff(calls["stop"], prepend=-1) != 0)
    if is_new.all():
        return calls
    visits = calls.groupby(np.cumsum(is_new))
    later = {"departure": "last", "board": "max", "alight": "max"}
    merged = {name: visits[name].agg(how).to_numpy() for name, how in later.items()}
    return calls[is_new].assign(**merged)


def _why_empty(feed: Feed, extent: Extent | None) -> str:
    name, stops = feed.source.name, feed.stops.dropna()
    if extent is None or feed.calls.empty:
        return (
            f"Feed '{name}' has no trip with two stops, times and a calendar."
            " Check stop_times.txt and the calendar files, or download the feed again."
        )
    return (
        f"Feed '{name}' has no trip with two stops inside EXTENT. Its stops lie from longitude"
        f" {stops['lon'].min():.3f} to {stops['lon'].max():.3f} and latitude"
        f" {stops['lat'].min():.3f} to {stops['lat'].max():.3f}; EXTENT is from {extent[0]:.3f} to"
        f" {extent[2]:.3f} and {extent[1]:.3f} to {extent[3]:.3f}. Check EXTENT and its CRS."
    )
