"""Markers whose area is in proportion to a field. Sizes are millimetres."""

from __future__ import annotations

import math
from collections.abc import Iterable

from qgis.core import QgsFeatureRenderer, QgsMarkerSymbol, QgsProperty, QgsVectorLayer

from ..translation import tr
from .fields import sizes
from .symbols import Rule, legend, marker

LARGEST_DOT = 9.0


def rounded_up(number: float) -> float:
    """A scale for a legend: whole, of two digits, and at least 2 so that it takes the plural."""
    number = max(number, 2.0)
    step = 10.0 ** max(math.floor(math.log10(number)) - 1, 0)
    return math.ceil(number / step) * step


def sized(symbol: QgsMarkerSymbol, size: str) -> QgsMarkerSymbol:
    symbol.setDataDefinedSize(QgsProperty.fromExpression(size))
    return symbol


class Dots:
    """The scale of a layer's `field`, which counts travellers unless it is "cars" of some kind."""

    def __init__(self, layer: QgsVectorLayer, field: str, across: float = LARGEST_DOT) -> None:
        self._field, self._across = field, across
        self._largest = max(sizes(layer, field), default=0.0)
        self._full = rounded_up(self._largest)

    def dot(self, colour: str, shape: str = "circle", least: float = 0.6) -> QgsMarkerSymbol:
        size = f'max({least}, {self._across} * sqrt("{self._field}" / {self._full}))'
        return sized(marker(colour, 3.0, shape), size)

    def legend(self, rules: Iterable[Rule]) -> QgsFeatureRenderer:
        """Small dots lie on top of large ones."""
        if self._field.endswith("cars"):
            scale, empty = tr("{size:g} mm across = {count:,.0f} cars"), tr("no cars")
        else:
            scale, empty = tr("{size:g} mm across = {count:,.0f} travellers"), tr("no travellers")
        heading = scale.format(size=self._across, count=self._full)
        return legend(rules, heading if self._largest >= 0.5 else empty, f'-"{self._field}"')
