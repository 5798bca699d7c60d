"""How outputs look when they are loaded into a project."""

from __future__ import annotations

import itertools
from typing import Callable

from qgis.core import (
    QgsFeatureRenderer,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsVectorLayer,
)

from . import renderers
from .animation import animate

_RENDERERS: dict[str, Callable[[QgsVectorLayer], QgsFeatureRenderer]] = {
    "BACKDROP": renderers.backdrop,
    "STREETS": renderers.streets,
    "TRANSIT": renderers.transit,
    "ZONES": renderers.zones,
    "PRICE_AREAS": renderers.price_areas,
    "LOTS": renderers.lots,
    "TURNS": renderers.turns,
    "LINKS": renderers.link_flows,
    "SWITCHES": renderers.switches,
    "LOT_USE": renderers.lot_use,
    "AREA_USE": renderers.area_use,
    "PRICED_AREAS": renderers.priced_areas,
    "SPILLOVER": renderers.spillover,
    "TIMELINE": renderers.timeline,
    "LOT_SWEEP": renderers.lot_sweep,
    "SITES": renderers.sites,
    "CATCHMENTS": renderers.catchments,
    "PATHS": renderers.paths,
    "DIFFERENCE": renderers.difference,
    "BENEFITS": renderers.benefits,
    "FIT": renderers.fit,
    "PROBLEMS": renderers.problems,
}
_LABELS = {"LOT_USE": "name", "SITES": "rank", "PRICED_AREAS": "price", "TIMELINE": "name"}
_OUTPUT_PROPERTY = "parkride/output"


def style(layer: QgsVectorLayer, name: str) -> None:
    """Give `layer` the look of the output `name`, and remember that it is one."""
    layer.setCustomProperty(_OUTPUT_PROPERTY, name)
    if name in _RENDERERS and layer.isSpatial():
        layer.setRenderer(_RENDERERS[name](layer))
        if name in _LABELS:
            layer.setLabeling(renderers.labels(_LABELS[name]))
            layer.setLabelsEnabled(True)
        animate(layer, name)
        layer.triggerRepaint()


def style_when_loaded(name: str, layer_id: str, context: QgsProcessingContext) -> None:
    """Have the output `name` styled if QGIS loads it after the run."""
    if context.willLoadLayerOnCompletion(layer_id):
        context.layerToLoadOnCompletionDetails(layer_id).setPostProcessor(_Styler(name))


def project_layers(name: str) -> list[QgsVectorLayer]:
    """The project's layers that were written as the output `name`, or are called so; top first."""
    layers = (node.layer() for node in QgsProject.instance().layerTreeRoot().findLayers())
    return [
        layer
        for layer in layers
        if isinstance(layer, QgsVectorLayer)
        and layer.customProperty(_OUTPUT_PROPERTY, layer.name().upper().replace(" ", "_")) == name
    ]


def suggest_layers(algorithm: QgsProcessingAlgorithm) -> None:
    """Have the dialog open with the likely layers, where QGIS would offer one layer for all."""
    for definition in algorithm.parameterDefinitions():
        layers = project_layers(definition.name()) if definition.type() == "source" else []
        if layers:
            definition.setGuiDefaultValueOverride(layers[0].id())


def _number_if_taken(layer: QgsMapLayer) -> None:
    """Else the results of two runs could not be told apart in a list of layers."""
    others = QgsProject.instance().mapLayers().values()
    taken = {other.name() for other in others if other.id() != layer.id()}
    names = (f"{layer.name()} {number}" for number in itertools.count(2))
    if layer.name() in taken:
        layer.setName(next(name for name in names if name not in taken))


_waiting: set[_Styler] = set()  # else Python would collect them before QGIS calls them


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, name: str) -> None:
        super().__init__()
        self._name = name
        _waiting.add(self)

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        layer.reload()  # a rerun may have replaced the file of a layer that is already open
        style(layer, self._name)
        _number_if_taken(layer)
        _waiting.discard(self)
