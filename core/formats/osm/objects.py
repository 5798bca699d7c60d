"""Nodes, ways and relations as columns, in the same form from XML and from PBF."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Callable, NamedTuple

import numpy as np

from ...arrays import offsets, owners, ranges, starts_run

KINDS = ("node", "way", "relation")
ROLES = ("", "from", "via", "to")  # those of a turn restriction; the first stands for any other


class DamagedFile(Exception):
    """The file breaks its format. The text says how."""


class Objects(NamedTuple):
    """n objects of one kind. Their t tags lie end to end, and so do their r references."""

    ids: np.ndarray  # (n,) int64
    versions: np.ndarray  # (n,) 0 if not given; half a version more after an editor's change
    deleted: np.ndarray  # (n,) bool
    places: np.ndarray  # (n, 2) longitude and latitude; NaN unless it is a node that has them
    tag_counts: np.ndarray  # (n,)
    tags: np.ndarray  # (t, 2) key and value, as str
    ref_counts: np.ndarray  # (n,)
    refs: np.ndarray  # (r, 2) int64: the index in KINDS and the id of a way's node or a member
    roles: np.ndarray  # (r,) int8: the index in ROLES

    def take(self, rows: np.ndarray) -> Objects:
        tag_counts, ref_counts = self.tag_counts[rows], self.ref_counts[rows]
        refs = ranges(offsets(self.ref_counts)[rows], ref_counts)
        return Objects(
            self.ids[rows],
            self.versions[rows],
            self.deleted[rows],
            self.places[rows],
            tag_counts,
            self.tags[ranges(offsets(self.tag_counts)[rows], tag_counts)],
            ref_counts,
            self.refs[refs],
            self.roles[refs],
        )

    def has_tag(self, wanted: dict[str, str | None]) -> np.ndarray:
        """For each object, whether it has any of these tags. None stands for any value."""
        found = np.zeros(len(self.ids), dtype=bool)
        owner = owners(self.tag_counts)
        for key, value in wanted.items():
            at = np.flatnonzero(self.tags[:, 0] == key)
            found[owner[at if value is None else at[self.tags[at, 1] == value]]] = True
        return found

    def each_tags(self) -> Iterator[dict[str, str]]:
        first = offsets(self.tag_counts).tolist()
        for start, end in zip(first, first[1:]):
            yield dict(self.tags[start:end].tolist())

    def referred_ids(self, kind: str) -> np.ndarray:
        return self.refs[self.refs[:, 0] == KINDS.index(kind), 1]


# For each kind, a function for each block of the file that returns its objects. A large file is
# then never in memory as a whole.
Blocks = dict[str, list[Callable[[], Objects]]]

_NONE = Objects(
    np.zeros(0, dtype=np.int64),
    np.zeros(0, dtype=np.float32),
    np.zeros(0, dtype=bool),
    np.zeros((0, 2)),
    np.zeros(0, dtype=np.int64),
    np.zeros((0, 2), dtype=object),
    np.zeros(0, dtype=np.int64),
    np.zeros((0, 2), dtype=np.int64),
    np.zeros(0, dtype=np.int8),
)


def role_code(role: str) -> int:
    role = role.strip().lower()
    return ROLES.index(role) if role in ROLES else 0


def joined(parts: Sequence[Objects]) -> Objects:
    return Objects(*map(np.concatenate, zip(_NONE, *parts)))


def newest(objects: Objects) -> Objects:
    """One copy of each object, in the order of the file.

    Of equal versions the fullest wins: Overpass repeats objects without their tags, and an extract
    may hold only part of a way.
    """
    is_placed = ~np.isnan(objects.places[:, 0])
    merits = (is_placed, objects.ref_counts, objects.tag_counts, objects.versions)
    order = np.lexsort((*(-merit.astype(float) for merit in merits), objects.ids))
    return objects.take(np.sort(order[starts_run(objects.ids[order])]))


def find(sorted_ids: np.ndarray, ids: np.ndarray) -> np.ndarray:
    """The index of each of `ids` in `sorted_ids`, or -1."""
    if not len(sorted_ids):
        return np.full(len(ids), -1, dtype=np.int64)
    at = np.searchsorted(sorted_ids, ids).clip(max=len(sorted_ids) - 1)
    return np.where(sorted_ids[at] == ids, at, -1)
