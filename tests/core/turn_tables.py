"""TURNS for the towns of `cities.py`, read as a user's table is."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from parkride_qgis.core.inputs.layer import Findings, Layer
from parkride_qgis.core.inputs.options import ReadOptions
from parkride_qgis.core.inputs.turns import read_turns
from tests.core.slow_search import SlowTurns


def with_turns(inputs, *rows):
    """A row is a dict of fields, or (from_node, via_node, to_node) and maybe a penalty."""

    names = ("from_node", "via_node", "to_node", "penalty")
    rows = [row if isinstance(row, dict) else dict(zip(names, (*row, "banned"))) for row in rows]
    table = pd.DataFrame(rows, index=range(1, len(rows) + 1), dtype=object)
    streets, findings = inputs.streets, Findings()
    layers = (
        Layer("TURNS", table, row_word="row"),
        Layer("STREETS", streets.set_index("source_fid")),
    )
    turns = read_turns(*layers, streets, ReadOptions(), findings)
    findings.raise_errors()
    return replace(inputs, turns=turns)


def random_turns(inputs, seed, count):
    """Inputs with bans and penalties over two to four streets, and the same for `SlowSearch`."""
    rng, steps, rules = np.random.default_rng(seed), SlowTurns(inputs, {}).steps, {}
    for _ in range(count):
        drive = [steps[rng.integers(len(steps))]]
        for _ in range(rng.choice([1, 1, 1, 2, 2, 3])):
            onward = [step for step in steps if step[1] == drive[-1][2]]
            passed = [step[2] for step in drive]
            if onward and len(set(passed)) == len(passed):
                drive.append(onward[rng.integers(len(onward))])
        if len(drive) > 1:
            rules[tuple(drive)] = rng.choice([math.inf, math.inf, math.inf, 0.0, 40.0, 400.0])
    rows = [
        {
            "from_street": first[0],
            "via_streets": ";".join(str(step[0]) for step in between),
            "to_street": last[0],
            "from_direction": first[3],
            "to_direction": last[3],
            "via_node": first[2],
            "penalty": "banned" if math.isinf(seconds) else seconds,
        }
        for (first, *between, last), seconds in rules.items()
    ]
    return with_turns(inputs, *rows), SlowTurns(inputs, rules)
