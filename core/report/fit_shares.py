"""Modelled mode shares beside the observed ones."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..evidence.fit import SHARE, share_error_of, share_rows
from ..inputs.tables import Inputs
from ..settings import MAIN_MODES
from . import charts, page
from .formatting import BLANK, count, number, signed, whole
from .language import tr
from .markup import Html, finding, section, table
from .miss_map import miss_map
from .shares import main_modes

_MOST_DISTRICTS = 25  # rows; more would not fit on a printed page


def judged(fit: pd.DataFrame) -> str:
    """The column of a `fit_table` by which the model is judged."""
    return "cross_validated" if "cross_validated" in fit else "modelled"


def _points(share: float) -> str:
    return number(100 * share, 1)


def _compared(fit: pd.DataFrame, column: str) -> dict[str, pd.DataFrame]:
    """The `share_rows` of each mode that has any with a value in this column."""
    rows = {mode: share_rows(fit, mode).dropna(subset=[column]) for mode in MAIN_MODES}
    return {mode: each for mode, each in rows.items() if len(each)}


def share_figures(fit: pd.DataFrame) -> Iterator[tuple[str, str]]:
    column = judged(fit)
    if not math.isnan(error := share_error_of(fit, "drive", column)):
        yield (
            tr("{points} points", points=_points(error)),
            tr("error of the drive share")
            if column == "modelled"
            else tr("cross-validated error of the drive share"),
        )


def share_finding(fit: pd.DataFrame) -> Html:
    column = judged(fit)
    for mode, rows in _compared(fit, column).items():
        share, points = share_name(mode), _points(share_error_of(fit, mode, column))
        headline = tr(
            "The model misses {the_share} by {points} points.", the_share=share, points=points
        )
        if column == "cross_validated":
            headline = tr(
                "The model, cross-validated, misses {the_share} by {points} points.",
                the_share=share,
                points=points,
            )
        worst = rows.iloc[np.argmax((rows[column] - rows["observed"]).abs().to_numpy())]
        modelled, observed = (f"{_points(worst[name])}%" for name in (column, "observed"))
        if len(rows) == 1:
            return finding(
                headline,
                tr(
                    "It has {modelled} against {observed} observed.",
                    modelled=modelled,
                    observed=observed,
                ),
            )
        return finding(
            headline,
            tr(
                "That is the average over {districts}, weighted by trips.",
                districts=count(len(rows), "district"),
            ),
            tr(
                "One share for all districts would miss by {points}.",
                points=_points(share_error_of(fit, mode, "baseline")),
            ),
            tr(
                "The largest miss is in {district}: {modelled} against {observed} observed.",
                district=worst["district"],
                modelled=modelled,
                observed=observed,
            ),
        )
    return Html()


def share_name(mode: str) -> str:
    return {
        "drive": tr("the share who drive"),
        "park_and_ride": tr("the share who park and ride"),
        "transit": tr("the share who ride transit"),
        "walk": tr("the share who walk"),
    }[mode]


def _look(mode: str) -> tuple[str, str]:
    return main_modes()[f"{mode}_share"]


def share_section(fit: pd.DataFrame, inputs: Inputs) -> Html:
    column = judged(fit) if _compared(fit, judged(fit)) else "modelled"
    compared = _compared(fit, column)
    dots = {
        mode: (100 * rows["observed"], charts.Series(*_look(mode), 100 * rows[column]))
        for mode, rows in compared.items()
    }
    # Beside the drive share, the others would crowd into a corner.
    plots = {tr("Driving"): [dots.pop("drive")] if "drive" in dots else []}
    plots[tr("Other modes")] = list(dots.values())
    if column == "cross_validated":
        plots = {tr("{modes}, cross-validated", modes=name): each for name, each in plots.items()}
    shares = fit[fit["kind"] == SHARE]
    places = _places(shares, column)
    return section(
        tr("Mode shares"),
        _error_table(fit, compared),
        charts.pair(*(charts.scatter(name, plots[name], tr("% of trips")) for name in plots)),
        miss_map(
            tr("Where the drive share is missed, at the centre of each district's destinations"),
            places,
            inputs,
            lambda miss: tr("{points} points", points=_points(miss)),
        ),
        _district_table(shares, places, column),
    )


def _error_table(fit: pd.DataFrame, compared: dict[str, pd.DataFrame]) -> Html:
    def overall(column: str) -> list[str]:
        means = (np.average(rows[column], weights=rows["trips"]) for rows in compared.values())
        return [f"{_points(mean)}%" for mean in means]

    errors = {tr("Model"): "modelled"}
    if "cross_validated" in fit:
        errors = {tr("Cross-validated"): "cross_validated", tr("As fitted"): "modelled"}
    has_districts = any(len(rows) > 1 for rows in compared.values())
    if has_districts:
        errors[tr("One share for all")] = "baseline"
    columns = {
        tr("Main mode"): [_look(mode)[0] for mode in compared],
        tr("Observed"): overall("observed"),
        tr("Modelled"): overall("modelled"),
        **{
            label: [_points(share_error_of(fit, mode, column)) for mode in compared]
            for label, column in errors.items()
        },
    }
    return table(
        tr("Errors"),
        columns,
        tr(
            "Districts are weighted by their trips. The last column is the error of giving every"
            " district the observed share of them all, which needs no model."
        )
        * has_districts,
        tr("Modelled shares leave out the trips within one zone, and those with no path."),
        over=(tr("Mean error in points"), len(errors)),
    )


def _places(shares: pd.DataFrame, column: str) -> pd.DataFrame:
    """A row for each district, or for all trips, with the `miss` of its drive share."""
    miss = (shares[column] - shares["observed"]).where(shares["mode"] == "drive")
    rows = shares.assign(miss=miss, label=shares["district"].fillna(tr("All trips")))
    rows = rows.iloc[np.argsort(-miss.abs().fillna(-1.0).to_numpy(), kind="stable")]
    rows = rows.drop_duplicates("label")
    rank = np.arange(1, len(rows) + 1)
    return rows.assign(number=rank * (rank <= _MOST_DISTRICTS))


def _district_table(shares: pd.DataFrame, places: pd.DataFrame, column: str) -> Html:
    if places["district"].isna().all():
        return Html()
    shown = places.head(_MOST_DISTRICTS)
    cells = {
        (district, mode): f"{_points(observed)} ({signed(100 * (value - observed), 1)})"
        for district, mode, observed, value in zip(
            shares["district"], shares["mode"], shares["observed"], shares[column]
        )
    }
    columns = {
        "#": shown["number"],
        tr("District"): shown["label"],
        tr("Trips"): map(whole, shown["trips"]),
        **{
            _look(mode)[0]: [cells.get((each, mode), BLANK) for each in shown["district"]]
            for mode in MAIN_MODES
        },
    }
    return table(
        tr("Each district of destination"),
        columns,
        page.left_out(len(shown), len(places), "FIT"),
        text_columns=2,
        over=(tr("Observed share in per cent (and the miss)"), len(MAIN_MODES)),
    )
