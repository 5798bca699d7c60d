"""Solves the base and the scheme: on one set of paths if their networks have the same arcs."""

from __future__ import annotations

import copy
import time
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..arrays import Array, ratio
from ..assignment.costs import Costs
from ..assignment.feasibility import NoRoom
from ..assignment.scenario import Scenario
from ..assignment.solution import Solution
from ..assignment.solver import Solver
from ..errors import InputError
from ..monitor import SILENT, Monitor
from ..network.network import Network, build_network
from ..results.links import link_table
from ..results.measures import Measures
from ..results.problems import gap_warning, solution_warnings
from ..routing.demand import Demand
from ..run import Run
from ..studies.refinement import refined
from ..wording import listed
from .differences import LABELS, Differences, row_keys
from .ledger import Ledger
from .scheme import Case

# Fields that change what an arc costs, but not the arcs or how they are searched.
_STREET_TERMS = (
    *("parking_price", "spaces"),
    *(
        f"{name}_{direction}"
        for name in ("speed", "time", "lanes", "capacity", "vdf_b", "vdf_power", "toll")
        for direction in ("ab", "ba")
    ),
)
_TRANSIT_TERMS = ("capacity", "access_time")
_POLL = 0.05  # s between cancellation checks, while a worker solves the scheme


@dataclass(frozen=True)
class Side:
    """What is kept of the base or of the scheme. `earlier` is the ledger before the last search."""

    ledger: Ledger
    earlier: Ledger
    demand: Demand
    row_of_pair: Array  # as the solver's; the same for a pair in both cases, whatever their order
    links: pd.DataFrame
    lot_use: pd.DataFrame  # a row for each of the case's lots
    zone_xy: Array  # m, (zones, 2)
    convergence: pd.DataFrame
    converged: bool
    warnings: list[str]


def solve_sides(
    base: Case, scheme: Case, found: Differences, executor: Executor | None, monitor: Monitor
) -> tuple[Side, Side, bool]:
    """The two sides, and whether they were solved on the same paths."""
    monitor = replace(monitor, warn=SILENT.warn)  # the caller says whose each warning is
    if _has_same_layout(base, scheme) and (sides := _together(base, scheme, found, monitor)):
        return sides[0], sides[1], True
    first, second = monitor.part(0.0, 0.5, "Base. "), monitor.part(0.5, 1.0, "Scheme. ")
    if executor is None:
        side = _alone(base, "base", first)
        return side, _in_order_of(side, _alone(scheme, "scheme", second)), False
    task = executor.submit(_alone, scheme, "scheme", SILENT)
    try:
        side = _alone(base, "base", first)
        second.step(0.0, "Solving on a worker")
        while not task.done():
            monitor.check()
            time.sleep(_POLL)
        return side, _in_order_of(side, task.result()), False
    finally:
        task.cancel()


def _in_order_of(base: Side, scheme: Side) -> Side:
    """A dense matrix is ordered by where its zones lie, and other streets may move their nodes."""
    if np.array_equal(base.row_of_pair, scheme.row_of_pair):
        return scheme
    pair = pd.Index(scheme.row_of_pair).get_indexer(base.row_of_pair)
    return replace(
        scheme,
        ledger=scheme.ledger.reordered(pair),
        earlier=scheme.earlier.reordered(pair),
        demand=base.demand,
        row_of_pair=base.row_of_pair,
    )


def _has_same_layout(base: Case, scheme: Case) -> bool:
    # Turns name their streets by feature id.
    labels = [name for name in LABELS if name != "source_fid" or base.inputs.turns is None]
    return all(
        old is new
        or np.array_equal(row_keys(old, (*labels, *terms)), row_keys(new, (*labels, *terms)))
        for old, new, terms in (
            (base.inputs.streets, scheme.inputs.streets, _STREET_TERMS),
            (base.inputs.transit, scheme.inputs.transit, _TRANSIT_TERMS),
        )
    )


def _alone(case: Case, name: str, monitor: Monitor) -> Side:
    run = Run(case.inputs, case.settings, monitor.part(0.0, 0.1))
    solution = _solve(run.solver, run.scenario, None, name, monitor.part(0.1, 0.7))
    return _sides([run.solver], [solution], run.warnings, monitor.part(0.7, 1.0))[0]


def _together(base: Case, scheme: Case, found: Differences, monitor: Monitor) -> list[Side]:
    """Both networks get all lots, and each case opens its own. Empty if their kerbs differ."""
    old, new = base.inputs.lots, scheme.inputs.lots
    was_for_riders = np.append(old["transit_only"].to_numpy(bool), False)[found.base_lot]
    is_new = (found.base_lot < 0) | found.has_moved | (new["transit_only"] != was_for_riders)
    row = np.where(is_new, len(old) + np.cumsum(is_new) - 1, found.base_lot)
    inputs = replace(base.inputs, candidates=new[is_new])
    run = Run(inputs, base.settings, monitor.part(0.0, 0.05))
    network = run.solver.network

    lots = network.lots.copy()
    for name in ("name", "price", "hourly_price", "walk_time", "capacity"):
        column = lots[name].to_numpy(object if name == "name" else float, copy=True)
        column[row] = new[name]
        lots[name] = column
    if {"SCHEME_STREETS", "SCHEME_TRANSIT", "SCHEME_PRICE_AREAS"}.isdisjoint(found.changed):
        other = replace(network, settings=scheme.settings)
    else:
        all_lots = replace(scheme.inputs, lots=old, candidates=inputs.candidates)
        other = build_network(all_lots, scheme.settings, monitor.part(0.05, 0.05))
        if not _has_same_kerbs(network, other):
            return []
    before, after = run.scenario, Scenario(scheme.settings.parking_price, tuple(row.tolist()))
    base_costs = run.solver.costs(before)  # the solver keeps these until asked; its twin must not
    twin = copy.copy(run.solver)  # its router reads nothing of what differs but the arcs' costs
    twin.network = replace(other, lots=lots)

    _check_costs_differ(base_costs, twin.costs(after), found)
    solutions = [_solve(run.solver, before, None, "base", monitor.part(0.05, 0.5, "Base. "))]
    part = monitor.part(0.5, 0.7, "Scheme. ")
    solutions.append(_solve(twin, after, solutions[0], "scheme", part))
    warnings = [text.replace("CANDIDATES", "SCHEME_LOTS") for text in run.warnings]
    return _sides([run.solver, twin], solutions, warnings, monitor.part(0.7, 1.0))


def _has_same_kerbs(one: Network, other: Network) -> bool:
    return one.arc_count == other.arc_count and all(
        np.array_equal(getattr(one.kerbs, name), getattr(other.kerbs, name))
        for name in ("car_node", "walk_node", "has_small_pool")
    )


def _check_costs_differ(before: Costs, after: Costs, found: Differences) -> None:
    def terms(costs: Costs) -> list[Array]:
        resources, fixed = costs.resources, costs.fixed_parts.sum(axis=0) + costs.choice_constant
        if not len(costs.network.transit.line):
            costs.network.copies(fixed)[..., costs.network.arcs.fare] = 0.0
        limits = (*vars(resources.delays).values(), np.nan_to_num(costs.spaces, nan=-1))
        return [costs.closed, fixed, resources.incidence.indices, *limits]

    if all(map(np.array_equal, terms(before), terms(after))):
        raise InputError(
            f"The scheme is equal to the base in effect, as {listed(found.changed)} changes no cost"
            " of any trip. A street parking price applies only on streets that allow parking and"
            " have no parking_price of their own, and with price areas only inside one whose price"
            " is empty. A fare needs TRANSIT, and an hourly price needs GROUPS with stay_hours."
        )


def _solve(
    solver: Solver, scenario: Scenario, start: Solution | None, name: str, monitor: Monitor
) -> Solution:
    try:
        return solver.solve(scenario, start, monitor)
    except NoRoom as error:
        raise InputError(f"The {name} has no equilibrium to appraise. {error}") from None


def _sides(
    solvers: Sequence[Solver], solutions: list[Solution], warnings: list[str], monitor: Monitor
) -> list[Side]:
    """The list of `solutions` is emptied, to free their memory early."""
    if solvers[0].settings.method == "equilibrium":
        rounds = refined(solvers[0].router, solutions, monitor)
    else:
        errors = (ratio(m.cost_error, m.total_cost) for m in map(Measures, solvers, solutions))
        rounds = iter([list(zip(solutions, map(float, errors)))])
    ledgers = []
    for solved in rounds:
        solutions.clear()
        measures = [Measures(solver, one) for solver, (one, _) in zip(solvers, solved)]
        ledgers.append([Ledger.of(one, gap) for one, (_, gap) in zip(measures, solved)])
    return [
        Side(
            ledger=last,
            earlier=first,
            demand=one.demand,
            row_of_pair=one.solver.row_of_pair,
            links=link_table(one),
            lot_use=one.lot_use,
            zone_xy=one.network.place_xy(one.network.zone_places),
            convergence=one.convergence,
            converged=one.converged,
            warnings=[*warnings, *gap_warning(one), *solution_warnings(one)],
        )
        for one, first, last in zip(measures, ledgers[0], ledgers[-1])
    ]
