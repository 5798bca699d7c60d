"""The geometry of a layer as flat arrays, so that all its vertices can be transformed at once."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from shapely.geometry import MultiLineString, Polygon
from shapely.ops import linemerge, unary_union

from ..arrays import offsets
from ..geometry import Polylines
from ..monitor import SILENT, Monitor
from .valid_area import make_valid
from .values import objects

POINT, LINE, SHELL, HOLE, UNREADABLE = range(5)

_WKB_Z, _WKB_M, _WKB_SRID = 0x80000000, 0x40000000, 0x20000000
_Part = tuple[int, np.ndarray]  # a kind, and vertices


@dataclass(frozen=True)
class Shapes:
    """A part is a point, a line or a ring. A feature with an empty geometry has no part."""

    count: int  # of features
    xy: np.ndarray  # (vertices, 2)
    part_start: np.ndarray  # (parts + 1,) positions in xy
    part_feature: np.ndarray  # ascending
    part_kind: np.ndarray

    @classmethod
    def from_wkb(cls, blobs: Sequence[bytes | None], monitor: Monitor = SILENT) -> Shapes:
        """Z and M are dropped. Curves must have been turned into segments."""
        features, parts = [], []
        for feature, blob in enumerate(blobs):
            if feature % 5000 == 0:
                monitor.check()
            found: list[_Part] = []
            try:
                if blob:
                    _read_wkb(blob, 0, found)
            except (ValueError, struct.error):
                found = [(UNREADABLE, np.zeros((0, 2)))]
            features += [feature] * len(found)
            parts += found
        return cls(
            len(blobs),
            np.concatenate([np.zeros((0, 2)), *(xy for _, xy in parts)]),
            offsets(np.array([len(xy) for _, xy in parts], dtype=np.int64)),
            np.array(features, dtype=np.int64),
            np.array([kind for kind, _ in parts], dtype=np.int64),
        )

    @classmethod
    def from_points(cls, x: np.ndarray, y: np.ndarray) -> Shapes:
        features = np.flatnonzero(~np.isnan(x + y))
        xy = np.column_stack([x, y])[features]
        return cls(len(x), xy, np.arange(len(xy) + 1), features, np.full(len(xy), POINT))

    def take(self, kept: np.ndarray) -> Shapes:
        """Only the features of a mask."""
        parts, sizes = kept[self.part_feature], np.diff(self.part_start)
        return Shapes(
            int(kept.sum()),
            self.xy[np.repeat(parts, sizes)],
            offsets(sizes[parts]),
            (np.cumsum(kept) - 1)[self.part_feature[parts]],
            self.part_kind[parts],
        )

    def has(self, *kinds: int) -> np.ndarray:
        """Which features have a part of one of these kinds; of any kind, if none is named."""
        parts = np.isin(self.part_kind, kinds) if kinds else slice(None)
        return np.bincount(self.part_feature[parts], minlength=self.count) > 0

    def has_length(self) -> np.ndarray:
        """Which features have a part whose vertices are not all in one place."""
        part_first = np.repeat(self.part_start[:-1], np.diff(self.part_start))
        return self.with_vertex(np.any(self.xy != self.xy[part_first], axis=1))

    def with_vertex(self, vertices: np.ndarray) -> np.ndarray:
        """Which features have one of the vertices of a mask."""
        vertex_feature = np.repeat(self.part_feature, np.diff(self.part_start))
        return np.bincount(vertex_feature[vertices], minlength=self.count) > 0

    def lines(self) -> tuple[np.ndarray, np.ndarray]:
        """The feature and vertices of each line, with no repeats; one of no length keeps two."""
        moves = np.ones(len(self.xy), dtype=bool)
        moves[1:] = np.any(self.xy[1:] != self.xy[:-1], axis=1)
        moves[self.part_start[self.part_start < len(moves)]] = True
        xy = self.xy[moves]
        start = offsets(moves)[self.part_start].tolist()
        parts = np.flatnonzero(self.part_kind == LINE)
        lines = (xy[start[part] : start[part + 1]] for part in parts.tolist())
        return self.part_feature[parts], objects([a if len(a) > 1 else a[[0, 0]] for a in lines])

    def whole_lines(self) -> tuple[np.ndarray, np.ndarray]:
        """One line or None for each feature, and its length without the gaps between its parts."""
        feature, lines = self.lines()
        whole = np.full(self.count, None, dtype=object)
        whole[feature] = lines
        for row in np.flatnonzero(np.bincount(feature) > 1):
            first, last = np.searchsorted(feature, [row, row + 1])
            whole[row] = _joined(list(lines[first:last]))
        length = np.bincount(feature, Polylines.of(lines).length, self.count).astype(float)
        return whole, np.where(self.has(LINE), length, np.nan)

    def points(self) -> np.ndarray:
        """One point or None for each feature: the centroid, or a point inside if that is not."""
        points = np.full(self.count, None, dtype=object)
        for feature, parts in self._features().items():
            area = _area(parts)
            if area is None:
                points[feature] = np.concatenate([xy for _, xy in parts]).mean(0, keepdims=True)
            else:
                centre = area.centroid
                centre = centre if area.contains(centre) else area.representative_point()
                points[feature] = np.array([[centre.x, centre.y]])
        return points

    def polygons(self) -> np.ndarray:
        """One valid Shapely polygon or multipolygon, or None, for each feature."""
        areas = {feature: _area(parts) for feature, parts in self._features().items()}
        return objects([areas.get(feature) for feature in range(self.count)])

    def _features(self) -> dict[int, list[_Part]]:
        features: dict[int, list[_Part]] = {}
        for part, (feature, kind) in enumerate(zip(self.part_feature.tolist(), self.part_kind)):
            xy = self.xy[self.part_start[part] : self.part_start[part + 1]]
            if len(xy) and np.isfinite(xy).all():
                features.setdefault(feature, []).append((kind, xy))
        return features


def _joined(parts: list[np.ndarray]) -> np.ndarray:
    """Parts as one line, which runs as the first of them does."""
    if any(np.any(before[-1] != after[0]) for before, after in zip(parts, parts[1:])):
        merged = linemerge(MultiLineString([part.tolist() for part in parts]))
        if merged.geom_type == "LineString":
            xy = np.array(merged.coords)
            follows = np.all(xy[:-1] == parts[0][0], 1) & np.all(xy[1:] == parts[0][1], 1)
            return xy if follows.any() else xy[::-1]
    xy = np.concatenate(parts)
    xy = xy[np.concatenate([[True], np.any(xy[1:] != xy[:-1], axis=1)])]
    return xy if len(xy) > 1 else xy[[0, 0]]


def _area(parts: list[_Part]) -> Any:
    """The valid area within a feature's rings, or None if there is none."""
    polygons: list[list[np.ndarray]] = []
    for kind, xy in parts:
        if kind == SHELL and len(xy) > 2:
            polygons.append([xy])
        elif kind == HOLE and len(xy) > 2 and polygons:
            polygons[-1].append(xy)
    pieces = []
    for shell, *holes in polygons:
        valid = make_valid(Polygon(shell, holes))
        pieces += [piece for piece in getattr(valid, "geoms", [valid]) if piece.area > 0]
    return unary_union(pieces) if len(pieces) > 1 else next(iter(pieces), None)


def _read_wkb(blob: bytes, at: int, parts: list[_Part]) -> int:
    """Add the parts of the geometry that starts at `at`, and return where it ends."""
    order = "<" if struct.unpack_from("B", blob, at)[0] else ">"
    (code,) = struct.unpack_from(order + "I", blob, at + 1)
    at += 9 if code & _WKB_SRID else 5
    extra, kind = divmod(code & 0xFFFF, 1000)
    width = 2 + (extra + 1) // 2 + bool(code & _WKB_Z) + bool(code & _WKB_M)

    def count() -> int:
        nonlocal at
        at += 4
        return struct.unpack_from(order + "I", blob, at - 4)[0]

    def add(part_kind: int, vertices: int) -> None:
        nonlocal at
        xy = np.frombuffer(blob, order + "f8", vertices * width, at).reshape(-1, width)[:, :2]
        at += 8 * vertices * width
        if vertices and not (part_kind == POINT and np.isnan(xy).all()):  # else it is empty
            parts.append((part_kind, xy))

    if kind == 1:
        add(POINT, 1)
    elif kind == 2:
        add(LINE, count())
    elif kind == 3:
        for ring in range(count()):
            add(HOLE if ring else SHELL, count())
    elif 4 <= kind <= 7:
        for _ in range(count()):
            at = _read_wkb(blob, at, parts)
    else:
        raise ValueError(f"WKB type {kind}")
    return at
