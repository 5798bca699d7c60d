"""A ferry's speed, from the `duration` of its crossing."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..arrays import Array
from ..wording import counted, some
from .values import parse_duration

# Beyond these limits, the duration is not that of the line: an extract has cut the way short, or
# hours were written as minutes. Wider limits trust more of such errors.
_BERTHING = 1800.0  # s that even the shortest crossing may take
_SLOWEST, _FASTEST = 1.0, 120.0  # km/h


def time_ferries(
    streets: pd.DataFrame, rows: Array, names: list[str], durations: list[str], metres: Array
) -> list[str]:
    """Give the ferries at `rows` the km/h that their durations imply, and return any warning.

    `metres` is the length of each whole crossing, or NaN if that is not known.
    """
    seconds = np.array([parse_duration(text) for text in durations], dtype=float)
    speeds = 3.6 * metres / seconds
    fits = (speeds > 0) & (speeds <= _FASTEST) & (seconds <= _BERTHING + 3.6 * metres / _SLOWEST)
    for field in ("speed_ab", "speed_ba"):
        streets.loc[rows[fits], field] = speeds[fits]
    unused = [
        f"{name}: {text}" for name, text, fit in zip(names, durations, fits) if text and not fit
    ]
    warning = (
        f"The duration of {counted(len(unused), 'ferry route(s)')} is unreadable or does not fit"
        f" the line, as when an extract cuts it ({some(unused)}). The usual speed of a ferry stands"
        " in. If cars cross there, set the speed field."
    )
    return [warning] if unused else []
