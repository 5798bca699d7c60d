import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException


def test_a_workbook_and_its_csv_give_the_same_demand(run, tmp_path):
    (tmp_path / "am.csv").write_text("from,10,20\n10,0,2.5\n20,4,0\n")
    options = gdal.VectorTranslateOptions(format="XLSX")
    gdal.VectorTranslate(
        str(tmp_path / "am.xlsx"),
        gdal.OpenEx(
            str(tmp_path / "am.csv"),
            gdal.OF_VECTOR,
            open_options=["HEADERS=YES", "AUTODETECT_TYPE=YES"],
        ),
        options=options,
    )
    for name in ("am.csv", "am.xlsx"):
        run("importmatrix", INPUT=tmp_path / name, FACTOR=2, DEMAND=tmp_path / "demand.csv")
        assert (tmp_path / "demand.csv").read_text().replace('"', "").split() == [
            "origin,destination,trips",
            "10,20,5",
            "20,10,8",
        ]


def test_the_matrix_is_not_overwritten(run, tmp_path):
    (tmp_path / "am.csv").write_text(",1,2\n1,0,2\n2,4,0\n")
    with pytest.raises(QgsProcessingException, match="overwrite"):
        run("importmatrix", INPUT=tmp_path / "am.csv", DEMAND=tmp_path / "am.csv")
