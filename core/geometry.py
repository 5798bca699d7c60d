"""Planar polylines as flat arrays, and a search for the segments near a point."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from .arrays import Array, object_array, offsets, owners, positions, ratio

# Points stand for the segments in a tree. Closer ones make it slower to build, and quicker to ask.
_LEAST_SPACING, _MOST_SAMPLES = 30.0, 2_000_000  # m, and points


@dataclass(frozen=True)
class Polylines:
    xy: Array  # (vertices, 2)
    first: Array  # (lines + 1,) a line without geometry has no vertex

    @classmethod
    def of(cls, geometries: Iterable[Array | None]) -> Polylines:
        lines = list(geometries)
        counts = np.array([0 if line is None else len(line) for line in lines], dtype=np.int64)
        drawn = map(lines.__getitem__, np.flatnonzero(counts).tolist())
        return cls(np.concatenate([np.zeros((0, 2)), *drawn]), offsets(counts))

    @cached_property
    def line(self) -> Array:
        """The line of each vertex."""
        return owners(np.diff(self.first))

    @cached_property
    def segments(self) -> Array:
        """The vertices at which a segment starts."""
        return np.flatnonzero(self.line[1:] == self.line[:-1])

    @cached_property
    def measure(self) -> Array:
        """The distance of each vertex from the start of its line."""
        step = np.zeros(len(self.xy))
        step[self.segments + 1] = distance(self.xy[self.segments], self.xy[self.segments + 1])
        travelled = np.cumsum(step)
        return travelled - travelled[self.first[self.line]]

    @cached_property
    def drawn(self) -> Array:
        """Whether each line has a geometry; bool (lines,)."""
        return np.diff(self.first) > 0

    @cached_property
    def length(self) -> Array:
        """Metres (lines,); NaN for a line without geometry."""
        length = np.full(len(self.drawn), np.nan)
        length[self.drawn] = self.measure[self.first[1:][self.drawn] - 1]
        return length

    def ends(self) -> tuple[Array, Array]:
        """The first and the last point of each line; NaN without geometry."""
        start, end = np.full((2, len(self.drawn), 2), np.nan)
        start[self.drawn] = self.xy[self.first[:-1][self.drawn]]
        end[self.drawn] = self.xy[self.first[1:][self.drawn] - 1]
        return start, end

    def stretch(self, line: int, start: float, end: float) -> Array:
        """The part of a drawn line between two shares of its length."""
        span = slice(self.first[line], self.first[line + 1])
        xy, measure = self.xy[span], self.measure[span]
        low, high = start * measure[-1], end * measure[-1]
        stops = np.concatenate([[low], measure[(measure > low) & (measure < high)], [high]])
        return np.stack([np.interp(stops, measure, axis) for axis in xy.T], axis=1)

    def geometries(self, lines: Array, forward: Array) -> Array:
        """These lines as a `geometry` column, turned round where not `forward`."""
        column, drawn = np.full(len(lines), None), self.drawn[lines]
        lines, step = lines[drawn], np.where(forward[drawn], 1, -1)
        spans = zip(self.first[lines].tolist(), self.first[lines + 1].tolist(), step.tolist())
        column[drawn] = object_array([self.xy[start:end][::step] for start, end, step in spans])
        return column


def points_of(geometries: Iterable[Array | None]) -> Array:
    """A `geometry` column of points as (points, 2); NaN where there is none."""
    return Polylines.of(geometries).ends()[0]


def as_geometries(*points: Array) -> Array:
    """A `geometry` column through these arrays of points; None where one is unknown."""
    lines = np.stack(points, axis=1)
    known = ~np.isnan(lines).any(axis=(1, 2))
    return object_array([line if ok else None for line, ok in zip(lines, known.tolist())])


def distance(a: Array, b: Array) -> Array:
    """Between each point of `a` and that of `b`; (points,) from two (points, 2)."""
    return np.hypot(a[:, 0] - b[:, 0], a[:, 1] - b[:, 1])


def components(count: int, tail: Array, head: Array, *, strong: bool = False) -> Array:
    """The number of each node's connected part; (count,). Edges run from `tail` to `head`."""
    if count == 0:
        return np.zeros(0, dtype=np.int64)
    graph = coo_matrix((np.ones(len(tail)), (tail, head)), shape=(count, count))
    _, part = connected_components(graph, connection="strong" if strong else "weak")
    return part.astype(np.int64)


def nearest_point(places: Array, points: Array, within: float) -> Array:
    """The place nearest to each point, or -1. Both may hold NaN."""
    found = np.full(len(points), -1)
    known_places = np.flatnonzero(~np.isnan(places[:, 0]))
    known = np.flatnonzero(~np.isnan(points[:, 0]))
    if len(known_places) and len(known):
        gap, place = cKDTree(places[known_places]).query(points[known])
        found[known[gap <= within]] = known_places[place[gap <= within]]
    return found


@dataclass(frozen=True)
class ProjectedPoints:
    """The points of segments closest to some other points. Arrays are (pairs of the two,)."""

    point: Array
    vertex: Array  # where the segment starts
    xy: Array  # (pairs, 2) m
    distance: Array  # m
    line: Array
    measure: Array  # m along the line

    def select(self, which: Array) -> ProjectedPoints:
        return ProjectedPoints(**{name: values[which] for name, values in vars(self).items()})


class SegmentIndex:
    """Finds segments of `lines`, or of the `usable` ones, near points that hold no NaN."""

    def __init__(self, lines: Polylines, usable: Array | None = None) -> None:
        self._lines = lines
        vertex = (
            lines.segments if usable is None else lines.segments[usable[lines.line[lines.segments]]]
        )
        length = lines.measure[vertex + 1] - lines.measure[vertex]
        usual = float(np.median(length)) if len(length) else 0.0
        spacing = max(_LEAST_SPACING, usual, float(length.sum()) / _MOST_SAMPLES)
        counts = (length // spacing).astype(np.int64) + 1
        along = (positions(counts) + 0.5) / np.repeat(counts, counts)
        self._vertex = np.repeat(vertex, counts)
        start, end = lines.xy[self._vertex], lines.xy[self._vertex + 1]
        samples = start + along[:, None] * (end - start)
        self._tree = cKDTree(samples, balanced_tree=False, compact_nodes=False)
        self._slack = spacing / 2 + 1e-3

    def within(self, points: Array, radius: float | Array) -> ProjectedPoints:
        """Every segment within `radius` of each point."""
        radii = np.broadcast_to(radius, len(points))
        hits = self._tree.query_ball_point(points, radii + self._slack) if len(points) else []
        counts = np.fromiter(map(len, hits), dtype=np.int64, count=len(points))
        sample = np.fromiter(chain.from_iterable(hits), dtype=np.int64, count=counts.sum())
        size = max(len(self._lines.xy), 1)
        point, vertex = np.divmod(np.unique(owners(counts) * size + self._vertex[sample]), size)
        projected = self._project(points, point, vertex)
        return projected.select(projected.distance <= radii[point])

    def around_nearest(self, points: Array) -> ProjectedPoints:
        """For each point some segments, among them all that are nearest."""
        if self._tree.n == 0 or len(points) == 0:
            return self.within(points, 0.0)
        return self.within(points, self._tree.query(points)[0] + 1e-3)

    def _project(self, points: Array, point: Array, vertex: Array) -> ProjectedPoints:
        lines = self._lines
        start = lines.xy[vertex]
        span = lines.xy[vertex + 1] - start
        along = ratio(((points[point] - start) * span).sum(axis=1), (span**2).sum(axis=1))
        xy = start + along.clip(0.0, 1.0)[:, None] * span
        measure = lines.measure[vertex] + distance(start, xy)
        return ProjectedPoints(
            point, vertex, xy, distance(points[point], xy), lines.line[vertex], measure
        )
