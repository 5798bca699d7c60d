"""Lines as wide as a field, to the right of the direction of travel. Sizes are millimetres."""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import (
    QgsFeatureRenderer,
    QgsLabeling,
    QgsLineSymbol,
    QgsMarkerLineSymbolLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRuleBasedLabeling,
    QgsSymbolLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from ..translation import tr
from .dots import rounded_up, sized
from .fields import has_field, sizes
from .palette import INK, WHITE
from .symbols import Rule, legend, line, rule, text

START_FIELD = "band_start"  # the travellers in the bands between a row's band and its street

_BUSY, _WIDEST, _THINNEST = 1.5, 5.0, 0.08  # a band is busy if only one in twenty is wider
_CENTRE_LINE = 0.1  # left free on each side, so that the two directions stay apart
# Lower values give more arrows and numbers, and a more crowded map.
_WIDTH_FOR_ARROW, _LENGTH_FOR_ARROW, _LENGTH_FOR_NUMBER = 0.8, 10.0, 18.0
_ARROW_SCALE, _NUMBER_SCALE = 50_000, 15_000  # they show when zoomed in beyond 1 to this


class Bands:
    """The scale of a layer's `field`, which counts travellers."""

    def __init__(self, layer: QgsVectorLayer, field: str) -> None:
        flows = sizes(layer, field) or [0.0]
        self._layer, self._field, self._is_empty = layer, field, flows[-1] == 0
        # One busy metro line should not leave all else too thin to see.
        self.per_mm = rounded_up(max(flows[-1] / _WIDEST, flows[len(flows) * 19 // 20] / _BUSY))
        self._width = f'max({_THINNEST}, abs("{field}") / {self.per_mm})'
        start = f'"{START_FIELD}" / {self.per_mm}' if has_field(layer, START_FIELD) else "0"
        self._middle = f"{_CENTRE_LINE} + {start} + {self._width} / 2"

    def band(self, colour: str, margin: float = 0.0) -> QgsLineSymbol:
        symbol = line(colour, 1.2)
        stroke = symbol.symbolLayer(0)
        stroke.setPenCapStyle(Qt.PenCapStyle.FlatCap)  # a round end would cover the next band
        width = QgsProperty.fromExpression(f"{self._width} + {2 * margin}")
        stroke.setDataDefinedProperty(QgsSymbolLayer.Property.PropertyStrokeWidth, width)
        self._shift(stroke)
        return symbol

    def arrows(self) -> Rule:
        """One on each band that has the room."""
        look = {"name": "filled_arrowhead", "color": WHITE, "size": "2.4", "outline_color": INK}
        head = QgsMarkerSymbol.createSimple({**look, "outline_width": "0.1"})
        along = QgsMarkerLineSymbolLayer.create({"placement": "centralpoint", "rotate": "1"})
        along.setSubSymbol(sized(head, f"clamp(1.8, {self._width}, 2.8)"))
        self._shift(along)
        symbol = QgsLineSymbol()
        symbol.changeSymbolLayer(0, along)
        where = f"{self._width} >= {_WIDTH_FOR_ARROW}"
        if has_field(self._layer, "length"):
            where += f' AND 1000 * "length" >= {_LENGTH_FOR_ARROW} * @map_scale'
        arrows = rule(tr("direction"), where, symbol)
        arrows.setMinimumScale(_ARROW_SCALE)
        return arrows

    def legend(self, rules: Iterable[Rule], least: float = 0.0) -> QgsFeatureRenderer:
        """Rows up to `least` lie below all, and thin bands on top of wide ones that they cross."""
        scale = tr("1 mm wide = {flow:,.0f} travellers").format(flow=self.per_mm)
        order = f'if(abs("{self._field}") > {least}, -abs("{self._field}"), -1e99)'
        empty = tr("no change") if self._field.startswith("flow_chang") else tr("no travellers")
        return legend(rules, empty if self._is_empty else scale, order)

    def numbers(
        self, kinds: Iterable[tuple[str, str, str]], sign: str = "''"
    ) -> QgsRuleBasedLabeling:
        """Whole travellers beside each band, in the colour of its (label, filter, colour)."""
        root = QgsRuleBasedLabeling.Rule(None)
        for label, where, colour in kinds:
            number = f"' ' || {sign} || format_number(\"{self._field}\", 0) || ' '"  # kept apart
            settings = text(number, 7.5, QColor(colour).darker(130).name())
            settings.placement = QgsPalLayerSettings.Placement.Line
            on_the_right = QgsLabeling.LinePlacementFlag.BelowLine
            settings.lineSettings().setPlacementFlags(QgsLabeling.LinePlacementFlags(on_the_right))
            settings.thinningSettings().setMinimumFeatureSize(_LENGTH_FOR_NUMBER)
            settings.obstacleSettings().setIsObstacle(False)
            keys = QgsPalLayerSettings.Property
            for key, expression in (
                (keys.LabelDistance, f"{self._middle} + {self._width} / 2"),
                (keys.Priority, f"min(4, {self._width})"),  # below the names of places
            ):
                value = QgsProperty.fromExpression(expression)
                settings.dataDefinedProperties().setProperty(key, value)
            shown = f'{where} AND abs("{self._field}") >= {max(0.5, _THINNEST * self.per_mm)}'
            root.appendChild(QgsRuleBasedLabeling.Rule(settings, 0, _NUMBER_SCALE, shown, label))
        return QgsRuleBasedLabeling(root)

    def _shift(self, stroke: QgsSymbolLayer) -> None:
        offset = QgsProperty.fromExpression(self._middle)
        stroke.setDataDefinedProperty(QgsSymbolLayer.Property.PropertyOffset, offset)
