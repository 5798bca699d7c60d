"""What only a region's searches do: single precision, tables of kerbs, and partial searches."""

import numpy as np
import pytest

from parkride_qgis.core import assign
from parkride_qgis.core.assignment import column_generation
from parkride_qgis.core.monitor import SILENT
from parkride_qgis.core.routing import dag, precision
from parkride_qgis.core.routing.cheapest_place import Sides
from parkride_qgis.core.routing.search import Search
from tests.core.cities import grid, line, lot, make, path, road, tangle
from tests.core.routing.test_cheapest_paths import BASE, RULES, slow_costs


@pytest.fixture
def as_if_large(monkeypatch):
    monkeypatch.setattr(precision, "_LARGE", 0)
    monkeypatch.setattr(column_generation, "_DEAR_RIDES", 0)


@pytest.mark.usefixtures("as_if_large")
@pytest.mark.parametrize("rule", ["penalty", "common lines", "return", "no riding from the kerb"])
@pytest.mark.parametrize("seed", range(2))
def test_the_gap_is_true_in_single_precision(seed, rule):
    inputs = tangle(seed)
    result = assign(inputs, **BASE, **RULES[rule])
    assert result.solver.router.precision.label_type is np.float32
    trips = result.trips.assign(cheapest=slow_costs(inputs, result)).dropna(subset=["total_cost"])
    least, total = (trips["trips"] @ trips[name] for name in ("cheapest", "total_cost"))
    assert result.converged
    assert result.relative_gap == pytest.approx(1 - least / total, abs=2e-6)


@pytest.mark.usefixtures("as_if_large")
def test_a_lot_still_wins_a_tie_with_the_street_in_single_precision():
    streets = [road("A", "B", 4000.1), road("B", "X", 1, walk=True), path("C", "D", 77.7)]
    transit = line("1", "BC", [1234.567], 7)
    inputs = make(streets, "AD", [("A", "D", 10, "car_first")], transit, [lot("B")])
    assert assign(inputs).lot_share == 1


def test_groups_share_the_rides_and_walking_is_searched_once(monkeypatch):
    scans, scan = [], dag.Dag.scan
    monkeypatch.setattr(dag.Dag, "scan", lambda self, *a: scans.append(self) or scan(self, *a))
    inputs = grid(0)
    rows = {"group": ["a", "b", "c"], "share": [0.2, 0.3, 0.5], "value_of_time": [5.0, 9.0, 30.0]}
    inputs.groups = inputs.groups.reindex(range(3)).assign(
        **rows, demand_class=-1, free_parking=False, stay_hours=0.0
    )
    settings = {"fare": 2.0, "car_cost_per_km": 0.2, "mode_spread": 300, "bus_capacity": 5}
    searches = assign(inputs, **settings).iterations + 1
    walks, rides, drives = sorted(scans.count(each) for each in set(scans))
    assert (walks, drives) == (1, 3 * searches)
    assert rides <= searches


def test_a_partial_search_keeps_the_other_sources_costs_and_paths():
    tail, head = np.array([0, 0, 1, 1]), np.array([2, 2, 2, 2])
    graph = dag.Dag(3, tail, head, np.arange(1, 5), np.arange(2), np.array([2]))
    search, both = Search(graph, 1, SILENT), np.arange(2)

    def edges():
        trace = search.trace(both, np.zeros(2, dtype=int), both)
        return sorted(np.concatenate([index for _, index in trace]))

    search.run(np.array([0, 1.0, 2.0, 1.0, 2.0]))
    search.run(later := np.array([0, 9.0, 3.0, 9.0, 4.0]), only=np.array([1]))
    assert (search.cost[:2, 0].tolist(), edges()) == ([1, 4], [1, 4])
    search.run(later)
    assert (search.cost[:2, 0].tolist(), edges()) == ([3, 4], [2, 4])


@pytest.mark.parametrize("seed", range(3))
def test_places_are_drawn_in_proportion_to_what_they_save(seed):
    rng = np.random.default_rng(seed)
    car, foot = rng.uniform(0, 100, (1, 100)), rng.uniform(0, 100, (1, 100))
    zone, saving = np.zeros(2000, dtype=int), np.maximum(70 - car[0] - foot[0], 0)
    sides = Sides(car.__getitem__, foot.__getitem__, zone, zone, SILENT)
    luck = (np.arange(2000) + 0.5) / 2000
    pair, place = sides.sample(np.full(2000, 70.0), np.full(2000, 2), luck)
    assert np.bincount(pair).tolist() == [2] * 2000
    assert np.bincount(place, minlength=100) == pytest.approx(4000 * saving / saving.sum(), abs=1)


def test_a_road_assignment_ends_with_a_precise_search(monkeypatch):
    monkeypatch.setattr(precision, "_WORTH_TWO", 0)
    types, weigh = [], dag.Dag.weigh
    monkeypatch.setattr(dag.Dag, "weigh", lambda self, c: types.append(c.dtype) or weigh(self, c))
    inputs = grid(0)
    result = assign(inputs, demand_class="car_only", gap=1e-9)
    assert (types[0], types[-1]) == (np.float32, np.float64)
    trips = result.trips.assign(cheapest=slow_costs(inputs, result))
    least, total = (trips["trips"] @ trips[name] for name in ("cheapest", "total_cost"))
    assert 1 - least / total < 2e-9
