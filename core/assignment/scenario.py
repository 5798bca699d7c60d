"""All that a study varies from one equilibrium to the next, on one network."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..network.network import Network
from ..routing.demand import Demand
from ..settings import Settings

# The others shape the network or its searches. A logit scale must also stay 0, or stay above 0.
VARIABLE_SETTINGS = (
    *("value_of_time", "fare", "car_cost_per_km", "parking_time", "search_time"),
    *("mode_spread", "lot_spread", "no_car_spread", "lot_size_weight", "lot_search_time"),
    *("lot_penalty", "no_car_penalty", "walk_penalty", "walk_weight", "wait_weight"),
    *("transfer_penalty", "parking_fee_share", "period_hours"),
)
FULL = 0.999  # of a lot's capacity; the solver fills a lot to within half the rest


@dataclass(frozen=True, eq=False)
class Parked:
    """The cars that take up spaces before the period begins, and throughout it."""

    lots: Array  # (lots,)
    pools: Array  # (pools of kerb spaces,)
    own: Array  # (zones,) in their own parking


@dataclass(frozen=True, eq=False)
class OccupancyPenalty:
    """A cost that holds the price areas near a number of cars while their prices are sought.

    It is `max(slope * (cars - limit), -most_relief)` seconds, with the cars on the area's kerbs.
    """

    kerbs: list[Array]  # for each price area, those that count and bear it
    limit: Array  # (price areas,) cars
    slope: Array  # (price areas,) s a car
    most_relief: Array  # (price areas,) s; no more than the price weighs, which cannot be negative


@dataclass(frozen=True)
class Scenario:
    """What is not given here is as in the inputs. A scenario can be a key of a dictionary."""

    parking_price: float  # money a car; infinite forbids the parking that it applies to
    lots: tuple[int, ...]  # the open ones, as rows of `Network.lots`
    lot_spaces: tuple[tuple[int, float], ...] = ()  # (lot, cars); NaN for no limit
    area_prices: tuple[tuple[int, float], ...] = ()  # (row of the price areas, money a car)
    changes: tuple[tuple[str, float], ...] = ()  # (one of VARIABLE_SETTINGS, value)
    demand: Demand | None = None  # the solver's pairs with other trips, all above 0
    parking_factor: float = 1.0  # multiplies every parking fee but the lots'
    stay_hours: float = 0.0  # of the groups that have none
    parked: Parked | None = None
    penalty: OccupancyPenalty | None = None

    def settings(self, network: Network) -> Settings:
        old = network.settings
        for name, value in self.changes:
            switches_logit = name.endswith("_spread") and bool(value) != bool(getattr(old, name))
            if name not in VARIABLE_SETTINGS or switches_logit:
                raise ValueError(f"A scenario cannot set {name} to {value}. Build another network.")
        return replace(old, **dict(self.changes)) if self.changes else old  # type: ignore[arg-type]

    def spaces(self, network: Network) -> Array:
        """The cars that each lot holds; (lots,), NaN for no limit."""
        return _changed(network.lots["capacity"].to_numpy(float), self.lot_spaces)

    def already_parked(self, network: Network) -> Parked:
        places = len(network.lots), len(network.kerbs.pools.spaces), network.zone_count
        return self.parked or Parked(*map(np.zeros, places))

    def room(self, network: Network) -> Array:
        """The cars that each lot can still take; (lots,), NaN for no limit."""
        spaces, parked = self.spaces(network), self.already_parked(network).lots
        return np.where(parked >= FULL * spaces, 0.0, spaces - parked)

    def stays(self, network: Network) -> Array:
        """The hours for which a car parks; (groups,)."""
        own = network.groups.stay_hours
        return np.where(own > 0, own, self.stay_hours)

    def area_price(self, network: Network) -> Array:
        """Money a car; (price areas,), NaN where `parking_price` applies."""
        return _changed(network.kerbs.area_price, self.area_prices)


def _changed(values: Array, changes: tuple[tuple[int, float], ...]) -> Array:
    values = np.array(values)
    for row, value in changes:
        values[row] = value
    return values
