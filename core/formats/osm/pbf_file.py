"""The objects of a .osm.pbf file. Field numbers are those of the format's osmformat.proto."""

from __future__ import annotations

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import BinaryIO, Callable

import numpy as np

from ...arrays import object_array, offsets
from .objects import KINDS, Blocks, DamagedFile, Objects, role_code
from .protobuf import Messages, fields, number_at, signed

_LARGEST_BLOCK = 64 << 20  # bytes; twice what the format allows
_KNOWN_FEATURES = {"OsmSchema-V0.6", "DenseNodes", "HistoricalInformation"}
_DENSE_NODES = 2
_KIND_OF_GROUP = {1: "node", _DENSE_NODES: "node", 3: "way", 4: "relation"}


def pbf_blocks(stream: BinaryIO, report: Callable[[], None]) -> Blocks:
    """List the file's blocks. They are decoded on demand, so `stream` must stay open."""
    blocks: Blocks = {kind: [] for kind in KINDS}
    with _decoding():
        while stream.read(1):
            report()
            position = stream.seek(-1, 1)
            name, data = _read_block(stream)
            if name == b"OSMHeader":
                needed = {data[a:b].decode() for field, a, b in fields(data) if field == 4}
                for feature in needed - _KNOWN_FEATURES:
                    raise DamagedFile(f"it needs the PBF feature {feature}")
            elif name == b"OSMData":
                for field, start, end in fields(data):
                    # A group holds one kind, so its first field tells which.
                    group = data[start] >> 3 if field == 2 and start < end else 0
                    if group in _KIND_OF_GROUP:
                        read = partial(_read_group, stream, position, group, start, end)
                        blocks[_KIND_OF_GROUP[group]].append(read)
    return blocks


@contextmanager
def _decoding() -> Iterator[None]:
    try:
        yield
    except (zlib.error, LookupError, ValueError, OverflowError) as error:
        raise DamagedFile("a block is malformed") from error


def _read_block(stream: BinaryIO) -> tuple[bytes, bytes]:
    """The type and the unpacked bytes of the block that starts here."""

    def read(size: int) -> bytes:
        data = stream.read(size) if 0 <= size <= _LARGEST_BLOCK else b""
        if len(data) != size:
            raise DamagedFile("it ends in the middle of a block")
        return data

    def message(size: int) -> dict[int, bytes]:
        data = read(size)
        return {field: data[start:end] for field, start, end in fields(data)}

    header = message(int.from_bytes(read(4), "big"))
    blob = message(number_at(header[3], 0)[0])
    if 1 in blob:
        return header[1], blob[1]
    if 3 not in blob:
        raise DamagedFile("its blocks are compressed with something other than zlib")
    unpacker = zlib.decompressobj()
    data = unpacker.decompress(blob[3], _LARGEST_BLOCK)
    if not unpacker.eof:
        raise DamagedFile("a block is incomplete")
    return header[1], data


def _read_group(stream: BinaryIO, position: int, group: int, start: int, end: int) -> Objects:
    stream.seek(position)
    with _decoding():
        data = _read_block(stream)[1]
        block = {field: (a, b) for field, a, b in fields(data)}
        texts = [data[a:b].decode(errors="replace") for _, a, b in fields(data, *block[1])]
        _, starts, ends = np.array(list(fields(data, start, end)), dtype=np.int64).T
        messages = Messages(np.frombuffer(data, dtype=np.uint8), starts, ends)
        objects = _dense_nodes(messages) if group == _DENSE_NODES else _plain(messages, group)
        step, south, west = (
            number_at(data, block[field][0])[0] if field in block else default
            for field, default in ((17, 100), (19, 0), (20, 0))  # nanodegrees
        )
        if {len(column) for column in objects[:5]} != {len(objects.ids)}:
            raise DamagedFile("a block's lists differ in length")
        places = (objects.places * step + (west, south)) / 1e9
        roles = np.zeros(len(objects.refs), dtype=np.int8)
        if len(objects.roles):
            roles[:] = [role_code(texts[role]) for role in objects.roles.tolist()]
        return objects._replace(places=places, tags=object_array(texts)[objects.tags], roles=roles)


def _plain(messages: Messages, group: int) -> Objects:
    """One object for each message. Tags and roles are still indices, and places grid steps."""
    kind = _KIND_OF_GROUP[group]
    ids, info = messages.number(1), messages.inner(4)
    keys, tag_counts = messages.lists(2)
    places = np.full((len(ids), 2), np.nan)
    refs, ref_counts = np.zeros((0, 2), dtype=np.int64), np.zeros_like(ids)
    if kind == "node":
        ids = signed(ids)
        places[:] = signed(np.column_stack([messages.number(9), messages.number(8)]))
    else:
        steps, ref_counts = messages.lists(8 if kind == "way" else 9)
        sums = offsets(signed(steps))  # each id is written as its step from the one before
        ref_ids = sums[1:] - np.repeat(sums[offsets(ref_counts)[:-1]], ref_counts)
        ref_kinds = np.zeros_like(ref_ids) if kind == "way" else messages.lists(10)[0]
        refs = np.column_stack([ref_kinds, ref_ids])
    tags = np.column_stack([keys, messages.lists(3)[0]])
    versions, deleted = info.number(1).astype(np.float32), info.number(6, default=1) == 0
    roles = messages.lists(8)[0] if kind == "relation" else ids[:0]
    return Objects(ids, versions, deleted, places, tag_counts, tags, ref_counts, refs, roles)


def _dense_nodes(message: Messages) -> Objects:
    """As `_plain`, from one message that lists many nodes."""
    ids, lat, lon = (np.cumsum(signed(message.lists(field)[0])) for field in (1, 8, 9))
    info = message.inner(5)
    versions, visible, tags = info.lists(1)[0], info.lists(6)[0], message.lists(10)[0]
    zeros = np.zeros_like(ids)
    tag_ends = np.flatnonzero(tags == 0)  # a 0 closes each node's keys and values
    return Objects(
        ids,
        (versions if len(versions) else zeros).astype(np.float32),
        visible == 0 if len(visible) else zeros.astype(bool),
        np.column_stack([lon, lat]).astype(float),
        np.diff(tag_ends, prepend=-1) // 2 if len(tags) else zeros,
        tags[tags != 0].reshape(-1, 2),
        zeros,
        np.zeros((0, 2), dtype=np.int64),
        zeros[:0],
    )
