"""The PROBLEMS table, and the same findings as sentences for the log."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import fields

import numpy as np
import pandas as pd

from ..arrays import object_array, totals
from ..assignment.solver import Solver
from ..network.geometry import as_geometries
from ..network.problems import Problem, network_problems
from .measures import Measures
from .no_path import CAUSES, no_path_causes

_PAIRS_LISTED = 10_000
_FEATURES_NAMED = 5
_TITLES = {
    "no_length": "street(s) without a length",
    "island": "island(s)",
    "one_way_trap": "one-way trap(s)",
    "near_miss": "end(s) that nearly meet another street",
    "far_point": "point(s) far from the streets",
    "unattached": "unattached point(s)",
    "lot_without_transit": "lot(s) with no transit in reach",
    "line_gap": "gap(s) in a line",
}


def problems_of(solver: Solver) -> list[Problem]:
    return list(network_problems(solver.network, set(solver.demand.spans())))


def pathless_pairs(measures: Measures) -> Iterator[Problem]:
    """The largest first. The last one stands for all that are too many to list."""
    network = measures.network
    demand, cause = measures.solver.demand.select(~measures.is_assigned), no_path_causes(measures)
    zone_id, zone_xy = (
        network.inputs.zones["zone_id"].to_numpy(),
        network.place_xy(network.zone_places),
    )
    listed, rest = np.split(np.argsort(-demand.trips, kind="stable"), [_PAIRS_LISTED])
    for pair in listed:
        origin, destination = demand.origin[pair], demand.destination[pair]
        text, remedy = CAUSES[cause[pair]]
        xy = zone_xy[destination if text.startswith("The destination") else origin]
        name = f"{zone_id[origin]} to {zone_id[destination]}"
        yield Problem("no_path", "error", "DEMAND", name, text, remedy, xy, demand.trips[pair])
    if len(rest):
        text, remedy = "Smaller pairs that have no path either.", "TRIPS gives the cause of each."
        xy, trips = zone_xy[demand.origin[rest[0]]], demand.trips[rest].sum()
        yield Problem("no_path", "error", "DEMAND", f"{len(rest):,} more", text, remedy, xy, trips)


def problem_table(problems: list[Problem]) -> pd.DataFrame:
    problems = sorted(problems, key=lambda each: ("error", "warning", "note").index(each.severity))
    names = [field.name for field in fields(Problem) if field.name not in ("xy", "trips")]
    columns = {
        name: object_array([str(getattr(each, name)) for each in problems]) for name in names
    }
    return pd.DataFrame(
        {
            **columns,
            "trips": np.array([each.trips for each in problems], dtype=float),
            "geometry": as_geometries(np.array([each.xy for each in problems]).reshape(-1, 2)),
        }
    )


def summaries(problems: list[Problem]) -> Iterator[tuple[str, str]]:
    """The severity and a sentence for each kind of problem in each layer."""
    groups: dict[tuple[str, str], list[Problem]] = {}
    for problem in problems:
        groups.setdefault((problem.layer, problem.kind), []).append(problem)
    for (layer, kind), group in groups.items():
        features = list(dict.fromkeys(str(problem.feature) for problem in group))
        named = ", ".join(features[:_FEATURES_NAMED]) + (
            ", ..." if len(features) > _FEATURES_NAMED else ""
        )
        first = group[0]
        text = f"{layer} has {len(features):,} {_TITLES[kind]}: {named}. At {first.feature}: "
        yield first.severity, f"{text}{first.cause} {first.remedy}"


def solution_warnings(measures: Measures) -> Iterator[str]:
    settings, network, costs = measures.settings, measures.network, measures.solver.costs
    demand, cause = measures.solver.demand.select(~measures.is_assigned), no_path_causes(measures)
    zone_id = network.inputs.zones["zone_id"].to_numpy()
    for number, trips in enumerate(totals(cause, demand.trips, len(CAUSES))):
        pairs = np.flatnonzero(cause == number)
        if len(pairs):
            example = (
                f"{zone_id[demand.origin[pairs[0]]]} to {zone_id[demand.destination[pairs[0]]]}"
            )
            yield (
                f"{trips:,.6g} trips between {len(pairs):,} pair(s) of zones, such as {example}, have no "
                f"path and are not loaded. {' '.join(CAUSES[number])}"
            )
    if measures.intrazonal_trips:
        yield f"{measures.intrazonal_trips:,.6g} trips stay within one zone and are not loaded."
    if len(costs.unmatched_buses):
        yield (
            f"{len(costs.unmatched_buses):,} of {network.transit.is_bus.sum():,} bus segments follow no "
            "street for cars, so traffic does not slow them."
        )
    cars, capacity = measures.lot_use["cars"], measures.lot_use["capacity"]
    if (cars > capacity * 1.001).any():
        ids = ", ".join(map(str, measures.lot_use["lot_id"][cars > capacity * 1.001]))
        why = (
            "IGNORE_CAPACITY is on"
            if settings.ignore_capacity
            else "only a finished equilibrium enforces it"
        )
        yield f"These lots hold more cars than their capacity, as {why}: {ids}."


def gap_warning(measures: Measures) -> Iterator[str]:
    settings, gap = measures.settings, measures.relative_gap
    if measures.converged:
        return
    if settings.method == "paper":
        yield (
            f"The paper's method stopped at a relative gap of {gap:.2g}, above GAP ({settings.gap:g}), "
            "so these flows are no equilibrium. Use METHOD=equilibrium for a study."
        )
    else:
        short = (
            f"above GAP ({settings.gap:g})"
            if gap > settings.gap
            else "but with a lot still over capacity"
        )
        yield (
            f"The run stopped after {measures.iterations} iteration(s) at a relative gap of {gap:.2g}, "
            f"{short}. Raise MAX_ITERATIONS."
        )
