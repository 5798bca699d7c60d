"""The parts of a report that set a forecast beside the observations.

They take a `fit_table`. If it has the column `cross_validated`, that is what they judge and draw,
and the tables give the fitted errors beside it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..evidence.fit import BOARDING, COUNT, LOT, SHARE, Errors, errors_of
from ..evidence.goodness import GOOD_GEH, geh
from ..inputs.tables import Inputs
from ..settings import Settings
from . import charts, page, style
from .fit_shares import judged, share_figures, share_finding, share_section
from .formatting import count, number, percent, signed, typed, whole
from .language import phrase, tr
from .markup import Html, finding, join, section, table
from .miss_map import miss_map
from .names import labels

_MOST_MISSES = 10  # rows of a table, and numbers on a map
_FEW = 5  # so few lots prove little, and the rule, which is fitted to them, flatters itself
_FEWEST_TO_GROUP, _VOLUME_GROUPS = 20, 4  # counts
# As shares of what was observed. Beyond these, the findings remark on it.
_UNUSED, _LOW_TOTAL, _HIGH_TOTAL = 0.01, 0.9, 1.25
_RULE = phrase("Every lot equally full")
# The headline of a finding, and what it adds where the modelled total is low.
_FLOW_TEXTS = {
    BOARDING: (
        phrase("The model misses the boardings of {places} by {miss} ({rmse})."),
        phrase("Counts often include passengers that the demand lacks."),
    ),
    COUNT: (
        phrase("The model misses the traffic at {places} by {miss} ({rmse})."),
        phrase("Counts often include vehicles that the demand lacks."),
    ),
}


class _Kind(NamedTuple):
    heading: str
    noun: str  # of one observation, for `count`
    unit: str  # of its value, likewise
    units: str  # on an axis
    column: str  # over the names of the observations
    map: str
    colour: str


_KINDS = {
    LOT: _Kind(
        phrase("Cars in lots"),
        "lot",
        "car",
        phrase("cars"),
        phrase("Lot"),
        phrase("Where the lots are missed"),
        style.LOT,
    ),
    BOARDING: _Kind(
        phrase("Boardings"),
        "route",
        "boarding",
        phrase("boardings"),
        phrase("Route or line"),
        phrase("Where the routes are missed"),
        style.TRANSIT,
    ),
    COUNT: _Kind(
        phrase("Traffic counts"),
        "count",
        "vehicle",
        phrase("vehicles"),
        phrase("Count"),
        phrase("Where the counts are missed"),
        style.CAR,
    ),
}


def fit_figures(fit: pd.DataFrame) -> Iterator[tuple[str, str]]:
    """For `key_figures`."""
    column = judged(fit)
    error = _rmse_name(fit)
    lots, boardings, counts = (errors_of(fit, kind, column) for kind in _KINDS)
    if lots.size:
        yield count(lots.rmse, "car"), tr("{rmse} of the lots", rmse=error)
    if lots.size > 1:
        yield count(errors_of(fit, LOT, "baseline").rmse, "car"), tr("if all were equally full")
    yield from share_figures(fit)
    if not math.isnan(boardings.correlation):
        yield number(boardings.correlation, 2), tr("correlation of boardings")
    if not math.isnan(counts.rmse_percent):
        yield percent(counts.rmse_percent / 100), tr("{rmse} of the counts", rmse=error)
    if not (lots.size or math.isnan(counts.correlation)):  # there is room for one more
        yield number(counts.correlation, 2), tr("correlation of the counts")


def fit_findings(fit: pd.DataFrame) -> Iterator[Html]:
    """For `bullets`."""
    yield _lot_finding(fit)
    yield share_finding(fit)
    yield _flow_finding(fit, BOARDING)
    yield _flow_finding(fit, COUNT)


def _flow_finding(fit: pd.DataFrame, kind: str) -> Html:
    errors = errors_of(fit, kind, judged(fit))
    if not errors.size:
        return Html()
    missed, lacking = _FLOW_TEXTS[kind]
    places, miss = count(errors.size, _KINDS[kind].noun), count(errors.rmse, _KINDS[kind].unit)
    return finding(
        tr(missed, places=places, miss=miss, rmse=_rmse_name(fit)),
        ""
        if math.isnan(errors.ratio)
        else tr("That is {share} of the mean.", share=percent(errors.rmse_percent / 100)),
        ""
        if math.isnan(errors.correlation)
        else tr("The correlation is {number}.", number=number(errors.correlation, 2)),
        _total_text(errors),
        tr(lacking) * bool(errors.ratio < _LOW_TOTAL),
        tr("Check that they cover the same period.") * bool(errors.ratio > _HIGH_TOTAL),
        _unused_text(fit, kind),
    )


def _rmse_name(fit: pd.DataFrame) -> str:
    return tr("cross-validated RMSE") if "cross_validated" in fit else tr("RMSE")


def _unused_text(fit: pd.DataFrame, kind: str) -> str:
    """No setting makes up for a missing connection, so these are worth a look first."""
    rows = fit[fit["kind"] == kind]
    unused = int(np.sum(rows["modelled"] < _UNUSED * rows["observed"]))
    return (
        tr(
            "The model has next to nobody at {places} in use: check the network and the demand"
            " there.",
            places=count(unused, _KINDS[kind].noun),
        )
    ) * bool(unused)


def _total_text(errors: Errors) -> str:
    if math.isnan(errors.ratio):
        return ""
    return tr("The modelled total is {share} of the observed.", share=percent(errors.ratio))


def _lot_finding(fit: pd.DataFrame) -> Html:
    model, rule = errors_of(fit, LOT, judged(fit)), errors_of(fit, LOT, "baseline")
    if not model.size:
        return Html()
    if model.size == 1:
        return finding(
            tr("The model misses the one counted lot by {cars}.", cars=count(model.rmse, "car"))
        )
    # To call it better, the difference must show in the figures as they are printed.
    is_better = model.rmse < rule.rmse and whole(model.rmse) != whole(rule.rmse)
    return finding(
        tr(
            "The model forecasts the lots {share} better than the rule that all are equally full.",
            share=percent(1 - model.rmse / rule.rmse),
        )
        if is_better
        else tr("The model forecasts the lots no better than the rule that all are equally full."),
        tr(
            "Over {lots} its {rmse} is {cars}, and the rule's is {number}.",
            lots=count(model.size, "lot"),
            rmse=_rmse_name(fit),
            cars=count(model.rmse, "car"),
            number=whole(rule.rmse),
        ),
        _total_text(model),
        _unused_text(fit, LOT),
        tr("So few lots prove little either way.") * (model.size <= _FEW),
    )


def fit_sections(fit: pd.DataFrame, inputs: Inputs, settings: Settings) -> Html:
    """A section for each kind that was observed."""
    return join(
        _section(fit, LOT, inputs, settings),
        share_section(fit, inputs) if (fit["kind"] == SHARE).any() else "",
        _section(fit, BOARDING, inputs, settings),
        _section(fit, COUNT, inputs, settings),
    )


def _section(fit: pd.DataFrame, kind: str, inputs: Inputs, settings: Settings) -> Html:
    rows = _with_misses(fit, kind, inputs)
    if rows.empty:
        return Html()
    about = _KINDS[kind]
    other = "baseline" if kind == LOT else "modelled"
    plots = [judged(fit), *([other] if other != judged(fit) and len(rows) > 1 else [])]
    layers = ["LOTS"] if kind == LOT else []
    top = np.nanmax(rows[["observed", *plots]].to_numpy(float))
    return section(
        tr(about.heading),
        error_table(fit, kind, settings),
        charts.pair(*(scatter_plot(fit, kind, column, top) for column in plots)),
        _volume_table(fit) if kind == COUNT else "",
        miss_map(tr(about.map), rows, inputs, lambda miss: count(miss, about.unit), *layers),
        _miss_table(rows, kind, judged(fit)),
    )


def _forecasts(fit: pd.DataFrame) -> dict[str, str]:
    """The label of each column that holds a forecast."""
    if "cross_validated" in fit:
        model = {
            "cross_validated": tr("Model, cross-validated"),
            "modelled": tr("Model, as fitted"),
        }
        return {**model, "baseline": tr(_RULE)}
    return {"modelled": tr("Model"), "baseline": tr(_RULE)}


def scatter_plot(fit: pd.DataFrame, kind: str, column: str, top: float = 0.0) -> Html:
    """One of the `_forecasts` against the observations. The axes reach `top` at least."""
    rows, colour = fit[fit["kind"] == kind], _KINDS[kind].colour
    label = _forecasts(fit)[column]
    series = charts.Series("", style.OTHER if column == "baseline" else colour, rows[column])
    return charts.scatter(
        tr("{forecast}, against the observed", forecast=label),
        [(rows["observed"], series)],
        tr(_KINDS[kind].units),
        top,
    )


def _error_columns(errors: list[Errors]) -> dict[str, list[str]]:
    return {
        tr("Number"): [number(each.size) for each in errors],
        tr("RMSE"): [whole(each.rmse) for each in errors],
        tr("% RMSE"): [percent(each.rmse_percent / 100) for each in errors],
        tr("Correlation"): [number(each.correlation, 2) for each in errors],
        tr("Total over observed"): [number(each.ratio, 2) for each in errors],
        tr("GEH under {number}", number=typed(GOOD_GEH)): [
            percent(each.good_geh) for each in errors
        ],
    }


def error_table(fit: pd.DataFrame, kind: str, settings: Settings) -> Html:
    """The errors of the lots, the boardings or the counts, and for lots those of the rule."""
    errors = {label: errors_of(fit, kind, column) for column, label in _forecasts(fit).items()}
    errors = {label: each for label, each in errors.items() if each.size > (label == tr(_RULE))}
    hours = settings.period_hours
    return table(
        tr("Errors"),
        {tr("Forecast"): errors, **_error_columns(list(errors.values()))},
        tr(
            "RMSE is the root mean square error in {units}, and % RMSE is that over the mean"
            " observation.",
            units=tr(_KINDS[kind].units),
        ),
        tr(
            "The rule shares the counted cars out by capacity, and needs no model. Where it"
            " correlates well too, a high correlation proves nothing."
        )
        * (tr(_RULE) in errors),
        tr(
            "A GEH under {number} is a test for one hour's flow. These are flows of {hours}, for"
            " which the same test would allow {limit}.",
            number=typed(GOOD_GEH),
            hours=count(hours, "hour"),
            limit=number(GOOD_GEH * math.sqrt(hours), 1),
        )
        * (kind != LOT and hours != 1),
    )


def _volume_table(fit: pd.DataFrame) -> Html:
    """Quiet roads are always missed by more, in proportion, so reviewers look at them apart."""
    rows = fit[fit["kind"] == COUNT]
    if len(rows) < _FEWEST_TO_GROUP:
        return Html()
    limits = rows["observed"].quantile(np.arange(1, _VOLUME_GROUPS) / _VOLUME_GROUPS)
    groups = [group for _, group in rows.groupby(np.searchsorted(limits, rows["observed"]))]
    spans = [
        tr("{low} to {high}", low=whole(one["observed"].min()), high=whole(one["observed"].max()))
        for one in groups
    ]
    errors = [errors_of(one, COUNT, judged(fit)) for one in groups]
    caption = tr("{forecast}, from quiet roads to busy ones", forecast=_forecasts(fit)[judged(fit)])
    return table(caption, {tr("Vehicles counted"): spans, **_error_columns(errors)})


def _with_misses(fit: pd.DataFrame, kind: str, inputs: Inputs) -> pd.DataFrame:
    """The rows of a kind, the largest `miss` first, each with its `label` and `number`."""
    rows = fit[(fit["kind"] == kind) & fit[judged(fit)].notna()]
    names = rows["id"] if kind == BOARDING else labels(rows, inputs, _KINDS[kind].noun, "id")
    rows = rows.assign(miss=rows[judged(fit)] - rows["observed"], label=names)
    rows = rows.iloc[np.argsort(-rows["miss"].abs().to_numpy(), kind="stable")]
    rank = np.arange(1, len(rows) + 1)
    return rows.assign(number=rank * (rank <= _MOST_MISSES))


def _miss_table(rows: pd.DataFrame, kind: str, column: str) -> Html:
    shown = rows.head(_MOST_MISSES)
    columns = {
        "#": shown["number"],
        tr(_KINDS[kind].column): shown["label"],
        tr("Observed"): map(whole, shown["observed"]),
        tr("Modelled") if column == "modelled" else tr("Cross-validated"): map(
            whole, shown[column]
        ),
        tr("Miss"): [signed(miss, 0) for miss in shown["miss"]],
        tr("GEH"): (number(each, 1) for each in geh(shown["observed"], shown[column])),
    }
    left_out = page.left_out(len(shown), len(rows), "FIT")
    return table(tr("The largest misses"), columns, left_out, text_columns=2)
