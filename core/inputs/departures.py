"""When the trips of a day set out: by the field `start` of DEMAND, or by a PROFILE."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, totals
from ..errors import InputError
from ..monitor import SILENT, Monitor
from .check import check_inputs, usable_layer
from .clock import DAY, HOUR, clock, clock_times
from .fields import Fields
from .groups import is_rounded_whole
from .layer import Findings, Layer
from .options import ReadOptions
from .schema import plain_name
from .tables import Inputs
from .values import is_repeated


@dataclass(frozen=True)
class Spread:
    """Trips that set out evenly from each start to the next. Arrays are (distinct starts,)."""

    start: Array  # s after midnight, rising
    trips: Array  # travellers

    def ends(self, period_hours: float) -> Array:
        """The last start lasts as long as the one before it, and an only one for the period."""
        last = np.diff(self.start[-2:]).sum() or period_hours * HOUR
        return np.append(self.start[1:], self.start[-1:] + last)

    def within(self, start: float, end: float, period_hours: float) -> Array:
        """The share of each start's trips that set out between two times."""
        ends = self.ends(period_hours)
        overlap = np.minimum(ends, end) - np.maximum(self.start, start)
        return np.maximum(overlap, 0.0) / (ends - self.start)


@dataclass(frozen=True)
class DayInputs:
    """A scenario, and when its trips set out."""

    inputs: Inputs
    own: Spread  # of the rows of DEMAND that have a start
    profile: Spread  # of the others
    own_start: Array  # (rows of DEMAND,) a position in `own`, or -1

    def span(self, period_hours: float) -> tuple[float, float]:
        """When the first trips set out, and the last; seconds after midnight."""
        both = self.own, self.profile
        start = np.concatenate([each.start[each.trips > 0] for each in both])
        end = np.concatenate([each.ends(period_hours)[each.trips > 0] for each in both])
        return float(start.min()), float(end.max())

    def shares(self, start: float, end: float, period_hours: float) -> Array:
        """The share of each row's trips that set out between two times; (rows of DEMAND,)."""
        own, by_profile = (e.within(start, end, period_hours) for e in (self.own, self.profile))
        rest = by_profile @ self.profile.trips / (self.profile.trips.sum() or 1.0)
        return np.append(own, rest)[self.own_start]


def check_day(
    layers: Mapping[str, Layer],
    options: ReadOptions,
    findings: Findings,
    monitor: Monitor = SILENT,
) -> DayInputs:
    """As `check_inputs`, with the field `start` of DEMAND, and PROFILE."""
    scenario, profile = dict(layers), None
    if "PROFILE" in scenario and (layer := usable_layer(scenario.pop("PROFILE"), findings)):
        profile = _read_profile(Fields(layer, options, findings))
    # `check_inputs` says what is wrong with the layer itself, and raises the errors of both.
    demand = usable_layer(layers["DEMAND"], Findings()) if "DEMAND" in layers else None
    start = clock_times(Fields(demand, options, findings), "start") if demand else np.zeros(0)
    inputs = check_inputs(scenario, replace(options, is_day=True), findings, monitor)
    trips, has_start = inputs.demand["trips"].to_numpy(float), ~np.isnan(start)
    demand = demand or layers["DEMAND"]
    if not trips.any():
        raise InputError(f"{demand.title} has no trips, so there is no day. Give some.")
    rest = trips[~has_start].sum()
    if profile is None and rest:
        lacking = f"{demand.title} has no field start, or it is empty"
        if has_start.any():
            lacking = f"{demand.where(~has_start & (trips > 0))}: start is empty"
        other = "PROFILE has no rows" if "PROFILE" in layers else "there is no PROFILE"
        raise InputError(
            f"{lacking}, and {other}. Give each row the time at which its trips begin to set out,"
            " such as 07:30, or give a PROFILE with the fields start and share."
        )
    if profile is not None:
        inputs.sources["PROFILE"] = layers["PROFILE"].source or "profile"
        if not rest:
            findings.warnings.append("PROFILE is not used, since all trips of DEMAND have a start.")
    starts, position = np.unique(start[has_start], return_inverse=True)
    own_start = np.full(len(start), -1, dtype=np.int64)
    own_start[has_start] = position
    own = Spread(starts, totals(position, trips[has_start], len(starts)))
    times, share = profile or (np.zeros(0), np.zeros(0))
    day = DayInputs(inputs, own, Spread(times, share * rest), own_start)
    if has_start.any():
        _warn_of_end(demand, findings)
    if rest:
        _warn_of_end(layers["PROFILE"], findings)
    _check_midnight(day.own, "DEMAND", findings)
    _check_midnight(day.profile, "PROFILE", findings)
    return day


def _read_profile(fields: Fields) -> tuple[Array, Array]:
    """The starts in rising order, and their shares. They are sound only if there was no error."""
    findings, errors_before = fields.findings, len(fields.findings.errors)
    has_start, has_share = fields.require("start"), fields.require("share")
    start = clock_times(fields, "start") if has_start else np.zeros(fields.rows)
    share = fields.shares("share")
    fields.log({})
    if len(findings.errors) > errors_before or not has_share:
        return start, share
    fields.error(np.isnan(start), "start", "is empty", "Give a time, or remove the row")
    fields.error(np.isnan(share), "share", "is empty", "Give a share, or 0 to end the day")
    fields.error(is_repeated(start), "start", "is repeated", "Give each time one row")
    total, title = float(share.sum()), fields.layer.title
    if not (np.isnan(total) or is_rounded_whole(share)):
        findings.errors.append(
            f"{title}: the shares add up to {total:.6g}, not to 1. They split the trips of DEMAND"
            " among the times of day. Correct the field share, or add the rows that are missing."
        )
    elif round(total, 6) != 1:
        findings.notes.append(f"{title}: the shares add up to {total:.6g}, and were scaled to 1.")
    order = np.argsort(start, kind="stable")
    return start[order], share[order] / (total or 1.0)


def _warn_of_end(layer: Layer, findings: Findings) -> None:
    """A table of periods may leave a gap between two, which the earlier start would fill."""
    for header in layer.table.columns:
        if plain_name(header) in ("end", "endtime", "until"):
            findings.warnings.append(
                f"{layer.title}: the field '{header}' is not read. Trips set out until the next"
                " start. To end a period sooner, add a row with that start and no trips."
            )


def _check_midnight(spread: Spread, layer: str, findings: Findings) -> None:
    """In 22:00, 23:00 and 00:00 the last is surely meant to come last, but it is the earliest."""
    if len(spread.start) > 2:
        lengths, night = np.diff(spread.start), spread.start[0] + DAY - spread.start[-1]
        at = int(np.argmax(lengths * (spread.trips[:-1] > 0)))
        if lengths[at] > night > 0 and lengths[at] > 2 * lengths.min() and spread.trips[at]:
            start, end = spread.start[at : at + 2]
            findings.warnings.append(
                f"{layer}: the trips of {clock(start)} are spread until the next start, at"
                f" {clock(end)}. If they belong to the night after, write {clock(start + DAY)}."
            )
