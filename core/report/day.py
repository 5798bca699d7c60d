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
from .formatting import BLANK, count, listing, number, percent, price
from .lots import MOST_LOTS, NO_USE, badged_labels, labels, numbered
from .markup import Html, bullets, finding, join, key_figures, remark, section, table
from .shares import MAIN_MODE_NOTE, MAIN_MODES, on_the_street
from .style import SERIES

if TYPE_CHECKING:
    from ..studies.day_result import Day

_MOST_LINES = 6  # in the chart of the lots; more could not be told apart
_MOST_NAMED = 4  # lots in a sentence
_LEAST_CARS = 0.5  # less rounds to none


def day_report(result: Day, *, title: str = "", note: str = "") -> str:
    """The whole page. `note` stands in a box under the title."""
    lots = _in_order_of_filling(result)
    alert = page.alert(
        page.missed_text(result.slices, result.settings),
        page.unassigned_text(result.unassigned_trips, result.inputs),
    )
    prices = f"a street parking price of {price(result.settings.parking_price)}"
    caption = f"Where people travel from {clock(result.edges[0])} to {clock(result.edges[-1])}"
    return page.page(
        result,
        (title.strip() or "When the lots fill, and where later drivers go", prices, note),
        join(alert, _key_figures(result, lots), bullets(_findings(result, lots))),
        section(
            "How the lots fill",
            charts.pair(_lot_chart(result, lots), _trip_chart(result)),
            _lot_table(result, lots),
        ),
        section("Slice by slice", _slice_table(result), _method(result)),
        section("Map", flow_map(caption, result.day_links, result.inputs, lots)),
    )


def _in_order_of_filling(result: Day) -> pd.DataFrame:
    """The lots with a `number` and a `label`: the full ones first, and then the busiest."""
    lots = result.lot_use.assign(full_time=result.full_time, row=np.arange(len(result.lot_use)))
    label = dict(zip(lots["lot_id"].map(id_key), labels(lots["lot_id"], lots["name"], "Lot")))
    lots = numbered(lots).sort_values(["full_time", "peak_cars"], ascending=[True, False])
    next_label = [label.get(id_key(lot_id), BLANK) for lot_id in lots["next_lot"]]
    return lots.assign(number=range(1, len(lots) + 1), next_label=next_label)


def _key_figures(result: Day, lots: pd.DataFrame) -> Html:
    figures = [(number(result.assigned_trips, 0), "travellers")]
    if len(lots):
        figures = [
            (f"{number(result.full_lots, 0)} of {number(len(lots), 0)}", "lots fill up"),
            (number(result.in_lots.sum(axis=1).max(), 0), "cars in the lots at the peak"),
        ]
    if result.full_lots:
        figures.insert(0, (lots["full_at"].iloc[0], "the first lot is full"))
        figures.append((number(result.turned_away, 0), "drivers find their lot full"))
    return key_figures(figures)


def _findings(result: Day, lots: pd.DataFrame) -> Iterator[Html]:
    full = lots[lots["full_time"].notna()]
    if len(full):
        first, *later = full.itertuples()
        times = listing([f"{lot.label} at {lot.full_at}" for lot in later], _MOST_NAMED)
        yield finding(
            f"{first.label} is full at {first.full_at}.",
            f"The next to fill: {times}." if later else "No other lot fills." * (len(lots) > 1),
        )
    elif len(lots):
        yield _no_lot_fills(lots)
    if result.turned_away >= _LEAST_CARS:
        yield from _later_drivers(result, full)
    slices = result.slices
    busiest = slices.loc[slices["trips"].idxmax()]
    shares = [f"{percent(getattr(result, n))} {look[0].lower()}" for n, look in MAIN_MODES.items()]
    yield finding(
        f"From {clock(result.edges[0])} to {clock(result.edges[-1])},"
        f" {count(round(result.assigned_trips), 'traveller')} set out.",
        f"Of them, {listing(shares)}.",
        f" The busiest slice begins at {busiest['start']}." if np.ptp(slices["trips"]) > 1 else "",
    )


def _no_lot_fills(lots: pd.DataFrame) -> Html:
    if not (lots["peak_cars"] >= _LEAST_CARS).any():
        return finding("Nobody uses a lot.", NO_USE)
    limited = lots[lots["capacity"] > 0]
    if limited.empty:
        return finding("No lot fills, as none has a capacity.", "Give the lots their spaces.")
    fullest = limited.iloc[np.argmax(limited["peak_cars"] / limited["capacity"])]
    return finding(
        "No lot fills.",
        f"{fullest['label']} comes nearest, with {count(round(fullest['peak_cars']), 'car')} for"
        f" {count(fullest['capacity'], 'space')}.",
    )


def _later_drivers(result: Day, full: pd.DataFrame) -> Iterator[Html]:
    ways = {
        "to_lots": "use another lot",
        "to_street": f"drive on and park {on_the_street(result.inputs)}",
        "to_no_car": "leave the car at home",
    }
    cars = full[list(ways)].sum().sort_values(ascending=False)
    went = [f"{number(n, 0)} {ways[way]}" for way, n in cars.items() if n >= _LEAST_CARS]
    yield finding(
        f"{count(round(result.turned_away), 'driver')} would come too late for a space.",
        f"Of them, {listing(went)}." * bool(went),
    )
    worst = full.iloc[np.argmax(full["turned_away"])]
    if len(full) > 1 or worst["next_label"] != BLANK:
        yield finding(
            f"{worst['label']} turns away {'most: ' * (len(full) > 1)}"
            f"{count(round(worst['turned_away']), 'car')}.",
            f"The other lot that they most often choose is {worst['next_label']}."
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
    caption = "The first lots to fill" if result.full_lots > 1 else "How the lots fill"
    unit = "% of spaces taken" if is_share else "Cars"
    ticks = [(time, clock(time)) for time in result.edges]
    return charts.lines(caption, times, series, "Time", unit, ticks=ticks)


def _trip_chart(result: Day) -> Html:
    slices = result.slices
    series = [charts.Series(*look, slices[n] * slices["trips"]) for n, look in MAIN_MODES.items()]
    starts = slices["start"].tolist()
    return charts.stacked_bars("Who sets out when", starts, series, "Slice", "Travellers")


def _whole(values: pd.Series) -> list[str]:
    return [number(value, 0) for value in values]


def _lot_table(result: Day, lots: pd.DataFrame) -> Html:
    shown = lots.head(MOST_LOTS)
    columns: dict = {"Lot": badged_labels(shown)}
    if (shown["next_label"] != BLANK).any():
        columns["Likeliest other lot"] = shown["next_label"]
    text_columns, over = len(columns), None
    columns |= {
        "Spaces": _whole(shown["capacity"]),
        "Most cars": _whole(shown["peak_cars"]),
        "Full at": [time or BLANK for time in shown["full_at"]],
    }
    if result.turned_away >= _LEAST_CARS:
        refused = shown.where(shown["full_time"].notna())
        over = ("Where those go", 3)
        columns |= {
            "Turned away": _whole(refused["turned_away"]),
            "Another lot": _whole(refused["to_lots"]),
            "Drive on": _whole(refused["to_street"]),
            "No car": _whole(refused["to_no_car"]),
        }
    return table(
        "Each lot, in the order in which they fill",
        columns,
        "A lot turns away those whose first choice it is. They know that it is full, and make no"
        " detour to it." * bool(over),
        page.left_out(len(shown), len(lots), "lots", "LOT_USE"),
        text_columns=text_columns,
        over=over,
    )


def _slice_table(result: Day) -> Html:
    slices = result.slices
    times = [f"{row.start} to {row.end}" + page.mark(row.converged) for row in slices.itertuples()]
    columns: dict = {
        "Slice": times,
        "Travellers": _whole(slices["trips"]),
        **{label: map(percent, slices[name]) for name, (label, _) in MAIN_MODES.items()},
        "Cars in lots at its end": _whole(slices["lot_cars"]),
        "Lots full": _whole(slices["full_lots"]),
    }
    missed = page.missed_note(slices, result.settings)
    return table("Travellers by the time at which they set out", columns, MAIN_MODE_NOTE, missed)


def _method(result: Day) -> Html:
    by_group = " Groups that have their own stay keep it." * bool(
        result.inputs.groups["stay_hours"].any()
    )
    one_period = (
        " The settings were fitted to a single period. Early drivers find the lots emptier than"
        " that, so more lots may fill here."
    )
    return remark(
        "Each slice has the spaces that earlier cars left, and a trip lies wholly in its slice. A"
        f" car stays for {count(result.stay_hours, 'hour')}.{by_group} Nobody sets out earlier to"
        " get a space, so a popular lot will really fill sooner than it does here.",
        one_period * bool(result.settings.calibration and result.settings.lot_search_time),
    )
