"""A day in slices: a run of equilibria, each with the spaces that earlier cars have left."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Array, ratio
from ..assignment.feasibility import NoRoom
from ..assignment.scenario import FULL, Parked
from ..assignment.solver import Solver
from ..errors import InputError
from ..inputs.clock import HOUR, clock
from ..inputs.departures import DayInputs
from ..inputs.tables import class_code
from ..monitor import SILENT, Monitor
from ..results.kerb_use import overflow_warnings
from ..results.links import link_table
from ..results.measures import Measures
from ..results.problems import demand_warnings, gap_warning
from ..routing.demand import Demand
from ..run import Run
from ..settings import Definition, Settings, Source
from ..wording import EXAMPLES, counted, listed
from .day_result import TRACE, Day, Slice, cars_parked
from .full_lots import Filling, first_come
from .parameters import checked

USUAL_SLICE_MINUTES, USUAL_STAY_HOURS = 30.0, 9.0
MOST_SLICES = 288  # a whole day by five minutes; each holds the flows of all links in memory
_LEAST_STRANDED = 1e-6  # of the day's trips
_TIMING = {  # only their ranges count; the dialog has the labels
    "slice_minutes": Definition(USUAL_SLICE_MINUTES, "", "", low=1.0, high=24 * 60.0),
    "stay_hours": Definition(USUAL_STAY_HOURS, "", "", positive=True, high=48.0),
}


@dataclass(frozen=True)
class Timing:
    slice_minutes: float = USUAL_SLICE_MINUTES
    stay_hours: float = USUAL_STAY_HOURS  # of the groups that have none

    @classmethod
    def of(cls, slice_minutes: Any, stay_hours: Any) -> Timing:
        """From the parameters, of which None is not given. Raises `InputError`."""
        given = checked(_TIMING, {"slice_minutes": slice_minutes, "stay_hours": stay_hours})
        return cls(**{name: float(value) for name, value in given.items()})


def run_day(day: DayInputs, settings: Settings, timing: Timing, monitor: Monitor = SILENT) -> Day:
    """Each slice starts from the paths of the one before, and only that one's are kept."""
    period_hours = settings.period_hours
    edges = _edges(*day.span(period_hours), timing)
    monitor.info(
        f"The trips set out from {clock(edges[0])} to {clock(edges[-1])}, in"
        f" {counted(len(edges) - 1, 'slice(s)')}."
    )
    run = Run(day.inputs, _for_hours(settings, np.ptp(edges) / HOUR), monitor.part(0.0, 0.1))
    solver, network = run.solver, run.solver.network
    base = replace(run.scenario, stay_hours=timing.stay_hours)
    # A car keeps its space for the rest of its slice, as it does in any equilibrium.
    stays = np.maximum(base.stays(network) * HOUR, edges[1] - edges[0])
    run.warn(_caveats(solver, base.stays(network) * HOUR < stays))
    lots, pools = len(network.lots), len(network.kerbs.pools.spaces)
    nothing = np.zeros(lots + pools + network.zone_count)  # cars at each place; see `Slice`

    slices: list[Slice] = []
    solution, has_path, most_parked, overflows = None, None, -1.0, []
    for number, (start, end) in enumerate(zip(edges.tolist(), edges[1:].tolist())):
        shares = day.shares(start, end, period_hours)
        trips = _trips(solver, shares)
        if slices and not trips.any():
            continue
        when = f"{clock(start)} to {clock(end)}"
        earlier = nothing + cars_parked(slices, stays, end)
        scenario = replace(
            base,
            changes=(("period_hours", (end - start) / HOUR),),
            demand=replace(solver.demand, trips=np.maximum(trips, TRACE * solver.demand.trips)),
            parked=Parked(*np.split(earlier, [lots, lots + pools])),
        )
        begun, done = 0.1 + 0.9 * np.array([number, number + 1]) / (len(edges) - 1)
        progress = monitor.part(begun, done, f"{when}. ")
        try:
            solution = solver.solve(scenario, solution, progress, lacks_paths=True)
        except NoRoom as error:
            raise NoRoom(f"From {when}, with the spaces that are left. {error}") from None
        measures = Measures(solver, solution)
        if has_path is None:
            has_path = measures.is_assigned
            run.warn(demand_warnings(measures, solver.demand))
        _check_stranded(measures, has_path, when)
        run.warn(f"From {when}: {text}" for text in gap_warning(measures))

        at_start = (nothing + cars_parked(slices, stays, start))[:lots]
        slices.append(Slice.of(measures, start, end, _filling(measures, at_start, earlier[:lots])))
        if (parked := cars_parked(slices, stays, end)[lots:].sum()) > most_parked:
            texts = overflow_warnings(measures)
            most_parked, overflows = parked, [f"At {clock(end)}: {text}" for text in texts]
    result = Day(network, slices, edges, stays, timing.stay_hours, link_table(measures))
    run.warn([*overflows, *_overfull(result)])
    result.warnings = run.warnings
    return result


def _edges(first: float, last: float, timing: Timing) -> Array:
    """When each slice begins, and when the last ends, which may be shorter; s (slices + 1,)."""
    length = timing.slice_minutes * 60
    count = max(int(np.ceil((last - first) / length - 1e-9)), 1)
    if count > MOST_SLICES:
        raise InputError(
            f"From {clock(first)} to {clock(last)} there would be {count:,} slices, and the limit"
            f" is {MOST_SLICES}. Raise SLICE_MINUTES."
        )
    return np.append(first + length * np.arange(count), last)


def _for_hours(settings: Settings, hours: float) -> Settings:
    """The day's length takes the place of PERIOD_HOURS, which does not undo a calibration."""
    if hours == settings.period_hours:
        return settings
    if record := settings.calibration:
        record = record._replace(values={**record.values, "period_hours": float(hours)})
    sources = {**settings.sources, "period_hours": Source(float(hours), "start times")}
    return replace(settings, period_hours=float(hours), sources=sources, calibration=record)


def _trips(solver: Solver, shares: Array) -> Array:
    """Travellers (the solver's pairs,), from the share of each row of DEMAND."""
    if np.ptp(shares) == 0:
        return solver.demand.trips * shares[0]
    network, inputs = solver.network, solver.network.inputs
    # The trace keeps every pair in the demand, and so in its place.
    rows = inputs.demand.assign(trips=inputs.demand["trips"] * np.maximum(shares, TRACE))
    trips = Demand.of(replace(network, inputs=replace(inputs, demand=rows))).trips
    trips = trips[solver.row_of_pair]
    return np.where(trips > 2 * TRACE * solver.demand.trips, trips, 0.0)


def _filling(measures: Measures, at_start: Array, staying: Array) -> Filling:
    """Of the cars in each lot `at_start` of the slice, some are `staying` to its end; (lots,)."""
    spaces, settings = measures.costs.spaces, measures.settings
    at_end = staying + measures.lot_use["cars"].to_numpy()
    is_full = (at_end >= FULL * spaces) & (spaces > 0)
    free = np.where(at_start < FULL * spaces, spaces - at_start, 0.0)
    if is_full.any() and settings.method == "equilibrium" and not settings.ignore_capacity:
        return first_come(measures, is_full, free, at_start - staying)
    return Filling(np.where(is_full, np.minimum(ratio(free, at_end - at_start), 1.0), np.nan), {})


def _check_stranded(measures: Measures, has_path: Array, when: str) -> None:
    """A full lot is closed, so those who have no other way have no path at all."""
    network, demand = measures.network, measures.demand
    trips = demand.trips * (has_path & ~measures.is_assigned)
    if trips.sum() > _LEAST_STRANDED * measures.solver.demand.trips.sum():
        zone_id = network.inputs.zones["zone_id"].to_numpy()
        pairs = np.argsort(-trips, kind="stable")[: np.sum(trips > _LEAST_STRANDED * trips.sum())]
        named = listed((demand.name(pair, zone_id) for pair in pairs[:EXAMPLES]), len(pairs))
        raise NoRoom(
            f"From {when}, LOTS, field 'capacity': {counted(trips.sum(), 'trip(s)')} cannot be"
            f" parked. The trips from {named} must use a car, and all lots that they can reach are"
            " full by then. Raise the capacity, allow street parking, give them the class"
            " car_available, or turn on IGNORE_CAPACITY."
        )


def _caveats(solver: Solver, is_short: Array) -> Iterator[str]:
    """`is_short` is whether a group's stay ends within its slice; (groups,)."""
    if is_short.any():
        yield (
            "Some stays are shorter than a slice, but each car keeps its space for the length of"
            " one. Lower SLICE_MINUTES to free it sooner."
        )
    if (solver.demand.demand_class == class_code("car_last")).any():
        yield (
            "A car_last trip does not free a space: its car takes a place in a lot for a stay, as"
            " in an assignment. Cars leave when their stay ends, so leave the way home out of"
            " DEMAND, or use RETURN_TRIPS."
        )


def _overfull(day: Day) -> Iterator[str]:
    lots = day.lot_use
    if len(overfull := lots["lot_id"][FULL * lots["peak_cars"] > lots["capacity"]]):
        yield (
            f"More cars park at {listed(overfull[:EXAMPLES], len(overfull))} than fit. Only a"
            " finished equilibrium without IGNORE_CAPACITY turns cars away."
        )
