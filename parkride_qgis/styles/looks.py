"""Which output has which look."""

from __future__ import annotations

from typing import Callable

from qgis.core import QgsVectorLayer

from . import findings, flows, network, parking
from .animation import animate

OUTPUT_PROPERTY = "parkride/output"
LOOKS: dict[str, Callable[[QgsVectorLayer], None]] = {
    "BACKDROP": network.backdrop,
    "STREETS": network.streets,
    "TRANSIT": network.transit,
    "ZONES": network.zones,
    "PRICE_AREAS": network.price_areas,
    "LOTS": network.lots,
    "SCHEME_LOTS": network.planned_lots,
    "COUNTS": network.counts,
    "TURNS": network.turns,
    "LINKS": flows.link_flows,
    "DIFFERENCE": flows.difference,
    "CATCHMENTS": flows.catchments,
    "PATHS": flows.paths,
    "SWITCHES": parking.switches,
    "LOT_USE": parking.lot_use,
    "AREA_USE": parking.area_use,
    "PRICED_AREAS": parking.priced_areas,
    "SPILLOVER": parking.spillover,
    "TIMELINE": parking.timeline,
    "LOT_SWEEP": parking.lot_sweep,
    "SITES": parking.sites,
    "BENEFITS": findings.benefits,
    "FIT": findings.fit,
    "PROBLEMS": findings.problems,
}


def style(layer: QgsVectorLayer, name: str) -> None:
    """Give `layer` the look of the output `name`, and remember that it is one.

    It touches nothing but the layer, and so may run on a worker thread.
    """
    layer.setCustomProperty(OUTPUT_PROPERTY, name)
    if name in LOOKS and layer.isSpatial():
        LOOKS[name](layer)
        layer.setLabelsEnabled(layer.labeling() is not None)
        animate(layer, name)
