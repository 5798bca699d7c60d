"""From feeds to the TRANSIT table."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...errors import InputError
from ...inputs.layer import Findings
from ...monitor import SILENT, Monitor
from ..ground import Extent
from .clock import day_text, parse_period
from .days import choose_days
from .duplicates import warn_of_shared_lines
from .feed import Feed, read_feed, read_shapes
from .files import find_feeds
from .patterns import Pattern, find_patterns, fold_variants
from .public import public_service
from .segments import courses, without_zeros
from .service import Service
from .timetable import timetable


def read_gtfs(
    paths: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    *,
    date: object = None,
    start: str = "07:00",
    end: str = "09:00",
    extent: Extent | None = None,
    metro_access_time: float = 90.0,
    rare_share: float = 0.25,
    monitor: Monitor = SILENT,
) -> pd.DataFrame:
    """One row for each stop-to-stop segment of each line that runs in the window.

    `geometry` and `extent` (west, south, east, north) are in degrees of WGS 84.
    """
    day, window = parse_period(date, start, end)
    sources = find_feeds([paths] if isinstance(paths, (str, os.PathLike)) else paths)
    services, findings = [], Findings()
    for number, source in enumerate(sources):
        monitor.step(0.7 * number / len(sources), f"Reading {source.name}")
        with findings.gathering():
            whole = read_feed(source, window, monitor)
            feed = public_service(whole, monitor)
            if feed.calls.empty and not whole.calls.empty:
                monitor.warn(f"Feed '{source.name}' has no public service, and is left out.")
            else:
                services.append(Service(feed, timetable(feed, extent, monitor), window))
    findings.raise_errors()
    if not services:
        raise InputError(
            "INPUT has only school, on-demand or special-needs service. Add a feed of public"
            " routes, or change route_type and pickup_type where anyone may board without booking."
        )

    tables: list[pd.DataFrame] = []
    for service, feed_day in zip(services, choose_days(services, day, monitor)):
        name = service.feed.source.name
        monitor.step(0.7 + 0.3 * len(tables) / len(services), f"Drawing the lines of {name}")
        patterns = _lines(service, feed_day, rare_share, monitor)
        prefix = f"{name}:" if len(sources) > 1 else ""
        tables.append(
            _segments(service.feed, patterns, window.hours, metro_access_time, prefix, monitor)
        )
    if len(tables) > 1:
        warn_of_shared_lines(tables, monitor)
    return pd.concat(tables, ignore_index=True)


def _lines(service: Service, day: int, rare_share: float, monitor: Monitor) -> list[Pattern]:
    feed = service.feed
    trip_runs = service.runs(day, monitor)
    patterns = find_patterns(feed, service.calls, trip_runs)
    lines = fold_variants(patterns, rare_share)
    monitor.info(
        f"Feed '{feed.source.name}', {day_text(day)} {service.window}: {trip_runs.sum():,.0f}"
        f" departures on {len({line.route for line in lines}):,} of {len(feed.routes):,} routes"
        f" make {len(lines):,} lines. Rare variants folded in: {len(patterns) - len(lines):,}."
    )
    served = {station for line in lines for station in line.station}
    lost = sorted({station for pattern in patterns for station in pattern.station} - served)
    if lost:
        examples = ", ".join(f"'{stop_id}'" for stop_id in feed.stops["stop_id"].iloc[lost[:3]])
        monitor.warn(
            f"Feed '{feed.source.name}': stops that only rare variants serve are left out"
            f" ({len(lost):,}, such as {examples}). Set RARE_SHARE to 0 to keep every variant."
        )
    return lines


def _segments(
    feed: Feed,
    lines: list[Pattern],
    hours: float,
    metro_access_time: float,
    prefix: str,
    monitor: Monitor,
) -> pd.DataFrame:
    shapes = read_shapes(feed.source, {line.shape_id for line in lines} - {""}, monitor)
    position = feed.stops[["lon", "lat"]].to_numpy()
    stop_id, stop_name = feed.stops["stop_id"].to_numpy(), feed.stops["name"].to_numpy()
    routes = list(feed.routes.itertuples())
    numbers: Counter[str] = Counter()
    rows = []
    for line in lines:
        monitor.check()
        route, stops = routes[line.route], position[line.stop]
        numbers[route.label] += 1
        seconds = without_zeros(line.seconds, stops)
        for call, course in enumerate(courses(stops, shapes.get(line.shape_id))):
            here, there = line.stop[call : call + 2]
            rows.append(
                {
                    "geometry": course,
                    "line_id": f"{prefix}{route.label} #{numbers[route.label]}",
                    "sequence": call + 1,
                    "frequency": line.runs / hours,
                    "from_stop": prefix + stop_id[here],
                    "to_stop": prefix + stop_id[there],
                    "mode": route.mode,
                    "time": np.maximum(seconds[call], 1.0).round(3),
                    "access_time": float(metro_access_time) if route.mode == "metro" else 0.0,
                    "board": line.board[call],
                    "alight": line.alight[call + 1],
                    "route_id": prefix + route.route_id,
                    "route_name": route.name,
                    "from_name": stop_name[here],
                    "to_name": stop_name[there],
                    "layover": line.layover[call].round(3),
                }
            )
    return pd.DataFrame(rows)
