"""São Paulo with every behaviour on, against the plain model."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from ..bench import Bench
from ..tables import MB_PER_GB, Targets, table
from .studies import RATIO_HEADER, ratio_cells

_ALL_ON = {
    "mode_spread": 300,
    "lot_spread": 120,
    "common_lines": True,
    "return_trips": True,
    "bus_in_traffic": True,
    "fare": 1,
}
_METHOD = """\
São Paulo at price 6, to a gap of 1e-4, timed inside QGIS from reading the layers to the table of
flows. All on means lots of 300 cars, MODE_SPREAD 300, LOT_SPREAD 120, common lines, return trips,
buses in traffic, a fare of 1, and spaces: either 2,500 in each price area of 1 km by 1 km, or one
for every 10 m of each street."""


def run(bench: Bench) -> Iterator[str]:
    assign = partial(bench.job, "plugin.assign", layers=bench.layers("sao_paulo"), gap=1e-4)
    variants = {
        f"All on, spaces on {spaces}": partial(assign, spaces=spaces, **_ALL_ON)
        for spaces in ("areas", "streets")
    }
    runs, targets = bench.in_turn({"Plain": assign, **variants}), Targets()
    plain = runs["Plain"]
    yield _METHOD
    yield table(
        ["model", *RATIO_HEADER, "iterations", "gap"],
        (
            [name, *ratio_cells(figures, plain), figures["iterations"], figures["relative_gap"]]
            for name, figures in runs.items()
        ),
    )
    for name in variants:
        figures, sound = runs[name], runs[name]["converged"] and plain["converged"]
        targets.at_most(f"{name}: in plain runs", figures["seconds"] / plain["seconds"], 10, sound)
        overflow = 100 * (figures["fullest_lot"] - 1)
        targets.at_most(f"{name}: fullest lot over capacity, %", overflow, 0.1)
        targets.at_most(f"{name}: memory, GB", figures["mb"] / MB_PER_GB, 4)
    yield str(targets)
