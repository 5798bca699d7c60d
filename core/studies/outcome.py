"""What a study keeps of each scenario, and the gain between two of them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Union

import numpy as np
import pandas as pd

from ..arrays import Array, dot, ratio
from ..assignment.feasibility import NoRoom
from ..assignment.scenario import Scenario
from ..results.measures import Measures
from ..results.switches import TRACE
from ..settings import MAIN_MODES
from .receipts import arc_kilometres, arc_receipts

MODE_SHARES = tuple(f"{mode}_share" for mode in MAIN_MODES)
# A measured error is this many times what the last search and closer solving changed. On seeded
# towns that covers the distance to an exact equilibrium; less would pass noise off as a result.
CAUTION = 2.0
ROUNDING = 1e-9  # of any total
_TOTALS = (
    *("lot_share", "street_share", "no_car_share", "revenue", "vehicle_km", "unassigned_trips"),
    *("relative_gap", "converged", "cost_error", "total_cost"),
    *MODE_SHARES,
)


@dataclass(frozen=True)
class Outcome:
    """One equilibrium without its paths, so that a study can hold hundreds and a worker send them.

    `totals` has those of `Measures` that `_TOTALS` names. It also has three sums over the compared
    OD pairs, in traveller-seconds: the generalised `cost`, the `logsum_cost` on which travellers
    choose, and the `payments` of fees and fares that both include. `logsum_money` is the logsum
    cost in money, at each group's value of time, and `social_cost` is that less the fees, fares
    and tolls. `compared_km` are those pairs' vehicle-km. `paying_drive_share` is the share of the
    trips that drive and pay for street parking or own parking.
    """

    scenario: Scenario
    totals: dict[str, float]
    lot_use: pd.DataFrame  # a row for each open lot
    convergence: pd.DataFrame  # a row for each iteration
    arc_cost: Array  # s, (arcs,); with constants and shadow prices
    least_cost: Array | None  # s, (pairs,); large, so kept only for the saturation price
    price_floor: float  # the street parking price above which someone who parks here would pay it
    delay: Array  # s, (resources,)
    # Set by `close_outcomes`: the totals a search earlier, and the relative gap on the known paths.
    earlier: dict[str, float] | None = None
    roughness: float = 0.0

    @classmethod
    def of(cls, measures: Measures, compared: Array) -> Outcome:
        """`compared` marks the OD pairs whose costs are summed; bool (pairs,)."""
        solution, kerbs = measures.solution, measures.network.kerbs
        totals = {name: getattr(measures, name) for name in _TOTALS}
        costs = measures.pair_costs()[:, compared]
        totals.update(zip(("cost", "logsum_cost", "payments"), costs.sum(axis=1).tolist()))
        seconds_per_money = measures.network.groups.seconds_per_money(measures.settings)
        in_money = costs[1] / seconds_per_money[measures.demand.group[compared]]
        totals["logsum_money"] = float(in_money.sum())
        per_arc = [arc_receipts(measures.costs).sum(axis=0), arc_kilometres(measures.costs)]
        receipts, totals["compared_km"] = (
            dot(measures.demand.trips[compared], measures.pair_means(per_path)[compared])
            for per_path in solution.paths.sum(np.stack(per_arc, axis=1)).T
        )
        totals["social_cost"] = totals["logsum_money"] - receipts
        totals["paying_drive_share"] = _paying_drive_share(measures)
        least_cost = solution.cheapest if np.isinf(solution.scenario.parking_price) else None
        in_use = measures.flow_on(measures.network.arcs.park).sum(axis=0) > TRACE
        floor = kerbs.own_price[kerbs.follows_price & in_use].min(initial=np.inf)
        tables = measures.lot_use, measures.convergence
        scenario, arc_cost = solution.scenario, solution.arc_cost
        return cls(scenario, totals, *tables, arc_cost, least_cost, floor, solution.delay)


def _paying_drive_share(measures: Measures) -> float:
    network, paths = measures.network, measures.solution.paths
    is_paid = (measures.costs.fee > 0).astype(float)
    network.copies(is_paid)[..., network.arcs.lot_park] = 0.0
    pays = measures.path_modes["drive"] & (paths.sum(is_paid) > 0)
    return float(ratio(paths.flow[pays].sum(), measures.assigned_trips))


# A scenario whose lots cannot hold the captive trips has no equilibrium. A study may go on without.
Answer = Union[Outcome, NoRoom]


def feasible(answers: Iterable[Answer]) -> list[Outcome]:
    return [answer for answer in answers if isinstance(answer, Outcome)]


def is_unchanged(before: Outcome, after: Outcome) -> bool:
    """Whether `after` only adds lots that nobody uses. Any difference is then solver error."""
    old, new = before.scenario, after.scenario
    only_adds = {*old.lots} <= {*new.lots} and replace(new, lots=old.lots) == old
    return only_adds and bool(after.lot_use["flow"][~np.isin(new.lots, old.lots)].sum() <= TRACE)


def _error(before: Outcome, after: Outcome, total: str, per_second: float) -> float:
    """The solver's error in a total's change. `per_second` turns an error in cost into its unit."""
    old, new = before.totals, after.totals
    if not (before.earlier and after.earlier):
        return (old["cost_error"] + new["cost_error"]) * per_second
    moved = (new[total] - old[total]) - (after.earlier[total] - before.earlier[total])
    left = (before.roughness + after.roughness + ROUNDING) * old["total_cost"]
    return CAUTION * abs(moved) + left * per_second


def public_effects(before: Outcome, after: Outcome) -> dict[str, float]:
    """The net benefit in money, in which fees cancel, and the rise in vehicle-km; with errors."""
    old, new, is_same = before.totals, after.totals, is_unchanged(before, after)
    money = float(ratio(old["logsum_money"], old["logsum_cost"]))
    km = float(ratio(max(old["vehicle_km"], new["vehicle_km"]), old["total_cost"]))
    return {
        "net_benefit": 0.0 if is_same else old["social_cost"] - new["social_cost"],
        "net_error": _error(before, after, "social_cost", abs(money)),
        "vehicle_km_change": 0.0 if is_same else new["compared_km"] - old["compared_km"],
        "km_error": _error(before, after, "compared_km", km),
    }


def gain_between(before: Outcome, after: Outcome) -> dict[str, float]:
    """What travellers save, in all and net of payments, and the solver error; traveller-seconds."""
    old, new, is_same = before.totals, after.totals, is_unchanged(before, after)
    gain, unpaid = (0.0 if is_same else old[key] - new[key] for key in ("logsum_cost", "payments"))
    error = _error(before, after, "logsum_cost", 1.0)
    return {
        "gain": gain,
        "time_gain": gain - unpaid,
        "gain_error": error,
        "gain_significant": abs(gain) > error,
        "relative_gap": max(old["relative_gap"], new["relative_gap"]),
        "converged": bool(old["converged"] and new["converged"]),
    }


def money_gain(before: Outcome, after: Outcome) -> float:
    """What travellers save, in money at each group's value of time."""
    saved = before.totals["logsum_money"] - after.totals["logsum_money"]
    return 0.0 if is_unchanged(before, after) else saved


def stacked(table: str, named: Iterable[tuple[str, Answer]]) -> pd.DataFrame:
    """The `lot_use` or `convergence` of these scenarios, behind their `price` and their name."""
    parts = [
        pd.DataFrame({"price": one.scenario.parking_price, "scenario": name, **getattr(one, table)})
        for name, one in named
        if isinstance(one, Outcome)
    ]
    return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
