"""What holds for every algorithm."""

import re
import subprocess
import sys

from qgis.core import QgsProcessingParameterDefinition
from qgis.PyQt.QtCore import QCoreApplication, QTranslator

from parkride_qgis.core.settings import DEFINITIONS
from scripts.package import ROOT
from scripts.reference import PAGE, SETTINGS_PAGE, reference, settings_page
from scripts.translations import dialog_texts

OPTIONAL = QgsProcessingParameterDefinition.Flag.FlagOptional
IDS = {
    *("assign", "pricesweep", "locatelots", "compare", "checknetwork", "estimatedemand"),
    *("importosm", "importgtfs", "importtntp", "importgmns", "importmatrix", "buildtransit"),
    *("demo", "validate", "calibrate", "adjustdemand", "citysweep", "newlot"),
    *("skim", "selectlink", "appraise"),
    *("setprices", "assignday", "writesettings"),
}

WITHOUT_LIBRARIES = """
import sys
sys.modules.update(dict.fromkeys(sys.argv[1:]))  # which makes their import fail
from qgis.core import QgsProcessingContext, QgsProcessingFeedback
from scripts.qgis_app import running_provider

with running_provider() as provider:
    feedback = QgsProcessingFeedback()
    _, succeeded = provider.algorithm("demo").run({}, QgsProcessingContext(), feedback)
    print(len(provider.algorithms()), succeeded, feedback.textLog())
"""


RELOAD = """
import sys
import qgis.utils
from qgis.core import QgsApplication

application = QgsApplication([], False)
application.initQgis()
sys.path.insert(0, sys.argv[1])
qgis.utils.plugin_paths = [sys.argv[1]]
qgis.utils.updateAvailablePlugins()
for _ in range(2):
    qgis.utils.loadPlugin("parkride_qgis")
    qgis.utils.startPlugin("parkride_qgis")
    print(len(application.processingRegistry().algorithms()))
    qgis.utils.unloadPlugin("parkride_qgis")
    print(len(application.processingRegistry().algorithms()))
print([name for name in sys.modules if name.startswith("parkride_qgis")])
"""


def breaches(algorithm):
    if not re.fullmatch(r"[A-Z].*[^.]", algorithm.displayName()):
        yield "a name in sentence case"
    if len(algorithm.shortHelpString()) < 80:
        yield "help"
    if algorithm.icon().pixmap(24).isNull() or algorithm.svgIconPath().endswith("parkride.svg"):
        yield "an icon of its own"
    if not algorithm.canExecute()[0] or algorithm.create().name() != algorithm.name():
        yield "an instance that can run"
    if not (algorithm.group() and algorithm.destinationParameterDefinitions()):
        yield "a group and an output"
    for parameter in algorithm.parameterDefinitions():
        name = parameter.name()
        if algorithm.groupId() == "models" and not name.isupper():
            continue  # QGIS makes these from the model's outputs
        if not re.fullmatch(r"[A-Z][A-Z0-9_]*", name):
            yield f"{name} in capitals"
        if not (parameter.description()[:1].isupper() and parameter.help().endswith(".")):
            yield f"a label and help for {name}"
        if parameter.isDestination() and not parameter.flags() & OPTIONAL:
            yield f"{name} optional"
        if parameter.type() == "enum" and not parameter.usesStaticStrings():
            yield f"words as the choices of {name}"
        needs_unit = re.search(r"(TIME|SPEED|PRICE|PENALTY|SPREAD|WAIT|FARE|HOURS)$", name)
        if needs_unit and parameter.type() == "number" and "(" not in parameter.description():
            yield f"a unit for {name}"


def test_every_algorithm_obeys_the_conventions(provider):
    assert {algorithm.name() for algorithm in provider.algorithms()} == IDS
    assert not [(one.name(), lack) for one in provider.algorithms() for lack in breaches(one)]


def test_every_setting_is_a_parameter_that_qgis_cannot_fill_in(provider):
    for name in ("assign", "pricesweep", "locatelots", "checknetwork"):
        for setting in DEFINITIONS:
            parameter = provider.algorithm(name).parameterDefinition(setting.upper())
            assert parameter.defaultValue() is None and parameter.flags() & OPTIONAL


def test_the_reference_is_current(provider):
    assert PAGE.read_text(encoding="utf-8") == reference(provider), "run make docs"
    assert SETTINGS_PAGE.read_text(encoding="utf-8") == settings_page(), "run make docs"


def test_every_text_of_the_dialogs_can_be_translated(provider):
    class Marker(QTranslator):
        def translate(self, context, text, *_):
            return "~" + (text.decode() if isinstance(text, bytes) else text)

    marker = Marker()
    QCoreApplication.installTranslator(marker)
    provider.refreshAlgorithms()
    texts = dialog_texts(provider)
    QCoreApplication.removeTranslator(marker)
    provider.refreshAlgorithms()
    assert not [text for text in texts if not text.startswith("~")]


def test_without_its_libraries_the_plugin_loads_and_explains():
    done = subprocess.run(
        [sys.executable, "-c", WITHOUT_LIBRARIES, "scipy", "pandas", "shapely", "matplotlib"],
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert done.stdout.startswith(f"{len(IDS)} False"), done.stderr
    assert "apt install python3-scipy python3-pandas python3-shapely" in done.stdout
    assert "Traceback" not in done.stdout


def test_the_plugin_unloads_wholly_and_loads_again(profile, tmp_path):
    done = subprocess.run(
        [sys.executable, "-c", RELOAD, profile.plugins],
        cwd=tmp_path,
        env=profile.environment,
        capture_output=True,
        text=True,
    )
    assert done.stdout.split() == [str(len(IDS)), "0", str(len(IDS)), "0", "[]"], done.stderr
