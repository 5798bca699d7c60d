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
