"""The known paths of all trips, with their flows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix, vstack

from ..arrays import Array, run_sums
from ..routing.pieces import Pieces

_CHUNK = 1 << 21  # entries multiplied at a time, so that no path needs stored ones


@dataclass(frozen=True)
class Paths:
    pieces: Pieces
    members: csr_matrix  # (paths, pieces) of int8, each row in the order of travel
    pair: Array
    option: Array  # DIRECT, STREET or a lot, as in the router
    hash: Array
    flow: Array

    @classmethod
    def of(
        cls, pieces: Pieces, piece: Array, first: Array, pair: Array, arc_option: Array
    ) -> Paths:
        """New paths, as yet without flow."""
        members = _members(piece, first)
        paths = cls(
            pieces, members, pair, pair, run_sums(pieces.hash[piece], first), np.zeros(len(pair))
        )
        option = (
            np.rint(paths.sum(arc_option)).astype(np.int32)
            if arc_option.any()
            else np.zeros_like(pair, np.int32)
        )
        return replace(paths, option=option)

    @classmethod
    def none(cls, pieces: Pieces) -> Paths:
        nothing = np.zeros(0, dtype=np.int64)
        return cls.of(pieces, nothing, np.zeros(1, dtype=np.int64), nothing, nothing)

    def __len__(self) -> int:
        return len(self.pair)

    def with_flow(self, flow: Array) -> Paths:
        return replace(self, flow=flow)

    def select(self, which: Array) -> Paths:
        return Paths(
            self.pieces,
            self.members[which],
            self.pair[which],
            self.option[which],
            self.hash[which],
            self.flow[which],
        )

    def joined(self, other: Paths) -> Paths:
        return Paths(
            self.pieces,
            vstack([self.members, other.members], format="csr"),
            *(
                np.append(getattr(self, name), getattr(other, name))
                for name in ("pair", "option", "hash", "flow")
            ),
        )

    def matrix(self, which: Array) -> csr_matrix:
        """(these paths, pieces), to compute with."""
        rows = self.members[which]
        shape = (rows.shape[0], len(self.pieces))
        return csr_matrix((np.ones(rows.nnz), rows.indices, rows.indptr), shape=shape)

    def sum(self, arc_value: Array) -> Array:
        """The sum along each path of a value per arc, or of each column of such values."""
        piece_value = self.pieces.arcs @ arc_value
        total = np.empty((len(self), *arc_value.shape[1:]))
        for span, chunk in self._chunks():
            total[span] = chunk @ piece_value
        return total

    def arc_flow(self, path_flow: Array) -> Array:
        piece_flow = np.zeros(len(self.pieces))
        for span, chunk in self._chunks():
            piece_flow += chunk.T @ path_flow[span]
        return self.pieces.arcs.T @ piece_flow

    @cached_property
    def _chunk_bounds(self) -> list[int]:
        cuts = np.searchsorted(self.members.indptr, np.arange(_CHUNK, self.members.nnz, _CHUNK))
        return [0, *cuts.tolist(), len(self)]

    def _chunks(self) -> Iterator[tuple[slice, csr_matrix]]:
        first, bounds = self.members.indptr, self._chunk_bounds
        ones = np.ones(np.diff(first[bounds]).max())
        for a, b in zip(bounds, bounds[1:]):
            piece = self.members.indices[first[a] : first[b]]
            parts = (ones[: len(piece)], piece, first[a : b + 1] - first[a])
            yield slice(a, b), csr_matrix(parts, shape=(b - a, len(self.pieces)))


def _members(piece: Array, first: Array) -> csr_matrix:
    # As wide as pieces can ever be numbered, so that paths of any age can be stacked.
    shape = (len(first) - 1, np.iinfo(np.int32).max - 1)
    return csr_matrix((np.ones(len(piece), dtype=np.int8), piece, first), shape=shape)
