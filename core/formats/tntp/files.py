"""Road benchmarks in the TNTP format: a file of links and a file of trips.

A file's words are converted and checked as whole arrays, and traced to their lines only for an
error. Parsing entry by entry is five times slower, and adds half to a run on Chicago-Sketch.
"""

from __future__ import annotations

import codecs
import math
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Union

import numpy as np
import pandas as pd

from ...errors import InputError
from ...inputs.layer import Findings
from ...inputs.tables import Inputs, class_code
from ...settings import Settings
from ...wording import EXAMPLES, listed

_FilePath = Union[str, "os.PathLike[str]"]

_LINK_FIELDS = (
    *("init_node", "term_node", "capacity", "length", "free_flow_time", "b", "power"),
    *("speed", "toll"),  # may be left out
)
_NEEDED_FIELDS = 7
_MOST_ZONES = 1_000_000
_LARGEST_NODE = 2**53
_ERRORS_SHOWN = 10
_WORDS_AT_ONCE = 8192  # NumPy takes some 60 bytes for each, which should fit the cache
_GIVE_AMOUNT = "Give a number of 0 or more, with a point for decimals."

_TAG = re.compile(rb"<([^<>\n]*)>([^\n]*)")
_PREAMBLE = re.compile(rb"(?:\s*[<~][^\n]*)*")
_TO_SPACES = bytes.maketrans(bytes(range(32)) + b":;", b" " * 34)


@dataclass(frozen=True)
class _File:
    name: str
    tags: dict[str, str]
    body: bytes  # without tags and comments, but with every line in its place

    def number(self, tag: str, default: float | None = None, most: float = math.inf) -> float:
        if tag not in self.tags:
            if default is None:
                raise InputError(f"{self.name} has no <{tag}> line. Add it at the top of the file.")
            return default
        value = _to_number(self.tags[tag])
        if not 0 <= value <= most or math.isinf(value):
            limit = f"from 0 to {most:,}" if most < math.inf else "of 0 or more"
            raise InputError(f"{self.name}: <{tag}> is '{self.tags[tag]}'. Give a number {limit}.")
        return value

    def refuse(self, errors: list[tuple[int, str]]) -> None:
        shown = [f"{self.name}, line {at}: {text}" for at, text in sorted(errors)[:_ERRORS_SHOWN]]
        if len(errors) > _ERRORS_SHOWN:
            shown.append(f"{self.name} has {len(errors) - _ERRORS_SHOWN:,} more such errors.")
        if shown:
            raise InputError(*shown)


class _Words:
    """The words of a text, which blanks, colons and semicolons separate, and their `numbers`."""

    def __init__(self, text: bytes) -> None:
        text = b" " + text
        self._text = np.frombuffer(text, dtype=np.uint8)
        self._spaced = text.translate(_TO_SPACES)
        is_space = np.frombuffer(self._spaced, dtype=np.uint8) == ord(" ")
        self._starts = np.flatnonzero(is_space[:-1] > is_space[1:]) + 1
        cuts = [*self._starts[::_WORDS_AT_ONCE].tolist(), None]
        parts = [_to_numbers(self._spaced[start:end]) for start, end in zip(cuts, cuts[1:])]
        self.numbers = np.concatenate([np.zeros(0), *parts])

    def __len__(self) -> int:
        return len(self._starts)

    def __getitem__(self, at: int) -> str:
        return (
            self._spaced[self._starts[at] : self._starts[at] + 40]
            .split()[0]
            .decode("utf-8", "replace")
        )

    def before_each(self, sign: str) -> np.ndarray:
        """How many words come before each such sign in the text."""
        return np.searchsorted(self._starts, np.flatnonzero(self._text == ord(sign)))

    def lines(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Of each line that has words: its number, its first word and its count of words."""
        first = np.concatenate([[0], self.before_each("\n"), [len(self)]])
        filled = np.flatnonzero(np.diff(first))
        return filled + 1, first[filled], np.diff(first)[filled]


def read_tntp(
    net_path: _FilePath,
    trips_path: _FilePath,
    toll_factor: float = 0.0,
    distance_factor: float = 0.0,
) -> Inputs:
    """Read a TNTP network and its trips, for a classic road assignment in the files' own units.

    A link costs its time plus `toll_factor` times its toll and `distance_factor` times its length.
    """
    factors = {"TOLL FACTOR": toll_factor, "DISTANCE FACTOR": distance_factor}
    for name, factor in factors.items():
        if not 0 <= factor < math.inf:
            raise InputError(f"The {name.lower()} is {factor}. Give a number of 0 or more.")
    net, trips = _open(net_path), _open(trips_path)
    if re.match(rb"\s*origin\b", net.body, re.IGNORECASE):
        raise InputError(f"{net.name} holds trips. Give the network file first, then the trips.")
    zone_count = int(net.number("NUMBER OF ZONES", most=_MOST_ZONES))
    first_through = int(net.number("FIRST THRU NODE", 1, _MOST_ZONES))

    findings = Findings()
    with findings.gathering():
        links = _read_links(net)
    with findings.gathering():
        origin, destination, flow = _read_trips(trips, zone_count)
    findings.raise_errors()

    streets = _streets(links, toll_factor, distance_factor)
    # Only a zone can bar through traffic, so every node below the first through node is one.
    is_zone = np.zeros(max(zone_count + 1, first_through), dtype=bool)
    for nodes in (streets.from_node.to_numpy(), streets.to_node.to_numpy(), origin, destination):
        is_zone[nodes[nodes < len(is_zone)]] = True
    zone_ids, zone_row = np.flatnonzero(is_zone), np.cumsum(is_zone) - 1
    zones = {"zone_id": zone_ids, "node_id": zone_ids, "through": zone_ids >= first_through}
    demand = {"origin": zone_row[origin], "destination": zone_row[destination], "trips": flow}
    return Inputs(
        streets=streets,
        zones=pd.DataFrame(zones),
        demand=pd.DataFrame({**demand, "demand_class": class_code("car_only")}),
        sources={"STREETS": net.name, "ZONES": net.name, "DEMAND": trips.name},
        warnings=list(_doubts(net, trips, streets, float(flow.sum()), factors)),
    )


def read_tntp_nodes(path: _FilePath) -> dict[int, tuple[float, float]]:
    """The x and y of each node of a TNTP node file."""
    file = _open(path)
    places: dict[int, tuple[float, float]] = {}
    errors = []
    words = _Words(file.body)
    for row, (at, first, count) in enumerate(zip(*words.lines())):
        values = words.numbers[first : first + min(count, 3)].tolist()
        if row == 0 and all(map(math.isnan, values)):
            continue  # the header
        if len(values) < 3 or not math.isfinite(sum(values)) or values[0] % 1:
            errors.append((at, f"cannot read node '{words[first]}'. Write a node number, x and y."))
        elif places.setdefault(int(values[0]), (values[1], values[2])) != (values[1], values[2]):
            errors.append((at, f"node {values[0]:.0f} already has another place. Keep one."))
    file.refuse(errors)
    return places


def _open(path: _FilePath) -> _File:
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = data.decode("utf-16", "replace").encode()
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a")
    if b"\0" in data:
        raise InputError(f"{Path(path).name} is not a TNTP text file. Save it as UTF-8 text.")
    if b"\r" in data:
        data = data.replace(b"\r", b"" if b"\n" in data else b"\n")
    if not data.isascii():
        data = data.replace("\N{NO-BREAK SPACE}".encode(), b" ")
    match = _PREAMBLE.match(data)
    preamble = match[0] if match else b""
    tags = {}
    for line in preamble.split(b"\n"):
        tag = _TAG.match(line.strip())
        if tag:
            name, value = (part.decode("utf-8", "replace") for part in tag.groups())
            tags[" ".join(name.upper().split())] = value.partition("~")[0].strip()
    body = b"\n" * preamble.count(b"\n") + data[len(preamble) :]
    return _File(Path(path).name, tags, re.sub(rb"~[^\n]*", b"", body) if b"~" in body else body)


def _read_links(net: _File) -> dict[str, np.ndarray]:
    """Each of the link fields, of shape (links,), in the file's own units."""
    words = _Words(net.body)
    if not words:
        raise InputError(f"{net.name} has no links. Give a TNTP network file.")
    line_of, _, counts = words.lines()
    width = max(int(np.bincount(counts).argmax()), _NEEDED_FIELDS)
    names = ", ".join(_LINK_FIELDS[:width]) + " and so on" * (width > len(_LINK_FIELDS))
    uneven = zip(line_of[counts != width], counts[counts != width])
    net.refuse([(at, f"{n} values where a link has {width}. Give {names}.") for at, n in uneven])

    columns = dict(zip(_LINK_FIELDS, words.numbers.reshape(-1, width).T))
    links = {"toll": np.zeros(len(line_of)), **columns}
    net.refuse(
        [
            (line_of[row], f"{name} is '{words[row * width + _LINK_FIELDS.index(name)]}'. {remedy}")
            for name, wrong, remedy in _link_rules(links)
            for row in np.flatnonzero(wrong)
        ]
    )
    stated = net.number("NUMBER OF LINKS", 0)
    if len(line_of) < stated:
        raise InputError(
            f"{net.name} has {len(line_of)} links, but <NUMBER OF LINKS> is {stated:.0f}."
            " If the file is cut short, get it again; if you took links out, correct the number."
        )
    return links


def _link_rules(links: dict[str, np.ndarray]) -> Iterator[tuple[str, np.ndarray, str]]:
    """A field, the links on which it is wrong, and the remedy."""
    for name in ("init_node", "term_node"):
        yield name, ~_is_id(links[name], _LARGEST_NODE), "Give a whole number of 1 or more."
    is_open = _is_open(links)
    for name in ("capacity", "length", "free_flow_time", "b", "power", "toll"):
        must_be_finite = is_open & (name != "capacity")
        yield name, ~(links[name] >= 0) | (np.isinf(links[name]) & must_be_finite), _GIVE_AMOUNT
    is_blocked = is_open & (links["capacity"] == 0) & (links["b"] > 0)
    yield "capacity", is_blocked, "Give more, or set b to 0 for a link that never congests."


def _is_open(links: dict[str, np.ndarray]) -> np.ndarray:
    return ~np.isinf(links["free_flow_time"]) & ~np.isinf(links["toll"])


def _streets(
    links: dict[str, np.ndarray], toll_factor: float, distance_factor: float
) -> pd.DataFrame:
    finite = {name: np.where(np.isinf(values), np.nan, values) for name, values in links.items()}
    fixed_cost = toll_factor * finite["toll"] + distance_factor * finite["length"]
    return pd.DataFrame(
        {
            "source_fid": np.arange(1, len(fixed_cost) + 1, dtype=np.int64),
            "from_node": links["init_node"].astype(np.int64),
            "to_node": links["term_node"].astype(np.int64),
            "length": finite["length"],
            "car_ab": _is_open(links),
            "car_ba": False,
            "walk": False,
            "parking": False,
            "time_ab": finite["free_flow_time"],
            "capacity_ab": np.where(links["capacity"] > 0, finite["capacity"], np.nan),
            "vdf_b_ab": np.where(np.isinf(links["capacity"]), 0.0, finite["b"]),
            "vdf_power_ab": finite["power"],
            "toll_ab": fixed_cost / Settings().seconds_per_money,
        }
    )


def _read_trips(trips: _File, zone_count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Origin, destination and trips of each entry that has trips."""
    stated = trips.number("NUMBER OF ZONES", zone_count)
    if stated != zone_count:
        raise InputError(
            f"{trips.name} is for {stated:.0f} zones, but the network has {zone_count}."
            " Give the trips that belong to this network, or correct <NUMBER OF ZONES>."
        )
    # With "Origin 7" written as the entry "-inf:7", the file is one run of pairs of numbers.
    words = _Words(trips.body.lower().replace(b"origin", b" -inf:"))

    def refuse(errors: list[tuple[int, str]]) -> None:
        """Each error is the position of a word, and a message in which {} stands for it."""
        if errors:
            line_of = np.repeat(*words.lines()[::2])
            trips.refuse([(line_of[at], text.format(words[at])) for at, text in errors])

    colons = np.bincount(words.before_each(":"), minlength=len(words) + 1)[1:]  # after each word
    astray = np.flatnonzero(colons != 1 - np.arange(len(words)) % 2)
    if len(astray) or len(words) % 2:
        at = astray[0] if len(astray) else -1
        refuse([(at, "cannot read the entry at '{}'. Write 'zone : trips;'.")])
    left, right = words.numbers.reshape(-1, 2).T
    is_origin = left == -math.inf
    if words and not is_origin[0]:
        refuse([(0, "trips stand before any origin. Put 'Origin 1' or so above.")])
    zone = np.where(is_origin, right, left)
    no_zone = np.flatnonzero(~_is_id(zone, zone_count))
    no_amount = np.flatnonzero(~is_origin & ~(np.isfinite(right) & (right >= 0)))
    give_zone = f"there is no zone '{{}}'. Give 1 to {zone_count}."
    refuse(
        [(2 * entry + is_origin[entry], give_zone) for entry in no_zone]
        + [(2 * entry + 1, f"the trips are '{{}}'. {_GIVE_AMOUNT}") for entry in no_amount]
    )
    used = ~is_origin & (right > 0)
    if not used.any():
        raise InputError(f"{trips.name} has no trips. Give a TNTP trips file.")
    zone = zone.astype(np.int64)
    return zone[is_origin][np.cumsum(is_origin)[used] - 1], zone[used], right[used]


def _doubts(
    net: _File, trips: _File, streets: pd.DataFrame, total: float, factors: dict[str, float]
) -> Iterator[str]:
    """Links that are closed, and where the files' own tags disagree with what was read."""
    link_count = len(streets)
    if not streets.car_ab.all():
        closed = streets[~streets.car_ab]
        ends = [f"{link.from_node}-{link.to_node}" for link in closed[:EXAMPLES].itertuples()]
        yield (
            f"{net.name}: links with an infinite time or toll are closed, and carry no flow:"
            f" {listed(ends, len(closed))}. To open one, give it a number."
        )
    if link_count > net.number("NUMBER OF LINKS", link_count):
        yield f"{net.name} has {link_count} links, more than <NUMBER OF LINKS> says. All are used."
    stated = trips.number("TOTAL OD FLOW", total)
    if not math.isclose(stated, total, rel_tol=1e-4):
        yield (
            f"The trips of {trips.name} add up to {total:,.1f}, but <TOTAL OD FLOW> is"
            f" {stated:,.1f}. Check that the file is whole."
        )
    for tag, factor in factors.items():
        if net.number(tag, factor) != factor:
            yield f"{net.name} gives <{tag}> {net.tags[tag]}, but {factor:g} is used, as asked."


def _is_id(values: np.ndarray, largest: int) -> np.ndarray:
    return (values >= 1) & (values <= largest) & (values == np.floor(values))


def _to_numbers(words: bytes) -> np.ndarray:
    try:
        return np.loadtxt([words.decode("ascii")], comments=None, ndmin=1)
    except ValueError:  # the words that are no numbers become NaN
        return np.array([_to_number(word) for word in words.split()])


def _to_number(word: str | bytes) -> float:
    try:
        return float(word)
    except ValueError:
        return math.nan
