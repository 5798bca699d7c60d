"""Classic road assignment, against the release, tap-b and AequilibraE."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..bench import Bench, Figures
from ..jobs import THREADS
from ..road_problem import RoadProblem
from ..tables import Targets, cell, table


class Network(NamedTuple):
    files: str
    optimum: float
    factors: tuple[float, float] = (0.0, 0.0)  # of toll and of distance
    bfw_gap: float = 1e-6  # the tightest that AequilibraE is given


NETWORKS = {
    "Winnipeg": Network("Winnipeg_{}.tntp", 827911.494629963),
    "Chicago-Sketch": Network("ChicagoSketch_{}.tntp", 17313018.7387477, (0.02, 0.04)),
    "Berlin-Center": Network("berlin-center_{}.tntp", 20817213.19861),
    "Austin": Network("Austin_sdb_{}.txt", 12950559.357, bfw_gap=1e-4),
}
GAPS = (1e-4, 1e-6, 1e-10)
_OURS, _RELEASE, _TAPB, _AEQUILIBRAE = "ParkRide", "release", "tap-b", "AequilibraE"
_MOST_IMBALANCE = 1e-3  # trips at a node
_Runs = dict[tuple[str, float, str], Figures]  # by network, gap and solver

_METHOD = """\
The clock runs from reading the files to the final flows. For ParkRide and AequilibraE, starting
Python and importing are outside it; for tap-b it is the whole process, and its set-up is what
passes before its first iteration. Each has two threads and stops by its own measure of the gap. A
time after > is that of a run which was stopped above the gap. The objective and the checked gap
come from each solver's flows, by separate code with SciPy's Dijkstra, outside the clock. tap-b
divides by the cheapest total rather than the actual one, which is the same at these gaps, and
prints flows to six decimals, which blurs its checked gap near 1e-10. AequilibraE (BFW) measures new
flows at the last costs, so it may stop above the gap; its time counts all the same. Austin's
optimum is ParkRide's own, at a gap of 1e-10."""


def run(bench: Bench) -> Iterator[str]:
    runs: _Runs = {}
    for name in bench.options.networks:
        runs.update(_race(bench, name))
    yield _METHOD
    yield summary(runs)
    header = "network,gap,solver,s,runs,MB,iterations,checked gap,objective,÷ optimum - 1"
    yield table(header.split(","), (_row(runs, *key) for key in runs))
    yield str(_targets(runs))


def _race(bench: Bench, name: str) -> _Runs:
    network, folder = NETWORKS[name], bench.options.data / "tntp" / name
    problem = [
        *(folder / network.files.format(part) for part in ("net", "trips")),
        *network.factors,
    ]
    roads, contenders = RoadProblem(*problem), {}
    for gap in bench.options.gaps:
        job = partial(bench.job, problem=problem, gap=gap)
        contenders[name, gap, _OURS] = partial(job, "engine.road")
        if bench.release:
            contenders[name, gap, _RELEASE] = partial(job, "engine.road", release=True)
        if bench.options.tapb:
            contenders[name, gap, _TAPB] = partial(_tapb, bench, roads, problem, gap)
        if bench.options.aequilibrae and gap >= network.bfw_gap:
            contenders[name, gap, _AEQUILIBRAE] = partial(job, "aequilibrae_bfw.road", peer=True)
    runs = bench.in_turn(contenders)
    for (_, gap, _), figures in runs.items():
        flow = np.array(figures.pop("flow"))
        figures.update(objective=roads.objective(flow), gap=roads.gap(flow))
        figures["balanced"] = roads.imbalance(flow) <= _MOST_IMBALANCE
        figures["solved"] = figures["balanced"] and abs(figures["gap"]) <= gap
    return runs


def _tapb(bench: Bench, roads: RoadProblem, problem: list[Any], gap: float) -> Figures:
    net, trips, toll_factor, distance_factor = problem
    # It takes the factors from the head of the network file.
    factors = f"<TOLL FACTOR> {toll_factor}\n<DISTANCE FACTOR> {distance_factor}\n"
    (bench.scratch / "net.txt").write_bytes(factors.encode() + net.read_bytes())
    (bench.scratch / "trips.txt").write_bytes(trips.read_bytes())
    (bench.scratch / "tapb.txt").write_text(
        "<NETWORK FILE> net.txt\n<TRIPS FILE> trips.txt\n<FILE PATH> ./\n<DATA PATH> ./\n"
        f"<FLOWS FILE> flows.txt\n<OMIT BECKMANN>\n<CONVERGENCE GAP> {gap}\n"
        f"<NUMBER OF THREADS> {THREADS}\n<MAX RUN TIME> {bench.options.tapb_limit}\n"
    )
    done = bench.process([bench.options.tapb, "tapb.txt"], bench.scratch)
    gaps = re.findall(r"^Iteration \d+: gap (\S+),", "".join(line for _, line in done.lines), re.M)
    return {
        "seconds": done.seconds,
        "mb": done.mb,
        "set_up": done.time_of("Initialization done"),
        "flow": _tapb_flows(bench.scratch / "flows.txt", roads),
        "iterations": len(gaps),
        "stopped": float(gaps[-1]) > gap,
    }


def _tapb_flows(path: Path, roads: RoadProblem) -> np.ndarray:
    tail, head, flow = np.array(re.findall(r"\((\d+),(\d+)\) (\S+)", path.read_text()), float).T
    path.unlink()
    if not np.array_equal([tail - 1, head - 1], [roads.tail, roads.head]):
        raise RuntimeError("tap-b did not give its flows in the order of the network file.")
    return flow


def _gap(gap: float) -> str:
    return f"{gap:.0e}".replace("e-0", "e-")


def summary(runs: _Runs) -> str:
    """The table of `docs/performance.md`: seconds, and how many times ParkRide's time each is."""

    def seconds(name: str, gap: float, solver: str, set_up: bool = True) -> str:
        theirs = runs.get((name, gap, solver))
        if theirs is None:
            return ""
        time = theirs["seconds"] - (0.0 if set_up else theirs["set_up"])
        ratio = time / runs[name, gap, _OURS]["seconds"]
        return f"{'> ' * theirs.get('stopped', False)}{cell(time)} ({cell(ratio)})"

    header = "network,gap,ParkRide,release,tap-b,tap-b without set-up,AequilibraE,ParkRide's MB"
    rows = (
        [
            name,
            _gap(gap),
            ours["seconds"],
            seconds(name, gap, _RELEASE),
            seconds(name, gap, _TAPB),
            seconds(name, gap, _TAPB, set_up=False),
            seconds(name, gap, _AEQUILIBRAE),
            round(ours["mb"]),
        ]
        for (name, gap, solver), ours in runs.items()
        if solver == _OURS
    )
    return table(header.split(","), rows)


def _row(runs: _Runs, name: str, gap: float, solver: str) -> list[object]:
    figures = runs[name, gap, solver]
    return [
        name,
        _gap(gap),
        f"{solver} {figures.get('version', '')}".strip(),
        figures["seconds"],
        *(figures[column] for column in ("runs", "mb", "iterations")),
        f"{figures['gap']:.1e}" + ("" if figures["balanced"] else " (loses trips)"),
        f"{figures['objective']:.4f}",
        f"{figures['objective'] / NETWORKS[name].optimum - 1:.1e}",
    ]


def _targets(runs: _Runs) -> Targets:
    targets = Targets()
    for (name, gap, solver), figures in runs.items():
        what, ours = f"{name} to {_gap(gap)}", runs[name, gap, _OURS]
        if solver != _OURS:
            ratio, least = figures["seconds"] / ours["seconds"], 1 if solver == _RELEASE else 2
            targets.at_least(f"{what}: times as fast as {solver}", ratio, least, ours["solved"])
        elif gap <= 1e-10:
            error = abs(ours["objective"] / NETWORKS[name].optimum - 1)
            targets.at_most(f"{what}: error of the objective", error, 1e-9, ours["solved"])
    return targets
