"""From zones with weights, and maybe skims and gateways, to a DEMAND table."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from ..formats.matrices.tables import demand_table
from ..inputs.fields import Fields
from ..inputs.layer import Findings, Layer
from ..inputs.limits import check_rows
from ..inputs.options import ReadOptions
from ..inputs.places import zone_table
from ..inputs.values import objects
from ..monitor import SILENT, Monitor
from ..wording import amount, some
from .gateways import add_gateway_trips, read_gateways
from .model import Gravity, Impedance, gravity_trips
from .skim_costs import read_costs

_FLAT = 10  # a decay of so many mean costs changes hardly a share, and suggests another unit


def estimate_demand(
    zones: Layer,
    origin_field: str,
    destination_field: str,
    model: Gravity,
    options: ReadOptions | None = None,
    monitor: Monitor = SILENT,
    *,
    skims: Layer | Path | None = None,
    gateways: Layer | None = None,
) -> pd.DataFrame:
    """origin, destination and trips between the zones of a layer in planar metres."""
    findings, options = Findings(), options or ReadOptions()
    fields = Fields(zones, options, findings)
    table = zone_table(fields)
    order, zone_id = table.index.to_numpy(), objects(table["zone_id"])
    back = np.argsort(order)  # from the order of the ids to that of the layer, as messages need
    gates = read_gateways(gateways, table, options, findings)
    names = origin_field, destination_field
    sends, draws = (_weights(fields, name, gates.is_gateway[back])[order] for name in names)
    used = (sends > 0) | (draws > 0) | gates.is_gateway
    check_rows("DEMAND", np.count_nonzero(sends) * np.count_nonzero(draws))
    if skims is None:
        remedy = "Give a point, a polygon, or lon and lat fields"
        fields.error(used[back] & ~zones.located, "geometry", "is empty or missing", remedy)
        findings.raise_errors()
        impedance = Impedance.straight(np.vstack(list(table["geometry"][used])), model)
        if model != _without_skims(model):
            findings.warnings.append(
                "DECAY_COST, SKIM_FIELD and SKIM_MODE have no effect, since SKIMS is not given."
            )
    else:
        cost = read_costs(skims, zone_id, model, options, findings, monitor)
        findings.raise_errors()
        impedance = Impedance(cost[np.ix_(used, used)], model.decay_cost, "DECAY_COST")
        _check_paths(impedance.cost, sends[used], draws[used], zone_id[used], findings)
        if model.decay_distance != Gravity.decay_distance:
            findings.warnings.append("DECAY_DISTANCE has no effect with SKIMS. Set DECAY_COST.")
    findings.tell(monitor)

    zone_id, weights, gates = zone_id[used], (sends[used], draws[used]), gates.select(used)
    trips = gravity_trips(impedance, *weights, model, monitor)
    if (is_stranded := (weights[0] > 0) & ~trips.any(axis=1)).any():
        monitor.warn(
            f"A zone sends no trips if it reaches no destination but itself:"
            f" {some(zone_id[is_stranded].tolist())}. The other zones make up the total."
        )
    _tell_mean(trips, impedance, weights, "" if skims is None else model.skim_field, monitor)
    if gates.is_gateway.any():
        wider = replace(impedance, decay=impedance.decay * model.gateway_decay_factor)
        add_gateway_trips(trips, gates, wider, weights, zone_id)
        monitor.info(
            f"At the gateways, {amount(gates.entering.sum())} travellers enter and"
            f" {amount(gates.leaving.sum())} leave, of whom"
            f" {amount(gates.entering @ gates.through_share)} pass through. With them the table has"
            f" {amount(trips.sum())} trips."
        )
    return demand_table(zone_id, trips)


def _without_skims(model: Gravity) -> Gravity:
    names = "decay_cost", "skim_field", "skim_mode"
    return replace(model, **{name: getattr(Gravity, name) for name in names})


def _weights(fields: Fields, name: str, is_gateway: np.ndarray) -> np.ndarray:
    """In the order of the layer, as `is_gateway` is. A gateway has none."""
    if not fields.has(name):
        fields.require(name, "Or name another in ORIGIN_WEIGHT or DESTINATION_WEIGHT.")
        return np.zeros(fields.rows)
    errors = len(fields.findings.errors)
    weights = fields.numbers(name)
    if fields.column(name) == fields.column("zone_id"):
        fields.findings.warnings.append(
            f"{fields.layer.title}: the weight {name} is the zones' id. Check ORIGIN_WEIGHT and"
            " DESTINATION_WEIGHT."
        )
    fields.warn(np.isnan(weights) & ~is_gateway, name, "is empty", "It counts as 0")
    remedy = "It is not used, since a gateway has its own volumes"
    fields.warn((weights > 0) & is_gateway, name, "is given for a gateway", remedy)
    weights = np.where(is_gateway, 0.0, np.nan_to_num(weights))
    if not weights.any() and len(fields.findings.errors) == errors:
        fields.findings.errors.append(
            f"{fields.layer.title}: {name} is 0 or empty in every zone. Choose another field."
        )
    return weights


def _check_paths(
    cost: np.ndarray, sends: np.ndarray, draws: np.ndarray, zone_id: np.ndarray, findings: Findings
) -> None:
    """Tell of the pairs that would have trips, but have no cost."""
    is_wanted = np.outer(sends > 0, draws > 0) & ~np.eye(len(cost), dtype=bool)
    origin, destination = np.nonzero(is_wanted & np.isinf(cost))
    if len(origin) == is_wanted.sum() > 0:
        raise InputError(
            "SKIMS has no cost for any pair of zones with weights. See that its ids are the"
            f" zone_id of ZONES, such as {some(zone_id[:3].tolist())}."
        )
    if len(origin):
        findings.warnings.append(
            f"SKIMS has no cost for {len(origin):,} of the {is_wanted.sum():,} pairs of zones with"
            f" weights, such as {zone_id[origin[0]]} to {zone_id[destination[0]]}."
            " They get no trips."
        )


def _tell_mean(
    trips: np.ndarray,
    impedance: Impedance,
    weights: tuple[np.ndarray, np.ndarray],
    skim_field: str,
    monitor: Monitor,
) -> None:
    """Log the mean trip's length or cost, by which the user fits the decay to a survey."""
    total = np.einsum("ij,ij->", trips, np.nan_to_num(impedance.cost, posinf=0.0))
    if trips.trace():
        unknown = impedance.within_zones(np.add(*weights) > 0) - impedance.cost.diagonal()
        total += trips.diagonal() @ unknown
    mean = total / trips.sum()
    if not skim_field:
        monitor.info(f"The mean trip is {mean:.2f} km long, in a straight line.")
        return
    monitor.info(f"The mean trip has a {skim_field} of {amount(mean)} in SKIMS.")
    if impedance.decay > _FLAT * mean:
        monitor.warn(
            f"DECAY_COST is {amount(impedance.decay)}, but the mean {skim_field} is only"
            f" {amount(mean)}, so the costs hardly matter. Give it in the unit of SKIMS."
        )
