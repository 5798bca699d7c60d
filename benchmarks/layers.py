"""Makes the layers of the benchmark cities from the public data, as a planner would."""

from __future__ import annotations

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from scripts.headless import Profile

CITIES = {
    "sao_paulo": {
        "osm": "spo_osm.pbf",
        "zones": "spo_hexgrid.csv",
        "gtfs": {"INPUT": "spo.zip"},
        "trips": 50_000,
        "lots": 4,
    },
    "porto_alegre": {
        "osm": "poa_osm.pbf",
        "zones": "poa_hexgrid.csv",
        "gtfs": {"INPUT": ".", "START": "13:00", "END": "15:00"},
        "trips": 150_000,
        "lots": 10,
    },
}
CANDIDATES = 50
_REGION_TRIPS = 1_200_000
# As the suite `calibration` fits them.
CALIBRATED_PUGET_SOUND = {
    "PRESET": "commute",
    "PERIOD_HOURS": 3,
    "GAP": 1e-3,
    "VALUE_OF_TIME": 14,
    "FARE": 2.25,
    "CAR_COST_PER_KM": 0.1,
    "LOT_PENALTY": 2114,
    "NO_CAR_PENALTY": -1834,
    "WALK_PENALTY": 895,
    "MODE_SPREAD": 909,
    "NO_CAR_SPREAD": 909,
    "LOT_SIZE_WEIGHT": 0.7,
    "LOT_SEARCH_TIME": 894,
}
_GROUPS = """\
group,share,value_of_time,free_parking
low,0.3,8,false
middle,0.5,14,false
high,0.2,26,true
"""


def prepare(name: str, data: Path, folder: Path, profile: Profile) -> dict[str, str]:
    """The paths of the layers, by parameter."""
    city, source = CITIES[name], data / "cities" / name
    names = ("STREETS", "TRANSIT", "DEMAND", "LOTS", "CANDIDATES")
    layers = {each: str(folder / f"{name}_{each.lower()}.gpkg") for each in names}
    layers["ZONES"] = str(source / city["zones"])
    if Path(layers["CANDIDATES"]).exists():
        return layers
    profile.run("importosm", INPUT=source / city["osm"], STREETS=layers["STREETS"])
    feeds = {**city["gtfs"], "INPUT": source / city["gtfs"]["INPUT"]}
    profile.run("importgtfs", **feeds, TRANSIT=layers["TRANSIT"])
    profile.run(
        "estimatedemand",
        ZONES=layers["ZONES"],
        ORIGIN_WEIGHT="population",
        DESTINATION_WEIGHT="jobs",
        TOTAL_TRIPS=city["trips"],
        DEMAND=layers["DEMAND"],
    )
    zones = pd.read_csv(layers["ZONES"])[["lon", "lat"]].to_numpy()
    transit = gpd.read_file(layers["TRANSIT"])
    stops = np.array([line.coords[0] for line in transit.geometry])
    in_town = np.hypot(*(stops[:, None] - zones).T).min(axis=0) < 0.003
    stations = in_town & (transit["mode"] != "bus").to_numpy()
    pools = stops[stations], stops[in_town]
    _write_sites(_spread(pools, city["lots"], zones.mean(axis=0)), "P", layers["LOTS"])
    _write_sites(_spread(pools, CANDIDATES, zones.mean(axis=0)), "S", layers["CANDIDATES"])
    return layers


def puget_sound(data: Path) -> dict[str, str]:
    """The region's layers by parameter. Each of the next three functions replaces or adds one."""
    folder = data / "regions" / "puget_sound"
    names = ("streets", "transit", "lots", "zones")
    layers = {name.upper(): str(folder / f"{name}.gpkg") for name in names}
    return {**layers, "DEMAND": str(folder / "demand.csv")}


def without_own_parking(layers: dict[str, str], folder: Path, _: Profile) -> dict[str, str]:
    path = folder / "puget_sound_zones.gpkg"
    if not path.exists():
        gpd.read_file(layers["ZONES"]).drop(columns="own_parking_price").to_file(path)
    return {"ZONES": str(path)}


def three_groups(_: dict[str, str], folder: Path, __: Profile) -> dict[str, str]:
    path = folder / "puget_sound_groups.csv"
    path.write_text(_GROUPS, encoding="ascii")
    return {"GROUPS": str(path)}


def dense_demand(layers: dict[str, str], folder: Path, profile: Profile) -> dict[str, str]:
    path = folder / "puget_sound_dense.gpkg"
    if not path.exists():
        model = {"ORIGIN_WEIGHT": "homes", "DESTINATION_WEIGHT": "jobs"}
        profile.run(
            "estimatedemand", ZONES=layers["ZONES"], **model, TOTAL_TRIPS=_REGION_TRIPS, DEMAND=path
        )
    return {"DEMAND": str(path)}


def _spread(pools: tuple[np.ndarray, ...], count: int, centre: np.ndarray) -> np.ndarray:
    """Points far from the centre and from one another: stations while they last, then any stops."""
    chosen = [centre]
    for pool in pools:
        while len(pool) and len(chosen) <= count:
            apart = np.hypot(*(pool[:, None] - np.array(chosen)).T).min(axis=0)
            if apart.max() < 0.002:
                break
            chosen.append(pool[apart.argmax()])
    return np.array(chosen[1:])


def _write_sites(lonlat: np.ndarray, prefix: str, path: str) -> None:
    table = {"lot_id": [f"{prefix}{n + 1}" for n in range(len(lonlat))], "transit_only": True}
    gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(*lonlat.T), crs=4326).to_file(path)
