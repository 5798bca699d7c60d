"""What all reports share: the frame, the inputs and settings, and the warnings."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields

import numpy as np
import pandas as pd

from ..inputs.tables import Inputs
from ..settings import Settings
from . import charts
from .markup import Html, bullets, join, remark, section, table, tag
from .style import STYLE_SHEET
from .wording import count, gap, number, percent, period, price

_MARK = "\N{DAGGER}"
_MOST_PRICES = 11
_MOST_MESSAGES = 60
_LONGEST_MESSAGE = 800
# Even markup that slipped through could then neither run nor fetch anything.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_UNITS = {
    "s": "parking_time max_wait transfer_penalty mode_spread lot_spread lot_penalty"
    " no_car_penalty search_time epsilon",
    "km/h": "car_speed walk_speed connector_speed",
    "m": "snap_tolerance max_connector",
    "an hour": "value_of_time lane_capacity",
}


def page(title: str, subtitle: str, note: str, *sections: Html) -> str:
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("style", Html(STYLE_SHEET)),
    )
    body = tag(
        "body",
        tag("header", tag("h1", title), tag("p", subtitle)),
        tag("p", note.strip(), class_="note") if note.strip() else "",
        tag("main", *sections),
        tag(
            "footer",
            f"Made with ParkRide on {dt.date.today()}. The model follows Caramia and Storchi"
            " (2006). Its results are estimates, and are only as good as the inputs.",
        ),
    )
    return str(join(Html("<!DOCTYPE html>\n"), tag("html", head, body, lang="en"), "\n"))


def scope(inputs: Inputs, settings: Settings) -> str:
    trips = count(inputs.demand["trips"].sum(), "trip")
    free_flow = " with congestion ignored" if settings.method == "all_or_nothing" else ""
    return f"{trips} between {count(len(inputs.zones), 'zone')} in {period(settings)}{free_flow}"


def alert(*sentences: str) -> Html:
    return tag("p", " ".join(filter(None, sentences)), class_="alert") if any(sentences) else Html()


def unassigned_text(unassigned: float, inputs: Inputs) -> str:
    if not unassigned > 0:
        return ""
    share = percent(unassigned / inputs.demand["trips"].sum())
    return (
        f"No way through the network was found for {count(unassigned, 'trip')} ({share})."
        " They are in none of the figures."
    )


def marked(labels: Iterable[str], converged: Iterable[bool]) -> list[str]:
    return [label if reached else f"{label} {_MARK}" for label, reached in zip(labels, converged)]


def price_headings(rows: pd.DataFrame) -> dict[float, str]:
    """As many of the prices as fit across a page, evenly spread, each with its heading."""
    shown = rows.iloc[np.unique(np.linspace(0, len(rows) - 1, _MOST_PRICES).round().astype(int))]
    return dict(zip(shown["price"], marked(map(price, shown["price"]), shown["converged"])))


def missed_note(converged: pd.Series, settings: Settings) -> str:
    if converged.all():
        return ""
    return f"{_MARK} The solver missed its target gap of {gap(settings.gap)}: this row is rough."


def missed_text(rows: pd.DataFrame, settings: Settings) -> str:
    missed = rows[~rows["converged"].astype(bool)]
    if missed.empty:
        return ""
    return (
        f"The solver missed its target gap of {gap(settings.gap)} in {len(missed)} of"
        f" {count(len(rows), 'scenario')}. They are marked {_MARK}, and any figures that they have"
        " are rough."
    )


def accuracy(convergence: pd.DataFrame, worst_gap: float, settings: Settings) -> Html:
    keys = [name for name in ("price", "scenario") if name in convergence]
    runs = [run for _, run in convergence.groupby(convergence[keys].astype(str).sum(axis=1))]
    runs = runs[:: math.ceil(len(runs) / 60) or 1]
    chart = charts.convergence(
        [(run["iteration"], run["relative_gap"]) for run in runs], settings.gap
    )
    explanation = tag(
        "p",
        "The model looks for an equilibrium: the state in which nobody could travel more cheaply by"
        " another route or mode. The relative gap is the share of all cost that travellers could"
        f" still save by switching. Here it is {'at most ' if keys else ''}{gap(worst_gap)},"
        f" and the target is {gap(settings.gap)}. It measures the arithmetic, not how well the"
        " inputs describe the city.",
        (
            f" The method was '{settings.method}', which does not aim at that target."
            if settings.method != "equilibrium"
            else ""
        ),
    )
    return section("How exact the figures are", charts.pair(explanation, chart))


def warnings(messages: Sequence[str]) -> Html:
    return section("Warnings", _messages(messages) or tag("p", "There were none."))


def _messages(messages: Sequence[str]) -> Html:
    distinct = list(dict.fromkeys(messages))
    shown = [
        text
        if len(text) <= _LONGEST_MESSAGE
        else f"{text[:_LONGEST_MESSAGE]}\N{HORIZONTAL ELLIPSIS}"
        for text in distinct[:_MOST_MESSAGES]
    ]
    if len(distinct) > len(shown):
        shown.append(f"The log has {len(distinct) - len(shown):,} more.")
    return bullets(shown, "small")


def inputs_and_settings(inputs: Inputs, settings: Settings, *, prices_vary: bool = False) -> Html:
    contents = {
        "STREETS": count(inputs.streets["source_fid"].nunique(), "street"),
        "TRANSIT": len(inputs.transit)
        and f"{count(inputs.transit['line_id'].nunique(), 'line')}"
        f" in {count(len(inputs.transit), 'segment')}",
        "LOTS": len(inputs.lots) and count(len(inputs.lots), "lot"),
        "CANDIDATES": len(inputs.candidates) and count(len(inputs.candidates), "site"),
        "PRICE_AREAS": len(inputs.price_areas) and count(len(inputs.price_areas), "area"),
        "ZONES": count(len(inputs.zones), "zone"),
        "DEMAND": count(inputs.demand["trips"].sum(), "trip"),
    }
    given = [name for name, content in contents.items() if content]
    layers: dict[str, list] = {
        "Input": [name.replace("_", " ").capitalize() for name in given],
        "Layer": [inputs.sources.get(name, "") for name in given],
        "Content": [contents[name] for name in given],
    }
    if not any(layers["Layer"]):
        del layers["Layer"]
    return section(
        "Inputs and settings",
        tag("h3", "What the model assumes"),
        bullets(_assumptions(inputs, settings)),
        table("Data", layers, words=3),
        tag("h3", "Settings"),
        tag("div", *_settings(settings, prices_vary), class_="settings"),
        remark("Those in bold differ from the defaults."),
        join(tag("h3", "How the data was read"), _messages(inputs.notes)) if inputs.notes else "",
    )


def _assumptions(inputs: Inputs, settings: Settings) -> Iterator[str]:
    yield (
        f"An hour of a traveller's time is worth {price(settings.value_of_time)}, so a fee of 1"
        f" weighs as much as {count(settings.seconds_per_money, 'second')} of travel. A trip's cost"
        " is its time plus its money, counted in that way. Money is in the currency of the inputs."
    )
    yield "The trips are fixed. A price changes how people travel, not whether or where they go."
    if settings.mode_spread:
        yield "People differ: a choice that costs a little more still draws some of them."
    else:
        yield "Everyone takes the cheapest choice, so shares can jump where real ones would slide."
    if inputs.lots["capacity"].notna().any():
        ignored = "Lots take every car that comes, so their use shows demand and may pass capacity."
        yield (
            ignored if settings.ignore_capacity else "A lot holds no more cars than it has spaces."
        )
    yield "The way home counts too." if settings.return_trips else "The way home is not counted."


def _settings(settings: Settings, prices_vary: bool) -> Iterator[Html]:
    units = {name: f" {unit}" for unit, names in _UNITS.items() for name in names.split()}
    for setting in fields(settings):
        name, value = setting.name, getattr(settings, setting.name)
        if name == "threads" or (name == "parking_price" and prices_vary):
            continue
        if isinstance(setting.default, bool):
            value_text = "yes" if value else "no"
        else:
            value_text = value if isinstance(value, str) else f"{value:g}{units.get(name, '')}"
        kind = "span" if value == setting.default else "b"
        yield tag("div", tag(kind, name.upper()), " ", tag(kind, value_text))


def left_out(shown: int, total: int, noun: str, output: str) -> str:
    if shown >= total:
        return ""
    return f"These are {shown} of {number(total)} {noun}. The output {output} has them all."
