"""The known paths of all trips, with their flows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.sparse import csr_matrix, vstack

from ..arrays import Array, run_sums
from ..routing.pieces import Pieces

_CHUNK = 1 << 21  # entries; the chunks of a product share one array of ones
_PER_PATH = ("pair", "option", "hash", "flow")


@dataclass(frozen=True)
class Paths:
    pieces: Pieces
    members: csr_matrix  # (paths, pieces) of int8, each row in the order of travel
    pair: Array
    option: Array  # DIRECT, STREET or a lot, as in the router
    hash: Array
    flow: Array
    _product: list[_Product] = field(default_factory=list)  # made when first needed

    @classmethod
    def of(
        cls, pieces: Pieces, piece: Array, first: Array, pair: Array, arc_option: Array
    ) -> Paths:
        """New paths, as yet without flow."""
        # As wide as pieces can ever be numbered, so that paths of any age can be stacked.
        shape = (len(pair), np.iinfo(np.int32).max - 1)
        members = csr_matrix((np.ones(len(piece), dtype=np.int8), piece, first), shape=shape)
        piece_option = np.rint(pieces.arcs @ arc_option).astype(np.int32)
        option, path_hash = (run_sums(value[piece], first) for value in (piece_option, pieces.hash))
        return cls(pieces, members, pair, option.astype(np.int32), path_hash, np.zeros(len(pair)))

    @classmethod
    def none(cls, pieces: Pieces) -> Paths:
        nothing, no_options = np.zeros(0, dtype=np.int64), np.zeros(pieces.arcs.shape[1])
        return cls.of(pieces, nothing, np.zeros(1, dtype=np.int64), nothing, no_options)

    @classmethod
    def joined(cls, parts: Sequence[Paths]) -> Paths:
        members = vstack([part.members for part in parts], format="csr")
        columns = {
            name: np.concatenate([getattr(part, name) for part in parts]) for name in _PER_PATH
        }
        return cls(parts[0].pieces, members, **columns)

    def __len__(self) -> int:
        return len(self.pair)

    def with_flow(self, flow: Array) -> Paths:
        return replace(self, flow=flow)

    def select(self, which: Array) -> Paths:
        columns = {name: getattr(self, name)[which] for name in _PER_PATH}
        return Paths(self.pieces, self.members[which], **columns)

    def matrix(self, which: Array) -> csr_matrix:
        """(these paths, pieces), to compute with."""
        rows = self.members[which]
        shape = (rows.shape[0], len(self.pieces))
        return csr_matrix((np.ones(rows.nnz), rows.indices, rows.indptr), shape=shape)

    def sum(self, arc_value: Array) -> Array:
        """The sum along each path of a value per arc, or of each column of such values."""
        product = self._as_product()
        piece_value = product.arcs @ arc_value
        return np.concatenate([chunk @ piece_value for _, chunk in product.chunks])

    def arc_flow(self, path_flow: Array) -> Array:
        product = self._as_product()
        piece_flow = np.zeros(product.arcs.shape[0])
        for span, chunk in product.chunks:
            piece_flow += path_flow[span] @ chunk
        return piece_flow @ product.arcs

    def _as_product(self) -> _Product:
        if not self._product:
            self._product.append(_Product(self.members, self.pieces))
        return self._product[0]


class _Product:
    """The paths' arcs as two factors."""

    def __init__(self, members: csr_matrix, pieces: Pieces) -> None:
        self.arcs = pieces.arcs
        first = members.indptr
        cuts = np.searchsorted(first, np.arange(_CHUNK, members.nnz, _CHUNK)).tolist()
        bounds = [0, *cuts, members.shape[0]]
        ones = np.ones(np.diff(first[bounds]).max())
        self.chunks = []
        for a, b in zip(bounds, bounds[1:]):
            piece = members.indices[first[a] : first[b]]
            parts = (ones[: len(piece)], piece, first[a : b + 1] - first[a])
            self.chunks.append((slice(a, b), csr_matrix(parts, shape=(b - a, self.arcs.shape[0]))))
