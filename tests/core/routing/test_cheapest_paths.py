"""The engine against a slow, obvious search, on seeded networks."""

import math
from collections import Counter

import numpy as np
import pytest

from parkride_qgis.core import assign
from parkride_qgis.core.monitor import SILENT
from parkride_qgis.core.routing import search
from parkride_qgis.core.routing.cheapest_place import Sides
from tests.core.cities import grid, tangle
from tests.core.slow_search import SlowSearch, option_costs

BASE = {"parking_price": 4.0, "parking_time": 30.0, "occupancy": 1.25, "car_cost_per_km": 0.4}
RULES = {
    "rising": {},
    "flat": {"transfer_rule": "flat"},
    "penalty": {"transfer_rule": "flat", "transfer_penalty": 120.0, "fare": 1.5},
    "one boarding": {"max_boardings": 1},
    "no boarding": {"max_boardings": 0},
    "common lines": {
        "common_lines": True,
        "max_wait": 400.0,
        "transfer_penalty": 20.0,
        "fare": 0.5,
    },
    "return": {"return_trips": True, "fare": 0.5},
    "return on common lines": {"return_trips": True, "common_lines": True},
    "weights": {
        "walk_weight": 1.7,
        "wait_weight": 1.8,
        "common_lines": True,
        "parking_fee_share": 0.5,
    },
    "no riding from the kerb": {"street_park_and_ride": False},
    "return, and no riding from the kerb": {"street_park_and_ride": False, "return_trips": True},
}


def slow_costs(inputs, result, turns=None):
    out = SlowSearch(inputs, result.settings, result.links, turns=turns)
    back = None
    if result.settings.return_trips:
        back = SlowSearch(inputs, result.settings, result.links, "return_time", turns)
    return np.array(
        [
            min(option_costs(out, back, *trip).values(), default=math.inf)
            for trip in zip(
                *(result.trips[name] for name in ("origin", "destination", "demand_class"))
            )
        ]
    )


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("seed", range(6))
def test_costs_are_those_of_the_slow_search(seed, rule):
    inputs = tangle(seed)
    result = assign(inputs, method="all_or_nothing", **BASE, **RULES[rule])
    cheapest = slow_costs(inputs, result)
    assert np.isfinite(cheapest).sum() > 20
    np.testing.assert_allclose(result.trips["total_cost"].fillna(math.inf), cheapest, atol=1e-4)
    assert result.unassigned_trips == pytest.approx(result.trips["trips"][np.isinf(cheapest)].sum())
    assert result.trips["cause"].notna().tolist() == np.isinf(cheapest).tolist()


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("seed", range(6, 9))
def test_no_used_path_is_dearer_than_the_cheapest_at_equilibrium(seed, rule):
    inputs = tangle(seed)
    result = assign(inputs, gap=1e-11, **BASE, **RULES[rule])
    assert result.converged
    assert result.iterations > 1
    keys = ["origin", "destination", "demand_class"]
    cheapest = result.trips[keys].assign(cheapest=slow_costs(inputs, result))
    legs = result.paths((a, b) for a in range(6) for b in range(6)).merge(
        cheapest.astype(dict.fromkeys(keys, object))
    )
    used = legs[legs["flow"] > 1e-4]
    np.testing.assert_allclose(used["total_cost"], used["cheapest"], rtol=1e-6, atol=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_the_reported_gap_is_the_true_one(seed):
    inputs = tangle(seed)
    result = assign(inputs, max_iterations=1, **BASE)
    trips = result.trips.assign(cheapest=slow_costs(inputs, result)).dropna(subset=["total_cost"])
    total = (trips["trips"] * trips["total_cost"]).sum()
    assert result.total_cost == pytest.approx(total)
    assert result.relative_gap == pytest.approx(
        1 - (trips["trips"] * trips["cheapest"]).sum() / total, abs=1e-7
    )
    assert not result.converged
    assert any("MAX_ITERATIONS" in warning for warning in result.warnings)


@pytest.mark.parametrize("rule", ["rising", "common lines", "return"])
@pytest.mark.parametrize("seed", range(3))
def test_flow_is_conserved_at_every_node(seed, rule):
    result = assign(tangle(seed), **BASE, **RULES[rule])
    for field, sign in (("flow", 1), ("return_flow", -1))[: 1 + result.settings.return_trips]:
        surplus = Counter()
        for start, end, flow in zip(
            *(result.links[name] for name in ("from_node", "to_node", field))
        ):
            surplus[start] -= flow
            surplus[end] += flow
        for trip in result.trips.dropna(subset=["total_cost"]).itertuples():
            surplus[trip.origin] += sign * trip.trips
            surplus[trip.destination] -= sign * trip.trips
        assert max(map(abs, surplus.values())) < 1e-8
        switched = result.switches.groupby("kind")[field].sum()
        assert switched["board"] == pytest.approx(switched["alight"])


def test_flows_do_not_depend_on_threads_blocks_or_kept_predecessors(monkeypatch):
    inputs = grid(1)
    alone = assign(inputs, parking_price=5, threads=1)
    monkeypatch.setattr(search, "_THREAD_WORK", 1)
    monkeypatch.setattr(search, "_PREDECESSOR_BYTES", 0)
    together = assign(inputs, parking_price=5, threads=3)
    assert together.links["flow"].tolist() == alone.links["flow"].tolist()


@pytest.mark.parametrize("seed", range(3))
def test_bounds_find_the_cheapest_of_many_places(seed):
    rng = np.random.default_rng(seed)
    near, far = rng.uniform(0, 100, (7, 203)), rng.uniform(0, 100, (203, 9))
    near[rng.random(near.shape) < 0.3] = far[:, 4] = np.inf
    origin, destination = np.divmod(np.arange(63), 9)
    cost, place = Sides(near.__getitem__, far.T.__getitem__, origin, destination, SILENT).cheapest()
    assert cost.tolist() == (near[:, :, None] + far).min(axis=1).ravel().tolist()
    assert cost.tolist() == (near[origin, place] + far[place, destination]).tolist()
