"""The settings of a scenario as parameters: PRESET, SETTINGS, and one for each setting.

QGIS passes a parameter's default on as if the user had typed it: from dialogs, batches, the history
and models. So no setting's parameter has a default, and one that is not set is not given.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
    QgsProperty,
    QgsVectorLayer,
)

from ...core.monitor import Monitor
from ...core.settings import (
    DEFINITIONS,
    PARAMETER,
    PRESET,
    TABLE,
    Definition,
    Settings,
    Source,
    spelt,
)
from ...core.settings_sources import PRESET_DEFINITION, preset_values, resolve_settings
from ...layers.snapshots import is_given
from ...styles.loading import suggest, vector_layers
from ...translation import tr
from . import base
from .call import TRUTH, Call

DIALOG_PRESET = "commute"
FLAG_CHOICES = ["false", "true"]


def choice_with_default(name: str, about: Definition, in_dialogs: str) -> _Choice:
    """It is optional, since the modeler would else refuse a stored step that lacks it."""
    parameter = _Choice(name, tr(about.label), about.choices, about.default)
    parameter.setGuiDefaultValueOverride(in_dialogs)
    return parameter


def add_local_settings(algorithm: base.Algorithm, more: tuple[str, ...] = ()) -> None:
    """What a dialog has in view: PRESET, SETTINGS, the few local values, and `more`."""
    about = PRESET_DEFINITION
    preset = choice_with_default("PRESET", about, DIALOG_PRESET)
    algorithm.add(preset, tr(f"{about.help} Dialogs open on {DIALOG_PRESET}."))
    algorithm.add(
        QgsProcessingParameterFeatureSource(TABLE, tr("Settings table"), [base.TABLE], None, True),
        tr(
            "A table with the fields setting and value, such as FARE and 2.5. It overrules the "
            "preset, and a parameter that is set overrules it. 'Write a settings table' makes one."
        ),
    )
    for name in (*(name for name, one in DEFINITIONS.items() if not one.advanced), *more):
        if name.upper() not in algorithm.FOLDED:
            _add_setting(algorithm, name, advanced=False)


def add_other_settings(algorithm: base.Algorithm) -> None:
    """All that the algorithm lacks so far go under Advanced, with those of one topic together."""
    topics = [setting.topic for setting in DEFINITIONS.values() if setting.advanced]
    topics.sort(key="Report".__eq__)  # last, beside the report's title
    for name in sorted(DEFINITIONS, key=lambda name: topics.index(DEFINITIONS[name].topic)):
        if algorithm.parameterDefinition(name.upper()) is None:
            _add_setting(algorithm, name, advanced=True)


def _add_setting(algorithm: base.Algorithm, name: str, *, advanced: bool) -> None:
    setting = DEFINITIONS[name]
    help = tr(setting.help) + fallback_help(name)
    decimals = 12 if name == "gap" else 3
    algorithm.add(_parameter(name, setting), help, advanced=advanced, decimals=decimals)


def suggest_table(algorithm: QgsProcessingAlgorithm) -> None:
    """Have the dialog open on the project's topmost table of settings, whatever it is called."""
    suggest(algorithm, TABLE, list(filter(is_settings_table, vector_layers())))


def is_settings_table(layer: object) -> bool:
    names = layer.fields().names() if isinstance(layer, QgsVectorLayer) else []
    return {"setting", "value"} <= {name.strip().lower() for name in names}


def fallback_help(name: str) -> str:
    """The end of a setting's help, which says what "Not set" stands for."""
    default, own = DEFINITIONS[name].default, preset_values(DIALOG_PRESET).get(name)
    if default == "":
        return tr(" It may stand in SETTINGS too.")
    text = tr(" If neither set nor in SETTINGS, it is {default}.")
    if own not in (None, default):
        text = tr(" If neither set nor in SETTINGS, it is {default}, or {own} under {preset}.")
    return text.format(default=spelt(default), own=spelt(own), preset=DIALOG_PRESET)


def read_settings(call: Call) -> Settings:
    from ...core.inputs.layer import Findings
    from ...core.settings_table import read_settings_table, with_settings_header
    from ...layers.sources import read_source

    findings = Findings()
    table: dict[str, Source] = {}
    algorithm, monitor = call.algorithm, call.monitor
    if (source := algorithm.snapshots.sources.get(TABLE)) is not None:
        with findings.gathering():
            options, transforms = call.options(), call.context.transformContext()
            layer = read_source(TABLE, source, transforms, with_settings_header(options), monitor)
            table = read_settings_table(layer, options, findings)

    def value_of(name: str) -> Any:
        definition = algorithm.parameterDefinition(name.upper())
        value = call.value(name.upper())
        return definition.meaning(value) if isinstance(definition, _Choice) else value

    with findings.gathering():
        given = {name: value_of(name) for name in DEFINITIONS}
        settings = resolve_settings(given, table, value_of("preset"), monitor)
    findings.raise_errors()
    findings.tell(monitor)
    _warn_of_a_stored_run(settings, monitor)
    return settings


def _warn_of_a_stored_run(settings: Settings, monitor: Monitor) -> None:
    """A history entry or batch file without PRESET gives most settings, and opens on commute."""
    kinds = {name.upper(): settings.source_of(name).kind for name in DEFINITIONS}
    from_preset = [name for name, kind in kinds.items() if kind == PRESET]
    if from_preset and list(kinds.values()).count(PARAMETER) > len(kinds) / 2:
        monitor.warn(
            tr(
                "Most settings are given as parameters, but the preset still sets {names}. To "
                "repeat a stored run that had no preset, choose the preset paper."
            ).format(names=", ".join(from_preset))
        )


def _parameter(name: str, setting: Definition) -> QgsProcessingParameterDefinition:
    label = tr(setting.label)
    if setting.choices:
        return _Choice(name.upper(), label, setting.choices)
    if setting.is_text:
        return QgsProcessingParameterString(name.upper(), label, optional=True)
    if isinstance(setting.default, bool):
        return _Flag(name.upper(), label)
    kinds = QgsProcessingParameterNumber.Type
    kind = kinds.Integer if isinstance(setting.default, int) else kinds.Double
    parameter = _Number(name.upper(), label, kind, None, True)
    if math.isfinite(setting.low):
        parameter.setMinimum(setting.low)  # else the arrow leads from "Not set" to -999999999
    return parameter


class _Number(QgsProcessingParameterNumber):
    """Its range is left to `Settings`, which says better what is wrong with a number."""

    def checkValueIsAcceptable(
        self, value: Any, context: QgsProcessingContext | None = None
    ) -> bool:
        """QGIS accepts any text for an optional number."""
        if isinstance(value, str) and value.strip():
            try:
                float(value)
            except ValueError:
                return False
        return True


class _Choice(QgsProcessingParameterEnum):
    """A word that need not be chosen. Its position in the list, from 0, serves as well."""

    def __init__(
        self, name: str, label: str, choices: Iterable[str], default: str | None = None
    ) -> None:
        super().__init__(name, label, list(choices), False, default, True, True)
        self.setMetadata({"widget_wrapper": {"class": f"{__package__}.choice_widget.ChoiceWidget"}})

    def meaning(self, text: str | None) -> Any:
        """The value for `Settings`. What is none of the choices stays as it is."""
        return {str(at): word for at, word in enumerate(self.options())}.get(text or "", text)

    def checkValueIsAcceptable(
        self, value: Any, context: QgsProcessingContext | None = None
    ) -> bool:
        if isinstance(value, QgsProperty) or not is_given(value):
            return True
        return self.meaning(spelt(value).strip().lower()) in self.options()

    def valueAsPythonString(self, value: Any, context: QgsProcessingContext) -> str:
        """QGIS would write nothing at all for a value that is not text."""
        if isinstance(value, (bool, int, float)):
            return repr(value)
        return super().valueAsPythonString(value, context) if is_given(value) else "None"


class _Flag(_Choice):
    """A list of false and true, because a check box cannot be left unset."""

    def __init__(self, name: str, label: str) -> None:
        super().__init__(name, label, FLAG_CHOICES)

    def meaning(self, text: str | None) -> Any:
        return TRUTH.get((text or "").lower(), text)

    def checkValueIsAcceptable(
        self, value: Any, context: QgsProcessingContext | None = None
    ) -> bool:
        """As a check box does. `Settings` refuses what is neither true nor false."""
        return True
