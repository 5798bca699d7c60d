"""SHARES: the main modes of the trips that end in each district, or of all trips."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..arrays import Array, ratio, totals
from ..inputs.fields import Fields
from ..inputs.ids import id_key, match_ids, suggestion
from ..inputs.options import how_to_name
from ..inputs.tables import Inputs
from ..inputs.values import objects, word
from ..results.measures import Measures
from ..settings import MAIN_MODES
from ..wording import listed, quoted, some

EVERYWHERE = -1  # in place of a district, for a share of all trips
_ROUNDING = 0.005 * len(MAIN_MODES) + 1e-6  # each share may have been rounded to a whole percent
_SHOWN_DISTRICTS = 12


def _no_rows() -> Array:
    return np.zeros(0, dtype=np.int64)


@dataclass(frozen=True)
class Shares:
    """The first three arrays are (observed shares,)."""

    district: Array = field(default_factory=_no_rows)  # an index into `names`, or EVERYWHERE
    mode: Array = field(default_factory=_no_rows)  # an index into MAIN_MODES
    observed: Array = field(default_factory=lambda: np.zeros(0))  # from 0 to 1
    names: Array = field(default_factory=lambda: objects([]))  # (districts,)
    zone_district: Array = field(default_factory=_no_rows)  # (zones,) the same index, or -1

    def __len__(self) -> int:
        return len(self.observed)

    @property
    def ids(self) -> list[str]:
        """Such as "Centre: drive", or "drive" for a share of all trips."""
        places = [*(f"{id_key(name)}: " for name in self.names), ""]
        return [
            places[district] + MAIN_MODES[mode] for district, mode in zip(self.district, self.mode)
        ]

    def summed(self, value: Array, destination: Array) -> Array:
        """For each share, the sum of `value` over the OD pairs that it covers; both (pairs,)."""
        by_district = totals(self.zone_district[destination] + 1, value, len(self.names) + 1)
        return np.append(by_district[1:], by_district.sum())[self.district]

    def trips(self, measures: Measures) -> Array:
        """The assigned trips that each share is a share of; (observed shares,)."""
        demand = measures.demand
        return self.summed(demand.trips * measures.is_assigned, demand.destination)

    def centres(self, measures: Measures) -> Array:
        """The mean destination of each district's trips; m (observed shares, 2), or NaN."""
        network, demand = measures.network, measures.demand
        xy = network.place_xy(network.zone_places)[demand.destination]
        weight = demand.trips * ~np.isnan(xy[:, 0])
        sums = [self.summed(weight * each, demand.destination) for each in np.nan_to_num(xy).T]
        total = self.summed(weight, demand.destination) * (self.district != EVERYWHERE)
        return ratio(np.column_stack(sums), total[:, None], np.nan)

    def modelled(self, measures: Measures) -> Array:
        """(observed shares,); NaN for a district in which no assigned trip ends."""
        by_mode = [self.summed(each, measures.demand.destination) for each in measures.mode_trips()]
        return ratio(np.choose(self.mode, by_mode), self.trips(measures), np.nan)


def read_shares(fields: Fields, inputs: Inputs) -> Shares:
    """Errors go to the findings of `fields`, and the result is then empty."""
    errors = fields.findings.errors
    before = len(errors)
    zone_district, names = pd.factorize(objects(inputs.zones["district"]))
    mode, district = _modes(fields), _districts(fields, objects(names))
    observed = _observed(fields)
    fields.log({"district": "all trips"})
    if len(errors) > before:
        return Shares()
    repeated = pd.DataFrame({"district": district, "mode": mode}).duplicated(keep=False).to_numpy()
    remedy = "Keep one row for each mode in a district"
    if not fields.has("district"):
        remedy = "Keep one row for each mode, or name each row's area in a field called district"
    fields.error(repeated, "mode", "is repeated", remedy)
    if not repeated.any():
        _check_sums(fields, district, observed, objects(names))
    return Shares(district, mode, observed, objects(names), zone_district.astype(np.int64))


def _observed(fields: Fields) -> Array:
    if not fields.require("share"):
        return np.full(fields.rows, np.nan)
    before = len(fields.findings.errors)
    observed = fields.shares("share")
    if len(fields.findings.errors) == before:
        fields.error(np.isnan(observed), "share", "is empty", "Give a share, or 0 if nobody does")
    return observed


def _modes(fields: Fields) -> Array:
    """Each row's index into MAIN_MODES, or -1."""
    hint = f"The table needs a row for each mode: {', '.join(MAIN_MODES)}."
    if not fields.require("mode", hint):
        return np.full(fields.rows, -1, dtype=np.int64)
    cells = fields.texts("mode")
    words = [re.sub(r"[\s_-]+", "_", word(cell).replace("&", " and ")) for cell in cells]
    mode = np.array(
        [MAIN_MODES.index(each) if each in MAIN_MODES else -1 for each in words], dtype=np.int64
    )
    blank = np.array([not each for each in words], dtype=bool)
    unknown, choices = (mode < 0) & ~blank, f"Give one of {', '.join(MAIN_MODES)}"
    fields.error(blank, "mode", "is empty", choices)
    remedy = (
        f"{suggestion(cells[unknown], MAIN_MODES)}{choices}. Count car passengers as drive, and"
        " leave out the modes that ParkRide lacks, so that the rest add up to 1"
    )
    fields.error(unknown, "mode", "is an unknown mode", remedy)
    return mode


def _districts(fields: Fields, names: Array) -> Array:
    """Each row's index into `names`, or EVERYWHERE."""
    cells = fields.ids("district")
    district = match_ids(cells, names)
    unknown = (district < 0) & ~pd.isna(cells)
    if len(names):
        remedy = (
            f"{suggestion(cells[unknown], names)}Correct it, or empty the cell for a share of all"
            f" trips. ZONES has {some(names.tolist(), _SHOWN_DISTRICTS)}"
        )
        fields.error(unknown, "district", "is an unknown district, not in ZONES", remedy)
    else:
        remedy = (
            "Give ZONES a field district, or name the field that holds it in"
            f" {how_to_name('ZONES', 'district')}"
        )
        fields.error(unknown, "district", "is given, but no zone has a district", remedy)
    return district


def _check_sums(fields: Fields, district: Array, observed: Array, names: Array) -> None:
    findings = fields.findings
    for each in pd.unique(district):
        rows = district == each
        total = float(observed[rows].sum())
        whose = "the shares" + ("" if each == EVERYWHERE else f" of {quoted(names[each])}")
        if abs(total - 1) > _ROUNDING:
            findings.errors.append(
                f"{fields.layer.where(rows)}: {whose} add up to {total:.4g}, not to 1. Give the"
                f" shares of {listed(MAIN_MODES)} among the trips by those four modes."
            )
    rows_of_district = np.bincount(district + 1)[district + 1]
    if np.any(rows_of_district < len(MAIN_MODES)):
        findings.notes.append(
            f"{fields.layer.where(rows_of_district < len(MAIN_MODES))}: not every mode has a share."
            " Only those that have one are compared, each as a share of the trips by all four"
            " modes."
        )
