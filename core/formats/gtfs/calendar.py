"""On which days each service runs. Days are ordinals, as `datetime.date.toordinal` gives them."""

from __future__ import annotations

import datetime as dt

import numpy as np
import pandas as pd

from .clock import DAY_SHIFTS, WEEKDAYS, weekday

_LAST_DAY = dt.date(2200, 1, 1).toordinal()  # feeds that never expire say 9999


class Calendar:
    def __init__(self, weekly: pd.DataFrame, exceptions: pd.DataFrame) -> None:
        """`weekly` has first, last and the weekdays by service id; `exceptions`, day and runs."""
        self.service_ids = weekly.index.append(pd.Index(exceptions["service_id"])).unique()
        weekly = weekly.reindex(self.service_ids, fill_value=0)
        self._first = weekly["first"].to_numpy(dtype=int)
        self._last = np.minimum(weekly["last"].to_numpy(dtype=int), _LAST_DAY)
        self._on_weekday = weekly[list(WEEKDAYS)].to_numpy() == 1
        self._on_weekday[self._first > self._last] = False

        # A day that is both added and removed is removed.
        exceptions = exceptions.sort_values("runs").drop_duplicates(["service_id", "day"])
        service = self.service_ids.get_indexer(exceptions["service_id"])
        day = exceptions["day"].to_numpy(dtype=int)
        changes = exceptions["runs"].to_numpy(dtype=bool) != self._runs_weekly(service, day)
        self._changed_service, self._changed_day = service[changes], day[changes]
        self._added = exceptions["runs"].to_numpy(dtype=bool)[changes]

    def _runs_weekly(self, service: np.ndarray, day: np.ndarray | int) -> np.ndarray:
        in_period = (self._first[service] <= day) & (day <= self._last[service])
        return in_period & self._on_weekday[service, weekday(day)]

    def runs_on(self, day: int) -> np.ndarray:
        """For each service, whether it runs."""
        runs = self._runs_weekly(np.arange(len(self.service_ids)), day)
        today = self._changed_day == day
        runs[self._changed_service[today]] = self._added[today]
        return runs

    def days(self) -> np.ndarray:
        """Every day from the first with service to the last."""
        weekly = self._on_weekday.any(axis=1)
        ends = [self._first[weekly], self._last[weekly], self._changed_day[self._added]]
        days = np.concatenate(ends)
        return np.arange(days.min(), days.max() + 1) if len(days) else days

    def distinct(self, days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A few of `days` that stand for them all, and for each day the position of its stand-in.

        A day and its stand-in have the same services, and so do the days around them.
        """
        changes = [self._first, self._last + 1, self._changed_day, self._changed_day + 1]
        changes_nearby = np.unique(np.subtract.outer(np.concatenate(changes), DAY_SHIFTS))
        kind = np.searchsorted(changes_nearby, days, side="right") * 7 + days % 7
        _, first, stand_in = np.unique(kind, return_index=True, return_inverse=True)
        return days[first], stand_in
