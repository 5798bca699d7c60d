"""Fixtures for all tests. Nothing here needs QGIS until a test asks for it."""

import gc
import os
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests import narrow_integers

ROOT = Path(__file__).parents[1]
# Their cases are one check on many seeded towns, while those of a reader are each a kind of file.
SOLVES_TOWNS = tuple(
    f"tests/core/{part}"
    for part in (
        *("adjustment", "appraisal", "assignment", "calibration", "routing", "skims", "studies"),
        "test_odd_cities",
    )
)


def pytest_addoption(parser):
    parser.addoption(
        "--narrow-integers",
        action="store_true",
        help="give NumPy's default integer 32 bits, as NumPy 1 has on Windows",
    )
    parser.addoption(
        "--brief", action="store_true", help="run every third case of the tests that solve towns"
    )


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--brief"):
        return
    cases, kept, left_out = Counter(), [], []
    for item in items:
        test = item.nodeid.partition("[")[0]
        (left_out if test.startswith(SOLVES_TOWNS) and cases[test] % 3 else kept).append(item)
        cases[test] += 1
    config.hook.pytest_deselected(items=left_out)
    items[:] = kept


def pytest_configure(config):
    if config.getoption("--narrow-integers"):
        if not np.__version__.startswith("1."):
            raise pytest.UsageError("--narrow-integers needs NumPy 1. Run make test-narrow.")
        narrow_integers.install()


def pytest_runtest_setup(item):
    if item.get_closest_marker("narrow_integers") and not item.config.getoption("narrow_integers"):
        pytest.skip("runs in make test-narrow")


@pytest.fixture(scope="session")
def shared():
    """The folder of public data sets beside the checkout, or the one that PARKRIDE_SHARED names."""
    folder = Path(os.environ.get("PARKRIDE_SHARED", ROOT.parent / "shared"))
    if not (folder / "data").is_dir():
        pytest.skip("the public data sets are not here")
    return folder


@pytest.fixture(scope="session")
def paper_case():
    """The folder of the network that is built from the paper's tables."""
    return ROOT / "tests" / "paper_tables"


@pytest.fixture(scope="session")
def provider(qgis_processing):
    from qgis.core import QgsApplication, QgsMapLayer
    from qgis.gui import QgsAbstractProcessingParameterWidgetWrapper as Wrapper
    from qgis.PyQt import sip

    from parkride_qgis import classFactory

    plugin = classFactory(None)
    plugin.initProcessing()
    yield QgsApplication.processingRegistry().providerById("parkride")
    # PyQGIS never frees the parameters of a failed run, and a layer that outlives QGIS crashes.
    # The widgets of a dialog may hold layers too.
    for kind in (Wrapper, QgsMapLayer):
        for item in gc.get_objects():
            if issubclass(type(item), kind) and not sip.isdeleted(item) and sip.ispyowned(item):
                sip.delete(item)
    plugin.unload()


@pytest.fixture
def run(provider):
    """`run("assign", STREETS=path, LINKS="memory:")` runs an algorithm and returns its results.

    A failure raises QgsProcessingException. `run.log` and `run.warnings` hold the last run's
    messages, and `run.feedback` can cancel it.
    """
    import processing
    from qgis.core import QgsProcessingFeedback

    class Feedback(QgsProcessingFeedback):
        def pushInfo(self, text):
            run.log.append(text)

        def pushWarning(self, text):
            run.log.append(text)
            run.warnings.append(text)

    def plain(value):
        if isinstance(value, list):
            return [plain(item) for item in value]
        return str(value) if isinstance(value, Path) else value

    def run(algorithm, **parameters):
        if isinstance(algorithm, str) and ":" not in algorithm:
            algorithm = f"parkride:{algorithm}"
        run.log, run.warnings = [], []
        parameters = {name: plain(value) for name, value in parameters.items()}
        return processing.run(algorithm, parameters, feedback=run.feedback)

    run.feedback = Feedback()
    return run


@pytest.fixture(scope="session")
def rows():
    """`rows(layer or path)` is a DataFrame of its attributes, and of its shapes in `wkt`."""
    from qgis.core import NULL, QgsVectorLayer

    def rows(source):
        layer = QgsVectorLayer(str(source)) if isinstance(source, (str, Path)) else source
        assert layer.isValid(), source
        records = [
            [
                *(None if value == NULL else value for value in feature.attributes()),
                None if feature.geometry().isEmpty() else feature.geometry().asWkt(),
            ]
            for feature in layer.getFeatures()
        ]
        return pd.DataFrame(records, columns=[*layer.fields().names(), "wkt"])

    return rows
