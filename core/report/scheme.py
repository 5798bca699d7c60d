"""What a scheme changes, in words, and what becomes of the lots."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..inputs.ids import id_key
from .flow_map import badge
from .formatting import count, listing, number, price, signed
from .lots import labels
from .markup import Html, join, table

if TYPE_CHECKING:
    from ..appraisal.run import Appraisal

_MOST_LOTS = 12  # rows of the table, and badges on the map
_MOST_CHANGES = 6  # that the first sentence lists
_LOT_TERMS = {"capacity": "spaces", "price": "price", "hourly_price": "price an hour"}
_AREA_TERMS = {"price": "price", "hourly_price": "price an hour", "spaces": "spaces"}


def description(appraisal: Appraisal) -> str:
    """One sentence that lists the changes."""
    changes = [*_lots(appraisal), *_prices(appraisal), *_areas(appraisal), *_network(appraisal)]
    more = len(changes) - _MOST_CHANGES
    text = "; ".join(changes[:_MOST_CHANGES]) + f"; and {count(more, 'more change')}" * (more > 0)
    return f"{text}."


def _lots(appraisal: Appraisal) -> Iterator[str]:
    old, new, found = appraisal.inputs.lots, appraisal.scheme.inputs.lots, appraisal.differences
    names = labels(new["lot_id"], new["name"], "Lot")
    for row in np.union1d(found.added["lots"].index, np.flatnonzero(found.has_moved)).astype(int):
        lot, base_row = new.iloc[row], found.base_lot[row]
        if base_row < 0:
            size = (
                "no limit on spaces" if math.isnan(lot.capacity) else count(lot.capacity, "space")
            )
            yield f"{names[row]} opens with {size}"
        else:
            terms = _terms(old.iloc[base_row], lot, _LOT_TERMS)
            moves = ["moves"] * bool(found.has_moved[row])
            yield f"{names[row]} {listing([*moves, *terms]) or 'has other terms of use'}"
    names = labels(old["lot_id"], old["name"], "Lot")
    for row in np.setdiff1d(np.arange(len(old)), found.base_lot):
        yield f"{names[row]} closes"


def _terms(old: Any, new: Any, nouns: dict[str, str]) -> list[str]:
    def told(name: str, value: float) -> str:
        if math.isnan(value):
            return "the street parking price" if name == "price" else "unlimited"
        return price(value)

    changes = [(noun, told(name, old[name]), told(name, new[name])) for name, noun in nouns.items()]
    return [
        f"goes from {then} to {now} spaces"
        if noun == "spaces"
        else f"changes its {noun} from {then} to {now}"
        for noun, then, now in changes
        if then != now
    ]


def _prices(appraisal: Appraisal) -> Iterator[str]:
    for name, noun in (("parking_price", "the street parking price"), ("fare", "the fare")):
        old, new = getattr(appraisal.settings, name), getattr(appraisal.scheme.settings, name)
        if old != new:
            yield f"{noun} {'rises' if new > old else 'falls'} from {price(old)} to {price(new)}"


def _areas(appraisal: Appraisal) -> Iterator[str]:
    found = appraisal.differences
    added, removed = (
        dict(zip(labels(areas["area_id"], areas["name"], "Area"), areas.to_dict("records")))
        for areas in (found.added["price_areas"], found.removed["price_areas"])
    )
    for name, area in added.items():
        if name in removed:
            yield f"{name} {listing(_terms(removed[name], area, _AREA_TERMS)) or 'is redrawn'}"
        else:
            at = "" if math.isnan(area["price"]) else f" at {price(area['price'])}"
            yield f"{name} becomes a price area{at}"
    yield from (f"{name} is no longer a price area" for name in removed if name not in added)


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
            noun, verb = ("line", "is") if len(ids) == 1 else ("lines", "are")
            yield f"the {noun} {listing(ids, 4)} {verb} {fate}"
    added, removed = found.added["streets"], found.removed["streets"]
    if streets := max(rows["source_fid"].nunique() for rows in (added, removed)):
        names = list(dict.fromkeys(filter(None, map(id_key, [*added["name"], *removed["name"]]))))
        fate = "added" if removed.empty else "removed" if added.empty else "changed"
        named = f" ({listing(names, 3)})" if names else ""
        yield f"{count(streets, 'street')} {'is' if streets == 1 else 'are'} {fate}{named}"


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
    lots["label"] = labels(lots["lot_id"], lots["name"], "Lot")
    lots["size"] = (lots["cars_after"] - lots["cars_before"]).abs()
    lots = lots[lots["is_edited"] | (lots["size"] >= 1)]
    lots = lots.sort_values(["is_edited", "size"], ascending=False).head(_MOST_LOTS)
    return lots.assign(number=range(1, len(lots) + 1))


def lot_table(lots: pd.DataFrame) -> Html:
    def use(side: str) -> list[str]:
        cars = zip(lots[f"cars_{side}"], lots[f"full_{side}"])
        return [f"{'full, ' * bool(is_full)}{number(parked, 0)}" for parked, is_full in cars]

    columns = {
        "Lot": [
            join(badge(lot.number) if lot.is_edited else "", lot.label) for lot in lots.itertuples()
        ],
        "Spaces before": map(number, lots["capacity_before"]),
        "Spaces after": map(number, lots["capacity_after"]),
        "Cars before": use("before"),
        "Cars after": use("after"),
        "Change": [signed(cars, 0) for cars in lots["cars_after"] - lots["cars_before"]],
    }
    return table(
        "The lots that the scheme changes, and those whose use changes most",
        columns,
        "A dash: no limit."
        * bool(lots[["capacity_before", "capacity_after"]].isna().any(axis=None)),
    )
