"""Has a scenario's dialog show what a run would use that the user has not chosen."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingParameters, QgsProject, QgsVectorLayer
from qgis.gui import QgsAbstractProcessingParameterWidgetWrapper as Wrapper
from qgis.gui import QgsMessageBar
from qgis.PyQt.QtCore import QObject, pyqtSlot
from qgis.PyQt.QtWidgets import QComboBox, QWidget

from ...core.errors import InputError
from ...core.inputs.options import ReadOptions
from ...core.libraries import check_libraries
from ...core.monitor import SILENT
from ...core.settings import DEFAULT, DEFINITIONS, PRESET, TABLE, Settings, Source, spelt
from ...core.settings_sources import resolve_settings
from ...layers.snapshots import Snapshot, is_given
from ...translation import tr
from .base import ADVANCED
from .call import TRUTH
from .settings import is_settings_table


class Hints(QObject):
    """Writes in each setting's field, while it is not set, the value that it stands for."""

    def __init__(self, wrappers: list[Wrapper], parent: QWidget) -> None:
        super().__init__(parent)
        by_name = {wrapper.parameterDefinition().name(): wrapper for wrapper in wrappers}
        self._preset, self._source = by_name["PRESET"], by_name.get(TABLE)
        self._fields = {
            name: by_name[name.upper()] for name in DEFINITIONS if name.upper() in by_name
        }
        self._table: dict[str, Source] | None = {}  # None if only a run can tell what it holds
        self._watched: set[str] = set()
        for wrapper in (self._preset, *self._fields.values()):
            wrapper.widgetValueHasChanged.connect(self._show)
        if self._source is not None:
            self._source.widgetValueHasChanged.connect(self._read_table)
        self._read_table()

    @pyqtSlot()
    def _read_table(self) -> None:
        self._table = {}
        if self._source is not None and is_given(self._source.parameterValue()):
            context = _context()
            layer = _layer_of(self._source, context)
            self._table = _settings_in(layer, context) if is_settings_table(layer) else None
            if layer is not None and layer.id() not in self._watched:
                self._watched.add(layer.id())
                layer.layerModified.connect(self._read_table)
                layer.afterRollBack.connect(self._read_table)
        self._show()

    @pyqtSlot()
    def _show(self) -> None:
        settings = self._settings()
        for name, wrapper in self._fields.items():
            text = _hint(settings.source_of(name)) if settings else tr("Not set")
            widget = wrapper.wrappedWidget()
            if isinstance(widget, QComboBox):
                if not widget.itemData(0):
                    widget.setItemText(0, text)
            elif hasattr(widget, "setSpecialValueText"):
                if widget.specialValueText() not in ("", text):
                    widget.setSpecialValueText(text)
            elif hasattr(widget, "setPlaceholderText"):
                widget.setPlaceholderText(text)

    def _settings(self) -> Settings | None:
        """None while they are in error, which the run will explain."""
        given = {}
        for name, wrapper in self._fields.items():
            if is_given(value := wrapper.parameterValue()):
                is_flag = isinstance(DEFINITIONS[name].default, bool)
                given[name] = TRUTH.get(spelt(value), value) if is_flag else value
        if self._table is None:
            return None
        try:
            return resolve_settings(given, self._table, self._preset.parameterValue())
        except InputError:
            return None


def shown(value: Any) -> str:
    """A setting's value as a dialog spells it."""
    if isinstance(value, bool):
        return tr("Yes") if value else tr("No")
    return value if isinstance(value, str) else spelt(value)


def clear_unlikely_layers(wrappers: list[Wrapper]) -> None:
    """For a layer that must be given, QGIS offers any: the skims as counts, say. Offer none."""
    for wrapper in wrappers:
        parameter = wrapper.parameterDefinition()
        is_needed = parameter.type() == "source" and not parameter.checkValueIsAcceptable(None)
        if is_needed and not is_given(parameter.defaultValueForGui()):
            wrapper.wrappedWidget().findChild(QComboBox).setCurrentIndex(-1)


def tell_of_folded_layers(wrappers: list[Wrapper], messages: QgsMessageBar) -> None:
    """A dialog opens on the project's likely layers, and some of their fields are out of sight."""
    folded = [
        wrapper.parameterDefinition().description()
        for wrapper in wrappers
        if wrapper.parameterDefinition().type() == "source"
        and wrapper.parameterDefinition().flags() & ADVANCED
        and is_given(wrapper.parameterValue())
    ]
    if folded:
        text = tr("Also chosen, under Advanced: {layers}.").format(layers=", ".join(folded))
        messages.pushMessage(text, duration=0)


def _hint(source: Source) -> str:
    text = {
        TABLE: tr("Not set: {value}, from the settings table"),
        PRESET: tr("Not set: {value}, from the preset"),
        DEFAULT: tr("Not set: {value} by default"),
    }.get(source.kind, tr("Not set"))
    return text.format(value=shown(source.value) or tr("none"))


def _context() -> QgsProcessingContext:
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    return context


def _layer_of(wrapper: Wrapper, context: QgsProcessingContext) -> QgsVectorLayer | None:
    """None also for a part of a layer, such as its selected features."""
    value = wrapper.parameterValue()
    if not isinstance(value, str):
        return None
    definition = wrapper.parameterDefinition()
    return QgsProcessingParameters.parameterAsVectorLayer(definition, value, context)


def _settings_in(layer: QgsVectorLayer, context: QgsProcessingContext) -> dict[str, Source] | None:
    """None if the table is in error, or cannot be read here."""
    libraries = check_libraries()
    if libraries.missing or libraries.broken:
        return None
    from ...core.inputs.layer import Findings
    from ...core.settings_table import read_settings_table, with_settings_header
    from ...layers.sources import read_source

    findings, options = Findings(), with_settings_header(ReadOptions())
    try:
        rows = read_source(TABLE, Snapshot(layer), context.transformContext(), options, SILENT)
        table = read_settings_table(rows, ReadOptions(), findings)
        findings.raise_errors()
    except InputError:
        return None
    return table
