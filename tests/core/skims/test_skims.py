"""Skims against values worked out on paper, the slow search, and TRIPS."""

import math
from dataclasses import replace
from functools import partial
from itertools import permutations

import numpy as np
import pandas as pd
import pytest

from parkride_qgis.core import InputError, assign
from parkride_qgis.core.presets import PRESETS
from parkride_qgis.core.routing import precision, search
from parkride_qgis.core.settings import Settings
from parkride_qgis.core.skims import matrices
from parkride_qgis.core.skims import run as skim_run
from parkride_qgis.core.skims.run import run_skim
from tests.core.assignment.test_travellers import group, town
from tests.core.cities import grid, make, road, tangle
from tests.core.routing.test_cheapest_paths import BASE, RULES
from tests.core.slow_search import SlowSearch, option_costs
from tests.core.turn_tables import random_turns

NUMBERS = ["cost", "time", "distance", "money"]
SKIMMED_AS = {"car_available": ["car_first", "no_car"]}


def skims(inputs, modes=None, **settings):
    return run_skim(inputs, Settings(**settings), modes).skims


def from_home(table):
    return table[table["origin"] == "H"].set_index("mode")


def test_each_main_mode_has_the_values_worked_out_on_paper():
    inputs = town(lots=[{"price": 1.0, "lot_id": "far"}, {"price": 0.5, "lot_id": "cheap"}])
    money = {"parking_price": 4.0, "fare": 2.0, "car_cost_per_km": 0.1, "occupancy": 2.0}
    found = from_home(skims(inputs, value_of_time=36.0, walk_weight=2.0, **money))
    expected = {
        "drive": [600 + 230, 600, 6000, (4 + 0.6) / 2],
        "park_and_ride": [700 + 235, 700, 2000, (0.5 + 0.2) / 2 + 2],
        "transit": [1000 + 200, 1000, 0, 2],
        "walk": [3000, 1500, 1500 / 0.9, 0],
    }
    np.testing.assert_allclose(found.loc[list(expected), NUMBERS], list(expected.values()))
    assert found["lot_id"].tolist() == [None, "cheap", None, None]


def test_constants_choose_the_lot_and_are_no_part_of_the_cost():
    lots = [{"lot_id": "small", "capacity": 50.0}, {"lot_id": "big", "capacity": 900, "price": 1}]
    logit = {"mode_spread": 900.0, "lot_spread": 300.0, "lot_size_weight": 1.0}
    constants = {"lot_penalty": 500.0, "no_car_penalty": 70.0, "walk_penalty": 80.0}
    found = from_home(skims(town(lots=lots), value_of_time=36.0, **logit, **constants))
    assert found.loc["park_and_ride", ["lot_id", "cost"]].tolist() == ["big", pytest.approx(800)]
    assert found.loc[["transit", "walk"], "cost"].tolist() == pytest.approx([1000, 1500])


@pytest.mark.parametrize("return_trips", [False, True])
def test_each_group_has_its_own_costs(return_trips):
    groups = [group("poor", 0.5, value_of_time=9.0), group("staff", 0.5, free_parking=True)]
    settings = {"parking_price": 4.0, "value_of_time": 36.0, "return_trips": return_trips}
    found = from_home(skims(town(groups=groups), "drive", **settings))
    driving = 600 * (1 + return_trips)
    assert found[["group", "cost", "money"]].to_numpy().tolist() == [
        ["poor", pytest.approx(driving + 1600), 4],
        ["staff", pytest.approx(driving), 0],
    ]


@pytest.mark.parametrize(
    ("seed", "rule", "turns"),
    [
        (0, "rising", 0),
        (1, "weights", 0),
        (1, "no riding from the kerb", 60),
        (2, "penalty", 60),
        (3, "return", 60),
        (0, "return, and no riding from the kerb", 0),
    ],
)
def test_every_pair_costs_what_the_slow_search_finds(seed, rule, turns):
    inputs, slow_turns = random_turns(tangle(seed), seed, turns) if turns else (tangle(seed), None)
    inputs.demand = inputs.demand.query("origin < 2 and destination < 4")
    result = assign(inputs, **BASE, **RULES[rule])
    search_on = partial(SlowSearch, inputs, result.settings, result.links, turns=slow_turns)
    out, back = search_on(), search_on("return_time") if result.settings.return_trips else None
    table = run_skim(inputs, result.settings).skims
    least = table.groupby(["origin", "destination", "demand_class"])["cost"].min()
    assert len(least) > 40
    for pair in permutations(inputs.zones["zone_id"], 2):
        for name in ("car_first", "car_last", "no_car", "car_only"):
            slow = min(option_costs(out, back, *pair, name).values(), default=math.inf)
            assert least.get((*pair, name), math.inf) == pytest.approx(slow, abs=1e-3)
    if back is None:
        cost = table.set_index(["origin", "destination", "mode"])["cost"].sort_index().to_dict()
        for pair in permutations(inputs.zones["zone_id"], 2):
            by_mode = out.cost("walk", *pair, may_ride=False), out.cost("walk", *pair, True)
            found = [cost.get((*pair, mode), math.inf) for mode in ("walk", "transit")]
            assert found == pytest.approx(by_mode, abs=1e-3)


def cheapest_rows(table, trips):
    """For each row of TRIPS, the cheapest row of the skims that is open to its class."""
    trips = trips.assign(row=range(len(trips)), group=trips["group"].fillna(""))
    trips["demand_class"] = [SKIMMED_AS.get(name, [name]) for name in trips["demand_class"]]
    keys = ["origin", "destination", "demand_class", "group"]
    table = table.assign(group=table["group"].fillna("")).astype(dict.fromkeys(keys, object))
    trips = trips.explode("demand_class").astype(dict.fromkeys(keys, object))
    both = trips.merge(table, on=keys, suffixes=("_of_trips", ""))
    return both.sort_values(["row", "cost"]).drop_duplicates("row")


@pytest.mark.parametrize("rule", ["no boarding", "common lines", "return on common lines"])
def test_skims_equal_trips(rule):
    groups = pd.DataFrame([group("a", 0.5), group("b", 0.5, value_of_time=3.0)])
    inputs = replace(tangle(3), groups=groups)
    settings = {"method": "all_or_nothing", **BASE, **RULES[rule]}
    trips = assign(inputs, **settings).trips.dropna(subset=["total_cost"])
    both = cheapest_rows(skims(inputs, **settings), trips)
    assert len(both) == len(trips) > 40
    np.testing.assert_allclose(both["cost"], both["total_cost"], atol=1e-4)
    np.testing.assert_allclose(both["time"], both["travel_time"], atol=1e-4)
    np.testing.assert_allclose(both["distance"], both["distance_of_trips"], atol=1e-4)
    assert both["lot_id"].fillna(-1).tolist() == both["lot_id_of_trips"].fillna(-1).tolist()
    assert all(row[f"{row['mode']}_share"] == 1 for row in both.to_dict("records"))


def test_skims_equal_trips_at_equilibrium():
    settings = {"gap": 1e-10, "parking_price": 5.0}
    trips = assign(grid(1, size=5), **settings).trips
    both = cheapest_rows(skims(grid(1, size=5), **settings), trips)
    assert len(both) == len(trips)
    np.testing.assert_allclose(both["cost"], both["total_cost"], rtol=1e-6)


def test_with_the_preset_trips_cost_the_mean_of_the_modes():
    settings = {**PRESETS["commute"], "gap": 1e-10, "parking_price": 3.0, "fare": 1.0}
    inputs = town(lots=[{"capacity": 80.0, "price": 1.0}])
    trip, found = assign(inputs, **settings).trips.iloc[0], from_home(skims(inputs, **settings))
    share = [trip[f"{mode}_share"] for mode in found.index]
    assert len(share) == 4 and min(share) > 0.01
    totals = trip[["total_cost", "travel_time", "distance"]].tolist()
    assert (share @ found[NUMBERS[:3]].to_numpy()).tolist() == pytest.approx(totals)


@pytest.mark.parametrize("return_trips", [False, True])
def test_blocks_threads_and_precision_change_nothing(monkeypatch, return_trips):
    settings = {"method": "equilibrium", "parking_price": 5.0, "return_trips": return_trips}
    inputs = grid(2, size=3)
    inputs.demand["trips"] *= 1e-3
    alone = skims(inputs, threads=1, **settings)
    monkeypatch.setattr(matrices, "_CELLS_AT_ONCE", 200)
    monkeypatch.setattr(search, "_THREAD_WORK", 1)
    monkeypatch.setattr(search, "_PREDECESSOR_BYTES", 0)
    pd.testing.assert_frame_equal(skims(inputs, threads=3, **settings), alone)
    monkeypatch.setattr(precision, "_LARGE", 0)
    np.testing.assert_allclose(skims(inputs, **settings)["cost"], alone["cost"], atol=0.05)


def test_a_zone_without_any_path_is_named():
    inputs = make([road("A", "B", 60), road("C", "D", 60)], "ABC", [("A", "B", 1, "car_only")])
    result = run_skim(inputs, Settings())
    assert result.skims[["origin", "destination", "cost"]].to_numpy().tolist() == [
        ["A", "B", 60],
        ["B", "A", 60],
    ]
    assert any("no path to or from any other" in text and "'C'" in text for text in result.warnings)


@pytest.mark.parametrize(
    ("ids", "stored"),
    [(["1", "2", 30], [1, 2, 30]), (["007", "Sé", 3], [b"007", "Sé".encode(), b"3"])],
)
def test_omx_has_the_layout_of_its_specification(tmp_path, ids, stored):
    h5py = pytest.importorskip("h5py")
    zones = [{"zone_id": zone, "node_id": node} for zone, node in zip(ids, "ABC")]
    streets = [road("A", "B", 60, time_ba=90.0), road("C", "D", 60)]
    inputs = make(streets, zones, [(*ids[:2], 1, "car_only")])
    inputs = replace(inputs, groups=pd.DataFrame([group("a/b", 0.5), group("c", 0.5)]))
    run_skim(inputs, Settings(), "drive").write_omx(tmp_path / "skims.omx")
    with h5py.File(tmp_path / "skims.omx") as file:
        assert file.attrs["OMX_VERSION"] == b"0.2" and file.attrs["SHAPE"].tolist() == [3, 3]
        assert file["lookup/zone_id"][:].tolist() == stored
        assert set(file["data"]) == {f"drive_{g}_{v}" for g in ("a_b", "c") for v in NUMBERS}
        time = file["data/drive_c_time"]
        assert time.chunks
        np.testing.assert_array_equal(time, [[0, 60, np.nan], [90, 0, np.nan], [np.nan, np.nan, 0]])


@pytest.mark.parametrize(
    ("modes", "error"),
    [("drive, bike", "MODES has 'bike'"), ("transit", "no TRANSIT"), ("walk", "No two zones")],
)
def test_modes_that_give_nothing_are_refused(modes, error):
    with pytest.raises(InputError, match=error):
        skims(make([road("A", "B", 60)], "AB", [("A", "B", 1, "car_only")]), modes)


def test_a_table_too_large_for_memory_is_refused_before_the_work(monkeypatch):
    monkeypatch.setattr(matrices, "memory_size", lambda: 1000)
    monkeypatch.setattr(skim_run, "run_assignment", None)
    with pytest.raises(InputError, match="Write OMX in place of the table"):
        run_skim(town(), Settings(), bytes_a_row=matrices.ROW_IN_FILE)
