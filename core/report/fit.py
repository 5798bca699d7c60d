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
from .formatting import count, number, percent, signed
from .lots import labels
from .markup import Html, finding, join, section, table
from .miss_map import miss_map

_MOST_MISSES = 10  # rows of a table, and numbers on a map
_FEW = 5  # so few lots prove little, and the rule, which is fitted to them, flatters itself
_FEWEST_TO_GROUP, _VOLUME_GROUPS = 20, 4  # counts
# As shares of what was observed. Beyond these, the findings remark on it.
_UNUSED, _LOW_TOTAL, _HIGH_TOTAL = 0.01, 0.9, 1.25
_RULE = "Every lot equally full"


class _Kind(NamedTuple):
    heading: str
    noun: str  # of one observation
    unit: str  # of its value
    colour: str


_KINDS = {
    LOT: _Kind("Cars in lots", "lot", "car", style.LOT),
    BOARDING: _Kind("Boardings", "route", "boarding", style.TRANSIT),
    COUNT: _Kind("Traffic counts", "count", "vehicle", style.CAR),
}


def fit_figures(fit: pd.DataFrame) -> Iterator[tuple[str, str]]:
    """For `key_figures`."""
    column = judged(fit)
    error = _rmse_name(fit)
    lots, boardings, counts = (errors_of(fit, kind, column) for kind in _KINDS)
    if lots.size:
        yield count(lots.rmse, "car"), f"{error} of the lots"
    if lots.size > 1:
        yield count(errors_of(fit, LOT, "baseline").rmse, "car"), "if all were equally full"
    yield from share_figures(fit)
    if not math.isnan(boardings.correlation):
        yield number(boardings.correlation, 2), "correlation of boardings"
    if not math.isnan(counts.rmse_percent):
        yield percent(counts.rmse_percent / 100), f"{error} of the counts"
    if not (lots.size or math.isnan(counts.correlation)):  # there is room for one more
        yield number(counts.correlation, 2), "correlation of the counts"


def fit_findings(fit: pd.DataFrame) -> Iterator[Html]:
    """For `bullets`."""
    yield _lot_finding(fit)
    yield share_finding(fit)
    yield _flow_finding(fit, BOARDING, "the boardings of {}", "passengers")
    yield _flow_finding(fit, COUNT, "the traffic at {}", "vehicles")


def _flow_finding(fit: pd.DataFrame, kind: str, what: str, others: str) -> Html:
    errors, (_, noun, unit, _) = errors_of(fit, kind, judged(fit)), _KINDS[kind]
    if not errors.size:
        return Html()
    of_mean = f", which is {percent(errors.rmse_percent / 100)} of the mean"
    correlation = f" The correlation is {number(errors.correlation, 2)}."
    return finding(
        f"The model misses {what.format(count(errors.size, noun))} by {count(errors.rmse, unit)}",
        f"({_rmse_name(fit)}){'' if math.isnan(errors.ratio) else of_mean}.",
        "" if math.isnan(errors.correlation) else correlation,
        _total_text(errors),
        f" Counts often include {others} that the demand lacks." * bool(errors.ratio < _LOW_TOTAL),
        " Check that they cover the same period." * bool(errors.ratio > _HIGH_TOTAL),
        _unused_text(fit, kind),
    )


def _rmse_name(fit: pd.DataFrame) -> str:
    return "cross-validated RMSE" if "cross_validated" in fit else "RMSE"


def _unused_text(fit: pd.DataFrame, kind: str) -> str:
    """No setting makes up for a missing connection, so these are worth a look first."""
    rows = fit[fit["kind"] == kind]
    unused = int(np.sum(rows["modelled"] < _UNUSED * rows["observed"]))
    return (
        f" The model has next to nobody at {count(unused, _KINDS[kind].noun)} in use: check the"
        " network and the demand there."
    ) * bool(unused)


def _total_text(errors: Errors) -> str:
    if math.isnan(errors.ratio):
        return ""
    return f" The modelled total is {percent(errors.ratio)} of the observed."


def _lot_finding(fit: pd.DataFrame) -> Html:
    model, rule = errors_of(fit, LOT, judged(fit)), errors_of(fit, LOT, "baseline")
    if not model.size:
        return Html()
    if model.size == 1:
        return finding(f"The model misses the one counted lot by {count(model.rmse, 'car')}.")
    # To call it better, the difference must show in the figures as they are printed.
    is_better = model.rmse < rule.rmse and number(model.rmse) != number(rule.rmse)
    verdict = f"{percent(1 - model.rmse / rule.rmse)} better" if is_better else "no better"
    return finding(
        f"The model forecasts the lots {verdict} than the rule that all are equally full.",
        f"Over {count(model.size, 'lot')} its {_rmse_name(fit)} is {count(model.rmse, 'car')}, and"
        f" the rule's is {number(rule.rmse)}.",
        _total_text(model),
        _unused_text(fit, LOT),
        " So few lots prove little either way." * (model.size <= _FEW),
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
    rows = _with_misses(fit, kind)
    if rows.empty:
        return Html()
    heading, noun, unit, _ = _KINDS[kind]
    other = "baseline" if kind == LOT else "modelled"
    plots = [judged(fit), *([other] if other != judged(fit) and len(rows) > 1 else [])]
    top = np.nanmax(rows[["observed", *plots]].to_numpy(float))
    return section(
        heading,
        error_table(fit, kind, settings),
        charts.pair(*(scatter_plot(fit, kind, column, top) for column in plots)),
        _volume_table(fit) if kind == COUNT else "",
        miss_map(f"Where the {noun}s are missed", rows, inputs, lambda miss: count(miss, unit)),
        _miss_table(rows, kind, judged(fit)),
    )


def _forecasts(fit: pd.DataFrame) -> dict[str, str]:
    """The label of each column that holds a forecast."""
    if "cross_validated" in fit:
        model = {"cross_validated": "Model, cross-validated", "modelled": "Model, as fitted"}
        return {**model, "baseline": _RULE}
    return {"modelled": "Model", "baseline": _RULE}


def scatter_plot(fit: pd.DataFrame, kind: str, column: str, top: float = 0.0) -> Html:
    """One of the `_forecasts` against the observations. The axes reach `top` at least."""
    rows, (_, _, unit, colour) = fit[fit["kind"] == kind], _KINDS[kind]
    label = _forecasts(fit)[column]
    series = charts.Series("", style.OTHER if column == "baseline" else colour, rows[column])
    return charts.scatter(
        f"{label}, against the observed", [(rows["observed"], series)], f"{unit}s", top
    )


def _error_columns(errors: list[Errors]) -> dict[str, list[str]]:
    return {
        "Number": [number(each.size) for each in errors],
        "RMSE": [number(each.rmse) for each in errors],
        "% RMSE": [percent(each.rmse_percent / 100) for each in errors],
        "Correlation": [number(each.correlation, 2) for each in errors],
        "Total over observed": [number(each.ratio, 2) for each in errors],
        f"GEH under {GOOD_GEH:g}": [percent(each.good_geh) for each in errors],
    }


def error_table(fit: pd.DataFrame, kind: str, settings: Settings) -> Html:
    """The errors of the lots, the boardings or the counts, and for lots those of the rule."""
    errors = {label: errors_of(fit, kind, column) for column, label in _forecasts(fit).items()}
    errors = {label: each for label, each in errors.items() if each.size > (label == _RULE)}
    hours = settings.period_hours
    return table(
        "Errors",
        {"Forecast": errors, **_error_columns(list(errors.values()))},
        f"RMSE is the root mean square error in {_KINDS[kind].unit}s, and % RMSE is that over the"
        " mean observation.",
        "The rule shares the counted cars out by capacity, and needs no model. Where it correlates"
        " well too, a high correlation proves nothing." * (_RULE in errors),
        f"A GEH under {GOOD_GEH:g} is a test for one hour's flow. These are flows of {hours:g}"
        f" hours, for which the same test would allow {GOOD_GEH * math.sqrt(hours):.1f}."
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
        f"{number(one['observed'].min())} to {number(one['observed'].max())}" for one in groups
    ]
    errors = [errors_of(one, COUNT, judged(fit)) for one in groups]
    caption = f"{_forecasts(fit)[judged(fit)]}, from quiet roads to busy ones"
    return table(caption, {"Vehicles counted": spans, **_error_columns(errors)})


def _with_misses(fit: pd.DataFrame, kind: str) -> pd.DataFrame:
    """The rows of a kind, the largest `miss` first, each with its `label` and `number`."""
    rows = fit[(fit["kind"] == kind) & fit[judged(fit)].notna()]
    names = labels(rows["id"], rows["name"], "Lot") if kind == LOT else rows["id"]
    rows = rows.assign(miss=rows[judged(fit)] - rows["observed"], label=names)
    rows = rows.iloc[np.argsort(-rows["miss"].abs().to_numpy(), kind="stable")]
    rank = np.arange(1, len(rows) + 1)
    return rows.assign(number=rank * (rank <= _MOST_MISSES))


def _miss_table(rows: pd.DataFrame, kind: str, column: str) -> Html:
    shown, noun = rows.head(_MOST_MISSES), _KINDS[kind].noun
    columns = {
        "": shown["number"],
        "Route or line" if kind == BOARDING else noun.capitalize(): shown["label"],
        "Observed": map(number, shown["observed"]),
        column.replace("_", "-").capitalize(): map(number, shown[column]),
        "Miss": map(signed, shown["miss"]),
        "GEH": (number(each, 1) for each in geh(shown["observed"], shown[column])),
    }
    left_out = page.left_out(len(shown), len(rows), f"{noun}s", "FIT")
    return table("The largest misses", columns, left_out, text_columns=2)
