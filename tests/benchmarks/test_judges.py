"""The parts of the benchmark that judge the solvers, and so could mislead."""

import math

import numpy as np
import pytest

from benchmarks.expanded import expand
from benchmarks.graphs import cheapest_costs
from benchmarks.road_problem import RoadProblem
from benchmarks.suites.roads import summary
from benchmarks.tables import Targets
from parkride_qgis.core import assign
from tests.core.cities import grid, tangle
from tests.core.slow_search import SlowSearch, option_costs

# From zone 1 to zone 2: a free link, then twins that cost 10 + x and, with a toll and length,
# 20 + 5. The short cut through zone 3 is barred.
NET = """<NUMBER OF ZONES> 3
<NUMBER OF NODES> 4
<FIRST THRU NODE> 4
<NUMBER OF LINKS> 5
<END OF METADATA>
~ tail head capacity length time b power speed toll type ;
1 4  1 0  0 0 4 0 0 1 ;
4 2 10 0 10 1 1 0 0 1 ;
4 2  1 4 10 1 0 0 6 1 ;
4 3  1 0  1 0 4 0 0 1 ;
3 2  1 0  1 0 4 0 0 1 ;
"""
TRIPS = "<NUMBER OF ZONES> 3\n<END OF METADATA>\nOrigin 1\n1 : 7; 2 : 20;\nOrigin 2\n"


@pytest.fixture
def twins(tmp_path):
    (tmp_path / "net").write_text(NET)
    (tmp_path / "trips").write_text(TRIPS)
    return RoadProblem(tmp_path / "net", tmp_path / "trips", 0.5, 0.5)


def test_gap_and_objective_in_closed_form(twins):
    balanced, lopsided = np.array([20.0, 15, 5, 0, 0]), np.array([20.0, 20, 0, 0, 0])
    assert twins.gap(balanced) == pytest.approx(0, abs=1e-15)
    assert twins.gap(lopsided) == pytest.approx(1 - 25 / 30)
    assert twins.objective(balanced) == pytest.approx(10 * 15 + 15**2 / 2 + 25 * 5)


def test_lost_trips_are_seen(twins):
    assert twins.imbalance(np.array([20.0, 15, 5, 0, 0])) == 0
    assert twins.imbalance(np.array([20.0, 15, 2, 0, 0])) == 3


@pytest.mark.parametrize(
    ("stem", "factors", "optimum"),
    [
        ("Winnipeg/Winnipeg", (0, 0), 827911.494629963),
        ("Chicago-Sketch/ChicagoSketch", (0.02, 0.04), 17313018.7387477),
    ],
)
def test_best_known_flows_are_judged_optimal(shared, stem, factors, optimum):
    stem = shared / "data" / "tntp" / stem
    roads = RoadProblem(f"{stem}_net.tntp", f"{stem}_trips.tntp", *factors)
    flow = np.loadtxt(f"{stem}_flow.tntp", skiprows=1, usecols=2)
    assert roads.objective(flow) == pytest.approx(optimum, rel=1e-11)
    assert abs(roads.gap(flow)) < 1e-11


@pytest.mark.parametrize(
    "rule", [{}, {"transfer_rule": "flat", "transfer_penalty": 90, "fare": 1, "max_boardings": 2}]
)
@pytest.mark.parametrize("seed", range(4))
def test_the_expanded_graph_gives_the_costs_of_the_slow_search(seed, rule):
    inputs = tangle(seed, classes=("car_available",))
    result = assign(inputs, parking_price=9, **rule)
    costs = cheapest_costs(*expand(result.network, result.solution.arc_cost))
    slow, zone_id = SlowSearch(inputs, result.settings, result.links), inputs.zones["zone_id"]
    for origin, destination in zip(inputs.demand["origin"], inputs.demand["destination"]):
        options = option_costs(slow, None, zone_id[origin], zone_id[destination], "car_available")
        wanted = min(options.values(), default=math.inf)
        assert costs[origin, destination] == pytest.approx(wanted, abs=1e-3)


def test_the_expanded_graph_follows_connectors_and_makes_users_of_a_lot_ride():
    result = assign(grid(1, transit_only=True), parking_price=9, demand_class="car_available")
    costs = cheapest_costs(*expand(result.network, result.solution.arc_cost))
    demand = result.solver.demand
    assert result.lot_share > 0
    found = costs[demand.origin, demand.destination]
    np.testing.assert_allclose(found, result.solution.cheapest, atol=1e-3)


def test_a_target_is_missed_by_a_bad_figure_or_an_unsolved_run():
    targets = Targets()
    targets.at_most("fine", 1.0, 2)
    targets.at_least("slow", 1.0, 2)
    targets.at_most("no figure", math.nan, 2)
    targets.at_most("unsolved", 1.0, 2, sound=False)
    assert ["missed" in row for row in str(targets).splitlines()[2:]] == [False, True, True, True]


def test_the_summary_takes_off_the_set_up_and_marks_a_stopped_run():
    runs = {
        ("Town", 1e-4, "ParkRide"): {"seconds": 2.0, "mb": 99.6},
        ("Town", 1e-4, "tap-b"): {"seconds": 9.0, "set_up": 3.0, "stopped": True},
    }
    row = summary(runs).splitlines()[-1]
    assert row == "| Town | 1e-4 | 2 |  | > 9 (4.5) | > 6 (3) |  | 100 |"
