"""The PROBLEMS table, and the same findings as sentences for the log."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import fields

import numpy as np
import pandas as pd

from ..arrays import object_array
from ..assignment.solver import Solver
from ..geometry import as_geometries
from ..network.problems import Problem, network_problems
from ..network.turn_problems import turn_problems
from ..routing.demand import Demand
from ..wording import EXAMPLES, counted, listed
from .kerb_use import overflow_warnings
from .measures import Measures
from .no_path import CAUSES, no_path_causes

_PAIRS_LISTED = 10_000
_TITLES = {
    "no_length": "street(s) without a length",
    "island": "island(s)",
    "one_way_trap": "one-way trap(s)",
    "near_miss": "end(s) just short of another street",
    "far_point": "point(s) far from the streets",
    "unattached": "unattached point(s)",
    "lot_without_transit": "lot(s) with no transit in reach",
    "line_gap": "gap(s) in a line",
    "turn_cuts_off": "ban(s) by which a zone or a lot is cut off",
    "turn_both_ways": "row(s) for more than one turn",
    "turn_repeated": "overruled row(s)",
    "turn_unused": "row(s) without effect",
}


def problems_of(solver: Solver) -> list[Problem]:
    network, classes = solver.network, set(solver.router.chains)
    of_turns = turn_problems(network) if classes - {"no_car"} else ()
    return [*network_problems(network, classes), *of_turns]


def pathless_pairs(measures: Measures) -> Iterator[Problem]:
    """The largest first. The last one stands for all that are too many to list."""
    network = measures.network
    demand, cause = measures.demand.select(~measures.is_assigned), no_path_causes(measures)
    zone_id = network.inputs.zones["zone_id"].to_numpy()
    zone_xy = network.place_xy(network.zone_places)
    largest, rest = np.split(np.argsort(-demand.trips, kind="stable"), [_PAIRS_LISTED])
    for pair in largest:
        origin, destination = demand.origin[pair], demand.destination[pair]
        text, remedy = CAUSES[cause[pair]]
        xy = zone_xy[destination if text.startswith("The destination") else origin]
        name = demand.name(pair, zone_id)
        yield Problem("no_path", "error", "DEMAND", name, text, remedy, xy, demand.trips[pair])
    if len(rest):
        text, remedy = "Smaller pairs that have no path either.", "TRIPS gives the cause of each."
        xy, trips = zone_xy[demand.origin[rest[0]]], demand.trips[rest].sum()
        yield Problem("no_path", "error", "DEMAND", f"{len(rest):,} more", text, remedy, xy, trips)


def _worst_first(problems: list[Problem]) -> list[Problem]:
    return sorted(problems, key=lambda each: ("error", "warning", "note").index(each.severity))


def problem_table(problems: list[Problem]) -> pd.DataFrame:
    problems = _worst_first(problems)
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
    """The worst severity and a sentence for each kind of problem in each layer."""
    groups: dict[tuple[str, str], list[Problem]] = {}
    for problem in _worst_first(problems):
        groups.setdefault((problem.layer, problem.kind), []).append(problem)
    for (layer, kind), (first, *others) in groups.items():
        features = list(dict.fromkeys(str(problem.feature) for problem in (first, *others)))
        found = (
            f"{counted(len(features), _TITLES[kind])}: {listed(features[:EXAMPLES], len(features))}"
        )
        example = f" At {first.feature}:" if len(features) > 1 else ""
        yield first.severity, f"{layer} has {found}.{example} {first.cause} {first.remedy}"


def demand_warnings(measures: Measures, whole: Demand) -> Iterator[str]:
    """What is left out. The trips are counted in `whole`, of which a day's slice has a part."""
    network, solver = measures.network, measures.solver
    demand, cause = whole.select(~measures.is_assigned), no_path_causes(measures)
    zone_id = network.inputs.zones["zone_id"].to_numpy()
    for number in np.unique(cause):
        pairs = np.flatnonzero(cause == number)
        trips = counted(demand.trips[pairs].sum(), "trip(s)")
        named = listed((demand.name(pair, zone_id) for pair in pairs[:EXAMPLES]), len(pairs))
        yield f"Not loaded, with no path: {trips} ({named}). {' '.join(CAUSES[number])}"
    if measures.intrazonal_trips:
        yield f"Not loaded, as within one zone: {counted(measures.intrazonal_trips, 'trip(s)')}."
    if len(solver.unmatched_buses):
        yield (
            f"Traffic does not slow {len(solver.unmatched_buses):,} of the "
            f"{network.transit.is_bus.sum():,} bus segments, which follow no street for cars."
        )


def solution_warnings(measures: Measures) -> Iterator[str]:
    yield from demand_warnings(measures, measures.demand)
    yield from overflow_warnings(measures)
    if measures.network.lots.empty:
        return
    settings, lots = measures.settings, measures.lot_use
    overfull = lots["lot_id"][lots["cars"] > lots["capacity"] * 1.001]
    if len(overfull):
        why = (
            "IGNORE_CAPACITY is on"
            if settings.ignore_capacity
            else "this is no finished equilibrium"
        )
        yield f"More cars park at {listed(overfull)} than its capacity allows, as {why}."


def gap_warning(measures: Measures) -> Iterator[str]:
    settings, gap = measures.settings, measures.relative_gap
    goal = f"GAP ({settings.gap:g})"
    if measures.converged:
        return
    if settings.method == "paper":
        yield (
            f"The paper's method stopped at a relative gap of {gap:.2g}, above {goal}, "
            "so these flows are no equilibrium. Use METHOD=equilibrium for a study."
        )
    else:
        short = f"above {goal}" if gap > settings.gap else "with a full lot still off its capacity"
        yield (
            f"The run stopped after {counted(measures.iterations, 'iteration(s)')} at a relative "
            f"gap of {gap:.2g}, {short}. Raise MAX_ITERATIONS."
        )
