"""One run beside the observations: its errors, and its elasticities."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor

import pandas as pd

from ..assignment.scenario import Scenario
from ..inputs.tables import Inputs
from ..monitor import SILENT, Monitor
from ..network.network import Network
from ..results.measures import Measures
from ..results.problems import gap_warning
from ..settings import MAIN_MODES, Settings
from ..studies.runner import Runner
from ..wording import amount, counted, some
from .elasticities import Elasticity, elasticities
from .fit import BOARDING, COUNT, LOT, SHARE, errors_of, fit_output, fit_table, share_error_of
from .observations import Observations

_BASE_SOLVED = 0.65  # where the progress bar stands; the warm starts take half as long again


def run_validation(
    inputs: Inputs,
    settings: Settings,
    observations: Observations,
    *,
    executor: Executor | None = None,
    workers: int | None = None,
    monitor: Monitor = SILENT,
) -> Validation:
    def match_counts(network: Network) -> None:
        nonlocal observations
        observations = observations.on(network)

    base = Scenario(settings.parking_price, tuple(range(len(inputs.lots))))
    first = monitor.part(0.0, _BASE_SOLVED)
    runner = Runner(inputs, settings, base, executor, workers, first, prepare=match_counts)
    measures = runner.measures(base)
    fit = fit_table(observations, measures)
    found = elasticities(measures, monitor.part(_BASE_SOLVED, 1.0), runner if executor else None)
    runner.warn([*gap_warning(measures), *fit_warnings(observations, fit)])
    runner.warn(each.warning for each in found.values() if each.warning)
    for phrase in errors_in_words(fit):
        monitor.info(f"Compared with {phrase}.")
    for each in found.values():
        told = f"none, since {each.why_none}" if each.why_none else f"{each.value:.2f}"
        monitor.info(f"{each.price.name.upper()}_ELASTICITY: {told}.")
    return Validation(measures, fit, found, runner.warnings)


class Validation:
    """The outputs of `validate`. A number is NaN where there is nothing to measure.

    Attributes:
        details: The whole `fit_table`, of which `fit` is the part that users get.
    """

    def __init__(
        self,
        measures: Measures,
        details: pd.DataFrame,
        found: Mapping[str, Elasticity],
        warnings: list[str],
    ) -> None:
        self.inputs, self.settings = measures.network.inputs, measures.settings
        self.measures, self.convergence, self.warnings = measures, measures.convergence, warnings
        self.details, self.fit, self.elasticities = details, fit_output(details), found
        self.lot_rmse = errors_of(details, LOT).rmse
        self.lot_baseline_rmse = errors_of(details, LOT, "baseline").rmse
        self.drive_share_error = share_error_of(details)
        boardings, counts = errors_of(details, BOARDING), errors_of(details, COUNT)
        self.boarding_correlation, self.boarding_ratio = boardings.correlation, boardings.ratio
        self.count_rmse_percent = counts.rmse_percent
        self.count_correlation, self.count_ratio = counts.correlation, counts.ratio
        self.parking_elasticity = found["parking"].value
        self.fare_elasticity, self.fuel_elasticity = found["fare"].value, found["fuel"].value


def fit_warnings(observations: Observations, fit: pd.DataFrame) -> Iterator[str]:
    if observations.counts:
        yield from observations.counts.warnings
    empty = fit.loc[(fit["kind"] == SHARE) & fit["modelled"].isna(), "district"]
    if len(empty):
        where = some(empty.dropna().unique().tolist()) or "any zone"
        yield f"SHARES: no assigned trip ends in {where}, so the errors leave those shares out."


def errors_in_words(fit: pd.DataFrame, column: str = "modelled") -> Iterator[str]:
    """A phrase for each kind of observation, such as "12 lots, with an RMSE of 40 cars"."""
    an = "a cross-validated" if column == "cross_validated" else "an"
    if (lots := errors_of(fit, LOT, column)).size:
        rule = amount(errors_of(fit, LOT, "baseline").rmse)
        against = f", against {rule} if all were equally full" * (lots.size > 1)
        yield f"{counted(lots.size, 'lot(s)')}, with {an} RMSE of {amount(lots.rmse)} cars{against}"
    errors = {mode: share_error_of(fit, mode, column) for mode in MAIN_MODES}
    for mode in [mode for mode in MAIN_MODES if not math.isnan(errors[mode])][:1]:
        shares = counted(int((fit["kind"] == SHARE).sum()), "mode share(s)")
        yield f"{shares}, with {an} error of {100 * errors[mode]:.1f} points in the {mode} share"
    for kind, noun in ((BOARDING, "count(s) of boardings"), (COUNT, "traffic count(s)")):
        if (found := errors_of(fit, kind, column)).size:
            figures = (
                (found.rmse, f"{an} RMSE of {amount(found.rmse)}"),
                (found.rmse_percent, f" ({found.rmse_percent:.0f}% of their mean)"),
                (found.correlation, f", a correlation of {found.correlation:.2f}"),
                (found.ratio, f", and {found.ratio:.2f} times their total"),
            )
            told = "".join(text for value, text in figures if not math.isnan(value))
            yield f"{counted(found.size, noun)}, with {told}"
