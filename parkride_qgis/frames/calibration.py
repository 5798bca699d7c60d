"""Settings that are fitted to the observations."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

from geopandas import GeoDataFrame
from pandas import DataFrame

from ..core.calibration.calibration import run_calibration
from ..core.evidence.observations import check_evidence
from ..core.keywords import takes
from .feedback import Progress, monitoring
from .job import KEYWORDS, Job
from .results import _output
from .sources import Data, FilePath
from .validation import ValidationResult

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .keywords import Keywords


class CalibrationResult(ValidationResult):
    """The calibrated settings, and all that `validate` would say of them."""

    _REPORT = "calibration_report"

    calibrated: DataFrame = _output("Every setting of the run. Pass it on as `settings`.")
    fit: GeoDataFrame = _output("As that of `validate`, with cross_validated.")
    cross_validated_lot_rmse: float = _output("The lots' error by fits that did not see them.")
    cross_validated_baseline_rmse: float = _output("The same if every lot were equally full.")
    cross_validated_drive_share_error: float = _output("The same for the drive share (0 to 1).")


@takes(KEYWORDS)
def calibrate(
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
) -> CalibrationResult:
    """Fit the settings of the choice to observations, as `parkride:calibrate` does.

    Parameters
    ----------
    streets, zones, demand, transit, lots, price_areas, groups, turns, progress, report
        As in `assign`. The lots may have `observed`, the cars that were counted in each.
    settings : DataFrame or path, optional
        As in `assign`. With the keywords and the preset, it gives the values to start from.
    shares, boardings, counts, executor, workers
        As in `validate`. Boardings and counts are fitted only if there is nothing else.
    """
    layers = {"transit": transit, "lots": lots, "price_areas": price_areas, "groups": groups}
    layers.update(turns=turns, shares=shares, boardings=boardings, counts=counts)
    with monitoring(progress) as monitor:
        job = Job(monitor, report, keywords, settings, streets, zones, demand, **layers)
        inputs, observations = job.read(check_evidence)
        running: dict[str, Any] = {"executor": executor, "workers": workers, "monitor": monitor}
        result = run_calibration(inputs, job.settings, observations, **running)
        return job.deliver(CalibrationResult, result)
