"""What all reports share: the frame, the inputs and settings, and the warnings."""

from __future__ import annotations

import datetime as dt
import math
import re
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..inputs.schema import EVIDENCE_LAYERS, SCHEME_LAYERS
from ..inputs.tables import Inputs
from ..settings import DEFINITIONS, PRESET, Definition, Settings
from . import charts
from .assumptions import assumptions
from .calibration_note import calibration_note
from .formatting import (
    count,
    gap,
    number,
    percent,
    period,
    price,
    retold,
    typed,
    whole,
)
from .language import ENGLISH, language, phrase, tr
from .markup import Html, bullets, join, remark, section, sentences, table, tag
from .style import STYLE_SHEET

if TYPE_CHECKING:
    from ..results.measures import Measures

_DOCTYPE = Html("<!DOCTYPE html>\n")
_MONEY = "(money"  # in the label of a setting that is a price
# Where a setting's value can come from. They are listed here to reach the translators.
_SOURCES = (
    *(phrase("parameter"), phrase("preset"), phrase("default")),
    *(phrase("calibration"), phrase("start times")),
)
_MARK = "\N{DAGGER}"  # beside a scenario that missed the target gap
# Each limit trades completeness for a page that prints well. The outputs and the log have the rest.
_MOST_PRICES = 11  # columns of a table
_MOST_CURVES = 60  # in the chart of convergence
_MOST_MESSAGES = 60
_LONGEST_MESSAGE = 800  # characters
_DISCLAIMER = phrase(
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
    sentence on prices in the subtitle, and the user's note.
    """
    inputs, settings, (title, prices, note) = result.inputs, result.settings, heading
    subtitle = sentences(
        tr(
            "{trips} between {zones} {in_period}.",
            trips=count(inputs.demand["trips"].sum(), "trip"),
            zones=count(len(inputs.zones), "zone"),
            in_period=period(settings),
        ),
        tr("Congestion is ignored.") if settings.method == "all_or_nothing" else "",
        prices,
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
        section(tr("Findings"), findings, charts.missing_library()),
        *sections,
        _accuracy(result.convergence, settings),
        section(tr("Warnings"), _messages(result.warnings) or tag("p", tr("There were none."))),
        _inputs_and_settings(inputs, settings, prices_vary),
    )
    body = tag(
        "body",
        tag("header", tag("h1", title), tag("p", subtitle)),
        tag("p", note.strip(), class_="note") if note.strip() else "",
        calibration_note(settings),
        main,
        tag(
            "footer",
            sentences(tr("Made with ParkRide on {date}.", date=dt.date.today()), tr(_DISCLAIMER)),
        ),
    )
    return str(join(_DOCTYPE, tag("html", head, body, lang=language().code), "\n"))


def alert(*texts: str) -> Html:
    """A box of the sentences that are not empty, for what must be read before any figure."""
    return tag("p", sentences(*map(retold, texts)), class_="alert") if any(texts) else Html()


def unassigned_text(unassigned: float, inputs: Inputs) -> str:
    if not unassigned > 0:
        return ""
    share = percent(unassigned / inputs.demand["trips"].sum())
    return tr(
        "No way through the network was found for {trips} ({share}). They are in none of the"
        " figures.",
        trips=count(unassigned, "trip"),
        share=share,
    )


def marked(
    rows: pd.DataFrame, column: str = "price", form: Callable[[float], str] = price
) -> list[str]:
    """The first cell of each row, with a dagger if its scenario missed the target gap."""
    return [form(value) + mark(met) for value, met in zip(rows[column], rows["converged"])]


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
    return tr(
        "The solver stopped at a gap of {gap} and missed its target of {target}, so all figures"
        " are rough.",
        gap=gap(measures.relative_gap),
        target=gap(measures.settings.gap),
    )


def missed_note(rows: pd.DataFrame, settings: Settings) -> str:
    """The footnote that explains the daggers of `marked`, if there are any."""
    if rows["converged"].all():
        return ""
    return tr(
        "{mark} The solver missed its target gap of {gap}: this row is rough.",
        mark=_MARK,
        gap=gap(settings.gap),
    )


def missed_text(rows: pd.DataFrame, settings: Settings) -> str:
    """The same for the `alert` at the top of the page."""
    missed = rows[~rows["converged"].astype(bool)]
    if missed.empty:
        return ""
    return tr(
        "The solver missed its target gap of {gap} in {number} of {scenarios}. They are marked"
        " {mark}, and any figures that they have are rough.",
        gap=gap(settings.gap),
        number=whole(len(missed)),
        scenarios=count(len(rows), "scenario"),
        mark=_MARK,
    )


def _accuracy(convergence: pd.DataFrame, settings: Settings) -> Html:
    keys = [name for name in ("price", "scenario") if name in convergence]
    runs = [run for _, run in convergence.groupby(convergence[keys].astype(str).sum(axis=1))]
    worst, target = gap(max(run["relative_gap"].iloc[-1] for run in runs)), gap(settings.gap)
    chart = charts.convergence(runs[:: math.ceil(len(runs) / _MOST_CURVES)], settings.gap)
    explanation = sentences(
        tr(
            "The model looks for a user equilibrium: the state in which nobody could travel more"
            " cheaply by another route, and each mode and lot draws the share that its cost gives"
            " it."
        )
        if settings.mode_spread
        else tr(
            "The model looks for a user equilibrium: the state in which nobody could travel more"
            " cheaply by another route or mode."
        ),
        tr(
            "The relative gap is the share of all cost that travellers could still save by"
            " switching."
        ),
        tr("Here it is at most {gap}, and the target is {target}.", gap=worst, target=target)
        if keys
        else tr("Here it is {gap}, and the target is {target}.", gap=worst, target=target),
        tr("It measures the arithmetic, not how well the inputs describe the city."),
        tr("The method was '{method}', which does not aim at that target.", method=settings.method)
        if settings.method != "equilibrium"
        else "",
    )
    return section(tr("How exact the figures are"), charts.pair(tag("p", explanation), chart))


def _messages(messages: Sequence[str]) -> Html:
    """The log's own words, which are in English."""
    distinct = list(dict.fromkeys(messages))
    shown = [
        text[:_LONGEST_MESSAGE] + "\N{HORIZONTAL ELLIPSIS}" * (len(text) > _LONGEST_MESSAGE)
        for text in distinct[:_MOST_MESSAGES]
    ]
    more = len(distinct) - len(shown)
    return join(
        bullets((tag("span", text, lang="en") for text in shown), "small"),
        remark(
            tr("The log has {number} more.", number=whole(more)) if more else "",
            tr("These are the log's own words, in English. In them, 1,000 is a thousand.")
            if shown and language() != ENGLISH
            else "",
        ),
    )


def _inputs_and_settings(inputs: Inputs, settings: Settings, prices_vary: bool) -> Html:
    contents = {
        "STREETS": count(inputs.streets["source_fid"].nunique(), "street"),
        "TRANSIT": len(inputs.transit)
        and tr(
            "{lines} in {segments}",
            lines=count(inputs.transit["line_id"].nunique(), "line"),
            segments=count(len(inputs.transit), "segment"),
        ),
        "LOTS": len(inputs.lots) and count(len(inputs.lots), "lot"),
        "CANDIDATES": len(inputs.candidates) and count(len(inputs.candidates), "site"),
        "PRICE_AREAS": len(inputs.price_areas) and count(len(inputs.price_areas), "area"),
        "ZONES": count(len(inputs.zones), "zone"),
        "DEMAND": count(inputs.demand["trips"].sum(), "trip"),
        "GROUPS": len(inputs.groups) and count(len(inputs.groups), "group"),
        "TURNS": inputs.turns is not None and count(len(inputs.turns), "turn"),
        "PROFILE": "PROFILE" in inputs.sources and tr("start times"),
        **{name: tr("observations") for name in EVIDENCE_LAYERS if name in inputs.sources},
        **{name: tr("in place of the base's") for name in SCHEME_LAYERS if name in inputs.sources},
    }
    given = [name for name, content in contents.items() if content]
    layers: dict[str, list] = {
        tr("Input"): given,
        tr("Layer"): [inputs.sources.get(name, "") for name in given],
        tr("Content"): [contents[name] for name in given],
    }
    if not any(layers[tr("Layer")]):
        del layers[tr("Layer")]
    return section(
        tr("Inputs and settings"),
        tag("h3", tr("What the model assumes")),
        bullets(assumptions(inputs, settings)),
        table(tr("Data"), layers, text_columns=3),
        tag("h3", tr("Settings")),
        tag("div", *_settings(settings, prices_vary), class_="settings"),
        remark(
            tr(
                "Beside each value is where it came from: a parameter wins over the SETTINGS"
                " table, and that over the preset. Those in bold differ from the defaults."
            )
        ),
        join(tag("h3", tr("How the data was read")), _messages(inputs.notes))
        if inputs.notes
        else "",
    )


def _settings(settings: Settings, prices_vary: bool) -> Iterator[Html]:
    for name, setting in DEFINITIONS.items():
        value, source, preset = settings.source_of(name)
        if name == "threads" or value == "" or (name == "parking_price" and prices_vary):
            continue
        if isinstance(setting.default, bool):
            text = tr("yes") if value else tr("no")
        elif isinstance(value, str):
            text = value
        else:
            form = price if _MONEY in setting.label else typed
            text = sentences(form(float(f"{value:g}")), tr(unit_of(setting)))
            if unit_of(setting) == "s" and abs(value) >= 60:  # as it is typed, and as it is read
                text += f" ({tr('{minutes} min', minutes=number(value / 60))})"
        kind = "span" if value == setting.default else "b"
        origin = tag("i", sentences(tr(source), preset if source == PRESET else ""))
        yield tag("div", tag(kind, name.upper()), " ", tag("span", tag(kind, text), " ", origin))


def unit_of(setting: Definition) -> str:
    """What stands in brackets at the end of its label, up to a comma."""
    return "".join(re.findall(r"\((?:money.)?([^,]+).*\)$", setting.label))


def left_out(shown: int, total: int, output: str) -> str:
    """The footnote of a table that shows only some of the rows."""
    if shown >= total:
        return ""
    return tr(
        "The table shows {shown} of {total}. The output {output} has them all.",
        shown=whole(shown),
        total=whole(total),
        output=output,
    )
