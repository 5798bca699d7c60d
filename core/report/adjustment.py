"""The report of a matrix that was adjusted to traffic counts."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..arrays import totals
from . import charts, page, style
from .fit import fit_sections
from .formatting import (
    count,
    listing,
    moves,
    number,
    percent,
    signed,
    whole,
)
from .language import in_its_language, phrase, tr
from .markup import Html, bullets, finding, join, key_figures, section, table, tag
from .names import zone_labels
from .street_prices import street_prices

if TYPE_CHECKING:
    from ..adjustment.run import Adjustment

_SAME = 0.02  # errors that differ by less than this share are called alike
_FEW_SITES = 20
_BANDS, _COVERED = 10, 0.99  # at most so many bands of length cover this share of the trips
_MOST_ZONES = 10
_FACTORS = {
    phrase("Under half"): 0.5,
    phrase("Half to 80%"): 0.8,
    phrase("80% to 125%"): 1.25,
    phrase("125% to double"): 2.0,
    phrase("Over double"): np.inf,
}
_TERMS = {
    "overall": phrase("the whole matrix"),
    "length": phrase("trip length"),
    "zones": phrase("each origin and destination"),
    "both_ways": phrase("each pair of zones together with its trips back"),
    "cells": phrase("each pair of zones"),
}


@in_its_language
def adjustment_report(result: Adjustment, *, title: str = "", note: str = "") -> str:
    """The whole page. `note` stands in a box under the title."""
    inputs, settings, measures = result.inputs, result.settings, result.measures
    unassigned = page.unassigned_text(result.base.unassigned_trips, inputs)
    prices = street_prices(inputs, [settings.parking_price])
    figures = (
        (percent(result.cross_validated_rmse_percent / 100), tr("cross-validated RMSE")),
        (percent(result.unadjusted_rmse_percent / 100), tr("RMSE of the unadjusted matrix")),
        (_change(result.unadjusted_trips, result.adjusted_trips), tr("trips")),
        (_change(*_mean_lengths(result.cells)), tr("mean trip length")),
    )
    return page.page(
        result,
        (title.strip() or tr("The demand, adjusted to traffic counts"), prices, note),
        join(
            page.alert(page.unconverged_text(measures), unassigned),
            key_figures(figures),
            bullets([_error_finding(result), _fitted_finding(result), _change_finding(result)]),
        ),
        section(
            tr("How the matrix changed"),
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
            tr("One counting site cannot test the adjustment."),
            tr(
                "Without it the matrix stays as it was, so the cross-validated error is the"
                " unadjusted matrix's."
            ),
        )
    is_better, is_worse = after < (1 - _SAME) * before, after > (1 + _SAME) * before + 0.05
    headline = tr(
        "On counts that it has not seen, the adjusted matrix does about as well as the old one."
    )
    if is_better:
        headline = tr(
            "On counts that it has not seen, the adjusted matrix does better than the old one."
        )
    elif is_worse:
        headline = tr(
            "On counts that it has not seen, the adjusted matrix does worse than the old one."
        )
    return finding(
        headline,
        tr(
            "There are {counts} at {sites}.",
            counts=count(len(result.fit), "count"),
            sites=count(result.sites, "site"),
        ),
        moves(
            "The root mean square error (RMSE) rises from {before} to {after} of the mean count.",
            "The root mean square error (RMSE) falls from {before} to {after} of the mean count.",
            "The root mean square error (RMSE) stays at {after} of the mean count.",
            percent,
            before / 100,
            after / 100,
        ),
        tr("Expect about that on roads like these that were not counted."),
        tr("So few sites make it a rough figure.") * (result.sites < _FEW_SITES),
    )


def _fitted_finding(result: Adjustment) -> Html:
    return finding(
        tr(
            "At the counts that it was fitted to, the error is {share}.",
            share=percent(result.count_rmse_percent / 100),
        ),
        tr(
            "That flatters it, since a matrix can be bent to fit almost any counts. What is left"
            " may come from the counts themselves, or from the streets' speeds and capacities."
        ),
    )


def _change_finding(result: Adjustment) -> Html:
    cells, trips = result.cells, (result.unadjusted_trips, result.adjusted_trips)
    before, after = _mean_lengths(cells)
    shares = cells[["before", "after"]] / cells[["before", "after"]].sum()
    moved = (shares["after"] - shares["before"]).abs().sum() / 2
    return finding(
        moves(
            "The number of trips rises from {before} to {after}.",
            "The number of trips falls from {before} to {after}.",
            "The number of trips stays at {after}.",
            whole,
            *trips,
        ),
        moves(
            "Their mean length rises from {before} to {after}.",
            "Their mean length falls from {before} to {after}.",
            "Their mean length stays at {after}.",
            lambda length: f"{number(length, 1)} {result.length_unit}",
            before,
            after,
        ),
        tr(
            "Apart from the change in the total, {share} of the trips moved to other pairs of"
            " zones. Compare the lengths with a survey: counts cannot tell one long trip from two"
            " short ones.",
            share=percent(moved),
        ),
    )


def _totals_table(result: Adjustment) -> Html:
    runs, trips = (result.base, result.measures), (result.unadjusted_trips, result.adjusted_trips)
    rows = {
        tr("Trips"): (trips, 0),
        tr("Mean trip length ({unit})", unit=result.length_unit): (_mean_lengths(result.cells), 2),
        tr("Vehicle-km"): ([run.vehicle_km for run in runs], 0),
        tr("Cars in lots"): ([run.lot_use["cars"].sum() for run in runs], 0),
        tr("Vehicles at the counts"): (result.fit[["unadjusted", "modelled"]].sum().tolist(), 0),
    }
    rows = {label: row for label, row in rows.items() if any(row[0])}
    fixed = result.unadjusted_trips - result.cells["before"].sum()
    columns = {
        "": rows,
        tr("Unadjusted"): [number(values[0], decimals) for values, decimals in rows.values()],
        tr("Adjusted"): [number(values[1], decimals) for values, decimals in rows.values()],
        tr("Change"): [_change(*values) for values, _ in rows.values()],
    }
    return table(
        tr("Totals"),
        columns,
        tr(
            "The counts add up to {vehicles}.",
            vehicles=count(result.fit["observed"].sum(), "vehicle"),
        ),
        tr("Each pair of zones keeps the length of its unadjusted routes."),
        tr(
            "Counts say nothing of the {trips} within a zone, without a path or in rows without a"
            " car, so those are unchanged.",
            trips=count(fixed, "trip"),
        )
        * bool(fixed > 1e-9 * result.unadjusted_trips),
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
            ("before", tr("Unadjusted"), style.OTHER),
            ("after", tr("Adjusted"), style.CAR),
        )
    ]
    return charts.lines(
        tr("Trip lengths"),
        np.round(width * np.arange(1, band.max() + 2), 6),
        series,
        tr("Upper end of the band ({unit})", unit=result.length_unit),
        tr("Share of trips (%)"),
        tr("The last band also holds all longer trips."),
    )


def _factor_table(cells: pd.DataFrame) -> Html:
    band = np.searchsorted(list(_FACTORS.values()), cells["after"] / cells["before"])
    trips = totals(band, cells["before"].to_numpy(), len(_FACTORS))
    columns = {
        tr("Factor"): map(tr, _FACTORS),
        tr("Pairs of zones"): map(number, np.bincount(band, minlength=len(_FACTORS))),
        tr("Of the trips before"): map(percent, trips / trips.sum()),
    }
    return table(tr("By how much the trips were multiplied"), columns)


def _zone_table(result: Adjustment) -> Html:
    cells, zones = result.cells, list(zone_labels(result.inputs).values())
    sent, received = (
        [totals(cells[end], cells[when], len(zones)) for when in ("before", "after")]
        for end in ("origin", "destination")
    )
    change = np.abs(sent[1] - sent[0]) + np.abs(received[1] - received[0])
    shown = np.argsort(-change, kind="stable")[: min(_MOST_ZONES, np.count_nonzero(change))]
    columns = {tr("Zone"): [zones[row] for row in shown]}
    for trips, changed, (before, after) in (
        (tr("Trips leaving, unadjusted"), tr("Change in those leaving"), sent),
        (tr("Trips arriving, unadjusted"), tr("Change in those arriving"), received),
    ):
        columns[trips] = [whole(each) for each in before[shown]]
        columns[changed] = [signed(each, 0) for each in (after - before)[shown]]
    return table(tr("The zones that changed most"), columns)


def _method(result: Adjustment) -> Html:
    used = [tr(words) for kind, words in _TERMS.items() if getattr(result.variance, kind)]
    return section(
        tr("Method"),
        tag(
            "p",
            tr(
                "The trips were multiplied by factors for {terms}, each held towards 1. No pair of"
                " zones was added. Which factors to use, and how closely to follow the counts, was"
                " chosen by how well each site was forecast from the others.",
                terms=listing(used),
            ),
        ),
        tag(
            "p",
            tr(
                "To cross-validate, the sites were dealt into {folds}. The whole adjustment, with"
                " that choice and its equilibria, was repeated without each fold, and then"
                " forecast it. Both directions of a road are one site, as are counts with no"
                " junction between them, so that none gives another away.",
                folds=count(result.folds, "fold"),
            ),
        ),
    )
