"""The known paths, with their flows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.sparse import csc_matrix, csr_matrix

from ..arrays import Array, drained, offsets, run_sums, starts_run
from ..network.network import Network
from ..routing.dag import Trace
from ..routing.router import Router
from ..routing.subpaths import Subpaths

# Where a path leaves or fetches the car. Own parking counts as the street, and lot `i` is
# `FIRST_LOT + i`.
NOT_PARKED, STREET, FIRST_LOT = 0, 1, 2
_CHUNK = 1 << 21  # entries; the chunks of a product share one array of ones, which saves memory
_PER_PATH = ("commodity", "parking", "hash", "flow")


@dataclass(frozen=True)
class Paths:
    subpaths: Subpaths
    members: csr_matrix  # (paths, subpaths) of int8, each row in the order of travel
    commodity: Array  # (paths,) whose flow it carries; see `choices.py`
    parking: Array  # (paths,) NOT_PARKED, STREET or a lot
    hash: Array  # int64 (paths,) equal for paths over the same arcs
    flow: Array  # (paths,) travellers
    _product: list[_Product] = field(default_factory=list)  # made when first needed

    @classmethod
    def of(
        cls, network: Network, subpaths: Subpaths, subpath: Array, first: Array, commodity: Array
    ) -> Paths:
        """New paths without flow, from their `subpath`s end to end and the offsets of those."""
        # As wide as subpaths can ever be numbered, so that paths of any age can be stacked.
        shape = (len(commodity), np.iinfo(np.int32).max - 1)
        members = csr_matrix((np.ones(len(subpath), dtype=np.int8), subpath, first), shape=shape)
        parking = np.rint(subpaths.arcs @ _arc_parking(network)).astype(np.int32)
        path_hash = run_sums(subpaths.hash.take(subpath), first)
        parking = run_sums(parking.take(subpath), first) if parking.any() else np.zeros(shape[0])
        flow = np.zeros(len(commodity))
        return cls(subpaths, members, commodity, parking.astype(np.int32), path_hash, flow)

    @classmethod
    def traced(cls, router: Router, trace: Trace, commodity: Array) -> Paths:
        """New paths without flow, from a trace that numbers them as `commodity` lists them."""
        router.monitor.check()
        subpath, first = router.weights.paths(trace, len(commodity))
        router.monitor.check()
        return cls.of(router.network, router.subpaths, subpath, first, commodity)

    @classmethod
    def none(cls, network: Network, subpaths: Subpaths) -> Paths:
        nothing = np.zeros(0, dtype=np.int64)
        return cls.of(network, subpaths, nothing, np.zeros(1, dtype=np.int64), nothing)

    @classmethod
    def joined(cls, parts: Sequence[Paths]) -> Paths:
        return cls.drained(list(parts))

    @classmethod
    def drained(cls, parts: list[Paths]) -> Paths:
        """`joined`, in little more memory than the result. The list is emptied."""
        subpaths, width = parts[0].subpaths, parts[0].members.shape[1]
        columns = [[getattr(part, name) for part in parts] for name in _PER_PATH]
        subpath = [part.members.indices for part in parts]
        first = offsets(np.concatenate([np.diff(part.members.indptr) for part in parts]))
        parts.clear()
        ones = np.ones(first[-1], dtype=np.int8)
        members = csr_matrix((ones, drained(subpath), first), shape=(len(first) - 1, width))
        commodity, parking, path_hash, flow = map(drained, columns)
        return cls(subpaths, members, commodity, parking, path_hash, flow)

    def __len__(self) -> int:
        return len(self.commodity)

    def with_flow(self, flow: Array) -> Paths:
        return replace(self, flow=flow)

    def compact(self) -> Paths:
        """The same in less memory, to be put aside."""
        return replace(self, commodity=self.commodity.astype(np.int32), _product=[])

    def order(self, which: Array) -> Array:
        """These paths by commodity, and by hash within each, without the empty repeats of any."""
        # One key sorts far quicker than two, and a tie in the leading bits of a hash does no harm.
        key = (self.commodity[which].astype(np.int64) << 32) + (self.hash[which] >> 32)
        which = which[np.argsort(key, kind="stable")]
        return which[starts_run(self.commodity[which], self.hash[which]) | (self.flow[which] > 0)]

    def select(self, which: Array) -> Paths:
        columns = {name: getattr(self, name)[which] for name in _PER_PATH}
        return Paths(self.subpaths, self.members[which], **columns)

    def subpaths_used(self) -> Array:
        """Their numbers, rising."""
        is_used = np.zeros(len(self.subpaths), dtype=bool)
        is_used[self.members.indices] = True
        return np.flatnonzero(is_used)

    def stored_in(self, subpaths: Subpaths) -> Paths:
        """The same paths, made of these `subpaths`, which gain any that they lack."""
        if subpaths is self.subpaths:
            return self
        used, members = self.subpaths_used(), self.members
        number = np.zeros(len(self.subpaths), dtype=members.indices.dtype)
        number[used] = subpaths.intern(self.subpaths.arcs[used])
        members = csr_matrix((members.data, number[members.indices], members.indptr), members.shape)
        return replace(self, subpaths=subpaths, members=members, _product=[])

    def sum(self, arc_value: Array) -> Array:
        """The sum along each path: (paths,) from (arcs,), or (paths, n) from (arcs, n)."""
        product = self._as_product()
        subpath_value = product.arcs @ arc_value
        return np.concatenate([chunk @ subpath_value for _, chunk, _ in product.chunks])

    def arc_flow(self, path_flow: Array) -> Array:
        """Travellers (arcs,) from travellers (paths,)."""
        product = self._as_product()
        subpath_flow = np.zeros(product.arcs.shape[0])
        for span, _, transposed in product.chunks:
            subpath_flow += transposed @ path_flow[span]
        return subpath_flow @ product.arcs

    def _as_product(self) -> _Product:
        if not self._product:
            self._product.append(_Product(self.members, self.subpaths))
        return self._product[0]


class _Product:
    """The path-arc incidence as two factors: `chunks` of (paths, subpaths), and `arcs`."""

    def __init__(self, members: csr_matrix, subpaths: Subpaths) -> None:
        self.arcs = subpaths.arcs
        first = members.indptr
        cuts = np.searchsorted(first, np.arange(_CHUNK, members.nnz, _CHUNK)).tolist()
        bounds = [0, *cuts, members.shape[0]]
        ones = np.ones(np.diff(first[bounds]).max())
        self.chunks = []
        for a, b in zip(bounds, bounds[1:]):
            shape = b - a, self.arcs.shape[0]
            both = csr_matrix(shape), csc_matrix(shape[::-1])
            subpath, own_first = members.indices[first[a] : first[b]], first[a : b + 1] - first[a]
            for chunk in both:  # their constructors would copy these views
                chunk.data, chunk.indices, chunk.indptr = ones[: len(subpath)], subpath, own_first
            self.chunks.append((slice(a, b), *both))


def _arc_parking(network: Network) -> Array:
    """A number (arcs,) whose sum along a path is the path's `parking`."""
    arcs, parking = network.arcs, np.zeros(network.arc_count)
    outward = network.copies(parking)[:, 0]
    outward[:, arcs.switches] = STREET
    outward[:, arcs.lot_park] = outward[:, arcs.lot_unpark] = FIRST_LOT + np.arange(
        len(network.lots)
    )
    return parking
