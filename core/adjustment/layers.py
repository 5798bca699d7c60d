"""What `adjustdemand` reads, and the table that it gives back in place of DEMAND."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Array, lookup
from ..errors import InputError
from ..evidence.count_table import CountTable, read_counts
from ..inputs.check import check_inputs, usable_layer
from ..inputs.fields import Fields
from ..inputs.layer import Findings, Layer
from ..inputs.options import ReadOptions
from ..inputs.schema import SCHEMAS, plain_name
from ..inputs.tables import Inputs
from ..inputs.values import frame
from ..monitor import SILENT, Monitor
from ..settings import DEMAND_CLASSES

_UNADJUSTED = "unadjusted"


class CountedInputs(NamedTuple):
    inputs: Inputs
    counts: CountTable
    other_fields: dict[str, Array]  # those of DEMAND that an assignment does not read; (its rows,)

    def demand_table(self, trips: Array) -> pd.DataFrame:
        """Each row of DEMAND with other `trips`, under ParkRide's own field names."""
        demand, zone_id = self.inputs.demand, self.inputs.zones["zone_id"].to_numpy(object)
        columns = {end: zone_id[demand[end].to_numpy()] for end in ("origin", "destination")}
        columns["trips"] = trips
        for name, names in (
            ("demand_class", DEMAND_CLASSES),
            ("group", self.inputs.groups["group"]),
        ):
            if (demand[name] >= 0).any():
                columns[name] = lookup(names, demand[name].to_numpy())
        return frame({**columns, _UNADJUSTED: demand["trips"].to_numpy(float), **self.other_fields})


def check_counted(
    layers: Mapping[str, Layer],
    options: ReadOptions,
    findings: Findings,
    monitor: Monitor = SILENT,
) -> CountedInputs:
    """As `check_inputs`, with COUNTS."""
    scenario, counts = dict(layers), None
    if "COUNTS" in scenario:
        counts = read_counts(scenario.pop("COUNTS"), layers.get("STREETS"), options, findings)
    inputs = check_inputs(scenario, options, findings, monitor)
    if counts is None:
        raise InputError("COUNTS is not given. Give the traffic counts to adjust the demand to.")
    inputs.sources["COUNTS"] = counts.layer.source or "counts"
    return CountedInputs(inputs, counts, _other_fields(layers["DEMAND"], options, inputs))


def _other_fields(layer: Layer, options: ReadOptions, inputs: Inputs) -> dict[str, Array]:
    """Without those whose names the output needs. An earlier `unadjusted` is among them."""
    fields = Fields(usable_layer(layer, Findings()) or layer, options, Findings())
    own = [name for name in SCHEMAS["DEMAND"] if name != "group" or len(inputs.groups)]
    for name in own:
        fields.has(name)
    taken, others = {plain_name(name) for name in (*own, _UNADJUSTED, "geometry", "fid", "")}, {}
    if start := fields.column("start"):  # only a day reads it, so `inputs` lack it
        others["start"] = np.asarray(fields.layer.table.iloc[:, start.position])
    for column in fields.unread_columns():
        if plain_name(column.header) not in taken:
            taken.add(plain_name(column.header))
            others[column.header] = np.asarray(fields.layer.table.iloc[:, column.position])
    return others
