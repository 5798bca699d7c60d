"""What the importers of node-and-link models give."""

from __future__ import annotations

from typing import NamedTuple

import pandas as pd

UNKNOWN_PLANE = 'LOCAL_CS["Unknown",UNIT["metre",1]]'  # for coordinates whose CRS is not known


class RoadModel(NamedTuple):
    """Ordinary layers, in the files' own coordinates if there are any."""

    streets: pd.DataFrame
    zones: pd.DataFrame
    demand: pd.DataFrame
    crs: str = ""  # as the files name it
