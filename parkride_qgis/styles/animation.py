"""Makes the outputs of a day play in the Temporal Controller."""

from __future__ import annotations

import qgis.utils
from qgis.core import (
    Qgis,
    QgsDateTimeRange,
    QgsInterval,
    QgsProject,
    QgsTemporalNavigationObject,
    QgsUnitTypes,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDateTime, Qt

_FIRST_FIELD = {"TIMELINE": "time", "LINKS": "since"}  # a row lasts from this field's time
_LAST_FIELD = "until"


def animate(layer: QgsVectorLayer, name: str) -> None:
    """Show each row of the output `name` only in its own time, if it is one of a day."""
    first, last = (layer.fields().lookupField(f) for f in (_FIRST_FIELD.get(name, ""), _LAST_FIELD))
    if name not in _FIRST_FIELD or min(first, last) < 0 or layer.featureCount() == 0:
        return
    properties, modes = layer.temporalProperties(), Qgis.VectorTemporalMode
    start_field, end_field = (layer.fields()[at].name() for at in (first, last))
    if layer.fields()[first].isDateOrTime():
        properties.setMode(modes.FeatureDateTimeStartAndEndFromFields)
        properties.setStartField(start_field)
        properties.setEndField(end_field)
    else:  # a format without times keeps them as text
        properties.setMode(modes.FeatureDateTimeStartAndEndFromExpressions)
        properties.setStartExpression(f'to_datetime("{start_field}")')
        properties.setEndExpression(f'to_datetime("{end_field}") - make_interval(seconds:=1)')
    properties.setIsActive(True)


def play(layer: QgsVectorLayer, name: str) -> None:
    """Set the project's Temporal Controller to the day of a layer, if `animate` found one."""
    if name not in _FIRST_FIELD or not layer.temporalProperties().isActive():
        return
    first, last = (layer.fields().lookupField(f) for f in (_FIRST_FIELD[name], _LAST_FIELD))
    start, second = _time(layer.minimumValue(first)), _time(layer.minimumValue(last))
    _set_controller(QgsDateTimeRange(start, _time(layer.maximumValue(last))), start.secsTo(second))


def _time(value: QDateTime | str) -> QDateTime:
    """The controller shows UTC, and matches the fields by what the clock reads in either zone."""
    time = QDateTime.fromString(value, Qt.DateFormat.ISODate) if isinstance(value, str) else value
    return QDateTime(time.date(), time.time(), Qt.TimeSpec.UTC)


def _set_controller(day: QgsDateTimeRange, step: int) -> None:
    """`step` is seconds. Until the controller is on, the map shows all times on top of another."""
    project, minutes = (
        QgsProject.instance().timeSettings(),
        QgsUnitTypes.TemporalUnit.TemporalMinutes,
    )
    known = project.temporalRange()
    if known.begin() == day.begin() and known.end() > day.end():  # of another output of the day
        day = known
    project.setTemporalRange(day)
    project.setTimeStepUnit(minutes)
    project.setTimeStep(step / 60)
    canvas = qgis.utils.iface and qgis.utils.iface.mapCanvas()
    controller = canvas and canvas.temporalController()
    if isinstance(controller, QgsTemporalNavigationObject):
        controller.setTemporalExtents(day)
        controller.setFrameDuration(QgsInterval(step / 60, minutes))
        controller.setNavigationMode(QgsTemporalNavigationObject.NavigationMode.Animated)
        controller.rewindToStart()
