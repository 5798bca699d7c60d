"""What every algorithm shares.

An algorithm's id is the name of its module. It defines `displayName`, `shortHelpString`,
`initAlgorithm` and `execute`, and imports the engine only inside `execute`, so that the toolbox
loads where a library is missing.
"""

from __future__ import annotations

import ctypes
import difflib
import os
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import (
    NULL,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFeatureSink,
)
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QIcon

from ...core.errors import Cancelled, InputError
from ...core.libraries import check_libraries
from ...core.monitor import Monitor
from ...layers.snapshots import Snapshots
from ...styles.loading import suggest_layers
from ...translation import tr
from .call import Call

ICONS = Path(__file__).parents[2] / "icons"
MANUAL = Path(__file__).parents[2] / "manual"  # `make zip` writes it; a checkout has none
POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
TABLE = QgsProcessing.SourceType.TypeVector
ADVANCED = QgsProcessingParameterDefinition.Flag.FlagAdvanced

_SECONDS_BETWEEN_TEXTS = 1.0  # QGIS copies every progress text into the log


class Algorithm(QgsProcessingAlgorithm):
    GROUP = "prepare"  # a key of `group_name`
    FOLDED: tuple[str, ...] = ()  # shared inputs that go under Advanced, to make room for its own
    snapshots: Snapshots | None = None  # of the inputs, from `prepareAlgorithm` until the run ends

    def execute(self, call: Call) -> dict[str, Any]:
        """Do the work, write layers and files to the outputs, and return the other results."""
        raise NotImplementedError

    def add(
        self,
        parameter: QgsProcessingParameterDefinition,
        help: str,
        *,
        advanced: bool = False,
        decimals: int = 2,
    ) -> None:
        """`decimals` are those of a number's field, where QGIS would show six."""
        parameter.setHelp(help)
        if parameter.type() == "number":
            parameter.setMetadata({"widget_wrapper": {"decimals": decimals}})
        if advanced or parameter.name() in self.FOLDED:
            parameter.setFlags(parameter.flags() | ADVANCED)
        self.addParameter(parameter)

    def add_sink(
        self, name: str, label: str, kind: Any, help: str, *, by_default: bool = True
    ) -> None:
        """An optional output layer. `kind` is POINTS, LINES, POLYGONS or TABLE."""
        sink = QgsProcessingParameterFeatureSink(
            name, label, kind, optional=True, createByDefault=by_default
        )
        self.add(sink, help)

    def name(self) -> str:
        return type(self).__module__.rpartition(".")[2]

    def groupId(self) -> str:
        return self.GROUP

    def group(self) -> str:
        return group_name(self.GROUP)

    def helpUrl(self) -> str:
        return help_url(self.name())

    def svgIconPath(self) -> str:
        own = ICONS / f"{self.name()}.svg"
        return str(own if own.exists() else ICONS / "parkride.svg")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def createInstance(self) -> Algorithm:
        return type(self)()

    def createCustomParametersWidget(self, parent: object = None) -> None:
        """QGIS asks this just before it opens its usual dialog."""
        suggest_layers(self)

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        """As QGIS's own check, but it names every error, and says what would be right."""
        errors = [
            _refusal(definition, parameters.get(definition.name()))
            for definition in self.parameterDefinitions()
            if not _is_acceptable(definition, parameters.get(definition.name()), context)
        ]
        return not errors, str(InputError(*errors)) if errors else ""

    def prepareAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> bool:
        """QGIS calls this on the main thread, and `processAlgorithm` on a worker thread."""
        self.snapshots = Snapshots(self, parameters, context)
        return True

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> dict[str, Any]:
        _keep_thread_state()
        monitor = _monitor(feedback or QgsProcessingFeedback())
        _require_libraries(monitor)
        from ...layers.writing import Outputs

        _warn_of_unknown(self, parameters, monitor)
        self.snapshots = self.snapshots or Snapshots(self, parameters, context)
        parameters = {**parameters, **self.snapshots.values}
        try:
            with Outputs(self, parameters, context, monitor, self.snapshots.places) as outputs:
                values = self.execute(Call(self, parameters, context, monitor, outputs))
        except InputError as error:
            message = str(error)
        except Cancelled:
            message = tr("Cancelled. No results were written.")
        except MemoryError:
            message = tr("Out of memory. Use fewer zones or a smaller area.")
        else:
            return {**outputs.written, **values}
        finally:
            self.snapshots = None  # they keep the input files open
        raise QgsProcessingException(message)


def group_name(group_id: str) -> str:
    """The toolbox sorts its groups by name, so the numbers put them in the order of a study."""
    return {
        "import": tr("1. Import data"),
        "prepare": tr("2. Prepare and check"),
        "analyse": tr("3. Assign"),
        "calibrate": tr("4. Validate and calibrate"),
        "plan": tr("5. Plan prices and lots"),
        "appraise": tr("6. Compare and appraise"),
        "models": tr("7. Whole studies (models)"),
    }[group_id]


def help_url(name: str) -> str:
    """What a dialog's Help button opens. Without one, QGIS shows no button."""
    page = MANUAL / "help" / f"{name}.html"
    return bytes(QUrl.fromLocalFile(str(page)).toEncoded()).decode() if page.exists() else ""


def _is_acceptable(
    definition: QgsProcessingParameterDefinition, value: Any, context: QgsProcessingContext
) -> bool:
    """ParkRide reads table files itself, including many that QGIS cannot open."""
    is_file = definition.type() == "source" and isinstance(value, str) and os.path.isfile(value)
    return is_file or definition.checkValueIsAcceptable(value, context)


def _refusal(definition: QgsProcessingParameterDefinition, value: Any) -> str:
    name = f"{definition.name()} ({definition.description()})"
    if value in (None, NULL, ""):
        return tr("{name} is not given.").format(name=name)
    if definition.type() == "enum":
        remedy = tr("Give one of {choices}.").format(choices=", ".join(definition.options()))
    elif definition.type() == "source":
        remedy = tr("It is not found, or QGIS cannot open it as a layer.")
    elif definition.type() == "number":
        remedy = tr("Give a number in its range, with a point as the decimal mark.")
    elif definition.type() == "extent":
        remedy = tr("Give a layer, or xmin,xmax,ymin,ymax and its CRS, such as [EPSG:4326].")
    else:
        remedy = definition.help()
    return tr("{name} cannot be '{value}'. {remedy}").format(name=name, value=value, remedy=remedy)


def _warn_of_unknown(algorithm: Algorithm, parameters: dict[str, Any], monitor: Monitor) -> None:
    """QGIS passes over a misspelt name, and the run would go on with the default."""
    known = [definition.name() for definition in algorithm.parameterDefinitions()]
    for name, value in parameters.items():
        if name not in known and value not in (None, NULL, ""):
            nearest = difflib.get_close_matches(name.upper(), known, n=1)
            text = tr("There is no parameter {name}, so it has no effect.").format(name=name)
            hint = tr(" Did you mean {name}?").format(name=nearest[0]) if nearest else ""
            monitor.warn(text + hint)


def _keep_thread_state() -> None:
    """Have Python keep its state of this thread, which it would free when the run returns.

    SciPy and Matplotlib remember the state in which pybind11 first loaded. QGIS reuses its worker
    threads, so the next run would hand Python the freed state, and that aborts QGIS.
    """
    with suppress(AttributeError):  # a Python that does not export its C functions
        ctypes.pythonapi.PyGILState_Ensure()  # a count that is never released


def _require_libraries(monitor: Monitor) -> None:
    problems = check_libraries()
    for warning in problems.old:
        monitor.warn(warning)
    if missing := problems.missing:
        raise QgsProcessingException(
            tr(
                "ParkRide needs Python libraries that this QGIS lacks: {names}. Install them and "
                "restart QGIS.\n"
                "Windows: choose {packages} in OSGeo4W Setup.\n"
                "macOS: the current installer from the QGIS project has them.\n"
                "Debian or Ubuntu: sudo apt install {packages}\n"
                "Flatpak: flatpak run --command=pip3 org.qgis.qgis install --user {names}"
            ).format(
                names=" ".join(missing), packages=" ".join(f"python3-{name}" for name in missing)
            )
        )
    if problems.broken:
        raise QgsProcessingException("\n".join(problems.broken))


def _monitor(feedback: QgsProcessingFeedback) -> Monitor:
    last_text, last_time = "", -_SECONDS_BETWEEN_TEXTS

    def progress(fraction: float, text: str) -> None:
        nonlocal last_text, last_time
        feedback.setProgress(100.0 * float(fraction))
        if text != last_text and time.monotonic() - last_time >= _SECONDS_BETWEEN_TEXTS:
            last_text, last_time = text, time.monotonic()
            feedback.setProgressText(text)

    return Monitor(progress, feedback.pushInfo, feedback.pushWarning, feedback.isCanceled)
