"""The look of the outputs that show where travellers park and change mode."""

from __future__ import annotations

from qgis.core import (
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)

from ..translation import tr
from . import palette
from .dots import LARGEST_DOT, Dots
from .fields import equals, has_field, is_filled, is_true, occurs, sentence, values
from .network import price_labels
from .symbols import legend, marker, rule, text, tint

_LARGEST_SWITCH = 6.0  # mm; switches are many, and would hide the flows at the size of lots
_INNER_ON_TOP = "-area($geometry)"
_LOT_NAME = 'coalesce(nullif("name", \'\'), "lot_id")'


def switches(layer: QgsVectorLayer) -> None:
    dots = Dots(layer, "flow", _LARGEST_SWITCH)
    parks, at_lot, at_zone = "\"kind\" = 'car_to_walk'", is_filled("lot_id"), is_filled("zone_id")
    rules = [
        rule(label, where, dots.dot(colour))
        for label, where, colour in (
            (tr("park at a lot"), f"{parks} AND {at_lot}", palette.AT_LOT),
            (
                tr("park on the street"),
                f"{parks} AND NOT ({at_lot} OR {at_zone})",
                palette.ON_STREET,
            ),
            (tr("park in own parking"), f"{parks} AND {at_zone}", palette.IN_OWN_PARKING),
            (tr("fetch the car"), "\"kind\" = 'walk_to_car'", palette.FETCH),
            (tr("board"), "\"kind\" = 'board'", palette.BOARD),
            (tr("alight"), "\"kind\" = 'alight'", palette.ALIGHT),
        )
        if occurs(layer, where)
    ]
    layer.setRenderer(dots.legend(rules))


def lot_use(layer: QgsVectorLayer) -> None:
    dots, is_full = Dots(layer, "flow"), is_true("full")
    rules = [
        rule(tr("lot with room"), f"NOT {is_full}", dots.dot(palette.LOT, "square", 2.0)),
        rule(tr("full lot"), is_full, dots.dot(palette.FULL_LOT, "square", 2.0)),
    ]
    layer.setRenderer(dots.legend(rules))
    if has_field(layer, "full_at"):  # in a day, a space may serve several cars
        use = sentence(tr("full at {0}"), "nullif(\"full_at\", '')")
    else:
        use = _spaces_taken("capacity")
    _label(layer, f"concat({_LOT_NAME}, '\\n' || {use})")


def timeline(layer: QgsVectorLayer) -> None:
    dots, is_full = Dots(layer, "cars"), is_true("full")
    rules = [
        rule(label, where, dots.dot(colour, "square", 1.5))
        for label, where, colour in (
            (
                tr("lot with room"),
                f'coalesce("occupancy", 0) < 0.85 AND NOT {is_full}',
                palette.LOT,
            ),
            (tr("85% or more taken"), f'"occupancy" >= 0.85 AND NOT {is_full}', palette.BUSY_LOT),
            (tr("full lot"), is_full, palette.FULL_LOT),
        )
    ]
    layer.setRenderer(dots.legend(rules))
    _label(layer, _LOT_NAME)


def lot_sweep(layer: QgsVectorLayer) -> None:
    """Nested squares, paler at lower prices."""
    dots, prices, rules = Dots(layer, "flow"), sorted(values(layer, "price")), []
    for number, price in enumerate(prices, start=1):
        depth = number / len(prices)
        colour = f"{240 - 134 * depth:.0f},{230 - 169 * depth:.0f},{250 - 96 * depth:.0f}"
        where = f"\"scenario\" = 'all_lots' AND {equals('price', price)}"
        label = tr("at price {price}").format(price=price)
        rules.append(rule(label, where, dots.dot(colour, "square")))
    layer.setRenderer(dots.legend(rules))
    if prices:  # a lot has a row for each price, and one label
        _label(layer, f"if({where}, {_LOT_NAME}, NULL)")


def sites(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(marker(palette.SITE, 6.0, "star")))
    _label(layer, f"concat(\"rank\", '. ' || {_LOT_NAME})")


def area_use(layer: QgsVectorLayer) -> None:
    """Darker as it fills. Parking policy commonly aims at 85%, about one free space a block."""
    classes = (
        (tr("under 60% occupied"), '"occupancy" < 0.6'),
        (tr("60% to 85%"), '"occupancy" >= 0.6 AND "occupancy" < 0.85'),
        (tr("85% to 100%"), '"occupancy" >= 0.85 AND "occupancy" <= 1'),
        (tr("more cars than spaces"), '"occupancy" > 1'),
        (tr("no limit on spaces"), '"occupancy" IS NULL'),
    )
    colours = (*palette.OCCUPANCY, "#dddddd")
    rules = (rule(label, where, tint(colour)) for (label, where), colour in zip(classes, colours))
    layer.setRenderer(legend(rules, order=_INNER_ON_TOP))
    taken = _spaces_taken("spaces")
    layer.setLabeling(QgsVectorLayerSimpleLabeling(text(f"concat(\"name\" || '\\n', {taken})")))


def priced_areas(layer: QgsVectorLayer) -> None:
    capped, (free, priced, _, overfull) = is_true("capped"), palette.OCCUPANCY
    rules = [
        rule(tr("needs no price"), f'"price" = 0 AND NOT {capped}', tint(free)),
        rule(tr("priced"), f'"price" > 0 AND NOT {capped}', tint(priced)),
        rule(tr("too full at the highest price"), capped, tint(overfull)),
    ]
    layer.setRenderer(legend(rules, order=_INNER_ON_TOP))
    layer.setLabeling(price_labels())


def spillover(layer: QgsVectorLayer) -> None:
    dots = Dots(layer, "added_cars", _LARGEST_SWITCH)
    layer.setRenderer(
        dots.legend([rule(tr("more cars park here"), "", dots.dot(palette.SPILLOVER))])
    )


def _spaces_taken(field: str) -> str:
    cars, spaces = 'format_number("cars", 0)', f'format_number(nullif("{field}", 0), 0)'
    return sentence(tr("{0} of {1} spaces"), cars, spaces)


def _label(layer: QgsVectorLayer, expression: str) -> None:
    settings = text(expression)
    settings.dist = LARGEST_DOT / 2 + 1
    settings.priority = 8
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
