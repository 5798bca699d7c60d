"""Which of a layer's columns holds a field."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from .options import UNITS
from .schema import PARTNERS, Field, plain_name

_SHAPEFILE_NAME = 10  # characters
_DIRECTIONS = ("_ab", "_ba", "_forward", "_backward")
# Each pair is cut to the same name, and GDAL numbers the second.
_CUT_TWINS = {
    "vdf_power_ab": "vdf_power_",
    "vdf_power_ba": "vdf_powe_1",
    "own_parking_price": "own_parkin",
    "own_parking_spaces": "own_park_1",
}


class Column(NamedTuple):
    position: int
    header: str
    rank: int = 0  # 0 for the field's own name, more for later aliases
    unit: float | None = None  # if the header names one, as length_km does


class Headers:
    def __init__(self, headers: Iterable[object]) -> None:
        self.headers = [str(header).strip() for header in headers]
        self._positions: dict[str, list[int]] = defaultdict(list)
        for position, header in enumerate(self.headers):
            self._positions[plain_name(header)].append(position)

    def named(self, name: str) -> list[Column]:
        """The columns of this name, with the exact spelling if there is such a one."""
        found = [Column(at, self.headers[at]) for at in self._positions.get(plain_name(name), [])]
        return [column for column in found if column.header == name] or found

    def holding(self, name: str, field: Field) -> list[Column]:
        """The columns that may hold a field, the likeliest first."""
        units = {plain_name(unit): size for unit, size in UNITS.get(field.quantity, {}).items()}
        found: dict[int, Column] = {}
        for rank, alias in enumerate((name, *field.aliases)):
            is_an_end = PARTNERS.get(alias) in self._positions
            if alias in PARTNERS and is_an_end != field.is_text:  # b alone is the delay's b
                continue
            spellings: dict[str, float | None] = {plain_name(alias): None}
            spellings.update({plain_name(alias) + unit: size for unit, size in units.items()})
            for spelling, unit in spellings.items():
                for at in self._positions.get(spelling, []):
                    if self.headers[at].lower() not in _CUT_TWINS.values():
                        found.setdefault(at, Column(at, self.headers[at], rank, unit))
            for column in self.cut_short(alias) + self._cut_in_the_unit(alias, field.quantity):
                found.setdefault(column.position, column._replace(rank=rank))
        return list(found.values())

    def _cut_in_the_unit(self, name: str, quantity: str) -> list[Column]:
        """Columns such as headway_mi, if enough of the unit is left to tell which it is."""
        sizes: dict[Column, set[float]] = defaultdict(set)
        has_room = len(name) + 1 < _SHAPEFILE_NAME
        for unit, size in UNITS.get(quantity, {}).items() if has_room else ():
            for column in self.cut_short(f"{name}_{unit}"):
                sizes[column].add(size)
        return [
            column._replace(unit=size.pop()) for column, size in sizes.items() if len(size) == 1
        ]

    def cut_short(self, name: str) -> list[Column]:
        """The columns whose name is `name` as a shapefile keeps it."""
        cut = _CUT_TWINS.get(name, name[:_SHAPEFILE_NAME])
        loses_direction = name.endswith(_DIRECTIONS) and name.rindex("_") + 1 >= _SHAPEFILE_NAME
        if len(name) <= _SHAPEFILE_NAME or (loses_direction and name not in _CUT_TWINS):
            return []
        columns = [Column(at, self.headers[at]) for at in self._positions.get(plain_name(cut), [])]
        return [column for column in columns if column.header.lower() == cut]

    def cut_and_numbered(self, name: str) -> list[Column]:
        """The columns whose name is `name` as Visum cuts it for a shapefile: R_ANZFAH~2."""
        cuts = (re.fullmatch(r"(.{7,8})[~_]\d\d?", header.lower()) for header in self.headers)
        return [
            Column(at, self.headers[at])
            for at, cut in enumerate(cuts)
            if cut and len(name) > _SHAPEFILE_NAME == len(cut[0]) and name.startswith(cut[1])
        ]


def unit_of(header: str, quantity: str) -> float | None:
    """The unit that ends a header, as in `Distanz (km)` or `v_mph`."""
    last_word = re.search(r"[\s_(\[]([a-z/]{2,})[)\]]?$", header.lower())
    return UNITS.get(quantity, {}).get(last_word[1]) if last_word else None
