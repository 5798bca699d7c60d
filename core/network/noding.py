"""Cuts streets into links that run from junction to junction."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from ..arrays import Array, best_of_each, offsets, ranges, ratio, starts_run
from ..geometry import Polylines, SegmentIndex, components, distance

# Transforms between coordinate systems move a point by less than this.
SAME_PLACE = 1e-3  # m
# Tolerances along a line within which its vertices are one visit to a junction, rather than a loop.
ONE_VISIT = 4


@dataclass(frozen=True)
class Links:
    """One entry a link, in the order of the streets and along each."""

    street: Array
    start: Array  # junction
    end: Array
    share: Array  # of its street's length
    length: Array  # m; NaN if the street has neither a length nor a geometry
    lines: Polylines
    junction_id: Array  # (junctions,) the user's node ids, or else numbers from 1
    junction_xy: Array  # (junctions, 2) NaN where unknown
    named: bool  # are the ids the user's?

    def junctions_named(self, ids: pd.Series | Array) -> Array:
        """The junction with each of the user's node ids, or -1."""
        if not self.named:
            return np.full(len(ids), -1)
        index = pd.Index(self.junction_id, dtype=object)
        return index.get_indexer(pd.Index(np.asarray(ids, dtype=object), dtype=object))


def node_streets(streets: pd.DataFrame, tolerance: float) -> Links:
    lines = Polylines.of(streets["geometry"])
    given_length = streets["length"].to_numpy(float)
    if streets["from_node"].notna().any():
        return _links_by_id(streets, lines, given_length)
    tolerance = max(tolerance, SAME_PLACE)
    lines = _with_tee_vertices(lines, streets["bridge"].to_numpy(bool), tolerance)
    return _links_by_vertex(lines, given_length, tolerance)


def _links_by_id(streets: pd.DataFrame, lines: Polylines, given_length: Array) -> Links:
    junction, ids = pd.factorize(
        np.concatenate([streets["from_node"].to_numpy(), streets["to_node"].to_numpy()])
    )
    end_xy = np.concatenate(lines.ends())
    drawn = np.flatnonzero(~np.isnan(end_xy[:, 0]))
    junction_xy = np.full((len(ids), 2), np.nan)
    if len(drawn):  # The median outvotes a line that is drawn against the order of its ids.
        middle = pd.DataFrame(end_xy[drawn]).groupby(junction[drawn]).transform("median").to_numpy()
        chosen = drawn[best_of_each(junction[drawn], distance(end_xy[drawn], middle))]
        junction_xy[junction[chosen]] = end_xy[chosen]
    count = len(streets)
    return Links(
        street=np.arange(count),
        start=junction[:count],
        end=junction[count:],
        share=np.ones(count),
        length=np.where(np.isnan(given_length), lines.length, given_length),
        lines=lines,
        junction_id=np.asarray(ids, dtype=object),
        junction_xy=junction_xy,
        named=True,
    )


def end_vertices(lines: Polylines) -> Array:
    return np.concatenate([lines.first[:-1][lines.drawn], lines.first[1:][lines.drawn] - 1])


def _are_apart(
    line_a: Array, measure_a: Array, line_b: Array, measure_b: Array, tolerance: float
) -> Array:
    """False for places that are close only because they follow one another on a line."""
    return (line_a != line_b) | (np.abs(measure_a - measure_b) > ONE_VISIT * tolerance)


def _with_tee_vertices(lines: Polylines, bridge: Array, tolerance: float) -> Polylines:
    """Give a street a vertex wherever another ends on the middle of it."""
    end = end_vertices(lines)
    end = end[~_is_inside_bridge(lines.xy[end], bridge[lines.line[end]])]
    projected = SegmentIndex(lines, ~bridge).within(lines.xy[end], tolerance)
    tip = end[projected.point]
    wanted = _are_apart(
        lines.line[tip], lines.measure[tip], projected.line, projected.measure, tolerance
    )
    for corner in (projected.vertex, projected.vertex + 1):
        wanted &= distance(lines.xy[tip], lines.xy[corner]) > tolerance
    projected = projected.select(wanted)
    projected = projected.select(np.lexsort((projected.measure, projected.vertex)))
    added = np.bincount(projected.line, minlength=len(bridge))
    return Polylines(
        np.insert(lines.xy, projected.vertex + 1, projected.xy, axis=0),
        lines.first + offsets(added),
    )


def _is_inside_bridge(end_xy: Array, on_bridge: Array) -> Array:
    """Where only bridges meet, one goes on as the next, high above whatever passes there."""
    pairs = cKDTree(end_xy).query_pairs(SAME_PLACE, output_type="ndarray")
    place = components(len(end_xy), pairs[:, 0], pairs[:, 1])
    ends = np.bincount(place)
    return ((ends > 1) & (np.bincount(place, on_bridge) == ends))[place]


def _shared_vertices(lines: Polylines, tolerance: float) -> tuple[Array, Array]:
    pairs = cKDTree(lines.xy, balanced_tree=False).query_pairs(tolerance, output_type="ndarray")
    a, b = np.concatenate([pairs, pairs[:, ::-1]]).astype(np.int64).T
    apart = _are_apart(lines.line[a], lines.measure[a], lines.line[b], lines.measure[b], tolerance)
    a, b = a[apart], b[apart]
    # Only the nearest vertex of each line, or two densely drawn lines would melt into one point.
    nearest = best_of_each(
        a.astype(np.int64) * len(lines.first) + lines.line[b], distance(lines.xy[a], lines.xy[b])
    )
    return a[nearest], b[nearest]


def _links_by_vertex(lines: Polylines, given_length: Array, tolerance: float) -> Links:
    a, b = _shared_vertices(lines, tolerance)
    place = components(len(lines.xy), a, b)
    is_end = np.zeros(len(lines.xy), dtype=bool)
    is_end[end_vertices(lines)] = True
    cut = np.flatnonzero(is_end | (np.bincount(place)[place] > 1))
    cut = _without_stutter(cut, lines, place, is_end, tolerance)

    junction = np.unique(place[cut], return_inverse=True)[1]
    junction_xy = lines.xy[cut[best_of_each(junction, cut)]]
    link = np.flatnonzero(lines.line[cut[1:]] == lines.line[cut[:-1]])
    start, end = cut[link], cut[link + 1]
    street = lines.line[start]
    drawn_length = lines.measure[end] - lines.measure[start]
    share = ratio(drawn_length, lines.length[street], 1.0)
    return Links(
        street=street,
        start=junction[link],
        end=junction[link + 1],
        share=share,
        length=np.where(np.isnan(given_length[street]), drawn_length, given_length[street] * share),
        lines=Polylines(lines.xy[ranges(start, end - start + 1)], offsets(end - start + 1)),
        junction_id=np.arange(1, len(junction_xy) + 1).astype(object),
        junction_xy=junction_xy,
        named=False,
    )


def _without_stutter(
    cut: Array, lines: Polylines, place: Array, is_end: Array, tolerance: float
) -> Array:
    """Keep one cut where neighbouring vertices of a line all fall in one junction."""
    new_visit = starts_run(lines.line[cut], place[cut])
    new_visit[1:] |= np.diff(lines.measure[cut]) > ONE_VISIT * tolerance
    visit = np.cumsum(new_visit) - 1
    has_end = np.bincount(visit, is_end[cut]) > 0
    return cut[is_end[cut] | (new_visit & ~has_end[visit])]
