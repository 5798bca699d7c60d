"""The report of a price sweep: the paper's Tables 7 to 9, and what they mean."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from . import charts, gains, page
from .assumptions import shadow_price_note
from .charts import Series
from .flow_map import flow_map
from .formatting import (
    count,
    gap,
    in_currency,
    money,
    number,
    percent,
    price,
    price_axis,
    typed,
    whole,
)
from .language import in_its_language, tr
from .lots import MOST_LOTS, badged_labels
from .markup import Html, bullets, join, remark, section, table, tag
from .shares import main_mode_note, main_modes, parking_choices
from .street_prices import street_prices
from .style import CAR, LOT, OTHER, SERIES
from .sweep_findings import SweepView, findings, headline_figures

if TYPE_CHECKING:
    from ..studies.sweep import Sweep

_MOST_LOT_COLUMNS = 4  # with more lots, a column for each would not fit across the page
_MOST_LOTS_ALONE = 10  # each takes a table of its own


@in_its_language
def sweep_report(sweep: Sweep, *, title: str = "", note: str = "") -> str:
    """The whole page. `note` stands in a box under the title."""
    inputs, settings, view = sweep.inputs, sweep.settings, SweepView(sweep)
    prices = street_prices(inputs, list(view.prices))
    unassigned = page.unassigned_text(view.rows["unassigned_trips"].max(), inputs)
    alert = page.alert(sweep.price_note, page.missed_text(sweep.sweep, settings), unassigned)
    caption = tr("Where people travel at a price of {price}", price=price(view.prices[-1]))
    caption = tr("Where people travel") if sweep.price_note else caption
    price_charts = charts.pair(_share_chart(view), _traffic_chart(view))
    lot_heading = tr("When the lots fill") if view.full.any(axis=None) else tr("Use of the lots")
    has_lots = not view.lots.empty
    return page.page(
        sweep,
        (title.strip() or tr("What the price of street parking changes"), prices, note),
        join(alert, "" if sweep.price_note else headline_figures(view), bullets(findings(view))),
        section(tr("Map"), flow_map(caption, sweep.links, inputs, view.lots)),
        section(tr("What each price does"), price_charts, _share_table(view), _mode_table(view)),
        section(lot_heading, _lot_chart(view), _lot_table(view)) if has_lots else Html(),
        section(tr("What the lots gain"), _gain_chart(view), _gains(view)) if has_lots else Html(),
        prices_vary=True,
    )


def _shares(view: SweepView) -> list[Series]:
    """The share of the trips at each price, for each choice that somebody makes."""
    rest = 1 - view.rows[["street_share", "lot_share", "no_car_share"]].sum(axis=1)
    rows = view.rows.assign(car_only_share=rest * view.is_loaded)
    choices = parking_choices(view.sweep.inputs)
    return [Series(*look, rows[name]) for name, look in choices.items() if rows[name].max() > 1e-6]


def _share_chart(view: SweepView) -> Html:
    series = [one._replace(y=100 * one.y) for one in _shares(view)]
    labels = page.marked(view.rows, form=typed)
    return charts.stacked_bars(
        tr("Travellers by their choice"), labels, series, price_axis(), tr("% of trips")
    )


def _traffic_chart(view: SweepView) -> Html:
    series = [Series(tr("Cars"), CAR, view.rows["vehicle_km"])]
    if len(view.lots):
        without = Series(tr("Without the lots"), OTHER, view.rows["vehicle_km_without_lots"])
        series = [without, series[0]._replace(label=tr("With the lots"))]
    return charts.lines(tr("Car traffic"), view.prices, series, price_axis(), tr("Vehicle-km"))


def _share_table(view: SweepView) -> Html:
    rows = view.rows
    columns = {
        tr("Price"): page.marked(rows),
        **{one.label: map(percent, one.y) for one in _shares(view)},
        tr("Vehicle-km"): map(number, rows["vehicle_km"]),
        tr("Parking revenue"): map(money, rows["revenue"]),
        tr("Relative gap"): map(gap, rows["relative_gap"]),
    }
    missed = page.missed_note(rows, view.sweep.settings)
    return table(tr("Shares of all trips, traffic and revenue by price"), columns, missed)


def _mode_table(view: SweepView) -> Html:
    shares = {label: map(percent, view.rows[name]) for name, (label, _) in main_modes().items()}
    return table(
        tr("Main modes by price"), {tr("Price"): page.marked(view.rows), **shares}, main_mode_note()
    )


def _lot_chart(view: SweepView) -> Html:
    cars = view.by_price("cars")
    lots = view.lots.loc[cars.max(axis=1).nlargest(len(SERIES)).index].sort_values("number")
    note = tr(
        "The {number} busiest of {lots}.",
        number=whole(len(lots)),
        lots=count(len(view.lots), "lot"),
    ) * (len(lots) < len(view.lots))
    series = [
        Series(label, colour, cars.loc[key])
        for key, label, colour in zip(lots.index, lots["label"], SERIES)
    ]
    in_use = [
        one._replace(y=100 * one.y / capacity)
        for one, capacity in zip(series, lots["capacity"])
        if capacity > 0
    ]
    return charts.pair(
        charts.lines(tr("Cars at each lot"), view.prices, series, price_axis(), tr("Cars"), note),
        charts.lines(tr("Spaces in use"), view.prices, in_use, price_axis(), tr("% of spaces")),
    )


def _lot_table(view: SweepView) -> Html:
    lots = view.lots.head(MOST_LOTS)
    cars, full = view.by_price("cars").loc[lots.index], view.full.loc[lots.index]
    shadow = view.by_price("shadow_price").loc[lots.index]
    headings = page.price_headings(view.rows)
    columns: dict = {tr("Lot"): badged_labels(lots)}
    if lots["capacity"].notna().any():
        columns[tr("Spaces")] = map(whole, lots["capacity"])
        columns[tr("Full at price")] = [
            tag("b", price(row.idxmax()))
            if row.any()
            else tr("never")
            if limited
            else number(np.nan)
            for (_, row), limited in zip(full.iterrows(), lots["capacity"].notna())
        ]
    for at, heading in headings.items():
        columns[heading] = [
            tag("mark", whole(parked)) if is_full else whole(parked)
            for parked, is_full in zip(cars[at], full[at])
        ]
    use = table(
        tr("Cars at each lot"),
        columns,
        (tr("A shaded figure means that the lot is full.") if full.any(axis=None) else ""),
        page.missed_note(view.rows, view.sweep.settings),
        page.left_out(len(lots), len(view.lots), "LOT_SWEEP"),
        over=(tr("Street parking price"), len(headings)),
    )
    crowded = (shadow > 0).any(axis=1)
    fees = {heading: map(money, shadow.loc[crowded, at]) for at, heading in headings.items()}
    shadow_prices = table(
        tr("What a full lot could charge on top of its own price"),
        {tr("Lot"): badged_labels(lots[crowded]), **fees},
        tr(
            "This shadow price is the extra fee at which demand would just fit. The higher it is,"
            " the more one further space would be worth. It is in no cost or revenue here."
        ),
        shadow_price_note(view.sweep.inputs, view.sweep.settings),
        over=(tr("Street parking price"), len(headings)),
    )
    return join(use, shadow_prices)


def _gain_chart(view: SweepView) -> Html:
    rows = view.rows
    revenue = [
        Series(tr("Without the lots"), OTHER, rows["revenue_without_lots"]),
        Series(tr("With the lots"), LOT, rows["revenue"]),
    ]
    return charts.pair(
        gains.chart(tr("What travellers gain by the lots"), rows, view.unit),
        charts.lines(
            tr("Parking revenue"), view.prices, revenue, price_axis(), in_currency(tr("Money"))
        ),
    )


def _gains(view: SweepView) -> Html:
    lots, shares = view.lots, {}
    if 1 < len(lots) <= _MOST_LOT_COLUMNS:
        share = view.by_price("share")
        shares = {
            tr("Use {lot}", lot=label): share.loc[key] for key, label in lots["label"].items()
        }
    tables = [_gain_table(view, tr("All lots together"), view.rows, shares)]
    alone = sorted(view.alone.items(), key=lambda entry: -entry[1]["gain"].fillna(0).iloc[-1])
    for key, rows in alone[:_MOST_LOTS_ALONE]:
        tables.append(
            _gain_table(view, tr("{lot} as the only lot", lot=lots["label"][key]), rows, {})
        )
    more = tr("The output SWEEP has each of the other lots as the only one.")
    return join(*tables, remark(more if len(alone) > _MOST_LOTS_ALONE else ""))


def _gain_table(view: SweepView, caption: str, rows: pd.DataFrame, shares: dict) -> Html:
    unit = view.unit
    columns = {
        tr("Price"): page.marked(rows),
        **{heading: map(percent, share) for heading, share in shares.items()},
        tr("Use any lot") if shares else tr("Use a lot"): map(percent, rows["lot_share"]),
        tr("Cost without lots"): map(unit.number, rows["cost_without_lots"]),
        tr("Cost with lots"): map(unit.number, rows["cost_with_lots"]),
        **gains.columns(rows, unit),
    }
    settings = view.sweep.settings
    return table(
        tr("{caption}: use, and total generalised cost in {unit}", caption=caption, unit=unit.name),
        columns,
        tr("Costs cover the trips that are possible without lots too."),
        gains.logsum_note(settings),
        gains.footnote(rows, unit),
        page.missed_note(rows, settings),
    )
