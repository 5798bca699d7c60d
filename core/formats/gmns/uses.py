"""Who may use each link of a GMNS network: allowed_uses, with its groups and mode letters."""

from __future__ import annotations

import re

import numpy as np

from ...inputs.exports.tools import GMNS
from ...inputs.values import distinct
from ...monitor import Monitor
from ...wording import some
from .tables import Table

_CAR_USES, _WALK_USES = set(GMNS.car_codes.split()), set(GMNS.walk_codes.split())
# These are words too, and never a run of mode letters.
_OTHER_USES = {"bike", "bicycle", "bus", "hov", "none", "rail", "taxi", "tram", "transit", "truck"}
_KNOWN_USES = _CAR_USES | _WALK_USES | _OTHER_USES


def allowed_uses(
    links: Table, use_groups: Table | None, monitor: Monitor
) -> tuple[np.ndarray, np.ndarray]:
    """For each link, whether allowed_uses lets cars in, and whether it lets walkers in."""
    groups = _groups(use_groups) if use_groups else {}
    words = _KNOWN_USES.union(*groups.values(), map(str.casefold, groups))
    undefined: set[str] = set()

    def members(use: str) -> set[str]:
        # Only where both c and C are modes, as they may be in Emme, does the case matter.
        alike = [name for name in groups if name.casefold() == use.casefold()]
        return groups[use if use in alike else alike[0]] if alike else set()

    def expanded(cell: str) -> set[str]:
        found: set[str] = set()
        for word in _split(cell):
            is_letters = word.isalpha() and word.casefold() not in words and any(map(members, word))
            found.update(word if is_letters else [word])
            undefined.update(letter for letter in word if is_letters and not members(letter))
        for _ in groups:  # groups may hold groups
            found = found.union(*map(members, found))
        return {use.casefold() for use in found}

    codes, cells = distinct(links.texts("allowed_uses"))
    uses = [expanded(cell or "") for cell in cells]
    if undefined:
        monitor.warn(
            f"allowed_uses has letters that use_group.csv lacks: {some(sorted(undefined))}."
            " They were read as neither cars nor walkers; if one is, add it to that file."
        )
    car = np.array([bool(found & _CAR_USES) for found in uses])
    walk = np.array([bool(found & _WALK_USES) for found in uses])
    return car[codes], walk[codes]


def _split(text: str) -> set[str]:
    return set(re.findall(r"[^,;|\s]+", text))


def _groups(table: Table) -> dict[str, set[str]]:
    """The uses of each group, or of each mode if the file is a table of modes, as Emme has."""
    if table.has("use_group") and table.has("uses"):
        names, uses = table.texts("use_group"), map(_split, table.keywords("uses"))
    else:
        names = table.texts("mode")
        uses = map(_mode_uses, table.keywords("description"), table.keywords("type"))
    return {name: members for name, members in zip(names, uses) if name}


def _mode_uses(description: str, mode_type: str) -> set[str]:
    """The type is AUTO, AUX_AUTO, TRANSIT or AUX_TRANSIT. A "car ferry" or "drive access" mode
    is of the last two, and opens no link to cars."""
    words = set(re.findall("[a-z]+", description)) - {"all"}
    if mode_type == "auto" or ("transit" not in mode_type and words & _CAR_USES):
        return {"auto"}
    return {"walk"} if mode_type != "transit" and words & _WALK_USES else {"other"}
