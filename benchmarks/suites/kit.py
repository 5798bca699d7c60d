"""Skims and select link: their time in iterations, their memory, and how far they hold."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ..bench import Bench
from ..layers import puget_sound
from ..tables import MB_PER_GB, Targets, table
from .preset import PUGET_SOUND
from .roads import NETWORKS

_ROADS = ("Winnipeg", "Chicago-Sketch")
_EXACT, _PEER_GAP = 1e-10, 1e-5
_SAME = 1e-6  # of a value
_SAO_PAULO = {"preset": "commute", "value_of_time": 15, "fare": 4.4, "car_cost_per_km": 0.6}


def run(bench: Bench) -> Iterator[str]:
    targets = Targets()
    yield from _against_aequilibrae(bench, targets)
    yield from _firmness(bench)
    yield from _added(bench, targets)
    yield str(targets)


def _problem(bench: Bench, name: str) -> list[Any]:
    network, folder = NETWORKS[name], bench.options.data / "tntp" / name
    return [*(folder / network.files.format(part) for part in ("net", "trips")), *network.factors]


def _against_aequilibrae(bench: Bench, targets: Targets) -> Iterator[str]:
    if not bench.options.aequilibrae:
        targets.skipped("Skims against AequilibraE's")
        return
    rows = []
    for name in _ROADS:
        problem = _problem(bench, name)
        peer = partial(bench.job, peer=True, problem=problem)
        ours = bench.job("kit.road_skims", problem=problem, gap=_EXACT)
        cases = {
            "empty": ("empty", [0] * len(ours["flow"])),
            "ParkRide's": ("loaded", ours["flow"]),
            f"its own, to {_PEER_GAP:g}": (
                "loaded",
                peer("aequilibrae_bfw.road", gap=_PEER_GAP)["flow"],
            ),
        }
        for flows, (state, flow) in cases.items():
            theirs = peer("aequilibrae_bfw.skims", flow=[round(each, 7) for each in flow])
            miss = {value: _miss(ours[state][value], theirs[value]) for value in theirs}
            same = (100 * np.mean(miss[value] < _SAME) for value in ("time", "distance"))
            rows.append([name, flows, miss["cost"].size, miss["cost"].max(), *same])
            if "own" not in flows:
                what = f"{name}, {flows} flows: worst relative difference of a cost"
                targets.at_most(what, miss["cost"].max(), _SAME)
    yield "Skims of all pairs. Paths of equal cost may differ in their time and their distance."
    header = "network,AequilibraE's flows,pairs,worst cost,same time (%),same distance (%)"
    yield table(header.split(","), rows)


def _miss(ours: Any, theirs: Any) -> np.ndarray:
    """The relative difference of each pair of two zones; infinite if only one has a path."""
    ours, theirs = (np.array(each, dtype=float) for each in (ours, theirs))
    miss = np.abs(ours - theirs) / np.maximum(theirs, _SAME)
    miss = np.where(np.isfinite(ours) | np.isfinite(theirs), np.nan_to_num(miss, nan=np.inf), 0.0)
    return miss[~np.eye(len(miss), dtype=bool)]


def _firmness(bench: Bench) -> Iterator[str]:
    job, city = partial(bench.job, "kit.firmness"), bench.layers("sao_paulo")
    runs = {f"{name}, 1e-10": job(problem=_problem(bench, name), gap=_EXACT) for name in _ROADS}
    runs["São Paulo, 1e-5"] = job(layers=city)
    runs["São Paulo, commute, 1e-4"] = job(layers=city, gap=1e-4, **_SAO_PAULO)
    names = "total", "flows", "origins", "pairs"
    yield (
        "Select link on 20 car links in turn, in two equilibria: a cold start, and a warm one from"
        " twice the demand. Per cent that differ, at the median link and at the worst."
    )
    yield table(
        ["network and gap", *names, "converged"],
        (
            [
                name,
                *(f"{100 * np.median(found[n]):.1f}, {100 * max(found[n]):.1f}" for n in names),
                str(found["converged"]),
            ]
            for name, found in runs.items()
        ),
    )


def _added(bench: Bench, targets: Targets) -> Iterator[str]:
    region = {"preset": "commute", "parking_price": 0, "gap": 1e-3, **PUGET_SOUND}
    cities = {
        "São Paulo": (bench.layers("sao_paulo"), {}),
        "São Paulo, commute": (bench.layers("sao_paulo"), {"gap": 1e-4, **_SAO_PAULO}),
        "Porto Alegre": (bench.layers("porto_alegre"), {}),
        "Puget Sound, commute": (puget_sound(bench.options.data), region),
    }
    runs = bench.in_turn(
        {
            name: partial(bench.job, "kit.added", layers=layers, **settings)
            for name, (layers, settings) in cities.items()
        }
    )
    rows = []
    for name, found in runs.items():
        iteration, gigabytes = found["solve"] / found["iterations"], found["mb"] / MB_PER_GB
        seconds = [iteration, found["skim"], found["select"]]
        memory = [found["solved_mb"] / MB_PER_GB, gigabytes]
        rows.append([name, found["zones"], found["iterations"], *seconds, *memory])
        sound = found["converged"]
        targets.at_most(f"{name}: skim, in iterations", found["skim"] / iteration, 2, sound)
        targets.at_most(f"{name}: selectlink, in iterations", found["select"] / iteration, 1, sound)
        targets.at_most(f"{name}: GB", gigabytes, 4, sound)
    yield "CPU seconds, writing aside. An iteration is the whole equilibrium over their number."
    header = "city,zones,iterations,an iteration,skim,selectlink,GB when solved,GB with both"
    yield table(header.split(","), rows)
