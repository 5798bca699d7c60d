"""From a matrix and counts to the adjusted matrix, its errors, and what changed."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd

from ..arrays import Array
from ..errors import InputError
from ..evidence.counts import Counts, match_counts
from ..evidence.fit import COUNT, errors_of, fit_output, fit_rows
from ..monitor import SILENT, Monitor
from ..results.measures import Measures
from ..results.problems import gap_warning, solution_warnings
from ..run import Run
from ..settings import Settings
from ..wording import amount, counted, some
from .fitting import Fitted, Fitter
from .fixed_routes import WIDEST_FACTOR
from .layers import CountedInputs
from .matrix import Matrix

# Each fold repeats the whole adjustment. More are less pessimistic, as each lacks fewer counts.
_FOLDS, _FOLDS_IF_LARGE, _LARGE = 10, 5, 500_000  # the last in cells
MOST_COUNTS = 5000  # memory goes with their square: about 2 GB here
_OTHER_PERIOD = 2.0  # a total that is so many times off may be of another period


def run_adjustment(
    given: CountedInputs, settings: Settings, monitor: Monitor = SILENT
) -> Adjustment:
    run = Run(given.inputs, settings, monitor.part(0.0, 0.03))
    counts = match_counts(given.counts, run.solver.network)
    title = given.counts.layer.title
    if len(counts) > MOST_COUNTS:
        raise InputError(
            f"{title} has {len(counts):,} counts, and the adjustment takes at most {MOST_COUNTS:,}."
            " Keep one count for each stretch of road, or average those of several days."
        )
    run.warn(counts.warnings)
    base = Measures(run.solver, run.solver.solve(run.scenario, monitor=monitor.part(0.03, 0.1)))
    run.warn(solution_warnings(base))
    if not counts.modelled(base).any():
        raise InputError(
            f"{title}: no modelled car passes any count, so there is nothing to adjust. Check that"
            " the trips of DEMAND can drive (demand_class), and which way the counts run."
        )

    matrix = Matrix(base)
    fitter = Fitter(base, matrix, counts)
    fitted = fitter.fit(np.arange(len(counts)), monitor.part(0.1, 0.4))
    forecast, folds = _cross_validate(fitter, counts, len(matrix), monitor.part(0.4, 1.0))
    result = Adjustment(given, base, matrix, fitter, fitted, counts, forecast, folds)
    run.warn([*gap_warning(fitted.measures), *_warnings(result, title)])
    result.warnings = run.warnings
    monitor.info(
        f"The RMSE of the counts is {result.cross_validated_rmse_percent:.1f}% of their mean,"
        f" cross-validated. It was {result.unadjusted_rmse_percent:.1f}% before, and is"
        f" {result.count_rmse_percent:.1f}% on the counts that were fitted."
        f" The trips go from {amount(result.unadjusted_trips)} to {amount(result.adjusted_trips)}."
    )
    return result


def _cross_validate(
    fitter: Fitter, counts: Counts, cells: int, monitor: Monitor
) -> tuple[Array, int]:
    """Each count's cars after an adjustment that lacked its whole site, and the number of folds."""
    sites = int(counts.site.max()) + 1
    folds = min(sites, _FOLDS_IF_LARGE if cells > _LARGE else _FOLDS)
    fold = np.random.default_rng(0).permutation(sites)[counts.site] % folds
    forecast = np.zeros(len(counts))
    for number in range(folds):
        part = monitor.part(number / folds, (number + 1) / folds, f"Fold {number + 1} of {folds}. ")
        measures = fitter.fit(np.flatnonzero(fold != number), part).measures
        forecast[fold == number] = counts.modelled(measures)[fold == number]
    return forecast, folds


class Adjustment:
    """The outputs of `adjustdemand`.

    Attributes:
        details: A `fit_table` with `cross_validated` and `unadjusted`.
        cells: `origin` and `destination` (rows of the zones), `length` in `length_unit`, and the
            trips `before` and `after`, for all that could be changed.
        variance: Of each of the `Kinds` of term; 0 for those that were not used.
    """

    def __init__(
        self,
        given: CountedInputs,
        base: Measures,
        matrix: Matrix,
        fitter: Fitter,
        fitted: Fitted,
        counts: Counts,
        forecast: Array,
        folds: int,
    ) -> None:
        self._given, self._row_trips = given, matrix.row_trips(fitted.factor)
        self.inputs, self.settings = given.inputs, base.settings
        self.base, self.measures, self.variance = base, fitted.measures, fitted.variance
        self.convergence = fitted.measures.convergence
        self.sites, self.folds = int(counts.site.max()) + 1, folds
        self.warnings: list[str] = []
        modelled, before = counts.modelled(fitted.measures), counts.modelled(base)
        rows = fit_rows(COUNT, counts.id, counts.observed, modelled, geometry=counts.geometry)
        self.details = rows.assign(cross_validated=forecast, unadjusted=before)
        self.fit = fit_output(self.details).copy()
        self.fit.insert(len(self.fit.columns) - 1, "unadjusted", before)
        self.cross_validated_rmse_percent, self.unadjusted_rmse_percent, self.count_rmse_percent = (
            errors_of(self.details, COUNT, column).rmse_percent
            for column in ("cross_validated", "unadjusted", "modelled")
        )
        self.unadjusted_trips = float(given.inputs.demand["trips"].sum())
        self.adjusted_trips = float(self._row_trips.sum())
        self.length_unit = fitter.length_unit
        self.cells = pd.DataFrame(
            {
                "origin": matrix.origin,
                "destination": matrix.destination,
                "length": fitter.length,
                "before": matrix.trips,
                "after": matrix.trips * fitted.factor,
            }
        )

    @cached_property
    def adjusted(self) -> pd.DataFrame:
        return self._given.demand_table(self._row_trips)


def _warnings(result: Adjustment, title: str) -> Iterator[str]:
    rows, cells = result.details, result.cells
    unused = rows[(rows["unadjusted"] == 0) & (rows["modelled"] == 0) & (rows["observed"] > 0)]
    if len(unused):
        yield (
            f"{title}: no modelled car passes {counted(len(unused), 'count(s)')}"
            f" ({some(unused['id'].tolist())}), and no factor can change that. Check the"
            " streets there, and whether DEMAND lacks trips, such as those from outside the area."
        )
    used = rows[rows["unadjusted"] > 0]
    scale = used["observed"].sum() / used["unadjusted"].sum()
    if not 1 / _OTHER_PERIOD <= scale <= _OTHER_PERIOD:
        yield (
            f"{title} has {amount(scale)} times the traffic of the unadjusted matrix. Check"
            " that the counts are of the period that you model, and that PERIOD_HOURS"
            f" ({result.settings.period_hours:g}) gives the streets the capacity for them."
        )
    factor = cells["after"] / cells["before"]
    beyond = np.abs(np.log(factor / factor.clip(min(scale, 1), max(scale, 1))))
    at_limit = int(np.sum(beyond >= 0.99 * np.log(WIDEST_FACTOR)))
    if at_limit:
        yield (
            f"The change of {counted(at_limit, 'pair(s)')} of zones was stopped at a factor of"
            f" {WIDEST_FACTOR:g}. Look for a wrong count or street among the largest misses."
        )
    if result.cross_validated_rmse_percent > result.unadjusted_rmse_percent + 0.05:
        yield (
            "The adjusted matrix forecasts counts that it has not seen worse than the unadjusted"
            f" one: {result.cross_validated_rmse_percent:.1f}% against"
            f" {result.unadjusted_rmse_percent:.1f}%. The misses may come from the streets' speeds"
            " and capacities, which no matrix can correct."
        )
