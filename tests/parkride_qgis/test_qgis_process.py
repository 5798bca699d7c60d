"""The plugin as a shell script meets it: from the zip, through qgis_process."""

import shutil

import pandas as pd
import pytest

COSTS = ["total_cost", "car_cost", "walk_cost", "transit_cost", "parking_cost"]


@pytest.mark.parametrize("price", [0, 3, 6, 9])
def test_the_papers_trips(profile, paper_case, paper_layers, tmp_path, price):
    results = profile.run("assign", **paper_layers, PARKING_PRICE=price, TRIPS=tmp_path / "t.csv")
    expected = pd.read_csv(paper_case / "expected_trips.csv").query("price == @price")
    expected = expected.set_index("destination").sort_index()
    trips = pd.read_csv(results["TRIPS"]).set_index("destination").sort_index()
    assert len(trips) == 19
    pd.testing.assert_frame_equal(trips[COSTS], expected[COSTS], check_dtype=False, atol=1e-6)
    assert trips.lot_id.fillna("").tolist() == expected.lot_id.fillna("").tolist()
    assert results["TOTAL_COST"] == pytest.approx(expected.total_cost.sum())
    assert results["LOT_SHARE"] == pytest.approx(expected.lot_id.notna().mean())
    assert results["UNASSIGNED_TRIPS"] == 0


def test_the_papers_sweep_under_a_path_with_spaces_and_accents(profile, paper_case, tmp_path):
    folder = shutil.copytree(paper_case, tmp_path / "São Paulo")
    results = profile.run(
        "pricesweep",
        **{path.stem.upper(): path for path in [*folder.glob("*.geojson"), folder / "demand.csv"]},
        PRICES="0,3,6,9",
        SWEEP=folder / "prix à payer.csv",
        REPORT=folder / "relatório.html",
        REPORT_TITLE="Preços",
    )
    expected = pd.read_csv(paper_case / "expected_sweep.csv")
    sweep = pd.read_csv(results["SWEEP"])
    assert set(sweep.scenario) == {"all_lots"}
    pd.testing.assert_frame_equal(sweep[expected.columns], expected, check_dtype=False, atol=1e-6)
    assert results["SATURATION_PRICE"] == 7.75
    assert "Preços" in (folder / "relatório.html").read_text(encoding="utf-8")


def test_an_empty_price_list_is_refused(profile, paper_layers):
    with pytest.raises(RuntimeError, match=r"PRICES .* is not given"):
        profile.run("pricesweep", **paper_layers, PRICES="")


def test_bad_input_fails_the_command_and_leaves_no_file(profile, paper_layers, tmp_path):
    with pytest.raises(RuntimeError, match=r"WALK_SPEED is 0\.0\. Give a number above 0") as error:
        profile.run("assign", **paper_layers, WALK_SPEED=0, LINKS=tmp_path / "links.gpkg")
    assert "Traceback" not in str(error.value)
    assert not list(tmp_path.iterdir())
