"""Trips with the same stops become one line, and rare variants join the line that they resemble."""

from __future__ import annotations

from dataclasses import dataclass
from difflib import SequenceMatcher

import numpy as np
import pandas as pd

from ...arrays import run_offsets
from .feed import Feed


@dataclass
class Pattern:
    route: int
    direction: str
    shape_id: str
    stop: np.ndarray  # for each call
    station: list[int]
    board: np.ndarray
    alight: np.ndarray
    # Seconds for each segment, as means over the pattern's own trips:
    seconds: np.ndarray  # from departure to arrival
    layover: np.ndarray  # standing at its first stop; 0 where the line starts
    runs: float  # departures in the window


def find_patterns(feed: Feed, calls: pd.DataFrame, trip_runs: np.ndarray) -> list[Pattern]:
    """One pattern for each route and order of stations, by route and with the busiest first."""
    calls = calls[trip_runs[calls["trip"]] > 0]
    trip, stop = calls[["trip", "stop"]].to_numpy().T
    board, alight = calls[["board", "alight"]].to_numpy().T
    arrival, departure = calls[["arrival", "departure"]].to_numpy().T
    station = feed.stops["station"].to_numpy()[stop]
    route = feed.trips["route"].to_numpy()
    direction, shape_id = feed.trips[["direction", "shape_id"]].to_numpy().T
    bounds = run_offsets(trip)
    groups: dict[tuple, list[slice]] = {}
    for rows in map(slice, bounds[:-1], bounds[1:]):
        key = route[trip[rows.start]], *(kind[rows].tobytes() for kind in (station, board, alight))
        groups.setdefault(key, []).append(rows)

    patterns = []
    for group in groups.values():
        group.sort(key=lambda rows: departure[rows.start])
        runs = trip_runs[trip[[rows.start for rows in group]]]
        variants = [(stop[r].tobytes(), shape_id[trip[r.start]]) for r in group]
        rows = _commonest(group, runs, variants)
        call = np.array([np.arange(r.start, r.stop) for r in group])  # (trips, calls)
        seconds, layover = _mean_times(arrival[call], departure[call], runs)
        patterns.append(
            Pattern(
                route=int(route[trip[rows.start]]),
                direction=direction[trip[rows.start]],
                shape_id=shape_id[trip[rows.start]],
                stop=stop[rows],
                station=station[rows].tolist(),
                board=board[rows],
                alight=alight[rows],
                seconds=seconds,
                layover=layover,
                runs=float(runs.sum()),
            )
        )
    stop_id = feed.stops["stop_id"].to_numpy()
    return sorted(patterns, key=lambda p: (p.route, -p.runs, -len(p.stop), list(stop_id[p.stop])))


def _mean_times(
    arrival: np.ndarray, departure: np.ndarray, runs: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each segment's running time and layover, from times of the shape (trips, calls)."""
    running = np.average(arrival[:, 1:] - departure[:, :-1], axis=0, weights=runs)
    dwell = np.average((departure - arrival)[:, 1:-1], axis=0, weights=runs)
    if not running.any():  # each arrival repeats the departure before, so the dwell is the ride
        return np.append(dwell, 0.0), np.zeros(len(running))
    return running, np.append(0.0, dwell)


def _commonest(group: list[slice], runs: np.ndarray, variants: list[tuple]) -> slice:
    """A trip with the platforms and the shape that most departures use."""
    totals: dict[tuple, float] = {}
    for variant, count in zip(variants, runs):
        totals[variant] = totals.get(variant, 0.0) + count
    return group[variants.index(max(totals, key=totals.__getitem__))]


def fold_variants(patterns: list[Pattern], rare_share: float) -> list[Pattern]:
    """The patterns that remain once the rare ones have given their departures to a main one."""
    mains: dict[int, list[tuple[Pattern, float]]] = {}  # by route, each with its own runs
    for variant in patterns:
        kept = mains.setdefault(variant.route, [])
        hosts = [main for main, runs in kept if variant.runs < rare_share * (variant.runs + runs)]
        likeness = [_likeness(variant, host) for host in hosts]
        if any(likeness):
            hosts[int(np.argmax(likeness))].runs += variant.runs
        else:
            kept.append((variant, variant.runs))
    return [main for kept in mains.values() for main, _ in kept]


def _likeness(variant: Pattern, main: Pattern) -> int:
    """The number of stops that they share in order, or 0 if they are different services."""
    if variant.direction and main.direction and variant.direction != main.direction:
        return 0
    shared = _shared_calls(variant.station, main.station)
    if len(shared) <= len(_shared_calls(variant.station[::-1], main.station)):
        return 0
    span = shared[-1] - shared[0] + 1
    alike = 2 * len(shared) >= len(variant.station) and 2 * span >= len(main.station)
    return len(shared) if alike else 0


def _shared_calls(stations: list[int], main: list[int]) -> list[int]:
    blocks = SequenceMatcher(None, stations, main, autojunk=False).get_matching_blocks()
    return [call for block in blocks for call in range(block.b, block.b + block.size)]
