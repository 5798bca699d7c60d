"""What a price sweep shows, in plain words."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..inputs.ids import id_key
from . import gains
from .formatting import (
    CostUnit,
    count,
    counted,
    listing,
    money,
    moves,
    number,
    percent,
    period,
    price,
    retold,
)
from .language import phrase, tr
from .lots import NO_USE, numbered
from .markup import Html, bullets, finding, join, key_figures, sentences
from .names import zone_labels
from .shares import has_own_parking, on_the_street

if TYPE_CHECKING:
    from ..studies.sweep import Sweep

_MOST_NAMED = 6  # lots that get a sentence of their own; the table has the rest
_NOTABLE = 0.002  # the least relative change in traffic that is put into words
_TRACE = 0.5  # of a car, which rounds to none


class SweepView:
    """The tables of a sweep, arranged for the report.

    `rows` has the scenario with all lots by rising price, and `lot_rows` its lots. `lots` has those
    at the highest price, and `full` says by lot and price which are full. `alone` has the rows of
    each lot as the only one.
    """

    def __init__(self, sweep: Sweep) -> None:
        table = sweep.sweep.assign(money_gain=sweep.money_gain).sort_values("price", kind="stable")
        self.sweep, demand = sweep, sweep.inputs.demand
        self.on_the_street = on_the_street(sweep.inputs)
        self.rows = rows = table[table["scenario"] == "all_lots"].drop_duplicates("price")
        self.prices = rows["price"].to_numpy(dtype=float)
        self.lot_rows = sweep.lot_sweep[sweep.lot_sweep["scenario"] == "all_lots"]
        last = self.lot_rows[self.lot_rows["price"] == self.prices[-1]]
        self.lots = numbered(last.drop_duplicates("lot_id"), sweep.inputs)
        self.full = self.by_price("full").astype(bool)
        scenarios = table.groupby(table["scenario"].map(id_key))
        self.alone = {key: group for key, group in scenarios if key in self.lots.index}
        self.unit = CostUnit.fitting(rows["cost_with_lots"].max())
        between_zones = demand["trips"][demand["origin"] != demand["destination"]].sum()
        self.is_loaded = bool(rows["unassigned_trips"].min() < between_zones * (1 - 1e-9))

    def by_price(self, column: str) -> pd.DataFrame:
        """A column of `lot_rows` as a table of lots by prices."""
        keyed = self.lot_rows.assign(key=[id_key(lot_id) for lot_id in self.lot_rows["lot_id"]])
        return keyed.groupby(["key", "price"])[column].first().unstack().reindex(self.lots.index)


def headline_figures(view: SweepView) -> Html:
    ends = view.rows.iloc[[0, -1]].drop_duplicates("price")

    def change(column: str, words: Callable[[float], str]) -> str:
        return " \N{RIGHTWARDS ARROW} ".join(map(words, ends[column]))

    figures = [
        (change("price", price), tr("street parking price")),
        (change("street_share", percent), tr("park {where}", where=view.on_the_street)),
        (change("lot_share", percent) if len(view.lots) else "", tr("park at a lot")),
        (change("no_car_share", percent), tr("use no car")),
    ]
    return key_figures(figure for figure in figures if figure[0])


def findings(view: SweepView) -> Iterator[Html]:
    """One bullet for each topic, which is empty where there is nothing to say."""
    if not view.is_loaded:
        yield finding(tr("No trip could be loaded."), tr("The warnings say why."))
        return
    if view.sweep.price_note:
        yield from _whatever_the_price(view)
        return
    yield _shift(view)
    if len(view.lots):
        yield from (_filling(view), _riding(view), *_gain(view), _best_alone(view))
    yield from (_traffic(view), _revenue(view), _saturation(view.sweep))


def _whatever_the_price(view: SweepView) -> Iterator[Html]:
    """The findings of a sweep whose price nobody pays. None of them may name a price."""
    row = view.rows.iloc[-1]
    yield finding(
        tr(
            "Whatever the price, {share} park {where}.",
            share=percent(row.street_share),
            where=view.on_the_street,
        ),
        tr("Use of the lots stays at {share}.", share=percent(row.lot_share))
        if len(view.lots)
        else "",
        tr("Travel without a car stays at {share}.", share=percent(row.no_car_share)),
    )
    if row.gain_significant and row.gain > 0:
        yield finding(
            tr("The lots are worth {time} to travellers.", time=view.unit.words(row.gain)),
            gains.explanation(row, row.money_gain, view.unit, view.sweep.settings),
        )
        yield _taste_caveat(view, row)


def _shift(view: SweepView) -> Html:
    first, last = view.rows.iloc[0], view.rows.iloc[-1]
    if len(view.rows) == 1:
        return finding(
            tr(
                "At a price of {price}, {share} park {where}.",
                price=price(last.price),
                share=percent(last.street_share),
                where=view.on_the_street,
            ),
            tr(
                "Lots take {lot_share}, and {share} use no car.",
                lot_share=percent(last.lot_share),
                share=percent(last.no_car_share),
            ),
        )
    drop = -np.diff(view.rows["street_share"]) / np.diff(view.prices)
    has_steps = len(drop) > 1 and first.street_share - last.street_share > 0.01
    low, high = map(price, view.prices[np.argmax(drop) :][:2])
    is_own = has_own_parking(view.sweep.inputs)
    return finding(
        moves(
            "As the price goes from {low} to {high}, {parking} rises from {before} to {after} of"
            " trips.",
            "As the price goes from {low} to {high}, {parking} falls from {before} to {after} of"
            " trips.",
            "As the price goes from {low} to {high}, {parking} stays at {after} of trips.",
            percent,
            first.street_share,
            last.street_share,
            low=price(first.price),
            high=price(last.price),
            parking=tr("use of street and own parking") if is_own else tr("street parking"),
        ),
        moves(
            "Use of the lots rises from {before} to {after}.",
            "Use of the lots falls from {before} to {after}.",
            "Use of the lots stays at {after}.",
            percent,
            first.lot_share,
            last.lot_share,
        )
        * bool(len(view.lots)),
        moves(
            "Travel without a car rises from {before} to {after}.",
            "Travel without a car falls from {before} to {after}.",
            "Travel without a car stays at {after}.",
            percent,
            first.no_car_share,
            last.no_car_share,
        ),
        tr("The change is fastest between prices {low} and {high}.", low=low, high=high)
        if has_steps
        else "",
    )


def _filling(view: SweepView) -> Html:
    lots, full, cars = view.lots, view.full, view.by_price("cars")
    if not (cars > _TRACE).any(axis=None):
        return finding(tr("Nobody uses a lot at any of these prices."), tr(NO_USE))
    limited = lots[lots["capacity"].notna()]
    if limited.empty:
        key = cars.max(axis=1).idxmax()
        return finding(
            tr(
                "{name} takes up to {cars}, at a price of {price}.",
                name=lots["label"][key],
                cars=count(cars.loc[key].max(), "car"),
                price=price(cars.loc[key].idxmax()),
            ),
            tr("No other lot takes more.") if len(lots) > 1 else "",
            tr("No lot has a capacity in the data, so none fills."),
        )
    first_full = full.idxmax(axis=1).where(full.any(axis=1), np.inf)[limited.index]  # its price
    filled = int(np.isfinite(first_full).sum())
    if not filled:
        headline = tr("No lot fills at these prices.")
    elif len(lots) == 1:
        headline = tr("The lot fills.")
    elif filled == len(lots):
        headline = (
            tr("Both lots fill.")
            if filled == 2
            else tr("All {lots} fill.", lots=count(filled, "lot"))
        )
    else:
        headline = counted(
            "{n} of the {lots} fills.",
            "{n} of the {lots} fill.",
            filled,
            lots=count(len(lots), "lot"),
        )
    named = first_full.sort_values(kind="stable").index[:_MOST_NAMED]
    more = tr("The table below has more.") if len(named) < len(limited) else ""
    each = [_fill_sentence(lots.loc[key], cars.loc[key], full.loc[key]) for key in named]
    return join(finding(headline), bullets([*each, more]))


def _fill_sentence(lot: pd.Series, cars: pd.Series, full: pd.Series) -> str:
    name, prices = f"{lot['label']} ({count(lot['capacity'], 'space')})", cars.index
    if not full.any():
        if not cars.max() > _TRACE:
            return tr("{lot} stays empty.", lot=name)
        return tr(
            "{lot} does not fill: it takes at most {cars}.", lot=name, cars=count(cars.max(), "car")
        )
    first = int(full.argmax())
    at, lower, before = price(prices[first]), price(prices[first - 1]), cars.iloc[first - 1]
    if first and before > _TRACE:
        text = tr(
            "{lot} is full at a price of {price}; at {lower} it takes {cars}.",
            lot=name,
            price=at,
            lower=lower,
            cars=count(before, "car"),
        )
    elif first:
        text = tr(
            "{lot} is full at a price of {price}; at {lower} it is empty.",
            lot=name,
            price=at,
            lower=lower,
        )
    elif len(prices) > 1:
        text = tr("{lot} is full at a price of {price}, the lowest tried.", lot=name, price=at)
    else:
        text = tr("{lot} is full at a price of {price}.", lot=name, price=at)
    return sentences(
        text, "" if full.iloc[-1] else tr("At {price} it has room again.", price=price(prices[-1]))
    )


def _riding(view: SweepView) -> Html:
    users = view.lots["flow"].sum()
    if not users > _TRACE or view.sweep.inputs.transit.empty:
        return Html()
    share = view.lots["riders"].sum() / users
    return finding(
        tr(
            "Of those who use a lot at a price of {price}, {share} ride transit.",
            price=price(view.prices[-1]),
            share=percent(share),
        ),
        tr("The others park and walk.") if share < 0.999 else "",
    )


def _gain(view: SweepView) -> Iterator[Html]:
    real = view.rows[view.rows["gain_significant"].astype(bool)]
    if not view.rows["cost_without_lots"].max() > 0:
        yield finding(tr("No trip is possible without the lots, so their gain has no figure."))
        return
    if real.empty:
        yield finding(
            tr("The lots bring no measurable gain at these prices."),
            tr("Any difference that they make is within the solver's error."),
        )
        return
    best = real.iloc[np.argmax(real["gain"])]
    settings = view.sweep.settings
    headline = phrase("At a price of {price}, the lots save travellers {time}.")
    if best.gain <= 0:
        headline = phrase("At a price of {price}, the lots cost travellers {time} more.")
    elif settings.mode_spread:
        headline = phrase("At a price of {price}, the lots are worth {time} to travellers.")
    yield finding(
        tr(headline, price=price(best.price), time=view.unit.words(abs(best.gain))),
        gains.explanation(best, best.money_gain, view.unit, settings),
    )
    yield _taste_caveat(view, best)


def _taste_caveat(view: SweepView, row: pd.Series) -> Html:
    saved = row.cost_without_lots - row.cost_with_lots
    return gains.taste_caveat(row, saved, view.unit, view.sweep.settings)


def _best_alone(view: SweepView) -> Html:
    last = {key: rows.iloc[-1] for key, rows in view.alone.items()}
    last = {key: row for key, row in last.items() if np.isfinite(row.gain)}
    ranked = sorted(last, key=lambda key: -last[key].gain)
    if len(ranked) < 2 or not (last[ranked[0]].gain_significant and last[ranked[0]].gain > 0):
        return Html()
    best = last[ranked[0]]
    level = [
        view.lots["label"][key]
        for key in ranked
        if best.gain - last[key].gain <= best.gain_error + last[key].gain_error
    ]
    return finding(
        tr("As the only lot, {lot} would gain most.", lot=level[0])
        if len(level) == 1
        else tr("As the only lot, {lots} would gain about the same.", lots=listing(level)),
        tr(
            "That is {time} at a price of {price}.",
            time=view.unit.words(best.gain),
            price=price(best.price),
        ),
    )


def _traffic(view: SweepView) -> Html:
    first, last = view.rows.iloc[0], view.rows.iloc[-1]
    before, after = first.vehicle_km, last.vehicle_km
    if not before > 0:
        return Html()
    headline = moves(
        "Car traffic rises from {before} to {after} vehicle-km.",
        "Car traffic falls from {before} to {after} vehicle-km.",
        "Car traffic stays at {after} vehicle-km.",
        number,
        before,
        after,
    )
    if len(view.rows) == 1:
        headline = tr("Car traffic is {number} vehicle-km.", number=number(after))
    details = []
    if abs(after - before) > _NOTABLE * before:
        share = percent(abs(after / before - 1))
        details.append(
            tr("That is {share} more.", share=share)
            if after > before
            else tr("That is {share} less.", share=share)
        )
    by_lots = after - last.vehicle_km_without_lots
    if last.gain_significant and by_lots > _NOTABLE * after:
        details.append(
            tr(
                "At a price of {price} the lots add {number} km.",
                price=price(last.price),
                number=number(by_lots),
            )
        )
        details.append(tr("Lots can cause detours, and draw people who would use no car."))
    elif last.gain_significant and -by_lots > _NOTABLE * after:
        details.append(
            tr(
                "At a price of {price} the lots take away {number} km.",
                price=price(last.price),
                number=number(-by_lots),
            )
        )
    return finding(headline, *details)


def _revenue(view: SweepView) -> Html:
    rows = view.rows
    top = int(np.argmax(rows["revenue"]))
    best, last = rows.iloc[top], rows.iloc[-1]
    if not best.revenue > 0:
        return Html()
    amount, in_period = money(best.revenue), period(view.sweep.settings)
    if top == len(rows) - 1:
        rising = tr("That is the most at any price tried.") if len(rows) > 1 else ""
        return finding(
            tr(
                "Parking fees bring in {money} {in_period} at a price of {price}.",
                money=amount,
                in_period=in_period,
                price=price(best.price),
            ),
            rising,
        )
    return finding(
        tr(
            "Of the prices tried, parking revenue is highest at a price of {price}.",
            price=price(best.price),
        ),
        tr(
            "It is {money} {in_period}, against {other_money} at {price}.",
            money=amount,
            in_period=in_period,
            other_money=money(last.revenue),
            price=price(last.price),
        ),
    )


def _saturation(sweep: Sweep) -> Html:
    limit, most, note = sweep.saturation_price, sweep.saturation_price_95, sweep.saturation_note
    ends = {end: zone for end, zone in getattr(note, "values", {}).items() if end != "trips"}
    zones = zone_labels(sweep.inputs) if ends else {}
    note = retold(note, **{end: zones[id_key(zone)] for end, zone in ends.items()})
    nearly = (
        tr("95% of those who could park would pay at most {price}.", price=price(most))
        if most
        else ""
    )
    if not limit:
        return join(sentences(note, nearly))
    return finding(
        tr("Nobody would pay a street parking price of {price} or more.", price=price(limit)),
        tr("That is the saturation price."),
        note,
        nearly,
    )
