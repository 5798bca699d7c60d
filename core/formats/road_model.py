"""What the importers of node-and-link models give."""

from __future__ import annotations

from typing import Callable, NamedTuple

import pandas as pd

UNKNOWN_PLANE = 'LOCAL_CS["Unknown",UNIT["metre",1]]'  # for coordinates whose CRS is not known


class RoadModel(NamedTuple):
    """Ordinary layers, in the files' own coordinates if there are any."""

    streets: pd.DataFrame
    zones: pd.DataFrame
    demand: pd.DataFrame
    crs: str = ""  # as the files name it
    # Apart from the rest, so that an error in the turns stops only those who want them.
    read_turns: Callable[[], pd.DataFrame] | None = None
