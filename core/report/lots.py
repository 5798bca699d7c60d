"""How lots are named and numbered, the same in text, tables, charts and map."""

from __future__ import annotations

import pandas as pd

from ..inputs.ids import id_key
from ..inputs.tables import Inputs
from .flow_map import badge
from .language import phrase
from .markup import Html, join
from .names import labels

MOST_LOTS = 40  # rows of one table; more would not fit on a printed page
NO_USE = phrase("Other ways are cheaper, or the lots cannot be reached: the warnings would say so.")


def numbered(lots: pd.DataFrame, inputs: Inputs, kind: str = "lot") -> pd.DataFrame:
    """The lots indexed by the text of their ids, with a `number` and a `label` each.

    If there are too many to show, the busiest come first.
    """
    lots = lots.assign(label=labels(lots, inputs, kind))
    if len(lots) > MOST_LOTS:
        lots = lots.sort_values("flow", ascending=False, kind="stable")
    keys = [id_key(lot_id) for lot_id in lots["lot_id"]]
    return lots.assign(number=range(1, len(lots) + 1)).set_axis(keys)


def badged_labels(lots: pd.DataFrame) -> list[Html]:
    """Each lot's label behind the badge that marks it on the map."""
    return [join(badge(number), label) for number, label in zip(lots["number"], lots["label"])]
