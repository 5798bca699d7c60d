"""ParkRide inside QGIS, on layers that it reads as `parkride:assign` does."""

from __future__ import annotations

import hashlib
import sys
import time
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback, QgsProject
from shapely.geometry import box

from parkride_qgis.algorithms.assign import Assign
from parkride_qgis.algorithms.locatelots import LocateLots
from parkride_qgis.core.inputs.tables import Inputs
from parkride_qgis.core.monitor import SILENT
from parkride_qgis.core.run import run_assignment
from parkride_qgis.core.settings import Settings
from parkride_qgis.core.studies.location import run_location
from parkride_qgis.core.studies.sweep import run_sweep

from ..expanded import expand
from . import THREADS, since
from .engine import outcome

try:
    from parkride_qgis.core.presets import PRESETS
    from parkride_qgis.layers.reading import read_inputs
except ImportError:  # the first release, as a contender
    from parkride_qgis.reading import read_inputs

_LOT_CARS = 300.0
_AREA_WIDTH, _AREA_SPACES = 1000.0, 2500.0
_METRES_A_SPACE = 10.0

_APPLICATION = QgsApplication([], False)
_APPLICATION.initQgis()
_CONTEXT = QgsProcessingContext()
_CONTEXT.setProject(QgsProject.instance())


class Timed:
    """Reads the layers, on a clock that runs on until `figures`."""

    def __init__(
        self, layers: dict[str, str], kind: Any = Assign, preset: str = "", **settings: Any
    ) -> None:
        settings = {**PRESETS[preset], **settings} if preset else settings
        algorithm = kind().create()
        self.settings = Settings(**{"parking_price": 6, "threads": THREADS, **settings})
        self._start, self._cpu = time.perf_counter(), time.process_time()
        self.inputs = read_inputs(algorithm, layers, _CONTEXT, SILENT)[0]
        self._reading = time.perf_counter() - self._start

    def figures(self) -> dict[str, float]:
        figures = {**since(self._start), "cpu": time.process_time() - self._cpu}
        return {**figures, "engine": figures["seconds"] - self._reading}


def assign(
    layers: dict[str, str], spaces: str = "", save_graph: str = "", **settings: Any
) -> dict[str, Any]:
    """With `spaces` (on `areas` or on `streets`), the lots have a capacity too."""
    run = Timed(layers, **settings)
    result = run_assignment(_limited(run.inputs, spaces) if spaces else run.inputs, run.settings)
    flow, lots = result.links["flow"].to_numpy(), result.lot_use
    figures = run.figures()
    if save_graph:
        _save_graph(result, save_graph)
    return {
        **figures,
        **outcome(result),
        "pairs": len(result.solver.demand.trips),
        "flows": hashlib.sha256(flow.tobytes()).hexdigest(),
        "fullest_lot": (lots["cars"] / lots["capacity"]).max(),
    }


def sweep(layers: dict[str, str]) -> dict[str, Any]:
    run = Timed(layers)
    result = run_sweep(run.inputs, run.settings, range(10))
    rows, saturation = result.sweep, result.saturation_price
    found = f"saturation price {saturation}"
    return {**run.figures(), "converged": rows["converged"].all(), "found": found}


def locate(layers: dict[str, str]) -> dict[str, Any]:
    run = Timed(layers, LocateLots)
    sites = run_location(run.inputs, run.settings, 3).sites
    found = f"{', '.join(sites['lot_id'])} of {len(run.inputs.candidates)} sites"
    return {**run.figures(), "converged": sites["converged"].all(), "found": found}


def _limited(inputs: Inputs, spaces: str) -> Inputs:
    lines = inputs.streets["geometry"]
    inputs = replace(inputs, lots=inputs.lots.assign(capacity=_LOT_CARS))
    if spaces == "streets":
        length = np.array([np.hypot(*np.diff(line, axis=0).T).sum() for line in lines])
        return replace(inputs, streets=inputs.streets.assign(spaces=length / _METRES_A_SPACE + 1))
    corners = np.unique(np.concatenate(list(lines)) // _AREA_WIDTH, axis=0) * _AREA_WIDTH
    areas = [{"polygon": box(*xy, *(xy + _AREA_WIDTH)), "spaces": _AREA_SPACES} for xy in corners]
    return replace(inputs, price_areas=pd.DataFrame(areas))


def _save_graph(result: Any, path: str) -> None:
    solution, demand = result.solution, result.solver.demand
    graph, sources, targets = expand(result.network, solution.arc_cost)
    np.savez(
        path,
        cost=graph.data,
        head=graph.indices,
        first_out=graph.indptr,
        sources=sources,
        targets=targets,
        origin=demand.origin,
        destination=demand.destination,
        trips=demand.trips,
        cheapest=solution.cheapest,
        total_cost=result.total_cost,
    )


class _Watch(QgsProcessingFeedback):
    """Notes when and where it is asked about cancel, and says yes after `cancel_at` seconds."""

    def __init__(self, cancel_at: float) -> None:
        super().__init__()
        self.start, self._cancel_at = time.perf_counter(), cancel_at
        self.asked, self.errors = [(0.0, "the start")], []

    def isCanceled(self) -> bool:
        seconds, frame = time.perf_counter() - self.start, sys._getframe(1)
        while frame.f_code.co_filename.endswith("monitor.py"):
            frame = frame.f_back
        self.asked.append((seconds, f"{Path(frame.f_code.co_filename).name}:{frame.f_lineno}"))
        return seconds >= self._cancel_at

    def reportError(self, text: str, fatal: bool = False) -> None:
        self.errors.append(text)


def cancel(parameters: dict[str, Any], cancel_at: float = np.inf) -> dict[str, Any]:
    """The whole algorithm, from reading to writing."""
    import_module("parkride_qgis.layers.writing")
    algorithm, watch = Assign().create(), _Watch(cancel_at)
    _, finished = algorithm.run({**parameters, "THREADS": THREADS}, _CONTEXT, watch)
    figures = since(watch.start)
    if not finished and "Cancelled" not in "".join(watch.errors):
        raise RuntimeError("\n".join(watch.errors))
    seconds, places = zip(*sorted(watch.asked), (figures["seconds"], "the end"))
    longest = int(np.diff(seconds).argmax())
    return {
        **figures,
        "finished": finished,
        "stretch": seconds[longest + 1] - seconds[longest],
        "stretch_start": seconds[longest],
        "between": places[longest : longest + 2],
    }
