"""calibrate, through Processing and through frames, and its table in other algorithms."""

import pandas as pd
import pytest
from pytest import approx

from parkride_qgis import frames

RUN = {"PRESET": "commute", "PARKING_PRICE": 6, "FARE": 1, "THREADS": 1}
MODES = ("drive", "park_and_ride", "transit", "walk")


@pytest.mark.filterwarnings("ignore::parkride_qgis.frames.ParkRideWarning")
def test_assign_gives_the_fitted_values_with_the_table(run, rows, paper_layers, tmp_path):
    truth = run("assign", **paper_layers, **RUN, LOT_PENALTY=1500)
    shares = [truth[f"{mode.upper()}_SHARE"] for mode in MODES]
    pd.DataFrame({"mode": MODES, "share": shares}).to_csv(tmp_path / "shares.csv", index=False)
    given = {**paper_layers, **RUN, "SHARES": tmp_path / "shares.csv"}
    page = tmp_path / "report.html"
    results = run(
        "calibrate", **given, CALIBRATED=tmp_path / "city.csv", FIT="memory:", REPORT=page
    )
    fit = rows(results["FIT"])
    assert fit["modelled"].tolist() == approx(shares, abs=0.005)
    assert results["CROSS_VALIDATED_DRIVE_SHARE_ERROR"] == approx(
        abs(fit["cross_validated"][0] - shares[0])
    )
    assert "could not tell" in " ".join(run.log)
    assert "What the fit changed" in page.read_text("utf-8")

    again = run("assign", **paper_layers, SETTINGS=results["CALIBRATED"], REPORT=page)
    modelled = approx(fit["modelled"].tolist(), abs=1e-9)
    assert [again[f"{mode.upper()}_SHARE"] for mode in MODES] == modelled
    text = page.read_text("utf-8")
    assert "Calibrated.</strong>" in text and ">4 mode shares of one area, met within" in text

    result = frames.calibrate(**{key.lower(): value for key, value in given.items()})
    layers = {key.lower(): value for key, value in paper_layers.items()}
    assigned = frames.assign(**layers, settings=result.calibrated)
    assert [getattr(assigned, f"{mode}_share") for mode in MODES] == modelled
    assert result.parking_elasticity == approx(results["PARKING_ELASTICITY"])


def test_it_says_so_if_the_counts_can_tell_nothing(run, rows, paper_layers, tmp_path):
    """Nobody in this town has a way without a car, so no setting changes the total traffic."""
    (tmp_path / "counts.csv").write_text("link_id,observed\ncar:1.1:ab,5\n")
    given = {**paper_layers, **RUN, "COUNTS": tmp_path / "counts.csv"}
    table = rows(run("calibrate", **given, CALIBRATED="memory:")["CALIBRATED"])
    assert table.set_index("setting")["value"]["NO_CAR_PENALTY"] == "-800"
    assert any("could tell no setting" in text for text in run.warnings)
