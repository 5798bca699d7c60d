"""The functions that take a whole scenario: layers, demand and settings."""

from __future__ import annotations

from collections.abc import Iterable
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

from ..core.inputs.check import check_inputs, check_strictly
from ..core.keywords import takes
from ..core.run import run_assignment
from ..core.studies.goals import Aim
from ..core.studies.location import run_location
from ..core.studies.sweep import run_sweep
from .feedback import Progress, monitoring
from .job import KEYWORDS, Job
from .results import AssignmentResult, LocationResult, SweepResult
from .sources import Data, FilePath

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .keywords import Keywords


@takes(KEYWORDS)
def assign(
    streets: Data,
    zones: Data,
    demand: Data,
    *,
    transit: Data | None = None,
    lots: Data | None = None,
    price_areas: Data | None = None,
    groups: Data | None = None,
    turns: Data | None = None,
    settings: Data | None = None,
    progress: Progress | None = None,
    report: FilePath | None = None,
    **keywords: Unpack[Keywords],
) -> AssignmentResult:
    """Find who drives, parks, walks and rides at user equilibrium, as `parkride:assign` does.

    Parameters
    ----------
    streets, zones, demand : GeoDataFrame, DataFrame or path
        The street lines, the places where trips start and end, and a table of origin,
        destination and trips (travellers in the period). A path may name a layer, as in
        "city.gpkg|layername=zones".
    transit, lots, price_areas : GeoDataFrame, DataFrame or path, optional
        Stop-to-stop segments of lines, park-and-ride lots, and polygons in which street
        parking is charged.
    groups : DataFrame or path, optional
        Groups of travellers, each with its share, value of time and length of stay.
    turns : GeoDataFrame, DataFrame or path, optional
        Turns that cars may not make, or that cost them a penalty (s).
    settings : DataFrame or path, optional
        A table of setting and value. It overrules `preset`, and a keyword that is not None
        overrules it. The defaults below are those of the preset "paper".
    progress : callable, optional
        Takes the fraction done and a short text. An exception from it ends the run.
    report : path, optional
        Where to write the HTML report.
    """
    layers = {"transit": transit, "lots": lots, "price_areas": price_areas, "groups": groups}
    layers.update(turns=turns)
    with monitoring(progress) as monitor:
        job = Job(monitor, report, keywords, settings, streets, zones, demand, **layers)
        return job.deliver(AssignmentResult, run_assignment(job.read(), job.settings, monitor))


@takes(KEYWORDS)
def price_sweep(
    streets: Data,
    zones: Data,
    demand: Data,
    *,
    prices: str | Iterable[float] = (0, 3, 6, 9),
    each_lot: bool = False,
    transit: Data | None = None,
    lots: Data | None = None,
    price_areas: Data | None = None,
    groups: Data | None = None,
    turns: Data | None = None,
    settings: Data | None = None,
    executor: Executor | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    report: FilePath | None = None,
    **keywords: Unpack[Keywords],
) -> SweepResult:
    """Assign at each street parking price, with and without lots, as `parkride:pricesweep` does.

    Parameters
    ----------
    streets, zones, demand, transit, lots, price_areas, groups, turns, settings, progress, report
        As in `assign`.
    prices : numbers or str, default (0, 3, 6, 9)
        Street parking prices (money per car). They take the place of `parking_price`.
    each_lot : bool, default False
        Whether to try each lot alone too, which adds one assignment for each lot and price.
    executor : concurrent.futures.Executor, optional
        Solves the scenarios side by side.
    workers : int, optional
        How many tasks the executor runs at once.
    """
    layers = {"transit": transit, "lots": lots, "price_areas": price_areas, "groups": groups}
    layers.update(turns=turns)
    with monitoring(progress) as monitor:
        job = Job(monitor, report, keywords, settings, streets, zones, demand, **layers)
        checked = job.prices(prices)
        running: dict[str, Any] = {"executor": executor, "workers": workers, "monitor": monitor}
        result = run_sweep(job.read(), job.settings, checked, each_lot=each_lot, **running)
        return job.deliver(SweepResult, result)


@takes(KEYWORDS)
def locate_lots(
    streets: Data,
    zones: Data,
    demand: Data,
    *,
    count: int = 1,
    goal: str = "traveller_gain",
    site_capacity: float | None = None,
    site_cost: float | None = None,
    candidates: Data | None = None,
    prices: str | Iterable[float] | None = None,
    transit: Data | None = None,
    lots: Data | None = None,
    price_areas: Data | None = None,
    groups: Data | None = None,
    turns: Data | None = None,
    settings: Data | None = None,
    executor: Executor | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    report: FilePath | None = None,
    **keywords: Unpack[Keywords],
) -> LocationResult:
    """Choose the sites where new lots do most good, as `parkride:locatelots` does.

    Parameters
    ----------
    streets, zones, demand, transit, lots, price_areas, groups, turns, settings, progress, report
        As in `assign`.
    count : int, default 1
        How many sites to choose.
    goal : {'traveller_gain', 'net_benefit', 'vehicle_km'}, default 'traveller_gain'
        With the second, dodged fees are nobody's gain and each site's `period_cost` is deducted.
        The last two choose fewer sites than `count`, or none, if more would not help.
    site_capacity, site_cost : float, optional
        The spaces, and the cost in the period (money), of a site that has none of its own.
    candidates : GeoDataFrame, DataFrame or path, optional
        Sites with the fields of `lots`, and `period_cost`. Without them, ParkRide proposes its own.
    prices : numbers or str, optional
        Street parking prices (money per car) at which to repeat the choice, in place of
        `parking_price`.
    executor, workers
        As in `price_sweep`.
    """
    layers = {"transit": transit, "lots": lots, "price_areas": price_areas, "groups": groups}
    layers.update(turns=turns, candidates=candidates)
    with monitoring(progress) as monitor:
        job = Job(monitor, report, keywords, settings, streets, zones, demand, **layers)
        checked = None if prices is None else job.prices(prices)
        running: dict[str, Any] = {"executor": executor, "workers": workers, "monitor": monitor}
        aim = job.check(lambda: Aim.of(goal=goal, site_capacity=site_capacity, site_cost=site_cost))
        inputs = job.read(check_strictly if aim and aim.is_public else check_inputs)
        result = run_location(inputs, job.settings, count, aim=aim, prices=checked, **running)
        return job.deliver(LocationResult, result)
