"""The map of the zones that gain and lose by a scheme."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..inputs.tables import Inputs
from .flow_map import badge, lot_badges
from .formatting import money, signed_money
from .language import phrase, tr
from .map_frame import Frame, backdrop, has_osm, place_names, points
from .markup import Html, legend, remark, swatch, tag
from .strokes import drawn
from .style import CAR, OTHER, TRANSIT

_SMALLEST, _LARGEST = 5, 46  # radii in pixels
_MOST_NAMED = 8  # zones; more names would hide the circles
_MOST_UNFRAMED = 200  # zones; a map of more shows just the part where the scheme is felt
_FRAMED_SHARE = 0.75  # of all gains and losses
_LOOKS = {
    "gains": (TRANSIT, phrase("Gains")),
    "loses": (CAR, phrase("Loses")),
    "same": (OTHER, phrase("No change beyond the solver's error")),
}


def benefit_map(zones: pd.DataFrame, lots: pd.DataFrame, inputs: Inputs) -> Html:
    """`zones` has a `label`, `benefit` and `outcome`, and `lots` a `number` and a `label`."""
    zones, lots = drawn(zones), drawn(lots)
    if len(zones) < 2:
        return Html()
    size = zones["benefit"].abs().where(zones["outcome"] != "same", 0.0).to_numpy()
    order = np.argsort(-size, kind="stable")
    zones, size = zones.iloc[order], size[order]
    framed = len(zones)
    if framed > _MOST_UNFRAMED and size[0] > 0:
        felt = int(np.searchsorted(np.cumsum(size), _FRAMED_SHARE * size.sum())) + 1
        framed = max(felt, _MOST_UNFRAMED // 10)
    frame = Frame(np.vstack([points(zones)[:framed], points(lots)]))
    radius = np.maximum(_LARGEST * np.sqrt(size / (size[0] or 1.0)), _SMALLEST)
    circles = (
        tag(
            "circle",
            tag("title", f"{zone.label}: {signed_money(zone.benefit, 2)}") if worth else "",
            cx=round(x),
            cy=round(y),
            r=round(r),
            fill=_LOOKS[zone.outcome][0],
        )
        for zone, (x, y), r, worth in zip(
            zones.itertuples(), frame.pixels(points(zones)), radius, size
        )
    )
    named = min(np.count_nonzero(size), _MOST_NAMED)
    above = frame.pixels(points(zones)) - np.outer(radius + 8, [0, 1])
    caption = tr("Winners and losers, by the zone where their trips start")
    drawing = frame.drawing(
        caption,
        backdrop(inputs, frame),
        tag("g", *circles, fill_opacity=0.7, stroke="#fff", stroke_width=2),
        place_names(zones["label"].head(named), above[:named]),
        *lot_badges(lots, frame),
        shows_osm=has_osm(inputs, *["LOTS"] * bool(len(lots))),
    )
    shown = [look for name, look in _LOOKS.items() if (zones["outcome"] == name).any()]
    return tag(
        "figure",
        tag("figcaption", caption),
        drawing,
        legend((swatch(colour, "dot"), tr(label)) for colour, label in shown),
        legend(zip(map(badge, lots["number"]), lots["label"])),
        remark(
            tr(
                "A circle's area shows what the zone's travellers gain or lose together. The"
                " largest is {money} in the period.",
                money=money(size[0]),
            )
            * bool(size[0]),
            tr(
                "People can gain or lose without changing their own trip, as the roads and"
                " vehicles that they share get emptier or fuller."
            ),
            tr("The map is cut to where the scheme is felt most.") * (framed < len(zones)),
        ),
    )
