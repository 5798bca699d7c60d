"""The report of a matrix that was adjusted to traffic counts."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..arrays import totals
from . import charts, page, style
from .fit import fit_sections
from .formatting import count, listing, moves, number, percent, price, signed
from .markup import Html, bullets, finding, join, key_figures, section, table, tag

if TYPE_CHECKING:
    from ..adjustment.run import Adjustment

_SAME = 0.02  # errors that differ by less than this share are called alike
_FEW_SITES = 20
_BANDS, _COVERED = 10, 0.99  # at most so many bands of length cover this share of the trips
_MOST_ZONES = 10
_FACTORS = {
    "Under half": 0.5,
    "Half to 0.8": 0.8,
    "0.8 to 1.25": 1.25,
    "1.25 to double": 2.0,
    "Over double": np.inf,
}
_TERMS = {
    "overall": "the whole matrix",
    "length": "trip length",
    "zones": "each origin and destination",
    "both_ways": "each pair of zones together with its trips back",
    "cells": "each pair of zones",
}


def adjustment_report(result: Adjustment, *, title: str = "", note: str = "") -> str:
    """The whole page. `note` stands in a box under the title."""
    inputs, settings, measures = result.inputs, result.settings, result.measures
    unassigned = page.unassigned_text(result.base.unassigned_trips, inputs)
    prices = f"a street parking price of {price(settings.parking_price)}"
    figures = (
        (percent(result.cross_validated_rmse_percent / 100), "cross-validated RMSE"),
        (percent(result.unadjusted_rmse_percent / 100), "RMSE of the unadjusted matrix"),
        (_change(result.unadjusted_trips, result.adjusted_trips), "trips"),
        (_change(*_mean_lengths(result.cells)), "mean trip length"),
    )
    return page.page(
        result,
        (title.strip() or "The demand, adjusted to traffic counts", prices, note),
        join(
            page.alert(page.unconverged_text(measures), unassigned),
            key_figures(figures),
            bullets([_error_finding(result), _fitted_finding(result), _change_finding(result)]),
        ),
        section(
            "How the matrix changed",
            _totals_table(result),
            charts.pair(_length_chart(result), _factor_table(result.cells)),
            _zone_table(result),
        ),
        fit_sections(result.details, inputs, settings),
        _method(result),
    )


def _change(before: float, after: float) -> str:
    return f"{signed(100 * (after / before - 1), 1)}%" if before > 0 else number(np.nan)


def _mean_lengths(cells: pd.DataFrame) -> list[float]:
    return [np.average(cells["length"], weights=cells[when]) for when in ("before", "after")]


def _error_finding(result: Adjustment) -> Html:
    after, before = result.cross_validated_rmse_percent, result.unadjusted_rmse_percent
    if result.sites == 1:
        return finding(
            "One counting site cannot test the adjustment.",
            "Without it the matrix stays as it was, so the cross-validated error is the unadjusted"
            " matrix's.",
        )
    is_better, is_worse = after < (1 - _SAME) * before, after > (1 + _SAME) * before + 0.05
    verdict = "better than" if is_better else "worse than" if is_worse else "about as well as"
    return finding(
        f"The adjusted matrix forecasts counts that it has not seen {verdict} the unadjusted one.",
        f"Over {count(len(result.fit), 'count')} at {count(result.sites, 'site')}, the root mean"
        f" square error (RMSE) {moves(percent(before / 100), percent(after / 100), after > before)}"
        " of the mean count. Expect about that on roads like these that were not counted.",
        " So few sites make it a rough figure." * (result.sites < _FEW_SITES),
    )


def _fitted_finding(result: Adjustment) -> Html:
    return finding(
        f"At the counts that it was fitted to, the error is"
        f" {percent(result.count_rmse_percent / 100)}.",
        "That flatters it, since a matrix can be bent to fit almost any counts. What is left may"
        " come from the counts themselves, or from the streets' speeds and capacities.",
    )


def _change_finding(result: Adjustment) -> Html:
    cells, trips = result.cells, (result.unadjusted_trips, result.adjusted_trips)
    before, after = _mean_lengths(cells)
    lengths = (f"{number(each, 1)} {result.length_unit}" for each in (before, after))
    shares = cells[["before", "after"]] / cells[["before", "after"]].sum()
    moved = (shares["after"] - shares["before"]).abs().sum() / 2
    return finding(
        f"The number of trips {moves(number(trips[0]), number(trips[1]), trips[1] > trips[0])}.",
        f"Their mean length {moves(next(lengths), next(lengths), after > before)}. Apart from the"
        f" change in the total, {percent(moved)} of the trips moved to other pairs of zones."
        " Compare the lengths with a survey: counts cannot tell one long trip from two short ones.",
    )


def _totals_table(result: Adjustment) -> Html:
    runs, trips = (result.base, result.measures), (result.unadjusted_trips, result.adjusted_trips)
    rows = {
        "Trips": (trips, 0),
        f"Mean trip length ({result.length_unit})": (_mean_lengths(result.cells), 2),
        "Vehicle-km": ([run.vehicle_km for run in runs], 0),
        "Cars in lots": ([run.lot_use["cars"].sum() for run in runs], 0),
        "Vehicles at the counts": (result.fit[["unadjusted", "modelled"]].sum().tolist(), 0),
    }
    rows = {label: row for label, row in rows.items() if any(row[0])}
    fixed = result.unadjusted_trips - result.cells["before"].sum()
    columns = {
        "": rows,
        "Unadjusted": [number(values[0], decimals) for values, decimals in rows.values()],
        "Adjusted": [number(values[1], decimals) for values, decimals in rows.values()],
        "Change": [_change(*values) for values, _ in rows.values()],
    }
    return table(
        "Totals",
        columns,
        f"The counts add up to {count(result.fit['observed'].sum(), 'vehicle')}.",
        "Each pair of zones keeps the length of its unadjusted routes.",
        f"Counts say nothing of the {count(fixed, 'trip')} within a zone, without a path or in rows"
        " without a car, so those are unchanged." * bool(fixed > 1e-9 * result.unadjusted_trips),
    )


def _length_chart(result: Adjustment) -> Html:
    cells = result.cells.sort_values("length")
    length, trips = cells["length"].to_numpy(), cells["before"].to_numpy()
    top = length[np.searchsorted(np.cumsum(trips), _COVERED * trips.sum())]
    if not top > length[0]:
        return Html()
    widths = 10 ** np.floor(np.log10(top / _BANDS)) * np.array([1, 2, 2.5, 5, 10])
    width = widths[np.searchsorted(widths, top / _BANDS)]
    band = np.minimum(length // width, top // width).astype(np.int64)
    series = [
        charts.Series(label, colour, 100 * np.bincount(band, cells[when]) / cells[when].sum())
        for when, label, colour in (
            ("before", "Unadjusted", style.OTHER),
            ("after", "Adjusted", style.CAR),
        )
    ]
    return charts.lines(
        "Trip lengths",
        np.round(width * np.arange(1, band.max() + 2), 6),
        series,
        f"Upper end of the band ({result.length_unit})",
        "Share of trips (%)",
        "The last band also holds all longer trips.",
    )


def _factor_table(cells: pd.DataFrame) -> Html:
    band = np.searchsorted(list(_FACTORS.values()), cells["after"] / cells["before"])
    trips = totals(band, cells["before"].to_numpy(), len(_FACTORS))
    columns = {
        "Factor": _FACTORS,
        "Pairs of zones": map(number, np.bincount(band, minlength=len(_FACTORS))),
        "Of the trips before": map(percent, trips / trips.sum()),
    }
    return table("By how much the trips were multiplied", columns)


def _zone_table(result: Adjustment) -> Html:
    cells, zones = result.cells, result.inputs.zones["zone_id"].to_numpy(object)
    sent, received = (
        [totals(cells[end], cells[when], len(zones)) for when in ("before", "after")]
        for end in ("origin", "destination")
    )
    change = np.abs(sent[1] - sent[0]) + np.abs(received[1] - received[0])
    shown = np.argsort(-change, kind="stable")[: min(_MOST_ZONES, np.count_nonzero(change))]
    columns = {"Zone": list(zones[shown])}
    for verb, (before, after) in (("leaving", sent), ("arriving", received)):
        columns[f"Trips {verb}, unadjusted"] = [number(each) for each in before[shown]]
        columns[f"Change in those {verb}"] = [signed(each) for each in (after - before)[shown]]
    return table("The zones that changed most", columns)


def _method(result: Adjustment) -> Html:
    used = [words for kind, words in _TERMS.items() if getattr(result.variance, kind)]
    return section(
        "Method",
        tag(
            "p",
            f"The trips were multiplied by factors for {listing(used)}, each held towards 1. No"
            " pair of zones was added. Which factors to use, and how closely to follow the counts,"
            " was chosen by how well each site was forecast from the others.",
        ),
        tag(
            "p",
            f"To cross-validate, the sites were dealt into {count(result.folds, 'fold')}. The whole"
            " adjustment, with that choice and its equilibria, was repeated without each fold, and"
            " then forecast it. Both directions of a road are one site, as are counts with no"
            " junction between them, so that none gives another away.",
        ),
    )
