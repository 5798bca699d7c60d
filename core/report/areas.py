"""The street parking in each price area."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from . import page
from .formatting import count, money, percent, price, whole
from .language import tr
from .markup import Html, finding, table
from .names import area_labels

if TYPE_CHECKING:
    from ..results.assignment import Assignment

_MOST_AREAS = 25  # rows; more would push the table past one printed page


def _labelled(result: Assignment) -> pd.DataFrame:
    areas = result.area_use.drop(columns="geometry")
    return areas.assign(
        label=area_labels(areas),
        hourly_price=result.inputs.price_areas["hourly_price"],
    )


def area_finding(result: Assignment) -> Html:
    """Nothing unless an area has a number of spaces."""
    limited = _labelled(result).dropna(subset=["occupancy"])
    if limited.empty:
        return Html()
    fullest = limited.loc[limited["occupancy"].idxmax()]
    return finding(
        tr(
            "Street parking in {area} is {share} occupied.",
            area=fullest["label"],
            share=percent(fullest["occupancy"]),
        ),
        tr(
            "It has {cars} for {spaces}.",
            cars=count(fullest["cars"], "car"),
            spaces=count(fullest["spaces"], "space"),
        ),
        tr("No other price area is fuller.") if len(limited) > 1 else "",
    )


def area_table(result: Assignment) -> Html:
    areas = _labelled(result)
    shown = areas.nlargest(_MOST_AREAS, "cars").sort_index()
    columns: dict = {tr("Area"): shown["label"], tr("Price"): map(price, shown["price"])}
    if shown["hourly_price"].any():
        columns[tr("Plus each hour")] = map(price, shown["hourly_price"])
    columns |= {
        tr("Cars"): map(whole, shown["cars"]),
        tr("Spaces"): map(whole, shown["spaces"]),
        tr("Occupancy"): map(percent, shown["occupancy"]),
        tr("Revenue"): map(money, shown["revenue"]),
    }
    return table(
        tr("Street parking in each price area"),
        columns,
        tr("Cars in lots and in own parking are not counted."),
        tr("Where areas overlap, a car counts in each.") if len(areas) > 1 else "",
        tr("A dash: the spaces have no limit.") if shown["spaces"].isna().any() else "",
        tr("Spaces are a soft limit: more cars than fit may park, after a long search.")
        if (shown["occupancy"] > 1).any()
        else "",
        page.left_out(len(shown), len(areas), "AREA_USE"),
    )
