"""The report of the prices that hold each price area to a target occupancy."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..inputs.ids import id_key
from . import page
from .formatting import count, listing, money, moves, number, percent, period, price, signed
from .lots import labels
from .markup import Html, bullets, finding, join, key_figures, section, table
from .price_map import price_map
from .shares import MAIN_MODE_NOTE, MAIN_MODES

if TYPE_CHECKING:
    from ..studies.area_pricing import AreaPricing

_MOST_AREAS, _MOST_STREETS = 40, 12  # rows; more would push each table past one printed page
_MOST_CARDS = 5  # key figures, which fill one line
_LEAST_CARS = 0.5  # less rounds to none


def pricing_report(result: AreaPricing, *, title: str = "", note: str = "") -> str:
    """The whole page. `note` stands in a box under the title."""
    areas = result.priced_areas
    areas = areas.assign(
        label=labels(areas["area_id"], areas["name"], "Area"),
        old_occupancy=result.old.areas["occupancy"],
    )
    target = percent(result.goal.target)
    rough = "The solver stopped short of its target, so the prices and all figures are rough."
    alert = page.alert(
        "" if result.converged else rough,
        page.unassigned_text(result.new.totals["unassigned_trips"], result.inputs),
    )
    heading = f"Prices that keep the streets {target} full"
    return page.page(
        result,
        (title.strip() or heading, f"a target occupancy of {target}", note),
        join(alert, _key_figures(result, areas), bullets(_findings(result, areas))),
        section("The prices", _area_table(result, areas), price_map(result, areas)),
        section("Where parking spills over", _street_table(result, areas)),
        section("How travel changes", _mode_table(result)),
    )


def _key_figures(result: AreaPricing, areas: pd.DataFrame) -> Html:
    dearest = areas.nlargest(_MOST_CARDS - 1, "price").itertuples()
    cards = [(price(area.price), f"a car in {area.label}") for area in dearest]
    return key_figures([*cards, (signed(result.revenue_change, 0), "in parking revenue")])


def _findings(result: AreaPricing, areas: pd.DataFrame) -> Iterator[Html]:
    target, is_priced = percent(result.goal.target), areas["price"] > 0
    held = areas[is_priced & ~areas["capped"] & ~result.is_over].sort_values("price")[::-1]
    if len(held):
        charges = listing([f"{price(area.price)} in {area.label}" for area in held.itertuples()])
        yield finding(
            f"To keep the streets at most {target} full, charge {charges}.",
            "A price is for one car's whole stay, and no lower one would do.",
            " The hourly prices come on top, as they are." if held["hourly_price"].any() else "",
        )
    if len(capped := areas[areas["capped"]]):
        yield finding(
            f"The highest price allowed, {price(capped['price'].max())}, is not enough for"
            f" {_with_occupancy(capped)}.",
            "Drivers will go on searching for a space there.",
        )
    if result.is_over.any():
        over = _with_occupancy(areas[result.is_over])
        yield finding(f"No price was found that holds {over} to the target.", "See the warnings.")
    if len(free := areas[~is_priced & ~areas["capped"] & ~result.is_over & ~result.is_outbid]):
        yield finding(
            f"No price is needed in {_with_occupancy(free)}.",
            "The hourly prices stay as they are." if free["hourly_price"].any() else "",
        )
    if len(outbid := areas[result.is_outbid]):
        yield finding(
            f"No price of its own is needed in {_with_occupancy(outbid)}.",
            "The price of an area that overlaps it applies there, and is enough.",
        )
    if result.is_under.any():
        yield finding(
            f"The occupancy jumps past the target in {_with_occupancy(areas[result.is_under])}.",
            "Many drivers are alike in the model, and all leave at the same price.",
        )
    if (areas["price"] > areas["old_price"]).any():
        yield _spillover_finding(result, areas)
    old, new = result.old.totals, result.new.totals

    def change(name: str, form: Callable[[float], str]) -> str:
        return moves(form(old[name]), form(new[name]), new[name] > old[name])

    yield finding(
        f"Parking revenue {change('revenue', money)} in {period(result.settings)}.",
        f"The share of travellers who drive {change('drive_share', percent)}, and the distance"
        f" driven {change('vehicle_km', number)} km.",
    )


def _with_occupancy(areas: pd.DataFrame) -> str:
    return listing(
        [f"{each.label} ({percent(each.occupancy)} full)" for each in areas.itertuples()]
    )


def _spillover_finding(result: AreaPricing, areas: pd.DataFrame) -> Html:
    spilt = areas[areas["spillover"] >= _LEAST_CARS].sort_values("spillover")[::-1]
    if spilt.empty:
        return finding("Parking does not spill over onto the streets outside the areas.")
    around = listing([f"{number(a.spillover, 0)} around {a.label}" for a in spilt.itertuples()])
    return finding(
        f"Parking spills over the edge: the streets outside gain"
        f" {count(round(spilt['spillover'].sum()), 'car')}.",
        f"That is {around}." if len(spilt) > 1 else f"They park around {spilt['label'].iloc[0]}.",
        " A wider area, or permits for residents, would protect those streets.",
    )


def _area_table(result: AreaPricing, areas: pd.DataFrame) -> Html:
    shown = areas.nlargest(_MOST_AREAS, "price").sort_index()
    columns: dict = {
        "Area": shown["label"],
        "Spaces": [number(spaces, 0) for spaces in shown["all_spaces"]],
        "Price now": map(price, shown["old_price"]),
        "Occupancy now": map(percent, shown["old_occupancy"]),
        "New price": [price(area.price) + " *" * area.capped for area in shown.itertuples()],
    }
    if shown["hourly_price"].any():
        columns["Plus each hour"] = map(price, shown["hourly_price"])
    columns |= {
        "New occupancy": map(percent, shown["occupancy"]),
        "Change in cars inside": [signed(cars, 0) for cars in shown["cars"] - shown["old_cars"]],
        "Change in cars outside": [signed(cars, 0) for cars in shown["spillover"]],
        "Revenue": map(money, shown["revenue"]),
    }
    return table(
        "Street parking in each price area",
        columns,
        "* The highest price allowed." if shown["capped"].any() else "",
        "The prices were found together, so each holds only if the others are charged too. A street"
        " outside counts for the nearest area that gets dearer. Cars in lots and in own parking are"
        " not counted.",
        page.left_out(len(shown), len(areas), "areas", "PRICED_AREAS"),
    )


def _street_table(result: AreaPricing, areas: pd.DataFrame) -> Html:
    spots = result.spillover
    label = dict(zip(areas["area_id"].map(id_key), areas["label"]))
    names = [id_key(name) or "Streets without a name" for name in spots["name"]]
    near = [label[id_key(area_id)] for area_id in spots["area_id"]]
    numbers = spots[["added_cars", "cars"]].assign(spaces=spots["spaces"].fillna(np.inf))
    streets = numbers.assign(street=names, near=near).groupby(["street", "near"]).sum()
    shown = streets.nlargest(_MOST_STREETS, "added_cars").reset_index()
    occupancy = (shown["cars"] / shown["spaces"]).where(np.isfinite(shown["spaces"]))
    return table(
        "The streets outside the areas that gain most cars",
        {
            "Street": shown["street"],
            "Near": shown["near"],
            "Cars gained": [number(cars, 0) for cars in shown["added_cars"]],
            "Cars then": [number(cars, 0) for cars in shown["cars"]],
            "Spaces": [number(spaces, 0) for spaces in shown["spaces"]],
            "Occupancy": map(percent, occupancy),
        },
        "Each row covers the junctions of the street that gain cars.",
        "A dash: the spaces have no limit." if occupancy.isna().any() else "",
        "Above 100%, cars park after a long search." if (occupancy > 1).any() else "",
        "The output SPILLOVER has every junction.",
        text_columns=2,
    )


def _mode_table(result: AreaPricing) -> Html:
    old, new = (
        np.array([each.totals[name] for name in MAIN_MODES]) * each.totals["assigned_trips"]
        for each in (result.old, result.new)
    )
    columns: dict = {
        "Main mode": [label for label, _ in MAIN_MODES.values()],
        "Now": [number(trips, 0) for trips in old],
        "At the new prices": [number(trips, 0) for trips in new],
        "Change": [signed(trips, 0) for trips in new - old],
    }
    fixed = "Nobody gives up a trip, or goes elsewhere or at another time, as some really would."
    return table("Travellers by main mode", columns, MAIN_MODE_NOTE, fixed)
