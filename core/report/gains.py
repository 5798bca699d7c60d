"""How a gain is stated, so that the solver's error never passes for a finding."""

from __future__ import annotations

from typing import Any

import pandas as pd

from ..settings import Settings
from .wording import CostUnit, money, period

_DOUBTFUL = "\N{ALMOST EQUAL TO} 0"


def cells(rows: pd.DataFrame, column: str, unit: CostUnit) -> list[str]:
    return [
        unit.number(gain) if significant or not abs(gain) > 0 else _DOUBTFUL
        for gain, significant in zip(rows[column], rows["gain_significant"])
    ]


def footnote(rows: pd.DataFrame, unit: CostUnit) -> str:
    doubtful = rows[~rows["gain_significant"].astype(bool) & (rows["gain"].abs() > 0)]
    if doubtful.empty:
        return ""
    error = unit.words(doubtful["gain_error"].max())
    return f"{_DOUBTFUL}: the gain is within the solver's error (up to {error}), and is no finding."


def plotted(rows: pd.DataFrame, column: str, unit: CostUnit) -> pd.Series:
    return rows[column].where(rows["gain_significant"].astype(bool), 0.0) / unit.seconds


def explanation(row: Any, unit: CostUnit, settings: Settings) -> str:
    """What a significant gain is worth, and how much of it is more than money changing hands."""
    worth = money(abs(row.gain) / settings.seconds_per_money)
    text = f"That is for {period(settings)}, counts time and money together, and is worth {worth}."
    if row.gain < 0:
        return text
    if abs(row.time_gain) <= row.gain_error:
        return (
            f"{text} It comes from fees and fares that are no longer paid, not from faster trips."
        )
    if row.time_gain < 0:
        return (
            f"{text} It all comes from fees that are no longer paid: the trips themselves cost"
            f" {unit.words(-row.time_gain)} more."
        )
    if row.time_gain >= row.gain - row.gain_error:
        return f"{text} All of it comes from better trips, not from fees that are no longer paid."
    return (
        f"{text} Better trips give {unit.words(row.time_gain)} of it; the rest is fees that are no"
        " longer paid, which someone else then does not collect."
    )
