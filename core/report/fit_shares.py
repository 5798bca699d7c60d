"""Modelled mode shares beside the observed ones."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..evidence.fit import SHARE, share_error_of, share_rows
from ..evidence.shares import MODES
from ..inputs.tables import Inputs
from . import charts, page
from .formatting import BLANK, count, number, signed
from .markup import Html, finding, section, table
from .miss_map import miss_map
from .shares import MAIN_MODES

_MOST_DISTRICTS = 25  # rows; more would not fit on a printed page
_LOOKS = {mode: MAIN_MODES[f"{mode}_share"] for mode in MODES}


def judged(fit: pd.DataFrame) -> str:
    """The column of a `fit_table` by which the model is judged."""
    return "cross_validated" if "cross_validated" in fit else "modelled"


def _points(share: float) -> str:
    return number(100 * share, 1)


def _compared(fit: pd.DataFrame, column: str) -> dict[str, pd.DataFrame]:
    """The `share_rows` of each mode that has any with a value in this column."""
    rows = {mode: share_rows(fit, mode).dropna(subset=[column]) for mode in MODES}
    return {mode: each for mode, each in rows.items() if len(each)}


def share_figures(fit: pd.DataFrame) -> Iterator[tuple[str, str]]:
    column = judged(fit)
    if not math.isnan(error := share_error_of(fit, "drive", column)):
        how = "cross-validated " * (column == "cross_validated")
        yield f"{_points(error)} points", f"{how}error of the drive share"


def share_finding(fit: pd.DataFrame) -> Html:
    column = judged(fit)
    for mode, rows in _compared(fit, column).items():
        name, error = _LOOKS[mode][0].lower(), _points(share_error_of(fit, mode, column))
        how = ", cross-validated," * (column == "cross_validated")
        headline = f"The model{how} misses the share who {name} by {error} points"
        worst = rows.iloc[np.argmax((rows[column] - rows["observed"]).abs().to_numpy())]
        sides = f"{_points(worst[column])}% against {_points(worst['observed'])}% observed."
        if len(rows) == 1:
            return finding(f"{headline}:", sides)
        return finding(
            headline,
            f"on average over {count(len(rows), 'district')}, weighted by trips. One share for all"
            f" districts would miss by {_points(share_error_of(fit, mode, 'baseline'))}. The"
            f" largest miss is in {worst['district']}: {sides}",
        )
    return Html()


def share_section(fit: pd.DataFrame, inputs: Inputs) -> Html:
    column = judged(fit) if _compared(fit, judged(fit)) else "modelled"
    compared = _compared(fit, column)
    dots = {
        mode: (100 * rows["observed"], charts.Series(*_LOOKS[mode], 100 * rows[column]))
        for mode, rows in compared.items()
    }
    how = ", cross-validated" * (column == "cross_validated")
    # Beside the drive share, the others would crowd into a corner.
    plots = {"Driving": [dots.pop("drive")] if "drive" in dots else []}
    plots["Other modes"] = list(dots.values())
    shares = fit[fit["kind"] == SHARE]
    places = _places(shares, column)
    return section(
        "Mode shares",
        _error_table(fit, compared),
        charts.pair(*(charts.scatter(name + how, plots[name], "share (%)") for name in plots)),
        miss_map(
            "Where the drive share is missed, at the centre of each district's destinations",
            places,
            inputs,
            lambda miss: f"{_points(miss)} points",
        ),
        _district_table(shares, places, column),
    )


def _error_table(fit: pd.DataFrame, compared: dict[str, pd.DataFrame]) -> Html:
    def overall(column: str) -> list[str]:
        means = (np.average(rows[column], weights=rows["trips"]) for rows in compared.values())
        return [f"{_points(mean)}%" for mean in means]

    errors = {"Model": "modelled"}
    if "cross_validated" in fit:
        errors = {"Cross-validated": "cross_validated", "As fitted": "modelled"}
    has_districts = any(len(rows) > 1 for rows in compared.values())
    if has_districts:
        errors["One share for all"] = "baseline"
    columns = {
        "Main mode": [_LOOKS[mode][0] for mode in compared],
        "Observed": overall("observed"),
        "Modelled": overall("modelled"),
        **{
            label: [_points(share_error_of(fit, mode, column)) for mode in compared]
            for label, column in errors.items()
        },
    }
    return table(
        "Errors",
        columns,
        "Districts are weighted by their trips. The last column is the error of giving every"
        " district the observed share of them all, which needs no model." * has_districts,
        "Modelled shares leave out the trips within one zone, and those with no path.",
        over=("Mean error in points", len(errors)),
    )


def _places(shares: pd.DataFrame, column: str) -> pd.DataFrame:
    """A row for each district, or for all trips, with the `miss` of its drive share."""
    miss = (shares[column] - shares["observed"]).where(shares["mode"] == "drive")
    rows = shares.assign(miss=miss, label=shares["district"].fillna("All trips"))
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
        "": shown["number"],
        "District": shown["label"],
        "Trips": map(number, shown["trips"]),
        **{
            _LOOKS[mode][0]: [cells.get((each, mode), BLANK) for each in shown["district"]]
            for mode in MODES
        },
    }
    return table(
        "Each district of destination",
        columns,
        page.left_out(len(shown), len(places), "districts", "FIT"),
        text_columns=2,
        over=("Observed share in per cent (and the miss)", len(MODES)),
    )
