"""One calibration from start to end, and its result."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from ..evidence.fit import BOARDING, COUNT, LOT, SHARE, errors_of, share_error_of
from ..evidence.observations import Observations
from ..evidence.validation import Validation, errors_in_words, run_validation
from ..inputs.tables import Inputs
from ..monitor import SILENT, Monitor
from ..run import Run
from ..settings import Settings, Source, spelt
from ..settings_table import settings_as_table, with_calibration
from ..wording import counted, listed, sentence
from .cross_validation import CrossValidation, cross_validate
from .rounds import Rounds, fit_in_rounds
from .targets import fitted_kinds
from .unknowns import NAMES, Unknowns, starting_settings

_PREPARED, _FITTED, _CROSS_VALIDATED = 0.02, 0.45, 0.5  # where the progress bar stands
_FAR = 3.0  # widths; a setting that moved further may be making up for an error in the data
_LAYERS = {BOARDING: "BOARDINGS", COUNT: "COUNTS"}


def run_calibration(
    inputs: Inputs,
    settings: Settings,
    observations: Observations,
    *,
    executor: Executor | None = None,
    workers: int | None = None,
    monitor: Monitor = SILENT,
) -> Calibration:
    # The network is built twice, and what it has to say should be said once.
    monitor = replace(monitor, info=cache(monitor.info), warn=cache(monitor.warn))
    has_lots = not inputs.lots.empty
    start, warnings = starting_settings(settings, has_lots)
    for text in warnings:
        monitor.warn(text)
    unknowns = Unknowns(start, has_lots)

    run = Run(inputs, start, monitor.part(0.0, _PREPARED))
    observations = observations.on(run.solver.network)
    rounds = fit_in_rounds(run, observations, unknowns, monitor.part(_PREPARED, _FITTED))
    del run  # a region's searches are too large to keep two of
    crossed = cross_validate(
        rounds, unknowns, observations, monitor.part(_FITTED, _CROSS_VALIDATED)
    )

    # A cold start, so that `assign` and `validate` give these very figures with CALIBRATED.
    values = unknowns.rounded(rounds.point)
    moved = {name: value for name, value in values.items() if value != getattr(settings, name)}
    sources = {name: Source(value, "calibration") for name, value in moved.items()}
    fitted = replace(settings, **moved, sources={**settings.sources, **sources})  # type: ignore[arg-type]
    last = monitor.part(_CROSS_VALIDATED, 1.0, "Calibrated settings. ")
    validation = run_validation(
        inputs, fitted, observations, executor=executor, workers=workers, monitor=last
    )
    result = Calibration(validation, unknowns, rounds, crossed)
    result.warnings = [*warnings, *result.doubts, *validation.warnings]
    for text in result.warnings:
        monitor.warn(text)
    for text in _account(result):
        monitor.info(text)
    return result


class Calibration(Validation):
    """The outputs of `calibrate`. Those of `Validation` are as `validate` would give them.

    Attributes:
        details: With `cross_validated` and `at_start`. Its `baseline` is cross-validated too.
        estimates: A row for each of NAMES, by name: its `start`, `value`, standard `error`, whether
            it was `fitted` and `told`, how many widths it `moved`, and why it is `idle`, if it is.
        fitted_kinds: The kinds of observation that the fit used. The others only check it.
        full_lots: How many counts are censored by their lot's capacity.
    """

    def __init__(
        self, validation: Validation, unknowns: Unknowns, rounds: Rounds, crossed: CrossValidation
    ) -> None:
        details, targets, found = validation.details, rounds.targets, rounds.found
        most = np.where(validation.settings.ignore_capacity, np.nan, targets.capacity)
        most[details["kind"] == SHARE] = 1.0
        forecast = crossed.forecast(details["modelled"].to_numpy(float), most)
        details = details.assign(cross_validated=forecast, at_start=rounds.at_start)
        super().__init__(validation.measures, details, validation.elasticities, [])
        self.details = details = details.assign(baseline=crossed.baseline)
        self.cross_validated_lot_rmse = errors_of(details, LOT, "cross_validated").rmse
        self.cross_validated_baseline_rmse = errors_of(details, LOT, "baseline").rmse
        self.cross_validated_drive_share_error = share_error_of(details, column="cross_validated")

        self.fitted_kinds, self.full_lots = fitted_kinds(details), int(targets.is_censored.sum())
        self.rounds, self.settled = rounds.count, rounds.settled
        self.sampled_pairs = targets.model.sampled_pairs
        self.settings = with_calibration(validation.settings, found.fitted, self._evidence())
        self.calibrated = settings_as_table(self.settings)

        errors = found.standard_errors()
        values = [getattr(self.settings, name) for name in NAMES]
        columns = {
            "start": [unknowns.start[name] for name in NAMES],
            "value": values,
            "error": [
                unknowns.in_units(name, errors.get(name, np.nan), value)
                for name, value in zip(NAMES, values)
            ],
            "fitted": np.isin(NAMES, found.fitted),
            "told": np.isin(NAMES, found.told),
            "moved": np.abs(rounds.point),
            "idle": [unknowns.idle.get(name, "") for name in NAMES],
        }
        self.estimates = pd.DataFrame(columns, index=list(NAMES))

    def _evidence(self) -> Iterator[str]:
        """What the settings were calibrated to, for the record."""
        fitted = self.judged[self.judged["kind"].isin(self.fitted_kinds)]
        yield from errors_in_words(fitted, "cross_validated")
        if len(shares := self.lone_shares):
            worst = 100 * (shares["modelled"] - shares["observed"]).abs().max()
            yield (
                f"{counted(len(shares), 'mode share(s)')} of one area, met within {worst:.1f}"
                " points but too few to cross-validate"
            )

    @property
    def lone_shares(self) -> pd.DataFrame:
        """The shares, if they are not by district. A fit without them knows no share at all."""
        shares = self.details[(self.details["kind"] == SHARE) & self.details["modelled"].notna()]
        return shares.iloc[:0] if shares["district"].nunique() > 1 else shares

    @property
    def judged(self) -> pd.DataFrame:
        """The rows of `details` whose cross-validated errors say how well this model forecasts."""
        return self.details.drop(index=self.lone_shares.index)

    @property
    def doubts(self) -> list[str]:
        """The warnings that a reader should see before any figure."""
        return list(_doubts(self))

    @property
    def untold(self) -> list[str]:
        """The settings that play a part in the model, but that the observations could not tell."""
        rows = self.estimates
        return list(rows.index[~rows["told"] & (rows["idle"] == "")])


def _doubts(result: Calibration) -> Iterator[str]:
    rows = result.estimates
    if totals := [_LAYERS[kind] for kind in result.fitted_kinds if kind in _LAYERS]:
        yield sentence(
            "With no lot counts and no SHARES, the fit rests on the total of {layers}, as if"
            " DEMAND held everyone who was counted. If it lacks some of them, such as other"
            " purposes of travel or through traffic, the settings are biased: give SHARES.",
            layers=totals,
        )
    if not rows["fitted"].any():
        yield sentence(
            "The observations could tell no setting, so CALIBRATED holds the starting values."
        )
    if far := [name.upper() for name in rows.index[rows["moved"] > _FAR]]:
        yield sentence(
            "{settings} had to move very far from the start. Check that the observations and"
            " DEMAND are of the same period and travellers, and that money is in one unit.",
            settings=far,
        )
    if not result.settled:
        yield sentence(
            "The settings were still moving after {rounds}. The errors are true of them, but a"
            " closer fit may exist: run calibrate again with CALIBRATED as SETTINGS, or lower GAP.",
            rounds=(result.rounds, "round"),
        )


def _account(result: Calibration) -> Iterator[str]:
    """Lines of the log."""
    fitted = result.estimates[result.estimates["fitted"]]
    if len(fitted):
        moves = (
            f"{name.upper()} from {spelt(start)} to {spelt(value)}"
            for name, start, value in zip(fitted.index, fitted["start"], fitted["value"])
        )
        yield f"Fitted in {counted(result.rounds, 'round(s)')}: {listed(moves)}."
    if result.untold:
        yield f"The observations could not tell {listed(map(str.upper, result.untold))}."
    for why, rows in result.estimates.groupby("idle"):
        if why:
            yield f"Not fitted: {listed(map(str.upper, rows.index))}. {why}"
    if result.sampled_pairs:
        yield f"The fit used a sample of {result.sampled_pairs:,} pairs; its equilibria used all."
    for phrase in result.settings.calibration.evidence if result.settings.calibration else ():
        yield f"Calibrated to {phrase}."
