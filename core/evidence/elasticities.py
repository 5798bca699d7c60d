"""How strongly the modelled travellers answer a rise of 10% in parking prices, fare and fuel."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import dot, ratio, run_offsets, totals
from ..assignment.feasibility import NoRoom
from ..assignment.scenario import Scenario
from ..monitor import SILENT, Monitor
from ..results.measures import Measures
from ..studies.outcome import Outcome
from ..studies.runner import Runner
from ..wording import sentence

Totals = dict[str, float]  # those of an `Outcome`

RISE = 0.1
_NOBODY = 1e-6  # as a share of the trips, or in vehicle-km; a logit leaves a trace on every option
_NEGLIGIBLE = 0.005  # an error that two decimals do not show
# Of the worst case that the gap allows. With a logit, 19 in 20 measured errors stay below this.
_LOGIT_ERROR_SHARE = 0.2


class Price(NamedTuple):
    name: str  # as in PARKING_ELASTICITY
    label: str  # in a sentence
    rises: str  # what rises, in words
    responds: str  # what is measured, in words
    totals: tuple[str, ...]  # those of an `Outcome` that add up to it
    unpaid: str  # why there is no elasticity, if nobody pays


PARKING = Price(
    "parking",
    sentence("parking prices"),
    sentence("every parking price but the lots'"),
    sentence("drive trips that pay to park"),
    ("paying_drive_share",),
    sentence("no driver pays for street parking or a zone's own parking"),
)
FARE = Price(
    "fare",
    sentence("the fare"),
    sentence("the fare"),
    sentence("trips that ride transit"),
    ("transit_share", "park_and_ride_share"),
    sentence("nobody rides transit"),
)
FUEL = Price(
    "fuel",
    sentence("fuel"),
    sentence("the cost of driving a km"),
    sentence("vehicle-km"),
    ("vehicle_km",),
    sentence("nobody drives"),
)
_SETTINGS = {FARE: "fare", FUEL: "car_cost_per_km"}


@dataclass(frozen=True)
class Elasticity:
    """The per cent by which a quantity changes for each per cent on a price."""

    price: Price
    value: float = math.nan
    error: float = math.nan  # about how far the solver may have left it from its exact value
    why_none: str = ""  # a clause, if `value` is NaN

    @property
    def is_within_error(self) -> bool:
        return self.error > max(abs(self.value), _NEGLIGIBLE)

    @property
    def warning(self) -> str:
        if not self.is_within_error:
            return ""
        return (
            f"{self.price.name.upper()}_ELASTICITY is {self.value:.2f}, which is within solver"
            f" error (about {self.error:.2f}). Lower GAP to tell it from 0."
        )


def elasticities(
    base: Measures, monitor: Monitor = SILENT, runner: Runner | None = None
) -> dict[str, Elasticity]:
    """Arc elasticities by the name of their price, from up to four solves that start at `base`.

    One solve raises nothing. A warm start also closes some of the gap that `base` left, and that
    drift would be taken for a response. Give a `runner` to have its workers solve them. They
    start cold and return no paths, so their solver error is larger, and judged by the gap alone.
    """
    before = _totals(base)
    found, raised = {}, {}
    for price in (PARKING, FARE, FUEL):
        if price in _SETTINGS and not getattr(base.settings, _SETTINGS[price]):
            found[price] = Elasticity(
                price, why_none=sentence("{setting} is 0", setting=_SETTINGS[price].upper())
            )
        elif _quantity(price, before) < _NOBODY:
            found[price] = Elasticity(price, why_none=price.unpaid)
        else:
            raised[price] = _scaled(base, price, 1 + RISE)
    if raised:
        scenarios = [_scaled(base, FARE, 1.0), *raised.values()]
        control, *others = (
            _solve_on(runner, scenarios, monitor)
            if runner
            else _solve_here(base, scenarios, monitor)
        )
        for price, after in zip(raised, others):
            drift = abs(_arc_elasticity(price, before, control.totals))
            value = _arc_elasticity(price, control.totals, after.totals)
            found[price] = Elasticity(
                price, value, drift + _solver_error(price, base, control, after)
            )
    return {price.name: found[price] for price in (PARKING, FARE, FUEL)}


def _scaled(base: Measures, price: Price, factor: float) -> Scenario:
    scenario = base.solution.scenario
    if price not in _SETTINGS:
        return replace(scenario, parking_factor=scenario.parking_factor * factor)
    name = _SETTINGS[price]
    changes = {**dict(scenario.changes), name: getattr(base.settings, name) * factor}
    return replace(scenario, changes=tuple(changes.items()))


class _Solved(NamedTuple):
    scenario: Scenario
    totals: Totals
    lagging: Totals | None = None  # the same for `_caught_up`, if there is a logit


def _solve_here(base: Measures, scenarios: list[Scenario], monitor: Monitor) -> Iterator[_Solved]:
    for n, scenario in enumerate(scenarios):
        text = f"Elasticities, solve {n + 1} of {len(scenarios)}. "
        part = monitor.part(n / len(scenarios), (n + 1) / len(scenarios), text)
        found = Measures(base.solver, base.solver.solve(scenario, base.solution, part))
        lagging = _totals(_caught_up(found)) if base.settings.mode_spread else None
        yield _Solved(scenario, _totals(found), lagging)


def _solve_on(runner: Runner, scenarios: list[Scenario], monitor: Monitor) -> Iterator[_Solved]:
    for answer in runner.solve(scenarios, monitor):
        if isinstance(answer, NoRoom):  # not to be expected, as no price closes a way
            raise answer
        yield _Solved(answer.scenario, answer.totals)


def _caught_up(measures: Measures) -> Measures:
    """With the logit's shares at the final costs, which the solver's shares still lag behind."""
    solution, paths = measures.solution, measures.solution.paths
    first, cost = run_offsets(paths.commodity)[:-1], np.full(solution.choices.size, np.inf)
    cost[paths.commodity[first]] = np.minimum.reduceat(paths.sum(solution.arc_cost), first)
    split = solution.choices.split(cost)
    growth = ratio(
        split.flow(measures.demand.trips), totals(paths.commodity, paths.flow, len(cost))
    )
    flow = paths.flow * growth[paths.commodity]
    moved = replace(solution, paths=paths.with_flow(flow), arc_flow=paths.arc_flow(flow))
    return Measures(measures.solver, replace(moved, perceived=cost, split=split))


def _totals(measures: Measures) -> Totals:
    return Outcome.of(measures, measures.is_assigned).totals


def _quantity(price: Price, sums: Totals) -> float:
    return sum(sums[name] for name in price.totals)


def _arc_elasticity(price: Price, before: Totals, after: Totals) -> float:
    """By the midpoint formula, which unlike the logarithmic one allows a fall to 0."""
    old, new = _quantity(price, before), _quantity(price, after)
    return (new - old) / (new + old) * (2 + RISE) / RISE if new + old else 0.0


def _solver_error(price: Price, base: Measures, control: _Solved, after: _Solved) -> float:
    if control.lagging and after.lagging:
        lags = (control.totals, control.lagging), (after.totals, after.lagging)
        return sum(abs(_arc_elasticity(price, *lag)) for lag in lags)
    rise = base.solver.costs(after.scenario).free_flow() - base.costs.free_flow()
    burden = dot(rise, base.solution.arc_flow)  # traveller-seconds, if nobody changed their way
    # Those who change their way save half their rise on average, `elasticity * RISE * burden / 2`
    # in all. A response that would save less than the gap leaves may not have been made at all.
    left = max(control.totals["relative_gap"], after.totals["relative_gap"], 0.0) * base.total_cost
    unseen = 2 * left / (RISE * burden) if burden > 0 else 0.0
    # The same for a response that is made in part. A logit's always is, from the first step.
    partial = math.sqrt(abs(_arc_elasticity(price, control.totals, after.totals)) * unseen)
    return _LOGIT_ERROR_SHARE * partial if base.settings.mode_spread else partial + unseen
