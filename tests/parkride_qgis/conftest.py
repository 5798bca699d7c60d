"""Fixtures for the tests that need QGIS."""

import pytest

from scripts.headless import Profile


@pytest.fixture
def paper_layers(paper_case):
    """The parameters that give an algorithm the paper's case."""
    names = ("streets", "transit", "lots", "zones")
    layers = {name.upper(): str(paper_case / f"{name}.geojson") for name in names}
    return {**layers, "DEMAND": str(paper_case / "demand.csv")}


@pytest.fixture(scope="session")
def profile(tmp_path_factory):
    """`qgis_process`, with the zip installed in an empty profile under an awkward path."""
    return Profile(tmp_path_factory.mktemp("home") / "Zoë Sá")
