"""Lays the bands of the modes and lines that share a street side by side.

A style sees one feature at a time, so the output carries each band's place in a field.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..styles.bands import START_FIELD

_WIDTH_FIELD = {"LINKS": "flow", "DIFFERENCE": "flow_change"}
# Rows share a street where they cross one square in one direction. Larger squares and fewer
# directions find a bus whose shape strays from its street, but take parallel streets for one.
_SQUARE, _DIRECTIONS = 30.0, 12  # m, and parts of a full turn
_MOST_SAMPLES = 500_000  # in a large region the squares grow instead, which bounds the time


def with_band_starts(name: str, table: pd.DataFrame) -> pd.DataFrame:
    """The output `name` as it is written. Its geometry is in metres."""
    if not {_WIDTH_FIELD.get(name), "mode", "line_id", "geometry"} <= set(table):
        return table
    width = np.abs(np.nan_to_num(table[_WIDTH_FIELD[name]].to_numpy(float)))
    is_drawn = [isinstance(xy, np.ndarray) and len(xy) > 1 for xy in table["geometry"]]
    used = np.flatnonzero((width > 0) & np.array(is_drawn, dtype=bool))
    start = np.zeros(len(table))
    if len(used):
        start[used] = _starts(table.iloc[used], width[used])
    return table.assign(**{START_FIELD: start.round(2)})


def _starts(rows: pd.DataFrame, width: np.ndarray) -> np.ndarray:
    """Cars lie next to the street, then walkers, then each line; (rows,) in travellers."""
    row, square = _squares(rows["geometry"].tolist())
    if "slice" in rows:  # the slices of a day are never seen together
        square = square * len(rows) + pd.factorize(rows["slice"])[0][row]
    square = pd.factorize(square)[0]
    mode = rows["mode"].astype(str)
    rank = mode.map({"car": "0", "walk": "1"}).fillna("2")
    tier = pd.factorize(rank + mode + ":" + rows["line_id"].fillna("").astype(str), sort=True)[0][
        row
    ]
    order = np.argsort(tier, kind="stable")
    start, height = np.zeros(len(rows)), np.zeros(len(square))
    for samples in np.split(order, np.flatnonzero(np.diff(tier[order])) + 1):
        of_row, in_square = row[samples], square[samples]
        np.maximum.at(start, of_row, height[in_square])
        np.maximum.at(height, in_square, start[of_row] + width[of_row])
    return start


def _squares(lines: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Of points all along the lines: the line, and a key of square and direction; (points,)."""
    xy = np.concatenate(lines)
    line = np.repeat(np.arange(len(lines)), [len(vertices) for vertices in lines])
    first = np.flatnonzero(line[:-1] == line[1:])  # the vertices that begin a straight piece
    along = xy[first + 1] - xy[first]
    length = np.hypot(*along.T)
    side = max(_SQUARE, length.sum() / _MOST_SAMPLES)
    counts = np.ceil(length / side).astype(np.int64)
    piece = np.repeat(np.arange(len(first)), counts)
    part = (np.arange(len(piece)) - (np.cumsum(counts) - counts)[piece] + 0.5) / counts[piece]
    points = xy[first[piece]] + part[:, None] * along[piece] - xy.min(axis=0)
    east, north = (points // side).astype(np.int64).T
    turns = np.arctan2(*along.T)[piece] / (2 * np.pi)
    direction = np.round(turns * _DIRECTIONS).astype(np.int64) % _DIRECTIONS
    square = east * (north.max(initial=0) + 1) + north
    return line[first[piece]], square * _DIRECTIONS + direction
