"""A whole region, and the slowest work on a city, each against a yardstick from the same run."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from functools import partial
from typing import Any, Callable, NamedTuple

from ..bench import Bench, Figures
from ..layers import dense_demand, puget_sound, three_groups, without_own_parking
from ..tables import MB_PER_GB, Targets, table
from .preset import PUGET_SOUND

_GAP = 1e-3
_SAMPLED_ZONES = 256  # more make the yardstick steadier, and slower
_LOGIT = {
    "mode_spread": 1500,
    "lot_spread": 600,
    "lot_penalty": 2000,
    "common_lines": True,
    "transfer_rule": "flat",
    "transfer_penalty": 300,
    "parking_time": 240,
    "occupancy": 1.1,
}


class Ratio(NamedTuple):
    """The time of one run over that of another, and the most that it may be."""

    run: str
    yardstick: str
    most: float
    most_gb: float | None = None
    same_problem: bool = False
    clock: str = "engine"  # or "seconds", which includes reading the layers


_RELEASE, _PASS = "Defaults, no own parking, release", "One pass of Dijkstra"
_DENSE = "Commute, three groups, dense"
ROWS = {
    "defaults": [
        Ratio("Defaults, no own parking", _RELEASE, 1 / 3, same_problem=True),
        Ratio("Defaults", _RELEASE, 1 / 3),
    ],
    "logit": [Ratio("Logit, no own parking", _RELEASE, 1, 3), Ratio("Logit", _RELEASE, 1, 3)],
    "groups": [Ratio("Commute, three groups", "Commute", 1.5)],
    "dense": [Ratio(_DENSE, _PASS, 2, 8)],
    "return": [Ratio(f"{_DENSE}, return trips", _DENSE, 2.5)],
    "kerbs": [Ratio("São Paulo, commute", "São Paulo to 1e-4", 4, clock="seconds")],
    "sweep": [Ratio("São Paulo, ten prices", "São Paulo", 5)],
    "threads": [
        Ratio("Defaults", "Defaults, one thread", 1 / 1.6, same_problem=True),
        Ratio("Commute", "Commute, one thread", 1 / 1.6, same_problem=True),
    ],
    "city": [Ratio("São Paulo", "São Paulo, release", 1, same_problem=True, clock="seconds")],
}
_METHOD = f"""\
Runs are on Puget Sound to a gap of 1e-3, unless they name São Paulo, which is at price 6. The clock
runs inside QGIS from the checked tables to the table of flows. The release does not read the zones'
own parking, so the runs that must agree with it have none. Two runs agree if their objectives
differ by no more than the gap times the total cost. The pass of SciPy's Dijkstra is timed on a
seeded sample of {_SAMPLED_ZONES} zones, and scaled to all."""


def run(bench: Bench) -> Iterator[str]:
    ratios = [ratio for row in bench.options.rows for ratio in ROWS[row]]
    wanted = {name for ratio in ratios for name in ratio[:2]}
    contenders = {name: job for name, job in _contenders(bench).items() if name in wanted}
    runs = bench.in_turn({name: partial(_or_failure, job) for name, job in contenders.items()})
    yield _METHOD
    yield table(
        ["run", "s", "s with reading", "GB", "iterations", "gap", "runs"],
        ([name, *_cells(figures)] for name, figures in runs.items()),
    )
    targets = Targets()
    for ratio in ratios:
        judge(ratio, runs, targets)
    yield str(targets)


def _contenders(bench: Bench) -> dict[str, Callable[[], Figures]]:
    folder, shipped = bench.options.layers, puget_sound(bench.options.data)

    def region(*changes: Callable[..., dict[str, str]], **settings: Any) -> Figures:
        layers = shipped
        for change in changes:
            layers = {**layers, **change(layers, folder, bench.profile)}
        settings = {**PUGET_SOUND, "parking_price": 0, "gap": _GAP, **settings}
        return bench.job("plugin.assign", layers=layers, **settings)

    def city(job: str = "plugin.assign", **settings: Any) -> Figures:
        layers = bench.layers("sao_paulo")
        del layers["CANDIDATES"]
        return bench.job(job, layers=layers, **settings)

    def one_pass() -> Figures:
        graph = bench.scratch / "region.npz"
        if not graph.exists():
            region(method="all_or_nothing", save_graph=graph)
        return bench.job("dijkstra.sampled_pass", path=graph, zones=_SAMPLED_ZONES)

    commute = partial(region, preset="commute")
    contenders = {
        "Defaults, no own parking": partial(region, without_own_parking),
        "Defaults": region,
        "Defaults, one thread": partial(region, threads=1),
        "Logit, no own parking": partial(region, without_own_parking, **_LOGIT),
        "Logit": partial(region, **_LOGIT),
        "Commute": commute,
        "Commute, one thread": partial(commute, threads=1),
        "Commute, three groups": partial(commute, three_groups),
        _PASS: one_pass,
        _DENSE: partial(commute, three_groups, dense_demand),
        f"{_DENSE}, return trips": partial(commute, three_groups, dense_demand, return_trips=True),
        "São Paulo": city,
        "São Paulo, ten prices": partial(city, "plugin.sweep"),
        "São Paulo to 1e-4": partial(city, gap=1e-4),
        "São Paulo, commute": partial(city, preset="commute", gap=1e-4),
    }
    if bench.release:
        contenders["São Paulo, release"] = partial(city, release=True)
        return {_RELEASE: partial(region, without_own_parking, release=True), **contenders}
    return contenders


def _or_failure(job: Callable[[], Figures]) -> Figures:
    """A run that is refused or runs out of memory should not cost the others their figures."""
    try:
        return job()
    except RuntimeError as error:
        print(error, file=sys.stderr)
        return {"seconds": float("inf"), "failed": True}


def _cells(figures: Figures) -> list[object]:
    if "failed" in figures:
        return ["failed", *[""] * 5]
    return [
        figures["engine"],
        figures["seconds"] if "converged" in figures else "",
        figures["mb"] / MB_PER_GB,
        figures.get("iterations", ""),
        f"{figures['relative_gap']:.1e}" if "relative_gap" in figures else "",
        figures["runs"],
    ]


def judge(ratio: Ratio, runs: dict[str, Figures], targets: Targets) -> None:
    what = f"{ratio.run} ÷ {ratio.yardstick}"
    ours, theirs = runs[ratio.run], runs.get(ratio.yardstick)
    if theirs is None:
        targets.skipped(what)
        return
    if "failed" in ours or "failed" in theirs:
        targets.holds(f"{what}: both finish", False)
        return
    sound = ours["converged"] and theirs.get("converged", True)
    targets.at_most(what, ours[ratio.clock] / theirs[ratio.clock], ratio.most, sound)
    if ratio.most_gb:
        targets.at_most(f"{ratio.run}: GB", ours["mb"] / MB_PER_GB, ratio.most_gb)
    if ratio.same_problem:
        apart = abs(ours["objective"] - theirs["objective"]) / ours["total_cost"]
        gap = max(ours["relative_gap"], theirs["relative_gap"])
        targets.at_most("Their objectives differ by, over the total cost", apart, gap)
