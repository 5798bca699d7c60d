"""The report of a day in slices: when the lots fill, and where later drivers go."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..inputs.clock import clock
from ..inputs.ids import id_key
from . import charts, page
from .flow_map import flow_map
from .formatting import BLANK, count, counted, listing, percent, whole
from .language import forms, in_its_language, tr
from .lots import MOST_LOTS, NO_USE, badged_labels, numbered
from .markup import Html, bullets, finding, join, key_figures, remark, section, table
from .names import labels
from .shares import main_mode_note, main_modes, mode_shares, on_the_street
from .street_prices import street_prices
from .style import SERIES

if TYPE_CHECKING:
    from ..studies.day_result import Day

_MOST_LINES = 6  # in the chart of the lots; more could not be told apart
_MOST_NAMED = 4  # lots in a sentence
_LEAST_CARS = 0.5  # less rounds to none


@in_its_language
def day_report(result: Day, *, title: str = "", note: str = "") -> str:
    """The whole page. `note` stands in a box under the title."""
    lots = _in_order_of_filling(result)
    alert = page.alert(
        page.missed_text(result.slices, result.settings),
        page.unassigned_text(result.unassigned_trips, result.inputs),
    )
    prices = street_prices(result.inputs, [result.settings.parking_price])
    caption = tr(
        "Where people travel from {start} to {end}",
        start=clock(result.edges[0]),
        end=clock(result.edges[-1]),
    )
    return page.page(
        result,
        (title.strip() or tr("When the lots fill, and where later drivers go"), prices, note),
        join(alert, _key_figures(result, lots), bullets(_findings(result, lots))),
        section(
            tr("How the lots fill"),
            charts.pair(_lot_chart(result, lots), _trip_chart(result)),
            _lot_table(result, lots),
        ),
        section(tr("Slice by slice"), _slice_table(result), _method(result)),
        section(tr("Map"), flow_map(caption, result.day_links, result.inputs, lots)),
    )


def _in_order_of_filling(result: Day) -> pd.DataFrame:
    """The lots with a `number` and a `label`: the full ones first, and then the busiest."""
    lots = result.lot_use.assign(full_time=result.full_time, row=np.arange(len(result.lot_use)))
    label = dict(zip(lots["lot_id"].map(id_key), labels(lots, result.inputs)))
    lots = numbered(lots, result.inputs).sort_values(
        ["full_time", "peak_cars"], ascending=[True, False]
    )
    next_label = [label.get(id_key(lot_id), BLANK) for lot_id in lots["next_lot"]]
    return lots.assign(number=range(1, len(lots) + 1), next_label=next_label)


def _key_figures(result: Day, lots: pd.DataFrame) -> Html:
    figures = [(whole(result.assigned_trips), tr("travellers"))]
    if len(lots):
        figures = [
            (
                tr(
                    "{number} of {total}",
                    number=whole(result.full_lots),
                    total=whole(len(lots)),
                ),
                tr("lots fill up"),
            ),
            (whole(result.in_lots.sum(axis=1).max()), tr("cars in the lots at the peak")),
        ]
    if result.full_lots:
        figures.insert(0, (lots["full_at"].iloc[0], tr("the first lot is full")))
        figures.append((whole(result.turned_away), tr("drivers find their lot full")))
    return key_figures(figures)


def _findings(result: Day, lots: pd.DataFrame) -> Iterator[Html]:
    full = lots[lots["full_time"].notna()]
    if len(full):
        first, *later = full.itertuples()
        times = listing(
            [tr("{name} at {time}", name=lot.label, time=lot.full_at) for lot in later], _MOST_NAMED
        )
        yield finding(
            tr("{name} is full at {time}.", name=first.label, time=first.full_at),
            tr("The next to fill: {times}.", times=times)
            if later
            else tr("No other lot fills.") * (len(lots) > 1),
        )
    elif len(lots):
        yield _no_lot_fills(lots)
    if result.turned_away >= _LEAST_CARS:
        yield from _later_drivers(result, full)
    slices = result.slices
    busiest = slices.loc[slices["trips"].idxmax()]
    yield finding(
        tr(
            "From {start} to {end}, {travellers} set out.",
            start=clock(result.edges[0]),
            end=clock(result.edges[-1]),
            travellers=count(result.assigned_trips, "traveller"),
        ),
        tr("Of them, {shares}.", shares=mode_shares(result)),
        tr("The busiest slice begins at {time}.", time=busiest["start"])
        if np.ptp(slices["trips"]) > 1
        else "",
    )


def _no_lot_fills(lots: pd.DataFrame) -> Html:
    if not (lots["peak_cars"] >= _LEAST_CARS).any():
        return finding(tr("Nobody uses a lot."), tr(NO_USE))
    limited = lots[lots["capacity"] > 0]
    if limited.empty:
        return finding(
            tr("No lot fills, as none has a capacity."), tr("Give the lots their spaces.")
        )
    fullest = limited.iloc[np.argmax(limited["peak_cars"] / limited["capacity"])]
    return finding(
        tr("No lot fills."),
        tr(
            "{name} comes nearest, with {cars} for {spaces}.",
            name=fullest["label"],
            cars=count(fullest["peak_cars"], "car"),
            spaces=count(fullest["capacity"], "space"),
        ),
    )


def _later_drivers(result: Day, full: pd.DataFrame) -> Iterator[Html]:
    ways = {
        "to_lots": forms("{n} uses another lot", "{n} use another lot"),
        "to_street": forms("{n} drives on and parks {where}", "{n} drive on and park {where}"),
        "to_no_car": forms("{n} leaves the car at home", "{n} leave the car at home"),
    }
    cars = full[list(ways)].sum().sort_values(ascending=False)
    where = on_the_street(result.inputs)
    went = [counted(*ways[way], n, where=where) for way, n in cars.items() if n >= _LEAST_CARS]
    yield finding(
        counted(
            "{n} driver would come too late for a space.",
            "{n} drivers would come too late for a space.",
            result.turned_away,
        ),
        tr("Of them, {shares}.", shares=listing(went)) * bool(went),
    )
    worst = full.iloc[np.argmax(full["turned_away"])]
    if len(full) > 1 or worst["next_label"] != BLANK:
        yield finding(
            tr(
                "{name} turns away most: {cars}.",
                name=worst["label"],
                cars=count(worst["turned_away"], "car"),
            )
            if len(full) > 1
            else tr(
                "{name} turns away {cars}.",
                name=worst["label"],
                cars=count(worst["turned_away"], "car"),
            ),
            tr("The other lot that they most often choose is {name}.", name=worst["next_label"])
            * (worst["next_label"] != BLANK),
        )


def _lot_chart(result: Day, lots: pd.DataFrame) -> Html:
    shown = lots[lots["peak_cars"] >= _LEAST_CARS].head(_MOST_LINES)
    is_share = (shown["capacity"] > 0).all()
    times = np.union1d(result.edges, shown["full_time"].dropna())
    series = []
    for lot, colour in zip(shown.itertuples(), SERIES):
        cars = dict(zip(result.times, result.in_lots[:, lot.row]))
        if not np.isnan(lot.full_time):  # the line bends at that minute, and not as the slice ends
            cars.setdefault(lot.full_time, lot.capacity)
        curve = np.interp(times, sorted(cars), [cars[time] for time in sorted(cars)])
        series.append(
            charts.Series(lot.label, colour, curve * (100 / lot.capacity if is_share else 1))
        )
    caption = tr("The first lots to fill") if result.full_lots > 1 else tr("How the lots fill")
    unit = tr("% of spaces taken") if is_share else tr("Cars")
    ticks = [(time, clock(time)) for time in result.edges]
    return charts.lines(caption, times, series, tr("Time"), unit, ticks=ticks)


def _trip_chart(result: Day) -> Html:
    slices = result.slices
    series = [charts.Series(*look, slices[n] * slices["trips"]) for n, look in main_modes().items()]
    starts = slices["start"].tolist()
    return charts.stacked_bars(
        tr("Who sets out when"), starts, series, tr("Slice"), tr("Travellers")
    )


def _lot_table(result: Day, lots: pd.DataFrame) -> Html:
    shown = lots.head(MOST_LOTS)
    columns: dict = {tr("Lot"): badged_labels(shown)}
    if (shown["next_label"] != BLANK).any():
        columns[tr("Likeliest other lot")] = shown["next_label"]
    text_columns, over = len(columns), None
    columns |= {
        tr("Spaces"): map(whole, shown["capacity"]),
        tr("Most cars"): map(whole, shown["peak_cars"]),
        tr("Full at"): [time or BLANK for time in shown["full_at"]],
    }
    if result.turned_away >= _LEAST_CARS:
        refused = shown.where(shown["full_time"].notna())
        over = (tr("Where those go"), 3)
        columns |= {
            tr("Turned away"): map(whole, refused["turned_away"]),
            tr("Another lot"): map(whole, refused["to_lots"]),
            tr("Drive on"): map(whole, refused["to_street"]),
            tr("No car"): map(whole, refused["to_no_car"]),
        }
    return table(
        tr("Each lot, in the order in which they fill"),
        columns,
        tr(
            "A lot turns away those whose first choice it is. They know that it is full, and make"
            " no detour to it."
        )
        * bool(over),
        page.left_out(len(shown), len(lots), "LOT_USE"),
        text_columns=text_columns,
        over=over,
    )


def _slice_table(result: Day) -> Html:
    slices = result.slices
    times = [
        tr("{start} to {end}", start=row.start, end=row.end) + page.mark(row.converged)
        for row in slices.itertuples()
    ]
    columns: dict = {
        tr("Slice"): times,
        tr("Travellers"): map(whole, slices["trips"]),
        **{label: map(percent, slices[name]) for name, (label, _) in main_modes().items()},
        tr("Cars in lots at its end"): map(whole, slices["lot_cars"]),
        tr("Lots full"): map(whole, slices["full_lots"]),
    }
    missed = page.missed_note(slices, result.settings)
    return table(
        tr("Travellers by the time at which they set out"), columns, main_mode_note(), missed
    )


def _method(result: Day) -> Html:
    by_group = tr("Groups that have their own stay keep it.") * bool(
        result.inputs.groups["stay_hours"].any()
    )
    one_period = tr(
        "The settings were fitted to a single period. Early drivers find the lots emptier than"
        " that, so more lots may fill here."
    )
    return remark(
        tr(
            "Each slice has the spaces that earlier cars left, and a trip lies wholly in its"
            " slice. A car stays for {hours}.",
            hours=count(result.stay_hours, "hour"),
        ),
        by_group,
        tr(
            "Nobody sets out earlier to get a space, so a popular lot will really fill sooner than"
            " it does here."
        ),
        one_period * bool(result.settings.calibration and result.settings.lot_search_time),
    )
