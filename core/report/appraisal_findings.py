"""What an appraisal found, in sentences. No figure within the solver's error is called a change."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..appraisal.ledger import MODES
from ..studies.receipts import RECEIPTS
from .formatting import count, listing, money, number, percent, period
from .markup import Html, finding

if TYPE_CHECKING:
    from ..appraisal.run import Appraisal

RECEIPT_LABELS = dict(
    zip(RECEIPTS, ("street parking", "zones' own parking", "lots", "fares", "tolls"))
)
_NOW = dict(zip(MODES, ("driving", "park-and-ride", "transit alone", "walking")))
_BEFORE = dict(zip(MODES, ("drove", "parked and rode", "rode transit all the way", "walked")))
_WORTH_A_WORD = 0.02  # of the user benefit; a smaller part of it needs no caveat


def rounded(value: float) -> str:
    """Money or kilometres to three digits, as a forecast has no more."""
    if not 1000 <= abs(value) < math.inf:
        return money(value)
    value = round(value, 2 - math.floor(math.log10(abs(value))))
    if abs(value) < 1e6:
        return number(value, 0)
    return f"{number(value / 1e6, 2).rstrip('0').rstrip('.')} million"


def verdict(appraisal: Appraisal) -> Html:
    terms, npv = appraisal.terms, appraisal.npv
    error = terms.present_value(appraisal.net_benefit_error)
    benefit, over = terms.present_value(appraisal.net_benefit), f"Over {count(terms.years, 'year')}"
    brings = f"it brings {'benefits' if benefit > 0 else 'losses'} of {rounded(abs(benefit))}"
    if not appraisal.significant:
        brings = "its net benefit cannot be told from 0"
    margin = f" The solver's error is about {rounded(error)}." if error >= 0.005 else ""
    if not (terms.capital_cost or terms.yearly_cost):
        if not appraisal.significant:
            return finding(
                "The scheme brings no measurable net benefit.",
                "What some gain, others lose, or the difference is within the solver's error.",
                margin and f" That is about {rounded(appraisal.net_benefit_error)} in the period.",
            )
        return finding(
            f"The scheme does more {'good than harm' if benefit > 0 else 'harm than good'}.",
            f"{over} {brings}, in today's money.{margin} No cost was given",
            f": it is worth building for up to {rounded(benefit)}." if benefit > 0 else ".",
        )
    cost = terms.present_cost
    headline = f"The scheme is {'worth' if npv > 0 else 'not worth'} its cost."
    returns = appraisal.significant and appraisal.bcr > 0
    return finding(
        headline if abs(npv) > error else "It is too close to say if the scheme is worth its cost.",
        f"{over} {brings}, and it {'costs' if cost >= 0 else 'saves'} {rounded(abs(cost))}, in"
        " today's money.",
        f" That is {number(appraisal.bcr, 2)} for each 1 spent." if returns else "",
        margin,
    )


def travellers(appraisal: Appraisal, zones: pd.DataFrame) -> Html:
    """`zones` has the `trips` and the `outcome` of each origin."""
    benefit = appraisal.user_benefit
    headline = "Travellers as a whole neither gain nor lose measurably."
    if abs(benefit) > appraisal.error.user_benefit:
        headline = (
            f"Travellers are {'better' if benefit > 0 else 'worse'} off by the equivalent of"
            f" {money(abs(benefit))} in {period(appraisal.settings)}."
        )
    parts = [
        f"{verb} in {count(len(rows), 'zone')}, where"
        f" {percent(rows['trips'].sum() / zones['trips'].sum())} of the trips start"
        for verb, outcome in (("gain", "gains"), ("lose", "loses"))
        if len(rows := zones[zones["outcome"] == outcome])
    ]
    borne = appraisal.borne_benefit
    has_tastes = abs(benefit - borne) > max(
        _WORTH_A_WORD * abs(benefit), appraisal.error.user_benefit
    )
    return finding(
        headline,
        f"They {', and '.join(parts)}." if parts else "",
        f" In time and money alone they {'save' if borne > 0 else 'spend'} {money(abs(borne))}"
        f"{' more' * (borne <= 0)}; the rest is their liking for one way of travelling over"
        " another, as the model infers it." * bool(has_tastes),
    )


def revenue(appraisal: Appraisal) -> Html:
    change, error = appraisal.change.sums[:-1], appraisal.error.sums[:-1]
    parts = [
        f"{money(abs(value))} {'more' if value > 0 else 'less'} from {label}"
        for label, value, off in zip(RECEIPT_LABELS.values(), change, error)
        if abs(value) > off
    ]
    if not parts:
        return Html()
    total = appraisal.revenue_change
    headline = f"Revenue {'rises' if total > 0 else 'falls'} by {money(abs(total))}"
    headline += f" in {period(appraisal.settings)}."
    return finding(
        headline if abs(total) > error.sum() else "Revenue moves, but its total stays about level.",
        f"There is {listing(parts)}. What travellers pay or save is in their own figure too, so a"
        " fee that changes no trip adds nothing to the net benefit.",
    )


def switches(appraisal: Appraisal) -> Html:
    """Where the users of the mode that gains most came from."""
    shifts, error = appraisal.change.shifts, appraisal.error.shifts
    counts = (shifts > error) & (shifts >= 0.5)
    if not counts.any():
        return finding("Hardly anybody changes their way of travelling.")
    mode = int(np.argmax(np.where(counts, shifts, 0.0).sum(axis=0)))
    sources = [old for old in np.argsort(-shifts[:, mode]) if counts[old, mode]]
    total = sum(round(shifts[old, mode]) for old in sources)
    before = [f"{number(shifts[old, mode], 0)} {_BEFORE[MODES[old]]}" for old in sources]
    if len(sources) == 1:
        before = [f"they {_BEFORE[MODES[sources[0]]]}"]
    off_transit = MODES[mode] == "park_and_ride" and MODES.index("transit") in sources
    return finding(
        f"{count(total, 'traveller')} would switch to {_NOW[MODES[mode]]}.",
        f"Without the scheme, {listing(before)}.",
        " Those who rode all the way now use a car for a part of it." * off_transit,
    )


def traffic(appraisal: Appraisal) -> Html:
    change, periods = appraisal.vehicle_km_change, appraisal.terms.periods_per_year
    if abs(change) <= appraisal.error.sums[-1]:
        return finding("Traffic and its CO2 do not change measurably.")
    share = percent(abs(change) / max(appraisal.base_sums[-1], abs(change)))
    kg = abs(appraisal.co2_change) * periods
    weight = f"{number(kg / 1000)} tonnes" if kg >= 10_000 else f"{number(kg, 0)} kg"
    return finding(
        f"Traffic {'rises' if change > 0 else 'falls'} by {number(abs(change))} vehicle-km in"
        f" {period(appraisal.settings)} ({share}).",
        f"That is {weight} {'more' if change > 0 else 'less'} CO2 a year." if kg else "",
    )


def caveats(appraisal: Appraisal) -> Iterator[Html]:
    """The two parts of a lot's benefit that rest on an assumption, and not on a cost."""
    least = max(_WORTH_A_WORD * abs(appraisal.user_benefit), appraisal.error.user_benefit)
    size, shadow = appraisal.size_benefit, appraisal.shadow_benefit

    def npv_with(more: float) -> str:
        return rounded(appraisal.terms.npv(appraisal.net_benefit + more))

    if abs(size) > least:
        yield finding(
            f"About {money(abs(size))} of the travellers' {'gain' if size > 0 else 'loss'} rests on"
            " the appeal of a larger lot.",
            "The model takes a large lot to draw more people than its time and price explain"
            " (LOT_SIZE_WEIGHT), as if a space there were surer or the lot better known. If that"
            f" is worth nothing to them, the net present value is about {npv_with(-size)}.",
        )
    if abs(shadow) > least:
        yield finding(
            f"Spaces at full lots become {'easier' if shadow > 0 else 'harder'} to get, which is"
            " not counted.",
            "The model gives them to those who want them most, at no cost. If people in fact"
            " compete for them by coming early or queueing, travellers"
            f" {'gain' if shadow > 0 else 'lose'} up to {money(abs(shadow))} more in the period,"
            f" and the net present value is {npv_with(shadow)}.",
        )


def omissions(appraisal: Appraisal) -> Html:
    terms = appraisal.terms
    one_way = not appraisal.settings.return_trips
    return finding(
        "What this leaves out.",
        "The trips are fixed: nobody makes a new trip, goes to another destination or travels at"
        " another time of day. New trips would take back part of any relief on the roads. Nor are"
        " accidents, noise, air quality, land values or growth counted",
        ", and CO2 has no price." if not terms.co2_price else ".",
        f" A year is {count(terms.periods_per_year, 'such period')}",
        ", and the way home is not modelled." if one_way else ", with the way home.",
    )
