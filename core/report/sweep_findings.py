"""What a price sweep shows, in plain words."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..inputs.ids import id_key
from . import gains
from .lots import by_price, numbered
from .markup import Html, bullets, finding, join, key_figures
from .wording import CostUnit, count, listing, money, moves, number, percent, period, price

if TYPE_CHECKING:
    from ..studies.sweep import Sweep

_MOST_NAMED = 6


@dataclass(frozen=True)
class Study:
    """A sweep, sorted for telling."""

    sweep: Sweep
    rows: pd.DataFrame  # with all lots, by rising price
    lot_rows: pd.DataFrame
    lots: pd.DataFrame  # at the highest price
    alone: dict[str, pd.DataFrame]  # the rows of each lot as the only one
    unit: CostUnit

    @classmethod
    def of(cls, sweep: Sweep) -> Study:
        table = sweep.sweep.sort_values("price", kind="stable")
        rows = table[table["scenario"] == "all_lots"].drop_duplicates("price")
        lot_rows = sweep.lot_sweep[sweep.lot_sweep["scenario"] == "all_lots"]
        last = lot_rows[lot_rows["price"] == rows["price"].iloc[-1]]
        lots = numbered(last.drop_duplicates("lot_id"))
        scenarios = table.groupby(table["scenario"].map(id_key))
        alone = {key: group for key, group in scenarios if key in lots.index}
        return cls(
            sweep, rows, lot_rows, lots, alone, CostUnit.fitting(rows["cost_with_lots"].max())
        )

    @property
    def prices(self) -> np.ndarray:
        return self.rows["price"].to_numpy(dtype=float)

    @property
    def full(self) -> pd.DataFrame:
        return self.by_price("full").astype(bool)

    def by_price(self, column: str) -> pd.DataFrame:
        return by_price(self.lot_rows, column, self.lots)


def headline_figures(study: Study) -> Html:
    first, last = study.rows.iloc[0], study.rows.iloc[-1]
    several = len(study.rows) > 1
    span = f"from price {price(first.price)} to {price(last.price)}" * several

    def change(column: str) -> str:
        before = f"{percent(first[column])} \N{RIGHTWARDS ARROW} " * several
        return before + percent(last[column])

    figures = [(change("street_share"), f"park on the street, {span}".strip(", "))]
    if len(study.lots):
        figures.append((change("lot_share"), "park at a lot"))
    figures.append((change("no_car_share"), "use no car"))
    return key_figures(figures)


def findings(study: Study) -> Iterator[Html]:
    if not study.rows["cost_with_lots"].max() > 0:
        yield finding("No trip could be loaded.", "The warnings say why.")
        return
    yield _shift(study)
    if len(study.lots):
        yield _filling(study)
        yield _gain(study)
        yield _best_alone(study)
    yield _traffic(study)
    yield _revenue(study)
    yield _saturation(study.sweep)


def _shift(study: Study) -> Html:
    first, last = study.rows.iloc[0], study.rows.iloc[-1]
    if len(study.rows) == 1:
        return finding(
            f"At a price of {price(last.price)}, {percent(last.street_share)} park on the street.",
            f"Lots take {percent(last.lot_share)}, and {percent(last.no_car_share)} use no car.",
        )

    def share(column: str) -> str:
        return moves(percent(first[column]), percent(last[column]), last[column] > first[column])

    drop = -np.diff(study.rows["street_share"]) / np.diff(study.prices)
    steepest = " and ".join(map(price, study.prices[np.argmax(drop) :][:2]))
    return finding(
        f"As the price goes from {price(first.price)} to {price(last.price)}, street parking"
        f" {share('street_share')} of trips.",
        f"Use of the lots {share('lot_share')}. " * bool(len(study.lots)),
        f"Travel without a car {share('no_car_share')}.",
        f" The change is fastest between prices {steepest}."
        * bool(len(drop) > 1 and first.street_share - last.street_share > 0.01),
    )


def _filling(study: Study) -> Html:
    lots, full, cars = study.lots, study.full, study.by_price("cars")
    if not (cars > 0).any(axis=None):
        return finding("Nobody uses a lot at any of these prices.", "Every trip has a cheaper way.")
    limited = lots[lots["capacity"].notna()]
    if limited.empty:
        key = cars.max(axis=1).idxmax()
        return finding(
            f"{lots['label'][key]} needs the most spaces: {number(np.ceil(cars.loc[key].max() - 1e-6))}"
            f" at a price of {price(cars.loc[key].idxmax())}.",
            "No lot has a capacity in the data, so none fills.",
        )
    first_full = full.loc[limited.index].apply(
        lambda row: row.argmax() if row.any() else np.inf, axis=1
    )
    filled = int(np.isfinite(first_full).sum())
    if not filled:
        headline = "No lot fills at these prices."
    elif len(lots) == 1:
        headline = "The lot fills."
    elif filled == len(lots):
        headline = "Both lots fill." if filled == 2 else f"All {filled} lots fill."
    else:
        headline = f"{filled} of the {len(lots):,} lots {'fills' if filled == 1 else 'fill'}."
    named = first_full.sort_values(kind="stable").index[:_MOST_NAMED]
    more = f"The table below has the other {len(limited) - len(named):,}." * (
        len(named) < len(limited)
    )
    sentences = [_fill_sentence(lots.loc[key], cars.loc[key], full.loc[key]) for key in named]
    return finding(headline, bullets([*sentences, more]))


def _fill_sentence(lot: pd.Series, cars: pd.Series, full: pd.Series) -> str:
    subject, prices = f"{lot['label']} ({count(lot['capacity'], 'space')})", cars.index
    if not full.any():
        if not cars.max() > 0:
            return f"{subject} stays empty."
        return f"{subject} does not fill: it takes at most {count(cars.max(), 'car')}."
    first = int(full.argmax())
    text = f"{subject} is {'already ' * (first == 0)}full at a price of {price(prices[first])}"
    if first:
        text += f"; at {price(prices[first - 1])} it takes {count(cars.iloc[first - 1], 'car')}"
    if not full.iloc[-1]:
        text += f". At {price(prices[-1])} it has room again"
    return text + "."


def _gain(study: Study) -> Html:
    real = study.rows[study.rows["gain_significant"].astype(bool)]
    if real.empty:
        return finding(
            "The lots bring no measurable gain at these prices.",
            "Any difference that they make is within the solver's error.",
        )
    best = real.iloc[np.argmax(real["gain"])]
    amount = study.unit.words(abs(best.gain))
    effect = f"save travellers {amount}" if best.gain > 0 else f"cost travellers {amount} more"
    return finding(
        f"At a price of {price(best.price)}, the lots {effect}.",
        gains.explanation(best, study.unit, study.sweep.settings),
    )


def _best_alone(study: Study) -> Html:
    last = {key: rows.iloc[-1] for key, rows in study.alone.items()}
    ranked = sorted(last, key=lambda key: -last[key].gain)
    if len(ranked) < 2 or not (last[ranked[0]].gain_significant and last[ranked[0]].gain > 0):
        return Html()
    best = last[ranked[0]]
    level = [
        study.lots["label"][key]
        for key in ranked
        if best.gain - last[key].gain <= best.gain_error + last[key].gain_error
    ]
    return finding(
        f"If only one lot could stay, {listing(level)} would gain {'equally ' * (len(level) > 1)}most:",
        f"{study.unit.words(best.gain)} at a price of {price(best.price)}.",
    )


def _traffic(study: Study) -> Html:
    first, last = study.rows.iloc[0], study.rows.iloc[-1]
    if not first.vehicle_km > 0:
        return Html()
    trend = moves(
        number(first.vehicle_km), number(last.vehicle_km), last.vehicle_km > first.vehicle_km
    )
    change = last.vehicle_km / first.vehicle_km - 1
    by_lots = last.vehicle_km - last.vehicle_km_without_lots
    detail = f"That is {percent(abs(change))} {'more' if change > 0 else 'less'}. " * (
        abs(change) > 0.001
    )
    if last.gain_significant and abs(by_lots) > 0.001 * last.vehicle_km:
        detail += (
            f"At a price of {price(last.price)} there would be {number(abs(by_lots))} km"
            f" {'less' if by_lots > 0 else 'more'} without the lots"
            + ", because they draw people who would otherwise use no car."
            * (by_lots > 0)
        ).rstrip(".") + "."
    if len(study.rows) == 1:
        trend = f"is {number(last.vehicle_km)}"
    return finding(f"Car traffic {trend} vehicle-km.", detail)


def _revenue(study: Study) -> Html:
    rows = study.rows
    top = int(np.argmax(rows["revenue"]))
    best, last = rows.iloc[top], rows.iloc[-1]
    if not best.revenue > 0:
        return Html()
    amount = f"{money(best.revenue)} in {period(study.sweep.settings)}"
    if top == len(rows) - 1:
        rising = "It is still rising at the highest price tried." * (len(rows) > 1)
        return finding(f"Parking fees bring in {amount} at a price of {price(best.price)}.", rising)
    return finding(
        f"Of the prices tried, {price(best.price)} brings in most:",
        f"{amount}, against {money(last.revenue)} at a price of {price(last.price)}.",
    )


def _saturation(sweep: Sweep) -> Html:
    if sweep.saturation_price is None:
        return join(sweep.saturation_note)
    most = sweep.saturation_price_95
    return finding(
        f"From a price of {price(round(sweep.saturation_price, 2))}, nobody pays it any more.",
        "That is the saturation price. ",
        "" if most is None else f"At {price(round(most, 2))}, 95% have already stopped paying. ",
        sweep.saturation_note,
    )
