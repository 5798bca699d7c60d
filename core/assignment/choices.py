"""How the trips of a pair divide between no car, the street and the lots.

A choice is a set of paths that stay in Wardrop equilibrium among themselves. When the cheapest
wins, a pair has one choice. With spread choices it has one for each option, shared by a logit.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array, dot, ratio
from ..routing.router import FIRST_LOT, Offers
from ..settings import Settings

_LEAST_EXPONENT = -200.0  # so that a hopeless option keeps a trace of flow, and a logarithm


class Cheapest:
    """Arrays per choice have the shape (rows, pairs), here with one row."""

    rows = 1
    lots: Array | None = None

    def row_of(self, option: Array) -> Array:
        return np.zeros_like(option)

    def offered(self, offers: Offers) -> Array:
        return offers.cost.min(axis=0, keepdims=True)

    def offer_row(self, offers: Offers, row: Array, pair: Array) -> Array:
        """The row of `offers` that is the best of each of these choices."""
        return offers.cost[:, pair].argmin(axis=0) if len(offers.cost) > 1 else row

    def shares(self, cost: Array) -> Array:
        return np.isfinite(cost).astype(float)

    def excess(self, flow: Array, cost: Array) -> float:
        """What this division costs above the best one at these costs."""
        return 0.0

    def variety(self, flow: Array) -> Array:
        """Per pair, what turns its total cost into its logsum cost."""
        return np.zeros(flow.shape[1])


class NestedLogit(Cheapest):
    """Rows: no car, street, and then each open lot, or just one where the cheapest lot wins."""

    def __init__(self, settings: Settings, open_lots: Array) -> None:
        self._mode_spread, self._lot_spread = settings.mode_spread, settings.lot_spread
        self.lots = open_lots if settings.lot_spread > 0 else None
        self.rows = FIRST_LOT + (1 if self.lots is None else len(open_lots))

    def row_of(self, option: Array) -> Array:
        if self.lots is None:
            return np.minimum(option, FIRST_LOT)
        lot_row = FIRST_LOT + np.searchsorted(self.lots, option - FIRST_LOT)
        return np.where(option < FIRST_LOT, option, lot_row)

    def offered(self, offers: Offers) -> Array:
        return np.pad(
            offers.cost, ((0, self.rows - len(offers.cost)), (0, 0)), constant_values=np.inf
        )

    def offer_row(self, offers: Offers, row: Array, pair: Array) -> Array:
        return row

    def shares(self, cost: Array) -> Array:
        if self.rows <= FIRST_LOT + 1:
            return _logit(cost, self._mode_spread)[0]
        within, logsum = _logit(cost[FIRST_LOT:], self._lot_spread)
        top = _logit(np.vstack([cost[:FIRST_LOT], logsum]), self._mode_spread)[0]
        return np.vstack([top[:FIRST_LOT], within * top[FIRST_LOT]])

    def crowding(self, flow: Array) -> Array:
        """The logit's term in the cost of each choice, up to a constant for each pair."""
        term = np.log(np.maximum(flow, 1e-300))
        if self.rows <= FIRST_LOT + 1:
            return self._mode_spread * term
        nest = np.log(np.maximum(flow[FIRST_LOT:].sum(axis=0), 1e-300))
        term[:FIRST_LOT] *= self._mode_spread
        term[FIRST_LOT:] *= self._lot_spread
        term[FIRST_LOT:] += (self._mode_spread - self._lot_spread) * nest
        return term

    def excess(self, flow: Array, cost: Array) -> float:
        wanted = self.shares(cost) * flow.sum(axis=0)
        return max(dot(flow.ravel(), (self.crowding(flow) - self.crowding(wanted)).ravel()), 0.0)

    def variety(self, flow: Array) -> Array:
        return (flow * self.crowding(ratio(flow, flow.sum(axis=0)))).sum(axis=0)


def _logit(cost: Array, spread: float) -> tuple[Array, Array]:
    """The share of each row, and the logsum cost."""
    least = cost.min(axis=0)
    exponent = (np.where(np.isfinite(least), least, 0.0) - cost) / spread
    weight = np.exp(np.maximum(exponent, _LEAST_EXPONENT))
    weight *= np.isfinite(cost)
    total = np.maximum(weight.sum(axis=0), 1.0)
    return weight / total, least - spread * np.log(total)


def choice_model(settings: Settings, open_lots: Array) -> Cheapest:
    return NestedLogit(settings, open_lots) if settings.mode_spread > 0 else Cheapest()
