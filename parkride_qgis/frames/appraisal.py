"""A scheme against the base."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import TYPE_CHECKING

import pandas as pd
from geopandas import GeoDataFrame

from ..core.appraisal.economics import Terms
from ..core.appraisal.run import run_appraisal
from ..core.appraisal.scheme import check_scheme, scheme_prices
from ..core.keywords import takes
from .feedback import Progress, monitoring
from .job import KEYWORDS, Job
from .results import Result, _output
from .sources import Data, FilePath

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .keywords import Keywords


class AppraisalResult(Result):
    """A change is the scheme's figure less the base's, in one modelled period."""

    _REPORT = "appraisal_report"

    benefits: GeoDataFrame = _output("The user benefit of each origin zone and group (money).")
    shifts: pd.DataFrame = _output("The trips that switch from one main mode to another.")
    difference: GeoDataFrame = _output("Each link's flow and time, before and after.")
    user_benefit: float = _output("The fall in logsum cost, at each group's value of time (money).")
    revenue_change: float = _output("In the parking fees, fares and tolls of those trips (money).")
    vehicle_km_change: float = _output("In the distance driven on streets (vehicle-km).")
    co2_change: float = _output("In what those cars emit (kg).")
    net_benefit: float = _output("User benefit, revenue and the cost of CO2 together (money).")
    net_benefit_error: float = _output("About how far the solver may have left that off (money).")
    npv: float = _output("The net present value over all years (money).")
    bcr: float = _output("Present benefits over present costs; NaN if it costs nothing.")
    converged: bool = _output("Whether both equilibria reached `gap`.")


@takes(KEYWORDS)
def appraise(
    streets: Data,
    zones: Data,
    demand: Data,
    *,
    scheme_lots: Data | None = None,
    scheme_price_areas: Data | None = None,
    scheme_transit: Data | None = None,
    scheme_streets: Data | None = None,
    scheme_parking_price: float | None = None,
    scheme_fare: float | None = None,
    capital_cost: float | None = None,
    yearly_cost: float | None = None,
    periods_per_year: float | None = None,
    years: int | None = None,
    discount_rate: float | None = None,
    co2_per_km: float | None = None,
    co2_price: float | None = None,
    transit: Data | None = None,
    lots: Data | None = None,
    price_areas: Data | None = None,
    groups: Data | None = None,
    turns: Data | None = None,
    settings: Data | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    report: FilePath | None = None,
    **keywords: Unpack[Keywords],
) -> AppraisalResult:
    """Find who gains from a scheme and whether it is worth its cost, as `parkride:appraise` does.

    Parameters
    ----------
    streets, zones, demand, transit, lots, price_areas, groups, turns, settings, progress, report
        As in `assign`. They are the base.
    scheme_lots, scheme_price_areas, scheme_transit, scheme_streets : GeoDataFrame or path, optional
        Each takes the place of the base's layer, so it also holds all that stays.
    scheme_parking_price, scheme_fare : float, optional
        In place of `parking_price` and `fare` (money).
    capital_cost, yearly_cost : float, default 0
        What the scheme costs to build, and to run for a year (money).
    periods_per_year : float, default 250
        How often the modelled period comes in a year.
    years : int, default 30
        How long the scheme lasts.
    discount_rate : float, default 0.035
        A share a year, in real terms.
    co2_per_km : float, default 0.17
        What a car emits (kg a km).
    co2_price : float, default 0
        The cost of CO2 (money a tonne).
    executor : concurrent.futures.Executor, optional
        Solves a scheme with a network of its own beside the base. Any other scheme starts from the
        base's solution, so it runs in this process.
    """
    layers = {"transit": transit, "lots": lots, "price_areas": price_areas, "groups": groups}
    layers.update(scheme_lots=scheme_lots, scheme_price_areas=scheme_price_areas, turns=turns)
    layers.update(scheme_transit=scheme_transit, scheme_streets=scheme_streets)
    given = {"capital_cost": capital_cost, "yearly_cost": yearly_cost, "years": years}
    given.update(periods_per_year=periods_per_year, discount_rate=discount_rate)
    given.update(co2_per_km=co2_per_km, co2_price=co2_price)
    with monitoring(progress) as monitor:
        job = Job(monitor, report, keywords, settings, streets, zones, demand, **layers)
        prices = job.check(lambda: scheme_prices(scheme_parking_price, scheme_fare))
        terms = job.check(lambda: Terms.of(**given))
        base, scheme = job.read(check_scheme)
        result = run_appraisal(
            base, job.settings, scheme, prices, terms, executor=executor, monitor=monitor
        )
        return job.deliver(AppraisalResult, result)
