"""How a gain is stated, so that the solver's error never passes for a result.

`rows` has `gain`, `time_gain` and `gain_error` in traveller-seconds, and `gain_significant`.
"""

from __future__ import annotations

import math
from typing import Any

import pandas as pd

from ..settings import Settings
from . import charts
from .assumptions import fee_note, has_constants
from .formatting import CostUnit, money, period, price_axis
from .language import tr
from .markup import Html, finding, sentences
from .style import INK, LOT

ABOUT_ZERO = "\N{ALMOST EQUAL TO} 0"


def within_error() -> str:
    return tr("{sign}: within the solver's error.", sign=ABOUT_ZERO)


def is_measurable(rows: pd.DataFrame) -> pd.Series:
    return rows["gain_significant"].astype(bool) & (rows["gain"] > 0)


def _is_within_error(rows: pd.DataFrame, column: str) -> pd.Series:
    size = rows[column].abs()
    if column == "gain":
        return (size > 0) & ~rows["gain_significant"].astype(bool)
    return (size > 0) & (size <= rows["gain_error"])


def columns(rows: pd.DataFrame, unit: CostUnit) -> dict[str, pd.Series]:
    return {
        heading: rows[column].map(unit.number).mask(_is_within_error(rows, column), ABOUT_ZERO)
        for heading, column in ((tr("Gain"), "gain"), (tr("Gain net of fees"), "time_gain"))
    }


def footnote(rows: pd.DataFrame, unit: CostUnit) -> str:
    within = rows[_is_within_error(rows, "gain") | _is_within_error(rows, "time_gain")]
    if within.empty:
        return ""
    error = unit.words(within["gain_error"].max())
    return tr("{sign}: within the solver's error (up to {time}).", sign=ABOUT_ZERO, time=error)


def plotted(rows: pd.DataFrame, column: str, unit: CostUnit) -> pd.Series:
    return rows[column].mask(_is_within_error(rows, column), 0.0) / unit.seconds


def chart(caption: str, rows: pd.DataFrame, unit: CostUnit) -> Html:
    """Both gains against the price."""
    series = [
        charts.Series(tr("Time and money"), LOT, plotted(rows, "gain", unit)),
        charts.Series(tr("Net of fees and fares"), INK, plotted(rows, "time_gain", unit)),
    ]
    note = tr("A gain within the solver's error is drawn as 0.") if footnote(rows, unit) else ""
    prices = rows["price"].to_numpy(dtype=float)
    return charts.lines(caption, prices, series, price_axis(), unit.name, note)


def logsum_note(settings: Settings) -> str:
    """Why the gain is not the difference of the two costs beside it, if that is so."""
    if not (settings.mode_spread or has_constants(settings)):
        return ""
    return tr(
        "The gain is not the difference of the two costs. It is the change in logsum cost, which"
        " also counts people's liking for one way of travelling over another."
    )


def taste_caveat(row: Any, saved: float, unit: CostUnit, settings: Settings) -> Html:
    """With a logit, a lot is a gain even to users whose time and money it does not save."""
    if not (settings.mode_spread and row.gain > max(2 * saved, row.gain_error)):
        return Html()
    gain = unit.words(row.gain)
    return finding(
        tr(
            "Only {saved} of the travellers' gain of {time} is a net saving of time and money.",
            saved=unit.words(saved),
            time=gain,
        )
        if saved > 0
        else tr(
            "None of the travellers' gain of {time} is a net saving of time and money.", time=gain
        ),
        tr(
            "The model takes those who choose a lot to prefer it for reasons of their own, and a"
            " large lot to appeal more. Such a gain is only as good as the calibration."
        ),
    )


def explanation(row: Any, in_money: float, unit: CostUnit, settings: Settings) -> str:
    """What a significant gain is worth, and how much of it is more than money changing hands.

    `in_money` is the gain at each group's value of time, or NaN if that is not known.
    """
    return sentences(
        tr("That counts fees as time, at each group's value of time.")
        if math.isnan(in_money)
        else tr(
            "That counts fees as time; as money it is {money} {in_period}.",
            money=money(abs(in_money)),
            in_period=period(settings),
        ),
        _source(row, unit, settings) if row.gain >= 0 else "",
        fee_note(settings),
    )


def _source(row: Any, unit: CostUnit, settings: Settings) -> str:
    # A logsum also rises with the number of good alternatives.
    better = tr("better trips and more choice") if settings.mode_spread else tr("better trips")
    if abs(row.time_gain) <= row.gain_error:
        return tr("It comes from paying less, not from better trips.")
    if row.time_gain < 0:
        return tr(
            "All of it comes from paying less, and is revenue that someone else loses: the travel"
            " itself costs {time} more.",
            time=unit.words(-row.time_gain),
        )
    if row.time_gain >= row.gain - row.gain_error:
        return tr("All of it comes from {better_trips}, not from paying less.", better_trips=better)
    return tr(
        "Of that, {time} are due to {better_trips}. The rest comes from paying less, and is"
        " revenue that someone else loses.",
        time=unit.words(row.time_gain),
        better_trips=better,
    )
