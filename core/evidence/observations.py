"""What was observed: cars in lots, mode shares, boardings and traffic counts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ..arrays import Array
from ..errors import InputError
from ..inputs.check import check_inputs, usable_layer
from ..inputs.fields import Fields
from ..inputs.layer import Findings, Layer
from ..inputs.options import ReadOptions
from ..inputs.schema import EVIDENCE_LAYERS
from ..inputs.tables import Inputs
from ..monitor import SILENT, Monitor
from ..network.network import Network
from .boardings import Boardings, read_boardings
from .count_table import CountTable, read_counts
from .counts import Counts, match_counts
from .shares import Shares, read_shares

NO_OBSERVATION = (
    "There is no observation to compare with. Give LOTS a field observed with the cars that were"
    " counted, or give SHARES, BOARDINGS or COUNTS."
)


@dataclass(frozen=True)
class LotCounts:
    """The lots that were counted. Arrays are (counted lots,)."""

    lot: Array = field(default_factory=lambda: np.zeros(0, dtype=np.int64))  # a row of the lots
    observed: Array = field(default_factory=lambda: np.zeros(0))  # cars

    @classmethod
    def of(cls, lots: pd.DataFrame) -> LotCounts:
        observed = lots["observed"].to_numpy(float)
        counted = np.flatnonzero(~np.isnan(observed))
        return cls(counted, observed[counted])

    def __len__(self) -> int:
        return len(self.observed)


@dataclass(frozen=True)
class Observations:
    """A kind that was not observed is empty. FIT lists them in this order."""

    lots: LotCounts = field(default_factory=LotCounts)
    shares: Shares = field(default_factory=Shares)
    boardings: Boardings = field(default_factory=Boardings)
    count_table: CountTable | None = None
    counts: Counts | None = None  # the same, once `on` has matched them to the links

    def on(self, network: Network) -> Observations:
        """With the traffic counts matched to links. Raises `InputError` for those that fit none."""
        if self.count_table is None or self.counts is not None:
            return self
        return replace(self, counts=match_counts(self.count_table, network))


def check_evidence(
    layers: Mapping[str, Layer],
    options: ReadOptions,
    findings: Findings,
    monitor: Monitor = SILENT,
) -> tuple[Inputs, Observations]:
    """As `check_inputs`, with the observations in LOTS and in the `EVIDENCE_LAYERS`."""
    scenario = {role: layer for role, layer in layers.items() if role not in EVIDENCE_LAYERS}
    inputs = check_inputs(scenario, replace(options, reads_evidence=True), findings, monitor)
    given = {}
    for role in filter(layers.__contains__, EVIDENCE_LAYERS):
        inputs.sources[role] = layers[role].source or role.lower()
        if layer := usable_layer(layers[role], findings):
            given[role] = Fields(layer, options, findings, monitor)
    observations = Observations(
        LotCounts.of(inputs.lots),
        read_shares(given["SHARES"], inputs) if "SHARES" in given else Shares(),
        read_boardings(given["BOARDINGS"], inputs) if "BOARDINGS" in given else Boardings(),
        read_counts(given["COUNTS"].layer, layers["STREETS"], options, findings)
        if "COUNTS" in given
        else None,
    )
    findings.raise_errors()
    if not (
        observations.lots or observations.shares or observations.boardings or "COUNTS" in given
    ):
        raise InputError(NO_OBSERVATION)
    return inputs, observations
