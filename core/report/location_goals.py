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
from .formatting import (
    CostUnit,
    count,
    listing,
    money,
    number,
    period,
    price,
    signed,
    signed_money,
    whole,
)
from .language import phrase, plural, tr
from .markup import Html, finding, key_figures, sentences, table
from .names import labels

if TYPE_CHECKING:
    from ..studies.location import Location

TITLES = {
    TRAVELLER_GAIN: phrase("Where new park-and-ride lots would gain most"),
    NET_BENEFIT: phrase("Where new park-and-ride lots are worth building"),
    VEHICLE_KM: phrase("Where new park-and-ride lots would cut most traffic"),
}
_MEASURES = {
    phrase("Net benefit"): ("net_benefit", "net_error"),
    phrase("Change in vehicle-km"): ("vehicle_km_change", "km_error"),
}


def achieved(rows: pd.DataFrame, goal: str) -> pd.Series:
    """What a public goal measures, in money or in vehicle-km saved."""
    return rows["net_benefit"] if goal == NET_BENEFIT else -rows["vehicle_km_change"]


def columns(rows: pd.DataFrame) -> dict[str, pd.Series]:
    return {
        tr(heading): rows[value].map(form).mask(_is_noise(rows, value, error), gains.ABOUT_ZERO)
        for (heading, (value, error)), form in zip(_MEASURES.items(), (signed_money, signed))
    }


def _is_noise(rows: pd.DataFrame, value: str, error: str) -> pd.Series:
    return (rows[value] != 0) & (rows[value].abs() <= rows[error])


def footnote(rows: pd.DataFrame) -> str:
    is_noisy = any(_is_noise(rows, *names).any() for names in _MEASURES.values())
    return sentences(
        tr("Net benefit is in money, after the sites' cost. Dodged fees are no part of it."),
        gains.within_error() * is_noisy,
    )


def figures(row: Any, chosen: pd.DataFrame) -> Html:
    if chosen.empty:
        return Html()
    shown = {name: cells.iloc[0] for name, cells in columns(pd.DataFrame([row])).items()}
    return key_figures(
        [
            (shown[tr("Net benefit")], tr("net benefit in the period")),
            (shown[tr("Change in vehicle-km")], tr("vehicle-km in the period")),
            (whole(chosen["flow"].sum()), tr("travellers use the new sites")),
            (whole(chosen["riders"].sum()), tr("of them ride transit")),
        ]
    )


def findings(location: Location, row: Any, chosen: pd.DataFrame) -> Iterator[Html]:
    """Of a siting with a public goal, at the price of the summary's `row`."""
    is_net, at = location.aim.goal == NET_BENEFIT, price_words(location, row.price)
    if chosen.empty:
        headline = tr("No site is worth building.") if is_net else tr("No site cuts traffic.")
        yield finding(headline, *_closest(location, row.price))
        return
    sites = numbered_names(chosen)
    yield finding(
        plural(
            "At {prices}, {sites} is worth building.",
            "At {prices}, {sites} are worth building.",
            len(chosen),
            prices=at,
            sites=sites,
        )
        if is_net
        else tr("At {prices}, {sites} would cut most traffic.", prices=at, sites=sites),
        tr(
            "Up to {sites} were allowed, but no further site was found to help.",
            sites=count(location.count, "site"),
        )
        * (len(chosen) < location.count),
    )
    if pd.notna(row.net_benefit):  # else the base has no equilibrium
        effects = [
            _net_benefit(location, row, chosen["period_cost"].sum()),
            _traffic(location, row),
        ]
        yield from effects if is_net else effects[::-1]
    tried = location.summary["price"]
    if len(in_vain := tried[~tried.isin(location.sites["price"])]):
        prices = price_words(location, *in_vain)
        yield finding(
            tr("No site is worth building at {prices}.", prices=prices)
            if is_net
            else tr("No site cuts traffic at {prices}.", prices=prices)
        )


def names_prices(location: Location) -> bool:
    """Only where they tell results apart. A single one is in the subtitle, if anybody pays it."""
    return len(location.summary) > 1 and not location.price_note


def price_words(location: Location, *prices: float) -> str:
    """What follows "at" in a sentence on the results at these prices."""
    if not names_prices(location):
        return tr("the parking prices given")
    return tr("a price of {price}", price=listing([price(each) for each in prices]))


def numbered_names(sites: pd.DataFrame) -> str:
    return listing(
        [tr("{site} (no. {number})", site=s.label, number=s.number) for s in sites.itertuples()]
    )


def _closest(location: Location, at: float) -> Iterator[str]:
    tried = location.finalists[location.finalists["price"] == at]
    best = tried.loc[achieved(tried, location.aim.goal).idxmax()]
    sites = _names(site_labels(location), best)
    yield tr(
        "At {prices}, the best choice that was tried is {sites}.",
        prices=price_words(location, at),
        sites=sites,
    )
    benefit, cost = best.net_benefit + best.period_cost, money(best.period_cost)
    if location.aim.goal != NET_BENEFIT:
        if best.vehicle_km_change <= best.km_error:
            yield tr("It changes traffic by no more than the solver's error.")
        else:
            yield tr("It adds {number} vehicle-km.", number=number(best.vehicle_km_change))
    elif abs(best.net_benefit) <= best.net_error:
        yield tr("Its net benefit cannot be told from 0.")
    else:
        in_period = period(location.settings)
        if benefit >= 0:
            yield tr(
                "It brings benefits of {money} {in_period}, and costs {cost}.",
                money=money(benefit),
                in_period=in_period,
                cost=cost,
            )
        else:
            yield tr(
                "It brings losses of {money} {in_period}, and costs {cost}.",
                money=money(-benefit),
                in_period=in_period,
                cost=cost,
            )
        yield tr("Fees that its users would dodge are no benefit, since someone else loses them.")


def _net_benefit(location: Location, row: Any, cost: float) -> Html:
    headline = tr(
        "The net benefit is {money} {in_period}.",
        money=money(row.net_benefit),
        in_period=period(location.settings),
    )
    return finding(
        headline if abs(row.net_benefit) > row.net_error else tr("The net benefit is about 0."),
        tr(
            "That is what travellers gain, plus the change in parking fees, fares and tolls, less"
            " a cost of {money}.",
            money=money(cost),
        )
        if cost
        else tr(
            "That is what travellers gain, plus the change in parking fees, fares and tolls. No"
            " cost of land or building was given (period_cost or SITE_COST), so this is the most"
            " that it may cost."
        ),
    )


def _traffic(location: Location, row: Any) -> Html:
    change, in_period = row.vehicle_km_change, period(location.settings)
    if abs(change) <= row.km_error:
        return finding(tr("Traffic does not change measurably."))
    if change > 0:
        return finding(
            tr(
                "Traffic rises by {number} vehicle-km {in_period}.",
                number=number(change),
                in_period=in_period,
            )
        )
    return finding(
        tr(
            "Traffic falls by {number} vehicle-km {in_period}.",
            number=number(-change),
            in_period=in_period,
        )
    )


def site_labels(location: Location) -> dict[str, str]:
    """Of all candidates, by the text of their ids."""
    sites = location.candidates
    return dict(zip(map(id_key, sites["lot_id"]), labels(sites, location.inputs, "site")))


def size_caveat(location: Location, useful: pd.DataFrame) -> Html:
    unlimited = useful[useful["capacity"].isna()]
    if unlimited.empty:
        return Html()
    site = unlimited.loc[unlimited["flow"].idxmax()]
    cars = count(site.flow / location.settings.occupancy, "car")
    return finding(
        tr("{name} has no limit on spaces, and takes {cars}.", name=site.label, cars=cars),
        tr("Set SITE_CAPACITY, or the candidates' capacity, to what could be built."),
    )


def _names(label: dict[str, str], choice: Any) -> str:
    return listing([label[id_key(lot_id)] for lot_id in choice.lot_ids])


def finalist_table(location: Location, at: float, unit: CostUnit) -> Html:
    rows = location.finalists[location.finalists["price"] == at]
    if rows["chosen"].all():
        return Html()
    label = site_labels(location)
    names = [
        tr("{sites} (chosen)", sites=_names(label, row)) if row.chosen else _names(label, row)
        for row in rows.itertuples()
    ]
    return table(
        tr("The best choices that were solved at {prices}", prices=price_words(location, at)),
        {tr("Sites"): names, tr("Gain"): gains.columns(rows, unit)[tr("Gain")], **columns(rows)},
        tr(
            "Each row is a whole equilibrium, set against the city without new sites, so the rows"
            " can be compared. The travellers' gain is in {unit}.",
            unit=unit.name,
        ),
        footnote(rows),
    )
