"""ParkRide's engine, without QGIS."""

from __future__ import annotations

import time
from importlib import import_module
from typing import Any

from parkride_qgis import core
from parkride_qgis.core.run import run_assignment
from parkride_qgis.core.settings import Settings

from . import THREADS, peak_mb, since


def road(problem: list[Any], gap: float) -> dict[str, Any]:
    if hasattr(import_module("parkride_qgis.core.formats.tntp"), "__path__"):  # not at first
        import_module("parkride_qgis.core.formats.tntp.files")
    start = time.perf_counter()
    result = core.assign(core.read_tntp(*problem), gap=gap, threads=THREADS)
    flow = result.links["flow"].to_numpy()
    return {**since(start), "flow": flow, "iterations": result.iterations}


def generated_city(ways: int, zones: int) -> dict[str, Any]:
    from ..generated import generate  # an older contender lacks the modules that it imports

    idle_mb = peak_mb()
    inputs = generate(ways, zones)
    start = time.perf_counter()
    result = run_assignment(inputs, Settings(parking_price=6, threads=THREADS))
    links = result.links
    size = {"ways": len(inputs.streets), "zones": zones, "pairs": len(inputs.demand)}
    return {**since(start), **outcome(result), **size, "links": len(links), "idle_mb": idle_mb}


def outcome(result: Any) -> dict[str, Any]:
    names = "converged iterations relative_gap objective total_cost lot_share unassigned_trips"
    return {name: getattr(result, name) for name in names.split()}
