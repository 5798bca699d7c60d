"""Stretches of path, each stored once however many paths use it.

A path is a short list of pieces, and a piece is a row of arcs. Two sparse products then give the
cost of every path, or the flow on every arc, in a fraction of the memory of plain arcs.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix, vstack

from ..arrays import Array, run_sums, scramble

_HASH_BITS = 49  # sums along a path must not overflow, as paths are ordered by them


class Pieces:
    def __init__(self, arc_count: int) -> None:
        # The arcs of a row are in the order of travel, so its indices must never be sorted.
        self.arcs = csr_matrix((0, arc_count))
        # The hash of a path, the sum over its pieces, does not depend on how it is cut up.
        self.hash = np.zeros(0, dtype=np.int64)
        self._arc_hash = scramble(np.arange(arc_count))
        self._by_hash = np.zeros(0, dtype=np.int64)

    def __len__(self) -> int:
        return len(self.hash)

    def intern(self, rows: csr_matrix) -> Array:
        """The piece of each row of arcs, added if it is new."""
        entry_hash = self._arc_hash[rows.indices]
        partial = np.flatnonzero(rows.data != 1.0)
        entry_hash[partial] = scramble(entry_hash[partial] ^ rows.data[partial].view(np.int64))
        row_hash = run_sums((entry_hash >> (64 - _HASH_BITS)), rows.indptr)

        distinct, sample, which = np.unique(row_hash, return_index=True, return_inverse=True)
        known = self.hash[self._by_hash]
        position = np.searchsorted(known, distinct)
        is_new = np.append(known, np.iinfo(np.int64).max)[position] != distinct
        piece = np.append(self._by_hash, 0)[position]
        piece[is_new] = len(self) + np.arange(is_new.sum())
        if is_new.any():
            self.arcs = vstack([self.arcs, rows[sample[is_new]]], format="csr")
            self.hash = np.append(self.hash, distinct[is_new])
            self._by_hash = np.insert(self._by_hash, position[is_new], piece[is_new])
        return piece[which]
