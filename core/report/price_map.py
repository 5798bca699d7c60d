"""The map of the price areas with their new prices, and of the cars that spill over their edges."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .flow_map import price_areas
from .formatting import count, price
from .language import tr
from .map_frame import Frame, has_osm, points, stroke
from .markup import Html, legend, remark, swatch, tag
from .strokes import path_data, summed_edges
from .style import CAR, INK, PRICED

if TYPE_CHECKING:
    from ..studies.area_pricing import AreaPricing

_MOST_EDGES, _MOST_DOTS = 25_000, 1500  # finer detail makes a larger file
_MOST_LABELS = 30  # more would cover one another
_SMALLEST, _LARGEST = 3, 18  # radii in pixels
_MARGIN = 600.0  # m around the areas: about as far as drivers walk to dodge a fee
_STREET = "#bcc3cb"


def price_map(result: AreaPricing, areas: pd.DataFrame) -> Html:
    """`areas` is PRICED_AREAS with a `label`."""
    corners = np.array([polygon.bounds for polygon in areas["geometry"]]).reshape(-1, 2)
    frame = Frame(np.vstack([corners - _MARGIN, corners + _MARGIN]))
    streets = summed_edges(result.inputs.streets.assign(flow=0.0, vc_ratio=0.0))
    spots = result.spillover.head(_MOST_DOTS)
    greatest = spots["added_cars"].max()
    radius = np.maximum(_LARGEST * np.sqrt(spots["added_cars"] / greatest), _SMALLEST)
    dots = (
        tag("circle", cx=round(x), cy=round(y), r=round(size))
        for (x, y), size in zip(frame.pixels(points(spots)), radius)
    )
    names = []
    for area in areas.nlargest(_MOST_LABELS, "price").itertuples():
        x, y = frame.pixels(np.array(area.geometry.representative_point().coords)[:, :2])[0]
        names.append(tag("text", f"{area.label}: {price(area.price)}", x=round(x), y=round(y)))
    halo = {"stroke": "#fff", "stroke_width": 8, "paint_order": "stroke"}
    caption = tr("The new prices, and where cars park to avoid them")
    drawing = frame.drawing(
        caption,
        *price_areas(result.inputs, frame),
        stroke(path_data(frame.visible(streets)[0], _MOST_EDGES), _STREET, 1.5),
        tag("g", *dots, fill=CAR, fill_opacity=0.7),
        tag("g", *names, fill=INK, font_weight=700, font_size=32, text_anchor="middle", **halo),
        shows_osm=has_osm(result.inputs),
    )
    key, note = [(swatch(PRICED + "55"), tr("Price area"))], ""
    if len(spots):
        key.append((swatch(CAR, "dot"), tr("More cars park here")))
        note = tr(
            "A circle's area shows the gain, and the largest is {cars}.",
            cars=count(greatest, "car"),
        )
    return tag("figure", tag("figcaption", caption), drawing, legend(key), remark(note))
