"""The base of the algorithms that take a whole scenario: layers, demand and settings."""

from __future__ import annotations

import math
from typing import Any, Callable

from qgis.core import (
    QgsProcessingOutputNumber,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterString,
)

from ...core.errors import InputError
from ...translation import report_language, tr
from .base import POINTS, Algorithm
from .call import Call
from .parameters import add_layers, add_reading_options
from .settings import add_local_settings, add_other_settings, read_settings, suggest_table

_RARER_LAYERS = ("PRICE_AREAS", "GROUPS", "TURNS")
_READ, _SOLVED = 0.05, 0.95  # where the progress bar stands after each stage


class ScenarioAlgorithm(Algorithm):
    """Its dialog shows its own inputs, the layers and the local values: 14 inputs at most."""

    GROUP = "analyse"
    FOLDED: tuple[str, ...] = ("TURNS",)
    NEEDED: tuple[str, ...] = ()  # those of the rarer layers that it cannot do without

    def add_own_parameters(self) -> None:
        """Add what this algorithm takes besides the scenario, and its outputs."""
        raise NotImplementedError

    def solve(self, job: Job) -> dict[str, Any]:
        raise NotImplementedError

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add_own_parameters()
        add_layers(self, ("STREETS", "TRANSIT", "LOTS", "ZONES", "DEMAND"))
        add_layers(self, self.NEEDED, is_needed=True)
        add_local_settings(self)  # before the rarer layers, or a small screen would not show them
        add_layers(self, (name for name in _RARER_LAYERS if name not in self.NEEDED))
        add_other_settings(self)
        if self.parameterDefinition("REPORT"):
            self._add_report_texts()
        add_reading_options(self)

    def createCustomParametersWidget(self, parent: object = None) -> None:
        super().createCustomParametersWidget(parent)
        suggest_table(self)

    def execute(self, call: Call) -> dict[str, Any]:
        return self.solve(Job(call))

    def add_numbers(self, labels: dict[str, str]) -> None:
        for name, label in labels.items():
            self.addOutput(QgsProcessingOutputNumber(name, label))

    def add_problems(self, *, by_default: bool) -> None:
        help = tr("A point for each problem: kind, severity, layer, feature, cause, remedy, trips.")
        self.add_sink("PROBLEMS", tr("Problems"), POINTS, help, by_default=by_default)

    def add_report(self) -> None:
        self.add(
            QgsProcessingParameterFileDestination(
                "REPORT", tr("Report"), tr("HTML files (*.html)"), optional=True
            ),
            tr("One HTML file, with tables, charts and a map, that needs no network."),
        )

    def _add_report_texts(self) -> None:
        self.add(
            QgsProcessingParameterString("REPORT_TITLE", tr("Report: title"), optional=True),
            tr("The heading of the report."),
            advanced=True,
        )
        self.add(
            QgsProcessingParameterString(
                "REPORT_NOTE", tr("Report: note"), multiLine=True, optional=True
            ),
            tr("Shown under the heading, for example to say where the demand comes from."),
            advanced=True,
        )
        self.add(
            QgsProcessingParameterString("REPORT_LOCALE", tr("Report: locale"), optional=True),
            tr(
                "How the report writes numbers, such as en for 1,234.5 or pt_BR for 1.234,5, and "
                "its language if there is a translation. If empty, those of QGIS."
            ),
            advanced=True,
        )


class Job:
    """One run of a `ScenarioAlgorithm`. Errors in its parameters are raised by `read`."""

    def __init__(self, call: Call) -> None:
        self._call, self.monitor = call, call.monitor.part(_READ, _SOLVED)
        self.text, self.value, self.wants = call.text, call.value, call.outputs.wants
        self.outputs = call.outputs
        self._errors: list[str] = []
        self.settings = self.check(lambda: read_settings(call))
        if call.algorithm.parameterDefinition("REPORT") and self.wants("REPORT"):
            self._language = self.check(lambda: report_language(self.text("REPORT_LOCALE").strip()))

    def flag(self, name: str) -> bool:
        value = self.value(name)
        if not isinstance(value, bool):
            self._errors.append(f"{name} is {value!r}. Give true or false.")
        return bool(value)

    def prices(self) -> list[float]:
        from ...core.studies.prices import parse_prices

        return self.check(lambda: parse_prices(self.text("PRICES")))

    def check(self, read: Callable[[], Any]) -> Any:
        """What `read` returns. Its errors are kept, to be raised with those of the layers."""
        try:
            return read()
        except InputError as error:
            self._errors += error.faults
            return None

    def read(self, check: Callable[..., Any] | None = None) -> Any:
        """The checked `Inputs`, or what `check` makes of the layers, as `check_evidence` does."""
        from ...layers.reading import read_inputs

        call, monitor = self._call, self._call.monitor.part(0.0, _READ)
        layers = self.check(
            lambda: read_inputs(call.algorithm, call.parameters, call.context, monitor, check)
        )
        if self._errors:
            raise InputError(*dict.fromkeys(self._errors))
        inputs, self._projection = layers
        return inputs

    def write(self, name: str, table: Any) -> None:
        self._call.outputs.write(name, table, self._projection.crs, self._projection.to_crs)

    def deliver(self, result: Any, report: str = "") -> dict[str, Any]:
        """Write each wanted output from the attribute of its name, and return the numbers.

        `report` names the function of `core.report` that writes up `result`, if any does.
        """
        self._call.monitor.step(_SOLVED, tr("Writing the results"))
        numbers = {}
        for output in self._call.algorithm.outputDefinitions():
            name = output.name()
            if output.type() in ("outputNumber", "outputBoolean"):
                numbers[name] = _plain(getattr(result, name.lower()))
            elif name != "REPORT" and self.wants(name) and name not in self._call.outputs.written:
                self.write(name, getattr(result, name.lower()))
        if self.wants("REPORT"):
            from ...core import report as reports

            title, note = self.text("REPORT_TITLE"), self.text("REPORT_NOTE")
            page = getattr(reports, report)(result, title=title, note=note, language=self._language)
            self._call.outputs.write_text("REPORT", page)
        return numbers


def _plain(number: Any) -> int | float | None:
    """QGIS cannot pass on a NumPy scalar, nor write NaN as JSON."""
    if number is None or not math.isfinite(number):
        return None
    return number.item() if hasattr(number, "item") else number
