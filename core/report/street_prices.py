"""What parking costs in a run, and where, for the subtitle of its report."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

from ..inputs.tables import Inputs
from .formatting import count, listing, price
from .language import tr
from .markup import sentences
from .names import area_labels

_MOST_AREAS = 6  # the dearest; more would bury the title
_MOST_PRICES = 3  # of a study; more are given as a range


def street_prices(inputs: Inputs, prices: Sequence[float]) -> str:
    """`prices` are those of the streets and areas that have none of their own."""
    return sentences(*_streets(inputs, sorted(prices)), _own_parking(inputs))


def _streets(inputs: Inputs, prices: list[float]) -> Iterator[str]:
    areas, streets = inputs.price_areas, inputs.streets
    own = streets["parking_price"][streets["parking"].astype(bool)]
    usual = listing([price(each) for each in prices])
    if len(prices) > _MOST_PRICES:
        usual = _span(prices[0], prices[-1])
    if len(areas):
        ranked = areas.assign(label=area_labels(areas), rank=areas["price"].fillna(prices[-1]))
        ranked = ranked.sort_values(["rank", "hourly_price"], ascending=False)
        charges = listing([_charge(area, usual) for area in ranked.itertuples()], _MOST_AREAS)
        yield tr("Street parking costs {charges}.", charges=charges)
    elif own.isna().any() or own.empty:
        is_free = not any(prices)
        yield (
            tr("Street parking is free.")
            if is_free
            else tr("Street parking costs {charges}.", charges=usual)
        )
    if own.notna().any():
        yield tr(
            "Streets with a price of their own charge {price}.", price=_span(own.min(), own.max())
        )
    elif len(areas):
        yield tr("It is free elsewhere.")


def _charge(area: Any, usual: str) -> str:
    fee = usual if math.isnan(area.price) else price(area.price)
    if not area.hourly_price:
        return tr("{price} in {area}", price=fee, area=area.label)
    terms = {"price": fee, "hourly": price(area.hourly_price), "area": area.label}
    if area.price == 0:
        return tr("{hourly} an hour in {area}", **terms)
    return tr("{price} plus {hourly} an hour in {area}", **terms)


def _own_parking(inputs: Inputs) -> str:
    fees = inputs.zones["own_parking_price"]
    if not (fees := fees[fees > 0]).size:
        return ""
    return tr(
        "Off the street, parking costs {price} in {zones}.",
        price=_span(fees.min(), fees.max()),
        zones=count(len(fees), "zone"),
    )


def _span(low: float, high: float) -> str:
    ends = price(round(low, 4)), price(round(high, 4))
    return ends[0] if low == high else tr("from {low} to {high}", low=ends[0], high=ends[1])
