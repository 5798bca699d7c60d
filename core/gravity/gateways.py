"""Gateways, or external stations: zones at the edge whose volumes are counted, not estimated."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import InputError
from ..inputs.check import usable_layer
from ..inputs.fields import Fields
from ..inputs.ids import match_ids
from ..inputs.layer import Findings, Layer
from ..inputs.options import ReadOptions
from ..inputs.values import is_repeated, objects
from ..wording import some
from .model import Impedance, spread

_ROUNDING = 1e-9  # of a gateway's travellers


class Gateways(NamedTuple):
    """Arrays are (zones,), and 0 for a zone that is no gateway."""

    is_gateway: np.ndarray
    entering: np.ndarray  # travellers in the period
    leaving: np.ndarray
    through_share: np.ndarray  # of those who enter, and leave by another gateway

    def select(self, which: np.ndarray) -> Gateways:
        return Gateways(*(values[which] for values in self))


def read_gateways(
    layer: Layer | None, zones: pd.DataFrame, options: ReadOptions, findings: Findings
) -> Gateways:
    """A row without any volume is no gateway, so the layer may be ZONES itself."""
    gateways = Gateways(np.zeros(len(zones), dtype=bool), *np.zeros((3, len(zones))))
    layer = layer and usable_layer(layer, findings)
    if layer is None:
        return gateways
    fields, errors = Fields(layer, options, findings), len(findings.errors)
    values = [fields.numbers("entering"), fields.numbers("leaving"), fields.shares("through_share")]
    is_given = ~np.isnan(values).all(axis=0)
    if np.isnan(values[:2]).all() and len(findings.errors) == errors:
        findings.errors.append(
            f"{layer.title} has no volumes. Give the travellers in the period in the fields"
            f" entering and leaving, or in one. The layer has {some(list(layer.table), 20)}."
        )
    zone = _zones(fields, zones, is_given)
    fields.log({"entering": "0", "leaving": "0", "through_share": "0"})
    for column, value in zip(gateways, (is_given, *values)):
        column[zone[zone >= 0]] = np.nan_to_num(value[zone >= 0])
    return gateways


def _zones(fields: Fields, zones: pd.DataFrame, is_given: np.ndarray) -> np.ndarray:
    """The position in `zones` of each row that is given, or -1."""
    # The layer may be ZONES itself, so ZONE_ID_FIELD counts here too.
    if named := fields.options.fields.get(("ZONES", "zone_id")):
        fields.adopt("zone_id", named)
    column = fields.column("zone_id")
    # Beside node_id, a field that is merely called id numbers the rows.
    is_by_node = fields.has("node_id") and (column is None or column.header.lower() == "id")
    name = "node_id" if is_by_node else "zone_id"
    if not fields.require(name, "Or give the node_id of its zone."):
        return np.full(fields.rows, -1)
    zone = np.where(is_given, match_ids(fields.ids(name), objects(zones[name])), -1)
    remedy = "Add the gateway to ZONES, where its road crosses the edge of the network"
    fields.error(is_given & (zone < 0), name, "is not in ZONES", remedy)
    remedy = "Add up the rows of one gateway"
    fields.error((zone >= 0) & is_repeated(zone), name, "is repeated", remedy)
    return zone


def add_gateway_trips(
    trips: np.ndarray,
    gateways: Gateways,
    impedance: Impedance,
    weights: tuple[np.ndarray, np.ndarray],
    zone_id: np.ndarray,
) -> None:
    """Fill in the gateways' rows and columns of `trips`, (zones, zones), to their volumes.

    `weights` are those of the origins and of the destinations, (zones,), and 0 at the gateways.
    """
    gate, errors = np.flatnonzero(gateways.is_gateway), []
    _, entering, leaving, through_share = gateways.select(gate)

    def check(is_wrong: np.ndarray, text: str) -> None:
        if is_wrong.any():
            errors.append(f"GATEWAYS, at {some(zone_id[gate[is_wrong]].tolist())}: {text}")

    # Those who pass through take another gateway in proportion to its volume, however far it is.
    has_exit = np.isfinite(impedance.cost[np.ix_(gate, gate)]) & ~np.eye(len(gate), dtype=bool)
    exits, passing = spread(np.where(has_exit, 0.0, np.inf), leaving, 1.0), entering * through_share
    check(
        (passing > 0) & ~exits.any(axis=1),
        "through_share is above 0, but no other gateway can be reached at which anybody leaves."
        " Give the field leaving.",
    )
    through = exits * passing[:, None]
    outbound = leaving - through.sum(axis=0)
    check(
        outbound < -_ROUNDING * leaving,
        "more would leave from other gateways than leave in all. Lower their through_share.",
    )
    outbound[outbound < _ROUNDING * leaving] = 0.0

    inward = spread(impedance.cost[gate], weights[1], impedance.decay)
    outward = spread(impedance.cost[:, gate].T, weights[0], impedance.decay)
    remedy = "any zone with a weight. Check SKIMS, and the direction of its streets."
    check((entering > passing) & ~inward.any(axis=1), f"no path leads to {remedy}")
    check((outbound > 0) & ~outward.any(axis=1), f"no path leads here from {remedy}")
    if errors:
        raise InputError(*errors)
    trips[gate] += inward * (entering - passing)[:, None]
    trips[:, gate] += outward.T * outbound
    trips[np.ix_(gate, gate)] = through
