"""The scheme's ledger less the base's, and how far the solver may have left that off."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, ratio, totals
from ..settings import MAIN_MODES
from ..studies.outcome import CAUTION, ROUNDING
from .ledger import Ledger
from .sides import Side


@dataclass(frozen=True)
class Change:
    """Over the compared OD pairs. A row is an origin zone and a group.

    Attributes:
        benefit: The fall in logsum cost; money (rows,).
        user_benefit, net_benefit: Its sum, and that with all receipts; money.
        sums: The rise in each of SUMS.
        shifts: Trips that go from one main mode to another; (MAIN_MODES, MAIN_MODES).
    """

    benefit: Array
    user_benefit: float
    net_benefit: float
    sums: Array
    shifts: Array


def outcomes(benefit: Array, error: Array) -> Array:
    """The word for each benefit. One within its error is no change."""
    return np.select([benefit > error, benefit < -error], ["gains", "loses"], "same")


class Comparison:
    """The `change` from the base to the scheme, and its `error`, which has the same form.

    Attributes:
        compared: The OD pairs that have a path in both; bool (pairs,).
        origin, group, trips: Of each row of the change; (rows,).
    """

    def __init__(self, base: Side, scheme: Side, shares_paths: bool) -> None:
        self.compared = compared = base.ledger.is_assigned & scheme.ledger.is_assigned
        demand, groups = base.demand, int(base.demand.group.max(initial=0)) + 1
        key = demand.origin[compared].astype(np.int64) * groups + demand.group[compared]
        key, self._row = np.unique(key, return_inverse=True)
        self.origin, self.group = np.divmod(key, groups)
        self.trips = totals(self._row, demand.trips[compared], len(key))
        self.change = self._between(base.ledger, scheme.ledger)
        # On the same paths the two err alike. Otherwise each errs on its own, and the errors add.
        earlier = [(base.earlier, scheme.ledger), (base.ledger, scheme.earlier)]
        earlier = [(base.earlier, scheme.earlier)] if shares_paths else earlier
        self.error = self._error([self._between(*pair) for pair in earlier], base, scheme)

    def _between(self, before: Ledger, after: Ledger) -> Change:
        benefit = totals(self._row, (before.cost - after.cost)[self.compared], len(self.trips))
        sums = (after.sums - before.sums)[:, self.compared].sum(axis=1)
        gained = (after.modes - before.modes)[:, self.compared]
        # As few of a pair's trips switch as its shares allow, and all leavers choose alike.
        left, joined = np.maximum(-gained, 0.0), np.maximum(gained, 0.0)
        shifts = np.einsum("ip,jp->ij", left, ratio(joined, joined.sum(axis=0)))
        user_benefit = float(benefit.sum())
        return Change(benefit, user_benefit, user_benefit + float(sums[:-1].sum()), sums, shifts)

    def _error(self, earlier: list[Change], base: Side, scheme: Side) -> Change:
        def moved(name: str) -> Array:
            now = getattr(self.change, name)
            return CAUTION * np.abs([now - getattr(other, name) for other in earlier]).sum(axis=0)

        roughness = base.ledger.roughness + scheme.ledger.roughness + ROUNDING
        per_trip, trips = roughness * base.ledger.mean_cost, self.trips.sum()
        # One zone's figure may have stood still by chance, so each gets the usual move as well.
        benefit = moved("benefit")
        usual = benefit.sum() / trips
        sums = moved("sums") + roughness * np.maximum(base.ledger.sums, scheme.ledger.sums).sum(1)
        return Change(
            benefit=benefit + (usual + per_trip) * self.trips,
            user_benefit=float(moved("user_benefit")) + per_trip * trips,
            net_benefit=float(moved("net_benefit")) + per_trip * trips,
            sums=sums,
            shifts=moved("shifts") + roughness * trips * (1 - np.eye(len(MAIN_MODES))),
        )
