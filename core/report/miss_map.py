"""The map of where a forecast lies above or below the observations."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from ..inputs.tables import Inputs
from .language import tr
from .map_frame import HALO, Frame, backdrop, has_osm, points
from .markup import Html, legend, remark, swatch, tag
from .strokes import drawn
from .style import INK, MUTED, TOO_HIGH, TOO_LOW

_SMALLEST, _LARGEST = 5, 42  # radii in pixels
_LABEL_ROOM = 34  # pixels that a number needs


def miss_map(
    caption: str, rows: pd.DataFrame, inputs: Inputs, told: Callable[[float], str], *layers: str
) -> Html:
    """`rows` has a `geometry`, a `miss`, a `label`, and the `number` that a table gives it, or 0.

    `told` puts a miss into words, with its unit. The places come from `layers`.
    """
    rows = drawn(rows).dropna(subset=["miss"])
    rows = rows.iloc[np.argsort(-rows["miss"].abs().to_numpy(), kind="stable")]
    if len(rows) < 2:
        return Html()
    frame = Frame(points(rows))
    places, miss = frame.pixels(points(rows)), rows["miss"].to_numpy()
    greatest = abs(miss[0])
    radius = np.maximum(_LARGEST * np.sqrt(np.abs(miss) / (greatest or 1.0)), _SMALLEST)
    circles = (
        tag(
            "circle",
            tag(
                "title",
                tr("{name}: {miss} too high", name=label, miss=told(one))
                if one > 0
                else tr("{name}: {miss} too low", name=label, miss=told(-one)),
            ),
            cx=round(x),
            cy=round(y),
            r=round(size),
            fill=TOO_HIGH if one > 0 else TOO_LOW if one < 0 else MUTED,
        )
        for (x, y), size, one, label in zip(places, radius, miss, rows["label"])
    )
    drawing = frame.drawing(
        caption,
        backdrop(inputs, frame),
        tag("g", *circles, fill_opacity=0.7, stroke="#fff", stroke_width=2),
        tag("g", *_numbers(places, radius, rows["number"]), fill=INK, font_weight=700),
        shows_osm=has_osm(inputs, *layers),
    )
    key = [
        (swatch(TOO_HIGH, "dot"), tr("Model too high")),
        (swatch(TOO_LOW, "dot"), tr("Model too low")),
    ]
    note = tr(
        "A circle's area shows the miss, and the largest is {miss}. The numbers are those of the"
        " table.",
        miss=told(greatest),
    )
    return tag("figure", tag("figcaption", caption), drawing, legend(key), remark(note))


def _numbers(places: np.ndarray, radius: np.ndarray, numbers: pd.Series) -> Iterator[Html]:
    """Each number in its circle or beside it, at the first spot where it covers no other."""
    taken = np.zeros((0, 2))
    sides = np.array([[1, 0], [-1, 0], [0, -1], [0, 1], [1, 1], [-1, -1]])
    for place, size, number in zip(places, radius, numbers):
        if number:
            spots = place + sides * (size + _LABEL_ROOM / 2)
            spots = np.vstack([place, spots]) if size > _LABEL_ROOM * 0.6 else spots
            free = (at for at in spots if not (np.abs(taken - at).max(axis=1) < _LABEL_ROOM).any())
            x, y = next(free, spots[0])
            taken = np.vstack([taken, [x, y]])
            yield tag("text", number, x=round(x), y=round(y) + 9, text_anchor="middle", **HALO)
