"""With turn rules too, the engine's costs are those of the slow search."""

import math
from dataclasses import replace

import numpy as np
import pytest

from parkride_qgis.core import assign
from tests.core.cities import lot, make, tangle
from tests.core.routing.test_cheapest_paths import BASE, RULES, slow_costs
from tests.core.slow_search import SlowSearch, SlowTurns
from tests.core.turn_tables import random_turns, with_turns

BEHAVIOURS = ("rising", "weights", "return", "no riding from the kerb")


def blocks(seed):
    """A ragged grid for cars, with nodes in the middle of streets, dead ends and connectors."""
    rng, size, streets = np.random.default_rng(seed), 4, []

    def add(start, end, **fields):
        length, capacity = rng.uniform(100, 600), rng.uniform(40, 150)
        terms = {"length": length, "capacity": capacity, "toll": rng.choice([0, 0, 0.3]), **fields}
        street = {"from_node": start, "to_node": end, "parking": rng.random() < 0.15, **terms}
        streets.append(street)

    for node in range(size * size):
        for other in [node + 1] * ((node + 1) % size > 0) + [node + size] * (
            node < size * size - size
        ):
            kind = rng.random()
            if kind < 0.4:
                add(node, 100 + len(streets))
                add(streets[-1]["to_node"], other)
            elif kind < 0.6:  # as two one-way links
                add(node, other, car_ba=False)
                add(other, node, car_ba=False)
            elif kind < 0.95:
                add(node, other, car_ba=kind < 0.85)
    nodes = sorted({street[end] for street in streets for end in ("from_node", "to_node")})
    *sites, a, b, c = rng.choice(nodes, 9, replace=False).tolist()
    for stub, node in enumerate(sites, 200):
        add(node, stub, length=30.0)
    zones = [{"zone_id": n, "node_id": n, "through": n != 200} for n in (200, 201, 202, a, b)]
    demand = [
        (origin["zone_id"], destination["zone_id"], rng.uniform(5, 30), name)
        for origin in zones
        for destination in zones
        for name in ("car_only", "car_first", "car_last")
        if origin is not destination
    ]
    return make(streets, zones, demand, lots=[lot(203), lot(c)])


@pytest.mark.parametrize("town", [tangle, blocks])
@pytest.mark.parametrize("seed", range(4))
def test_costs_are_those_of_the_slow_search(town, seed):
    settings = {"method": "all_or_nothing", **BASE, **RULES[BEHAVIOURS[seed % 4]]}
    inputs, turns = random_turns(town(seed), seed, 90 if town is tangle else 25)
    result = assign(inputs, **settings)
    cheapest = slow_costs(inputs, result, turns)
    np.testing.assert_allclose(result.trips["total_cost"].fillna(math.inf), cheapest, atol=1e-4)
    assert np.isfinite(cheapest).sum() > 20
    assert (cheapest > slow_costs(inputs, result) + 1).any()


@pytest.mark.parametrize(("town", "seed"), [(tangle, 8), (blocks, 9), (blocks, 10), (tangle, 11)])
def test_at_equilibrium_all_pay_the_slow_searchs_cost_at_the_times_of_the_links(town, seed):
    inputs, turns = random_turns(town(seed), seed, 40)
    result = assign(inputs, gap=1e-10, **BASE, **RULES[BEHAVIOURS[seed % 4]])
    assert result.converged
    cheapest = slow_costs(inputs, result, turns)
    np.testing.assert_allclose(result.trips["total_cost"].fillna(math.inf), cheapest, rtol=1e-6)

    # Cars that come by different turns share one street, and delay one another.
    links = result.links[result.links["mode"] == "car"]
    power = inputs.streets.set_index("source_fid")["vdf_power_ab"].fillna(
        result.settings.vdf_power
    )[links["source_fid"]]
    delay = result.settings.vdf_b * links["vc_ratio"] ** power.to_numpy()
    np.testing.assert_allclose(links["time"], links["free_time"] * (1 + delay), rtol=1e-9)


@pytest.mark.parametrize("seed", range(2))
def test_zones_beside_the_streets_cost_what_drawn_connectors_do(seed):
    """The slow search gets a node in the middle of each street, and a centroid joined to it."""
    rng, size = np.random.default_rng(seed), 4
    ends = [(n, n + 1) for n in range(size * size) if (n + 1) % size]
    ends += [(n, n + size) for n in range(size * size - size)]
    xy = 400.0 * np.array([divmod(node, size) for node in range(size * size)])
    streets, halves, loose, pinned = [], [], [], []
    for number, (a, b) in enumerate(ends):
        speed, middle, zone = rng.uniform(15, 50), 100 + number, 200 + number
        streets.append({"from_node": a, "to_node": b, "geometry": xy[[a, b]], "speed": speed})
        for start, end in ((a, middle), (middle, b)):
            halves.append({"from_node": start, "to_node": end, "length": 200.0, "speed": speed})
        if number % 2:
            aside = (xy[b] - xy[a])[::-1] / 40
            loose.append({"zone_id": zone, "geometry": xy[[a, b]].mean(axis=0) + aside})
            pinned.append({"zone_id": zone, "node_id": zone, "through": False})
    for zone in pinned:
        halves.append({"from_node": zone["node_id"], "to_node": zone["node_id"] - 100})
        halves[-1].update(length=10.0, speed=20.0)
    ids = [zone["zone_id"] for zone in loose]
    demand = [(a, b, 1, "car_only") for a in ids for b in ids if a != b]
    inputs, turns = random_turns(make(streets, loose, demand), seed, 50)
    drawn = make([{**half, "toll": 0.0} for half in halves], pinned, demand)

    def in_halves(street, tail, head, side):
        first, second = (2 * street - 1, 2 * street)[:: 1 if side == "ab" else -1]
        return [(first, tail, 99 + street, side), (second, 99 + street, head, side)]

    rules = {
        tuple([half for step in drive for half in in_halves(*step)][1:-1]): seconds
        for drive, seconds in turns.rules.items()
    }
    settings = {"method": "all_or_nothing", "connector_speed": 20.0}
    result, plain = assign(inputs, **settings), assign(drawn, **settings)
    slow = SlowSearch(drawn, plain.settings, plain.links, turns=SlowTurns(drawn, rules))
    cheapest = [slow.cost("car", a, b) for a, b, *_ in demand]
    np.testing.assert_allclose(result.trips["total_cost"].fillna(math.inf), cheapest, atol=1e-4)
    assert result.total_cost > plain.total_cost + 100


@pytest.mark.parametrize("spread", [{}, {"mode_spread": 600.0, "lot_spread": 200.0}])
def test_a_trifling_penalty_on_every_turn_changes_no_flow(spread):
    """Then every junction is expanded, and all behaviour must come out as it does without."""
    inputs = tangle(3)
    groups = {"group": ["a", "b"], "share": [0.4, 0.6], "value_of_time": [6.0, 20.0]}
    inputs = replace(inputs, groups=type(inputs.groups)(groups))
    steps = SlowTurns(inputs, {}).steps
    turns = {(a[1], a[2], b[2], 1e-7) for a in steps for b in steps if a[2] == b[1]}
    settings = {**BASE, **spread, "gap": 1e-9, "bus_in_traffic": True, "spaces_per_km": 60.0}
    plain, turning = (assign(each, **settings) for each in (inputs, with_turns(inputs, *turns)))
    assert len(turning.network.car.tail) > 3 * len(plain.network.car.tail)
    for name in ("total_cost", "toll_revenue", "vehicle_km", "lot_share", "revenue"):
        assert getattr(turning, name) == pytest.approx(getattr(plain, name), rel=1e-3)
    for name in ("time", "free_time"):
        np.testing.assert_allclose(turning.links[name], plain.links[name], rtol=2e-3)
