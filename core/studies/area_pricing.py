"""The lowest price for each price area that holds its street parking to a target occupancy."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array, totals
from ..assignment.solution import Solution
from ..errors import InputError
from ..inputs.ids import id_key
from ..inputs.tables import Inputs
from ..monitor import SILENT, Monitor
from ..network.network import Network
from ..results.kerb_use import area_table, kerb_cars
from ..results.measures import Measures
from ..results.problems import gap_warning, solution_warnings
from ..run import Run
from ..settings import Definition, Settings
from ..wording import EXAMPLES, listed
from .outcome import MODE_SHARES
from .price_search import PriceSearch
from .spillover import spillover

USUAL_TARGET = 0.85  # about one free space on each block
TOLERANCE = 0.005  # of occupancy: an area this near the target has met it
# Prices have the fewest decimals, unless rounding to those moves an occupancy by more than this.
_FEWEST_DECIMALS, _MOST_DECIMALS, _ROUNDING = 2, 4, 0.003
# Of the last decimal: a price this near a round one goes to the next, to be sure to break a tie.
_MARGIN, _MARGIN_WITHOUT_SEARCH = 0.1, 0.5
_TOTALS = (*MODE_SHARES, "assigned_trips", "unassigned_trips", "vehicle_km", "revenue")


@dataclass(frozen=True)
class PriceGoal:
    target: float = USUAL_TARGET  # cars over spaces
    max_price: float | None = None  # money a car

    @classmethod
    def of(cls, target: Any, max_price: Any) -> PriceGoal:
        """From the parameters, of which None is not given. Raises `InputError`."""
        target, errors = USUAL_TARGET if target is None else target, []
        if Definition(0.0, "", "", high=1.0, positive=True).wanted_instead(target):
            errors.append(
                f"TARGET_OCCUPANCY is {target!r}. Give a share above 0 and at most 1: for 85"
                " percent, write 0.85."
            )
        if max_price is not None and (wanted := Definition(0.0, "", "").wanted_instead(max_price)):
            errors.append(f"MAX_PRICE is {max_price!r}. Give {wanted}, or leave it empty.")
        if errors:
            raise InputError(*errors)
        return cls(float(target), None if max_price is None else float(max_price))


@dataclass(frozen=True)
class Parking:
    """What is kept of one equilibrium, so that its paths can be freed."""

    areas: pd.DataFrame  # as AREA_USE
    kerb_cars: Array  # parked at each kerb; (kerbs,)
    totals: dict[str, float]  # those of `Measures` that `_TOTALS` names
    convergence: pd.DataFrame

    @classmethod
    def of(cls, measures: Measures) -> Parking:
        numbers = {name: getattr(measures, name) for name in _TOTALS}
        cars = kerb_cars(measures).sum(axis=0)
        return cls(area_table(measures), cars, numbers, measures.convergence)


class AreaPricing:
    """The prices that were found, beside those of the inputs, which are called old.

    Attributes:
        is_outbid: Whether all of an area's kerbs charge the higher price of another; (areas,).
    """

    def __init__(
        self, network: Network, goal: PriceGoal, old: Parking, new: Parking, is_outbid: Array
    ) -> None:
        self.inputs, self.settings, self.goal = network.inputs, network.settings, goal
        self.old, self.new, self.is_outbid = old, new, is_outbid
        self.warnings: list[str] = []
        self.converged = False
        runs = (old.convergence.assign(scenario="old"), new.convergence.assign(scenario="new"))
        self.convergence = pd.concat(runs, ignore_index=True)

        given, areas = self.inputs.price_areas, new.areas
        is_dearer = (areas["price"] > old.areas["price"]).to_numpy()
        self.spillover, area, gain = spillover(network, is_dearer, old.kerb_cars, new.kerb_cars)
        highest = math.inf if goal.max_price is None else goal.max_price
        self.priced_areas = pd.DataFrame(
            {
                "area_id": areas["area_id"],
                "name": areas["name"],
                "price": areas["price"],
                "hourly_price": given["hourly_price"],
                "spaces": given["spaces"],  # as given, or the kerbs would be pooled anew
                "occupancy": areas["occupancy"],
                "cars": areas["cars"],
                "all_spaces": areas["spaces"],
                "revenue": areas["revenue"],
                "capped": (areas["price"] >= highest) & (areas["occupancy"] > goal.target),
                "spillover": totals(area, gain, len(areas)),
                "old_price": old.areas["price"],
                "old_cars": old.areas["cars"],
                "geometry": areas["geometry"],
            }
        )
        self.highest_price = float(areas["price"].max())
        self.capped_areas = int(self.priced_areas["capped"].sum())
        self.revenue = new.totals["revenue"]
        self.revenue_change = self.revenue - old.totals["revenue"]

    @property
    def is_over(self) -> Array:
        """Whether an area stays too full though MAX_PRICE does not bind; (areas,)."""
        areas = self.priced_areas
        return ((areas["occupancy"] > self.goal.target + TOLERANCE) & ~areas["capped"]).to_numpy()

    @property
    def is_under(self) -> Array:
        """Whether an area has a price, and yet is emptier than the target; (areas,)."""
        areas = self.priced_areas
        is_low = areas["occupancy"] < self.goal.target - TOLERANCE
        return (is_low & (areas["price"] > 0)).to_numpy()


def run_pricing(
    inputs: Inputs, settings: Settings, goal: PriceGoal, monitor: Monitor = SILENT
) -> AreaPricing:
    """Solve at the old prices, search for the new ones from there, and solve at those, rounded."""
    _check_inputs(inputs, settings)
    run = Run(inputs, settings, monitor.part(0.0, 0.1))
    solver, network = run.solver, run.solver.network
    _check_areas(network)
    solution = solver.solve(run.scenario, monitor=monitor.part(0.1, 0.5, "Present prices. "))
    old, old_converged = Parking.of(Measures(solver, solution)), solution.converged
    run.warn(f"At the present prices: {text}" for text in gap_warning(Measures(solver, solution)))

    search = PriceSearch(solution.costs, goal.target, goal.max_price)
    searching = monitor.part(0.5, 0.9, "Searching for the prices. ")
    solution = solver.solve(search.scenario(), solution, searching, steer=search)
    if goal.max_price is None and (is_hopeless := search.price >= search.ceiling).any():
        raise InputError(
            f"PRICE_AREAS: no price brings {_named(inputs, is_hopeless)} down to"
            f" {goal.target:.1%} occupied. Too many of the cars there have no other way, or park on"
            " streets with a parking_price of their own. Give them another place to park or another"
            " demand_class, raise TARGET_OCCUPANCY, or give a MAX_PRICE."
        )
    measures = _at_round_prices(run, search, solution, goal, monitor.part(0.9, 1.0, "New prices. "))
    is_outbid = search.is_outbid(measures.solution.scenario.area_price(network))
    result = AreaPricing(network, goal, old, Parking.of(measures), is_outbid)
    is_met = search.is_settled and not result.is_over.any()
    result.converged = is_met and old_converged and measures.converged
    if not search.is_settled:
        run.warn(["The prices had not settled when the search stopped. Raise MAX_ITERATIONS."])
    run.warn([*gap_warning(measures), *solution_warnings(measures), *_misses(result)])
    result.warnings = run.warnings
    return result


def _at_round_prices(
    run: Run, search: PriceSearch, start: Solution, goal: PriceGoal, monitor: Monitor
) -> Measures:
    """The plain equilibrium, as `assign` would find it, at the search's prices rounded up."""
    settings, exact = run.solver.settings, search.price * ~search.is_outbid(search.price)
    # Without a search for a space, drivers may be tied. Then no price is exact, and a warm start
    # would hide how `assign` ends.
    is_smooth = settings.search_time > 0
    margin, warm = (_MARGIN, start) if is_smooth else (_MARGIN_WITHOUT_SEARCH, None)
    for decimals in range(_FEWEST_DECIMALS, _MOST_DECIMALS + 1):
        steps = np.ceil(exact * 10**decimals + margin) * (exact > 0)
        price = np.minimum(steps / 10**decimals, search.ceiling)
        solution = run.solver.solve(search.at(price), warm, monitor, has_paths=True)
        measures = Measures(run.solver, solution)
        miss = area_table(measures)["occupancy"].to_numpy() - goal.target
        is_off = (np.abs(miss) > _ROUNDING) & np.where(miss > 0, price < search.ceiling, price > 0)
        if not (is_smooth and search.is_settled and is_off.any()):
            break
    return measures


def _check_inputs(inputs: Inputs, settings: Settings) -> None:
    errors = []
    if inputs.price_areas.empty:
        errors.append("PRICE_AREAS is not given, or is empty. Give the polygons to be priced.")
    if settings.method != "equilibrium":
        errors.append(
            f"METHOD is {settings.method!r}, which has no equilibrium for a price to hold. Give"
            " METHOD=equilibrium."
        )
    if errors:
        raise InputError(*errors)


def _check_areas(network: Network) -> None:
    kerbs = network.kerbs
    has_no_price = np.array([not np.isnan(kerbs.street_price[at]).any() for at in kerbs.of_area])
    errors = [
        f"PRICE_AREAS: {_named(network.inputs, is_wrong)} {text}"
        for is_wrong, text in (
            (
                np.isnan(kerbs.area_spaces),
                "cannot have an occupancy without a number of spaces. Fill in the field spaces,"
                " give all streets there spaces, or set SPACES_PER_KM.",
            ),
            (
                kerbs.area_spaces == 0,
                "cannot be priced, with no spaces: the field spaces is 0, or no junction inside"
                " allows street parking. Give spaces, check the outline and the field parking of"
                " STREETS, or remove the feature.",
            ),
            (
                has_no_price & (kerbs.area_spaces > 0),
                "cannot be priced, as every street there has a parking_price of its own, which"
                " wins. Empty that field of STREETS there, or remove the feature.",
            ),
        )
        if is_wrong.any()
    ]
    if errors:
        raise InputError(*errors)


def _misses(result: AreaPricing) -> Iterator[str]:
    areas, inputs, goal = result.priced_areas, result.inputs, result.goal
    if result.capped_areas:
        yield (
            f"MAX_PRICE ({goal.max_price:g}) binds in {_named(inputs, areas['capped'].to_numpy())},"
            f" where the occupancy stays above the target, at up to"
            f" {areas['occupancy'][areas['capped']].max():.1%}."
        )
    remedy = "Lower GAP, or raise SEARCH_TIME."
    if result.settings.search_time == 0:
        remedy = "With a SEARCH_TIME of 0, drivers who are tied all switch at one price. Give one."
    if result.is_under.any():
        yield (
            f"The occupancy of {_named(inputs, result.is_under)} jumps from above the target to"
            f" well under it at the price that was found. {remedy}"
        )
    if result.is_over.any():
        yield f"No price was found that holds {_named(inputs, result.is_over)} to target. {remedy}"


def _named(inputs: Inputs, which: Array) -> str:
    """The areas of a mask, as in "area 3 (Centre) and area 4"."""
    areas = inputs.price_areas[which]
    names = [
        f"area {id_key(area_id) or row + 1}" + (f" ({name})" if id_key(name) else "")
        for row, area_id, name in zip(areas.index[:EXAMPLES], areas["area_id"], areas["name"])
    ]
    return listed(names, len(areas))
