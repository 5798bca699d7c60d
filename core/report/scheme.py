"""What a scheme changes, in words, and what becomes of the lots."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..inputs.ids import id_key
from .flow_map import badge
from .formatting import count, counted, listing, price, signed, whole
from .language import forms, phrase, plural, tr
from .markup import Html, join, table
from .names import area_labels, labels

if TYPE_CHECKING:
    from ..appraisal.run import Appraisal

_MOST_LOTS = 12  # rows of the table, and badges on the map
_MOST_CHANGES = 6  # that the first sentence lists
_LINES = {
    "new": forms("the line {lines} is new", "the lines {lines} are new"),
    "withdrawn": forms("the line {lines} is withdrawn", "the lines {lines} are withdrawn"),
    "changed": forms("the line {lines} is changed", "the lines {lines} are changed"),
}
_STREETS = {
    "added": forms("{n} street is added", "{n} streets are added"),
    "removed": forms("{n} street is removed", "{n} streets are removed"),
    "changed": forms("{n} street is changed", "{n} streets are changed"),
}
_TERMS = {
    "capacity": phrase("{name} goes from {old} to {new} spaces"),
    "spaces": phrase("{name} goes from {old} to {new} spaces"),
    "price": phrase("{name} changes its price from {old} to {new}"),
    "hourly_price": phrase("{name} changes its price an hour from {old} to {new}"),
}


def description(appraisal: Appraisal) -> str:
    """One sentence that lists the changes."""
    changes = [*_lots(appraisal), *_prices(appraisal), *_areas(appraisal), *_network(appraisal)]
    if (more := len(changes) - _MOST_CHANGES) > 0:
        changes[_MOST_CHANGES:] = [counted("and {n} more change", "and {n} more changes", more)]
    return "; ".join(changes) + "."


def _lots(appraisal: Appraisal) -> Iterator[str]:
    old, new, found = appraisal.inputs.lots, appraisal.scheme.inputs.lots, appraisal.differences
    names = labels(new, appraisal.inputs)
    for row in np.union1d(found.added["lots"].index, np.flatnonzero(found.has_moved)).astype(int):
        lot, name, base_row = new.iloc[row], names[row], found.base_lot[row]
        if base_row >= 0:
            changes = [tr("{name} moves", name=name)] * bool(found.has_moved[row])
            changes += _terms(name, old.iloc[base_row], lot)
            yield from changes or [tr("{name} has other terms of use", name=name)]
        elif math.isnan(lot.capacity):
            yield tr("{name} opens with no limit on spaces", name=name)
        else:
            yield tr("{name} opens with {spaces}", name=name, spaces=count(lot.capacity, "space"))
    names = labels(old, appraisal.inputs)
    for row in np.setdiff1d(np.arange(len(old)), found.base_lot):
        yield tr("{name} closes", name=names[row])


def _terms(name: str, old: Any, new: Any) -> list[str]:
    """How the spaces and prices of a lot or an area change."""

    def told(term: str, value: float) -> str:
        if math.isnan(value):
            return tr("the street parking price") if term == "price" else tr("unlimited")
        return price(value) if "price" in term else whole(value)

    changes = {
        term: (told(term, old[term]), told(term, new[term])) for term in _TERMS if term in new
    }
    return [
        tr(_TERMS[term], name=name, old=then, new=now)
        for term, (then, now) in changes.items()
        if then != now
    ]


def _prices(appraisal: Appraisal) -> Iterator[str]:
    for name, what in (("parking_price", tr("the street parking price")), ("fare", tr("the fare"))):
        old, new = getattr(appraisal.settings, name), getattr(appraisal.scheme.settings, name)
        if new > old:
            yield tr("{what} rises from {old} to {new}", what=what, old=price(old), new=price(new))
        elif new < old:
            yield tr("{what} falls from {old} to {new}", what=what, old=price(old), new=price(new))


def _areas(appraisal: Appraisal) -> Iterator[str]:
    found = appraisal.differences
    added, removed = (
        dict(zip(area_labels(areas), areas.to_dict("records")))
        for areas in (found.added["price_areas"], found.removed["price_areas"])
    )
    for name, area in added.items():
        if name in removed:
            yield from _terms(name, removed[name], area) or [tr("{name} is redrawn", name=name)]
        elif math.isnan(area["price"]):
            yield tr("{name} becomes a price area", name=name)
        else:
            yield tr(
                "{name} becomes a price area at {price}", name=name, price=price(area["price"])
            )
    yield from (
        tr("{name} is no longer a price area", name=name) for name in removed if name not in added
    )


def _network(appraisal: Appraisal) -> Iterator[str]:
    found = appraisal.differences
    old, new, *touched = (
        dict.fromkeys(map(id_key, segments["line_id"]))
        for segments in (
            *(appraisal.inputs.transit, appraisal.scheme.inputs.transit),
            *(found.added["transit"], found.removed["transit"]),
        )
    )
    lines: dict[str, list[str]] = {"new": [], "withdrawn": [], "changed": []}
    for line in {**touched[0], **touched[1]}:
        lines["new" if line not in old else "changed" if line in new else "withdrawn"].append(line)
    for fate, ids in lines.items():
        if ids:
            yield plural(*_LINES[fate], len(ids), lines=listing(ids, 4))
    added, removed = found.added["streets"], found.removed["streets"]
    if streets := max(rows["source_fid"].nunique() for rows in (added, removed)):
        names = list(dict.fromkeys(filter(None, map(id_key, [*added["name"], *removed["name"]]))))
        fate = "added" if removed.empty else "removed" if added.empty else "changed"
        named = f" ({listing(names, 3)})" if names else ""
        yield counted(*_STREETS[fate], streets) + named


def lot_changes(appraisal: Appraisal) -> pd.DataFrame:
    """The lots that the scheme changes, then those whose use changes most, each with a `number`."""
    old, new, found = appraisal.before.lot_use, appraisal.after.lot_use, appraisal.differences
    closed = np.setdiff1d(np.arange(len(old)), found.base_lot)
    lots = pd.DataFrame(
        {
            name: np.append(new[name].to_numpy(object), old[name].to_numpy(object)[closed])
            for name in ("lot_id", "name", "geometry")
        }
    )
    rows = (
        np.append(found.base_lot, closed),
        np.append(np.arange(len(new)), np.full_like(closed, -1)),
    )
    for side, use, row in zip(("before", "after"), (old, new), rows):
        for name in ("cars", "capacity", "full"):
            lots[f"{name}_{side}"] = np.append(use[name].to_numpy(float), 0.0)[row]
    is_edited = np.isin(np.arange(len(new)), found.added["lots"].index) | found.has_moved
    lots["is_edited"] = np.append(is_edited, np.ones(len(closed), dtype=bool))
    lots["label"] = labels(lots, appraisal.inputs)
    lots["size"] = (lots["cars_after"] - lots["cars_before"]).abs()
    lots = lots[lots["is_edited"] | (lots["size"] >= 1)]
    lots = lots.sort_values(["is_edited", "size"], ascending=False).head(_MOST_LOTS)
    return lots.assign(number=range(1, len(lots) + 1))


def lot_table(lots: pd.DataFrame) -> Html:
    def use(side: str) -> list[str]:
        cars = zip(lots[f"cars_{side}"], lots[f"full_{side}"])
        return [tr("full, {cars}", cars=whole(n)) if is_full else whole(n) for n, is_full in cars]

    columns = {
        tr("Lot"): [
            join(badge(lot.number) if lot.is_edited else "", lot.label) for lot in lots.itertuples()
        ],
        tr("Spaces before"): map(whole, lots["capacity_before"]),
        tr("Spaces after"): map(whole, lots["capacity_after"]),
        tr("Cars before"): use("before"),
        tr("Cars after"): use("after"),
        tr("Change"): [signed(cars, 0) for cars in lots["cars_after"] - lots["cars_before"]],
    }
    return table(
        tr("The lots that the scheme changes, and those whose use changes most"),
        columns,
        tr("A dash: no limit.")
        * bool(lots[["capacity_before", "capacity_after"]].isna().any(axis=None)),
    )
