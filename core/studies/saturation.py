"""The saturation price: the street parking price from which upwards nobody pays it.

One equilibrium finds it. With that parking closed, each OD pair would pay up to what the parking
would save it at that equilibrium's costs, and the most that any pair would pay is the answer.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..assignment.scenario import Scenario
from ..inputs.tables import class_code
from ..wording import sentence
from .outcome import Outcome
from .runner import Runner

_ROUNDING = 1e-4  # s; a saving below this is a tie, which the street loses


class Saturation(NamedTuple):
    note: str
    price: float | None = None  # money for each car
    price_95: float | None = None  # the most that 95% of the trips that may park would pay


_NOBODY = Saturation(
    sentence("Nobody would park where this price applies, even if it were 0."), 0.0, 0.0
)


def without_priced_parking(runner: Runner) -> list[Scenario]:
    """The scenario that `saturation` needs, if any. A study may solve it along with its own."""
    return [] if runner.network.settings.mode_spread else [Scenario(math.inf, runner.standing_lots)]


def saturation(runner: Runner) -> Saturation:
    """The saturation price with all existing lots open."""
    if not runner.network.kerbs.follows_price.any():
        return _NOBODY
    if not (answers := runner.solve(without_priced_parking(runner))):
        return Saturation(
            sentence("With logit choice some trips park at any price, so none saturates.")
        )
    if not isinstance(closed := answers[0], Outcome) or closed.least_cost is None:
        return Saturation(
            sentence("There is no saturation price: the lots cannot hold all who must park.")
        )
    pair, worth = _willingness_to_pay(runner, closed, closed.least_cost)
    if not (worth > 0).any():
        return _NOBODY

    demand, top, order = runner.solver.demand, pair[np.argmax(worth)], np.argsort(worth)
    trips = np.cumsum(demand.trips[pair[order]])
    price_95 = _to_cents(worth[order[np.searchsorted(trips, 0.95 * trips[-1] * (1 - 1e-12))]])
    zone_id = runner.network.inputs.zones["zone_id"].to_numpy()
    ends = {"origin": zone_id[demand.origin[top]], "destination": zone_id[demand.destination[top]]}
    if np.isinf(worth).any():
        note = sentence(
            "There is no saturation price, as for {trips} (such as {origin} to {destination}) it"
            " is the only way.",
            trips=(demand.trips[pair[np.isinf(worth)]].sum(), "trip"),
            **ends,
        )
        return Saturation(note, None, price_95)
    ends["trips"] = (demand.trips[top], "trip")
    note = sentence(
        "The last to give it up travel from {origin} to {destination} ({trips}).", **ends
    )
    if not closed.totals["converged"]:
        note = sentence(
            "The last to give it up travel from {origin} to {destination} ({trips}). Its run"
            " missed the gap, so the price is rough.",
            **ends,
        )
    return Saturation(note, _to_cents(worth.max()), price_95)


def _willingness_to_pay(runner: Runner, closed: Outcome, cost: Array) -> tuple[Array, Array]:
    """The OD pairs that may park, and the highest street parking price that each would pay.

    `cost` is each pair's least generalised cost without that parking; seconds, (pairs,). A kerb in
    a priced area never costs less than the area's own price, so it counts only for the pairs to
    which it is worth more. Each search therefore leaves out the dearest kerbs of the one before.
    """
    solver, network, settings = runner.solver, runner.network, runner.network.settings
    costs = solver.costs(Scenario(0.0, closed.scenario.lots))
    arc_cost = np.where(costs.closed, np.inf, closed.arc_cost)  # only hourly fees on those kerbs
    if_free = solver.router.least_costs(arc_cost)
    payers = ["car_available", "car_first", "car_last"][: 2 + settings.return_trips]
    may_pay = np.isin(solver.demand.demand_class, [class_code(name) for name in payers])
    pair = np.flatnonzero(may_pay & np.isfinite(if_free))

    kerbs, seconds_per_fee = network.kerbs, costs.seconds_per_fee[solver.demand.group[pair]]
    tariffs = (kerbs.tariff(kerbs.area_price, hours) for hours in network.groups.stay_hours)
    floors = np.array([floor - on_top for floor, on_top in tariffs])
    # The price below which a kerb gets no cheaper; money (groups, kerbs).
    own_price = np.where(kerbs.follows_price, floors, 0.0)
    worth, unsure = np.zeros(len(pair)), np.arange(len(pair))
    while True:
        saving = cost[pair[unsure]] - if_free[pair[unsure]] - _ROUNDING
        worth[unsure] = saving / seconds_per_fee[unsure]
        unsure = unsure[(worth[unsure] > 0) & (worth[unsure] <= own_price.max(initial=0.0))]
        if len(unsure) == 0:
            return pair, worth
        group, too_dear = np.nonzero(own_price >= worth[unsure].max())
        network.copies(arc_cost)[group, :, network.arcs.park[too_dear]] = np.inf
        own_price[group, too_dear] = 0.0
        if_free = solver.router.least_costs(arc_cost)


def _to_cents(price: float) -> float | None:
    return None if math.isinf(price) else max(math.ceil(price * 100), 0) / 100
