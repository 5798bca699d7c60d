"""What an appraisal costs beside one cold equilibrium, in a region and in a city."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import geopandas as gpd

from ..bench import Bench
from ..layers import CALIBRATED_PUGET_SOUND, puget_sound
from ..tables import MB_PER_GB, Targets, table

_FULL_LOT, _MORE_SPACES = "Mercer Island P&R", 200
# Costs that are made up for the example: 30,000 a space, and 500 a space and year.
_TERMS = {"CAPITAL_COST": 6e6, "YEARLY_COST": 1e5, "PERIODS_PER_YEAR": 500, "CO2_PRICE": 100}


def run(bench: Bench) -> Iterator[str]:
    targets, rows = Targets(), []
    for number, (name, base, scheme) in enumerate(_cases(bench), 1):
        flows = bench.scratch / "flows.gpkg"
        report = bench.options.layers / f"appraisal_{number}.html"
        outputs = {"DIFFERENCE": flows, "BENEFITS": bench.scratch / "benefits.gpkg"}
        given = {**base, **scheme, **outputs, "REPORT": report}
        cold_run = {**base, "LINKS": flows, "REPORT": bench.scratch / "assign.html"}
        cold, found = bench.in_turn(
            {
                f"{name}: assign": partial(bench.job, "calibration.assign", parameters=cold_run),
                f"{name}: appraise": partial(bench.job, "appraisal.appraise", parameters=given),
            }
        ).values()
        seconds = [each["cpu"] for each in (cold, found)]
        sizes = [each["mb"] / MB_PER_GB for each in (cold, found)]
        rows.append([name, *seconds, *sizes, found["NET_BENEFIT"], found["NET_BENEFIT_ERROR"]])
        sound = cold["CONVERGED"] and found["CONVERGED"]
        targets.at_most(f"{name}: cold equilibria", seconds[1] / seconds[0], 2.5, sound)
        targets.at_most(f"{name}: memory, times one", sizes[1] / sizes[0], 1.5, sound)
    yield (
        "Each run reads the layers, and writes the links and a report. Times are CPU seconds. The"
        f" reports are kept in {bench.options.layers}."
    )
    header = ["scheme", "assign, s", "appraise, s", "assign, GB", "appraise, GB"]
    yield table([*header, "net benefit", "its error"], rows)
    yield str(targets)


def _cases(bench: Bench) -> Iterator[tuple[str, dict[str, Any], dict[str, Any]]]:
    """The name, the base's parameters, and those of the scheme."""
    city: dict[str, Any] = {**bench.layers("sao_paulo"), "PARKING_PRICE": 6}
    del city["CANDIDATES"]
    yield "São Paulo, the price from 6 to 9", city, {"SCHEME_PARKING_PRICE": 9}

    transit, path = gpd.read_file(city["TRANSIT"]), bench.scratch / "scheme_transit.gpkg"
    transit.loc[transit["mode"] == "bus", "frequency"] *= 1.2
    transit.to_file(path)
    yield "São Paulo, a fifth more buses", city, {"SCHEME_TRANSIT": path}

    region = {**puget_sound(bench.options.data), **CALIBRATED_PUGET_SOUND}
    lots, path = gpd.read_file(region["LOTS"]), bench.scratch / "scheme_lots.gpkg"
    lots.loc[lots["name"] == _FULL_LOT, "capacity"] += _MORE_SPACES
    lots.to_file(path)
    yield f"Puget Sound, {_MORE_SPACES} more spaces", region, {"SCHEME_LOTS": path, **_TERMS}
