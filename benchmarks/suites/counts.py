"""Gravity matrices for Roanoke, adjusted to its daily counts through `qgis_process`."""

from __future__ import annotations

import time
from collections.abc import Iterator
from pathlib import Path

import geopandas as gpd
import pandas as pd

from ..bench import Bench, Figures
from ..tables import Targets, table

_FREEWAY_LANE = 2000.0  # vehicles an hour; the files give no capacities
_SETTINGS = {"DEMAND_CLASS": "car_only", "PERIOD_HOURS": 10, "GAP": 1e-3}  # a day as 10 peak hours
_RESIDENTS_KM, _GATEWAYS_KM, _ONE_DECAY_KM = 5, 15, 10
_TARGET = 30.0  # per cent


def run(bench: Bench) -> Iterator[str]:
    source, folder = bench.options.data / "regions" / "roanoke", bench.scratch
    imported, streets = folder / "imported.gpkg", folder / "streets.gpkg"
    bench.profile.run("importgmns", INPUT=source, STREETS=imported)
    links = gpd.read_file(imported)
    links["capacity"] = (_FREEWAY_LANE * links["lanes"]).where(links["motorway"])
    links.to_file(streets)
    zones = _zones(source)
    zones.to_csv(folder / "zones.csv", index=False)

    def gravity(origin: str, destination: str, trips: float, km: float) -> pd.DataFrame:
        weights = {"ORIGIN_WEIGHT": origin, "DESTINATION_WEIGHT": destination}
        files = {"ZONES": folder / "zones.csv", "DEMAND": folder / "part.csv"}
        bench.profile.run(
            "estimatedemand", **files, **weights, TOTAL_TRIPS=trips, DECAY_DISTANCE=km
        )
        return pd.read_csv(files["DEMAND"])

    def adjusted(parts: list[pd.DataFrame], streets: Path) -> Figures:
        """Each trip of the `parts` is made there and back."""
        there = pd.concat(parts)
        back = there.rename(columns={"origin": "destination", "destination": "origin"})
        files = {"ZONES": folder / "zones.csv", "DEMAND": folder / "demand.csv"}
        pd.concat([there, back]).to_csv(files["DEMAND"], index=False)
        files.update(STREETS=streets, COUNTS=source / "counts.csv", ADJUSTED=folder / "new.csv")
        start = time.perf_counter()
        results = bench.profile.run("adjustdemand", **files, **_SETTINGS, THREADS=1)
        return {**results, "seconds": time.perf_counter() - start}

    two = [
        gravity("residents", "pull", zones["residents"].sum(), _RESIDENTS_KM),
        gravity("entering", "pull", zones["entering"].sum(), _GATEWAYS_KM),
    ]
    one = [gravity("sent", "pull", zones["sent"].sum(), _ONE_DECAY_KM)]
    runs = {
        "Residents and gateways apart": adjusted(two, streets),
        "The same, with half the trips": adjusted(
            [part.assign(trips=part["trips"] / 2) for part in two], streets
        ),
        "One decay distance for all": adjusted(one, streets),
        "The first, without freeway capacities": adjusted(two, imported),
    }
    errors = [f"{kind}_RMSE_PERCENT" for kind in ("UNADJUSTED", "CROSS_VALIDATED", "COUNT")]
    yield table(
        ["matrix", "unadjusted, %", "cross-validated, %", "fitted, %", "trips", "adjusted", "s"],
        [
            [
                name,
                *(f"{found[error]:.1f}" for error in errors),
                *(
                    f"{found[key]:,.0f}"
                    for key in ("UNADJUSTED_TRIPS", "ADJUSTED_TRIPS", "seconds")
                ),
            ]
            for name, found in runs.items()
        ],
    )
    targets = Targets()
    first = next(iter(runs.values()))
    targets.at_most("Roanoke: cross-validated RMSE, %", first[errors[1]], _TARGET)
    yield str(targets)


def _zones(source: Path) -> pd.DataFrame:
    """The zones and the gateways, each on its node, with the weights of the gravity models."""
    inner = pd.read_csv(source / "zones.csv").dropna(subset=["N"])
    inner = pd.DataFrame({"node_id": inner["N"].astype(int), "residents": inner["POP"]}).assign(
        pull=inner["EMP"] + 0.3 * inner["POP"]
    )
    zones = pd.concat([inner, pd.read_csv(source / "gateways.csv")]).fillna(0)
    zones = zones.merge(pd.read_csv(source / "node.csv")[["node_id", "x_coord", "y_coord"]])
    sent = zones["residents"] + zones["entering"]
    return zones.assign(zone_id=zones["node_id"], through=False, sent=sent)
