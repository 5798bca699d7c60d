"""Plain symbols and labels, and the legend that is made of them. Sizes are millimetres."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from qgis.core import (
    QgsFeatureRenderer,
    QgsFeatureRequest,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRuleBasedRenderer,
    QgsSymbol,
    QgsTextFormat,
)
from qgis.PyQt.QtGui import QColor

from .palette import INK, WHITE

if TYPE_CHECKING:
    from typing_extensions import TypeAlias

Rule: TypeAlias = QgsRuleBasedRenderer.Rule


def rule(label: str, where: str, symbol: QgsSymbol | None) -> Rule:
    return Rule(symbol, filterExp=where, label=label)


def legend(rules: Iterable[Rule], heading: str = "", order: str = "") -> QgsFeatureRenderer:
    """`order` is an expression. The features for which it is highest are drawn on top."""
    root = Rule(None)
    if heading:  # a rule that draws nothing puts the scale into the legend
        root.appendChild(rule(heading, "", None))
    for each in rules:
        root.appendChild(each)
    renderer = QgsRuleBasedRenderer(root)
    if order:
        renderer.setOrderBy(QgsFeatureRequest.OrderBy([QgsFeatureRequest.OrderByClause(order)]))
        renderer.setOrderByEnabled(True)
    return renderer


def line(colour: str, width: float, dashes: str = "solid") -> QgsLineSymbol:
    look = {"color": colour, "width": str(width), "line_style": dashes}
    return QgsLineSymbol.createSimple({**look, "capstyle": "round", "joinstyle": "round"})


def marker(colour: str, size: float, shape: str = "circle") -> QgsMarkerSymbol:
    outline = INK if QColor(colour).lightness() > 230 else WHITE
    look = {"name": shape, "color": colour, "size": str(size), "outline_color": outline}
    return QgsMarkerSymbol.createSimple({**look, "outline_width": "0.15"})


def tint(colour: str) -> QgsFillSymbol:
    """An area through which the streets show."""
    symbol = QgsFillSymbol.createSimple({"color": colour, "outline_color": INK})
    symbol.setOpacity(0.5)
    return symbol


def text(expression: str, size: float = 9, colour: str = INK) -> QgsPalLayerSettings:
    """Labels with a halo. `size` is in points."""
    look = QgsTextFormat()
    look.setSize(size)
    look.setColor(QColor(colour))
    halo = look.buffer()
    halo.setEnabled(True)
    halo.setSize(size / 9)
    look.setBuffer(halo)
    settings = QgsPalLayerSettings()
    settings.fieldName, settings.isExpression = expression, True
    settings.setFormat(look)
    return settings
