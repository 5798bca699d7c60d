"""How time and memory grow with the streets and with the demand."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from ..bench import Bench
from ..tables import Targets, table

_BASE = "São Paulo's size"
_SIZES = {
    _BASE: {"ways": 6_000, "zones": 323},
    "Ten times the streets": {"ways": 60_000, "zones": 323},
    "Ten times the pairs": {"ways": 6_000, "zones": 1_021},
}
_METHOD = """\
A generated city on a warped grid, with 50,000 trips, at price 6 and a gap of 1e-5. Its area, lines
and lots are the same at each size. The clock runs from the checked tables to the table of flows.
The growth of memory leaves out what Python and the libraries take when idle."""


def run(bench: Bench) -> Iterator[str]:
    job = partial(bench.job, "engine.generated_city")
    runs = bench.in_turn({name: partial(job, **size) for name, size in _SIZES.items()})
    yield _METHOD
    columns = "ways zones pairs seconds runs mb idle_mb iterations relative_gap unassigned_trips"
    yield table(
        [
            "city",
            "ways",
            "zones",
            "pairs",
            "s",
            "runs",
            "MB",
            "MB idle",
            "iterations",
            "gap",
            "trips unassigned",
        ],
        ([name, *map(figures.get, columns.split())] for name, figures in runs.items()),
    )
    base, targets = runs.pop(_BASE), Targets()
    for name, figures in runs.items():
        sound = base["converged"] and figures["converged"]
        memory = (figures["mb"] - figures["idle_mb"]) / (base["mb"] - base["idle_mb"])
        targets.at_most(f"{name}: growth of time", figures["seconds"] / base["seconds"], 15, sound)
        targets.at_most(f"{name}: growth of memory", memory, 15, sound)
    yield str(targets)
