"""The renderer of each kind of output. Sizes are millimetres, scaled to the layer's flows."""

from __future__ import annotations

import math
from collections.abc import Iterable

from qgis.core import (
    QgsExpression,
    QgsFeatureRenderer,
    QgsFeatureRequest,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRuleBasedRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsSymbolLayer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsVectorLayerUtils,
)

from ..translation import tr

# Okabe and Ito's colours, which people with colour blindness can tell apart.
_RED, _ORANGE, _GREEN, _BLUE = "#d55e00", "#e69f00", "#009e73", "#0072b2"
_SKY, _PINK, _PURPLE, _GREY, _DARK = "#56b4e9", "#cc79a7", "#6a3d9a", "#c8c8c8", "#404040"
_YELLOW = "#f0e442"
_MODE_COLOURS = {"car": _RED, "walk": _GREEN, "bus": _SKY, "metro": _BLUE, "tram": _PINK}
_NO_OUTLINE = {"outline_style": "no"}
_BUSY_BAND, _WIDEST_BAND, _LARGEST_DOT = 1.5, 5.0, 9.0

_Rule = tuple[str, str, QgsSymbol]  # label, filter, symbol


def streets(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    return QgsSingleSymbolRenderer(_line("#909090", 0.25))


def transit(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    return _rules((mode, where, _line(colour, 0.6)) for mode, where, colour in _modes(layer))


def zones(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    return QgsSingleSymbolRenderer(_marker(_DARK, 2.0, "diamond"))


def price_areas(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    look = {"color": "230,159,0,30", "outline_color": _ORANGE, "outline_style": "dash"}
    return QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(look))


def backdrop(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    return _rules(
        (label, _equals("kind", kind), QgsFillSymbol.createSimple({"color": colour, **_NO_OUTLINE}))
        for kind, label, colour in (
            ("river", tr("river"), "#dcecf7"),
            ("park", tr("park"), "#e4f1dd"),
            ("station", tr("station"), "#e8e8e8"),
        )
    )


def lots(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    return QgsSingleSymbolRenderer(_marker(_PURPLE, 3.5, "square"))


def turns(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    return _rules(
        [
            (tr("banned"), '"banned"', _marker(_RED, 2.0, "diamond")),
            (tr("penalty"), 'NOT "banned" AND "penalty" > 0', _marker(_ORANGE, 2.0, "diamond")),
            (tr("allowed U-turn"), "ELSE", _marker(_SKY, 1.4, "circle")),
        ]
    )


def link_flows(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    per_mm = _flow_per_mm(layer, "flow")
    bands = [
        (mode, f'{where} AND "flow" > 0', _band(colour, "flow", per_mm))
        for mode, where, colour in _modes(layer)
    ]
    unused = (tr("unused"), '"flow" <= 0', _line(_GREY, 0.15))
    # Unused links lie below all, and thin bands on top of wide ones.
    order = 'if("flow" > 0, -"flow", -1e99)'
    if layer.fields().lookupField("selected") >= 0:  # a halo below the bands of a select link
        halo = _band(_YELLOW, "flow", per_mm, margin=1.0)
        bands.insert(0, (tr("selected"), _is_true("selected"), halo))
    return _rules([*bands, unused], _band_heading(per_mm), order)


def difference(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    field = "flow_change" if layer.fields().lookupField("flow_change") >= 0 else "flow_chang"
    per_mm = _flow_per_mm(layer, field)
    least = per_mm / 50  # below this a change is too thin to see, and may be the solver's noise
    rules = [
        (label, f'{mode} AND {sign}"{field}" > {least}', _band(colour, field, per_mm))
        for label, mode, sign, colour in (
            (tr("more by car"), "\"mode\" = 'car'", "", _RED),
            (tr("fewer by car"), "\"mode\" = 'car'", "-", _GREEN),
            (tr("more on foot or transit"), "\"mode\" IS NOT 'car'", "", _BLUE),
            (tr("fewer on foot or transit"), "\"mode\" IS NOT 'car'", "-", _PINK),
        )
    ]
    same = (tr("about the same"), f'abs("{field}") <= {least}', _line(_GREY, 0.15))
    order = f'if(abs("{field}") > {least}, -abs("{field}"), -1e99)'
    return _rules([*rules, same], _band_heading(per_mm), order)


def benefits(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    """Winners and losers. A zone's groups are circles within one another, the smallest on top."""
    largest = _sizes(layer, "benefit")[-1]
    size = f'max(1, {_LARGEST_DOT} * sqrt(abs("benefit") / {largest}))'
    rules = []
    for label, outcome, colour in ((tr("gains"), "gains", _BLUE), (tr("loses"), "loses", _RED)):
        symbol = _marker(colour, 3.0, "circle")
        symbol.setDataDefinedSize(QgsProperty.fromExpression(size))
        rules.append((label, _equals("outcome", outcome), symbol))
    same = (tr("within solver error"), _equals("outcome", "same"), _marker(_GREY, 1.0, "circle"))
    heading = tr("{size:g} mm across = {money:,.{digits}f} in the period").format(
        size=_LARGEST_DOT, money=largest, digits=2 * (largest < 100)
    )
    return _rules([*rules, same], heading, 'if("outcome" = \'same\', -1e99, -abs("benefit"))')


def switches(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    full = _largest(layer)
    parks, at_lot, at_zone = "\"kind\" = 'car_to_walk'", _has("lot_id"), _has("zone_id")
    rules = [
        (label, where, _dot(colour, full))
        for label, where, colour in (
            (tr("park at a lot"), f"{parks} AND {at_lot}", _PURPLE),
            (tr("park on the street"), f"{parks} AND NOT ({at_lot} OR {at_zone})", _ORANGE),
            (tr("park in own parking"), f"{parks} AND {at_zone}", _GREEN),
            (tr("fetch the car"), "\"kind\" = 'walk_to_car'", _PINK),
            (tr("board"), "\"kind\" = 'board'", _BLUE),
            (tr("alight"), "\"kind\" = 'alight'", _SKY),
        )
    ]
    return _rules(rules, _dot_heading(full), '-"flow"')


def lot_use(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    full = _largest(layer)
    is_full = _is_true("full")
    rules = [
        (tr("lot"), f"NOT {is_full}", _dot(_PURPLE, full, "square", 2.0)),
        (tr("full lot"), is_full, _dot(_RED, full, "square", 2.0)),
    ]
    return _rules(rules, _dot_heading(full), '-"flow"')


def area_use(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    """Darker as it fills. Parking policy commonly aims at 85%, about one free space a block."""
    rules = []
    for label, where, colour in (
        (tr("under 60% occupied"), '"occupancy" < 0.6', "#ffffb2"),
        (tr("60% to 85%"), '"occupancy" >= 0.6 AND "occupancy" < 0.85', "#fecc5c"),
        (tr("85% to 100%"), '"occupancy" >= 0.85 AND "occupancy" <= 1', "#fd8d3c"),
        (tr("more cars than spaces"), '"occupancy" > 1', "#bd0026"),
        (tr("no limit on spaces"), '"occupancy" IS NULL', _GREY),
    ):
        symbol = QgsFillSymbol.createSimple({"color": colour, "outline_color": _DARK})
        symbol.setOpacity(0.55)
        rules.append((label, where, symbol))
    return _rules(rules, order="-area($geometry)")  # an area within another lies on top


def priced_areas(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    capped, rules = _is_true("capped"), []
    for label, where, colour in (
        (tr("needs no price"), f'"price" = 0 AND NOT {capped}', _SKY),
        (tr("priced"), f'"price" > 0 AND NOT {capped}', _ORANGE),
        (tr("too full at the highest price"), capped, _RED),
    ):
        symbol = QgsFillSymbol.createSimple({"color": colour, "outline_color": _DARK})
        symbol.setOpacity(0.5)
        rules.append((label, where, symbol))
    return _rules(rules, order="-area($geometry)")


def spillover(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    most = _rounded_up(_sizes(layer, "added_cars")[-1])
    rule = (tr("more cars park here"), "", _dot(_RED, most, field="added_cars"))
    return _rules([rule], _car_heading(most), '-"added_cars"')


def timeline(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    most, is_full = _rounded_up(_sizes(layer, "cars")[-1]), _is_true("full")
    rules = [
        (label, where, _dot(colour, most, "square", 1.5, "cars"))
        for label, where, colour in (
            (tr("lot with room"), f'coalesce("occupancy", 0) < 0.85 AND NOT {is_full}', _PURPLE),
            (tr("85% or more taken"), f'"occupancy" >= 0.85 AND NOT {is_full}', _ORANGE),
            (tr("full lot"), is_full, _RED),
        )
    ]
    return _rules(rules, _car_heading(most), '-"cars"')


def lot_sweep(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    """Nested squares, paler at lower prices."""
    full = _largest(layer)
    prices = sorted(_values(layer, "price"))
    rules = []
    for number, price in enumerate(prices, start=1):
        depth = number / len(prices)
        colour = f"{240 - 134 * depth:.0f},{230 - 169 * depth:.0f},{250 - 96 * depth:.0f}"
        where = f"\"scenario\" = 'all_lots' AND {_equals('price', price)}"
        label = tr("at price {price}").format(price=price)
        rules.append((label, where, _dot(colour, full, "square")))
    return _rules(rules, _dot_heading(full), '-"flow"')


def sites(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    return QgsSingleSymbolRenderer(_marker(_PURPLE, 6.0, "star"))


def catchments(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    per_mm = _flow_per_mm(layer, "trips")
    colours = (_PURPLE, _ORANGE, _GREEN, _BLUE, _PINK, _RED, _SKY)
    rules = [
        (str(lot), _equals("lot_id", lot), _band(colours[number % len(colours)], "trips", per_mm))
        for number, lot in enumerate(_values(layer, "lot_id"))
    ]
    return _rules(rules, _band_heading(per_mm), '-"trips"')


def paths(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    return _rules((mode, where, _line(colour, 1.0)) for mode, where, colour in _modes(layer))


def fit(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    """Larger with the GEH, which puts lots and counts on one scale. Shares have none."""
    rules = []
    for label, where, colour in (
        (tr("model too high"), '"geh" >= 5 AND "modelled" > "observed"', _RED),
        (tr("model too low"), '"geh" >= 5 AND "modelled" < "observed"', _BLUE),
        (tr("GEH under 5"), '"geh" < 5', _GREEN),
    ):
        symbol = _marker(colour, 3.0, "circle")
        size = f'clamp(1.5, sqrt("geh"), {_LARGEST_DOT})'
        symbol.setDataDefinedSize(QgsProperty.fromExpression(size))
        rules.append((label, where, symbol))
    shares = (tr("mode share"), "\"kind\" = 'share'", _marker(_DARK, 2.0, "diamond"))
    return _rules([*rules, shares], order='-"geh"')


def problems(layer: QgsVectorLayer) -> QgsFeatureRenderer:
    rules = [
        (label, _equals("severity", severity), _marker(colour, size, shape))
        for severity, label, colour, size, shape in (
            ("error", tr("error"), _RED, 4.5, "circle"),
            ("warning", tr("warning"), _ORANGE, 3.5, "triangle"),
            ("note", tr("note"), _SKY, 2.0, "circle"),
        )
    ]
    return _rules(rules, order="array_find(array('note', 'warning', 'error'), \"severity\")")


def labels(field: str) -> QgsVectorLayerSimpleLabeling:
    look = QgsTextFormat()
    look.setSize(9)
    halo = look.buffer()
    halo.setEnabled(True)
    look.setBuffer(halo)
    settings = QgsPalLayerSettings()
    settings.fieldName = field
    settings.dist = 5.5
    settings.setFormat(look)
    return QgsVectorLayerSimpleLabeling(settings)


def _rules(rules: Iterable[_Rule], heading: str = "", order: str = "") -> QgsFeatureRenderer:
    root = QgsRuleBasedRenderer.Rule(None)
    if heading:  # a rule that draws nothing puts the scale into the legend
        root.appendChild(QgsRuleBasedRenderer.Rule(None, label=heading))
    for label, where, symbol in rules:
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, filterExp=where, label=label))
    renderer = QgsRuleBasedRenderer(root)
    if order:
        renderer.setOrderBy(QgsFeatureRequest.OrderBy([QgsFeatureRequest.OrderByClause(order)]))
        renderer.setOrderByEnabled(True)
    return renderer


def _modes(layer: QgsVectorLayer) -> list[tuple[str, str, str]]:
    """The label, filter and colour of each mode in the layer."""
    return [
        (str(mode), _equals("mode", mode), _MODE_COLOURS.get(mode, _DARK))
        for mode in _values(layer, "mode")
    ]


def _values(layer: QgsVectorLayer, field: str) -> list:
    values = layer.uniqueValues(layer.fields().lookupField(field))
    return sorted((value for value in values if isinstance(value, (str, int, float))), key=str)


def _equals(field: str, value: object) -> str:
    """Quotes the user's value, so that it cannot become part of the expression."""
    return QgsExpression.createFieldEqualityExpression(field, value)


def _is_true(field: str) -> str:
    """Formats store booleans in several ways."""
    return f"lower(\"{field}\") IN ('true', '1')"


def _has(field: str) -> str:
    """Whether the field has a value. Some formats keep none as empty text, and it may be absent."""
    return f"(coalesce(to_string(attribute('{field}')), '') <> '')"


def _sizes(layer: QgsVectorLayer, field: str) -> list[float]:
    """The field's values that are not 0, without their signs, in order; never none."""
    values = QgsVectorLayerUtils.getDoubleValues(layer, field)[0]
    return sorted(abs(value) for value in values if value) or [1.0]


def _largest(layer: QgsVectorLayer) -> float:
    return _rounded_up(_sizes(layer, "flow")[-1])


def _flow_per_mm(layer: QgsVectorLayer, field: str) -> float:
    """One busy metro line should not leave all else too thin to see."""
    sizes = _sizes(layer, field)
    return _rounded_up(max(sizes[-1] / _WIDEST_BAND, sizes[len(sizes) * 19 // 20] / _BUSY_BAND))


def _rounded_up(number: float) -> float:
    """To two digits, and to at least 1."""
    step = 10.0 ** max(math.floor(math.log10(number)) - 1, 0)
    return math.ceil(number / step) * step


def _band_heading(per_mm: float) -> str:
    return tr("1 mm wide = {flow:,.0f} travellers").format(flow=per_mm)


def _dot_heading(full: float) -> str:
    return tr("{size:g} mm across = {flow:,.0f} travellers").format(size=_LARGEST_DOT, flow=full)


def _car_heading(full: float) -> str:
    return tr("{size:g} mm across = {cars:,.0f} cars").format(size=_LARGEST_DOT, cars=full)


def _line(colour: str, width: float) -> QgsLineSymbol:
    look = {"color": colour, "width": str(width), "capstyle": "round", "joinstyle": "round"}
    return QgsLineSymbol.createSimple(look)


def _band(colour: str, field: str, per_mm: float, margin: float = 0.0) -> QgsLineSymbol:
    """A line as wide as its flow and a margin, to the right of the direction of travel."""
    width = f'max(0.08, abs("{field}") / {per_mm})'
    symbol = _line(colour, 1.2)
    for key, expression in (
        (QgsSymbolLayer.Property.PropertyStrokeWidth, f"{width} + {2 * margin}"),
        (QgsSymbolLayer.Property.PropertyOffset, f"0.1 + {width} / 2"),
    ):
        symbol.symbolLayer(0).setDataDefinedProperty(key, QgsProperty.fromExpression(expression))
    return symbol


def _marker(colour: str, size: float, shape: str) -> QgsMarkerSymbol:
    look = {"name": shape, "color": colour, "size": str(size), "outline_color": "white"}
    return QgsMarkerSymbol.createSimple({**look, "outline_width": "0.12"})


def _dot(
    colour: str, full: float, shape: str = "circle", least: float = 0.6, field: str = "flow"
) -> QgsMarkerSymbol:
    """A marker whose area is in proportion to a field."""
    symbol = _marker(colour, 3.0, shape)
    size = f'max({least}, {_LARGEST_DOT} * sqrt("{field}" / {full}))'
    symbol.setDataDefinedSize(QgsProperty.fromExpression(size))
    return symbol
