"""Reads a list of parking prices."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

from ..errors import InputError

MOST_PRICES = 100
_EXAMPLE = (
    "Give prices such as 0,3,6,9. For decimal commas, separate them by semicolons: 0; 1,5; 3."
)


def parse_prices(given: str | float | Iterable[object] | None) -> list[float]:
    """The distinct prices, lowest first."""
    if isinstance(given, str):
        items: list[object] = [*_split(given)]
    else:
        items = [*given] if isinstance(given, Iterable) else [] if given is None else [given]
    prices = [_number(item) for item in items]
    faults = [
        f"PRICES: '{item}' is {'negative' if price < 0 else 'not a price'}. {_EXAMPLE}"
        for item, price in zip(items, prices)
        if not 0 <= price < math.inf
    ]
    if faults:
        raise InputError(*faults[:10])
    distinct = sorted(set(prices))
    if not distinct:
        raise InputError(f"PRICES is empty. {_EXAMPLE}")
    if len(distinct) > MOST_PRICES:
        raise InputError(
            f"PRICES has {len(distinct):,} prices; the limit is {MOST_PRICES}. Take larger steps."
        )
    return distinct


def _split(text: str) -> list[str]:
    text = text.strip().strip("[]()").strip()
    if ";" in text:
        return [item.strip().replace(",", ".") for item in text.split(";") if item.strip()]
    if re.search(r"\d,\d", text) and re.search(r"\d\s+\d", text):  # 0 1,5 3
        raise InputError(f"PRICES: in '{text}' a comma may part prices or decimals. {_EXAMPLE}")
    return [item for item in re.split(r"[,\s]+", text) if item]


def _number(item: object) -> float:
    try:
        return float(str(item)) + 0.0
    except ValueError:
        return math.nan
