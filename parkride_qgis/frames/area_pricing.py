"""The prices that hold the price areas to a target occupancy."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from geopandas import GeoDataFrame

from ..core.keywords import takes
from ..core.studies.area_pricing import USUAL_TARGET, PriceGoal, run_pricing
from .feedback import Progress, monitoring
from .job import KEYWORDS, Job
from .results import Result, _output
from .sources import Data, FilePath

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .keywords import Keywords


class PricingResult(Result):
    """The lowest prices that meet the target, beside those that the areas had."""

    _REPORT = "pricing_report"

    priced_areas: GeoDataFrame = _output("Each area's price and occupancy. Use as `price_areas`.")
    spillover: GeoDataFrame = _output("The junctions outside the areas at which more cars park.")
    converged: bool = _output("Whether the prices settled, and `gap` was reached.")
    highest_price: float = _output("The highest of the new prices (money per car).")
    capped_areas: int = _output("The number of areas in which `max_price` binds.")
    revenue: float = _output("Parking revenue at the new prices (money).")
    revenue_change: float = _output("The same less that at the present prices (money).")


@takes(KEYWORDS)
def set_prices(
    streets: Data,
    zones: Data,
    demand: Data,
    price_areas: Data,
    *,
    target_occupancy: float = USUAL_TARGET,
    max_price: float | None = None,
    transit: Data | None = None,
    lots: Data | None = None,
    groups: Data | None = None,
    turns: Data | None = None,
    settings: Data | None = None,
    progress: Progress | None = None,
    report: FilePath | None = None,
    **keywords: Unpack[Keywords],
) -> PricingResult:
    """Find the lowest price of each area for a target occupancy, as `parkride:setprices` does.

    Parameters
    ----------
    streets, zones, demand, transit, lots, groups, turns, settings, progress, report
        As in `assign`.
    price_areas : GeoDataFrame or path
        The polygons to price. Each needs spaces: its own, its streets', or `spaces_per_km`.
    target_occupancy : float, default 0.85
        The most cars for each kerb space in an area.
    max_price : float, optional
        Money per car. An area that needs more gets this price, and stays too full.
    """
    layers: dict[str, Any] = {"price_areas": price_areas, "transit": transit, "lots": lots}
    layers.update(groups=groups, turns=turns)
    with monitoring(progress) as monitor:
        job = Job(monitor, report, keywords, settings, streets, zones, demand, **layers)
        goal = job.check(lambda: PriceGoal.of(target_occupancy, max_price))
        return job.deliver(PricingResult, run_pricing(job.read(), job.settings, goal, monitor))
