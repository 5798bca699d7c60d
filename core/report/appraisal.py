"""The report of an appraisal."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..appraisal.change import outcomes
from ..inputs.ids import id_key
from . import appraisal_findings as found
from . import page, scheme
from .appraisal_findings import RECEIPT_LABELS, rounded
from .benefit_map import benefit_map
from .formatting import (
    BLANK,
    count,
    gap,
    money,
    number,
    percent,
    period,
    signed,
    signed_money,
    typed,
    whole,
    with_currency,
)
from .gains import ABOUT_ZERO, within_error
from .language import in_its_language, tr
from .markup import Html, bullets, finding, join, key_figures, section, sentences, table, tag
from .names import zone_labels
from .shares import main_mode_note, main_modes
from .street_prices import street_prices

if TYPE_CHECKING:
    from ..appraisal.run import Appraisal

_MOST_PLACES = 12  # rows of a table of districts or zones


@in_its_language
def appraisal_report(appraisal: Appraisal, *, title: str = "", note: str = "") -> str:
    """The whole page. `note` stands in a box under the title."""
    zones, lots = _summed(appraisal.benefits, "zone_id"), scheme.lot_changes(appraisal)
    zones["label"] = zones.index.map(zone_labels(appraisal.inputs))
    findings = [
        finding(tr("The scheme:"), scheme.description(appraisal)),
        found.travellers(appraisal, zones),
        found.revenue(appraisal),
        found.switches(appraisal),
        found.traffic(appraisal),
        *found.caveats(appraisal),
        found.omissions(appraisal),
    ]
    prices = street_prices(appraisal.inputs, [appraisal.settings.parking_price])
    return page.page(
        appraisal,
        (
            title.strip() or tr("Is the scheme worth it?"),
            tr("Without the scheme: {prices}", prices=prices),
            note,
        ),
        join(
            _alert(appraisal),
            tag("p", found.verdict(appraisal)),
            _key_figures(appraisal),
            bullets(findings),
        ),
        section(tr("Map"), benefit_map(zones, lots[lots["is_edited"]], appraisal.inputs)),
        section(tr("Benefits and costs"), _accounts(appraisal)),
        section(tr("Who gains and who loses"), *_winners(appraisal, zones)),
        section(tr("Who switches"), _shifts(appraisal), scheme.lot_table(lots)),
        section(tr("How the two were compared"), _method(appraisal)),
    )


def _summed(benefits: pd.DataFrame, key: str) -> pd.DataFrame:
    """A row for each value of `key`, from the greatest benefit to the greatest loss."""
    rows = benefits.groupby([id_key(value) for value in benefits[key]], sort=False)
    total = rows[["trips", "benefit", "error"]].sum()
    total["label"], total["geometry"] = (
        total.index,
        benefits["geometry"][rows.head(1).index].to_numpy(),
    )
    total["outcome"] = outcomes(total["benefit"].to_numpy(), total["error"].to_numpy())
    return total.sort_values("benefit", ascending=False, kind="stable")


def _alert(appraisal: Appraisal) -> Html:
    lost, new = appraisal.lost_trips, appraisal.new_trips
    stranded = appraisal.before.demand.trips[~appraisal.compared].sum() - lost - new
    return page.alert(
        tr(
            "The solver missed its target gap of {gap}. All figures are rough.",
            gap=gap(appraisal.settings.gap),
        )
        * (not appraisal.converged),
        tr(
            "The scheme leaves no way at all for {trips}. That loss is in none of the figures, so"
            " they flatter the scheme.",
            trips=count(lost, "trip"),
        )
        * (lost > 0),
        tr(
            "The scheme is the only way for {trips}. That gain is in none of the figures.",
            trips=count(new, "trip"),
        )
        * (new > 0),
        page.unassigned_text(round(stranded, 6), appraisal.inputs),
    )


def _key_figures(appraisal: Appraisal) -> Html:
    terms, error = appraisal.terms, appraisal.error

    def yearly(value: float, off: float) -> str:
        return _shown(value, off, terms.periods_per_year)

    figures = [
        (_npv(appraisal), tr("net present value")),
        (yearly(appraisal.user_benefit, error.user_benefit), tr("to travellers, a year")),
        (yearly(appraisal.revenue_change, error.sums[:-1].sum()), tr("in revenue, a year")),
        (
            _shown(appraisal.vehicle_km_change, error.sums[-1], terms.periods_per_year, str),
            tr("vehicle-km a year"),
        ),
    ]
    if not math.isnan(appraisal.bcr):
        ratio = number(appraisal.bcr, 2) if appraisal.significant else ABOUT_ZERO
        figures.insert(1, (ratio, tr("benefit-cost ratio")))
    return key_figures(figures)


def _npv(appraisal: Appraisal) -> str:
    return _shown(appraisal.npv, appraisal.terms.present_value(appraisal.net_benefit_error))


def _shown(
    value: float, error: float, times: float = 1.0, form: Callable[[str], str] = with_currency
) -> str:
    """`times` the value, with its sign, unless the value is within its error."""
    if abs(value) <= error:
        return ABOUT_ZERO if value else "0"
    return "+" * bool(value > 0) + rounded(value * times, form)


def _accounts(appraisal: Appraisal) -> Html:
    terms, change, error = appraisal.terms, appraisal.change, appraisal.error
    receipts = zip(map(tr, RECEIPT_LABELS.values()), change.sums, error.sums, appraisal.base_sums)
    rows = [
        (tr("Travellers' time and money"), change.user_benefit, error.user_benefit),
        *(
            (tr("Revenue of {source}", source=name), value, off)
            for name, value, off, old in receipts
            if value or old
        ),
    ]
    if terms.co2_price:
        rows.append((tr("CO2"), -terms.co2_cost(change.sums[-1]), terms.co2_cost(error.sums[-1])))
    rows.append((tag("b", tr("Net benefit")), appraisal.net_benefit, appraisal.net_benefit_error))
    scales = 1.0, terms.periods_per_year, terms.present_value(1.0)
    cells = [
        (name, *(_shown(value, off, times) for times in scales), rounded(off * scales[-1]))
        for name, value, off in rows
    ]
    if terms.capital_cost:
        cells.append((tr("Building it"), BLANK, BLANK, _shown(-terms.capital_cost, 0), BLANK))
    if terms.yearly_cost:
        running = (_shown(-terms.yearly_cost, 0, times) for times in (1.0, terms.annuity))
        cells.append((tr("Running it"), BLANK, *running, BLANK))
    total = (tag("b", text) for text in (tr("Net present value"), _npv(appraisal)))
    cells.append((next(total), BLANK, BLANK, next(total), cells[len(rows) - 1][-1]))
    headings = (
        "",
        tr("In the period"),
        tr("In a year"),
        tr("Present value"),
        tr("Its solver error"),
    )
    settings = appraisal.settings
    in_part = not settings.return_trips and settings.parking_fee_share != 1
    return table(
        tr("The scheme less the base, in money"),
        dict(zip(headings, zip(*cells))),
        tr(
            "A present value is of {years}, discounted at {rate}% a year. Large figures are"
            " rounded to three digits.",
            years=count(terms.years, "year"),
            rate=typed(100 * terms.discount_rate),
        ),
        tr(
            "Travellers' costs and the revenue both count {share} of each parking fee, the part"
            " that belongs to the way out.",
            share=percent(settings.parking_fee_share),
        )
        * in_part,
        within_error() * any(ABOUT_ZERO in row for row in cells),
    )


def _winners(appraisal: Appraisal, zones: pd.DataFrame) -> list[Html]:
    benefits, tables = appraisal.benefits, []
    in_period = period(appraisal.settings)
    if len(appraisal.inputs.groups) > 1:
        tables.append(
            _benefit_table(
                _summed(benefits, "group"),
                tr("Group"),
                tr("The benefit by group, {in_period}", in_period=in_period),
            )
        )
    if benefits["district"].notna().any():
        tables.append(
            _benefit_table(
                _summed(benefits, "district"),
                tr("District"),
                tr("The benefit by district where trips start, {in_period}", in_period=in_period),
            )
        )
    return [
        *tables,
        _benefit_table(
            zones,
            tr("Zone"),
            tr("The benefit by zone where trips start, {in_period}", in_period=in_period),
        ),
    ]


def _benefit_table(rows: pd.DataFrame, noun: str, caption: str) -> Html:
    size = rows["benefit"].abs().where(rows["outcome"] != "same", 0.0)
    shown = rows[size.rank(method="first", ascending=False) <= _MOST_PLACES]
    if len(shown) < len(rows):  # a choice of rows needs none that has nothing to say
        shown = shown[shown["outcome"] != "same"]
    if shown.empty:
        return Html()
    is_same = shown["outcome"] == "same"
    per_trip = shown["benefit"] / shown["trips"]
    # One number of decimals for the column, which gives its largest value two digits.
    decimals = int(np.clip(1 - np.floor(np.log10(max(per_trip.abs().max(), 1e-9))), 2, 5))
    columns = {
        noun: [name or tr("Others") for name in shown["label"]],
        tr("Trips"): map(whole, shown["trips"]),
        tr("Benefit"): map(_shown, shown["benefit"], shown["error"]),
        tr("For each trip"): per_trip.map(lambda value: signed_money(value, decimals)).mask(
            is_same, ABOUT_ZERO
        ),
    }
    return table(
        caption,
        columns,
        within_error() * bool(is_same.any()),
        tr("Only those most affected are listed.") * (len(shown) < len(rows)),
        page.left_out(len(shown), len(rows), "BENEFITS"),
    )


def _shifts(appraisal: Appraisal) -> Html:
    shifts, error = appraisal.change.shifts, appraisal.error.shifts
    modes, before = [label for label, _ in main_modes().values()], appraisal.base_modes

    def cell(old: int, new: int) -> str:
        if old == new:
            return BLANK
        is_noise = 0.5 <= shifts[old, new] <= error[old, new]
        return ABOUT_ZERO if is_noise else number(shifts[old, new], 0)

    switched = {
        name: [cell(old, new) for old in range(len(modes))] for new, name in enumerate(modes)
    }
    columns = {
        tr("Without the scheme"): modes,
        tr("Travellers"): map(whole, before),
        tr("Net change"): [signed(net, 0) for net in shifts.sum(axis=0) - shifts.sum(axis=1)],
        **switched,
    }
    return table(
        tr("Travellers by main mode, {in_period}", in_period=period(appraisal.settings)),
        columns,
        main_mode_note(),
        tr("These are the fewest switches that explain the change between each pair of zones."),
        within_error() * any(ABOUT_ZERO in cells for cells in switched.values()),
        over=(tr("With it, they switch to"), len(modes)),
    )


def _method(appraisal: Appraisal) -> Html:
    if appraisal.settings.method != "equilibrium":
        solved = tr(
            "The method was '{method}', so the error is taken from the gap.",
            method=appraisal.settings.method,
        )
    else:
        solved = sentences(
            tr(
                "A scheme's effect can be smaller than the error of one run. So both cases were"
                " solved far beyond the target gap on their known paths, searched for new paths,"
                " and solved again. The solver's error is twice what that last step still changed."
            ),
            tr("Both had the same paths, so most of their errors cancel.")
            if appraisal.shares_paths
            else tr("The scheme has a network of its own, so the errors of the two add up."),
        )
    text = sentences(
        tr(
            "The benefit to travellers is the fall in their expected cost of time and money (the"
            " logsum), at each group's value of time."
        ),
        solved,
        tr(
            "It is an estimate of the arithmetic's error, here {money} in the period. The error of"
            " the forecast itself is larger, and unknown.",
            money=money(appraisal.net_benefit_error),
        ),
    )
    return tag("p", text)
