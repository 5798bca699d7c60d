"""The model's elasticities beside those that have been published."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from ..evidence.elasticities import RISE, Elasticity
from .formatting import BLANK, listing, number, percent, retold
from .language import phrase, tr
from .markup import Html, bullets, finding, remark, section, table, tag


class Published(NamedTuple):
    weakest: float
    strongest: float
    source: str  # with the price that it is for


PUBLISHED = {
    "parking": Published(
        -0.11,
        -0.48,
        phrase(
            "Parking: cars parked, in two cities. Dublin's meters gave {weakest} (Clinch and"
            " Kelly), and San Francisco's parking tax {middle} to {strongest} (TCRP Report 95,"
            " chapter 13). Both are as quoted by CAPCOA under its measure PDT-3."
        ),
    ),
    "fare": Published(
        -0.1,
        -0.6,
        phrase(
            "Fare: bus trips in several countries, in Bly (1976), The effect of fares on bus"
            " patronage, TRRL Laboratory Report 733. Peak trips and urban rail were about half as"
            " elastic as off-peak trips and buses."
        ),
    ),
    "fuel": Published(
        -0.1,
        -0.5,
        phrase(
            "Fuel: road traffic, in Dunkerley, Rohr and Daly (2014), Road traffic demand"
            " elasticities: a rapid evidence assessment, RAND Europe."
        ),
    ),
}
_WITHIN = phrase("in the published range")
_WEAKEST_IN_SAN_FRANCISCO = -0.19


def _verdict(found: Elasticity) -> str:
    published, value = PUBLISHED[found.price.name], round(found.value, 2)
    if found.why_none:
        return tr("none, since {reason}", reason=retold(found.why_none))
    if found.is_within_error:
        return tr("within solver error")
    if value > 0:
        return tr("of the opposite sign")
    if value > published.weakest:
        return tr("weaker than published")
    return tr("stronger than published") if value < published.strongest else tr(_WITHIN)


def elasticity_finding(found: Mapping[str, Elasticity]) -> Html:
    measured = [each for each in found.values() if not each.why_none]
    if not measured:
        return finding(tr("There are no elasticities, since nobody pays a price that could rise."))
    told = [
        tr(
            "{number} to {price} ({verdict})",
            number=number(one.value, 2),
            price=retold(one.price.label),
            verdict=_verdict(one),
        )
        for one in measured
    ]
    within = [_verdict(each) == tr(_WITHIN) for each in measured]
    if any(each.is_within_error for each in measured):
        headline = tr("The solver's gap leaves a response to prices in doubt.")
    elif all(within):
        headline = tr("The response to prices is as published studies found.")
    elif any(within):
        headline = tr("The response to prices is not wholly as published studies found.")
    else:
        headline = tr("The response to prices is not as published studies found.")
    return finding(headline, tr("The elasticity is {values}.", values=listing(told)))


def elasticity_section(found: Mapping[str, Elasticity]) -> Html:
    each = list(found.values())
    ranges = (PUBLISHED[name] for name in found)
    columns = {
        tr("What rises"): [_capital(retold(one.price.rises)) for one in each],
        tr("What responds"): [_capital(retold(one.price.responds)) for one in each],
        tr("Verdict"): [_capital(_verdict(one)) for one in each],
        tr("Model"): [number(one.value, 2) for one in each],
        tr("Solver error"): [BLANK if one.why_none else f"±{number(one.error, 2)}" for one in each],
        tr("Published"): [
            tr("{low} to {high}", low=number(one.weakest, 2), high=number(one.strongest, 2))
            for one in ranges
        ],
    }
    return section(
        tr("Response to prices"),
        tag(
            "p",
            tr(
                "A model can match today's counts and still answer a price wrongly. So each price"
                " was raised by {share}, and the trips were assigned again. An elasticity of"
                " {number} means that such a rise loses about 3% of the demand.",
                share=percent(RISE),
                number=number(-0.3),
            ),
        ),
        table(tr("Elasticities"), columns, text_columns=3),
        remark(
            tr(
                "The model's trips and destinations are fixed, while real travellers also go less"
                " often or elsewhere. So expect it at the weak end of each range, and below it for"
                " fuel. The solver error is an estimate. The published ranges are for:"
            )
        ),
        bullets((_source(PUBLISHED[name]) for name in found), "small"),
    )


def _source(published: Published) -> str:
    return tr(
        published.source,
        weakest=number(published.weakest, 2),
        middle=number(_WEAKEST_IN_SAN_FRANCISCO, 2),
        strongest=number(published.strongest, 2),
    )


def _capital(text: str) -> str:
    """Unlike `str.capitalize`, it keeps the names of settings."""
    return text[0].upper() + text[1:]
