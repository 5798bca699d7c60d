"""What an appraisal found, in sentences. No figure within the solver's error is called a change."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..settings import MAIN_MODES
from ..studies.receipts import RECEIPTS
from .formatting import (
    count,
    counted,
    listing,
    money,
    number,
    percent,
    period,
    price,
    typed,
    whole,
    with_currency,
)
from .language import forms, phrase, plural, tr
from .markup import Html, finding

if TYPE_CHECKING:
    from ..appraisal.run import Appraisal

RECEIPT_LABELS = dict(
    zip(
        RECEIPTS,
        (
            phrase("street parking"),
            phrase("zones' own parking"),
            phrase("lots"),
            phrase("fares"),
            phrase("tolls"),
        ),
    )
)
# These two are in the order of MAIN_MODES.
_SWITCH = (
    forms("{n} traveller would switch to driving.", "{n} travellers would switch to driving."),
    forms(
        "{n} traveller would switch to park-and-ride.",
        "{n} travellers would switch to park-and-ride.",
    ),
    forms(
        "{n} traveller would switch to transit alone.",
        "{n} travellers would switch to transit alone.",
    ),
    forms("{n} traveller would switch to walking.", "{n} travellers would switch to walking."),
)
_BEFORE = (
    forms("{n} drove", "{n} drove"),
    forms("{n} parked and rode", "{n} parked and rode"),
    forms("{n} rode transit all the way", "{n} rode transit all the way"),
    forms("{n} walked", "{n} walked"),
)
_WORTH_A_WORD = 0.02  # of the user benefit; a smaller part of it needs no caveat


def rounded(value: float, form: Callable[[str], str] = with_currency) -> str:
    """Money, or kilometres with another `form`, to three digits, as a forecast has no more."""
    if not 1000 <= abs(value) < math.inf:
        value = round(value, 2 if abs(value) < 100 else 0)
        return form(number(value, 0 if value % 1 == 0 else 2))
    value = round(value, 2 - math.floor(math.log10(abs(value))))
    if abs(value) < 1e6:
        return form(number(value, 0))
    return form(plural("{n} million", "{n} million", value / 1e6, n=typed(value / 1e6)))


def verdict(appraisal: Appraisal) -> Html:
    terms, npv = appraisal.terms, appraisal.npv
    error = terms.present_value(appraisal.net_benefit_error)
    benefit, years = terms.present_value(appraisal.net_benefit), count(terms.years, "year")
    brings = tr(
        "Over {years} it brings benefits of {money}, in today's money.",
        years=years,
        money=rounded(benefit),
    )
    if not appraisal.significant:
        brings = tr("Over {years} its net benefit cannot be told from 0.", years=years)
    elif benefit <= 0:
        brings = tr(
            "Over {years} it brings losses of {money}, in today's money.",
            years=years,
            money=rounded(-benefit),
        )
    margin = (
        tr("The solver's error is about {money}.", money=rounded(error)) if error >= 0.005 else ""
    )
    if not (terms.capital_cost or terms.yearly_cost):
        if not appraisal.significant:
            return finding(
                tr("The scheme brings no measurable net benefit."),
                tr("What some gain, others lose, or the difference is within the solver's error."),
                margin
                and tr(
                    "That is about {money} in the period.",
                    money=rounded(appraisal.net_benefit_error),
                ),
            )
        if benefit <= 0:
            return finding(
                tr("The scheme does more harm than good."), brings, margin, tr("No cost was given.")
            )
        worth = tr(
            "No cost was given: it is worth building for up to {money}.", money=rounded(benefit)
        )
        return finding(tr("The scheme does more good than harm."), brings, margin, worth)
    cost = terms.present_cost
    headline = (
        tr("The scheme is worth its cost.") if npv > 0 else tr("The scheme is not worth its cost.")
    )
    returns = appraisal.significant and appraisal.bcr > 0
    return finding(
        headline
        if abs(npv) > error
        else tr("It is too close to say if the scheme is worth its cost."),
        brings,
        tr("It costs {money}.", money=rounded(cost))
        if cost >= 0
        else tr("It saves {money}.", money=rounded(-cost)),
        tr(
            "That is {money} for each {one} spent.",
            money=with_currency(number(appraisal.bcr, 2)),
            one=price(1),
        )
        if returns
        else "",
        margin,
    )


def travellers(appraisal: Appraisal, zones: pd.DataFrame) -> Html:
    """`zones` has the `trips` and the `outcome` of each origin."""
    benefit, borne, error = (
        appraisal.user_benefit,
        appraisal.borne_benefit,
        appraisal.error.user_benefit,
    )
    in_period = period(appraisal.settings)
    headline = tr("Travellers as a whole neither gain nor lose measurably.")
    if benefit > error:
        headline = tr(
            "Travellers are better off by the equivalent of {money} {in_period}.",
            money=money(benefit),
            in_period=in_period,
        )
    elif benefit < -error:
        headline = tr(
            "Travellers are worse off by the equivalent of {money} {in_period}.",
            money=money(-benefit),
            in_period=in_period,
        )
    details = [
        tr(
            text,
            zones=count(len(rows), "zone"),
            share=percent(rows["trips"].sum() / zones["trips"].sum()),
        )
        for outcome, text in (
            ("gains", phrase("They gain in {zones}, where {share} of the trips start.")),
            ("loses", phrase("They lose in {zones}, where {share} of the trips start.")),
        )
        if len(rows := zones[zones["outcome"] == outcome])
    ]
    if abs(benefit - borne) > max(_WORTH_A_WORD * abs(benefit), error):
        details += [
            tr("In time and money alone they save {money}.", money=money(borne))
            if borne > 0
            else tr("In time and money alone they spend {money} more.", money=money(-borne)),
            tr(
                "The rest is their liking for one way of travelling over another, as the model"
                " infers it."
            ),
        ]
    return finding(headline, *details)


def revenue(appraisal: Appraisal) -> Html:
    change, error = appraisal.change.sums[:-1], appraisal.error.sums[:-1]
    parts = [
        tr("{money} more from {source}", money=money(value), source=source)
        if value > 0
        else tr("{money} less from {source}", money=money(-value), source=source)
        for source, value, off in zip(map(tr, RECEIPT_LABELS.values()), change, error)
        if abs(value) > off
    ]
    if not parts:
        return Html()
    total, in_period = appraisal.revenue_change, period(appraisal.settings)
    headline = (
        tr("Revenue rises by {money} {in_period}.", money=money(total), in_period=in_period)
        if total > 0
        else tr("Revenue falls by {money} {in_period}.", money=money(-total), in_period=in_period)
    )
    return finding(
        headline
        if abs(total) > error.sum()
        else tr("Revenue moves, but its total stays about level."),
        tr(
            "There is {changes}. What travellers pay or save is in their own figure too, so a fee"
            " that changes no trip adds nothing to the net benefit.",
            changes=listing(parts),
        ),
    )


def switches(appraisal: Appraisal) -> Html:
    """Where the users of the mode that gains most came from."""
    shifts, error = appraisal.change.shifts, appraisal.error.shifts
    counts = (shifts > error) & (shifts >= 0.5)
    if not counts.any():
        return finding(tr("Hardly anybody changes their way of travelling."))
    mode = int(np.argmax(np.where(counts, shifts, 0.0).sum(axis=0)))
    sources = [old for old in np.argsort(-shifts[:, mode]) if counts[old, mode]]
    total = sum(round(shifts[old, mode]) for old in sources)
    before = [counted(*_BEFORE[old], shifts[old, mode]) for old in sources]
    off_transit = MAIN_MODES[mode] == "park_and_ride" and MAIN_MODES.index("transit") in sources
    return finding(
        counted(*_SWITCH[mode], total),
        tr("Without the scheme, {shares}.", shares=listing(before)),
        tr("Those who rode all the way now use a car for a part of it.") * off_transit,
    )


def traffic(appraisal: Appraisal) -> Html:
    change, periods = appraisal.vehicle_km_change, appraisal.terms.periods_per_year
    if abs(change) <= appraisal.error.sums[-1]:
        return finding(tr("Traffic and its CO2 do not change measurably."))
    share = percent(abs(change) / max(appraisal.base_sums[-1], abs(change)))
    kg, in_period = abs(appraisal.co2_change) * periods, period(appraisal.settings)
    weight = (
        counted("{n} tonne", "{n} tonnes", kg / 1000) if kg >= 10_000 else tr("{n} kg", n=whole(kg))
    )
    if change > 0:
        headline = tr(
            "Traffic rises by {number} vehicle-km {in_period} ({share}).",
            number=number(change),
            in_period=in_period,
            share=share,
        )
        co2 = tr("That is {weight} more CO2 a year.", weight=weight)
    else:
        headline = tr(
            "Traffic falls by {number} vehicle-km {in_period} ({share}).",
            number=number(-change),
            in_period=in_period,
            share=share,
        )
        co2 = tr("That is {weight} less CO2 a year.", weight=weight)
    return finding(headline, co2 if kg else "")


def caveats(appraisal: Appraisal) -> Iterator[Html]:
    """The two parts of a lot's benefit that rest on an assumption, and not on a cost."""
    least = max(_WORTH_A_WORD * abs(appraisal.user_benefit), appraisal.error.user_benefit)
    size, shadow = appraisal.size_benefit, appraisal.shadow_benefit

    def npv_with(more: float) -> str:
        return rounded(appraisal.terms.npv(appraisal.net_benefit + more))

    if abs(size) > least:
        yield finding(
            tr(
                "About {money} of the travellers' gain rests on the appeal of a larger lot.",
                money=money(size),
            )
            if size > 0
            else tr(
                "About {money} of the travellers' loss rests on the appeal of a larger lot.",
                money=money(-size),
            ),
            tr(
                "The model takes a large lot to draw more people than its time and price explain"
                " (LOT_SIZE_WEIGHT), as if a space there were surer or the lot better known. If"
                " that is worth nothing to them, the net present value is about {money}.",
                money=npv_with(-size),
            ),
        )
    if abs(shadow) > least:
        yield finding(
            tr("Spaces at full lots become easier to get, which is not counted.")
            if shadow > 0
            else tr("Spaces at full lots become harder to get, which is not counted."),
            tr("The model gives them to those who want them most, at no cost."),
            tr(
                "If people in fact compete for them by coming early or queueing, travellers gain"
                " up to {money} more in the period.",
                money=money(shadow),
            )
            if shadow > 0
            else tr(
                "If people in fact compete for them by coming early or queueing, travellers lose"
                " up to {money} more in the period.",
                money=money(-shadow),
            ),
            tr("The net present value is then {money}.", money=npv_with(shadow)),
        )


def omissions(appraisal: Appraisal) -> Html:
    terms = appraisal.terms
    return finding(
        tr("What this leaves out."),
        tr(
            "The trips are fixed: nobody makes a new trip, goes to another destination or travels"
            " at another time of day. New trips would take back part of any relief on the roads."
            " Nor are accidents, noise, air quality, land values or growth counted."
        ),
        "" if terms.co2_price else tr("CO2 has no price."),
        counted(
            "A year is {n} such period.", "A year is {n} such periods.", terms.periods_per_year
        ),
        tr("Each includes the way home.")
        if appraisal.settings.return_trips
        else tr("The way home is not modelled."),
    )
