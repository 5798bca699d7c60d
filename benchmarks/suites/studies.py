"""São Paulo: one assignment, and what a sweep and a choice of sites cost beside it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial

from ..bench import Bench, Figures
from ..layers import CITIES
from ..tables import MB_PER_GB, Targets, table

_COLD, _SWEEP, _SITES = "Cold assign at price 6", "Sweep of prices 0 to 9", "3 of 50 sites"


def run(bench: Bench) -> Iterator[str]:
    layers, targets = bench.layers("sao_paulo"), Targets()
    with_candidates = dict(layers)
    del layers["CANDIDATES"]
    yield from _at_two_prices(bench, layers, targets)

    runs = bench.in_turn(
        {
            _COLD: partial(bench.job, "plugin.assign", layers=layers),
            _SWEEP: partial(bench.job, "plugin.sweep", layers=layers),
            _SITES: partial(bench.job, "plugin.locate", layers=with_candidates),
        }
    )
    cold = runs[_COLD]
    cold["found"] = f"objective {cold['objective']:,.0f}"
    yield "Each study is timed inside QGIS, from reading the layers to its table of results."
    yield table(
        ["work", *RATIO_HEADER, "result"],
        ([name, *ratio_cells(figures, cold), figures["found"]] for name, figures in runs.items()),
    )
    for name, most in ((_SWEEP, 8), (_SITES, 15)):
        figures, sound = runs[name], runs[name]["converged"] and cold["converged"]
        targets.at_most(
            f"{name}, in cold assigns", figures["seconds"] / cold["seconds"], most, sound
        )
        targets.at_most(f"{name}: memory, GB", figures["mb"] / MB_PER_GB, 2)
    yield str(targets)


RATIO_HEADER = ("s", "÷ the first", "s without reading", "÷ the first", "runs", "MB")


def ratio_cells(figures: Figures, first: Figures) -> list[object]:
    times = [(figures[clock], figures[clock] / first[clock]) for clock in ("seconds", "engine")]
    return [*times[0], *times[1], figures["runs"], figures["mb"]]


def _at_two_prices(bench: Bench, layers: dict[str, str], targets: Targets) -> Iterator[str]:
    def assign(price: int) -> Figures:
        done = bench.qgis_process(**layers, PARKING_PRICE=price)
        printed = "".join(line for _, line in done.lines)
        outputs = dict(re.findall(r"^([A-Z_]+):\s*(\S+)", printed, re.MULTILINE))
        numbers = ("RELATIVE_GAP", "STREET_SHARE", "LOT_SHARE", "UNASSIGNED_TRIPS")
        return {
            "seconds": done.seconds,
            "mb": done.mb,
            **{name: float(outputs[name]) for name in numbers},
            "converged": outputs["CONVERGED"] == "true",
        }

    runs = bench.in_turn({f"Price {price}": partial(assign, price) for price in (0, 9)})
    yield "São Paulo through `qgis_process`, with LINKS and SWITCHES; the whole process is timed."
    columns = ("seconds", "runs", "mb", "RELATIVE_GAP", "STREET_SHARE", "LOT_SHARE")
    yield table(
        ["run", "s", "runs", "MB", "gap", "street share", "lot share"],
        ([name, *(figures[column] for column in columns)] for name, figures in runs.items()),
    )
    for name, figures in runs.items():
        unassigned = 100 * figures["UNASSIGNED_TRIPS"] / CITIES["sao_paulo"]["trips"]
        targets.at_most(f"{name}: time, s", figures["seconds"], 60, figures["converged"])
        targets.at_most(f"{name}: memory, GB", figures["mb"] / MB_PER_GB, 2)
        targets.at_most(f"{name}: trips unassigned, %", unassigned, 2)
    free, dear = (figures["STREET_SHARE"] for figures in runs.values())
    targets.holds("The higher price moves people off the street", dear < free)
