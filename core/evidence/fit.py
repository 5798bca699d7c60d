"""FIT: each observation beside its modelled value, and the errors of each kind."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Array, lookup, object_array
from ..geometry import as_geometries
from ..inputs.ids import id_key
from ..inputs.values import frame
from ..results.measures import Measures
from ..settings import MAIN_MODES
from . import goodness
from .observations import Observations
from .shares import EVERYWHERE

LOT, SHARE, BOARDING, COUNT = KINDS = ("lot", "share", "boardings", "count")
_OUTPUT = ("kind", "id", "observed", "modelled", "geh", "cross_validated", "geometry")
# What a report needs besides, and each one's value in the rows of the other kinds.
_DETAILS: dict[str, Any] = {
    "name": None,  # of a lot
    "baseline": math.nan,  # the value by a rule that needs no model; see `_parts`
    "district": None,  # of a share; None if it is of all trips
    "mode": None,  # of a share
    "trips": math.nan,  # that a share is a share of
    "geometry": None,  # a point
}


def fit_rows(kind: str, ids: Any, observed: Array, modelled: Array, **details: Any) -> pd.DataFrame:
    """The rows of one kind. `details` are any of `_DETAILS`; all arrays are (observations,)."""
    size = len(observed)
    columns = {
        "kind": object_array([kind] * size),
        "id": object_array([id_key(each) for each in ids]),
        "observed": np.asarray(observed, dtype=float),
        "modelled": np.asarray(modelled, dtype=float),
        "geh": np.full(size, np.nan) if kind == SHARE else goodness.geh(observed, modelled),
    }
    for name, otherwise in _DETAILS.items():
        cells = list(details.get(name, [otherwise] * size))
        columns[name] = object_array(cells) if otherwise is None else np.array(cells, dtype=float)
    return frame(columns)


def fit_table(observations: Observations, measures: Measures) -> pd.DataFrame:
    """A row for each observation, in their order, with the `_DETAILS`.

    A caller that has cross-validated adds the column `cross_validated`: each observation's value
    from a fit that did not see it.
    """
    return pd.concat(list(_parts(observations.on(measures.network), measures)), ignore_index=True)


def fit_output(fit: pd.DataFrame) -> pd.DataFrame:
    """The output FIT, from a `fit_table`."""
    return fit[[name for name in _OUTPUT if name in fit]]


def _parts(observations: Observations, measures: Measures) -> Iterator[pd.DataFrame]:
    """The baseline has all lots equally full, and all districts with their shares together."""
    lots, shares, boardings = observations.lots, observations.shares, observations.boardings
    if len(lots):
        use = measures.lot_use.set_axis(list(measures.solution.scenario.lots), axis=0).loc[lots.lot]
        baseline = goodness.equally_full(lots.observed, use["capacity"])
        details = {"name": use["name"], "baseline": baseline, "geometry": use["geometry"]}
        yield fit_rows(LOT, use["lot_id"], lots.observed, use["cars"], **details)
    if len(shares):
        trips, is_local = shares.trips(measures), shares.district != EVERYWHERE
        baseline = np.full(len(shares), np.nan)
        for rows in (is_local & (shares.mode == mode) for mode in range(len(MAIN_MODES))):
            if trips[rows].sum() > 0:
                baseline[rows] = np.average(shares.observed[rows], weights=trips[rows])
        yield fit_rows(
            SHARE,
            shares.ids,
            shares.observed,
            shares.modelled(measures),
            baseline=baseline,
            district=lookup([id_key(name) for name in shares.names], shares.district),
            mode=lookup(MAIN_MODES, shares.mode),
            trips=trips,
            geometry=as_geometries(shares.centres(measures)),
        )
    if len(boardings):
        yield fit_rows(BOARDING, boardings.ids, boardings.observed, boardings.modelled(measures))
    if counts := observations.counts:
        modelled = counts.modelled(measures)
        yield fit_rows(COUNT, counts.id, counts.observed, modelled, geometry=counts.geometry)


class Errors(NamedTuple):
    """How far the lots, the boardings or the counts are off. Each is NaN where it is undefined."""

    size: int  # observations
    rmse: float  # cars, passengers or vehicles
    rmse_percent: float
    correlation: float
    ratio: float  # of the modelled total to the observed
    good_geh: float  # the share of the observations whose GEH is under 5


def errors_of(fit: pd.DataFrame, kind: str, column: str = "modelled") -> Errors:
    """`column` may also be `cross_validated`, or for lots `baseline`: all are equally full."""
    rows = fit[(fit["kind"] == kind) & fit[column].notna()]
    values = rows["observed"].to_numpy(float), rows[column].to_numpy(float)
    return Errors(
        len(rows),
        goodness.rmse(*values),
        goodness.rmse_percent(*values),
        goodness.correlation(*values),
        goodness.total_ratio(*values),
        float(np.mean(goodness.geh(*values) < goodness.GOOD_GEH)) if len(rows) else math.nan,
    )


def share_rows(fit: pd.DataFrame, mode: str) -> pd.DataFrame:
    """A mode's shares by district or, if there are none, its share of all trips."""
    rows = fit[(fit["kind"] == SHARE) & (fit["mode"] == mode)]
    return rows[rows["district"].notna()] if rows["district"].notna().any() else rows


def share_error_of(fit: pd.DataFrame, mode: str = "drive", column: str = "modelled") -> float:
    """The mean absolute error of a mode's share, weighted by trips; 0.01 is one point."""
    rows = share_rows(fit, mode)
    return goodness.share_error(rows["observed"], rows[column], rows["trips"])
