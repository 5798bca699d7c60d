"""The report of one assignment."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..inputs.ids import id_key
from . import charts, page
from .areas import area_finding, area_table
from .assumptions import fee_note, shadow_price_note, values_of_time, weights_note
from .flow_map import flow_map
from .formatting import BLANK, count, listing, money, number, percent, period, price
from .lots import MOST_LOTS, NO_USE, badged_labels, numbered
from .markup import Html, bullets, finding, join, key_figures, section, table
from .shares import MAIN_MODE_NOTE, MAIN_MODES, Looks, parking_choices
from .style import CAR, LOT, NO_CAR, PRICED, RULE, TRANSIT

if TYPE_CHECKING:
    from ..results.assignment import Assignment

# Rows; more would push each table past one printed page.
_MOST_PAIRS, _MOST_LINES, _MOST_GROUPS = 25, 12, 25
_COSTS = {
    "car_cost": ("Car", CAR),
    "walk_cost": ("Walk", NO_CAR),
    "transit_cost": ("Transit", TRANSIT),
    "parking_cost": ("Parking", PRICED),
}


def assignment_report(result: Assignment, *, title: str = "", note: str = "") -> str:
    """The whole page. `note` stands in a box under the title."""
    inputs, settings = result.inputs, result.settings
    lots = numbered(result.lot_use)
    unassigned = page.unassigned_text(result.unassigned_trips, inputs)
    alert = page.alert(page.unconverged_text(result), unassigned)
    trips = result.trips[result.trips["total_cost"].notna() & (result.trips["trips"] > 0)]
    prices = f"a street parking price of {price(settings.parking_price)}"
    return page.page(
        result,
        (title.strip() or "Who drives, parks, walks and rides", prices, note),
        join(alert, _key_figures(result), bullets(_findings(result, trips, lots))),
        section("Map", flow_map("Where people travel", result.links, inputs, lots)),
        section(
            "How people travel",
            charts.pair(_share_chart(result), _cost_chart(trips)),
            _mode_table(result),
            _group_table(result, trips),
            _line_table(result),
        ),
        section("Where people park", _parking_table(result), area_table(result)),
        section("Use of the lots", _lot_chart(lots), _lot_table(result, lots)),
        section("What trips cost", _trip_table(result, trips, lots)),
    )


def _shares(result: Assignment, looks: Looks) -> list[tuple[str, str, float]]:
    """The label, colour and share of the trips of each of `looks`; none if no trip is loaded."""
    shares = [(*look, getattr(result, name)) for name, look in looks.items()]
    return shares if result.assigned_trips else []


def _mean_minutes(result: Assignment) -> float:
    return result.total_cost / result.assigned_trips / 60 if result.assigned_trips else np.nan


def _clock_minutes(loaded: pd.DataFrame) -> float:
    return float(np.average(loaded["travel_time"], weights=loaded["trips"]) / 60)


def _key_figures(result: Assignment) -> Html:
    shares = [(percent(share), label.lower()) for label, _, share in _shares(result, MAIN_MODES)]
    cost = number(_mean_minutes(result)), "minutes of generalised cost for the average trip"
    return key_figures([*shares, cost])


def _findings(result: Assignment, trips: pd.DataFrame, lots: pd.DataFrame) -> Iterator[Html]:
    settings = result.settings
    if not result.assigned_trips:
        yield finding("No trip could be loaded.", "The warnings say why.")
        return
    ranked = sorted(_shares(result, MAIN_MODES), key=lambda entry: -entry[2])
    intrazonal = count(result.intrazonal_trips, "trip")
    yield finding(
        f"Of {count(result.assigned_trips, 'traveller')},",
        listing([f"{percent(share)} {label.lower()}" for label, _, share in ranked if share]) + ".",
        f" Another {intrazonal} stay within their zone, and are not modelled."
        if result.intrazonal_trips
        else "",
    )
    if len(lots):
        yield _lot_finding(lots)
    yield area_finding(result)
    yield finding(
        f"The average trip costs {count(_mean_minutes(result), 'minute')},",
        "with its money counted as time. Without parking fees and fares it is"
        f" {count(result.time_cost / result.assigned_trips / 60, 'minute')}."
        if result.revenue or result.fare_revenue
        else "with any tolls and running costs counted as time.",
        f" {weights_note(settings)}".rstrip(),
        f" On the clock it takes {count(_clock_minutes(trips), 'minute')}.",
    )
    if result.vehicle_km > 0:
        and_back = " and on the way back" if settings.return_trips else ""
        cars = result.links[result.links["mode"] == "car"]
        distance = cars["flow"] * cars["length"]
        jammed = distance[cars["vc_ratio"] > 1].sum() / max(distance.sum(), 1e-9)
        yield finding(
            f"Cars cover {number(result.vehicle_km)} km in {period(settings)}{and_back}.",
            f"Streets that are over capacity carry {percent(jammed)} of that."
            if jammed
            else "No street is over capacity.",
        )
    if result.revenue:
        yield finding(
            f"Parking fees bring in {money(result.revenue)}.",
            f"Of that, {money(result.lot_revenue)} is paid at lots." if result.lot_revenue else "",
        )


def _lot_finding(lots: pd.DataFrame) -> Html:
    if not (lots["flow"] > 0).any():
        return finding("Nobody uses a lot.", NO_USE)
    busiest = lots.iloc[np.argmax(lots["flow"])]
    full = lots.loc[lots["full"], "label"].tolist()
    return finding(
        f"{busiest['label']} is {'the busiest lot' if len(lots) > 1 else 'used'},",
        f"with {count(busiest['cars'], 'car')}. Of all who use a lot,"
        f" {percent(lots['riders'].sum() / lots['flow'].sum())} also ride transit.",
        (f" {listing(full)} {'is' if len(full) == 1 else 'are'} full." if full else ""),
    )


def _share_chart(result: Assignment) -> Html:
    bars = [(label, colour, 100 * share) for label, colour, share in _shares(result, MAIN_MODES)]
    return charts.named_bars("Travellers by main mode", bars, "% of trips")


def _cost_chart(loaded: pd.DataFrame) -> Html:
    if loaded.empty:
        return Html()
    bars = [
        (label, colour, np.average(loaded[column], weights=loaded["trips"]) / 60)
        for column, (label, colour) in _COSTS.items()
    ]
    return charts.named_bars("What the average trip's cost is made of", bars, "Minutes")


def _share_columns(result: Assignment, heading: str, shares: list[tuple[str, str, float]]) -> dict:
    return {
        heading: [label for label, _, _ in shares],
        "Travellers": [number(share * result.assigned_trips) for _, _, share in shares],
        "Share": [percent(share) for _, _, share in shares],
    }


def _mode_table(result: Assignment) -> Html:
    columns = _share_columns(result, "Main mode", _shares(result, MAIN_MODES))
    return table("Trips by main mode", columns, MAIN_MODE_NOTE)


def _parking_table(result: Assignment) -> Html:
    made = [entry for entry in _shares(result, parking_choices(result.inputs)) if entry[2] > 0]
    return table("Trips by where the car is left", _share_columns(result, "Choice", made))


def _group_table(result: Assignment, loaded: pd.DataFrame) -> Html:
    names = [id_key(name) for name in result.inputs.groups["group"]]
    if not names or loaded.empty:
        return Html()
    summed = loaded[[*MAIN_MODES, "travel_time", "total_cost"]].mul(loaded["trips"], axis=0)
    totals = summed.assign(trips=loaded["trips"]).groupby(loaded["group"].map(id_key)).sum()
    totals = totals.reindex(names, fill_value=0.0).reset_index(drop=True)
    shown = totals.nlargest(_MOST_GROUPS, "trips").sort_index()
    means = shown.div(shown["trips"], axis=0)
    columns = {
        "Group": [names[row] for row in shown.index],
        "Value of time": map(price, values_of_time(result.inputs, result.settings)[shown.index]),
        "Travellers": map(number, shown["trips"]),
        **{label: map(percent, means[name]) for name, (label, _) in MAIN_MODES.items()},
        "Time": map(number, means["travel_time"] / 60),
        "Cost": map(number, means["total_cost"] / 60),
    }
    return table(
        "Each group of travellers",
        columns,
        "The value of time is money an hour. Time on the clock and generalised cost are those of"
        " the average trip, in minutes.",
        page.left_out(len(shown), len(names), "groups", "TRIPS"),
    )


def _line_table(result: Assignment) -> Html:
    segments = result.links[~result.links["mode"].isin(["car", "walk"])]
    boardings = result.switches[result.switches["kind"] == "board"]
    boarded = boardings["flow"].groupby(boardings["line_id"].map(id_key)).sum()
    busiest = boarded.nlargest(_MOST_LINES)
    lines = segments.groupby(segments["line_id"].map(id_key))
    columns = {
        "Line": busiest.index,
        "Mode": lines["mode"].first().reindex(busiest.index),
        "Boardings": map(number, busiest),
        "Most riders on a segment": map(number, lines["flow"].max().reindex(busiest.index)),
        "Peak share of capacity": map(percent, lines["vc_ratio"].max().reindex(busiest.index)),
    }
    left_out = page.left_out(len(busiest), len(boarded), "lines in use", "LINKS")
    return table("The busiest transit lines", columns, left_out, text_columns=2)


def _lot_chart(lots: pd.DataFrame) -> Html:
    if not (lots["flow"] > 0).any():
        return Html()
    shown = lots.head(MOST_LOTS)
    series = [charts.Series("Cars", LOT, shown["cars"])]
    if shown["capacity"].notna().any():
        free = (shown["capacity"] - shown["cars"]).clip(lower=0).fillna(0)
        series.append(charts.Series("Free spaces", RULE, free))
    labels = [str(number) for number in shown["number"]]
    return charts.stacked_bars("Cars at each lot", labels, series, "Number on the map", "Cars")


def _lot_table(result: Assignment, lots: pd.DataFrame) -> Html:
    shown = lots.head(MOST_LOTS)
    columns: dict = {
        "Lot": badged_labels(shown),
        "Id": shown.index,
        "Travellers": map(number, shown["flow"]),
        "Share of all trips": map(percent, shown["share"]),
        "Of whom ride": map(number, shown["riders"]),
        "Cars": map(number, shown["cars"]),
        "Spaces": map(number, shown["capacity"]),
        "Revenue": map(money, shown["revenue"]),
    }
    notes = [page.left_out(len(shown), len(lots), "lots", "LOT_USE")]
    if (shown["shadow_price"] > 0).any():
        columns["Shadow price"] = map(money, shown["shadow_price"])
        notes.append("A full lot's shadow price is the extra fee at which demand would just fit.")
        notes.append(shadow_price_note(result.inputs, result.settings))
    return table("Each lot", columns, *notes, text_columns=2)


def _trip_table(result: Assignment, loaded: pd.DataFrame, lots: pd.DataFrame) -> Html:
    """The paper's Tables 3 to 6, for the pairs of zones with the most trips."""
    shown = loaded.nlargest(_MOST_PAIRS, "trips")
    columns: dict = {"From": map(id_key, shown["origin"]), "To": map(id_key, shown["destination"])}
    if shown["demand_class"].nunique() > 1:
        columns["Class"] = shown["demand_class"]
    if len(result.inputs.groups):
        columns["Group"] = map(id_key, shown["group"])
    is_split = len(lots) > 1 and shown["lot_share"].between(1e-9, 0.999).any()
    if len(lots):
        used = [lots["label"].get(id_key(lot_id), BLANK) for lot_id in shown["lot_id"]]
        columns["Most used lot"] = [
            f"{lot} ({percent(share)})" if 0 < share < 0.999 and lot != BLANK else lot
            for lot, share in zip(used, shown["lot_share"])
        ]
    text_columns = len(columns)
    columns["Trips"] = map(number, shown["trips"])
    columns["Total cost"] = map(number, shown["total_cost"])
    columns |= {label: map(number, shown[column]) for column, (label, _) in _COSTS.items()}
    return table(
        "Generalised cost of a trip between the busiest pairs of zones, in seconds",
        columns,
        "Waits count as transit, and fees as parking.",
        "In brackets is the share that uses any lot." if is_split else "",
        weights_note(result.settings),
        fee_note(result.settings),
        page.left_out(len(shown), len(loaded), "rows", "TRIPS"),
        text_columns=text_columns,
    )
