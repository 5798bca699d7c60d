"""What turn bans add to a city's equilibrium, and that a run without any pays nothing for them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from ..bench import Bench
from ..tables import MB_PER_GB, Targets, table
from .city import NAMES

# Central Portland is well mapped: it has 486 bans, and 1,811 streets of these classes.
_MAIN_ROADS, _BANS_A_STREET = ("trunk", "primary", "secondary", "tertiary"), 0.27
_GAP = 1e-5
_NOISE = 5  # %, by which two runs of the same code may differ
_WITH, _WITHOUT, _EARLIER = "With TURNS", "Without", "Without, by --release"


def run(bench: Bench) -> Iterator[str]:
    layers, targets = bench.layers(bench.options.city), Targets()
    del layers["CANDIDATES"]
    path, bans = Path(bench.scratch, "turns.csv"), seeded_bans(gpd.read_file(layers["STREETS"]))
    bans.to_csv(path, index=False)
    job = partial(bench.job, "plugin.assign", gap=_GAP)
    contenders = {
        _WITH: partial(job, layers={**layers, "TURNS": str(path)}),
        _WITHOUT: partial(job, layers=layers),
    }
    if bench.release:
        contenders[_EARLIER] = partial(job, layers=layers, release=True)
    runs = bench.in_turn(contenders)
    yield (
        f"{NAMES[bench.options.city]} at price 6, to a gap of {_GAP:g}, from reading the layers to"
        " the table of flows. Its extract holds no restriction relations, so the bans are drawn at"
        f" random: {len(bans):,} left turns from main roads, as dense as central Portland's bans."
    )
    columns = {"seconds": "s", "cpu": "CPU s", "iterations": "iterations", "mb": "MB"}
    columns.update(runs="runs", objective="objective")
    rows = [[name, *(figures[key] for key in columns)] for name, figures in runs.items()]
    yield table(["run", *columns.values()], rows)

    def added(name: str, yardstick: str) -> float:
        return 100 * (runs[name]["cpu"] / runs[yardstick]["cpu"] - 1)

    sound = all(figures["converged"] for figures in runs.values())
    targets.at_most("The bans add to the CPU time, %", added(_WITH, _WITHOUT), 15, sound)
    what = "A run without TURNS is slower than by --release, % of CPU time"
    if bench.release:
        targets.at_most(what, added(_WITHOUT, _EARLIER), _NOISE, sound)
    else:
        targets.skipped(what)
    targets.at_most("Memory, GB", runs[_WITH]["mb"] / MB_PER_GB, 4)
    yield str(targets)


def seeded_bans(streets: gpd.GeoDataFrame) -> pd.DataFrame:
    """Left turns from main roads, where a car has another way on. `streets` is from importosm."""
    streets = streets[streets["car"].astype(bool)]
    is_main = streets["road_class"].str.startswith(_MAIN_ROADS)
    entering, leaving = defaultdict(list), defaultdict(list)
    for street, main in zip(streets.itertuples(), is_main):
        line = [complex(*xy) for xy in street.geometry.coords]
        for direction, ahead in (("forward", line), ("backward", line[::-1])):
            for tail, head in zip(ahead, ahead[1:]):
                if street.direction in ("both", direction):
                    leaving[tail].append((street.osm_id, direction, head - tail))
                    entering[head] += [(street.osm_id, direction, head - tail)] * main
    rows = []
    for place, approaches in entering.items():
        for start, way_in, before in approaches:
            left = {end[:2]: np.angle(end[2] / before, deg=True) for end in leaving[place]}
            if any(-150 < degrees < 30 for degrees in left.values()):
                rows += [
                    (start, way_in, end, way_out, place.real, place.imag, True)
                    for (end, way_out), degrees in left.items()
                    if 30 < degrees < 150 and end != start
                ]
    names = ["from_street", "from_direction", "to_street", "to_direction", "lon", "lat", "banned"]
    count = min(round(_BANS_A_STREET * is_main.sum()), len(rows))
    return pd.DataFrame(rows, columns=names).sample(count, random_state=0)
