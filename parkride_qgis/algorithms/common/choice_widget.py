"""The list of a setting that is a word, or yes or no. Only dialogs load this module."""

from __future__ import annotations

from typing import Any

from processing.gui.wrappers import WidgetWrapperFactory, dialogTypes
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
)
from qgis.gui import QgsAbstractProcessingParameterWidgetWrapper as Wrapper
from qgis.gui import QgsGui, QgsProcessingGui, QgsProcessingModelerParameterWidget
from qgis.PyQt.QtWidgets import QComboBox, QLabel

from ...core.settings import spelt
from ...layers.snapshots import is_given
from ...translation import tr
from .call import TRUTH
from .dialog_hints import Hints, clear_unlikely_layers, shown, tell_of_folded_layers
from .settings import FLAG_CHOICES

_STANDARD = QgsProcessingGui.WidgetType.Standard


class ChoiceWidget:
    """What QGIS calls for the widget: in a dialog, in a row of a batch, or in the modeler."""

    def __new__(
        cls, parameter: QgsProcessingParameterDefinition, dialog: Any, row: int = 0, column: int = 0
    ) -> Any:
        kind = dialogTypes.get(type(dialog).__name__, _STANDARD)
        if kind != QgsProcessingGui.WidgetType.Modeler:
            return _List(parameter, kind, dialog)
        own = parameter.metadata()
        parameter.setMetadata({})  # or QGIS would come back here
        try:
            widget = WidgetWrapperFactory.create_wrapper(parameter, dialog, row, column)
        finally:
            parameter.setMetadata(own)
        if isinstance(widget, QgsProcessingModelerParameterWidget) and _is_flag(parameter):
            # Else, opening a step that is wired to a check box would wire it to some other input.
            widget.populateSources(["boolean"], ["outputBoolean"], [])
        return widget


class _List(Wrapper):
    """It starts with "Not set", unless the parameter has a default for that to stand for."""

    def __init__(self, parameter: QgsProcessingParameterDefinition, kind: Any, dialog: Any) -> None:
        super().__init__(parameter, kind)
        self._messages = dialog.messageBar() if hasattr(dialog, "messageBar") else None

    def createWidget(self) -> QComboBox:
        parameter, box = self.parameterDefinition(), _empty_list()
        if parameter.defaultValue() is None:
            box.addItem(tr("Not set"), None)
        for word in parameter.options():
            box.addItem(shown(TRUTH[word] if _is_flag(parameter) else word), word)
        box.setToolTip(parameter.toolTip())
        box.currentIndexChanged.connect(self._tell_of_change)
        return box

    def createLabel(self) -> QLabel | None:
        """Without QGIS's "[optional]", if something is always chosen."""
        label, parameter = super().createLabel(), self.parameterDefinition()
        if label is not None and parameter.defaultValue() is not None:
            label.setText(parameter.description())
        return label

    def setWidgetValue(self, value: Any, context: QgsProcessingContext) -> None:
        """A value that is none of the choices is added, so that the run refuses it by name."""
        parameter, box = self.parameterDefinition(), self.wrappedWidget()
        word = spelt(value).strip() if is_given(value) else parameter.defaultValue()
        if _is_flag(parameter):
            word = spelt(TRUTH[word]) if word in TRUTH else word
        else:
            word = {str(at): one for at, one in enumerate(parameter.options())}.get(word, word)
        if word and box.findData(word) < 0:
            box.addItem(word, word)
        box.setCurrentIndex(box.findData(word) if word else 0)

    def widgetValue(self) -> str | None:
        return self.wrappedWidget().currentData() or None

    def postInitialize(self, wrappers: list[Wrapper]) -> None:
        """QGIS gives a plugin no other hold on its usual dialog, so the preset's list serves."""
        if self.parameterDefinition().name() == "PRESET" and self.type() == _STANDARD:
            clear_unlikely_layers(wrappers)
            Hints(wrappers, self.wrappedWidget())
            if self._messages is not None:
                tell_of_folded_layers(wrappers, self._messages)

    def _tell_of_change(self) -> None:
        self.widgetValueHasChanged.emit(self)


def _empty_list() -> QComboBox:
    """QGIS must make it. PyQGIS frees the Python half of what `createWidget` returns, and a list
    made in Python would write to that freed memory when its dialog closes.
    """
    parameter, context = QgsProcessingParameterEnum("empty"), QgsProcessingContext()
    maker = QgsGui.processingGuiRegistry().createParameterWidgetWrapper(parameter, _STANDARD)
    return maker.createWrappedWidget(context)


def _is_flag(parameter: QgsProcessingParameterDefinition) -> bool:
    return parameter.options() == FLAG_CHOICES
