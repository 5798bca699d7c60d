"""The map of the price areas with their new prices, and of the cars that spill over their edges."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .flow_map import area_names, price_areas
from .formatting import count, price
from .language import tr
from .map_frame import Frame, backdrop, has_osm, points
from .markup import Html, legend, remark, swatch, tag
from .style import CAR, PRICED

if TYPE_CHECKING:
    from ..studies.area_pricing import AreaPricing

_MOST_DOTS = 1500  # more make a larger file
_SMALLEST, _LARGEST = 3, 18  # radii in pixels
_MARGIN = 600.0  # m around the areas: about as far as drivers walk to dodge a fee


def price_map(result: AreaPricing, areas: pd.DataFrame) -> Html:
    """`areas` is PRICED_AREAS with a `label`."""
    corners = np.array([polygon.bounds for polygon in areas["geometry"]]).reshape(-1, 2)
    frame = Frame(np.vstack([corners - _MARGIN, corners + _MARGIN]))
    spots = result.spillover.head(_MOST_DOTS)
    greatest = spots["added_cars"].max()
    radius = np.maximum(_LARGEST * np.sqrt(spots["added_cars"] / greatest), _SMALLEST)
    dots = (
        tag("circle", cx=round(x), cy=round(y), r=round(size))
        for (x, y), size in zip(frame.pixels(points(spots)), radius)
    )
    dearest = areas.sort_values("price", ascending=False)
    names = [f"{area.label}: {price(area.price)}" for area in dearest.itertuples()]
    caption = tr("The new prices, and where cars park to avoid them")
    drawing = frame.drawing(
        caption,
        *price_areas(result.inputs, frame),
        backdrop(result.inputs, frame),
        tag("g", *dots, fill=CAR, fill_opacity=0.7),
        area_names(names, dearest["geometry"], frame),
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
