"""The objects of a .osm file, as the OpenStreetMap API, Overpass and editors write it."""

from __future__ import annotations

from sys import intern
from typing import Any, BinaryIO, Callable
from xml.parsers import expat

import numpy as np

from .objects import KINDS, Blocks, DamagedFile, Objects, role_code

_CHUNK = 1 << 20  # bytes between two cancellation checks
_BLOCK = 4000  # objects that are held as text before they become arrays; more crowd the CPU cache
_HEAD = 6  # id, version, longitude, latitude, and where the tags and the references start
_EDITED = 0.5  # added to the version, so that an editor's change outranks what it changed


class _Texts:
    """Objects of one kind, while they are still text. Flat lists are the quickest to fill."""

    def __init__(self) -> None:
        self.heads: list[Any] = []  # _HEAD values for each object
        self.actions: dict[int, str] = {}  # by row
        self.tags: list[str] = []  # key, value, key, ...
        self.ref_ids: list[str] = []
        self.ref_kinds: list[int] = []  # only of a relation's members
        self.roles: list[int] = []  # likewise

    def block(self) -> Callable[[], Objects]:
        columns = (self.heads[at::_HEAD] for at in range(_HEAD))
        ids, versions, lon, lat, first_tag, first_ref = columns
        refs = np.zeros((len(self.ref_ids), 2), dtype=np.int64)
        refs[:, 0], refs[:, 1] = self.ref_kinds or 0, _integers(self.ref_ids)
        objects = Objects(
            _integers(ids),
            _floats(versions).astype(np.float32),
            np.zeros(len(ids), dtype=bool),
            np.column_stack([_floats(lon), _floats(lat)]),
            np.diff(np.array([*first_tag, len(self.tags)], dtype=np.int64)) // 2,
            np.array(list(map(intern, self.tags)), dtype=object).reshape(-1, 2),
            np.diff(np.array([*first_ref, len(refs)], dtype=np.int64)),
            refs,
            np.zeros(len(refs), dtype=np.int8),
        )
        objects.roles[:] = self.roles or 0
        for row, action in self.actions.items():
            objects.versions[row] += _EDITED
            objects.deleted[row] = action == "delete"
        return lambda: objects


def _integers(texts: list[str]) -> np.ndarray:
    return np.fromiter(map(int, texts), np.int64, len(texts))


def _floats(texts: list[str]) -> np.ndarray:
    return np.fromiter(map(float, texts), float, len(texts))


def xml_blocks(stream: BinaryIO, report: Callable[[], None]) -> Blocks:
    """Read the whole file. It is held as arrays, which are far smaller than its text."""
    blocks: Blocks = {kind: [] for kind in KINDS}
    texts = {kind: _Texts() for kind in KINDS}
    current = _Texts()  # takes the tags of anything that is no object, such as a changeset
    remark: list[str] = []

    def start(name: str, said: dict[str, str]) -> None:
        nonlocal current
        if name == "nd":
            if "ref" in said:
                current.ref_ids.append(said["ref"])
                if "lat" in said:
                    add_inline_node(said)
        elif name in texts:
            current = texts[name]
            if len(current.heads) >= _HEAD * _BLOCK:
                blocks[name].append(current.block())
                current = texts[name] = _Texts()
            if "action" in said or said.get("visible") == "false":
                current.actions[len(current.heads) // _HEAD] = said.get("action", "delete")
            current.heads += (
                said["id"],
                said.get("version") or 0,
                said.get("lon", "nan"),
                said.get("lat", "nan"),
                len(current.tags),
                len(current.ref_ids),
            )
        elif name == "tag":
            current.tags += said.get("k", ""), said.get("v", "")
        elif name == "member":
            current.ref_ids.append(said["ref"])
            current.ref_kinds.append(KINDS.index(said["type"]))
            current.roles.append(role_code(said.get("role", "")))
            if "lat" in said:
                add_inline_node(said)
        elif name == "remark":
            parser.CharacterDataHandler = remark.append
        elif name not in ("bounds", "center"):
            current = _Texts()

    def add_inline_node(said: dict[str, str]) -> None:
        """Overpass's `out geom` gives a node's place where the node is referred to."""
        nodes = texts["node"]
        nodes.heads += said["ref"], 0, said["lon"], said["lat"], len(nodes.tags), len(nodes.ref_ids)

    def start_root(name: str, _: dict[str, str]) -> None:
        if name != "osm":
            raise DamagedFile(f"its XML starts with <{name}>, not <osm>")
        parser.StartElementHandler = start

    parser = expat.ParserCreate()
    parser.StartElementHandler = start_root
    parser.EntityDeclHandler = _refuse_entity
    try:
        for chunk in iter(lambda: stream.read(_CHUNK), b""):
            report()
            parser.Parse(chunk, False)
        parser.Parse(b"", True)
        for kind in KINDS:
            blocks[kind].append(texts[kind].block())
    except KeyError as error:
        raise DamagedFile(f"an element lacks its {error} attribute") from error
    except (expat.ExpatError, LookupError, ValueError, OverflowError) as error:
        raise DamagedFile(str(error)) from error
    note = " ".join("".join(remark).split())
    if note.startswith("runtime error"):
        raise DamagedFile(f"Overpass did not finish it ({note.rstrip('.')})")
    return blocks


def _refuse_entity(*_: Any) -> None:
    raise DamagedFile("it declares XML entities")
