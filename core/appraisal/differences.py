"""What a scheme changes, and the errors of one that does not match its base."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from ..arrays import Array
from ..errors import InputError
from ..geometry import Polylines, points_of
from ..inputs.ids import id_key
from ..inputs.schema import SCHEME_LAYERS
from ..network.network import build_network
from ..settings import spelt
from ..wording import EXAMPLES, counted, listed
from .scheme import SCHEME_SETTINGS, Case

_SAME_PLACE = 1.0  # m; a format or another CRS may round a lot's position
_DECIMALS = 2  # of a metre, to which lines and polygons are compared
# Fields that change no trip.
LABELS = (
    *("source_fid", "name", "area_id", "route", "route_id", "from_name", "to_name", "observed"),
    "stop_id",
)
_WHOLE_LAYER = "takes the place of {0}, so it must also hold the {1} that stay. Edit a copy of {0}."


@dataclass(frozen=True)
class Differences:
    """How the scheme's layers and prices differ from the base's.

    Attributes:
        changed: The parameters of the scheme that differ, such as SCHEME_LOTS.
        base_lot: The row of the base's lot with the same id, or -1; (the scheme's lots,).
        has_moved: Whether that lot stood elsewhere; bool (the scheme's lots,).
        added, removed: For lots, price_areas, transit and streets, the rows of the scheme's table
            that the base lacks in this form, and those of the base's that the scheme lacks.
    """

    changed: list[str]
    base_lot: Array
    has_moved: Array
    added: dict[str, pd.DataFrame]
    removed: dict[str, pd.DataFrame]


def differences(base: Case, scheme: Case) -> Differences:
    """Raises `InputError` if there are none, or if the ids or the zones do not match."""
    old, new = base.inputs.lots, scheme.inputs.lots
    base_lot = _keys(old["lot_id"]).get_indexer(_keys(new["lot_id"]))
    at_place = _lots_at_places(old, new)
    has_moved = np.array([row >= 0 and row not in at for row, at in zip(base_lot, at_place)], bool)
    if errors := [*_lot_errors(old, new, base_lot, at_place), *_line_errors(base, scheme)]:
        raise InputError(*errors)

    added, removed, changed = {}, {}, []
    for parameter, role in SCHEME_LAYERS.items():
        name = role.lower()
        before, after = getattr(base.inputs, name), getattr(scheme.inputs, name)
        if before is after:
            added[name] = removed[name] = before.iloc[:0]
            continue
        skipped = (*LABELS, "geometry") if role == "LOTS" else LABELS
        keys = [_numbered(row_keys(table, skipped)) for table in (before, after)]
        removed[name], added[name] = before[~keys[0].isin(keys[1])], after[~keys[1].isin(keys[0])]
        if len(added[name]) or len(removed[name]) or (role == "LOTS" and has_moved.any()):
            changed.append(parameter)
    changed += [
        parameter
        for parameter, name in SCHEME_SETTINGS.items()
        if getattr(base.settings, name) != getattr(scheme.settings, name)
    ]
    if not changed:
        raise InputError(_same_as_base(base))
    if "SCHEME_STREETS" in changed:
        _check_zones(base, scheme)
    return Differences(changed, base_lot, has_moved, added, removed)


def row_keys(table: pd.DataFrame, skipped: tuple[str, ...]) -> Array:
    """A hash of each row's values in all but the `skipped` columns; (rows,)."""
    columns: dict[str, Any] = {}
    for name in table.columns.drop(list(skipped), errors="ignore"):
        if name == "geometry":
            columns[name] = _line_keys(Polylines.of(table[name]))
        elif name == "polygon":
            measured = [
                (*area.bounds, *area.centroid.coords[0], area.length) for area in table[name]
            ]
            columns[name] = [str(np.round(each, _DECIMALS) + 0.0) for each in measured]
        elif table[name].dtype.kind in "fb":
            columns[name] = table[name].to_numpy(float).round(9) + 0.0
        else:
            codes, values = pd.factorize(table[name].to_numpy(object))
            columns[name] = np.array([*map(id_key, values), ""], dtype=object)[codes]
    return pd.util.hash_pandas_object(pd.DataFrame(columns), index=False).to_numpy()


def _line_keys(lines: Polylines) -> Array:
    """A hash of each line's vertices and of its start, so that a reversed line differs."""
    vertex = pd.util.hash_pandas_object(pd.DataFrame(lines.xy.round(_DECIMALS) + 0.0), index=False)
    place = np.arange(len(vertex), dtype=np.int64) - lines.first[lines.line] + 1
    running = np.cumsum(vertex.to_numpy() * place.astype(np.uint64), dtype=np.uint64)
    return np.diff(np.append(np.zeros(1, dtype=np.uint64), running)[lines.first])


def _numbered(keys: Array) -> pd.Index:
    """Keys that also tell equal rows apart, so that a second copy of a row counts as added."""
    copy = pd.Series(keys).groupby(keys).cumcount().to_numpy().astype(np.uint64)
    return pd.Index(keys + copy)


def _keys(ids: pd.Series) -> pd.Index:
    return pd.Index([id_key(value) for value in ids], dtype=object)


def _lots_at_places(old: pd.DataFrame, new: pd.DataFrame) -> list[list[int]]:
    """For each lot of the scheme, the rows of the base's lots that stand where it does."""
    nodes = np.append(_keys(old["node_id"]), _keys(new["node_id"]))
    xy = np.nan_to_num(np.concatenate([points_of(old["geometry"]), points_of(new["geometry"])]))
    xy[nodes != ""] = 0.0  # a node places a lot, wherever it is drawn
    places = np.column_stack([xy, 2 * _SAME_PLACE * pd.factorize(nodes)[0]])
    if not (len(old) and len(new)):
        return [[] for _ in range(len(new))]
    return list(cKDTree(places[: len(old)]).query_ball_point(places[len(old) :], _SAME_PLACE))


def _lot_errors(
    old: pd.DataFrame, new: pd.DataFrame, base_lot: Array, at_place: list[list[int]]
) -> Iterator[str]:
    stays = {row for row, at in zip(base_lot.tolist(), at_place) if row in at}
    renamed = [
        f"'{id_key(lot_id)}' stands where '{id_key(old['lot_id'].iloc[others[0]])}' does in LOTS"
        for lot_id, row, at in zip(new["lot_id"], base_lot, at_place)
        if row not in at and (others := sorted(set(at) - stays))
    ]
    if renamed:
        yield (
            "SCHEME_LOTS: lot_id does not match that of LOTS:"
            f" {listed(renamed[:EXAMPLES], len(renamed))}. Give each lot the same lot_id in both"
            " layers. Without that field, lots are numbered as features, and those numbers shift."
        )
    elif len(old) and len(new) and (base_lot < 0).all():
        yield (
            f"SCHEME_LOTS has no lot_id of LOTS. It {_WHOLE_LAYER.format('LOTS', 'lots')} To close"
            " them all, keep them with a capacity of 0."
        )


def _line_errors(base: Case, scheme: Case) -> Iterator[str]:
    old, new = (_keys(case.inputs.transit["line_id"].unique()) for case in (base, scheme))
    if len(old) and len(new) and not new.isin(old).any():
        whole = _WHOLE_LAYER.format("TRANSIT", "lines")
        yield f"SCHEME_TRANSIT has no line_id of TRANSIT. It {whole}"


def _check_zones(base: Case, scheme: Case) -> None:
    """Zones with trips must not lose their place on the streets."""

    def is_attached(case: Case) -> Array:
        network = build_network(case.inputs, case.settings)
        zone = network.zone_places
        return network.car.attached[zone] | network.walk.attached[zone]

    demand = base.inputs.demand[base.inputs.demand["trips"] > 0]
    zones = np.union1d(demand["origin"], demand["destination"])
    zones = zones[~is_attached(scheme)[zones]]
    if len(zones) and len(zones := zones[is_attached(base)[zones]]):
        ids = listed(base.inputs.zones["zone_id"].iloc[zones[:EXAMPLES]], len(zones))
        raise InputError(
            f"SCHEME_STREETS does not reach {counted(len(zones), 'zone(s)')} of ZONES that STREETS"
            f" reaches: {ids}. It {_WHOLE_LAYER.format('STREETS', 'streets')}"
        )


def _same_as_base(base: Case) -> str:
    same = [
        f" {parameter} has the same content as {role}."
        for parameter, role in SCHEME_LAYERS.items()
        if parameter in base.inputs.sources
    ]
    price, fare = (spelt(getattr(base.settings, name)) for name in SCHEME_SETTINGS.values())
    return (
        f"The scheme is equal to the base, so there is nothing to appraise.{''.join(same)} Give an"
        f" edited copy of a layer as one of {', '.join(SCHEME_LAYERS)}, or a SCHEME_PARKING_PRICE"
        f" other than {price}, or a SCHEME_FARE other than {fare}."
    )
