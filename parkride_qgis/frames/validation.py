"""A run beside the observations."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

from geopandas import GeoDataFrame

from ..core.evidence.observations import check_evidence
from ..core.evidence.validation import run_validation
from ..core.keywords import takes
from .feedback import Progress, monitoring
from .job import KEYWORDS, Job
from .results import Result, _output
from .sources import Data, FilePath

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .keywords import Keywords


class ValidationResult(Result):
    """How well a run matches the observations. A number is NaN where nothing measures it."""

    _REPORT = "validation_report"

    fit: GeoDataFrame = _output("Each observation's kind, id, observed, modelled and geh.")
    lot_rmse: float = _output("The root mean square error of the counted lots (cars).")
    lot_baseline_rmse: float = _output("The same if every lot were equally full (cars).")
    drive_share_error: float = _output("The mean error of the drive share, weighted by trips.")
    boarding_correlation: float = _output("The correlation of modelled with observed boardings.")
    boarding_ratio: float = _output("Modelled over observed boardings.")
    count_rmse_percent: float = _output("The counts' root mean square error (% of their mean).")
    count_correlation: float = _output("The correlation of modelled with counted traffic.")
    count_ratio: float = _output("Modelled over counted traffic.")
    parking_elasticity: float = _output("Of the drive trips that pay, to all prices but the lots'.")
    fare_elasticity: float = _output("Of the trips that ride transit, to the fare.")
    fuel_elasticity: float = _output("Of vehicle-km, to the cost of driving a km.")


@takes(KEYWORDS)
def validate(
    streets: Data,
    zones: Data,
    demand: Data,
    *,
    shares: Data | None = None,
    boardings: Data | None = None,
    counts: Data | None = None,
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
) -> ValidationResult:
    """Compare a run with observations and find its elasticities, as `parkride:validate` does.

    Parameters
    ----------
    streets, zones, demand, transit, lots, price_areas, groups, turns, settings, progress, report
        As in `assign`. The lots may have `observed`, the cars that were counted in each.
    shares : DataFrame or path, optional
        Observed shares: mode, share, and optionally the district of the destination zones.
    boardings : DataFrame or path, optional
        Observed passengers, with a line_id or a route.
    counts : GeoDataFrame, DataFrame or path, optional
        Observed vehicles, with from_node and to_node, a link_id, or a point beside a street.
    executor, workers
        As in `price_sweep`. They share out the rises in price.
    """
    layers = {"transit": transit, "lots": lots, "price_areas": price_areas, "groups": groups}
    layers.update(turns=turns, shares=shares, boardings=boardings, counts=counts)
    with monitoring(progress) as monitor:
        job = Job(monitor, report, keywords, settings, streets, zones, demand, **layers)
        inputs, observations = job.read(check_evidence)
        running: dict[str, Any] = {"executor": executor, "workers": workers, "monitor": monitor}
        result = run_validation(inputs, job.settings, observations, **running)
        return job.deliver(ValidationResult, result)
