"""The map: flows by car and transit, price areas and lots, as SVG that needs no library."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from ..inputs.tables import Inputs
from . import formatting
from .language import tr
from .map_frame import STREET, WIDTH, Frame, has_osm, place_names, points, round_down, stroke
from .markup import Html, legend, remark, swatch, tag
from .names import area_labels
from .strokes import drawn, path_data, summed_edges
from .style import CAR, JAM, LOT, MUTED, PRICED, TRANSIT

_WIDEST = 26  # pixels for the greatest flow; wider strokes hide their neighbours
_MOST_EDGES = 45_000  # of the streets, and of each mode's flows: finer lines make a larger file
_MOST_NUMBERED = 40  # lots; more badges would cover the flows
_MOST_AREAS = 30  # that are named, for the same reason
_MOST_STATIONS = 500  # beyond this none is drawn, for the same reason
_IDLE_LINE = "#b5d3e7"


def flow_map(
    caption: str,
    links: pd.DataFrame,
    inputs: Inputs,
    lots: pd.DataFrame,
    candidates: pd.DataFrame | None = None,
) -> Html:
    """`lots` has the `number` and `label` by which the tables know each lot."""
    streets = summed_edges(links[links["mode"] == "car"])
    transit = summed_edges(links[~links["mode"].isin(["car", "walk"])])
    if streets.empty and transit.empty:
        return remark(tr("There is no map, because the network has no coordinates."))
    lots = drawn(lots)
    others = points(candidates) if candidates is not None else np.zeros((0, 2))
    frame = Frame(_points_to_show(streets, transit, points(inputs.zones), points(lots), others))
    (street_ends, streets), (transit_ends, transit) = map(frame.visible, (streets, transit))
    greatest = max([*streets["flow"], *transit["flow"], 1e-9])
    jammed = (streets["vc_ratio"] > 1).to_numpy()
    bands = [
        *_bands(transit_ends, transit["flow"] / greatest, TRANSIT),
        *_bands(street_ends[~jammed], streets["flow"][~jammed] / greatest, CAR),
        *_bands(street_ends[jammed], streets["flow"][jammed] / greatest, JAM),
    ]
    stations = _stations(links, frame)

    drawing = frame.drawing(
        caption,
        *price_areas(inputs, frame),
        stroke(path_data(street_ends, _MOST_EDGES), STREET, 1.5),
        stroke(path_data(transit_ends, _MOST_EDGES), _IDLE_LINE, 2),
        *(band for _, band in sorted(bands, key=lambda band: -band[0])),  # the thinnest on top
        *(_circle(x, y, 6, "#fff", TRANSIT) for x, y in frame.pixels(stations)),
        *(_circle(x, y, 6, MUTED) for x, y in frame.pixels(others)),
        area_names(area_labels(inputs.price_areas), inputs.price_areas["polygon"], frame),
        *lot_badges(lots, frame),
        shows_osm=has_osm(inputs, "TRANSIT", "LOTS", *["CANDIDATES"] * (candidates is not None)),
    )
    signs = [
        (len(streets), swatch(CAR, "line"), tr("By car")),
        (jammed.any(), swatch(JAM, "line"), tr("By car, over capacity")),
        (len(transit), swatch(TRANSIT, "line"), tr("By transit")),
        (len(streets), swatch(STREET, "line"), tr("Street with little or no traffic")),
        (len(transit), swatch(_IDLE_LINE, "line"), tr("Line with few or no riders")),
        (len(stations), swatch(TRANSIT, "ring"), tr("Station")),
        (len(inputs.price_areas), swatch(PRICED + "55"), tr("Priced street parking")),
        (len(others), swatch(MUTED, "dot"), tr("Other candidate site")),
        (len(lots) > _MOST_NUMBERED, swatch(LOT, "dot"), tr("Other lot")),
    ]
    named = lots.head(_MOST_NUMBERED)
    return tag(
        "figure",
        tag("figcaption", caption),
        drawing,
        legend((sign, label) for shown, sign, label in signs if shown),
        _width_key(greatest),
        legend(zip(map(badge, named["number"]), named["label"])),
    )


def badge(number: int) -> Html:
    return tag("span", number, class_="badge")


def _points_to_show(
    streets: pd.DataFrame, transit: pd.DataFrame, *places: np.ndarray
) -> np.ndarray:
    """The places and the streets in use. Railways may run on far beyond the study area."""
    edges = next(e for e in (streets[streets["flow"] > 0], streets, transit) if len(e))
    ends = edges[["x0", "y0", "x1", "y1"]].to_numpy().reshape(-1, 2)
    spots = np.vstack(places)
    reach = max(np.ptp(ends, axis=0).max(), 2000.0) * 2  # a misplaced point must not shrink the map
    return np.vstack([ends, spots[np.abs(spots - ends.mean(axis=0)).max(axis=1) < reach]])


def _stations(links: pd.DataFrame, frame: Frame) -> np.ndarray:
    """The stops of metro and rail, one for those that would overlap; metres, (stations, 2)."""
    tracks = drawn(links[links["mode"].isin(["metro", "rail"])])["geometry"]
    stops = np.vstack([np.zeros((0, 2)), *(track[[0, -1]] for track in tracks)])
    close = cKDTree(frame.pixels(stops)).query_pairs(20, output_type="ndarray")
    stops = np.delete(stops, close[:, 1], axis=0)
    return stops if len(stops) <= _MOST_STATIONS else stops[:0]


def _bands(ends: np.ndarray, fraction: pd.Series, colour: str) -> Iterator[tuple[float, Html]]:
    """Widths, and strokes as wide as their flow. The thinnest are left to the grey beneath."""
    width = _WIDEST * fraction.to_numpy()
    width = np.where(width < 1, np.ceil(width * 4 - 0.2) / 4, np.round(width))
    for step in np.unique(width[width > 0]):
        share = math.ceil(_MOST_EDGES * (width == step).sum() / (width > 0).sum())
        yield step, stroke(path_data(ends[width == step], max(share, 500)), colour, step)


def _width_key(greatest: float) -> Html:
    top = round_down(greatest)
    entries = [(Html(), tr("Travellers, both directions together:"))]
    for flow in (flow for flow in (top / 5, top / 2, top) if flow >= 1 and flow == round(flow)):
        height = _WIDEST * flow / greatest / WIDTH * 67  # the map is 67 em wide
        sample = tag("i", class_="line", style=f"color:{MUTED};height:{height:.2f}em")
        entries.append((sample, formatting.whole(flow)))
    return legend(entries) if top >= 1 else Html()


def price_areas(inputs: Inputs, frame: Frame) -> Iterator[Html]:
    data = []
    for area in inputs.price_areas["polygon"]:
        outline = area.simplify(1 / frame.pixels_a_metre)
        for polygon in getattr(outline, "geoms", [outline]):
            for ring in (polygon.exterior, *polygon.interiors):
                corners = frame.pixels(np.array(ring.coords)[:, :2])
                data.append("M" + " ".join(f"{x:.0f} {y:.0f}" for x, y in corners) + "z")
    if data:
        fill = {"fill": PRICED, "fill_opacity": 0.2, "fill_rule": "evenodd"}
        yield tag("path", d="".join(data), **fill, stroke=PRICED, stroke_width=2)


def area_names(names: list[str], polygons: pd.Series, frame: Frame) -> Html:
    """Those of the first few areas, each inside its polygon."""
    inside = [area.representative_point().coords[0][:2] for area in polygons.head(_MOST_AREAS)]
    return place_names(names, frame.pixels(np.array(inside)), size=30)


def _circle(x: float, y: float, radius: int, colour: str, edge: str = "#fff") -> Html:
    centre = {"cx": round(x), "cy": round(y)}
    return tag("circle", **centre, r=radius, fill=colour, stroke=edge, stroke_width=3)


def lot_badges(lots: pd.DataFrame, frame: Frame) -> Iterator[Html]:
    """Numbered badges. One that would cover another steps aside, on a leader line."""
    places = frame.pixels(points(lots))
    yield from (_circle(x, y, 7, LOT) for x, y in places)
    taken = np.zeros((0, 2))
    turns = np.arange(60)
    spiral = np.column_stack([np.cos(turns), -np.sin(turns)]) * ((turns > 0) * 46 + turns)[:, None]
    for place, lot in zip(places[:_MOST_NUMBERED], lots.itertuples()):
        free = (at for at in place + spiral if not (np.abs(taken - at).max(axis=1) < 44).any())
        x, y = next(free, place).round().astype(int).tolist()
        taken = np.vstack([taken, [x, y]])
        box = {"x": x - 20, "y": y - 20, "width": 40, "height": 40, "rx": 8}
        leader = stroke(f"M{place[0]:.0f} {place[1]:.0f} {x} {y}", LOT, 3)
        square = tag("rect", **box, fill=LOT, stroke="#fff", stroke_width=3)
        text = tag("text", lot.number, x=x, y=y + 9, fill="#fff", text_anchor="middle")
        yield tag("g", tag("title", lot.label), leader, square, text, font_weight=700)
