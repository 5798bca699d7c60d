"""Classic road assignment, against tap-b and AequilibraE."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

import numpy as np

from ..bench import Bench, Figures
from ..jobs import THREADS
from ..road_problem import RoadProblem
from ..tables import Targets, table


class Network(NamedTuple):
    files: str
    optimum: float
    tight_gap: float  # against tap-b
    loose_gaps: tuple[float, ...]  # against AequilibraE
    factors: tuple[float, float] = (0.0, 0.0)  # of toll and of distance


NETWORKS = {
    "Winnipeg": Network("Winnipeg_{}.tntp", 827911.494629963, 1e-10, (1e-4, 1e-6)),
    "Chicago-Sketch": Network(
        "ChicagoSketch_{}.tntp", 17313018.7387477, 1e-10, (1e-4, 1e-6), (0.02, 0.04)
    ),
    "Berlin-Center": Network("berlin-center_{}.tntp", 20817213.19861, 1e-10, (1e-4, 1e-6)),
    "Austin": Network("Austin_sdb_{}.txt", 12950559.4, 1e-6, (1e-4,)),
}
_OURS, _TAPB, _AEQUILIBRAE = "ParkRide", "tap-b", "AequilibraE"
_MOST_IMBALANCE = 1e-3  # trips at a node
_Runs = dict[tuple[str, float, str], Figures]  # by network, gap and solver

_METHOD = """\
The clock runs from reading the files to the final flows. For ParkRide and AequilibraE, starting
Python and importing are outside it; for tap-b it is the whole process. Each has two threads and
stops by its own measure of the gap. The objective and the checked gap come from each solver's
flows, by separate code with SciPy's Dijkstra, outside the clock. tap-b divides by the cheapest
total rather than the actual one, which is the same at these gaps, and prints flows to six decimals,
which blurs its checked gap near 1e-10. AequilibraE (BFW) measures new flows at the last costs, so
it may stop above the gap; its time counts all the same. Austin's optimum is approximate."""


def run(bench: Bench) -> Iterator[str]:
    runs: _Runs = {}
    for name in bench.options.networks:
        runs.update(_race(bench, name))
    yield _METHOD
    header = (
        "network,gap,solver,s,÷ ParkRide,runs,MB,iterations,checked gap,objective,÷ optimum - 1"
    )
    yield table(header.split(","), (_row(runs, *key) for key in runs))
    set_ups = [f"{key[0]} {run['set_up']:.1f} s" for key, run in runs.items() if key[2] == _TAPB]
    if set_ups:
        yield f"Of tap-b's time, this much passes before its first iteration: {', '.join(set_ups)}."
    yield str(_targets(runs))


def _race(bench: Bench, name: str) -> _Runs:
    network, folder = NETWORKS[name], bench.options.data / "tntp" / name
    problem = [
        *(folder / network.files.format(part) for part in ("net", "trips")),
        *network.factors,
    ]
    roads, contenders = RoadProblem(*problem), {}
    for gap in (*network.loose_gaps, network.tight_gap):
        job = partial(bench.job, problem=problem, gap=gap)
        contenders[name, gap, _OURS] = partial(job, "engine.road")
        if bench.options.aequilibrae and gap in network.loose_gaps:
            contenders[name, gap, _AEQUILIBRAE] = partial(job, "aequilibrae_bfw.road", peer=True)
        if bench.options.tapb and gap == network.tight_gap:
            contenders[name, gap, _TAPB] = partial(_tapb, bench, roads, problem, gap)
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
        f"<NUMBER OF THREADS> {THREADS}\n"
    )
    done = bench.process([bench.options.tapb, "tapb.txt"], bench.scratch)
    return {
        "seconds": done.seconds,
        "mb": done.mb,
        "set_up": done.time_of("Initialization done"),
        "flow": _tapb_flows(bench.scratch / "flows.txt", roads),
        "iterations": sum(line.startswith("Iteration") for _, line in done.lines),
    }


def _tapb_flows(path: Path, roads: RoadProblem) -> np.ndarray:
    tail, head, flow = np.array(re.findall(r"\((\d+),(\d+)\) (\S+)", path.read_text()), float).T
    path.unlink()
    if not np.array_equal([tail - 1, head - 1], [roads.tail, roads.head]):
        raise RuntimeError("tap-b did not give its flows in the order of the network file.")
    return flow


def _row(runs: _Runs, name: str, gap: float, solver: str) -> list[object]:
    figures = runs[name, gap, solver]
    return [
        name,
        f"{gap:.0e}",
        f"{solver} {figures.get('version', '')}".strip(),
        figures["seconds"],
        figures["seconds"] / runs[name, gap, _OURS]["seconds"],
        *(figures[column] for column in ("runs", "mb", "iterations")),
        f"{figures['gap']:.1e}" + ("" if figures["balanced"] else " (loses trips)"),
        f"{figures['objective']:.4f}",
        f"{figures['objective'] / NETWORKS[name].optimum - 1:.1e}",
    ]


def _targets(runs: _Runs) -> Targets:
    targets = Targets()

    def faster(what: str, peer: str, races: list[tuple[str, float, float]], least: float) -> None:
        """Each race is a network, ParkRide's gap and the peer's."""
        what = f"{what}: times as fast as {peer}"
        if not all((name, theirs, peer) in runs for name, _, theirs in races):
            targets.skipped(what)
            return
        pairs = [
            (runs[name, ours, _OURS], runs[name, theirs, peer]) for name, ours, theirs in races
        ]
        ratio = geometric_mean(theirs["seconds"] / ours["seconds"] for ours, theirs in pairs)
        targets.at_least(what, ratio, least, all(ours["solved"] for ours, _ in pairs))

    tight = [(name, network.tight_gap, network.tight_gap) for name, network in NETWORKS.items()]
    for race in tight:
        faster(f"{race[0]} to {race[1]:.0e}", _TAPB, [race], 1)
    faster("Geometric mean of those", _TAPB, tight, 3)
    for name in NETWORKS:
        faster(f"{name} to 1e-04", _AEQUILIBRAE, [(name, 1e-4, 1e-4)], 2)
    middle = [(name, 1e-6, 1e-6) for name in NETWORKS if 1e-6 in NETWORKS[name].loose_gaps]
    faster("Geometric mean of the first three to 1e-06", _AEQUILIBRAE, middle, 15)
    faster("Winnipeg to 1e-10, the peer to 1e-04", _AEQUILIBRAE, [("Winnipeg", 1e-10, 1e-4)], 1)
    for (name, gap, solver), figures in runs.items():
        if (gap, solver) == (1e-10, _OURS):
            error = abs(figures["objective"] / NETWORKS[name].optimum - 1)
            targets.at_most(f"{name}: error of the objective", error, 1e-9, figures["solved"])
    return targets
