"""Which day's timetable is imported, and what that day lacks."""

from __future__ import annotations

import datetime as dt

import numpy as np
import pandas as pd

from ...errors import InputError
from ...monitor import Monitor
from ...wording import listed, some
from .clock import day_text, weekday
from .service import Service

_MIDWEEK, _MONDAY_AND_FRIDAY = (1, 2, 3), (0, 4)
# A day with fewer departures than this share of the busiest is a holiday or a thin season.
_ORDINARY_SHARE = 0.75
# A day with fewer routes than this share of a full day's lacks many. Higher would flag the few
# routes that run only on market days; lower would let a small operator drop out unnoticed.
_FULL_SHARE = 0.9


def choose_days(services: list[Service], day: int | None, monitor: Monitor) -> list[int]:
    """The day to use for each feed: `day` if it is given, else a typical one."""
    idle = [s for s in services if (not s.routes_on(day) if day else s.daily.empty)]
    if idle:
        raise InputError(*(service.why_none(day) for service in idle))
    common = day or _typical_day(services)
    if common is None:
        monitor.warn("The feeds have no day of service in common, so each gets a day of its own.")
    days = [common or _typical_day([service]) or 0 for service in services]
    for service, own_day in zip(services, days):
        _warn_if_not_valid(service, own_day, monitor)
        _warn_if_incomplete(service, own_day, monitor)
    return days


def _typical_day(services: list[Service]) -> int | None:
    """A midweek day on which all these feeds run their whole usual service, if they share a day."""
    runs = pd.concat([service.daily["runs"] for service in services], axis=1, join="inner")
    runs = runs.sort_index()
    for weekdays in (_MIDWEEK, _MONDAY_AND_FRIDAY):
        wanted = np.isin(weekday(runs.index.to_numpy()), weekdays)
        if wanted.any():
            runs = runs[wanted]
            break
    if runs.empty:
        return None
    day = _median_day(runs)
    for service in services:
        first, last = service.feed.valid_days
        valid = runs.loc[first:last]
        if len(valid):
            runs, day = valid, day if day in valid.index else _median_day(valid)
    for measure, share in (("modes", 1.0), ("routes", _FULL_SHARE)):
        for service in services:
            count = service.daily.loc[runs.index, measure]
            # A summer ferry is no reason to take a day of a much thinner summer timetable.
            as_busy = runs.sum(axis=1) >= _FULL_SHARE * runs.loc[day].sum()
            is_full = count >= share * _on_a_full_day(count)
            if is_full[day]:
                runs = runs[is_full]
            elif (is_full & as_busy).any():
                runs = runs[is_full & as_busy]
                day = _median_day(runs)
    return day


def _median_day(runs: pd.DataFrame) -> int:
    """The middle one of the ordinary days. `runs` holds departures by day and feed."""
    fullness = (runs / runs.max()).min(axis=1).to_numpy()
    ordinary = fullness[fullness >= _ORDINARY_SHARE * fullness.max()]
    if _are_special(len(ordinary), len(fullness)):
        ordinary = fullness
    days = runs.index[fullness == np.sort(ordinary)[len(ordinary) // 2]]
    return int(days[len(days) // 2])


def _are_special(days: int, among: int) -> bool:
    """One or two days that stand out from many are events, not the rule."""
    return days <= 2 and among >= 5 * days


def _on_a_full_day(daily_count: pd.Series) -> int:
    """The highest count that lasts for some days in a row, unlike an event or a holiday shuttle."""
    days = next(n for n in range(1, len(daily_count) + 1) if not _are_special(n, len(daily_count)))
    return int(daily_count.rolling(days).min().max())


def _warn_if_not_valid(service: Service, day: int, monitor: Monitor) -> None:
    first, last = service.feed.valid_days
    if not first <= day <= last:
        side = "before feed_start_date" if day < first else "after feed_end_date"
        end = first if day < first else last
        monitor.warn(
            f"Feed '{service.feed.source.name}': {day_text(day)} is {side} in feed_info.txt"
            f" ({dt.date.fromordinal(end)}), so its timetable may be incomplete."
            " Check the lines, or set DATE to a day within the feed's dates."
        )


def _warn_if_incomplete(service: Service, day: int, monitor: Monitor) -> None:
    """Compare the day with its like, since a Sunday is meant to have less than a Tuesday."""
    weekdays = _MIDWEEK if weekday(day) in _MIDWEEK else (weekday(day),)
    daily = service.daily[np.isin(weekday(service.daily.index.to_numpy()), weekdays)]
    if daily.empty:
        return

    def nearest_full_day(measure: str) -> int:
        days = daily.index[daily[measure] == _on_a_full_day(daily[measure])].to_numpy()
        return int(days[np.argmin(np.abs(days - day))])

    def warn(lack: str, full_day: int) -> None:
        monitor.warn(
            f"Feed '{service.feed.source.name}', {day_text(day)} {service.window}: the day lacks"
            f" {lack} of {day_text(full_day)}. If that is not intended, set DATE to that day."
        )

    running = service.routes_on(day)
    full_day = nearest_full_day("modes")
    modes = {mode for mode, _ in service.routes_on(full_day)} - {mode for mode, _ in running}
    if modes:
        warn(f"the {listed(sorted(modes))} service", full_day)
    full_day = nearest_full_day("routes")
    usual = {route for route in service.routes_on(full_day) if route[0] not in modes}
    if len(running) < _FULL_SHARE * len(usual):
        labels = sorted(label for _, label in usual - running)
        warn(f"{len(labels):,} of the {len(usual):,} routes ({some(labels)})", full_day)
