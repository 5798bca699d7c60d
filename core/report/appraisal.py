"""The report of an appraisal."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..appraisal.change import outcomes
from ..inputs.ids import id_key
from . import appraisal_findings as found
from . import page, scheme
from .appraisal_findings import RECEIPT_LABELS, rounded
from .benefit_map import benefit_map
from .formatting import BLANK, count, gap, money, number, percent, period, price, signed
from .gains import ABOUT_ZERO
from .markup import Html, bullets, finding, join, key_figures, section, table, tag
from .shares import MAIN_MODE_NOTE, MAIN_MODES

if TYPE_CHECKING:
    from ..appraisal.run import Appraisal

_MOST_PLACES = 12  # rows of a table of districts or zones
_WITHIN_ERROR = f"{ABOUT_ZERO}: within the solver's error."


def appraisal_report(appraisal: Appraisal, *, title: str = "", note: str = "") -> str:
    """The whole page. `note` stands in a box under the title."""
    zones, lots = _summed(appraisal.benefits, "zone_id"), scheme.lot_changes(appraisal)
    findings = [
        finding("The scheme:", scheme.description(appraisal)),
        found.travellers(appraisal, zones),
        found.revenue(appraisal),
        found.switches(appraisal),
        found.traffic(appraisal),
        *found.caveats(appraisal),
        found.omissions(appraisal),
    ]
    at_price = f"a street parking price of {price(appraisal.settings.parking_price)} in the base"
    return page.page(
        appraisal,
        (title.strip() or "Is the scheme worth it?", at_price, note),
        join(
            _alert(appraisal),
            tag("p", found.verdict(appraisal)),
            _key_figures(appraisal),
            bullets(findings),
        ),
        section("Map", benefit_map(zones, lots[lots["is_edited"]], appraisal.inputs)),
        section("Benefits and costs", _accounts(appraisal)),
        section("Who gains and who loses", *_winners(appraisal, zones)),
        section("Who switches", _shifts(appraisal), scheme.lot_table(lots)),
        section("How the two were compared", _method(appraisal)),
    )


def _summed(benefits: pd.DataFrame, key: str) -> pd.DataFrame:
    """A row for each value of `key`, from the greatest benefit to the greatest loss."""
    rows = benefits.groupby([id_key(value) for value in benefits[key]], sort=False)
    total = rows[["trips", "benefit", "error"]].sum()
    total[key], total["geometry"] = total.index, benefits["geometry"][rows.head(1).index].to_numpy()
    total["outcome"] = outcomes(total["benefit"].to_numpy(), total["error"].to_numpy())
    return total.sort_values("benefit", ascending=False, kind="stable")


def _alert(appraisal: Appraisal) -> Html:
    lost, new = appraisal.lost_trips, appraisal.new_trips
    missed = f"The solver missed its target gap of {gap(appraisal.settings.gap)}."
    stranded = appraisal.before.demand.trips[~appraisal.compared].sum() - lost - new
    return page.alert(
        f"{missed} All figures are rough." * (not appraisal.converged),
        f"The scheme leaves no way at all for {count(lost, 'trip')}. That loss is in none of the"
        " figures, so they flatter the scheme." * (lost > 0),
        f"The scheme is the only way for {count(new, 'trip')}. That gain is in none of the"
        " figures." * (new > 0),
        page.unassigned_text(round(stranded, 6), appraisal.inputs),
    )


def _key_figures(appraisal: Appraisal) -> Html:
    terms, error = appraisal.terms, appraisal.error

    def yearly(value: float, off: float) -> str:
        return _shown(value, off, terms.periods_per_year)

    figures = [
        (_npv(appraisal), "net present value"),
        (yearly(appraisal.user_benefit, error.user_benefit), "to travellers, a year"),
        (yearly(appraisal.revenue_change, error.sums[:-1].sum()), "in revenue, a year"),
        (yearly(appraisal.vehicle_km_change, error.sums[-1]), "vehicle-km a year"),
    ]
    if not math.isnan(appraisal.bcr):
        ratio = number(appraisal.bcr, 2) if appraisal.significant else ABOUT_ZERO
        figures.insert(1, (ratio, "benefit-cost ratio"))
    return key_figures(figures)


def _npv(appraisal: Appraisal) -> str:
    return _shown(appraisal.npv, appraisal.terms.present_value(appraisal.net_benefit_error))


def _shown(value: float, error: float, times: float = 1.0) -> str:
    """`times` the value, with its sign, unless the value is within its error."""
    if abs(value) <= error:
        return ABOUT_ZERO if value else "0"
    return "+" * bool(value > 0) + rounded(value * times)


def _accounts(appraisal: Appraisal) -> Html:
    terms, change, error = appraisal.terms, appraisal.change, appraisal.error
    receipts = zip(RECEIPT_LABELS.values(), change.sums, error.sums, appraisal.base_sums)
    rows = [
        ("Travellers' time and money", change.user_benefit, error.user_benefit),
        *((f"Revenue of {name}", value, off) for name, value, off, old in receipts if value or old),
    ]
    if terms.co2_price:
        rows.append(("CO2", -terms.co2_cost(change.sums[-1]), terms.co2_cost(error.sums[-1])))
    rows.append((tag("b", "Net benefit"), appraisal.net_benefit, appraisal.net_benefit_error))
    scales = 1.0, terms.periods_per_year, terms.present_value(1.0)
    cells = [
        (name, *(_shown(value, off, times) for times in scales), rounded(off * scales[-1]))
        for name, value, off in rows
    ]
    if terms.capital_cost:
        cells.append(("Building it", BLANK, BLANK, _shown(-terms.capital_cost, 0), BLANK))
    if terms.yearly_cost:
        running = (_shown(-terms.yearly_cost, 0, times) for times in (1.0, terms.annuity))
        cells.append(("Running it", BLANK, *running, BLANK))
    total = (tag("b", text) for text in ("Net present value", _npv(appraisal)))
    cells.append((next(total), BLANK, BLANK, next(total), cells[len(rows) - 1][-1]))
    headings = ("", "In the period", "In a year", "Present value", "Its solver error")
    settings = appraisal.settings
    in_part = not settings.return_trips and settings.parking_fee_share != 1
    return table(
        "The scheme less the base, in money",
        dict(zip(headings, zip(*cells))),
        f"A present value is of {count(terms.years, 'year')}, discounted at"
        f" {100 * terms.discount_rate:g}% a year. Large figures are rounded to three digits.",
        f"Travellers' costs and the revenue both count {percent(settings.parking_fee_share)} of"
        " each parking fee, the part that belongs to the way out." * in_part,
        _WITHIN_ERROR * any(ABOUT_ZERO in row for row in cells),
    )


def _winners(appraisal: Appraisal, zones: pd.DataFrame) -> list[Html]:
    benefits, tables = appraisal.benefits, []
    if len(appraisal.inputs.groups) > 1:
        tables.append(_benefit_table(appraisal, _summed(benefits, "group"), "Group"))
    if benefits["district"].notna().any():
        tables.append(_benefit_table(appraisal, _summed(benefits, "district"), "District"))
    return [*tables, _benefit_table(appraisal, zones, "Zone")]


def _benefit_table(appraisal: Appraisal, rows: pd.DataFrame, noun: str) -> Html:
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
        noun: [name or "Others" for name in shown.index],
        "Trips": map(number, shown["trips"]),
        "Benefit": map(_shown, shown["benefit"], shown["error"]),
        "For each trip": per_trip.map(lambda value: signed(value, decimals)).mask(
            is_same, ABOUT_ZERO
        ),
    }
    where = "" if noun == "Group" else " where the trips start"
    return table(
        f"By {noun.lower()}{where}, in money in {period(appraisal.settings)}",
        columns,
        _WITHIN_ERROR * bool(is_same.any()),
        page.left_out(len(shown), len(rows), f"{noun.lower()}s, those most affected", "BENEFITS"),
    )


def _shifts(appraisal: Appraisal) -> Html:
    shifts, error = appraisal.change.shifts, appraisal.error.shifts
    modes, before = [label for label, _ in MAIN_MODES.values()], appraisal.base_modes

    def cell(old: int, new: int) -> str:
        if old == new:
            return BLANK
        is_noise = 0.5 <= shifts[old, new] <= error[old, new]
        return ABOUT_ZERO if is_noise else number(shifts[old, new], 0)

    switched = {
        name: [cell(old, new) for old in range(len(modes))] for new, name in enumerate(modes)
    }
    columns = {
        "In the base they": modes,
        "Travellers": [number(trips, 0) for trips in before],
        "Net change": [signed(net, 0) for net in shifts.sum(axis=0) - shifts.sum(axis=1)],
        **switched,
    }
    return table(
        f"Travellers by main mode, in {period(appraisal.settings)}",
        columns,
        MAIN_MODE_NOTE,
        "These are the fewest switches that explain the change between each pair of zones.",
        _WITHIN_ERROR * any(ABOUT_ZERO in cells for cells in switched.values()),
        over=("With the scheme, so many of them", len(modes)),
    )


def _method(appraisal: Appraisal) -> Html:
    if appraisal.settings.method != "equilibrium":
        solved = (
            f"The method was '{appraisal.settings.method}', so the error is taken from the gap."
        )
    else:
        solved = (
            "A scheme's effect can be smaller than the error of one run. So both cases were solved"
            " far beyond the target gap on their known paths, searched for new paths, and solved"
            " again. The solver's error is twice what that last step still changed."
        ) + (
            " Both had the same paths, so most of their errors cancel."
            if appraisal.shares_paths
            else " The scheme has a network of its own, so the errors of the two add up."
        )
    return tag(
        "p",
        "The benefit to travellers is the fall in their expected cost of time and money (the"
        f" logsum), at each group's value of time. {solved} It is an estimate of the arithmetic's"
        f" error, here {money(appraisal.net_benefit_error)} in the period. The error of the"
        " forecast itself is larger, and unknown.",
    )
