"""A day in slices."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from geopandas import GeoDataFrame
from pandas import DataFrame

from ..core.inputs.departures import check_day
from ..core.keywords import takes
from ..core.studies.day import USUAL_SLICE_MINUTES, USUAL_STAY_HOURS, Timing, run_day
from .feedback import Progress, monitoring
from .job import KEYWORDS, Job
from .results import Result, _output
from .sources import Data, FilePath

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .keywords import Keywords


class DayResult(Result):
    """A run of equilibria. Sums are over the day, and shares are of its assigned trips."""

    _REPORT = "day_report"

    timeline: GeoDataFrame = _output("The cars in each lot at each time, until all have left.")
    lot_use: GeoDataFrame = _output("Each lot's cars, when it is full, and where the rest go.")
    slices: DataFrame = _output("The trips, shares and totals of each slice.")
    links: GeoDataFrame = _output("The link flows of each slice.")
    converged: bool = _output("Whether every slice reached `gap`.")
    full_lots: int = _output("The number of lots that fill.")
    turned_away: float = _output("The cars whose first choice of lot is full.")
    drive_share: float = _output("The share by car, with no ride.")
    park_and_ride_share: float = _output("The share by car and transit.")
    transit_share: float = _output("The share by transit, with no car.")
    walk_share: float = _output("The share that walk all the way.")
    assigned_trips: float = _output("Trips that were loaded on the network.")
    unassigned_trips: float = _output("Trips with no path.")
    total_cost: float = _output("The total generalised cost (traveller-seconds).")
    revenue: float = _output("Parking revenue (money).")
    vehicle_km: float = _output("Distance driven on streets (vehicle-km).")


@takes(KEYWORDS)
def assign_day(
    streets: Data,
    zones: Data,
    demand: Data,
    *,
    profile: Data | None = None,
    slice_minutes: float = USUAL_SLICE_MINUTES,
    stay_hours: float = USUAL_STAY_HOURS,
    transit: Data | None = None,
    lots: Data | None = None,
    price_areas: Data | None = None,
    groups: Data | None = None,
    turns: Data | None = None,
    settings: Data | None = None,
    progress: Progress | None = None,
    report: FilePath | None = None,
    **keywords: Unpack[Keywords],
) -> DayResult:
    """Assign a day in slices, first come, first served, as `parkride:assignday` does.

    Parameters
    ----------
    streets, zones, demand, transit, lots, price_areas, groups, turns, settings, progress, report
        As in `assign`. The demand may have `start`, the time from which a row's trips set out.
    profile : DataFrame or path, optional
        `start` and `share`. It splits the rows of the demand that have no start.
    slice_minutes : float, default 30
        The length of each equilibrium.
    stay_hours : float, default 9
        How long a car parks, unless its group has `stay_hours`.
    """
    layers: dict[str, Any] = {"profile": profile, "transit": transit, "lots": lots}
    layers.update(price_areas=price_areas, groups=groups, turns=turns)
    with monitoring(progress) as monitor:
        job = Job(monitor, report, keywords, settings, streets, zones, demand, **layers)
        timing = job.check(lambda: Timing.of(slice_minutes, stay_hours))
        return job.deliver(DayResult, run_day(job.read(check_day), job.settings, timing, monitor))
