"""How often each trip runs in the window."""

from __future__ import annotations

import datetime as dt
from functools import cached_property

import numpy as np
import pandas as pd

from ...arrays import object_array
from ...monitor import Monitor
from .clock import DAY, DAY_SHIFTS, WEEKDAYS, Window, day_text, time_text, weekday
from .duplicates import repeats, warn_of_overlaps
from .feed import Feed


class Service:
    """The departures of one feed, counted where each trip first calls within the extent."""

    def __init__(self, feed: Feed, calls: pd.DataFrame, window: Window) -> None:
        self.feed, self.calls, self.window = feed, calls, window
        self._periods = _periods(feed, calls)
        self._service = feed.trips["service"].to_numpy()[self._periods["trip"]]
        # Routes go by name, since some feeds give a route a new id with each timetable.
        names = object_array(list(zip(feed.routes["mode"], feed.routes["label"])))
        name, self._route_names = pd.factorize(names)
        route = name[feed.trips["route"].to_numpy()[self._periods["trip"]]]
        # The periods that reach into the window, each once for every day shift at which it does.
        self._in_window = pd.concat(
            self._periods.assign(
                start=self._periods["start"] + shift * DAY,
                end=self._periods["end"] + shift * DAY,
                shift=shift,
                service=self._service,
                route=route,
                runs=runs,
            )[runs > 0]
            for shift, runs in zip(DAY_SHIFTS, map(self._departures, DAY_SHIFTS))
        )

    def runs(self, day: int, monitor: Monitor) -> np.ndarray:
        """For each trip, its departures in the window on this day. Duplicates get none."""
        periods = self._in_window[self._running(day)]
        periods = periods[~repeats(self.feed, periods, monitor)]
        warn_of_overlaps(self.feed, periods.reset_index(drop=True), monitor)
        return np.bincount(periods["trip"], periods["runs"], len(self.feed.trips))

    def routes_on(self, day: int) -> set[tuple[str, str]]:
        """The mode and label of each route with a departure in the window on this day."""
        routes = self._in_window["route"].to_numpy()[self._running(day)]
        return set(self._route_names[pd.unique(routes)])

    @cached_property
    def daily(self) -> pd.DataFrame:
        """The numbers of runs, routes and modes in the window, for each day that has any."""
        days = self.feed.calendar.days()
        distinct, stand_in = self.feed.calendar.distinct(days)
        runs, route = self._in_window["runs"].to_numpy(), self._in_window["route"].to_numpy()
        mode = pd.factorize(object_array([mode for mode, _ in self._route_names]))[0]
        counts = np.zeros((len(distinct), 3))
        for row, day in enumerate(distinct):
            running = self._running(day)
            routes = pd.unique(route[running])
            counts[row] = runs[running].sum().round(6), len(routes), len(pd.unique(mode[routes]))
        daily = pd.DataFrame(counts[stand_in], days, ["runs", "routes", "modes"])
        return daily[daily["runs"] > 0]

    def _running(self, day: int) -> np.ndarray:
        """Which of the periods in the window run on this day."""
        shift, service = self._in_window["shift"].to_numpy(), self._in_window["service"].to_numpy()
        running = np.zeros(len(shift), dtype=bool)
        for days_later in pd.unique(shift):
            running |= (shift == days_later) & self.feed.calendar.runs_on(day + days_later)[service]
        return running

    def _departures(self, day_shift: int) -> np.ndarray:
        start, end, headway = self._periods[["start", "end", "headway"]].to_numpy().T
        low = np.clip(self.window.start - day_shift * DAY, start, end) - start
        high = np.clip(self.window.end - day_shift * DAY, start, end) - start
        counted = np.ceil(high / headway) - np.ceil(low / headway)
        return np.where(self._periods["exact"], counted, (high - low) / headway)

    def why_none(self, day: int | None) -> str:
        """The message for a day, or for all days, without a departure in the window."""
        name, calendar = self.feed.source.name, self.feed.calendar
        days = calendar.days()
        distinct, stand_in = calendar.distinct(days)
        has_trips = [calendar.runs_on(each)[self._service].any() for each in distinct]
        days = days[np.array(has_trips, dtype=bool)[stand_in]]
        if not len(days):
            return f"Feed '{name}' has no service on any day. Check its calendar files."
        running = calendar.runs_on(day)[self._service] if day else np.ones(len(self._service), bool)
        if running.any():
            on_day = f" on {day_text(day)}" if day else " on any day"
            return (
                f"Feed '{name}' has no service {self.window}{on_day}. Its trips set out"
                f" {self._hours(running)}; it runs {_days_text(days)}. Change START and END."
            )
        nearest = int(days[np.argmin(np.abs(days - day))])
        return (
            f"Feed '{name}' has no service on {day_text(day or 1)}. It runs {_days_text(days)},"
            f" and the nearest day is {day_text(nearest)}, when its trips set out"
            f" {self._hours(calendar.runs_on(nearest)[self._service])}."
            " Change DATE, or leave it empty for a typical weekday."
        )

    def _hours(self, chosen: np.ndarray) -> str:
        periods = self._periods[chosen].sort_values("start")
        start, end = periods["start"].to_numpy(), periods["end"].cummax().to_numpy() - 0.5
        pause = np.flatnonzero(start[1:] - end[:-1] >= self.window.end - self.window.start - 1)
        pause = np.sort(pause[np.argsort(end[pause] - start[pause + 1])[:3]])  # the longest
        spans = zip(start[[0, *(pause + 1)]], end[[*pause, -1]])
        return " and ".join(f"from {time_text(a)} to {time_text(b)}" for a, b in spans)


def _periods(feed: Feed, calls: pd.DataFrame) -> pd.DataFrame:
    """trip, start, end, headway, exact. A timetabled trip is a period with one departure."""
    first_call = calls.drop_duplicates("trip").set_index("trip")
    repeated = feed.headways[feed.headways["trip"].isin(first_call.index)]
    repeated = repeated.sort_values(["trip", "start"])
    start, end = repeated["start"], repeated["end"]
    end = end.where(end >= start, np.maximum(end + DAY, start))
    # 07:00 to 07:59 and then 08:00 to 08:59 is no break in service.
    following = repeated.groupby("trip")["start"].shift(-1)
    end = end.mask(~repeated["exact"] & (following - end).between(0, 60), following)
    offset = first_call["offset"].reindex(repeated["trip"]).to_numpy()
    repeated = repeated.assign(start=start + offset, end=end + offset)

    once = first_call["departure"].drop(repeated["trip"].unique()).round()
    timetabled = pd.DataFrame({"start": once, "end": once + 1, "headway": 1.0, "exact": True})
    return pd.concat([timetabled.reset_index(), repeated], ignore_index=True)


def _days_text(days: np.ndarray) -> str:
    weekdays = np.unique(weekday(days))
    names = ", ".join(WEEKDAYS[each][:3].title() for each in weekdays)
    first, last = (dt.date.fromordinal(int(day)) for day in (days[0], days[-1]))
    return f"from {first} to {last}" + (f" ({names})" if len(weekdays) < 7 else "")
