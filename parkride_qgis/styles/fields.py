"""What a layer's fields hold, and the expressions that test them."""

from __future__ import annotations

from qgis.core import (
    QgsExpression,
    QgsFeatureRequest,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)

from . import palette


def has_field(layer: QgsVectorLayer, field: str) -> bool:
    return layer.fields().lookupField(field) >= 0


def values(layer: QgsVectorLayer, field: str) -> list:
    found = layer.uniqueValues(layer.fields().lookupField(field))
    return sorted((value for value in found if isinstance(value, (str, int, float))), key=str)


def sizes(layer: QgsVectorLayer, field: str) -> list[float]:
    """The field's values that are not 0, without their signs, in order."""
    if not has_field(layer, field):
        return []
    numbers = QgsVectorLayerUtils.getDoubleValues(layer, field)[0]
    return sorted(abs(number) for number in numbers if number)


def occurs(layer: QgsVectorLayer, where: str) -> bool:
    request = QgsFeatureRequest().setFilterExpression(where).setLimit(1)
    return bool(list(layer.getFeatures(request)))


def modes(layer: QgsVectorLayer) -> list[tuple[str, str, str]]:
    """The label, filter and colour of each mode in the layer."""
    colours = palette.of_modes(values(layer, "mode"))
    return [(str(mode), equals("mode", mode), colour) for mode, colour in colours.items()]


def equals(field: str, value: object) -> str:
    """Quotes the user's value, so that it cannot become part of the expression."""
    return QgsExpression.createFieldEqualityExpression(field, value)


def is_true(field: str) -> str:
    """Formats store booleans in several ways."""
    return f"lower(\"{field}\") IN ('true', '1', 't')"


def is_filled(field: str) -> str:
    """Whether the field has a value. Some formats keep none as empty text, and it may be absent."""
    return f"(coalesce(to_string(attribute('{field}')), '') <> '')"


def sentence(words: str, *parts: str) -> str:
    """An expression that fills in `words`. It is empty if any of the parts is."""
    expression = QgsExpression.quotedString(words)
    for number, part in enumerate(parts):
        expression = f"replace({expression}, '{{{number}}}', {part})"
    return expression
