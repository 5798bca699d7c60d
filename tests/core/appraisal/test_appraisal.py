"""Appraisals against values worked out on paper, and against two exact assignments."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from shapely.geometry import box

from parkride_qgis.core.appraisal.economics import Terms
from parkride_qgis.core.appraisal.run import run_appraisal
from parkride_qgis.core.assignment import minor_pairs
from parkride_qgis.core.errors import InputError
from parkride_qgis.core.report import appraisal_report
from parkride_qgis.core.run import run_assignment
from parkride_qgis.core.settings import MAIN_MODES, Settings
from parkride_qgis.core.settings_sources import resolve_settings
from tests.core.cities import grid, line, lot, make, path, road
from tests.core.report.test_report import AWKWARD, Page, no_charts  # noqa: F401

pytestmark = pytest.mark.usefixtures("no_charts")
# A second is worth 0.01.
PLAIN = Settings(value_of_time=36, parking_price=6, threads=1)
GROUPS = pd.DataFrame({"group": ["poor", "rich"], "share": [0.7, 0.3], "value_of_time": [9, 36.0]})


def commute(**given):
    return resolve_settings(
        {"parking_price": 6, "fare": 1, "threads": 1, "spaces_per_km": 0, **given}, preset="commute"
    )


def corridor(*lots):
    """100 trips. Driving takes 900 s and 10 km. By way of P it is 2 km, and 200 + 100 + 400 s."""
    streets = [
        road("home", "work", 900, length=10_000.0),
        road("home", "P", 200, length=2000.0, parking=False),
        path("P", "work", 9000),
    ]
    transit = line("M", ["P", "work"], [400], 18)
    return make(streets, ["home", "work"], [("home", "work", 100)], transit, lots)


def test_a_new_lot_on_paper():
    settings = replace(PLAIN, fare=2, occupancy=1.25, street_park_and_ride=False)
    terms = Terms.of(capital_cost=1e4, yearly_cost=500, years=2, discount_rate=0.25, co2_price=100)
    scheme = corridor(lot("P", name="Depot", capacity=32.0, price=1.0))
    found = run_appraisal(corridor(), settings, scheme, terms=terms)
    # 40 travellers in 32 cars save 200 s each, and each car pays 5 less. Each of them pays a fare.
    assert found.user_benefit == approx(40 * 2 + 32 * 5 - 40 * 2, rel=1e-3)
    assert found.revenue_change == approx(40 * 2 - 32 * 5, rel=1e-3)
    assert [found.vehicle_km_change, found.co2_change] == approx([-256, -43.52], rel=1e-3)
    benefits, costs = (80 + 4.352) * 250 * (0.8 + 0.64), 1e4 + 500 * (0.8 + 0.64)
    assert [found.npv, found.bcr] == approx([benefits - costs, benefits / costs], rel=1e-3)
    shifts = found.shifts.query("trips > 0.01")
    assert shifts.iloc[:, :3].to_numpy().tolist() == [["drive", "park_and_ride", approx(40, 1e-3)]]
    findings = Page(appraisal_report(found)).findings
    assert findings.startswith(
        "The scheme is worth its cost. Over 2 years it brings benefits of 30,400"
    )
    for words in (
        "Depot opens with 32 spaces",
        "40 travellers would switch",
        "another destination",
    ):
        assert words in findings
    # Its users would each give 4 more for a space, as that is what they save.
    assert found.shadow_benefit == approx(-160, rel=1e-2) and "harder to get" in findings

    dear = run_appraisal(corridor(), settings, scheme, terms=Terms.of(capital_cost=1e6))
    assert Page(appraisal_report(dear)).findings.startswith("The scheme is not worth its cost.")


@pytest.mark.parametrize("share", [1.0, 0.5, 0.2])
@pytest.mark.parametrize("return_trips", [False, True])
def test_a_fee_that_changes_no_trip_nets_to_zero(share, return_trips):
    settings = replace(PLAIN, parking_fee_share=share, return_trips=return_trips, occupancy=1.25)
    inputs = replace(corridor(), groups=GROUPS, transit=pd.DataFrame())
    found = run_appraisal(inputs, replace(settings, parking_price=1), prices={"parking_price": 3})
    paid = 80 * 2 * (1 if return_trips else share)
    assert [found.user_benefit, found.revenue_change] == approx([-paid, paid])
    assert found.benefits["benefit"].tolist() == approx([-0.7 * paid, -0.3 * paid])
    assert found.npv == approx(0, abs=1e-6) and not found.significant and math.isnan(found.bcr)
    assert "no measurable net benefit" in Page(appraisal_report(found)).findings


def test_the_appeal_of_a_larger_lot_is_the_logsums_and_is_told_apart():
    settings = replace(PLAIN, mode_spread=600, lot_spread=300, lot_size_weight=1)
    settings = replace(settings, street_park_and_ride=False, no_car_penalty=1e6)
    base, scheme = (corridor(lot("P", capacity=spaces)) for spaces in (100.0, 200.0))
    found = run_appraisal(base, settings, scheme)
    before, after = (
        -600 * math.log(math.exp(-1500 / 600) + math.exp(-(700 - appeal) / 600))
        for appeal in (0, 300 * math.log(2))
    )
    assert found.user_benefit == approx(before - after, rel=1e-4)
    # Each who switches saves 800 s. All the rest is the logit's.
    more = found.shifts["trips"].sum()
    assert found.borne_benefit == approx(8 * more, rel=1e-3)
    assert "In time and money alone they save" in Page(appraisal_report(found)).findings
    assert found.size_benefit == approx(found.user_benefit, rel=0.01)
    assert "rests on the appeal of a larger lot" in Page(appraisal_report(found)).findings


def town(seed):
    inputs = grid(seed, size=4, capacity=40.0, name=AWKWARD)
    areas = pd.DataFrame({"polygon": [box(-50, -50, 1550, 1550)], "name": "Centre", "price": 4.0})
    return replace(inputs, groups=GROUPS, price_areas=areas)


def edited(table, column, factor, rows=1):
    return table.assign(**{column: table[column] * np.where(table.index < rows, factor, 1)})


SCHEMES = {
    "goes from 40 to 120 spaces": lambda old: {"lots": edited(old.lots, "capacity", 3)},
    "closes": lambda old: {"lots": old.lots.iloc[1:]},
    "moves": lambda old: {
        "lots": old.lots.assign(geometry=[xy + 300 for xy in old.lots["geometry"]])
    },
    "Centre changes its price from 4 to 8": lambda old: {
        "price_areas": edited(old.price_areas, "price", 2)
    },
    "north back are changed": lambda old: {"transit": edited(old.transit, "frequency", 5, 12)},
    "6 streets are changed": lambda old: {"streets": edited(old.streets, "capacity_ab", 0.2, 6)},
    "1 street is removed": lambda old: {"streets": old.streets.drop(index=4)},
}


def exact(inputs, settings):
    """The logsum cost and all receipts in money, the vehicle-km, and the trips by mode."""
    run = run_assignment(inputs, replace(settings, gap=min(settings.gap / 1000, 1e-6)))
    cost = run.pair_costs()[1] @ GROUPS["value_of_time"].to_numpy()[run.demand.group] / 3600
    fee_share = 1 if settings.return_trips else settings.parking_fee_share
    receipts = fee_share * run.revenue + run.fare_revenue + run.toll_revenue
    trips = [getattr(run, f"{mode}_share") * run.assigned_trips for mode in MAIN_MODES]
    return np.array([-cost, receipts, run.vehicle_km, *trips])


@pytest.mark.parametrize("words", SCHEMES)
def test_each_kind_of_scheme_is_within_its_error_of_two_exact_runs(words):
    # A logit takes ten times as long, so only the first kind has one.
    settings = commute(gap=1e-3, lot_penalty=0)
    if words != next(iter(SCHEMES)):
        settings = replace(settings, mode_spread=0, lot_spread=0, no_car_spread=0, gap=1e-4)
        settings = replace(settings, no_car_penalty=1500, walk_penalty=0, lot_search_time=0)
    base = town(3)
    scheme = replace(base, **SCHEMES[words](base))
    found = run_appraisal(base, settings, scheme)
    benefit, receipts, kilometres, *trips = exact(scheme, settings) - exact(base, settings)
    assert abs(found.user_benefit - benefit) <= found.error.user_benefit < abs(benefit)
    assert abs(found.net_benefit - benefit - receipts) <= found.net_benefit_error
    assert found.vehicle_km_change == approx(kilometres, rel=0.02, abs=1)
    assert found.benefits["benefit"].sum() == approx(found.user_benefit)
    joined, left = (found.shifts.groupby(end)["trips"].sum() for end in ("to_mode", "from_mode"))
    assert (joined - left)[list(MAIN_MODES)].tolist() == approx(trips, abs=0.2)
    page = Page(appraisal_report(found))
    assert words in page.findings and not page.all("script")
    assert {"poor", "rich"} <= {row[0] for row in page.rows}


def test_a_small_new_lot_is_found_although_the_base_already_meets_the_gap():
    scheme, settings = town(0), commute(gap=0.05, lot_penalty=1500)
    base = replace(scheme, lots=scheme.lots.iloc[:1])
    found = run_appraisal(base, settings, scheme)
    assert found.significant
    assert found.user_benefit == approx((exact(scheme, settings) - exact(base, settings))[0], 0.1)


def test_a_scheme_with_its_own_network_runs_on_an_executor():
    base = corridor(lot("P"))
    scheme = replace(base, transit=edited(base.transit, "frequency", 2))
    with ThreadPoolExecutor(1) as pool:
        found = run_appraisal(base, PLAIN, scheme, executor=pool)
    assert found.user_benefit == approx(100 * 0.5) and not found.shares_paths


def test_a_dense_matrix_is_compared_pair_by_pair_when_its_zones_move(monkeypatch):
    """The solver orders such a matrix by where the zones lie, which is at their nodes."""
    monkeypatch.setattr(minor_pairs, "_FEWEST_MINOR", 0)
    zones, trips = np.arange(8), np.random.default_rng(1).lognormal(1.5, 1.3, (8, 8))
    demand = [(one, other, trips[one, other]) for one in zones for other in zones]

    def along_one_road(seconds, x):
        ends = [[(x[n], 0.0), (x[n + 1], 0.0)] for n in range(7)]
        streets = [road(n, n + 1, seconds, geometry=ends[n]) for n in range(7)]
        return make(streets, zones.tolist(), demand)

    settings = replace(PLAIN, demand_class="car_only", mode_spread=600.0, gap=1e-2)
    base, scheme = along_one_road(300, 900.0 * zones), along_one_road(200, 900.0 * (zones * 3 % 8))
    found = run_appraisal(base, settings, scheme)
    assert found.before.demand.part.any()
    # Each street saves 100 s, which are worth 1.
    saved = (trips * np.abs(zones[:, None] - zones)).sum(axis=1)
    assert found.benefits["benefit"].tolist() == approx(saved, rel=1e-4)
    assert found.shifts["trips"].sum() == approx(0, abs=1e-6)


def test_trips_that_lose_their_only_way_are_not_passed_over():
    base = replace(corridor(), transit=pd.DataFrame())
    base.demand.loc[1] = {**base.demand.loc[0], "origin": 1, "destination": 0, "trips": 7}
    one_way = base.streets.assign(car_ba=False)
    cars = replace(PLAIN, demand_class="car_only")
    found = run_appraisal(base, cars, replace(base, streets=one_way))
    assert found.lost_trips == 7 and found.user_benefit == approx(0)
    assert "leaves no way at all for 7 trips" in Page(appraisal_report(found)).findings


@pytest.mark.parametrize(
    ("scheme", "message"),
    [
        (corridor(lot("P", name="Another name")), "equal to the base"),
        (corridor({"lot_id": "Q", "node_id": "P"}), "'Q' stands where 'P' does"),
        (corridor(lot("home")), "SCHEME_LOTS has no lot_id of LOTS"),
        (
            replace(corridor(lot("P")), transit=corridor().transit.assign(line_id="N")),
            "SCHEME_TRANSIT has no line_id of TRANSIT",
        ),
    ],
)
def test_a_scheme_that_does_not_match(scheme, message):
    with pytest.raises(InputError, match=message):
        run_appraisal(corridor(lot("P")), PLAIN, scheme)


def test_a_price_that_applies_nowhere_is_no_scheme():
    with pytest.raises(InputError, match="changes no cost of any trip"):
        run_appraisal(town(0), PLAIN, prices={"parking_price": 9})


def test_streets_that_miss_a_zone():
    base = grid(0, size=5, lots=0)
    far = base.streets.assign(geometry=[xy + 50_000 for xy in base.streets["geometry"]])
    with pytest.raises(InputError, match="SCHEME_STREETS does not reach 14 zones"):
        run_appraisal(base, PLAIN, replace(base, streets=far))


def test_all_bad_terms_are_named_at_once():
    with pytest.raises(InputError) as caught:
        Terms.of(discount_rate=3.5, years=2.5, co2_per_km=170, capital_cost=-1)
    assert [fault.split()[0] for fault in caught.value.faults] == [
        *("CAPITAL_COST", "YEARS", "DISCOUNT_RATE", "CO2_PER_KM")
    ]


@pytest.mark.parametrize("method", ["paper", "all_or_nothing"])
def test_the_other_methods_have_an_appraisal_too(method):
    settings = replace(PLAIN, method=method, street_park_and_ride=False)
    found = run_appraisal(corridor(), settings, corridor(lot("P")))
    assert [found.user_benefit, found.net_benefit] == approx([100 * (2 + 6), 100 * 2])
    assert f"The method was '{method}'" in Page(appraisal_report(found)).text
