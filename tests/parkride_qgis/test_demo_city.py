import pytest

from tests.parkride_qgis.test_styles import load, project  # noqa: F401

LAYERS = ("STREETS", "TRANSIT", "LOTS", "ZONES", "DEMAND")


@pytest.fixture
def city(run):
    return run("demo", **dict.fromkeys(LAYERS, "memory:"))


def test_it_is_the_size_of_the_papers_rome(city, rows):
    streets = [street.geometry().asPolyline() for street in city["STREETS"].getFeatures()]
    assert len({(point.x(), point.y()) for street in streets for point in street}) == 226
    assert 2 * len(streets) == 890
    assert city["ZONES"].featureCount() == 20
    assert rows(city["LOTS"]).name.tolist() == ["Stazione Termini", "Via Petroselli"]
    lines = rows(city["TRANSIT"]).drop_duplicates("line_id").groupby("mode").frequency
    assert sorted(lines.get_group("metro")) == [11, 11, 19, 19]
    buses = lines.get_group("bus")
    assert (len(buses), buses.min(), buses.max()) == (12, 7, 11)


def test_it_has_no_errors(city, run, rows):
    assert rows(run("checknetwork", **city, PROBLEMS="memory:")["PROBLEMS"]).empty
    assert run.warnings == []


def test_a_dearer_kerb_fills_both_lots_and_every_line(city, run, rows):
    outputs = {"LINKS": "memory:", "LOT_USE": "memory:"}
    results = [run("assign", **city, PARKING_PRICE=price, **outputs) for price in (0, 3, 6, 9)]
    shares = [result["LOT_SHARE"] for result in results]
    assert shares[0] < 0.05 < shares[1] < shares[2] < shares[3]
    for result in results[1:]:
        links = rows(result["LINKS"])
        assert result["UNASSIGNED_TRIPS"] == 0
        assert (rows(result["LOT_USE"]).flow > 500).all()
        assert (links.groupby("line_id").flow.max() > 0).mean() > 0.9
        cars = links[links["mode"] == "car"]
        assert cars.flow @ cars.time > 1.1 * (cars.flow @ cars.free_time)


def as_the_dialog_opens(algorithm):
    """Its inputs, and the names of the layers that it makes."""
    algorithm = algorithm.create()
    algorithm.createCustomParametersWidget(None)
    definitions = algorithm.parameterDefinitions()
    values = {
        one.name(): one.defaultValueForGui() for one in definitions if not one.isDestination()
    }
    return values, [
        one.name() for one in definitions if one.type() == "sink" and one.createByDefault()
    ]


def test_a_newcomers_first_run_is_believable(provider, load, run, rows):  # noqa: F811
    load("demo", *as_the_dialog_opens(provider.algorithm("demo")))
    values, _ = as_the_dialog_opens(provider.algorithm("assign"))
    result = run("assign", **values, LOT_USE="memory:", AREA_USE="memory:")
    assert run.warnings == []
    lots = rows(result["LOT_USE"])
    assert (lots.cars / lots.capacity).between(0.6, 1.001).all()
    assert 0 < lots.full.sum() < len(lots)
    assert rows(result["AREA_USE"]).occupancy.between(0.6, 1).all()
    assert result["FARE_REVENUE"] > 0
    assert rows(result["AREA_USE"]).price.tolist() == [5, 4, 3]
    for mode in ("DRIVE", "PARK_AND_RIDE", "TRANSIT", "WALK"):
        assert 0.03 < result[f"{mode}_SHARE"] < 0.6


def test_the_papers_city_says_what_it_lacks(run):
    assert "GROUPS" not in run("demo", GROUPS="memory:")
    assert "no GROUPS. Set CITY to commute" in run.warnings[0]
