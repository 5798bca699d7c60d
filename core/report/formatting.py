"""Numbers, prices and units as a report shows them. `core.wording` serves the log's messages."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..settings import Settings
from ..wording import listed

PRICE = "Street parking price"
BLANK = "\N{EN DASH}"


def number(value: float, decimals: int | None = None) -> str:
    """With thousands separators; unless told otherwise, whole from 10 up and to 0.1 below."""
    if value is None or not math.isfinite(value):
        return BLANK
    text = f"{value:,.{int(abs(value) < 10) if decimals is None else decimals}f}"
    if decimals is None:
        text = text.removesuffix(".0")
    return text.replace("-", "\N{MINUS SIGN}" if text.strip("-0.") else "")


def signed(value: float, decimals: int | None = None) -> str:
    """A `number` with a plus sign, unless it shows as 0."""
    text = number(value, decimals)
    return f"+{text}" if value > 0 and text.strip("0.") else text


def percent(share: float) -> str:
    if share is None or not math.isfinite(share):
        return BLANK
    return "<0.1%" if 1e-6 < share < 0.0005 else f"{number(100 * share, 1).removesuffix('.0')}%"


def price(value: float) -> str:
    """Prices that were typed keep their digits, so that two of them never look the same."""
    decimals = 0 if value == round(value) else 2
    return number(value, decimals) if value == round(value, 2) else f"{value:g}"


def money(value: float) -> str:
    return number(value, 0) if not abs(value) < 100 else price(round(value, 2))


def gap(value: float) -> str:
    if not math.isfinite(value):
        return BLANK
    return f"{value:.1e}".replace("e-0", "e-").replace(".0e", "e") if value > 0 else "0"


def count(amount: float, noun: str) -> str:
    text = number(amount)
    return f"{text} {noun}{'' if text == '1' else 's'}"


def listing(items: Sequence[str], most: int = 6) -> str:
    return listed(items[:most] if len(items) > most + 1 else items, len(items))


def moves(before: str, after: str, rising: bool) -> str:
    """'rises from 2% to 5%', 'falls from 5% to 2%' or 'stays at 2%'."""
    if before == after:
        return f"stays at {after}"
    return f"{'rises' if rising else 'falls'} from {before} to {after}"


def period(settings: Settings) -> str:
    hours = settings.period_hours
    return "the hour modelled" if hours == 1 else f"the {hours:g} hours modelled"


@dataclass(frozen=True)
class CostUnit:
    """Totals over all travellers: hours for a city; for a few trips seconds, as in the paper."""

    name: str
    seconds: float

    @classmethod
    def fitting(cls, total_seconds: float) -> CostUnit:
        return cls("hour", 3600.0) if total_seconds >= 100 * 3600 else cls("second", 1.0)

    def number(self, seconds: float) -> str:
        return number(seconds / self.seconds)

    def words(self, seconds: float) -> str:
        if seconds >= self.seconds:
            return count(seconds / self.seconds, self.name)
        if seconds >= 60:
            return count(seconds / 60, "minute")
        return count(max(seconds, 0.1), "second")
