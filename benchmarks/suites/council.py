"""What the prices for a target occupancy and a day of eight slices cost, beside one equilibrium."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import geopandas as gpd

from ..bench import Bench, Figures
from ..layers import CALIBRATED_PUGET_SOUND, puget_sound
from ..tables import MB_PER_GB, Targets, table

_SAO_PAULO = {
    "PRESET": "commute",
    "VALUE_OF_TIME": 15,
    "FARE": 4.4,
    "CAR_COST_PER_KM": 0.6,
    "GAP": 1e-4,
}
# Circles around the places where most trips end. Parking there is free at first.
_DISTRICTS = {
    "Centro": (-46.638, -23.546),
    "Consolação": (-46.660, -23.557),
    "Paraíso": (-46.646, -23.568),
}
_RADIUS = 600.0  # m
_PROFILE = "start,share\n06:00,0.15\n07:00,0.35\n08:00,0.35\n09:00,0.15\n"  # made up
_PUGET_SOUND_MINUTES = 7 * 60  # its demand has a start for each hour from 05:00 to 11:00
_TARGET = 0.85
_OUTPUTS = {"setprices": ("PRICED_AREAS", "SPILLOVER"), "assignday": ("TIMELINE", "LOT_USE")}
_MOST_EQUILIBRIA = {"setprices": 3, "assignday": 5}


def run(bench: Bench) -> Iterator[str]:
    targets, rows = Targets(), []
    for city, base, studies in _cases(bench):
        runs = bench.in_turn(
            {
                name: partial(_job, bench, city, name, {**base, **own})
                for name, own in {"assign": {}, **studies}.items()
            }
        )
        cold = runs["assign"]
        for name, found in runs.items():
            rows.append([city, name, found["cpu"], found["mb"] / MB_PER_GB])
            if name in studies:
                what, sound = f"{city}, {name}", cold["CONVERGED"] and found["CONVERGED"]
                times, memory = found["cpu"] / cold["cpu"], found["mb"] / cold["mb"]
                targets.at_most(f"{what}: cold equilibria", times, _MOST_EQUILIBRIA[name], sound)
                targets.at_most(f"{what}: memory, times one", memory, 1.5, sound)
        if "setprices" in studies:
            _check_prices(bench, base, runs["setprices"]["PRICED_AREAS"], targets)
    yield (
        "Each run reads the layers, and writes its main outputs and a report. Each day has eight"
        f" slices. The reports are kept in {bench.options.layers}."
    )
    yield table(["city", "run", "CPU seconds", "GB"], rows)
    yield str(targets)


def _job(bench: Bench, city: str, name: str, parameters: dict[str, Any]) -> Figures:
    outputs = {each: bench.scratch / f"{each}.gpkg" for each in _OUTPUTS.get(name, ["LOT_USE"])}
    report = bench.options.layers / f"{city} {name}.html"
    job = "calibration.assign" if name == "assign" else f"council.{name}"
    return bench.job(job, parameters={**parameters, **outputs, "REPORT": report})


def _check_prices(bench: Bench, base: dict[str, Any], priced: str, targets: Targets) -> None:
    """By a cold `assign`, which knows nothing of the search."""
    path = bench.scratch / "area_use.gpkg"
    given = {**base, "PRICE_AREAS": priced, "AREA_USE": path}
    sound = bench.job("calibration.assign", parameters=given)["CONVERGED"]
    for area in gpd.read_file(path).itertuples():
        miss = 100 * (area.occupancy - _TARGET)
        what = f"{area.name} at {area.price:g}: points off the target"
        targets.at_most(what, abs(miss) if area.price else max(miss, 0.0), 0.5, sound)


def _cases(bench: Bench) -> Iterator[tuple[str, dict[str, Any], dict[str, dict[str, Any]]]]:
    """The name, the parameters of `assign`, and what each study takes besides."""
    areas, profile = bench.scratch / "districts.gpkg", bench.scratch / "profile.csv"
    centres = gpd.GeoSeries(gpd.points_from_xy(*zip(*_DISTRICTS.values())), crs=4326)
    circles = centres.to_crs(centres.estimate_utm_crs()).buffer(_RADIUS)
    gpd.GeoDataFrame({"name": list(_DISTRICTS), "price": 0.0}, geometry=circles).to_file(areas)
    profile.write_text(_PROFILE, encoding="ascii")
    city = {**bench.layers("sao_paulo"), **_SAO_PAULO}
    del city["CANDIDATES"]
    studies: dict[str, dict[str, Any]] = {"setprices": {}, "assignday": {"PROFILE": profile}}
    yield "São Paulo", {**city, "PRICE_AREAS": areas}, studies

    region = {**puget_sound(bench.options.data), **CALIBRATED_PUGET_SOUND}
    yield "Puget Sound", region, {"assignday": {"SLICE_MINUTES": _PUGET_SOUND_MINUTES / 8}}
