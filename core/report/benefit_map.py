"""The map of the zones that gain and lose by a scheme."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..inputs.tables import Inputs
from .flow_map import badge, lot_badges
from .formatting import money, signed
from .map_frame import STREET, Frame, points, stroke
from .markup import Html, legend, remark, swatch, tag
from .strokes import drawn, path_data, summed_edges
from .style import CAR, OTHER, TRANSIT

_MOST_EDGES = 30_000  # of the streets; finer lines make a larger file
_SMALLEST, _LARGEST = 5, 46  # radii in pixels
_MOST_UNFRAMED = 200  # zones; a map of more shows just the part where the scheme is felt
_FRAMED_SHARE = 0.75  # of all gains and losses
_LOOKS = {
    "gains": (TRANSIT, "Gains"),
    "loses": (CAR, "Loses"),
    "same": (OTHER, "No change beyond the solver's error"),
}


def benefit_map(zones: pd.DataFrame, lots: pd.DataFrame, inputs: Inputs) -> Html:
    """`zones` has `zone_id`, `benefit` and `outcome`, and `lots` a `number` and a `label`."""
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
            tag("title", f"Zone {zone.zone_id}: {signed(zone.benefit, 2)}") if worth else "",
            cx=round(x),
            cy=round(y),
            r=round(r),
            fill=_LOOKS[zone.outcome][0],
        )
        for zone, (x, y), r, worth in zip(
            zones.itertuples(), frame.pixels(points(zones)), radius, size
        )
    )
    streets = summed_edges(inputs.streets.assign(flow=0.0, vc_ratio=0.0))
    caption = "Winners and losers, by the zone where their trips start"
    drawing = frame.drawing(
        caption,
        stroke(path_data(frame.visible(streets)[0], _MOST_EDGES), STREET, 1.5),
        tag("g", *circles, fill_opacity=0.7, stroke="#fff", stroke_width=2),
        *lot_badges(lots, frame),
    )
    shown = [look for name, look in _LOOKS.items() if (zones["outcome"] == name).any()]
    return tag(
        "figure",
        tag("figcaption", caption),
        drawing,
        legend((swatch(colour, "dot"), label) for colour, label in shown),
        legend(zip(map(badge, lots["number"]), lots["label"])),
        remark(
            f"A circle's area shows what the zone's travellers gain or lose together. The largest"
            f" is {money(size[0])} in the period." * bool(size[0]),
            " People can gain or lose without changing their own trip, as the roads and vehicles"
            " that they share get emptier or fuller.",
            " The map is cut to where the scheme is felt most." * (framed < len(zones)),
        ),
    )
