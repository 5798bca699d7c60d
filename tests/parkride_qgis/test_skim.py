"""`skim` through both front doors."""

import sys

import pandas as pd
import pytest
from qgis.core import QgsProcessingException

from parkride_qgis import frames
from parkride_qgis.core.skims import matrices

pytestmark = pytest.mark.filterwarnings("ignore::parkride_qgis.frames.ParkRideWarning")


def test_the_table_the_omx_file_and_frames_agree(run, rows, paper_layers, tmp_path):
    h5py = pytest.importorskip("h5py")
    files = {"SKIMS": tmp_path / "skims.gpkg", "OMX": tmp_path / "skims.omx"}
    assert run("skim", **paper_layers, **files, PARKING_PRICE=6)["CONVERGED"]
    table = rows(files["SKIMS"]).drop(columns=["fid", "wkt"])
    layers = {name.lower(): path for name, path in paper_layers.items()}
    result = frames.skim(**layers, parking_price=6, omx=tmp_path / "frames.omx")
    pd.testing.assert_frame_equal(result.skims, table, check_dtype=False)

    row = table.dropna(subset=["lot_id"]).iloc[-1]
    assert result.matrix(f"{row['mode']}_time").loc[row.origin, row.destination] == row["time"]
    for path in (files["OMX"], tmp_path / "frames.omx"):
        with h5py.File(path) as file:
            zones = file["lookup/zone_id"].asstr()[:].tolist()
            cell = zones.index(row.origin), zones.index(row.destination)
            assert file[f"data/{row['mode']}_cost"][cell] == row["cost"]
            lot = int(file[f"data/{row['mode']}_lot"][cell])
            assert file["lot_id"].asstr()[lot - 1] == row.lot_id


@pytest.mark.parametrize("modes", [["walk", "drive"], "walk,drive"])
def test_only_the_chosen_modes_are_skimmed(run, rows, paper_layers, modes):
    table = rows(run("skim", **paper_layers, MODES=modes, SKIMS="memory:")["SKIMS"])
    assert set(table["mode"]) == {"drive", "walk"}


def test_without_h5py_omx_is_refused_before_the_work(run, paper_layers, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    (tmp_path / "skims.omx").write_text("earlier")
    with pytest.raises(QgsProcessingException, match="python3-h5py"):
        run("skim", **paper_layers, OMX=tmp_path / "skims.omx")
    assert (tmp_path / "skims.omx").read_text() == "earlier"
    assert not [text for text in run.log if "junctions" in text]


def test_a_temporary_layer_needs_more_memory_than_a_file(run, paper_layers, tmp_path, monkeypatch):
    monkeypatch.setattr(matrices, "memory_size", lambda: 200_000)
    with pytest.raises(QgsProcessingException, match="Save SKIMS to a file"):
        run("skim", **paper_layers, SKIMS="TEMPORARY_OUTPUT")
    assert run("skim", **paper_layers, SKIMS=tmp_path / "skims.csv")["SKIMS"]


def test_frames_does_not_write_omx_over_an_input(paper_layers):
    pytest.importorskip("h5py")
    layers = {name.lower(): path for name, path in paper_layers.items()}
    with pytest.raises(frames.InputError, match=r"(?s)MODES has 'bike'.*Name an \.omx file"):
        frames.skim(**layers, modes=["bike"], omx=layers["demand"])
