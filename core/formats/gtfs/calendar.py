"""On which days each service runs. Days are ordinals, as `datetime.date.toordinal` gives them."""

from __future__ import annotations

import datetime as dt

import numpy as np
import pandas as pd

from .clock import WEEKDAYS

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
        return in_period & self._on_weekday[service, (day - 1) % 7]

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

    def total(self, service_weight: np.ndarray, days: np.ndarray) -> np.ndarray:
        """For each of these successive days, the summed weights of the services that run."""
        total = np.zeros(len(days))
        for weekday in range(7):
            weight = service_weight * self._on_weekday[:, weekday]
            begun = np.bincount(np.searchsorted(days, self._first), weight, len(days) + 1)
            ended = np.bincount(np.searchsorted(days, self._last + 1), weight, len(days) + 1)
            total += np.cumsum(begun - ended)[:-1] * ((days - 1) % 7 == weekday)
        known = np.isin(self._changed_day, days)
        change = np.where(self._added, 1, -1) * service_weight[self._changed_service]
        np.add.at(total, np.searchsorted(days, self._changed_day[known]), change[known])
        return total.round(6)
