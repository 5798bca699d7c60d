"""The SITES of locatelots as LOTS and CANDIDATES."""

import pytest

from tests.core.inputs.sketch import STREET, faults, read, says

SITES = {"price": 6, "lot_id": "site 1", "name": "Stop P", "rank": 1, "gain": 9, "time_gain": 4}
PLACE = {"wkt": "POINT (0 0)"}


@pytest.mark.parametrize("role", ["lots", "candidates"])
def test_a_proposed_site_is_free_and_for_riders_only(role):
    inputs = read(**{role: {**SITES, **PLACE}})
    assert getattr(inputs, role).loc[0, ["price", "transit_only"]].tolist() == [0, True]
    assert not inputs.warnings


def test_a_site_without_a_gain_is_known_too():
    assert read(lots={**SITES, **PLACE, "gain": None, "riders": 5}).lots.price[0] == 0
    assert read(lots={"price": 6, "rank": 1, "riders": 5, **PLACE}).lots.price[0] == 6


def test_a_site_from_the_users_candidates_has_its_own_terms():
    site = {**SITES, **PLACE, "lot_id": "North"}
    assert says(read(lots=site).warnings, "no lot_price, so it is free")
    inputs = read(lots={**site, "lot_price": 2, "capacity": 40})
    assert inputs.lots.loc[0, ["price", "capacity", "transit_only"]].tolist() == [2, 40, False]
    assert not inputs.warnings
    assert read(lots=site, FIELDS="LOTS.price=price").lots.price[0] == 6


@pytest.mark.parametrize(
    ("own", "options"),
    [
        ({"lot_id": ["A", "site 1"], "price": [3, 6]}, {}),
        ({"id": ["A", None], "fee": [3, None]}, {}),
        ({"id": ["A", None], "tariff": [3, None]}, {"FIELDS": "LOTS.price=tariff"}),
    ],
)
def test_lots_keep_their_fees_when_sites_are_merged_in(own, options):
    merged = {**{name: [None, cell] for name, cell in SITES.items()}, **own, **PLACE}
    lots = read(lots=merged, **options).lots
    assert lots[["lot_id", "price", "transit_only"]].to_numpy().tolist() == [
        ["A", 3, False],
        ["site 1", 0, True],
    ]


def test_a_site_pasted_without_its_rank_keeps_its_price_with_a_warning():
    inputs = read(lots={"lot_id": "site 1", "name": "Stop P", "price": 6, **PLACE})
    assert inputs.lots.price[0] == 6
    assert says(inputs.warnings, "may be the street parking price")


def test_a_capacity_that_mapinfo_turned_to_zero():
    site = {**SITES, **PLACE, "capacity": 0, "flow": 5}
    inputs = read(lots={**site, "hourly_price": 0})
    assert inputs.lots.capacity.isna().all() and says(inputs.warnings, "taken for empty")
    assert read(lots=site).lots.capacity[0] == 0


def test_sites_of_several_prices():
    assert len(read(lots={**SITES, **PLACE, "price": [3, 6]}).lots) == 1
    sites = {**SITES, **PLACE, "price": [3, 6, 9], "lot_id": ["site 1", "site 2", "site 1"]}
    assert read(candidates=sites).candidates.lot_id.tolist() == ["site 1", "site 2"]
    assert says(faults(lots=sites), "prices 3, 6 and 9", "rows of one price")


def test_sites_without_geometry_stand_where_their_names_say():
    segment = {"line_id": "M", "sequence": 1, "frequency": 6, "from_stop": "C", "to_stop": "P"}
    lots = read(
        streets={"from_node": 1, "to_node": 2, "wkt": STREET},
        transit={**segment, "wkt": STREET},
        lots={**SITES, "lot_id": ["site 1", "site 2"], "name": ["Stop P", "Node 1"]},
    ).lots
    assert lots.geometry[0].tolist() == [[1000, 0]]
    assert lots.node_id.tolist() == [None, 1]


def test_a_site_with_its_stops_name_is_known_and_placed_by_its_stop_id():
    segment = {"line_id": "M", "sequence": 1, "frequency": 6, "from_stop": "C", "to_stop": "P"}
    transit = {**segment, "from_name": "Centre", "to_name": "Park", "wkt": STREET}
    lots = read(transit=transit, lots={**SITES, "name": "Park", "stop_id": "P"}).lots
    assert lots.geometry[0].tolist() == [[1000, 0]] and lots.transit_only[0]


def test_only_a_candidate_has_a_period_cost():
    site = {"period_cost": 120, **PLACE}
    inputs = read(lots={**site, "lot_id": "A"}, candidates={**site, "lot_id": "B"})
    assert inputs.lots.period_cost.isna().all() and inputs.candidates.period_cost[0] == 120
