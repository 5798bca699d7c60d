"""How lots are named and numbered, the same in text, tables, charts and map."""

from __future__ import annotations

import pandas as pd

from ..inputs.ids import id_key
from .flow_map import badge
from .markup import Html, join

MOST_LOTS = 40  # in one table
NO_USE = "Other ways are cheaper, or the lots cannot be reached: the warnings would say so."
_LONGEST_LABEL = 80


def numbered(lots: pd.DataFrame, noun: str = "Lot") -> pd.DataFrame:
    """The lots indexed by the text of their ids, with a `number` and a `label` each.

    If there are too many to show, the busiest come first.
    """
    if len(lots) > MOST_LOTS:
        lots = lots.sort_values("flow", ascending=False, kind="stable")
    keys = [id_key(lot_id) for lot_id in lots["lot_id"]]
    names = pd.Series([id_key(name)[:_LONGEST_LABEL] for name in lots["name"]], dtype=object)
    labels = [
        (f"{name} ({key})" if shared else name) if name else _unnamed(key, noun)
        for key, name, shared in zip(keys, names, names.duplicated(keep=False))
    ]
    return lots.assign(number=range(1, len(lots) + 1), label=labels).set_axis(keys)


def _unnamed(key: str, noun: str) -> str:
    return key if key.casefold().startswith(noun.casefold()) else f"{noun} {key}"


def signed(lots: pd.DataFrame) -> list[Html]:
    """Each lot's label behind its sign on the map."""
    return [join(badge(number), label) for number, label in zip(lots["number"], lots["label"])]


def by_price(rows: pd.DataFrame, column: str, lots: pd.DataFrame) -> pd.DataFrame:
    """A column of rows with `price` and `lot_id`, as a table of lots by prices."""
    keyed = rows.assign(key=[id_key(lot_id) for lot_id in rows["lot_id"]])
    return keyed.groupby(["key", "price"])[column].first().unstack().reindex(lots.index)
