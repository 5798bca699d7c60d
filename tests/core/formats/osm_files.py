"""Writes small OpenStreetMap files, as XML and as PBF, one value at a time."""

import zlib
from itertools import groupby
from typing import NamedTuple
from xml.sax.saxutils import quoteattr

from parkride_qgis.core.formats.osm.network import import_osm
from parkride_qgis.core.monitor import Monitor

METRE = 1 / 111_319.49  # degrees of longitude on the equator
KINDS = ("node", "way", "relation")


class Item(NamedTuple):
    kind: str
    id: int
    body: tuple  # a place in units of 1e-7 degrees, node ids, or (kind, id, role) of each member
    tags: dict
    version: int = 1
    deleted: bool = False


def _tags(text):
    return dict(pair.split("=") for pair in text.split())


def node(id, x, y, tags="", **more):
    """At `x` and `y` metres."""
    return Item("node", id, (round(x * METRE * 1e7), round(y * METRE * 1e7)), _tags(tags), **more)


def way(id, nodes, tags="", **more):
    return Item("way", id, tuple(nodes), _tags(tags), **more)


def relation(id, members, tags="", **more):
    """`members` is such as "node/1 way/2", or with a role, "way/2/from"."""
    parts = ((*member.split("/"), "")[:3] for member in members.split())
    body = tuple((kind, int(ref), role) for kind, ref, role in parts)
    return Item("relation", id, body, _tags(tags), **more)


def square(id, x, y, side, tags=""):
    corners = [(x, y), (x + side, y), (x + side, y + side), (x, y + side)]
    nodes = [node(100 * id + at, *corner) for at, corner in enumerate(corners)]
    return [*nodes, way(id, [item.id for item in [*nodes, nodes[0]]], tags)]


def as_xml(items):
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">']
    for item in items:
        head = f'id="{item.id}" version="{item.version}"' + ' action="delete"' * item.deleted
        inner = ""
        if item.kind == "node":
            head += f' lon="{item.body[0] / 1e7:.7f}" lat="{item.body[1] / 1e7:.7f}"'
        elif item.kind == "way":
            inner = "".join(f'<nd ref="{ref}"/>' for ref in item.body)
        else:
            inner = "".join('<member type="{}" ref="{}" role="{}"/>'.format(*m) for m in item.body)
        inner += "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in item.tags.items())
        lines.append(f"<{item.kind} {head}>{inner}</{item.kind}>")
    return "\n".join([*lines, "</osm>"]).encode()


def _varint(value):
    value, coded = value % 2**64, bytearray()
    while value > 127:
        coded.append(value % 128 + 128)
        value //= 128
    return bytes([*coded, value])


def _zigzag(value):
    return 2 * value if value >= 0 else -2 * value - 1


def _steps(values):
    return [_zigzag(after - before) for before, after in zip([0, *values], values)]


def _message(*fields):
    """Each field is its number and an integer, a list of integers or bytes."""
    coded = []
    for number, value in fields:
        if isinstance(value, int):
            coded += _varint(8 * number), _varint(value)
        elif value != []:
            data = value if isinstance(value, bytes) else b"".join(map(_varint, value))
            coded += _varint(8 * number + 2), _varint(len(data)), data
    return b"".join(coded)


def _framed(name, data, packed):
    blob = _message((2, len(data)), (3, zlib.compress(data))) if packed else _message((1, data))
    header = _message((1, name), (3, len(blob)))
    return len(header).to_bytes(4, "big") + header + blob


def _block(items, dense):
    texts = {None: 0}

    def index(text):
        return texts.setdefault(text, len(texts))

    def plain(item):
        shared = (
            (2, [index(key) for key in item.tags]),
            (3, [index(value) for value in item.tags.values()]),
        )
        if item.version > 1 or item.deleted:  # GDAL fails on plain nodes that have this
            shared += ((4, _message((1, item.version), (6, int(not item.deleted)))),)
        if item.kind == "node":
            lon, lat = map(_zigzag, item.body)
            return 1, _message((1, _zigzag(item.id)), (8, lat), (9, lon), *shared)
        if item.kind == "way":
            return 3, _message((1, item.id), *shared, (8, _steps(item.body)))
        roles, refs = [index(m[2]) for m in item.body], _steps([m[1] for m in item.body])
        kinds = [KINDS.index(kind) for kind, *_ in item.body]
        return 4, _message((1, item.id), *shared, (8, roles), (9, refs), (10, kinds))

    if dense and items[0].kind == "node":
        info = (1, [item.version for item in items]), (6, [int(not i.deleted) for i in items])
        tags = [[index(text) for pair in item.tags.items() for text in pair] for item in items]
        nodes = _message(
            (1, _steps([item.id for item in items])),
            (5, _message(*info)),
            (8, _steps([item.body[1] for item in items])),
            (9, _steps([item.body[0] for item in items])),
            (10, [at for own in tags for at in [*own, 0]]),
        )
        group = _message((2, nodes))
    else:
        group = _message(*map(plain, items))
    return _message((1, _message(*((1, (text or "").encode()) for text in texts))), (2, group))


def as_pbf(items, *, dense=True, packed=True, block_size=8000):
    parts = [_framed(b"OSMHeader", _message((4, b"OsmSchema-V0.6"), (4, b"DenseNodes")), packed)]
    for _, run in groupby(items, key=lambda item: item.kind):
        run = list(run)
        for first in range(0, len(run), block_size):
            parts.append(
                _framed(b"OSMData", _block(run[first : first + block_size], dense), packed)
            )
    return b"".join(parts)


FORMS = {
    "xml": as_xml,
    "pbf": as_pbf,
    "plain pbf": lambda items: as_pbf(items, dense=False, packed=False, block_size=2),
}


def imported(folder, data):
    """The streets, the lots and the log of a file with these bytes."""
    log = []
    (folder / "map.osm").write_bytes(data)
    layers = import_osm(folder / "map.osm", monitor=Monitor(info=log.append, warn=log.append))
    return (*layers[:2], "\n".join(log))
