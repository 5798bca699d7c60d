"""Whole-array idioms, most of them for runs of consecutive items.

`counts` is the length of each run, (runs,), and `first` is its `offsets`, (runs + 1,).
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray  # since NumPy 1.21

    Array = NDArray[Any]
else:
    Array = np.ndarray

# glibc gives freed arrays back to the system, and touching fresh pages is slow. Once it has seen a
# block this large freed, it keeps up to twice as much for reuse. The block itself is never touched.
np.empty(31 << 20, dtype=np.uint8)


def offsets(counts: Array) -> Array:
    """Where each run starts, and where the last one ends."""
    first = np.zeros(len(counts) + 1, dtype=np.int64)
    np.cumsum(counts, out=first[1:])
    return first


def chunks(count: int, size: int) -> Iterator[slice]:
    """Cut so many items into slices of `size`, or of one item if that is 0."""
    size = max(size, 1)
    return (slice(first, first + size) for first in range(0, count, size))


def drained(parts: list[Array]) -> Array:
    """The parts end to end. Each leaves the list once it is copied, so that it can be freed."""
    whole, start = np.empty(sum(map(len, parts)), np.result_type(*(p.dtype for p in parts))), 0
    while parts:
        whole[start : (start := start + len(parts[0]))] = parts[0]
        del parts[0]
    return whole


def owners(counts: Array) -> Array:
    """The run of each item."""
    return np.repeat(np.arange(len(counts), dtype=np.int64), counts)  # not 32 bits, even on Windows


def ranges(starts: Array, counts: Array) -> Array:
    """The ranges `start, ..., start + count - 1`, end to end."""
    first = offsets(counts)
    return np.repeat(starts - first[:-1], counts) + np.arange(first[-1])


def positions(counts: Array) -> Array:
    """The place of each item in its run, from 0."""
    return ranges(np.zeros_like(counts), counts)


def starts_run(*keys: Array) -> Array:
    """True for each item that differs from the one before it in any key."""
    starts = np.zeros(len(keys[0]), dtype=bool)
    starts[:1] = True
    for key in keys:
        starts[1:] |= key[1:] != key[:-1]
    return starts


def run_offsets(*keys: Array) -> Array:
    """`offsets` of the runs of equal keys."""
    return np.append(np.flatnonzero(starts_run(*keys)), len(keys[0]))


def first_minimum(value: Array, first: Array) -> Array:
    """The index of the least value of each run; of the earliest on a tie. No run is empty."""
    if len(first) < 2:
        return np.zeros(0, dtype=np.int64)
    least = np.repeat(np.minimum.reduceat(value, first[:-1]), np.diff(first))
    at_least = np.flatnonzero(value == least)
    return at_least[np.searchsorted(at_least, first[:-1])]


def best_of_each(key: Array, value: Array) -> Array:
    """For each distinct key in rising order, the index of its item with the least value."""
    order = np.lexsort((value, key))
    return order[starts_run(key[order])]


def pairs_within_runs(first: Array) -> tuple[Array, Array]:
    """Every pair of items (earlier, later) that share a run."""
    item = np.arange(first[-1])
    later_count = np.repeat(first[1:], np.diff(first)) - item - 1
    return np.repeat(item, later_count), ranges(item + 1, later_count)


def totals(index: Array, weight: Array, size: int) -> Array:
    """The sum of the weights at each index."""
    return np.bincount(index, weight, minlength=size).astype(float, copy=False)


def ratio(top: Any, bottom: Any, otherwise: float = 0.0) -> Array:
    """`top / bottom`, and `otherwise` where `bottom` is not above 0."""
    result = np.full(np.broadcast(top, bottom).shape, otherwise)
    return np.divide(top, bottom, out=result, where=np.greater(bottom, 0))


def dot(left: Array, right: Array) -> float:
    """A dot product that avoids BLAS, whose sums depend on its number of threads."""
    return float(np.einsum("i,i->", left, right))


def object_array(items: Collection[Any]) -> Array:
    """One object an item, even where the items are arrays of one shape."""
    array = np.empty(len(items), dtype=object)
    for index, item in enumerate(items):
        array[index] = item
    return array


def lookup(values: Any, index: Array) -> Array:
    """`values[index]` as objects, with None where the index is -1."""
    return np.append(np.asarray(values, dtype=object), np.full(1, None))[index]


def run_sums(value: Array, first: Array) -> Array:
    """The sum of each run of integers. A run may be empty."""
    return np.diff(offsets(value)[first])


def scramble(value: Array) -> Array:
    """Spread 64-bit integers evenly, so that sums of the results rarely coincide."""
    bits = value.astype(np.int64).view(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits ^= bits >> np.uint64(shift)
        bits *= np.uint64(factor)
    bits ^= bits >> np.uint64(31)
    return bits.view(np.int64)


def chance(seed: Array) -> Array:
    """Numbers that look random in [0, 1), each of which depends only on its float `seed`."""
    return scramble(seed.view(np.int64)) / 2.0**64 + 0.5


def sample(trips: Array, most: int) -> tuple[Array, Array]:
    """Up to `most` of the pairs, rising, and the trips that each stands for.

    The draw is systematic, in proportion to trips. As pairs are sorted by origin, it covers all
    parts of the region evenly.
    """
    pair = np.flatnonzero(trips > 0)
    if len(pair) <= most:
        return pair, trips[pair]
    step = trips.sum() / most
    # A fixed step could fall in time with the rows of a dense matrix, and miss destinations.
    marks = (np.arange(most) + np.random.default_rng(0).random(most)) * step
    drawn = np.searchsorted(np.cumsum(trips[pair])[:-1], marks)
    drawn, times = np.unique(drawn, return_counts=True)
    return pair[drawn], times * step
