"""A whole multimodal city: against SciPy's Dijkstra, through qgis_process, and cancelled."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from ..bench import Bench, Figures
from ..tables import MB_PER_GB, Targets, table

NAMES = {"porto_alegre": "Porto Alegre", "sao_paulo": "São Paulo"}
_GAP = 1e-5
_PASSES = 3
_CANCEL_MOMENTS = (0.03, 0.15, 0.4, 0.7, 0.95)  # shares of the whole run


def run(bench: Bench) -> Iterator[str]:
    layers, targets = bench.layers(bench.options.city), Targets()
    del layers["CANDIDATES"]
    parameters = {**layers, "PARKING_PRICE": 6, "GAP": _GAP}
    yield from _against_dijkstra(bench, layers, targets)
    yield from _through_qgis(bench, parameters, targets)
    yield from _cancelled(bench, parameters, targets)
    small = bench.layers("sao_paulo")
    flows = {bench.job("plugin.assign", layers=small, threads=count)["flows"] for count in (1, 2)}
    targets.holds("São Paulo: the same flows, bit for bit, on 1 and 2 threads", len(flows) == 1)
    yield str(targets)


def _against_dijkstra(bench: Bench, layers: dict[str, str], targets: Targets) -> Iterator[str]:
    graph = bench.scratch / "expanded.npz"
    one_pass = partial(bench.job, "dijkstra.one_pass", path=graph)
    contenders = {
        "ParkRide": partial(bench.job, "plugin.assign", layers=layers, gap=_GAP, save_graph=graph),
        "QGIS's SciPy": one_pass,
    }
    if bench.options.aequilibrae:
        contenders["PyPI's SciPy"] = partial(one_pass, peer=True)
    passes = bench.in_turn(contenders)
    ours, check = passes.pop("ParkRide"), passes["QGIS's SciPy"]
    yield (
        f"{NAMES[bench.options.city]} at price 6 has {ours['pairs']:,} pairs, and takes"
        f" {ours['iterations']} iterations to an objective of {ours['objective']:,.0f}. ParkRide's"
        " time runs from the checked tables to the table of flows, so it includes building the"
        f" network. The state-expanded graph has {check['nodes']:,} nodes and {check['arcs']:,}"
        " arcs, at the final costs. A pass searches it from every zone, for costs only, on the one"
        " thread that SciPy uses; building it is outside the clock. The pass also checks the gap."
    )
    rows = [["ParkRide, the whole equilibrium", ours["engine"], *_cells(ours)]]
    for name, figures in passes.items():
        label = f"{name} {figures['version']}"
        rows.append([f"One pass of {label}", figures["seconds"], *_cells(figures)])
        ratio = ours["engine"] / figures["seconds"]
        targets.at_most(f"The equilibrium, in passes of {label}", ratio, _PASSES, ours["converged"])
    yield table(["work", "s", "runs", "MB", "gap"], rows)
    targets.at_most("Gap by Dijkstra", abs(check["relative_gap"]), _GAP)
    targets.at_most("Largest error of a cheapest cost, s", check["worst_difference"], 1e-3)
    targets.at_most("Memory, GB", ours["mb"] / MB_PER_GB, 4)


def _cells(figures: Figures) -> list[object]:
    return [figures["runs"], figures["mb"], f"{figures['relative_gap']:.2e}"]


def _through_qgis(bench: Bench, parameters: dict[str, object], targets: Targets) -> Iterator[str]:
    def stages() -> Figures:
        done = bench.qgis_process(**parameters)
        marks = ("Reading STREETS", "The network has", "trips assigned, to", "Results")
        reading, built, solved, written = map(done.time_of, marks)
        return {
            "seconds": done.seconds,
            "starting QGIS, imports and exit": done.seconds - (written - reading),
            "reading and building": built - reading,
            "equilibrium": solved - built,
            "writing": written - solved,
            "mb": done.mb,
        }

    figures = bench.in_turn({"qgis_process": stages})["qgis_process"]
    yield "Through `qgis_process`, with LINKS and SWITCHES, by the times of its log lines:"
    yield table([{"seconds": "s", "mb": "MB"}.get(n, n) for n in figures], [list(figures.values())])
    added = (figures["reading and building"] + figures["writing"]) / figures["equilibrium"]
    targets.at_most("Reading, building and writing add, %", 100 * added, 25)
    targets.at_most("Memory of qgis_process, GB", figures["mb"] / MB_PER_GB, 4)


def _cancelled(bench: Bench, parameters: dict[str, object], targets: Targets) -> Iterator[str]:
    def job(**when: float) -> Figures:
        return bench.job("plugin.cancel", parameters={**parameters, **bench.sinks()}, **when)

    whole, rows, waits = job(), [], []
    for share in _CANCEL_MOMENTS:
        moment = share * whole["seconds"]
        stopped = job(cancel_at=moment)
        if stopped["seconds"] > moment:
            waits.append(stopped["seconds"] - moment)
        rows.append([moment, waits[-1] if stopped["seconds"] > moment else "had finished"])
    yield (
        f"In a whole `parkride:assign` of {whole['seconds']:.1f} s, the longest stretch without a"
        f" check for cancel begins after {whole['stretch_start']:.1f} s, between"
        f" {' and '.join(whole['between'])}. Other runs were cancelled:"
    )
    yield table(["cancelled after, s", "stopped in, s"], rows)
    targets.at_most("Longest stretch without a check for cancel, s", whole["stretch"], 2)
    targets.at_most("Longest wait after cancel, s", max(waits), 2)
