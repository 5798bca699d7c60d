"""The look of the layers that a scenario is made of. They are pale, to lie below the results."""

from __future__ import annotations

from qgis.core import (
    QgsExpression,
    QgsFillSymbol,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from ..translation import tr
from . import palette
from .fields import equals, has_field, is_true, modes, occurs, sentence, sizes, values
from .symbols import Rule, legend, line, marker, rule, text

# Words in `road_class`, as OpenStreetMap and GMNS have them. The first kind that fits wins.
_ROAD_WORDS = {
    "connector": ("connector", "centroid"),
    "ferry": ("ferry",),
    "motorway": ("motorway", "freeway", "trunk", "expressway", "interstate", "highway", "ramp"),
    "main": ("primary", "arterial"),
    "collector": ("secondary", "tertiary", "collector"),
}


def streets(layer: QgsVectorLayer) -> None:
    """By road class. A model that has none, as those of TNTP, is drawn by capacity."""
    classes: dict[str, list[str]] = {}
    for name in map(str, values(layer, "road_class")):
        fitting = (
            kind for kind, words in _ROAD_WORDS.items() if any(w in name.lower() for w in words)
        )
        classes.setdefault(next(fitting, ""), []).append(QgsExpression.quotedString(name))
    classes.pop("", None)
    rules = _by_class(layer, classes) if classes else _by_capacity(layer)
    others = tr("local street") if classes else tr("other street") if rules else tr("street")
    renderer = legend([*rules, rule(others, "ELSE", line("#cecece", 0.2))])
    for level, each in enumerate(reversed(renderer.rootRule().children())):
        each.symbol().symbolLayer(0).setRenderingPass(level)  # main roads lie on top
    layer.setRenderer(renderer)


def _by_class(layer: QgsVectorLayer, classes: dict[str, list[str]]) -> list[Rule]:
    by_car = is_true("car") if has_field(layer, "car") else "TRUE"
    rules = [
        rule(label, f'{by_car} AND "road_class" IN ({", ".join(classes[kind])})', symbol)
        for kind, label, symbol in (
            ("motorway", tr("motorway or trunk road"), line("#aaa3bf", 0.8)),
            ("main", tr("main road"), line("#d6c7a1", 0.6)),
            ("collector", tr("secondary road"), line("#a8a8a8", 0.35)),
            ("ferry", tr("car ferry"), line("#8fb3cc", 0.3, "dash")),
            ("connector", tr("zone connector"), line("#cfc6dd", 0.2, "dash")),
        )
        if kind in classes
    ]
    if occurs(layer, f"NOT {by_car}"):
        rules.append(rule(tr("closed to cars"), f"NOT {by_car}", line("#a9c7ae", 0.25, "dot")))
    return rules


def _by_capacity(layer: QgsVectorLayer) -> list[Rule]:
    capacities = sizes(layer, "capacity")
    if not capacities or (middle := capacities[len(capacities) // 2]) == capacities[-1]:
        return []
    label = tr("over {capacity:,.0f} vehicles an hour").format(capacity=middle)
    return [rule(label, f'"capacity" > {middle}', line("#d6c7a1", 0.6))]


def transit(layer: QgsVectorLayer) -> None:
    rules = (
        rule(mode, where, line(colour, 0.7 if mode in ("metro", "rail") else 0.35))
        for mode, where, colour in modes(layer)
    )
    layer.setRenderer(legend(rules))


def zones(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(marker(palette.ZONE, 2.0, "diamond")))


def lots(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(marker(palette.LOT, 3.0, "square")))


def planned_lots(layer: QgsVectorLayer) -> None:
    outline = marker(palette.WHITE, 3.0, "square")
    outline.symbolLayer(0).setStrokeColor(QColor(palette.LOT))
    layer.setRenderer(QgsSingleSymbolRenderer(outline))


def counts(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(marker(palette.INK, 2.2, "triangle")))


def price_areas(layer: QgsVectorLayer) -> None:
    look = {"outline_color": palette.PRICE_AREA, "outline_style": "dash", "outline_width": "0.4"}
    symbol, wash = QgsFillSymbol.createSimple(look), QColor(palette.PRICE_AREA)
    wash.setAlpha(25)
    symbol.setColor(wash)
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))
    layer.setLabeling(price_labels())


def price_labels() -> QgsVectorLayerSimpleLabeling:
    price = sentence(tr("price {0}"), 'format_number("price", 2)')
    standard = tr("standard price")  # an area without its own has PARKING_PRICE
    price = f"coalesce({price}, {QgsExpression.quotedString(standard)})"
    colour = QColor(palette.PRICE_AREA).darker(140).name()
    return QgsVectorLayerSimpleLabeling(text(f"concat(\"name\" || '\\n', {price})", 9, colour))


def turns(layer: QgsVectorLayer) -> None:
    banned = is_true("banned")
    rules = [
        rule(tr("banned"), banned, marker(palette.ERROR, 2.0, "diamond")),
        rule(
            tr("penalty"), f'NOT {banned} AND "penalty" > 0', marker(palette.WARNING, 2, "diamond")
        ),
        rule(tr("allowed U-turn"), "ELSE", marker(palette.NOTE, 1.4)),
    ]
    layer.setRenderer(legend(rules))


def backdrop(layer: QgsVectorLayer) -> None:
    rules = []
    for kind, label, colour in (
        ("river", tr("river"), "#dcecf7"),
        ("park", tr("park"), "#e4f1dd"),
        ("station", tr("station"), "#e8e8e8"),
    ):
        symbol = QgsFillSymbol.createSimple({"color": colour, "outline_style": "no"})
        rules.append(rule(label, equals("kind", kind), symbol))
    layer.setRenderer(legend(rules))
