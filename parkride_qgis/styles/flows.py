"""The look of the outputs that show travellers on the move."""

from __future__ import annotations

from qgis.core import QgsVectorLayer

from ..translation import tr
from . import palette
from .bands import Bands
from .fields import equals, has_field, is_true, modes, values
from .symbols import Rule, legend, line, rule

_BY_CAR = "\"mode\" = 'car'"


def link_flows(layer: QgsVectorLayer) -> None:
    bands, kinds = Bands(layer, "flow"), modes(layer)
    rules = [rule(mode, f'{where} AND "flow" > 0', bands.band(hue)) for mode, where, hue in kinds]
    if has_field(layer, "selected"):  # a halo below the bands of a select link
        halo = bands.band(palette.SELECTED, margin=1.0)
        rules.insert(0, rule(tr("selected"), is_true("selected"), halo))
    rules.append(rule(tr("unused"), '"flow" <= 0', line(palette.UNUSED, 0.15)))
    if has_field(layer, "vc_ratio"):
        rules.append(_congestion(bands))
    layer.setRenderer(bands.legend([*rules, bands.arrows()]))
    layer.setLabeling(bands.numbers(kinds))


def _congestion(bands: Bands) -> Rule:
    """It paints over the cars' bands once it is ticked. Unlike a second style, a .qml keeps it."""
    view = rule(tr("congestion (tick to show)"), f'{_BY_CAR} AND "flow" > 0', None)
    classes = (
        (tr("under 70% of capacity"), 'coalesce("vc_ratio", 0) < 0.7'),
        (tr("70% to 90%"), '"vc_ratio" >= 0.7 AND "vc_ratio" < 0.9'),
        (tr("90% to 100%"), '"vc_ratio" >= 0.9 AND "vc_ratio" <= 1'),
        (tr("over capacity"), '"vc_ratio" > 1'),
    )
    for (label, where), colour in zip(classes, palette.CONGESTION):
        view.appendChild(rule(label, where, bands.band(colour, margin=0.1)))
    view.setActive(False)
    return view


def difference(layer: QgsVectorLayer) -> None:
    field = "flow_change" if has_field(layer, "flow_change") else "flow_chang"
    bands = Bands(layer, field)
    least = bands.per_mm / 50  # below this a change is too thin to see, and may be solver's noise
    more, fewer, other = f'"{field}" > {least}', f'-"{field}" > {least}', "\"mode\" IS NOT 'car'"
    kinds = (
        (tr("more by car"), f"{_BY_CAR} AND {more}", palette.MORE_CARS),
        (tr("fewer by car"), f"{_BY_CAR} AND {fewer}", palette.FEWER_CARS),
        (tr("more on foot or transit"), f"{other} AND {more}", palette.MORE_OTHERS),
        (tr("fewer on foot or transit"), f"{other} AND {fewer}", palette.FEWER_OTHERS),
    )
    rules = [rule(label, where, bands.band(colour)) for label, where, colour in kinds]
    same = rule(tr("about the same"), f'abs("{field}") <= {least}', line(palette.UNUSED, 0.15))
    layer.setRenderer(bands.legend([*rules, same, bands.arrows()], least))
    layer.setLabeling(bands.numbers(kinds, sign=f"if({more}, '+', '')"))


def catchments(layer: QgsVectorLayer) -> None:
    bands = Bands(layer, "trips")
    rules = [
        rule(str(lot), equals("lot_id", lot), bands.band(palette.series(number)))
        for number, lot in enumerate(values(layer, "lot_id"))
    ]
    layer.setRenderer(bands.legend(rules))


def paths(layer: QgsVectorLayer) -> None:
    layer.setRenderer(
        legend(rule(mode, where, line(hue, 1.0)) for mode, where, hue in modes(layer))
    )
