"""The accounts of one equilibrium, in money, without its paths."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, ratio
from ..results.measures import Measures
from ..studies.receipts import RECEIPTS, arc_kilometres, arc_receipts

SUMS = (*RECEIPTS, "vehicle_km")


@dataclass(frozen=True)
class Ledger:
    """Money is for the period, at each group's value of time.

    Attributes:
        is_assigned: Whether each OD pair has a path; bool (pairs,).
        cost: The logsum cost of all the pair's trips, without shadow prices; money (pairs,).
        borne: The part of that which is time and money, and no constant or taste; money (pairs,).
        sums: What they pay of each of RECEIPTS, and their vehicle-km; (SUMS, pairs).
        modes: Their trips by main mode; (MAIN_MODES, pairs).
        lot_worth: What a second for each of a lot's users is worth; money (open lots,).
        size_appeal: What LOT_SIZE_WEIGHT takes off a lot's cost; seconds (open lots,).
        shadow_cost: The shadow prices of full lots, for all their users; money.
        mean_cost: The generalised cost of a trip; money.
        roughness: The share by which the solver may have left any total off.
    """

    is_assigned: Array
    cost: Array
    borne: Array
    sums: Array
    modes: Array
    lot_worth: Array
    size_appeal: Array
    shadow_cost: float
    mean_cost: float
    roughness: float

    def reordered(self, pair: Array) -> Ledger:
        """With the OD pairs in this order; (pairs,)."""
        by_pair = ("is_assigned", "cost", "borne", "sums", "modes")
        return replace(self, **{name: getattr(self, name)[..., pair] for name in by_pair})

    @classmethod
    def of(cls, measures: Measures, roughness: float) -> Ledger:
        network, solution, trips = measures.network, measures.solution, measures.demand.trips
        worth = 1 / network.groups.seconds_per_money(measures.settings)
        per_arc = np.vstack([arc_receipts(measures.costs), arc_kilometres(measures.costs)])
        per_path = solution.paths.sum(per_arc.T.copy()).T
        cost, logsum_cost, _ = measures.pair_costs() * worth[measures.demand.group]

        lots, arcs = list(solution.scenario.lots), network.arcs
        lot_worth = (measures.lot_flow() * worth[:, None]).sum(axis=0)
        appeal = measures.settings.lot_penalty - measures.costs.choice_constant[arcs.lot_park]
        return cls(
            is_assigned=measures.is_assigned,
            cost=logsum_cost,
            borne=cost,
            sums=np.stack([trips * measures.pair_means(value) for value in per_path]),
            modes=np.stack(list(measures.mode_trips())),
            lot_worth=lot_worth[lots],
            size_appeal=appeal[lots],
            shadow_cost=float((lot_worth * solution.shadow_price).sum()),
            mean_cost=float(ratio(cost.sum(), measures.assigned_trips)),
            roughness=roughness,
        )
