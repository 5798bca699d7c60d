"""What all reports share: the frame, the inputs and settings, and the warnings."""

from __future__ import annotations

import datetime as dt
import math
import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..inputs.schema import EVIDENCE_LAYERS, SCHEME_LAYERS
from ..inputs.tables import Inputs
from ..settings import DEFINITIONS, PRESET, Settings
from . import charts
from .assumptions import assumptions
from .calibration_note import calibration_note
from .formatting import count, gap, number, percent, period, price
from .markup import Html, bullets, join, remark, section, table, tag
from .style import STYLE_SHEET

if TYPE_CHECKING:
    from ..results.measures import Measures

_MARK = "\N{DAGGER}"  # beside a scenario that missed the target gap
# Each limit trades completeness for a page that prints well. The outputs and the log have the rest.
_MOST_PRICES = 11  # columns of a table
_MOST_CURVES = 60  # in the chart of convergence
_MOST_MESSAGES = 60
_LONGEST_MESSAGE = 800  # characters
_DISCLAIMER = (
    "The model follows Caramia and Storchi (2006). Its results are estimates, and are only as good"
    " as the inputs."
)
# Even markup that slipped through could then neither run nor fetch anything.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def page(
    result: Any,
    heading: tuple[str, str, str],
    findings: Html,
    *sections: Html,
    prices_vary: bool = False,
) -> str:
    """A whole report: the findings, the `sections`, and then how far they can be trusted.

    `result` has `inputs`, `settings`, `convergence` and `warnings`. `heading` is the title, the
    prices that end the subtitle, and the user's note.
    """
    inputs, settings, (title, prices, note) = result.inputs, result.settings, heading
    free_flow = " with congestion ignored" if settings.method == "all_or_nothing" else ""
    subtitle = (
        f"{count(inputs.demand['trips'].sum(), 'trip')} between {count(len(inputs.zones), 'zone')}"
        f" in {period(settings)}{free_flow}, at {prices}"
    )
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("style", Html(STYLE_SHEET)),
    )
    main = tag(
        "main",
        section("Findings", findings, charts.missing_library()),
        *sections,
        _accuracy(result.convergence, settings),
        section("Warnings", _messages(result.warnings) or tag("p", "There were none.")),
        _inputs_and_settings(inputs, settings, prices_vary),
    )
    body = tag(
        "body",
        tag("header", tag("h1", title), tag("p", subtitle)),
        tag("p", note.strip(), class_="note") if note.strip() else "",
        calibration_note(settings),
        main,
        tag("footer", f"Made with ParkRide on {dt.date.today()}. {_DISCLAIMER}"),
    )
    return str(join(Html("<!DOCTYPE html>\n"), tag("html", head, body, lang="en"), "\n"))


def alert(*sentences: str) -> Html:
    """A box of the sentences that are not empty, for what must be read before any figure."""
    return tag("p", " ".join(filter(None, sentences)), class_="alert") if any(sentences) else Html()


def unassigned_text(unassigned: float, inputs: Inputs) -> str:
    if not unassigned > 0:
        return ""
    share = percent(unassigned / inputs.demand["trips"].sum())
    return (
        f"No way through the network was found for {count(unassigned, 'trip')} ({share})."
        " They are in none of the figures."
    )


def marked(rows: pd.DataFrame, column: str = "price") -> list[str]:
    """The first cell of each row, with a dagger if its scenario missed the target gap."""
    return [price(value) + mark(met) for value, met in zip(rows[column], rows["converged"])]


def mark(converged: bool) -> str:
    return "" if converged else f" {_MARK}"


def price_headings(rows: pd.DataFrame) -> dict[float, str]:
    """As many of the prices as fit across a page, evenly spread, each with its heading."""
    shown = rows.iloc[np.unique(np.linspace(0, len(rows) - 1, _MOST_PRICES).round().astype(int))]
    return dict(zip(shown["price"], marked(shown)))


def unconverged_text(measures: Measures) -> str:
    """Empty if the run reached its target gap."""
    if measures.converged:
        return ""
    return (
        f"The solver stopped at a gap of {gap(measures.relative_gap)} and missed its target of"
        f" {gap(measures.settings.gap)}, so all figures are rough."
    )


def missed_note(rows: pd.DataFrame, settings: Settings) -> str:
    """The footnote that explains the daggers of `marked`, if there are any."""
    if rows["converged"].all():
        return ""
    return f"{_MARK} The solver missed its target gap of {gap(settings.gap)}: this row is rough."


def missed_text(rows: pd.DataFrame, settings: Settings) -> str:
    """The same for the `alert` at the top of the page."""
    missed = rows[~rows["converged"].astype(bool)]
    if missed.empty:
        return ""
    return (
        f"The solver missed its target gap of {gap(settings.gap)} in {len(missed)} of"
        f" {count(len(rows), 'scenario')}. They are marked {_MARK}, and any figures that they have"
        " are rough."
    )


def _accuracy(convergence: pd.DataFrame, settings: Settings) -> Html:
    keys = [name for name in ("price", "scenario") if name in convergence]
    runs = [run for _, run in convergence.groupby(convergence[keys].astype(str).sum(axis=1))]
    worst_gap = max(run["relative_gap"].iloc[-1] for run in runs)
    chart = charts.convergence(runs[:: math.ceil(len(runs) / _MOST_CURVES)], settings.gap)
    off_target = f" The method was '{settings.method}', which does not aim at that target."
    by_logit = ", and each mode and lot draws the share that its cost gives it"
    or_mode = by_logit if settings.mode_spread else " or mode"
    explanation = tag(
        "p",
        "The model looks for a user equilibrium: the state in which nobody could travel more"
        f" cheaply by another route{or_mode}. The relative gap is the share of all cost that"
        " travellers could still save by switching."
        f" Here it is {'at most ' if keys else ''}{gap(worst_gap)},"
        f" and the target is {gap(settings.gap)}. It measures the arithmetic, not how well the"
        " inputs describe the city.",
        off_target if settings.method != "equilibrium" else "",
    )
    return section("How exact the figures are", charts.pair(explanation, chart))


def _messages(messages: Sequence[str]) -> Html:
    distinct = list(dict.fromkeys(messages))
    shown = [
        text[:_LONGEST_MESSAGE] + "\N{HORIZONTAL ELLIPSIS}" * (len(text) > _LONGEST_MESSAGE)
        for text in distinct[:_MOST_MESSAGES]
    ]
    if len(distinct) > len(shown):
        shown.append(f"The log has {len(distinct) - len(shown):,} more.")
    return bullets(shown, "small")


def _inputs_and_settings(inputs: Inputs, settings: Settings, prices_vary: bool) -> Html:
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
        "GROUPS": len(inputs.groups) and count(len(inputs.groups), "group"),
        "TURNS": inputs.turns is not None and count(len(inputs.turns), "turn"),
        "PROFILE": "PROFILE" in inputs.sources and "start times",
        **{name: "observations" for name in EVIDENCE_LAYERS if name in inputs.sources},
        **{name: "in place of the base's" for name in SCHEME_LAYERS if name in inputs.sources},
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
        bullets(assumptions(inputs, settings)),
        table("Data", layers, text_columns=3),
        tag("h3", "Settings"),
        tag("div", *_settings(settings, prices_vary), class_="settings"),
        remark(
            "Beside each value is where it came from: a parameter wins over the SETTINGS table, and"
            " that over the preset. Those in bold differ from the defaults."
        ),
        join(tag("h3", "How the data was read"), _messages(inputs.notes)) if inputs.notes else "",
    )


def _settings(settings: Settings, prices_vary: bool) -> Iterator[Html]:
    for name, setting in DEFINITIONS.items():
        value, source, preset = settings.source_of(name)
        if name == "threads" or (name == "parking_price" and prices_vary):
            continue
        if isinstance(setting.default, bool):
            value_text = "yes" if value else "no"
        else:
            unit = re.findall(r"\((?:money )?(.+)\)$", setting.label)
            value_text = value if isinstance(value, str) else " ".join([f"{value:g}", *unit])
        kind = "span" if value == setting.default else "b"
        origin = tag("i", f"{source} {preset}" if source == PRESET else source)
        yield tag(
            "div", tag(kind, name.upper()), " ", tag("span", tag(kind, value_text), " ", origin)
        )


def left_out(shown: int, total: int, noun: str, output: str) -> str:
    """The footnote of a table that shows only some of the rows."""
    if shown >= total:
        return ""
    return f"These are {shown} of {number(total)} {noun}. The output {output} has them all."
