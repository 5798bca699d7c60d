"""The totals of a solution, and the use of each lot."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd

from ..arrays import Array, dot, ratio, totals
from ..assignment.paths import FIRST_LOT, NOT_PARKED, STREET
from ..assignment.scenario import FULL
from ..assignment.solution import Solution
from ..assignment.solver import Solver
from ..geometry import as_geometries
from ..inputs.tables import class_code
from ..settings import MAIN_MODES

_ERROR_SHARE = 0.2  # of the worst case; measured errors stay below this


class Measures:
    """Costs are traveller-seconds, revenue is money, and shares are of the assigned trips."""

    def __init__(self, solver: Solver, solution: Solution) -> None:
        self.solver, self.solution = solver, solution
        self.network, self.costs = solver.network, solution.costs
        self.settings = self.costs.settings
        self.demand = solution.scenario.demand or solver.demand
        self.relative_gap, self.iterations = solution.gaps[-1], len(solution.gaps)
        self.converged = solution.converged

    @cached_property
    def arc_parts(self) -> Array:
        """(COMPONENTS, arcs) seconds that a traveller bears."""
        return self.costs.parts(self.solution.delay)

    def flow_on(self, arcs: Array | int) -> Array:
        """Travellers of all groups; (periods, these arcs)."""
        return self.network.copies(self.solution.arc_flow)[..., arcs].sum(axis=0)

    def lot_flow(self) -> Array:
        """Travellers who leave or fetch a car at each lot on the outward leg; (groups, lots)."""
        arcs, flow = self.network.arcs, self.network.copies(self.solution.arc_flow)[:, 0]
        return flow[:, arcs.lot_park] + flow[:, arcs.lot_unpark]

    def fees_on(self, arcs: Array) -> Array:
        """The money that all cars pay to park on each of these arcs."""
        flow, fee = map(self.network.copies, (self.solution.arc_flow, self.costs.fee))
        return (flow[..., arcs] * fee[..., arcs]).sum(axis=(0, 1)) / self.settings.occupancy

    @cached_property
    def arc_time(self) -> Array:
        """Seconds on the clock; (arcs,)."""
        return self.costs.times(self.solution.delay)

    @cached_property
    def is_assigned(self) -> Array:
        """Whether each pair has a path; (pairs,)."""
        return np.isfinite(self.solution.split.logsum)

    @property
    def assigned_trips(self) -> float:
        return float(self.demand.trips[self.is_assigned].sum())

    @property
    def unassigned_trips(self) -> float:
        return float(self.demand.trips[~self.is_assigned].sum())

    @property
    def intrazonal_trips(self) -> float:
        return self.solver.intrazonal_trips

    @cached_property
    def total_cost(self) -> float:
        return dot(self.arc_parts.sum(axis=0), self.solution.arc_flow)

    @property
    def cost_error(self) -> float:
        """About how far `total_cost` may lie from that of the exact equilibrium.

        The gap bounds the error of Beckmann's objective, which is flat at its minimum. The total
        cost is not, so at worst its error goes with the root of the gap times the congestion.
        """
        resources, excess = self.costs.resources, self.relative_gap * self.total_cost
        flow, lots = resources.incidence.T @ self.solution.arc_flow, resources.lot_resource
        congestion = dot(resources.delays.at(flow) * resources.delays.power, flow)
        congestion += dot(self.solution.delay[lots], flow[lots])
        worst = math.sqrt(2 * max(excess, 0.0) * congestion)
        return excess + _ERROR_SHARE * worst + 1e-12 * self.total_cost

    @property
    def objective(self) -> float:
        """Beckmann's, with the terms of the logit. There is none for buses in traffic."""
        costs, resources, arc_flow = self.costs, self.costs.resources, self.solution.arc_flow
        if resources.is_asymmetric:
            return float("nan")
        delay = resources.delays.integral(resources.incidence.T @ arc_flow)
        fixed = dot(costs.fixed_parts.sum(axis=0) + costs.choice_constant, arc_flow)
        return fixed + delay + dot(self.demand.trips, self._entropy_term)

    @cached_property
    def _entropy_term(self) -> Array:
        """What turns the mean cost of a trip into its logsum cost; seconds (pairs,)."""
        perceived, split = self.solution.perceived, self.solution.split
        mean = split.mean(np.where(np.isfinite(perceived), perceived, 0.0))
        return np.where(self.is_assigned, split.logsum, 0.0) - mean

    def pair_means(self, path_value: Array) -> Array:
        """The mean over each pair's trips of a value (paths,) that adds up over the legs of a trip.

        The result is (pairs,), and 0 for a pair without a path.
        """
        paths, size = self.solution.paths, self.solution.choices.size
        total = totals(paths.commodity, paths.flow * path_value, size)
        return self.solution.split.mean(ratio(total, self._commodity_flow))

    @cached_property
    def _commodity_flow(self) -> Array:
        return totals(
            self.solution.paths.commodity, self.solution.paths.flow, self.solution.choices.size
        )

    @property
    def time_cost(self) -> float:
        """`total_cost` without the fees and fares."""
        return self.total_cost - dot(self.costs.payment, self.solution.arc_flow)

    def pair_costs(self) -> Array:
        """Traveller-seconds (3, pairs): the total cost, the logsum cost, and the fees and fares."""
        per_arc = [self.arc_parts.sum(axis=0), self.costs.choice_constant, self.costs.payment]
        per_path = self.solution.paths.sum(np.stack(per_arc, axis=1))
        cost, penalty, payment = map(self.pair_means, per_path.T)
        return np.stack([cost, cost + penalty + self._entropy_term, payment]) * self.demand.trips

    def _share(self, is_counted: Array) -> float:
        """Of the trips, from bool (paths,). Of a trip that is split at its lot, one leg counts."""
        return float(ratio(self.solution.paths.flow[is_counted].sum(), self.assigned_trips))

    @property
    def lot_share(self) -> float:
        return self._share(self.solution.paths.parking >= FIRST_LOT)

    @property
    def street_share(self) -> float:
        return self._share(self.solution.paths.parking == STREET)

    @property
    def no_car_share(self) -> float:
        return self.transit_share + self.walk_share

    @property
    def car_only_share(self) -> float:
        is_counted = self.is_assigned & (self.demand.demand_class == class_code("car_only"))
        return float(ratio(self.demand.trips[is_counted].sum(), self.assigned_trips))

    @cached_property
    def path_modes(self) -> dict[str, Array]:
        """For each main mode, whether a path has it; bool (paths,). The outward leg decides."""
        paths, rides = self.solution.paths, self.path_rides > 0
        pair, parks = self.solution.choices.pair_of(paths.commodity), paths.parking != NOT_PARKED
        is_car_only = (pair >= 0) & (self.demand.demand_class[pair] == class_code("car_only"))
        return {
            "drive": (parks & ~rides) | is_car_only,
            "park_and_ride": parks & rides,
            "transit": ~parks & rides,
            "walk": ~parks & ~rides & ~is_car_only & (pair >= 0),
        }

    def mode_trips(self) -> Iterator[Array]:
        """The travellers of each pair by each of MAIN_MODES in turn; (pairs,)."""
        return (self.demand.trips * self.pair_means(self.path_modes[mode]) for mode in MAIN_MODES)

    @property
    def drive_share(self) -> float:
        return self._share(self.path_modes["drive"])

    @property
    def park_and_ride_share(self) -> float:
        return self._share(self.path_modes["park_and_ride"])

    @property
    def transit_share(self) -> float:
        return self._share(self.path_modes["transit"])

    @property
    def walk_share(self) -> float:
        return self._share(self.path_modes["walk"])

    @property
    def street_revenue(self) -> float:
        return float(
            self.fees_on(np.append(self.network.arcs.park, self.network.arcs.own_park)).sum()
        )

    @property
    def lot_revenue(self) -> float:
        return float(self.fees_on(self.network.arcs.lot_park).sum())

    @property
    def revenue(self) -> float:
        return self.street_revenue + self.lot_revenue

    @property
    def fare_revenue(self) -> float:
        return float(self.flow_on(self.network.arcs.fare).sum() * self.settings.fare)

    @property
    def toll_revenue(self) -> float:
        flow = self.flow_on(self.network.arcs.car).sum(axis=0)
        return dot(flow, self.network.roads.toll) / self.settings.occupancy

    @property
    def vehicle_km(self) -> float:
        """On streets; connectors do not count."""
        car = self.network.car
        metres = dot(self.flow_on(self.network.arcs.car).sum(axis=0), car.length * (car.link >= 0))
        return metres / 1000 / self.settings.occupancy

    @cached_property
    def path_rides(self) -> Array:
        """1 where the outward leg boards a line, as each that does pays one fare; (paths,)."""
        is_fare = np.zeros(self.network.arc_count)
        self.network.copies(is_fare)[:, 0, self.network.arcs.fare] = 1.0
        return self.solution.paths.sum(is_fare)

    @cached_property
    def lot_use(self) -> pd.DataFrame:
        """LOT_USE: a row for each open lot, in the order of the scenario's."""
        network, spaces, paths = self.network, self.costs.spaces, self.solution.paths
        lots, places = network.lots, FIRST_LOT + len(network.lots)
        flow = totals(paths.parking, paths.flow, places)[FIRST_LOT:]
        riders = totals(paths.parking, paths.flow * self.path_rides, places)[FIRST_LOT:]
        table = pd.DataFrame(
            {
                "lot_id": lots["lot_id"],
                "name": lots["name"],
                "flow": flow,
                "share": ratio(flow, self.assigned_trips),
                "capacity": spaces,
                "revenue": self.fees_on(network.arcs.lot_park),
                "shadow_price": self.solution.shadow_price
                / (self.settings.seconds_per_money * self.costs.fee_share),
                "cars": flow / self.settings.occupancy,
                "riders": riders,
                "full": flow / self.settings.occupancy >= FULL * spaces,
                "geometry": as_geometries(network.place_xy(network.lot_places)),
            }
        )
        return table.iloc[list(self.solution.scenario.lots)].reset_index(drop=True)

    @property
    def convergence(self) -> pd.DataFrame:
        gaps = self.solution.gaps
        return pd.DataFrame({"iteration": np.arange(1, len(gaps) + 1), "relative_gap": gaps})
