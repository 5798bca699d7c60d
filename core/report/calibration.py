"""The report of a calibration. It judges the model by its cross-validated errors."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from ..calibration.cross_validation import FOLDS
from ..evidence.fit import BOARDING, COUNT, LOT, SHARE, errors_of, share_error_of
from ..evidence.shares import MODES
from ..settings import NESTS
from . import page
from .elasticities import elasticity_finding, elasticity_section
from .fit import fit_figures, fit_findings, fit_sections
from .formatting import count, listing, number, price
from .markup import Html, bullets, finding, join, key_figures, section, table
from .shares import MAIN_MODES

if TYPE_CHECKING:
    from ..calibration.calibration import Calibration

_MEANINGS = {
    "lot_penalty": "Against lots (s)",
    "no_car_penalty": "Against no car (s)",
    "walk_penalty": "Against walking (s)",
    "mode_spread": "Among modes (s)",
    "lot_spread": "Among lots (s)",
    "no_car_spread": "Transit or walk (s)",
    "lot_size_weight": "Pull of a lot's size",
    "lot_search_time": "In a full lot (s)",
}
_OBSERVED = {
    LOT: "lot counts",
    SHARE: "mode shares",
    BOARDING: "boardings",
    COUNT: "traffic counts",
}
_STAGES = {
    "at_start": "At the start",
    "modelled": "As fitted",
    "cross_validated": "Cross-validated",
}


def calibration_report(result: Calibration, *, title: str = "", note: str = "") -> str:
    """The whole page. `note` stands in a box under the title."""
    inputs, settings, measures = result.inputs, result.settings, result.measures
    unassigned = page.unassigned_text(measures.unassigned_trips, inputs)
    prices = f"a street parking price of {price(settings.parking_price)}"
    findings = [
        *fit_findings(result.judged),
        *_caveats(result),
        _settings_finding(result),
        elasticity_finding(result.elasticities),
    ]
    return page.page(
        result,
        (title.strip() or "The calibrated model, and its errors", prices, note),
        join(
            page.alert(page.unconverged_text(measures), unassigned, *result.doubts),
            key_figures(fit_figures(result.judged)),
            bullets(findings),
        ),
        section("What the fit changed", _settings_table(result), _error_table(result.details)),
        fit_sections(result.details, inputs, settings),
        elasticity_section(result.elasticities),
        section("How the settings were fitted", bullets(_method(result))),
    )


def _caveats(result: Calibration) -> Iterator[Html]:
    if len(result.judged):
        yield finding(
            "These errors are cross-validated:",
            "each observation is forecast by a fit that did not see it.",
        )
    if len(shares := result.lone_shares):
        fitted, unseen = (
            number(100 * (shares[column] - shares["observed"]).abs().max(), 1)
            for column in ("modelled", "cross_validated")
        )
        yield finding(
            f"The shares are met within {fitted} points, but one set cannot test itself.",
            f"A fit that sees no share is off by up to {unseen} points, which is the"
            " cross-validated error below. Shares by district would show how well the model"
            " forecasts.",
        )


def _settings_finding(result: Calibration) -> Html:
    told = [name.upper() for name in result.estimates.index[result.estimates["told"]]]
    untold = [name.upper() for name in result.untold]
    return finding(
        f"The observations determine {count(len(told), 'setting')}" + (":" if told else "."),
        f"{listing(told, len(told))}." * bool(told),
        f" They could not tell {listing(untold, len(untold))}."
        " There the model rests on the starting values." * bool(untold),
    )


def _settings_table(result: Calibration) -> Html:
    rows = result.estimates

    def cells(column: str) -> list[str]:
        return [
            number(value, 2 if name == "lot_size_weight" else 0)
            for name, value in rows[column].items()
        ]

    def verdict(name: str) -> str:
        row = rows.loc[name]
        if row["idle"]:
            return "Not in this model"
        is_nest = name in NESTS
        if row["fitted"] and not row["told"]:
            return "Moved, hardly told"
        if not row["told"]:
            return "Could not be told"
        limit = rows["value"]["mode_spread"] if is_nest else math.nan if "penalty" in name else 0.0
        return "Fitted" + ", at its limit" * bool(row["value"] == limit)

    return table(
        "Settings",
        {
            "Setting": rows.index.str.upper(),
            "Meaning": [_MEANINGS[name] for name in rows.index],
            "Verdict": map(verdict, rows.index),
            "Start": cells("start"),
            "Calibrated": cells("value"),
            "Standard error": cells("error"),
        },
        "The standard errors take the model, the fixed costs and the settings that were not fitted"
        " as right, so the true uncertainty is greater. The spreads are the logit's scales. None"
        " can exceed MODE_SPREAD, and NO_CAR_SPREAD follows it unless it is fitted itself.",
        *dict.fromkeys(rows["idle"]),
        text_columns=3,
    )


def _error_table(fit: pd.DataFrame) -> Html:
    rows = {
        f"{name.capitalize()}, RMSE": [errors_of(fit, kind, column).rmse for column in _STAGES]
        for kind, name in _OBSERVED.items()
        if kind != SHARE
    }
    for mode in MODES:
        label = f"Share who {MAIN_MODES[f'{mode}_share'][0].lower()}, points"
        rows[label] = [100 * share_error_of(fit, mode, column) for column in _STAGES]
    rows = {label: errors for label, errors in rows.items() if not math.isnan(errors[1])}
    columns = {
        stage: [number(errors[n], 1) for errors in rows.values()]
        for n, stage in enumerate(_STAGES.values())
    }
    return table(
        "Errors before and after",
        {"Observation": rows, **columns},
        "Expect the cross-validated error where nobody counted. If it is above the error at the"
        " start, the fit has gained nothing there, unless the starting values came from these same"
        " observations.",
    )


def _method(result: Calibration) -> Iterator[str]:
    fitted = [_OBSERVED[kind] for kind in result.fitted_kinds]
    others = [
        _OBSERVED[kind]
        for kind in result.details["kind"].unique()
        if kind not in result.fitted_kinds
    ]
    yield (
        f"The settings were fitted to the {listing(fitted)}, each held towards its start. No lot,"
        " line or district has a constant of its own."
    )
    if others:
        yield (
            f"The {listing(others)} were not fitted, as they usually hold travellers whom the"
            " demand lacks. So they are an independent check."
        )
    if result.full_lots:
        yield (
            f"{count(result.full_lots, 'counted lot')} had no room left. Such a count shows only"
            " that demand is at least that high, and was fitted so."
        )
    yield (
        f"The fit took {count(result.rounds, 'round')}. Each solved an equilibrium, and then fitted"
        " the choice of mode and lot while roads, lines and kerbs kept those costs. The modelled"
        " values come from one more equilibrium, with the calibrated settings."
    )
    if result.sampled_pairs:
        yield (
            f"The demand is large, so the fit followed a sample of {number(result.sampled_pairs)}"
            " origin-destination pairs, scaled to each equilibrium. The equilibria had all pairs."
        )
    yield (
        f"For cross-validation the observations were dealt into at most {FOLDS} folds, with each"
        " district's shares together. The whole fit, and each rule that needs no model, was"
        " repeated without each fold in turn. Those fits kept the last round's costs of roads,"
        " lines and kerbs, which all observations helped to set."
    )
