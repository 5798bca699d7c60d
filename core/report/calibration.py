"""The report of a calibration. It judges the model by its cross-validated errors."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from ..calibration.cross_validation import FOLDS
from ..evidence.fit import BOARDING, COUNT, LOT, SHARE, errors_of, share_error_of
from ..settings import MAIN_MODES, NESTS
from . import page
from .elasticities import elasticity_finding, elasticity_section
from .fit import fit_figures, fit_findings, fit_sections
from .fit_shares import share_name
from .formatting import BLANK, count, counted, listing, number, retold, whole
from .language import in_its_language, phrase, plural, tr
from .markup import Html, bullets, finding, join, key_figures, section, table, tag
from .street_prices import street_prices

if TYPE_CHECKING:
    from ..calibration.calibration import Calibration

_MEANINGS = {
    "lot_penalty": phrase("Reluctance to use a lot (min)"),
    "no_car_penalty": phrase("Reluctance to leave the car at home (min)"),
    "walk_penalty": phrase("Reluctance to walk all the way (min)"),
    "mode_spread": phrase("Spread of the choice of mode (min)"),
    "lot_spread": phrase("Spread of the choice of lot (min)"),
    "no_car_spread": phrase("Spread of the choice to ride or walk (min)"),
    "lot_size_weight": phrase("Pull of a lot's size"),
    "lot_search_time": phrase("Search in a full lot (min)"),
}
_OBSERVED = {
    LOT: phrase("lot counts"),
    SHARE: phrase("mode shares"),
    BOARDING: phrase("boardings"),
    COUNT: phrase("traffic counts"),
}
_STAGES = {
    "at_start": phrase("At the start"),
    "modelled": phrase("As fitted"),
    "cross_validated": phrase("Cross-validated"),
}


@in_its_language
def calibration_report(result: Calibration, *, title: str = "", note: str = "") -> str:
    """The whole page. `note` stands in a box under the title."""
    inputs, settings, measures = result.inputs, result.settings, result.measures
    unassigned = page.unassigned_text(measures.unassigned_trips, inputs)
    prices = street_prices(inputs, [settings.parking_price])
    findings = [
        *fit_findings(result.judged),
        *_caveats(result),
        _settings_finding(result),
        elasticity_finding(result.elasticities),
    ]
    return page.page(
        result,
        (title.strip() or tr("The calibrated model, and its errors"), prices, note),
        join(
            page.alert(page.unconverged_text(measures), unassigned, *result.doubts),
            key_figures(fit_figures(result.judged)),
            bullets(findings),
        ),
        section(tr("What the fit changed"), _settings_table(result), _error_table(result.details)),
        fit_sections(result.details, inputs, settings),
        elasticity_section(result.elasticities),
        section(tr("How the settings were fitted"), bullets(_method(result))),
    )


def _caveats(result: Calibration) -> Iterator[Html]:
    if len(result.judged):
        yield finding(
            tr("These errors are cross-validated."),
            tr("Each observation is forecast by a fit that did not see it."),
        )
    if len(shares := result.lone_shares):
        fitted, unseen = (
            number(100 * (shares[column] - shares["observed"]).abs().max(), 1)
            for column in ("modelled", "cross_validated")
        )
        yield finding(
            tr(
                "The shares are met within {fitted} points, but one set cannot test itself.",
                fitted=fitted,
            ),
            tr(
                "A fit that sees no share is off by up to {unseen} points, which is the"
                " cross-validated error below. Shares by district would show how well the model"
                " forecasts.",
                unseen=unseen,
            ),
        )


def _settings_finding(result: Calibration) -> Html:
    told = [name.upper() for name in result.estimates.index[result.estimates["told"]]]
    untold = [name.upper() for name in result.untold]
    return finding(
        counted(
            "The observations determine {n} setting.",
            "The observations determine {n} settings.",
            len(told),
        ),
        plural(
            "It is {settings}.",
            "They are {settings}.",
            len(told),
            settings=listing(told, len(told)),
        )
        * bool(told),
        tr(
            "They could not tell {settings}. There the model rests on the starting values.",
            settings=listing(untold, len(untold)),
        )
        * bool(untold),
    )


def _settings_table(result: Calibration) -> Html:
    rows = result.estimates

    def cells(column: str) -> list[str]:
        return [
            number(value, 2) if name == "lot_size_weight" else number(value / 60, 1)
            for name, value in rows[column].items()
        ]

    def verdict(name: str) -> str:
        row = rows.loc[name]
        if row["idle"]:
            return tr("Not in this model")
        is_nest = name in NESTS
        if row["fitted"] and not row["told"]:
            return tr("Moved, but uncertain")
        if not row["told"]:
            return tr("Could not be told")
        limit = rows["value"]["mode_spread"] if is_nest else math.nan if "penalty" in name else 0.0
        return tr("Fitted, at its limit") if row["value"] == limit else tr("Fitted")

    return table(
        tr("Settings"),
        {
            tr("Setting"): [
                join(tr(_MEANINGS[name]), " ", tag("code", name.upper())) for name in rows.index
            ],
            tr("Verdict"): map(verdict, rows.index),
            tr("Start"): cells("start"),
            tr("Calibrated"): cells("value"),
            tr("Standard error"): cells("error"),
        },
        tr(
            "The standard errors take the model, the fixed costs and the settings that were not"
            " fitted as right, so the true uncertainty is greater. The spreads are the logit's"
            " scales. None can exceed MODE_SPREAD, and NO_CAR_SPREAD follows it unless it is"
            " fitted itself."
        ),
        tr("The output CALIBRATED has the times in seconds."),
        *dict.fromkeys(map(retold, rows["idle"])),
        text_columns=2,
    )


def _error_table(fit: pd.DataFrame) -> Html:
    rows = {
        tr("RMSE of the {observations}", observations=tr(name)): [
            whole(errors_of(fit, kind, column).rmse) for column in _STAGES
        ]
        for kind, name in _OBSERVED.items()
        if kind != SHARE
    }
    for mode in MAIN_MODES:
        label = tr("Error in {the_share}, in points", the_share=share_name(mode))
        rows[label] = [number(100 * share_error_of(fit, mode, column), 1) for column in _STAGES]
    rows = {label: errors for label, errors in rows.items() if errors[1] != BLANK}
    columns = dict(zip(map(tr, _STAGES.values()), zip(*rows.values())))
    return table(
        tr("Errors before and after"),
        {tr("Observation"): rows, **columns},
        tr(
            "Expect the cross-validated error where nobody counted. If it is above the error at"
            " the start, the fit has gained nothing there, unless the starting values came from"
            " these same observations."
        ),
    )


def _method(result: Calibration) -> Iterator[str]:
    fitted = [tr(_OBSERVED[kind]) for kind in result.fitted_kinds]
    others = [
        tr(_OBSERVED[kind])
        for kind in result.details["kind"].unique()
        if kind not in result.fitted_kinds
    ]
    yield (
        tr(
            "The settings were fitted to the {observations}, each held towards its start. No lot,"
            " line or district has a constant of its own.",
            observations=listing(fitted),
        )
    )
    if others:
        yield (
            tr(
                "The {observations} were not fitted, as they usually hold travellers whom the"
                " demand lacks. So they are an independent check.",
                observations=listing(others),
            )
        )
    if result.full_lots:
        yield (
            tr(
                "Of those counted, {lots} had no room left. Such a count shows only that demand is"
                " at least that high, and was fitted so.",
                lots=count(result.full_lots, "lot"),
            )
        )
    yield (
        tr(
            "The fit took {rounds}. Each solved an equilibrium, and then fitted the choice of mode"
            " and lot while roads, lines and kerbs kept those costs. The modelled values come from"
            " one more equilibrium, with the calibrated settings.",
            rounds=count(result.rounds, "round"),
        )
    )
    if result.sampled_pairs:
        yield (
            tr(
                "The demand is large, so the fit followed a sample of {number} origin-destination"
                " pairs, scaled to each equilibrium. The equilibria had all pairs.",
                number=number(result.sampled_pairs),
            )
        )
    yield (
        tr(
            "For cross-validation the observations were dealt into at most {folds}, with each"
            " district's shares together. The whole fit, and each rule that needs no model, was"
            " repeated without each fold in turn. Those fits kept the last round's costs of roads,"
            " lines and kerbs, which all observations helped to set.",
            folds=count(FOLDS, "fold"),
        )
    )
