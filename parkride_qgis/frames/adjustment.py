"""A trip matrix that is fitted to traffic counts."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from geopandas import GeoDataFrame
from pandas import DataFrame

from ..core.adjustment.layers import check_counted
from ..core.adjustment.run import run_adjustment
from ..core.keywords import takes
from .feedback import Progress, monitoring
from .job import KEYWORDS, Job
from .results import Result, _output
from .sources import Data, FilePath

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .keywords import Keywords


class AdjustmentResult(Result):
    """The adjusted demand. Its errors are root mean squares, in per cent of the mean count."""

    _REPORT = "adjustment_report"

    adjusted: DataFrame = _output("Each row of the demand with new trips. Pass it on as `demand`.")
    fit: GeoDataFrame = _output("As that of `validate`, with cross_validated and unadjusted.")
    cross_validated_rmse_percent: float = _output("The error at counts that were left out (%).")
    unadjusted_rmse_percent: float = _output("The error of the unadjusted matrix (%).")
    count_rmse_percent: float = _output("The error at the counts that were fitted (%).")
    unadjusted_trips: float = _output("All trips of the demand before.")
    adjusted_trips: float = _output("All trips of the demand after.")


@takes(KEYWORDS)
def adjust_demand(
    streets: Data,
    zones: Data,
    demand: Data,
    counts: Data,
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
) -> AdjustmentResult:
    """Fit the trips to traffic counts with the least change, as `parkride:adjustdemand` does.

    Parameters
    ----------
    streets, zones, demand, transit, lots, price_areas, groups, turns, settings, progress, report
        As in `assign`.
    counts : GeoDataFrame, DataFrame or path
        Observed vehicles, with from_node and to_node, a link_id, or a point beside a street.
    """
    layers: dict[str, Any] = {"counts": counts, "transit": transit, "lots": lots}
    layers.update(price_areas=price_areas, groups=groups, turns=turns)
    with monitoring(progress) as monitor:
        job = Job(monitor, report, keywords, settings, streets, zones, demand, **layers)
        result = run_adjustment(job.read(check_counted), job.settings, monitor)
        return job.deliver(AdjustmentResult, result)
