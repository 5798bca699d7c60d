"""Numbers, prices and units as a report shows them. `core.wording` serves the log's messages."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ..settings import Settings
from ..wording import Sentence
from .language import currency, forms, language, plural, tr

BLANK = "\N{EN DASH}"
_MINUS = "\N{MINUS SIGN}"
_TRACE = 0.005  # of a traveller; a logit leaves that much on every option
_WHOLE_NOUNS = {
    "area": forms("{n} area", "{n} areas"),
    "boarding": forms("{n} boarding", "{n} boardings"),
    "car": forms("{n} car", "{n} cars"),
    "count": forms("{n} count", "{n} counts"),
    "district": forms("{n} district", "{n} districts"),
    "fold": forms("{n} fold", "{n} folds"),
    "group": forms("{n} group", "{n} groups"),
    "line": forms("{n} line", "{n} lines"),
    "lot": forms("{n} lot", "{n} lots"),
    "round": forms("{n} round", "{n} rounds"),
    "route": forms("{n} route", "{n} routes"),
    "scenario": forms("{n} scenario", "{n} scenarios"),
    "segment": forms("{n} segment", "{n} segments"),
    "site": forms("{n} site", "{n} sites"),
    "space": forms("{n} space", "{n} spaces"),
    "street": forms("{n} street", "{n} streets"),
    "traveller": forms("{n} traveller", "{n} travellers"),
    "trip": forms("{n} trip", "{n} trips"),
    "turn": forms("{n} turn", "{n} turns"),
    "vehicle": forms("{n} vehicle", "{n} vehicles"),
    "way": forms("{n} way", "{n} ways"),
    "zone": forms("{n} zone", "{n} zones"),
}
_TIMES = {
    "minute": forms("{n} minute", "{n} minutes"),
    "hour": forms("{n} hour", "{n} hours"),
    "year": forms("{n} year", "{n} years"),
}


def local(digits: str) -> str:
    """A number that Python has formatted, with the marks of the report's locale."""
    thousands, decimal, _ = language().numbers
    return digits.translate({ord(","): thousands, ord("."): decimal})


def number(value: float, decimals: int | None = None) -> str:
    """With thousands separators; unless told otherwise, whole from 10 up and to 0.1 below."""
    if value is None or not math.isfinite(value):
        return BLANK
    text = f"{value:,.{int(abs(value) < 10) if decimals is None else decimals}f}"
    if decimals is None:
        text = text.removesuffix(".0")
    return local(text.replace("-", _MINUS if text.strip("-0.") else ""))


def whole(value: float) -> str:
    """Travellers, cars or spaces. The model splits them, but nobody is half a person."""
    return "<1" if value is not None and _TRACE <= value <= 0.5 else number(value, 0)


def signed(value: float, decimals: int | None = None) -> str:
    """A `number` with a plus sign, unless it shows as 0."""
    text = number(value, decimals)
    return f"+{text}" if value > 0 and re.search("[1-9]", text) else text


def typed(value: float) -> str:
    """A value that the user gave, with all its digits."""
    return local(f"{value + 0.0:,.10g}").replace("-", _MINUS, int(value < 0))


def percent(share: float) -> str:
    if share is None or not math.isfinite(share):
        return BLANK
    if 1e-6 < share < 0.0005:
        return f"<{number(0.1)}%"
    return f"{number(100 * share, int(round(100 * share, 1) % 1 != 0))}%"


def with_currency(amount: str) -> str:
    """The sign of a negative sum, or of a change, stays in front."""
    sign = currency()
    if not sign or amount == BLANK:
        return amount
    pattern, digits = language().numbers.money, amount.lstrip(f"+{_MINUS}")
    if sign[-1].isalpha():  # $5, but CHF 5
        pattern = pattern.replace("{currency}{", "{currency}\N{NO-BREAK SPACE}{")
    return amount.removesuffix(digits) + pattern.format(currency=sign, amount=digits)


def price(value: float) -> str:
    """Prices that were typed keep their digits, so that two of them never look the same."""
    if not math.isfinite(value):
        return BLANK
    decimals = 0 if value == round(value) else 2
    text = number(value, decimals) if value == round(value, 2) else typed(float(f"{value:g}"))
    return with_currency(text)


def money(value: float) -> str:
    return price(round(value, 2 if abs(value) < 100 else 0))


def signed_money(value: float, decimals: int | None = None) -> str:
    return with_currency(signed(value, decimals))


def in_currency(label: str) -> str:
    """The label of an axis whose numbers are money."""
    return f"{label} ({currency()})" if currency() else label


def price_axis() -> str:
    return in_currency(tr("Street parking price"))


def gap(value: float) -> str:
    if not math.isfinite(value):
        return BLANK
    return local(f"{value:.1e}".replace("e-0", "e-").replace(".0e", "e")) if value > 0 else "0"


def counted(one: str, many: str, amount: float, /, **values: object) -> str:
    """A `plural` whose `{n}` is a `whole` number."""
    text = whole(amount)
    n = 1 if text == "<1" else round(amount) if math.isfinite(amount) else 0
    return plural(one, many, n, n=text, **values)


def count(amount: float, noun: str) -> str:
    """An amount with its noun: "3 lots", or "1.5 hours"."""
    if noun in _TIMES:
        return plural(*_TIMES[noun], round(amount, int(abs(amount) < 10)), n=number(amount))
    return counted(*_WHOLE_NOUNS[noun], amount)


def listing(items: Sequence[str], most: int = 6) -> str:
    """A, B and 7 more."""
    shown = list(items[:most] if len(items) > most + 1 else items)
    if rest := len(items) - len(shown):
        shown.append(counted("{n} more", "{n} more", rest))
    if len(shown) < 2:
        return "".join(shown)
    has_commas = language().numbers.decimal == "," and re.search(r"\d,\d", " ".join(shown))
    first = ("; " if has_commas else ", ").join(shown[:-1])
    return tr("{first} and {last}", first=first, last=shown[-1])


def moves(
    rises: str,
    falls: str,
    stays: str,
    form: Callable[[float], str],
    before: float,
    after: float,
    /,
    **values: object,
) -> str:
    """Whichever of three sentences is true of `{before}` and `{after}`, as `form` shows them."""
    text = stays if form(before) == form(after) else rises if after > before else falls
    return tr(text, before=form(before), after=form(after), **values)


def period(settings: Settings) -> str:
    hours = settings.period_hours
    return plural("in the hour modelled", "in the {n} hours modelled", hours, n=typed(hours))


def retold(text: str, **instead: str) -> str:
    """A `Sentence` of the engine in the report's language. Any other text stays as it is."""
    if not isinstance(text, Sentence):
        return text

    def told(value: Any) -> str:
        if isinstance(value, tuple):
            return count(*value)
        if isinstance(value, list):
            return listing([told(each) for each in value], len(value))
        return typed(value) if isinstance(value, (int, float)) else retold(value)

    return tr(text.template, **{**{k: told(v) for k, v in text.values.items()}, **instead})


@dataclass(frozen=True)
class CostUnit:
    """Totals over all travellers: hours for a city, and minutes for a few trips."""

    noun: str
    seconds: float

    @classmethod
    def fitting(cls, total_seconds: float) -> CostUnit:
        return cls("hour", 3600.0) if total_seconds >= 100 * 3600 else cls("minute", 60.0)

    @property
    def name(self) -> str:
        return tr("traveller-hours") if self.noun == "hour" else tr("traveller-minutes")

    def number(self, seconds: float) -> str:
        return number(seconds / self.seconds)

    def words(self, seconds: float) -> str:
        if seconds >= self.seconds:
            return count(seconds / self.seconds, self.noun)
        return count(max(seconds / 60, 0.1), "minute")
