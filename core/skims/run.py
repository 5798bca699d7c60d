"""From checked inputs to the skims at the equilibrium's costs."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

import numpy as np

from ..errors import InputError
from ..inputs.tables import Inputs
from ..monitor import SILENT, Monitor
from ..results.assignment import Assignment
from ..run import run_assignment
from ..settings import MAIN_MODES, Settings
from ..wording import listed, some
from .matrices import Skims, check_size
from .one_way import OneWay
from .round_trips import RoundTrips
from .terms import Terms, ways_of

_SOLVED = 0.9  # where the progress bar stands after the assignment


def parse_modes(modes: str | Iterable[str] | None) -> list[str]:
    """Those of MAIN_MODES that a text or a list names; all if it names none."""
    names = re.split(r"[\s,;]+", modes) if isinstance(modes, str) else list(modes or ())
    if unknown := [name for name in names if name and name not in MAIN_MODES]:
        raise InputError(f"MODES has {some(unknown)}. Choose from {listed(MAIN_MODES)}.")
    return [mode for mode in MAIN_MODES if mode in names or not any(names)]


def run_skim(
    inputs: Inputs,
    settings: Settings,
    modes: str | Iterable[str] | None = None,
    monitor: Monitor = SILENT,
    *,
    bytes_a_row: int = 0,
) -> Skims:
    """`bytes_a_row` is what the table will take, if it is wanted, to be checked before the work."""
    modes = parse_modes(modes)
    has_rides = len(inputs.transit) > 0 and settings.max_boardings > 0
    possible = [mode for mode in modes if has_rides or mode in ("drive", "walk")]
    if not possible:
        raise InputError(
            f"MODES has only {listed(modes)}, but there is no TRANSIT, or MAX_BOARDINGS is 0."
            " Give the lines, or choose another mode."
        )
    check_size(len(inputs.zones), len(possible) * max(len(inputs.groups), 1), bytes_a_row)
    solving, skimming = monitor.part(0.0, _SOLVED), monitor.part(_SOLVED, 1.0)
    return Skimmer(run_assignment(inputs, settings, solving), possible, skimming).search()


class Skimmer:
    """It does not keep the assignment, whose paths and searches are as large as the skims."""

    def __init__(self, solved: Assignment, modes: Sequence[str], monitor: Monitor) -> None:
        self._skims, self._terms = Skims(solved), Terms(solved, monitor)
        groups = range(len(solved.network.groups))
        self._ways = [ways_of(solved.demand, group, modes) for group in groups]

    def search(self) -> Skims:
        """All groups share the search graphs."""
        skims, terms = self._skims, self._terms
        terms.monitor.step(0.0, "Skimming")
        ways = list(dict.fromkeys(way for own in self._ways for way in own))
        if terms.network.settings.return_trips:
            searches: list[OneWay | RoundTrips] = [RoundTrips(terms, ways)]
        else:
            last = [way for way in ways if way.demand_class == "car_last"]
            others = [way for way in ways if way not in last]
            searches = [OneWay(terms, part) for part in (others, last) if part]
        zone = terms.network.zone_places
        for group, own in enumerate(self._ways):
            terms.monitor.step(group / len(self._ways), "Skimming")
            found = {way: skim for each in searches for way, skim in each.skim(group).items()}
            for way in own:
                found[way][zone, zone] = np.nan
                skims.values[group, way] = found[way]
        _tell_of_gaps(skims, terms.monitor)
        return skims


def _tell_of_gaps(skims: Skims, monitor: Monitor) -> None:
    zones, is_joined = len(skims.zone_id), np.zeros(len(skims.zone_id), dtype=bool)
    for name, skim in zip(skims.names(), skims.values.values()):
        has_path = ~np.isnan(skim[..., 0])
        is_joined |= has_path.any(axis=0) | has_path.any(axis=1)
        count = np.count_nonzero(has_path)
        monitor.info(f"{name}: {count:,} of {zones * (zones - 1):,} pairs have a path.")
    if not is_joined.any():
        raise InputError(
            "No two zones are joined by any of the MODES. Choose other modes, give TRANSIT and"
            " LOTS if they are needed, or run checknetwork."
        )
    if not is_joined.all():
        text = (
            "These zones have no path to or from any other, and so no rows in SKIMS:"
            f" {some(skims.zone_id[~is_joined].tolist())}. Check where they lie, and MODES."
        )
        skims.warnings.append(text)
        monitor.warn(text)
