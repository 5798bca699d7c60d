"""The report of a search for the best sites for new lots."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..inputs.ids import id_key
from ..studies.goals import NET_BENEFIT
from . import charts, gains, page
from . import location_goals as goals
from .assumptions import values_of_time
from .charts import Series
from .flow_map import flow_map
from .formatting import (
    BLANK,
    CostUnit,
    count,
    in_currency,
    listing,
    percent,
    price,
    retold,
    whole,
)
from .language import in_its_language, plural, tr
from .lots import MOST_LOTS, badged_labels, numbered
from .markup import Html, bullets, finding, join, key_figures, section, table, tag
from .shares import parking_choices
from .street_prices import street_prices
from .style import INK, LOT

if TYPE_CHECKING:
    from ..studies.location import Location


@in_its_language
def location_report(location: Location, *, title: str = "", note: str = "") -> str:
    """The whole page. `note` stands in a box under the title."""
    inputs, settings, summary = location.inputs, location.settings, location.summary
    unit = CostUnit.fitting(summary["cost_before"].fillna(summary["cost_after"]).max())
    # With several prices, the findings lead with the one at which new lots matter most.
    aim, merit = location.aim, summary["gain"].where(gains.is_measurable(summary), 0)
    if aim.is_public:
        has_sites = summary["price"].isin(location.sites["price"])
        merit = goals.achieved(summary, aim.goal).fillna(np.inf).where(has_sites, -np.inf)
    row = summary.iloc[np.argmax(merit)]
    places = _places(location, row.price)
    named = places.loc[[id_key(lot_id) for lot_id in location.sites["lot_id"]]]
    sites = location.sites.assign(**{key: named[key].to_numpy() for key in ("number", "label")})
    # With a public goal, a site that does not help is not chosen at all.
    sites["is_useful"] = gains.is_measurable(sites) | aim.is_public
    chosen = sites[sites["price"] == row.price]
    others = location.candidates[~location.candidates["lot_id"].map(id_key).isin(places.index)]
    prices = list(summary["price"])
    caption = tr(
        "The sites, and where people travel at {prices}",
        prices=goals.price_words(location, prices[0]),
    )
    title = title.strip() or tr(goals.TITLES[aim.goal])
    alert = page.alert(location.price_note, page.missed_text(summary, settings))
    findings = bullets(_findings(location, row, sites, unit))
    figures = (
        goals.figures(row, chosen) if aim.is_public else _key_figures(location, row, chosen, unit)
    )
    return page.page(
        location,
        (title, street_prices(inputs, prices), note),
        join(alert, figures, findings),
        section(tr("Map"), flow_map(caption, location.links, inputs, places, others)),
        section(
            tr("The sites"),
            _site_charts(location, chosen, unit),
            _site_table(location, chosen, unit),
        ),
        section(
            tr("How the best sites move with the price"), _ranks_by_price(location, sites, unit)
        ),
        section(tr("What the sites change"), _summary_table(location, unit)),
        section(tr("Other candidates"), goals.finalist_table(location, row.price, unit)),
        prices_vary=prices != [settings.parking_price],
    )


def _places(location: Location, leading_price: float) -> pd.DataFrame:
    """The sites of the leading price by rank, then those of other prices, then existing lots."""
    sites = location.sites
    order = np.lexsort([sites["rank"], -sites["price"], sites["price"] != leading_price])
    sites = sites.iloc[order].drop_duplicates("lot_id")
    sites = sites.set_axis([id_key(lot_id) for lot_id in sites["lot_id"]])
    sites = sites.assign(label=sites.index.map(goals.site_labels(location)))
    lots = numbered(
        location.lot_use[~location.lot_use["lot_id"].map(id_key).isin(sites.index)], location.inputs
    )
    lots = lots.assign(label=[tr("{lot} (existing)", lot=label) for label in lots["label"]])
    columns = ["label", "geometry"]
    places = pd.concat([sites[columns], lots[columns].astype(object)])
    return places.assign(number=range(1, len(places) + 1))


def _key_figures(location: Location, row: pd.Series, chosen: pd.DataFrame, unit: CostUnit) -> Html:
    if not (row.gain_significant and row.gain > 0):
        return Html()
    figures = [
        (whole(chosen["flow"].sum()), tr("travellers use the new sites")),
        (whole(chosen["riders"].sum()), tr("of them ride transit")),
        (unit.number(row.gain), tr("{unit} gained", unit=unit.name)),
    ]
    if goals.names_prices(location):
        figures.insert(0, (price(row.price), tr("street parking price")))
    return key_figures(figures)


def _findings(
    location: Location, row: pd.Series, sites: pd.DataFrame, unit: CostUnit
) -> Iterator[Html]:
    summary, chosen = location.summary, sites[sites["price"] == row.price]
    useful, is_public = chosen[chosen["is_useful"]], location.aim.is_public
    if row.trips_served > 0:
        yield finding(
            tr(
                "With {sites}, there is room for another {trips} that must use a lot.",
                sites=listing(chosen["label"].tolist()),
                trips=count(row.trips_served, "trip"),
            ),
            tr("Serving them comes before any saving, and is not counted in the gain."),
        )
    if is_public:
        yield from goals.findings(location, row, chosen)
    elif row.gain_significant and row.gain > 0:
        best = useful if len(useful) else chosen
        yield finding(
            plural(
                "At {prices}, the best site found is {sites}.",
                "At {prices}, the best sites found are {sites}.",
                len(best),
                prices=goals.price_words(location, row.price),
                sites=goals.numbered_names(best),
            )
        )
        yield finding(
            plural(
                "The new lot is worth {time} to travellers.",
                "The new lots are worth {time} to travellers.",
                len(chosen),
                time=unit.words(row.gain),
            ),
            gains.explanation(row, _in_money(location, row.gain), unit, location.settings),
        )
    if is_public or (row.gain_significant and row.gain > 0):
        yield from _caveats(chosen, useful, is_needed=row.trips_served > 0)
        yield goals.size_caveat(location, useful)
        yield gains.taste_caveat(row, row.cost_before - row.cost_after, unit, location.settings)
        yield Html() if location.price_note else _stability(sites[sites["is_useful"]])
    in_vain = summary["price"][~gains.is_measurable(summary)].tolist()
    if in_vain and not (is_public or row.trips_served > 0):
        yield finding(
            tr(
                "No site brings a measurable gain at {prices}.",
                prices=goals.price_words(location, *in_vain),
            ),
            tr("The sites that are listed for that are no recommendation."),
        )
    yield finding(tr("How the sites were chosen."), *map(retold, location.method_notes))


def _in_money(location: Location, gain: float) -> float:
    """NaN if the groups' values of time differ, since the summary has only their total gain."""
    values = values_of_time(location.inputs, location.settings)
    return gain / 3600 * values[0] if (values == values[0]).all() else np.nan


def _caveats(chosen: pd.DataFrame, useful: pd.DataFrame, is_needed: bool) -> Iterator[Html]:
    idle = chosen["label"][~chosen["label"].isin(useful["label"])].tolist()
    if idle and len(useful) and not is_needed:
        yield finding(
            plural(
                "{sites} adds no measurable gain.",
                "{sites} add no measurable gain.",
                len(idle),
                sites=listing(idle),
            ),
            tr("Fewer lots would do as well."),
        )
    walked = useful.loc[useful["riders"] < useful["flow"] / 2, "label"].tolist()
    if walked:
        yield finding(
            tr("Most users of {sites} do not ride transit.", sites=listing(walked)),
            tr("They park and walk, so this is cheap parking rather than park-and-ride."),
        )


def _stability(useful: pd.DataFrame) -> Html:
    prices = [price(value) for value in useful["price"].unique()]
    if len(prices) < 2:
        return Html()
    times = useful["label"].value_counts(sort=False)
    always, at_all = times.index[times == len(prices)].tolist(), listing(prices)
    if len(always) == len(times):
        return finding(
            tr("The choice does not depend on the price."),
            tr("It is the same at {prices}.", prices=at_all),
        )
    return finding(
        tr("The best sites move with the price."),
        tr("Chosen at each of {prices}: {sites}.", prices=at_all, sites=listing(always))
        if always
        else tr("No site is chosen at each of {prices}, so settle the price first.", prices=at_all),
    )


def _site_charts(location: Location, chosen: pd.DataFrame, unit: CostUnit) -> Html:
    if not (chosen["flow"] > 0).any():
        return Html()
    labels, x_label = [str(value) for value in chosen["number"]], tr("Number on the map")
    goal, caption, y_label = location.aim.goal, tr("Gain of each site"), unit.name
    added = gains.plotted(chosen, "gain", unit)
    if location.aim.is_public:
        added, is_net = goals.achieved(chosen, goal), goal == NET_BENEFIT
        caption = tr("Net benefit of each site") if is_net else tr("Traffic saved by each site")
        y_label = in_currency(tr("Money in the period")) if is_net else tr("Vehicle-km")
    gain = [Series(tr("Added to the sites before it"), LOT, added)]
    use = [
        Series(tr("Park and ride"), LOT, chosen["riders"]),
        Series(tr("Park and walk"), INK, chosen["flow"] - chosen["riders"]),
    ]
    return charts.pair(
        charts.stacked_bars(caption, labels, gain, x_label, y_label),
        charts.stacked_bars(tr("Use of each site"), labels, use, x_label, tr("Travellers")),
    )


def _effects(location: Location, rows: pd.DataFrame, unit: CostUnit) -> tuple[dict, str]:
    """The columns of what the sites bring, and their footnote."""
    columns = gains.columns(rows, unit)
    if not location.aim.is_public:
        return columns, gains.footnote(rows, unit)
    return {tr("Gain"): columns[tr("Gain")], **goals.columns(rows)}, goals.footnote(rows)


def _site_table(location: Location, chosen: pd.DataFrame, unit: CostUnit) -> Html:
    if chosen.empty:
        return Html()
    effects, footnote = _effects(location, chosen, unit)
    columns = {
        "#": page.marked(chosen, "rank", whole),
        tr("Site"): badged_labels(chosen),
        tr("Travellers"): map(whole, chosen["flow"]),
        tr("Of whom ride"): map(whole, chosen["riders"]),
        **effects,
    }
    return table(
        tr("The sites at {prices}", prices=goals.price_words(location, chosen["price"].iloc[0])),
        columns,
        tr("Gains are in {unit}. Each is what the site adds to those above it.", unit=unit.name),
        footnote,
        page.missed_note(chosen, location.settings),
        text_columns=2,
    )


def _ranks_by_price(location: Location, sites: pd.DataFrame, unit: CostUnit) -> Html:
    summary = location.summary.sort_values("price")
    if len(summary) < 2 or sites.empty:
        return Html()
    rank = {
        (site.number, site.price): tag("mark", site.rank) if counts else f"({site.rank})"
        for site, counts in zip(sites.itertuples(), sites["is_useful"])
    }
    places = sites.drop_duplicates("number").sort_values("number")
    shown = places.head(MOST_LOTS)
    ranks = {
        heading: [rank.get((place, at), BLANK) for place in shown["number"]]
        for at, heading in page.price_headings(summary).items()
    }
    rank_table = table(
        tr("Rank of each site"),
        {tr("Site"): badged_labels(shown), **ranks},
        tr("A dash: not chosen at that price. A rank in brackets adds no measurable gain."),
        page.missed_note(summary, location.settings),
        page.left_out(MOST_LOTS, len(places), "SITES"),
        over=(tr("Street parking price"), len(ranks)),
    )
    if location.aim.is_public:
        return rank_table
    return join(rank_table, gains.chart(tr("Gain of the best sites at each price"), summary, unit))


def _summary_table(location: Location, unit: CostUnit) -> Html:
    rows, choices = location.summary.sort_values("price"), parking_choices(location.inputs)
    effects, footnote = _effects(location, rows, unit)
    columns = {
        **({tr("Price"): page.marked(rows)} if len(rows) > 1 else {}),
        **{label: map(percent, rows[name]) for name, (label, _) in choices.items() if name in rows},
        tr("Cost before"): map(unit.number, rows["cost_before"]),
        tr("Cost after"): map(unit.number, rows["cost_after"]),
        **effects,
    }
    return table(
        tr(
            "Shares of trips with the new lots, and total generalised cost in {unit}",
            unit=unit.name,
        ),
        columns,
        gains.logsum_note(location.settings),
        footnote,
        page.missed_note(rows, location.settings) if len(rows) > 1 else "",
        text_columns=int(len(rows) > 1),
    )
