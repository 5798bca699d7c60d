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
from .formatting import (
    BLANK,
    count,
    counted,
    listing,
    money,
    number,
    percent,
    period,
    price,
    whole,
)
from .language import in_its_language, phrase, plural, tr
from .lots import MOST_LOTS, NO_USE, badged_labels, numbered
from .markup import Html, bullets, finding, join, key_figures, section, sentences, table
from .names import zone_labels
from .shares import Looks, main_mode_note, main_modes, mode_shares, parking_choices
from .street_prices import street_prices
from .style import CAR, LOT, NO_CAR, PRICED, RULE, TRANSIT

if TYPE_CHECKING:
    from ..results.assignment import Assignment

# Rows; more would push each table past one printed page.
_MOST_PAIRS, _MOST_LINES, _MOST_GROUPS = 25, 12, 25
_FEWEST_TRIPS = 3  # of a pair in that table; with fewer, rounding would hide most of the figure
_NOTABLE_SHARE = 0.005  # of a pair's trips; a logit sends a trace to every lot
_CLASSES = {
    "car_available": phrase("Has a car"),
    "car_first": phrase("Starts by car"),
    "car_last": phrase("Ends by car"),
    "no_car": phrase("Has no car"),
    "car_only": phrase("Only drives"),
}
_COSTS = {
    "car_cost": (phrase("Car"), CAR),
    "walk_cost": (phrase("Walk"), NO_CAR),
    "transit_cost": (phrase("Transit"), TRANSIT),
    "parking_cost": (phrase("Parking"), PRICED),
}


@in_its_language
def assignment_report(result: Assignment, *, title: str = "", note: str = "") -> str:
    """The whole page. `note` stands in a box under the title."""
    inputs, settings = result.inputs, result.settings
    lots = numbered(result.lot_use, inputs)
    unassigned = page.unassigned_text(result.unassigned_trips, inputs)
    alert = page.alert(page.unconverged_text(result), unassigned)
    trips = result.trips[result.trips["total_cost"].notna() & (result.trips["trips"] > 0)]
    prices = street_prices(inputs, [settings.parking_price])
    return page.page(
        result,
        (title.strip() or tr("Who drives, parks, walks and rides"), prices, note),
        join(alert, _key_figures(result), bullets(_findings(result, trips, lots))),
        section(tr("Map"), flow_map(tr("Where people travel"), result.links, inputs, lots)),
        section(
            tr("How people travel"),
            charts.pair(_share_chart(result), _cost_chart(trips)),
            _mode_table(result),
            _group_table(result, trips),
            _line_table(result),
        ),
        section(tr("Where people park"), _parking_table(result), area_table(result)),
        section(tr("Use of the lots"), _lot_chart(lots), _lot_table(result, lots)),
        section(tr("What trips cost"), _trip_table(result, trips, lots)),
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
    shares = [(percent(share), label) for label, _, share in _shares(result, main_modes())]
    cost = (
        count(_mean_minutes(result), "minute"),
        tr("The average trip, with money counted as time"),
    )
    return key_figures([*shares, cost]) if shares else Html()


def _findings(result: Assignment, trips: pd.DataFrame, lots: pd.DataFrame) -> Iterator[Html]:
    settings = result.settings
    if not result.assigned_trips:
        yield finding(tr("No trip could be loaded."), tr("The warnings say why."))
        return
    yield finding(
        tr(
            "Of {travellers}, {shares}.",
            travellers=count(result.assigned_trips, "traveller"),
            shares=mode_shares(result),
        ),
        counted(
            "Another {n} trip stays within its zone, and is not modelled.",
            "Another {n} trips stay within their zone, and are not modelled.",
            result.intrazonal_trips,
        )
        if result.intrazonal_trips
        else "",
    )
    if len(lots):
        yield _lot_finding(lots)
    yield area_finding(result)
    yield finding(
        tr(
            "The average trip takes {minutes} on the clock.",
            minutes=count(_clock_minutes(trips), "minute"),
        ),
        tr(
            "With its money counted as time, it costs {minutes}.",
            minutes=count(_mean_minutes(result), "minute"),
        ),
        tr(
            "Without parking fees and fares it is {minutes}.",
            minutes=count(result.time_cost / result.assigned_trips / 60, "minute"),
        )
        if result.revenue or result.fare_revenue
        else "",
        weights_note(settings),
    )
    if result.vehicle_km > 0:
        cars = result.links[result.links["mode"] == "car"]
        distance = cars["flow"] * cars["length"]
        jammed = distance[cars["vc_ratio"] > 1].sum() / max(distance.sum(), 1e-9)
        yield finding(
            tr(
                "Cars cover {number} km {in_period}.",
                number=number(result.vehicle_km),
                in_period=period(settings),
            ),
            tr("That includes the way back.") if settings.return_trips else "",
            tr("Streets that are over capacity carry {share} of that.", share=percent(jammed))
            if jammed
            else tr("No street is over capacity."),
        )
    if result.revenue:
        yield finding(
            tr("Parking fees bring in {money}.", money=money(result.revenue)),
            tr("Of that, {money} is paid at lots.", money=money(result.lot_revenue))
            if result.lot_revenue
            else "",
        )


def _lot_finding(lots: pd.DataFrame) -> Html:
    if not (lots["flow"] > 0).any():
        return finding(tr("Nobody uses a lot."), tr(NO_USE))
    busiest = lots.iloc[np.argmax(lots["flow"])]
    lot, cars = busiest["label"], count(busiest["cars"], "car")
    full = lots.loc[lots["full"], "label"].tolist()
    return finding(
        tr("{lot} is the busiest lot, with {cars}.", lot=lot, cars=cars)
        if len(lots) > 1
        else tr("{lot} takes {cars}.", lot=lot, cars=cars),
        tr(
            "Of all who use a lot, {share} also ride transit.",
            share=percent(lots["riders"].sum() / lots["flow"].sum()),
        ),
        plural("{lots} is full.", "{lots} are full.", len(full), lots=listing(full))
        if full
        else "",
    )


def _share_chart(result: Assignment) -> Html:
    bars = [(label, colour, 100 * share) for label, colour, share in _shares(result, main_modes())]
    return charts.named_bars(tr("Travellers by main mode"), bars, tr("% of trips"))


def _cost_chart(loaded: pd.DataFrame) -> Html:
    if loaded.empty:
        return Html()
    bars = [
        (tr(label), colour, np.average(loaded[column], weights=loaded["trips"]) / 60)
        for column, (label, colour) in _COSTS.items()
    ]
    return charts.named_bars(tr("What the average trip's cost is made of"), bars, tr("Minutes"))


def _share_columns(result: Assignment, heading: str, shares: list[tuple[str, str, float]]) -> dict:
    return {
        heading: [label for label, _, _ in shares],
        tr("Travellers"): [whole(share * result.assigned_trips) for _, _, share in shares],
        tr("Share"): [percent(share) for _, _, share in shares],
    }


def _mode_table(result: Assignment) -> Html:
    columns = _share_columns(result, tr("Main mode"), _shares(result, main_modes()))
    return table(tr("Trips by main mode"), columns, main_mode_note())


def _parking_table(result: Assignment) -> Html:
    made = [entry for entry in _shares(result, parking_choices(result.inputs)) if entry[2] > 0]
    return table(tr("Trips by where the car is left"), _share_columns(result, tr("Choice"), made))


def _group_table(result: Assignment, loaded: pd.DataFrame) -> Html:
    names = [id_key(name) for name in result.inputs.groups["group"]]
    if not names or loaded.empty:
        return Html()
    summed = loaded[[*main_modes(), "travel_time", "total_cost"]].mul(loaded["trips"], axis=0)
    totals = summed.assign(trips=loaded["trips"]).groupby(loaded["group"].map(id_key)).sum()
    totals = totals.reindex(names, fill_value=0.0).reset_index(drop=True)
    shown = totals.nlargest(_MOST_GROUPS, "trips").sort_index()
    means = shown.div(shown["trips"], axis=0)
    columns = {
        tr("Group"): [names[row] for row in shown.index],
        tr("Value of time"): map(
            price, values_of_time(result.inputs, result.settings)[shown.index]
        ),
        tr("Travellers"): map(whole, shown["trips"]),
        **{label: map(percent, means[name]) for name, (label, _) in main_modes().items()},
        tr("Time (min)"): map(number, means["travel_time"] / 60),
        tr("Cost (min)"): map(number, means["total_cost"] / 60),
    }
    return table(
        tr("Each group of travellers"),
        columns,
        tr(
            "The value of time is money an hour. Time on the clock and generalised cost are those"
            " of the average trip, in minutes."
        ),
        page.left_out(len(shown), len(names), "TRIPS"),
    )


def _line_table(result: Assignment) -> Html:
    segments = result.links[~result.links["mode"].isin(["car", "walk"])]
    boardings = result.switches[result.switches["kind"] == "board"]
    boarded = boardings["flow"].groupby(boardings["line_id"].map(id_key)).sum()
    busiest = boarded.nlargest(_MOST_LINES)
    lines = segments.groupby(segments["line_id"].map(id_key))
    modes = {
        "bus": tr("bus"),
        "tram": tr("tram"),
        "metro": tr("metro"),
        "rail": tr("rail"),
        "ferry": tr("ferry"),
    }
    columns: dict = {
        tr("Line"): busiest.index,
        tr("Mode"): [
            modes.get(mode, mode) for mode in lines["mode"].first().reindex(busiest.index)
        ],
    }
    if any(ends := _termini(result.inputs.transit, busiest.index)):
        columns[tr("Runs")] = ends
    text_columns, load = len(columns), lines["vc_ratio"].max().reindex(busiest.index)
    columns |= {
        tr("Boardings"): map(whole, busiest),
        tr("Most riders on a segment"): map(whole, lines["flow"].max().reindex(busiest.index)),
        tr("Peak share of capacity"): map(percent, load),
    }
    return table(
        tr("The busiest transit lines"),
        columns,
        tr("A dash: the line has no limit.") if load.isna().any() else "",
        tr("Above 100%, more want to ride than fit.") if (load > 1).any() else "",
        page.left_out(len(busiest), len(boarded), "LINKS"),
        text_columns=text_columns,
    )


def _termini(transit: pd.DataFrame, line_ids: pd.Index) -> list[str]:
    """The first and last stop of each line, if they have names."""
    line = transit["line_id"].map(id_key)
    first = dict(zip(line[::-1], transit["from_name"][::-1]))
    last = dict(zip(line, transit["to_name"]))
    ends = ((id_key(first[key]), id_key(last[key])) for key in line_ids)
    return [" \N{RIGHTWARDS ARROW} ".join(names) if all(names) else "" for names in ends]


def _lot_chart(lots: pd.DataFrame) -> Html:
    if not (lots["flow"] > 0).any():
        return Html()
    shown = lots.head(MOST_LOTS)
    series = [charts.Series(tr("Cars"), LOT, shown["cars"])]
    if shown["capacity"].notna().any():
        free = (shown["capacity"] - shown["cars"]).clip(lower=0).fillna(0)
        series.append(charts.Series(tr("Free spaces"), RULE, free))
    labels = [str(number) for number in shown["number"]]
    return charts.stacked_bars(
        tr("Cars at each lot"), labels, series, tr("Number on the map"), tr("Cars")
    )


def _lot_table(result: Assignment, lots: pd.DataFrame) -> Html:
    shown = lots.head(MOST_LOTS)
    columns: dict = {
        tr("Lot"): badged_labels(shown),
        tr("Travellers"): map(whole, shown["flow"]),
        tr("Of whom ride"): map(whole, shown["riders"]),
        tr("Share of all trips"): map(percent, shown["share"]),
        tr("Cars"): map(whole, shown["cars"]),
        tr("Spaces"): map(whole, shown["capacity"]),
        tr("Revenue"): map(money, shown["revenue"]),
    }
    notes = [page.left_out(len(shown), len(lots), "LOT_USE")]
    if (shown["shadow_price"] > 0).any():
        columns[tr("Shadow price")] = map(money, shown["shadow_price"])
        notes.append(
            tr("A full lot's shadow price is the extra fee at which demand would just fit.")
        )
        notes.append(shadow_price_note(result.inputs, result.settings))
    return table(tr("Each lot"), columns, *notes)


def _trip_table(result: Assignment, loaded: pd.DataFrame, lots: pd.DataFrame) -> Html:
    """The paper's Tables 3 to 6, for the pairs of zones with the most trips."""
    shown, zones = loaded.nlargest(_MOST_PAIRS, "trips"), zone_labels(result.inputs)
    if len(shown) < len(loaded) and shown["trips"].min() < _FEWEST_TRIPS:
        return _destination_table(result, loaded, zones)
    columns: dict = {
        tr("From"): [zones[id_key(zone)] for zone in shown["origin"]],
        tr("To"): [zones[id_key(zone)] for zone in shown["destination"]],
    }
    if shown["demand_class"].nunique() > 1:
        columns[tr("Who")] = [tr(_CLASSES[name]) for name in shown["demand_class"]]
    if len(result.inputs.groups):
        columns[tr("Group")] = map(id_key, shown["group"])
    uses_lots = shown["lot_share"] >= _NOTABLE_SHARE
    if uses_lots.any():
        used = [lots["label"].get(id_key(lot_id), BLANK) for lot_id in shown["lot_id"]]
        columns[tr("Most used lot")] = np.where(uses_lots, used, BLANK)
    text_columns = len(columns)
    if (uses_lots & (shown["lot_share"] < 1 - _NOTABLE_SHARE)).any():
        columns[tr("Use any lot")] = map(percent, shown["lot_share"])
    return table(
        tr("What a trip costs between the busiest pairs of zones"),
        {**columns, **_cost_columns(shown)},
        _cost_note(result),
        page.left_out(len(shown), len(loaded), "TRIPS"),
        text_columns=text_columns,
        over=(tr("Minutes, with money counted as time"), len(_COSTS) + 1),
    )


def _destination_table(result: Assignment, loaded: pd.DataFrame, zones: dict[str, str]) -> Html:
    """For zones so small that a pair of them has hardly a whole traveller."""
    summed = loaded[["total_cost", *_COSTS]].mul(loaded["trips"], axis=0)
    totals = summed.assign(trips=loaded["trips"]).groupby(loaded["destination"], sort=False).sum()
    shown = totals.nlargest(_MOST_PAIRS, "trips")
    means = shown.div(shown["trips"], axis=0).assign(trips=shown["trips"])
    return table(
        tr("What the average trip costs to the busiest destinations"),
        {tr("To"): [zones[id_key(zone)] for zone in shown.index], **_cost_columns(means)},
        _cost_note(result),
        page.left_out(len(shown), len(totals), "TRIPS"),
        over=(tr("Minutes, with money counted as time"), len(_COSTS) + 1),
    )


def _cost_columns(rows: pd.DataFrame) -> dict:
    labels = {"total_cost": tr("Total"), **{name: tr(label) for name, (label, _) in _COSTS.items()}}
    minutes = {label: [number(s / 60, 1) for s in rows[name]] for name, label in labels.items()}
    return {tr("Trips"): map(whole, rows["trips"]), **minutes}


def _cost_note(result: Assignment) -> str:
    settings = result.settings
    return sentences(
        tr("Waits count as transit, and fees as parking."),
        weights_note(settings),
        fee_note(settings),
    )
