"""Shared subpaths: stretches of path, each stored once however many paths use it.

A path is a short list of subpaths, and a subpath is a row of arcs. Two sparse products then give
the cost of every path, or the flow on every arc, in a fraction of the memory of plain arcs.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix, vstack

from ..arrays import Array, owners, run_sums, scramble

_HASH_BITS = 49  # sums along a path must not overflow, as paths are ordered by them


class Subpaths:
    """All subpaths found so far.

    Attributes:
        arcs: How much of each arc a subpath uses; (subpaths, arcs). The arcs of a row are in the
            order of travel, so its indices must never be sorted.
        hash: int64 (subpaths,). The sum along a path does not depend on how the path is cut up.
    """

    def __init__(self, arc_count: int) -> None:
        self.arcs = csr_matrix((0, arc_count))
        self.hash = np.zeros(0, dtype=np.int64)
        self._arc_hash = scramble(np.arange(arc_count))
        self._by_hash = np.zeros(0, dtype=np.int64)

    def __len__(self) -> int:
        return len(self.hash)

    def intern(self, rows: csr_matrix) -> Array:
        """The subpath of each row of (rows, arcs), added if it is new."""
        entry_hash = self._arc_hash[rows.indices]
        partial = np.flatnonzero(rows.data != 1.0)
        entry_hash[partial] = scramble(entry_hash[partial] ^ rows.data[partial].view(np.int64))
        row_hash = run_sums((entry_hash >> (64 - _HASH_BITS)), rows.indptr)

        distinct, sample, which = np.unique(row_hash, return_index=True, return_inverse=True)
        known = self.hash[self._by_hash]
        position = np.searchsorted(known, distinct)
        is_new = np.append(known, np.iinfo(np.int64).max)[position] != distinct
        subpath = np.append(self._by_hash, 0)[position]
        subpath[is_new] = self._add(rows[sample[is_new]], distinct[is_new])
        self._by_hash = np.insert(self._by_hash, position[is_new], subpath[is_new])
        subpath = subpath[which]
        # A hash only suggests a match. A row that differs from its match is stored apart.
        matched = np.flatnonzero(~is_new[which] | (sample[which] != np.arange(len(which))))
        collided = matched[_unequal_rows(rows[matched], self.arcs[subpath[matched]])]
        if len(collided):
            subpath[collided] = self._add(rows[collided], row_hash[collided])
        return subpath

    def _add(self, rows: csr_matrix, row_hash: Array) -> Array:
        if len(row_hash):
            self.arcs = vstack([self.arcs, rows], format="csr")
            self.hash = np.append(self.hash, row_hash)
        return np.arange(len(self) - len(row_hash), len(self))


def _unequal_rows(left: csr_matrix, right: csr_matrix) -> Array:
    """The numbers of the rows whose entries, or the order of them, differ."""
    size = np.diff(left.indptr)
    differs = size != np.diff(right.indptr)
    alike = np.flatnonzero(~differs)
    if differs.any():
        left, right = left[alike], right[alike]
    is_other = (left.indices != right.indices) | (left.data != right.data)
    if is_other.any():
        differs[alike[owners(size[alike])[is_other]]] = True
    return np.flatnonzero(differs)
