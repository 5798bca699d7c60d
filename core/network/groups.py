"""Groups of travellers. Each weighs costs in its own way, and all meet in one equilibrium."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import Array
from ..inputs.tables import GROUP_COLUMNS
from ..settings import Settings


@dataclass(frozen=True)
class Groups:
    """Arrays are (groups,). Without a table of groups there is one, which has no name."""

    name: Array
    share: Array  # of the trips that name no group
    value_of_time: Array  # money an hour; NaN for the setting's
    demand_class: Array  # an index into DEMAND_CLASSES; -1 for the setting's
    free_parking: Array  # bool
    stay_hours: Array

    @classmethod
    def of(cls, table: pd.DataFrame) -> Groups:
        everyone = {**GROUP_COLUMNS, "group": None, "share": 1.0}

        def column(name: str, kind: type) -> Array:
            return np.array([everyone[name]] if table.empty else table[name], dtype=kind)

        return cls(
            name=column("group", object),
            share=column("share", float),
            value_of_time=column("value_of_time", float),
            demand_class=column("demand_class", np.int64),
            free_parking=column("free_parking", bool),
            stay_hours=column("stay_hours", float),
        )

    def __len__(self) -> int:
        return len(self.name)

    def seconds_per_money(self, settings: Settings) -> Array:
        is_given = ~np.isnan(self.value_of_time)
        return 3600.0 / np.where(is_given, self.value_of_time, settings.value_of_time)
