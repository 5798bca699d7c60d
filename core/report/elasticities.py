"""The model's elasticities beside those that have been published."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from ..evidence.elasticities import RISE, Elasticity
from .formatting import BLANK, listing, number, percent
from .markup import Html, bullets, finding, remark, section, table, tag


class Published(NamedTuple):
    weakest: float
    strongest: float
    source: str


PUBLISHED = {
    "parking": Published(
        -0.11,
        -0.48,
        "cars parked, in two cities. Dublin's meters gave \N{MINUS SIGN}0.11 (Clinch and Kelly),"
        " and San Francisco's parking tax \N{MINUS SIGN}0.19 to \N{MINUS SIGN}0.48 (TCRP Report 95,"
        " chapter 13). Both are as quoted by CAPCOA under its measure PDT-3.",
    ),
    "fare": Published(
        -0.1,
        -0.6,
        "bus trips in several countries, in Bly (1976), The effect of fares on bus patronage, TRRL"
        " Laboratory Report 733. Peak trips and urban rail were about half as elastic as off-peak"
        " trips and buses.",
    ),
    "fuel": Published(
        -0.1,
        -0.5,
        "road traffic, in Dunkerley, Rohr and Daly (2014), Road traffic demand elasticities: a"
        " rapid evidence assessment, RAND Europe.",
    ),
}
_WITHIN, _WEAKER = "in the published range", "weaker than published"


def _verdict(found: Elasticity) -> str:
    published, value = PUBLISHED[found.price.name], round(found.value, 2)
    if found.why_none:
        return f"none, since {found.why_none}"
    if found.is_within_error:
        return "within solver error"
    if value > 0:
        return "of the opposite sign"
    if value > published.weakest:
        return _WEAKER
    return "stronger than published" if value < published.strongest else _WITHIN


def elasticity_finding(found: Mapping[str, Elasticity]) -> Html:
    measured = [each for each in found.values() if not each.why_none]
    if not measured:
        return finding("There are no elasticities,", "since nobody pays a price that could rise.")
    told = [f"{number(one.value, 2)} to {one.price.label} ({_verdict(one)})" for one in measured]
    verdicts = {_verdict(each) for each in measured}
    how = "as" if verdicts == {_WITHIN} else "not wholly as" if _WITHIN in verdicts else "not as"
    if any(each.is_within_error for each in measured):
        headline = "The solver's gap leaves a response to prices in doubt."
    else:
        headline = f"The response to prices is {how} published studies found."
    return finding(headline, f"The elasticity is {listing(told)}.")


def elasticity_section(found: Mapping[str, Elasticity]) -> Html:
    each = list(found.values())
    ranges = (PUBLISHED[name] for name in found)
    columns = {
        "What rises": [one.price.rises.capitalize() for one in each],
        "What responds": [one.price.responds.capitalize() for one in each],
        "Verdict": [_capital(_verdict(one)) for one in each],
        "Model": [number(one.value, 2) for one in each],
        "Solver error": [BLANK if one.why_none else f"±{number(one.error, 2)}" for one in each],
        "Published": [f"{number(one.weakest, 2)} to {number(one.strongest, 2)}" for one in ranges],
    }
    return section(
        "Response to prices",
        tag(
            "p",
            "A model can match today's counts and still answer a price wrongly. So each price was"
            f" raised by {percent(RISE)}, and the trips were assigned again. An elasticity of"
            " \N{MINUS SIGN}0.3 means that such a rise loses about 3% of the demand.",
        ),
        table("Elasticities", columns, text_columns=3),
        remark(
            "The model's trips and destinations are fixed, while real travellers also go less"
            " often or elsewhere. So expect it at the weak end of each range, and below it for"
            " fuel. The solver error is an estimate. The published ranges are for:"
        ),
        bullets((f"{name.capitalize()}: {PUBLISHED[name].source}" for name in found), "small"),
    )


def _capital(text: str) -> str:
    """Unlike `str.capitalize`, it keeps the names of settings."""
    return text[0].upper() + text[1:]
