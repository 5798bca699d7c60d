"""What all maps share: the way from metres to the drawing, its marks, and the scale bar."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..inputs.tables import Inputs
from .formatting import typed
from .language import tr
from .markup import Html, join, tag
from .strokes import drawn, path_data, summed_edges
from .style import INK

WIDTH = 1800  # pixels of the drawing, which is shown at about half that
STREET = "#d3d7dc"  # beneath flows
HALO = {"stroke": "#fff", "stroke_width": 8, "paint_order": "stroke"}  # keeps text legible
_BACKDROP = "#bcc3cb"  # streets on a map without flows
_MOST_EDGES = 25_000  # of that backdrop; finer lines make a larger file
_LETTER = 0.62  # the mean width of a letter, over its height


class Frame:
    """From planar metres to the drawing, whose y runs downwards."""

    def __init__(self, xy: np.ndarray) -> None:
        low, high = xy.min(axis=0), xy.max(axis=0)
        width, height = np.maximum(high - low, 100.0) * 1.12
        self.height = round(WIDTH * float(np.clip(height / width, 0.45, 1.0)))
        self.pixels_a_metre = min(WIDTH / width, self.height / height)
        self._centre = (low + high) / 2

    def pixels(self, xy: np.ndarray) -> np.ndarray:
        """(points, 2) in pixels, from any array of x and y in metres."""
        offset = (xy.reshape(-1, 2) - self._centre) * self.pixels_a_metre
        return offset * [1, -1] + [WIDTH / 2, self.height / 2]

    def visible(self, edges: pd.DataFrame) -> tuple[np.ndarray, pd.DataFrame]:
        """The ends in pixels, (edges, 4), and the rows of the edges that may be in view."""
        ends = self.pixels(edges[["x0", "y0", "x1", "y1"]].to_numpy()).reshape(-1, 2, 2)
        seen = ((ends.max(axis=1) >= 0) & (ends.min(axis=1) <= [WIDTH, self.height])).all(axis=1)
        return ends[seen].reshape(-1, 4), edges[seen]

    def drawing(self, caption: str, *content: Html, shows_osm: bool) -> Html:
        """The whole map, with a scale bar on top, and the credit that OpenStreetMap asks for."""
        return tag(
            "svg",
            *content,
            _scale_bar(self),
            _credit(self) if shows_osm else "",
            viewBox=f"0 0 {WIDTH} {self.height}",
            role="img",
            aria_label=tr("Map: {caption}", caption=caption),
            fill="none",
            stroke_linecap="round",
            stroke_linejoin="round",
            font_size=26,
        )


def points(table: pd.DataFrame) -> np.ndarray:
    """The places of the rows that have one; metres, (points, 2)."""
    return np.vstack([np.zeros((0, 2)), *drawn(table)["geometry"]])


def stroke(data: str, colour: str, width: float) -> Html:
    return tag("path", d=data, stroke=colour, stroke_width=f"{width:g}") if data else Html()


def backdrop(inputs: Inputs, frame: Frame) -> Html:
    """The streets, in grey."""
    streets = summed_edges(inputs.streets.assign(flow=0.0, vc_ratio=0.0))
    return stroke(path_data(frame.visible(streets)[0], _MOST_EDGES), _BACKDROP, 1.5)


def place_names(names: Iterable[str], places: np.ndarray, size: int = 26) -> Html:
    """Each name centred on its place, in pixels. One that would cover an earlier is left out."""
    texts, taken = [], np.zeros((0, 3))  # x, y and half the width
    for name, (x, y) in zip(names, places):
        if not 0 <= x <= WIDTH or y < -size:  # beyond the frame
            continue
        half = len(name) * size * _LETTER / 2
        x, y = np.clip(x, half, WIDTH - half), max(y, size)
        if not ((abs(taken[:, 0] - x) < taken[:, 2] + half) & (abs(taken[:, 1] - y) < size)).any():
            taken = np.vstack([taken, [x, y, half]])
            texts.append(tag("text", name, x=round(x), y=round(y)))
    return tag("g", *texts, **HALO, fill=INK, font_size=size, font_weight=700, text_anchor="middle")


def round_down(value: float) -> float:
    power = 10.0 ** math.floor(math.log10(value))
    return max(step * power for step in (1, 2, 5) if step * power <= value * 1.000001)


def has_osm(inputs: Inputs, *layers: str) -> bool:
    """Whether the streets, or any of these other layers on a map, came from OpenStreetMap."""
    return bool(inputs.from_osm & {"STREETS", *layers})


def _credit(frame: Frame) -> Html:
    text = tr("© OpenStreetMap contributors") + " · openstreetmap.org/copyright"
    place = {"x": WIDTH - 14, "y": frame.height - 16, "text_anchor": "end"}
    return tag("text", text, **place, **HALO, fill=INK, font_size=22)


def _scale_bar(frame: Frame) -> Html:
    metres = round_down(WIDTH / 5 / frame.pixels_a_metre)
    length, y = round(metres * frame.pixels_a_metre), frame.height - 30
    label = f"{typed(metres / 1000)} km" if metres >= 1000 else f"{typed(metres)} m"
    return join(
        tag("rect", x=14, y=y - 32, width=length + 190, height=50, fill="#fff", opacity=0.85),
        tag("g", stroke(f"M30 {y - 12}v12h{length}v-12", INK, 3), class_="scale"),
        tag("text", label, x=length + 42, y=y + 2, fill=INK),
        stroke(f"M{length + 160} {y + 4}v-26m-7 9 7-9 7 9", INK, 3),
        tag("text", tr("N"), x=length + 174, y=y + 2, fill=INK),
    )
