"""What a siting means for the public: net benefit and traffic, and the choices side by side.

`rows` has `net_benefit` and `vehicle_km_change`, with their `net_error` and `km_error`.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..inputs.ids import id_key
from ..studies.goals import NET_BENEFIT, TRAVELLER_GAIN, VEHICLE_KM
from . import gains
from .formatting import CostUnit, count, listing, money, number, period, price, signed
from .lots import labels
from .markup import Html, finding, key_figures, table

if TYPE_CHECKING:
    from ..studies.location import Location

TITLES = {
    TRAVELLER_GAIN: "Where new park-and-ride lots would gain most",
    NET_BENEFIT: "Where new park-and-ride lots are worth building",
    VEHICLE_KM: "Where new park-and-ride lots would cut most traffic",
}
_MEASURES = {
    "Net benefit": ("net_benefit", "net_error"),
    "Change in vehicle-km": ("vehicle_km_change", "km_error"),
}


def achieved(rows: pd.DataFrame, goal: str) -> pd.Series:
    """What a public goal measures, in money or in vehicle-km saved."""
    return rows["net_benefit"] if goal == NET_BENEFIT else -rows["vehicle_km_change"]


def columns(rows: pd.DataFrame) -> dict[str, pd.Series]:
    return {
        heading: rows[value].map(signed).mask(_is_noise(rows, value, error), gains.ABOUT_ZERO)
        for heading, (value, error) in _MEASURES.items()
    }


def _is_noise(rows: pd.DataFrame, value: str, error: str) -> pd.Series:
    return (rows[value] != 0) & (rows[value].abs() <= rows[error])


def footnote(rows: pd.DataFrame) -> str:
    is_noisy = any(_is_noise(rows, *names).any() for names in _MEASURES.values())
    return (
        "Net benefit is in money, after the sites' cost. Dodged fees are no part of it."
        + f" {gains.ABOUT_ZERO}: within the solver's error." * is_noisy
    )


def figures(row: Any, chosen: pd.DataFrame) -> Html:
    if chosen.empty:
        return Html()
    shown = {name: cells.iloc[0] for name, cells in columns(pd.DataFrame([row])).items()}
    return key_figures(
        [
            (shown["Net benefit"], "net benefit in the period"),
            (shown["Change in vehicle-km"], "vehicle-km in the period"),
            (number(chosen["flow"].sum()), "travellers use the new sites"),
            (number(chosen["riders"].sum()), "of them ride transit"),
        ]
    )


def findings(location: Location, row: Any, chosen: pd.DataFrame) -> Iterator[Html]:
    """Of a siting with a public goal, at the price of the summary's `row`."""
    is_net, at = location.aim.goal == NET_BENEFIT, f"At a price of {price(row.price)}"
    if chosen.empty:
        yield finding(f"No site {_merit(location)}.", _closest(location, row.price))
        return
    names = listing([f"{site.label} (no. {site.number})" for site in chosen.itertuples()])
    several = len(chosen) > 1
    does = f"{'are' if several else 'is'} worth building"
    fewer = len(chosen) < location.count
    yield finding(
        f"{at}, {names} {does if is_net else 'would cut most traffic'}.",
        f"Up to {location.count} were allowed, but no further site was found to help." * fewer,
    )
    if pd.notna(row.net_benefit):  # else the base has no equilibrium
        effects = [
            _net_benefit(location, row, chosen["period_cost"].sum()),
            _traffic(location, row),
        ]
        yield from effects if is_net else effects[::-1]
    summary = location.summary
    if in_vain := list(
        map(price, summary["price"][~summary["price"].isin(location.sites["price"])])
    ):
        yield finding(f"No site {_merit(location)} at a price of {listing(in_vain)}.")


def taste_caveat(location: Location, row: Any, unit: CostUnit) -> Html:
    """With a logit, a new lot is a gain even to users whose time and money it does not save."""
    saved = row.cost_before - row.cost_after
    if not (location.settings.mode_spread and row.gain > max(2 * saved, row.gain_error)):
        return Html()
    return finding(
        f"{'Only ' + unit.words(saved) if saved > 0 else 'None'} of the travellers' gain of"
        f" {unit.words(row.gain)} is time or money saved.",
        "The model takes those who choose a lot to prefer it for reasons of their own, and a large"
        " lot to appeal more. Such a gain is only as good as the calibration.",
    )


def _merit(location: Location) -> str:
    return "is worth building" if location.aim.goal == NET_BENEFIT else "cuts traffic"


def _closest(location: Location, at: float) -> str:
    tried = location.finalists[location.finalists["price"] == at]
    best = tried.loc[achieved(tried, location.aim.goal).idxmax()]
    start = (
        f"At a price of {price(at)}, the best choice that was tried is {_names(location, best)}."
    )
    if location.aim.goal != NET_BENEFIT:
        if best.vehicle_km_change <= best.km_error:
            return f"{start} It changes traffic by no more than the solver's error."
        return f"{start} It adds {number(best.vehicle_km_change)} vehicle-km."
    if abs(best.net_benefit) <= best.net_error:
        return f"{start} Its net benefit cannot be told from 0."
    benefit = best.net_benefit + best.period_cost
    return (
        f"{start} In {period(location.settings)} it brings"
        f" {'benefits' if benefit >= 0 else 'losses'} of {money(abs(benefit))}, and costs"
        f" {money(best.period_cost)}. Fees that its users would dodge are no benefit, since someone"
        " else loses them."
    )


def _net_benefit(location: Location, row: Any, cost: float) -> Html:
    headline = f"The net benefit is {money(row.net_benefit)} in {period(location.settings)}."
    return finding(
        headline if abs(row.net_benefit) > row.net_error else "The net benefit is about 0.",
        "That is what travellers gain, plus the change in parking fees, fares and tolls",
        f", less a cost of {money(cost)}."
        if cost
        else ". No cost of land or building was given (period_cost or SITE_COST), so this is the"
        " most that it may cost.",
    )


def _traffic(location: Location, row: Any) -> Html:
    change = row.vehicle_km_change
    if abs(change) <= row.km_error:
        return finding("Traffic does not change measurably.")
    return finding(
        f"Traffic {'rises' if change > 0 else 'falls'} by {number(abs(change))} vehicle-km in"
        f" {period(location.settings)}."
    )


def size_caveat(location: Location, useful: pd.DataFrame) -> Html:
    unlimited = useful[useful["capacity"].isna()]
    if unlimited.empty:
        return Html()
    site = unlimited.loc[unlimited["flow"].idxmax()]
    cars = count(round(site.flow / location.settings.occupancy), "car")
    return finding(
        f"{site.label} has no limit on spaces, and takes {cars}.",
        "Set SITE_CAPACITY, or the candidates' capacity, to what could be built.",
    )


def _names(location: Location, choice: Any) -> str:
    sites = location.candidates
    label = dict(zip(map(id_key, sites["lot_id"]), labels(sites["lot_id"], sites["name"], "Site")))
    return listing([label[id_key(lot_id)] for lot_id in choice.lot_ids])


def finalist_table(location: Location, at: float, unit: CostUnit) -> Html:
    rows = location.finalists[location.finalists["price"] == at]
    if rows["chosen"].all():
        return Html()
    names = [_names(location, row) + " (chosen)" * row.chosen for row in rows.itertuples()]
    return table(
        f"The best choices that were solved, at a price of {price(at)}",
        {"Sites": names, "Gain": gains.columns(rows, unit)["Gain"], **columns(rows)},
        "Each row is a whole equilibrium, set against the city without new sites, so the rows can"
        f" be compared. The travellers' gain is in traveller-{unit.name}s.",
        footnote(rows),
    )
