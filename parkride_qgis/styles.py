"""How outputs look when they are loaded into a project."""

from __future__ import annotations

from typing import Callable

from qgis.core import (
    QgsFeatureRenderer,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsVectorLayer,
)

from . import renderers

_RENDERERS: dict[str, Callable[[QgsVectorLayer], QgsFeatureRenderer]] = {
    "BACKDROP": renderers.backdrop,
    "STREETS": renderers.streets,
    "TRANSIT": renderers.transit,
    "ZONES": renderers.zones,
    "PRICE_AREAS": renderers.price_areas,
    "LOTS": renderers.lots,
    "LINKS": renderers.link_flows,
    "SWITCHES": renderers.switches,
    "LOT_USE": renderers.lot_use,
    "LOT_SWEEP": renderers.lot_sweep,
    "SITES": renderers.sites,
    "CATCHMENTS": renderers.catchments,
    "PATHS": renderers.paths,
    "DIFFERENCE": renderers.difference,
    "PROBLEMS": renderers.problems,
}
_LABELS = {"LOTS": "name", "LOT_USE": "name", "SITES": "rank"}
_OUTPUT_PROPERTY = "parkride/output"


def style(layer: QgsVectorLayer, name: str) -> None:
    """Give `layer` the look of the output `name`, and remember that it is one."""
    layer.setCustomProperty(_OUTPUT_PROPERTY, name)
    if name in _RENDERERS and layer.isSpatial():
        layer.setRenderer(_RENDERERS[name](layer))
        if name in _LABELS:
            layer.setLabeling(renderers.labels(_LABELS[name]))
            layer.setLabelsEnabled(True)
        layer.triggerRepaint()


def style_when_loaded(name: str, layer_id: str, context: QgsProcessingContext) -> None:
    """Have the output `name` styled if QGIS loads it after the run."""
    if context.willLoadLayerOnCompletion(layer_id):
        context.layerToLoadOnCompletionDetails(layer_id).setPostProcessor(_Styler(name))


def output_layers() -> dict[str, QgsMapLayer]:
    """The project's topmost layer that was written as, or is named after, each parameter."""
    found: dict[str, QgsMapLayer] = {}
    for node in QgsProject.instance().layerTreeRoot().findLayers():
        layer = node.layer()
        if isinstance(layer, QgsVectorLayer):
            by_name = layer.name().upper().replace(" ", "_")
            found.setdefault(layer.customProperty(_OUTPUT_PROPERTY, by_name), layer)
    return found


_waiting: set[_Styler] = set()  # else Python would collect them before QGIS calls them


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, name: str) -> None:
        super().__init__()
        self._name = name
        _waiting.add(self)

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        style(layer, self._name)
        _waiting.discard(self)
