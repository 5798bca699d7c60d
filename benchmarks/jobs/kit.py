"""What skims and select link add to an assignment, and how firm select link's answer is."""

from __future__ import annotations

from dataclasses import replace
from time import process_time
from typing import Any

import numpy as np
import pandas as pd

from parkride_qgis import core
from parkride_qgis.core.assignment.scenario import Scenario
from parkride_qgis.core.inputs.layer import Layer
from parkride_qgis.core.inputs.options import ReadOptions
from parkride_qgis.core.monitor import SILENT
from parkride_qgis.core.results.assignment import Assignment
from parkride_qgis.core.run import Run
from parkride_qgis.core.select_link.run import SelectLink
from parkride_qgis.core.select_link.selection import Selection, selected_arcs
from parkride_qgis.core.settings import MAIN_MODES, Settings
from parkride_qgis.core.skims.matrices import completed
from parkride_qgis.core.skims.run import Skimmer, run_skim

from . import THREADS, peak_mb
from .plugin import Timed

_SAMPLE = 20  # links, evenly through the busier half of those with cars
_OTHER_TRIPS = 2.0  # times the demand, at which the second equilibrium's first paths are found


def added(layers: dict[str, str], **settings: Any) -> dict[str, Any]:
    """CPU seconds. The selection is the busiest link of each mode, and every lot."""
    timed = Timed(layers, **settings)
    run, clock = Run(timed.inputs, timed.settings, SILENT), [process_time()]
    solved = run.assign(SILENT)
    figures = {"solve": process_time() - clock[0], "solved_mb": peak_mb()}
    figures.update(iterations=solved.iterations, converged=solved.converged)
    links = solved.links.sort_values("flow").groupby("mode").tail(1)
    chosen = pd.concat([links[["link_id"]], timed.inputs.lots[["lot_id"]]])

    clock = [process_time()]
    selected = _select(solved, chosen)
    figures["rows"] = len(selected.links) + len(selected.trips)
    clock.append(process_time())
    skimmer = Skimmer(solved, MAIN_MODES, SILENT)
    del run, solved, selected
    skims = skimmer.search()
    clock.append(process_time())
    figures["select"], figures["skim"] = np.diff(clock)
    return {**figures, **timed.figures(), "zones": len(skims.zone_id)}


def road_skims(problem: list[Any], gap: float) -> dict[str, Any]:
    inputs, settings = core.read_tntp(*problem), Settings(gap=gap, threads=THREADS)
    empty = replace(settings, method="all_or_nothing")
    figures: dict[str, Any] = {"flow": core.assign(inputs, gap=gap).links["flow"].to_numpy()}
    for name, each in (("loaded", settings), ("empty", empty)):
        matrices = run_skim(inputs, each, "drive").matrices()
        figures[name] = {v: completed(matrices[f"drive_{v}"]) for v in ("cost", "time", "distance")}
    return figures


def firmness(
    problem: list[Any] | None = None, layers: dict[str, str] | None = None, **settings: Any
) -> dict[str, Any]:
    """How two equilibria of one problem differ, for each of some links that are selected in turn.

    Each figure is a share of the first equilibrium's.
    """
    timed = layers and Timed(layers, **settings)
    inputs = timed.inputs if timed else core.read_tntp(*problem)
    run = Run(inputs, timed.settings if timed else Settings(threads=THREADS, **settings), SILENT)
    first, solver = run.assign(SILENT), run.solver
    scenario: Scenario = first.solution.scenario
    more = replace(solver.demand, trips=solver.demand.trips * _OTHER_TRIPS)
    start = solver.solve(replace(scenario, demand=more))
    second = Assignment(solver, solver.solve(scenario, start), [])

    used = first.links.query("mode == 'car' and flow > 0").sort_values("flow")["link_id"]
    shares: dict[str, list[float]] = {"total": [], "flows": [], "origins": [], "pairs": []}
    for link_id in used.iloc[np.linspace(len(used) // 2, len(used) - 1, _SAMPLE).astype(int)]:
        both = [_select(each, pd.DataFrame({"link_id": [link_id]})) for each in (first, second)]
        shares["total"].append(abs(both[1].selected_trips / both[0].selected_trips - 1))
        shares["flows"].append(_moved(*(each.links["flow"] * each.links["time"] for each in both)))
        for name, keys in (("origins", ["origin"]), ("pairs", ["origin", "destination"])):
            shares[name].append(_moved(*(e.trips.groupby(keys)["trips"].sum() for e in both)))
    return {**shares, "converged": first.converged and second.converged}


def _select(solved: Assignment, table: pd.DataFrame) -> SelectLink:
    selection = Selection(Layer("SELECTED", table), ReadOptions())
    return SelectLink(solved, selected_arcs(solved.network, selection)[0])


def _moved(one: pd.Series, other: pd.Series) -> float:
    """The share that must move to turn one into the other."""
    return float(one.sub(other, fill_value=0).abs().sum() / 2 / one.sum())
