"""The report of the prices that hold each price area to a target occupancy."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..inputs.ids import id_key
from . import page
from .formatting import (
    count,
    listing,
    money,
    moves,
    number,
    percent,
    period,
    price,
    signed,
    signed_money,
    whole,
)
from .language import in_its_language, tr
from .markup import Html, bullets, finding, join, key_figures, section, table
from .names import area_labels
from .price_map import price_map
from .shares import main_mode_note, main_modes
from .street_prices import street_prices

if TYPE_CHECKING:
    from ..studies.area_pricing import AreaPricing

_MOST_AREAS, _MOST_STREETS = 40, 12  # rows; more would push each table past one printed page
_MOST_CARDS = 5  # key figures, which fill one line
_LEAST_CARS = 0.5  # less rounds to none


@in_its_language
def pricing_report(result: AreaPricing, *, title: str = "", note: str = "") -> str:
    """The whole page. `note` stands in a box under the title."""
    areas = result.priced_areas
    areas = areas.assign(
        label=area_labels(areas),
        old_occupancy=result.old.areas["occupancy"],
    )
    target = percent(result.goal.target)
    rough = tr("The solver stopped short of its target, so the prices and all figures are rough.")
    alert = page.alert(
        "" if result.converged else rough,
        page.unassigned_text(result.new.totals["unassigned_trips"], result.inputs),
    )
    heading = tr("Prices that keep the streets {target} full", target=target)
    return page.page(
        result,
        (title.strip() or heading, _prices_now(result), note),
        join(alert, _key_figures(result, areas), bullets(_findings(result, areas))),
        section(tr("The prices"), _area_table(result, areas), price_map(result, areas)),
        section(tr("Where parking spills over"), _street_table(result, areas)),
        section(tr("How travel changes"), _mode_table(result)),
    )


def _prices_now(result: AreaPricing) -> str:
    prices = street_prices(result.inputs, [result.settings.parking_price])
    return tr("Before the change: {prices}", prices=prices)


def _key_figures(result: AreaPricing, areas: pd.DataFrame) -> Html:
    dearest = areas.nlargest(_MOST_CARDS - 1, "price").itertuples()
    cards = [(price(area.price), tr("a car in {area}", area=area.label)) for area in dearest]
    return key_figures([*cards, (signed_money(result.revenue_change, 0), tr("in parking revenue"))])


def _findings(result: AreaPricing, areas: pd.DataFrame) -> Iterator[Html]:
    target, is_priced = percent(result.goal.target), areas["price"] > 0
    held = areas[is_priced & ~areas["capped"] & ~result.is_over].sort_values("price")[::-1]
    if len(held):
        charges = listing(
            [
                tr("{price} in {area}", price=price(area.price), area=area.label)
                for area in held.itertuples()
            ]
        )
        yield finding(
            tr(
                "To keep the streets at most {target} full, charge {charges}.",
                target=target,
                charges=charges,
            ),
            tr("A price is for one car's whole stay, and no lower one would do."),
            tr("The hourly prices come on top, as they are.") if held["hourly_price"].any() else "",
        )
    if len(capped := areas[areas["capped"]]):
        yield finding(
            tr(
                "The highest price allowed, {price}, is not enough for {areas}.",
                price=price(capped["price"].max()),
                areas=_with_occupancy(capped),
            ),
            tr("Drivers will go on searching for a space there."),
        )
    if result.is_over.any():
        over = _with_occupancy(areas[result.is_over])
        yield finding(
            tr("No price was found that holds {areas} to the target.", areas=over),
            tr("See the warnings."),
        )
    if len(free := areas[~is_priced & ~areas["capped"] & ~result.is_over & ~result.is_outbid]):
        yield finding(
            tr("No price is needed in {areas}.", areas=_with_occupancy(free)),
            tr("The hourly prices stay as they are.") if free["hourly_price"].any() else "",
        )
    if len(outbid := areas[result.is_outbid]):
        yield finding(
            tr("No price of its own is needed in {areas}.", areas=_with_occupancy(outbid)),
            tr("The price of an area that overlaps it applies there, and is enough."),
        )
    if result.is_under.any():
        yield finding(
            tr(
                "The occupancy jumps past the target in {areas}.",
                areas=_with_occupancy(areas[result.is_under]),
            ),
            tr("Many drivers are alike in the model, and all leave at the same price."),
        )
    if (areas["price"] > areas["old_price"]).any():
        yield _spillover_finding(result, areas)
    old, new = result.old.totals, result.new.totals
    yield finding(
        moves(
            "Parking revenue rises from {before} to {after} {in_period}.",
            "Parking revenue falls from {before} to {after} {in_period}.",
            "Parking revenue stays at {after} {in_period}.",
            money,
            old["revenue"],
            new["revenue"],
            in_period=period(result.settings),
        ),
        moves(
            "The share of travellers who drive rises from {before} to {after}.",
            "The share of travellers who drive falls from {before} to {after}.",
            "The share of travellers who drive stays at {after}.",
            percent,
            old["drive_share"],
            new["drive_share"],
        ),
        moves(
            "Car traffic rises from {before} to {after} vehicle-km.",
            "Car traffic falls from {before} to {after} vehicle-km.",
            "Car traffic stays at {after} vehicle-km.",
            number,
            old["vehicle_km"],
            new["vehicle_km"],
        ),
    )


def _with_occupancy(areas: pd.DataFrame) -> str:
    return listing(
        [
            tr("{name} ({share} full)", name=each.label, share=percent(each.occupancy))
            for each in areas.itertuples()
        ]
    )


def _spillover_finding(result: AreaPricing, areas: pd.DataFrame) -> Html:
    spilt = areas[areas["spillover"] >= _LEAST_CARS].sort_values("spillover")[::-1]
    if spilt.empty:
        return finding(tr("Parking does not spill over onto the streets outside the areas."))
    around = listing(
        [
            tr("{number} around {name}", number=whole(a.spillover), name=a.label)
            for a in spilt.itertuples()
        ]
    )
    return finding(
        tr(
            "Parking spills over the edge: the streets outside gain {cars}.",
            cars=count(spilt["spillover"].sum(), "car"),
        ),
        tr("That is {cars_by_area}.", cars_by_area=around)
        if len(spilt) > 1
        else tr("They park around {name}.", name=spilt["label"].iloc[0]),
        tr("A wider area, or permits for residents, would protect those streets."),
    )


def _area_table(result: AreaPricing, areas: pd.DataFrame) -> Html:
    shown = areas.nlargest(_MOST_AREAS, "price").sort_index()
    columns: dict = {
        tr("Area"): shown["label"],
        tr("Spaces"): map(whole, shown["all_spaces"]),
        tr("Price now"): map(price, shown["old_price"]),
        tr("Occupancy now"): map(percent, shown["old_occupancy"]),
        tr("New price"): [price(area.price) + " *" * area.capped for area in shown.itertuples()],
    }
    if shown["hourly_price"].any():
        columns[tr("Plus each hour")] = map(price, shown["hourly_price"])
    columns |= {
        tr("New occupancy"): map(percent, shown["occupancy"]),
        tr("Change in cars inside"): [
            signed(cars, 0) for cars in shown["cars"] - shown["old_cars"]
        ],
        tr("Change in cars outside"): [signed(cars, 0) for cars in shown["spillover"]],
        tr("Revenue"): map(money, shown["revenue"]),
    }
    return table(
        tr("Street parking in each price area"),
        columns,
        tr("* The highest price allowed.") if shown["capped"].any() else "",
        tr(
            "The prices were found together, so each holds only if the others are charged too. A"
            " street outside counts for the nearest area that gets dearer. Cars in lots and in own"
            " parking are not counted."
        ),
        page.left_out(len(shown), len(areas), "PRICED_AREAS"),
    )


def _street_table(result: AreaPricing, areas: pd.DataFrame) -> Html:
    spots = result.spillover
    label = dict(zip(areas["area_id"].map(id_key), areas["label"]))
    names = [id_key(name) or tr("Streets without a name") for name in spots["name"]]
    near = [label[id_key(area_id)] for area_id in spots["area_id"]]
    numbers = spots[["added_cars", "cars"]].assign(spaces=spots["spaces"].fillna(np.inf))
    streets = numbers.assign(street=names, near=near).groupby(["street", "near"]).sum()
    shown = streets.nlargest(_MOST_STREETS, "added_cars").reset_index()
    occupancy = (shown["cars"] / shown["spaces"]).where(np.isfinite(shown["spaces"]))
    return table(
        tr("The streets outside the areas that gain most cars"),
        {
            tr("Street"): shown["street"],
            tr("Near"): shown["near"],
            tr("Cars gained"): map(whole, shown["added_cars"]),
            tr("Cars at the new prices"): map(whole, shown["cars"]),
            tr("Spaces"): map(whole, shown["spaces"]),
            tr("Occupancy"): map(percent, occupancy),
        },
        tr("Each row covers the junctions of the street that gain cars."),
        tr("A dash: the spaces have no limit.") if occupancy.isna().any() else "",
        tr("Above 100%, cars park after a long search.") if (occupancy > 1).any() else "",
        tr("The output SPILLOVER has every junction."),
        text_columns=2,
    )


def _mode_table(result: AreaPricing) -> Html:
    old, new = (
        np.array([each.totals[name] for name in main_modes()]) * each.totals["assigned_trips"]
        for each in (result.old, result.new)
    )
    columns: dict = {
        tr("Main mode"): [label for label, _ in main_modes().values()],
        tr("Now"): map(whole, old),
        tr("At the new prices"): map(whole, new),
        tr("Change"): [signed(trips, 0) for trips in new - old],
    }
    fixed = tr(
        "Nobody gives up a trip, or goes elsewhere or at another time, as some really would."
    )
    return table(tr("Travellers by main mode"), columns, main_mode_note(), fixed)
