"""The report of a search for the best sites for new lots."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..inputs.ids import id_key
from . import charts, gains, page
from .charts import Series
from .flow_map import flow_map
from .lots import MOST_LOTS, by_price, numbered, signed
from .markup import Html, bullets, finding, join, key_figures, section, table, tag
from .style import INK, LOT
from .wording import BLANK, CostUnit, count, listing, number, percent, price

if TYPE_CHECKING:
    from ..studies.location import Location

_MOST_PRICE_COLUMNS = 12
_MOST_CANDIDATES = 15


def location_report(location: Location, *, title: str = "", note: str = "") -> str:
    """The whole page. `note` stands in a box under the title."""
    inputs, settings, summary = location.inputs, location.settings, location.summary
    first_price = summary["price"].iloc[0]
    unit = CostUnit.fitting(summary["cost_before"].max())
    places = _places(location)
    chosen = location.sites[location.sites["price"] == first_price].sort_values("rank")
    named = places.loc[[id_key(lot_id) for lot_id in chosen["lot_id"]]]
    chosen = chosen.assign(number=named["number"].to_numpy(), label=named["label"].to_numpy())
    others = location.candidates[~location.candidates["lot_id"].map(id_key).isin(places.index)]
    caption = f"The sites, and where people travel at a price of {price(first_price)}"
    return page.page(
        title.strip() or "Where new park-and-ride lots would gain most",
        f"{page.scope(inputs, settings)}, at a street parking price of"
        f" {listing([price(value) for value in summary['price']], 10)}",
        note,
        section(
            "Findings",
            page.alert(page.missed_text(summary, settings)),
            _key_figures(summary.iloc[0], chosen, unit),
            bullets(_findings(location, chosen, places, unit)),
            charts.missing_library(),
        ),
        section("Map", flow_map(caption, location.links, inputs, places, others)),
        section("The sites", _site_charts(chosen, unit), _site_table(location, chosen, unit)),
        section("How the best sites move with the price", _moves(location, places, unit)),
        section("What the sites change", _summary_table(location, unit)),
        section(
            "How the sites were chosen", tag("p", location.method_note), _candidates(location, unit)
        ),
        page.accuracy(location.convergence, summary["relative_gap"].max(), settings),
        page.warnings(location.warnings),
        page.inputs_and_settings(
            inputs, settings, prices_vary=first_price != settings.parking_price or len(summary) > 1
        ),
    )


def _places(location: Location) -> pd.DataFrame:
    """The sites of the first price by rank, then those of other prices, then the existing lots."""
    sites = location.sites
    later = sites["price"] != location.summary["price"].iloc[0]
    sites = sites.iloc[np.lexsort([sites["rank"], sites["price"], later])]
    sites = numbered(sites.drop_duplicates("lot_id").assign(flow=0.0), "Site")
    lots = numbered(location.lot_use[~location.lot_use["lot_id"].map(id_key).isin(sites.index)])
    lots = lots.assign(label=[f"{label} (existing)" for label in lots["label"]])
    places = pd.concat([sites[["label", "geometry"]], lots[["label", "geometry"]]])
    return places.assign(number=range(1, len(places) + 1))


def _key_figures(row: pd.Series, chosen: pd.DataFrame, unit: CostUnit) -> Html:
    figures = [
        (number(chosen["flow"].sum()), "travellers use the new sites"),
        (number(chosen["riders"].sum()), "of them ride transit"),
    ]
    if row.gain_significant:
        figures.append((unit.number(row.gain), f"traveller-{unit.name}s gained"))
    return key_figures(figures)


def _findings(
    location: Location, chosen: pd.DataFrame, places: pd.DataFrame, unit: CostUnit
) -> Iterator[Html]:
    row = location.summary.iloc[0]
    at_price = f"At a price of {price(row.price)}"
    useful = chosen[chosen["gain_significant"].astype(bool) & (chosen["gain"] > 0)]
    if row.gain_significant and row.gain > 0:
        names = (useful if len(useful) else chosen)["label"].tolist()
        yield finding(
            f"{at_price}, the best {'site found is' if len(names) == 1 else 'sites found are'}"
            f" {listing(names)}.",
            f"The search looked at {count(len(location.candidates), 'candidate')}.",
        )
        yield finding(
            f"The new {'lot saves' if len(chosen) == 1 else 'lots save'} travellers"
            f" {unit.words(row.gain)}.",
            gains.explanation(row, unit, location.settings),
        )
        yield from _doubts(chosen, useful)
    else:
        yield finding(
            f"{at_price}, no site brings a measurable gain.",
            "The sites below are therefore no recommendation.",
        )
    if len(location.summary) > 1:
        yield _stability(location.sites, places)


def _doubts(chosen: pd.DataFrame, useful: pd.DataFrame) -> Iterator[Html]:
    idle = chosen["label"][~chosen["label"].isin(useful["label"])].tolist()
    if idle and len(useful):
        yield finding(
            f"{listing(idle)} {'adds' if len(idle) == 1 else 'add'} no measurable gain.",
            "Fewer lots would do as well.",
        )
    walked = useful.loc[useful["riders"] < useful["flow"] / 2, "label"].tolist()
    if walked:
        yield finding(
            f"Most users of {listing(walked)} do not ride transit.",
            "They park and walk, so this is cheap parking rather than park-and-ride.",
        )


def _stability(sites: pd.DataFrame, places: pd.DataFrame) -> Html:
    useful = sites[sites["gain_significant"].astype(bool) & (sites["gain"] > 0)]
    if useful["price"].nunique() < 2:
        at = listing([price(value) for value in useful["price"].unique()])
        return finding(
            f"New lots gain only at a price of {at}." if at else "No other price changes that."
        )
    times = useful["lot_id"].map(id_key).value_counts(sort=False)
    always = places["label"][places.index.isin(times.index[times == useful["price"].nunique()])]
    prices = listing([price(value) for value in sorted(useful["price"].unique())])
    if len(always) == len(times):
        return finding("The choice does not depend on the price.", f"It is the same at {prices}.")
    return finding(
        "The best sites move with the price.",
        f"Only {listing(always.tolist())} {'is' if len(always) == 1 else 'are'} chosen at each of {prices}."
        if len(always)
        else f"No site is chosen at each of {prices}, so settle the price first.",
    )


def _site_charts(chosen: pd.DataFrame, unit: CostUnit) -> Html:
    if not (chosen["flow"] > 0).any():
        return Html()
    labels, x_label = [str(value) for value in chosen["number"]], "Number on the map"
    gain = [Series("Added to the sites before it", LOT, gains.plotted(chosen, "gain", unit))]
    use = [
        Series("Park and ride", LOT, chosen["riders"]),
        Series("Park and walk", INK, chosen["flow"] - chosen["riders"]),
    ]
    return charts.pair(
        charts.stacked_bars("Gain of each site", labels, gain, x_label, f"Traveller-{unit.name}s"),
        charts.stacked_bars("Use of each site", labels, use, x_label, "Travellers"),
    )


def _site_table(location: Location, chosen: pd.DataFrame, unit: CostUnit) -> Html:
    columns = {
        "Rank": page.marked(map(number, chosen["rank"]), chosen["converged"]),
        "Site": signed(chosen),
        "Id": map(id_key, chosen["lot_id"]),
        "Travellers": map(number, chosen["flow"]),
        "Of whom ride": map(number, chosen["riders"]),
        "Gain": gains.cells(chosen, "gain", unit),
        "Gain net of fees": gains.cells(chosen, "time_gain", unit),
    }
    return table(
        f"The sites at a price of {price(location.summary['price'].iloc[0])}",
        columns,
        f"Gains are in traveller-{unit.name}s. Each is what the site adds to those above it.",
        gains.footnote(chosen, unit),
        page.missed_note(chosen["converged"], location.settings),
        words=3,
    )


def _moves(location: Location, places: pd.DataFrame, unit: CostUnit) -> Html:
    summary, sites = location.summary.sort_values("price"), location.sites
    if len(summary) < 2:
        return Html()
    cells = [
        tag("mark", number(site.rank))
        if site.gain_significant and site.gain > 0
        else f"({number(site.rank)})"
        for site in sites.itertuples()
    ]
    places = places[places.index.isin(sites["lot_id"].map(id_key))]
    row_of = by_price(sites.assign(row=range(len(sites))), "row", places.head(MOST_LOTS))
    headings = dict(
        zip(summary["price"], page.marked(map(price, summary["price"]), summary["converged"]))
    )
    shown = row_of.columns[:: -(-len(row_of.columns) // _MOST_PRICE_COLUMNS) or 1]
    ranks = {
        headings[at]: [BLANK if np.isnan(row) else cells[int(row)] for row in row_of[at]]
        for at in shown
    }
    series = [
        Series("Time and money", LOT, gains.plotted(summary, "gain", unit)),
        Series("Net of fees and fares", INK, gains.plotted(summary, "time_gain", unit)),
    ]
    return join(
        table(
            "Rank of each site, by street parking price",
            {"Site": signed(places.head(MOST_LOTS)), **ranks},
            f"{BLANK}: not chosen at that price. A rank in brackets adds no measurable gain.",
            page.missed_note(summary["converged"], location.settings),
            page.left_out(MOST_LOTS, len(places), "sites", "SITES"),
            words=1,
        ),
        charts.lines(
            "Gain of the best sites at each price",
            summary["price"].to_numpy(),
            series,
            "Street parking price",
            f"Traveller-{unit.name}s",
        ),
    )


def _summary_table(location: Location, unit: CostUnit) -> Html:
    rows = location.summary.sort_values("price")
    columns = {
        "Price": page.marked(map(price, rows["price"]), rows["converged"]),
        "Park on the street": map(percent, rows["street_share"]),
        "Park at a lot": map(percent, rows["lot_share"]),
        "Use no car": map(percent, rows["no_car_share"]),
        "Cost before": map(unit.number, rows["cost_before"]),
        "Cost after": map(unit.number, rows["cost_after"]),
        "Gain": gains.cells(rows, "gain", unit),
        "Gain net of fees": gains.cells(rows, "time_gain", unit),
    }
    return table(
        f"Shares of trips with the new lots, and total cost in traveller-{unit.name}s",
        columns,
        gains.footnote(rows, unit),
        page.missed_note(rows["converged"], location.settings),
        words=1,
    )


def _candidates(location: Location, unit: CostUnit) -> Html:
    best = numbered(location.candidates.nlargest(_MOST_CANDIDATES, "screened_gain"), "Site")
    chosen = location.sites.loc[
        location.sites["price"] == location.summary["price"].iloc[0], "lot_id"
    ]
    columns = {
        "Candidate": best["label"],
        "Chosen": np.where(best.index.isin(chosen.map(id_key)), "yes", BLANK),
        "Estimated gain alone": map(unit.number, best["screened_gain"]),
    }
    return table(
        f"The most promising of {count(len(location.candidates), 'candidate')}, each on its own",
        columns,
        f"These are first estimates in traveller-{unit.name}s, and no findings. Neighbours serve"
        " the same trips, so their gains do not add up.",
        words=2,
    )
