"""Outputs in a project: they are styled as they load, and the next dialog finds them."""

from __future__ import annotations

import itertools

from qgis.core import (
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsVectorLayer,
)

from .animation import play
from .looks import OUTPUT_PROPERTY, style

_DEMO_PROPERTY = "parkride/demo"
_OUTPUT_FOR = {"LOTS_AFTER": "SCHEME_LOTS"}  # inputs that take an output of another name


def style_when_loaded(
    name: str, layer_id: str, context: QgsProcessingContext, is_demo: bool
) -> None:
    """Have the output `name` styled if QGIS loads it after the run."""
    if context.willLoadLayerOnCompletion(layer_id):
        context.layerToLoadOnCompletionDetails(layer_id).setPostProcessor(_Styler(name, is_demo))


def vector_layers() -> list[QgsVectorLayer]:
    """Those of the project, from the top down."""
    layers = (node.layer() for node in QgsProject.instance().layerTreeRoot().findLayers())
    return [layer for layer in layers if isinstance(layer, QgsVectorLayer)]


def project_layers(name: str) -> list[QgsVectorLayer]:
    """The project's layers that were written as the output `name`, or are called so; top first."""
    return [
        layer
        for layer in vector_layers()
        if layer.customProperty(OUTPUT_PROPERTY, layer.name().upper().replace(" ", "_")) == name
    ]


def suggest_layers(algorithm: QgsProcessingAlgorithm) -> None:
    """Have the dialog open with the likely layers, where QGIS would offer one layer for all."""
    for definition in algorithm.parameterDefinitions():
        if definition.type() == "source":
            name = definition.name()
            suggest(algorithm, name, project_layers(_OUTPUT_FOR.get(name, name)))


def suggest(algorithm: QgsProcessingAlgorithm, name: str, layers: list[QgsVectorLayer]) -> None:
    """Have the dialog open with the first of `layers` as its input `name`.

    The demo's made-up settings, groups and counts must not slip into the study of another city.
    """
    streets = project_layers("STREETS")
    imports_a_city = algorithm.parameterDefinition("OSM") is not None
    if imports_a_city or (streets and not streets[0].customProperty(_DEMO_PROPERTY)):
        layers = [layer for layer in layers if not layer.customProperty(_DEMO_PROPERTY)]
    if layers:
        algorithm.parameterDefinition(name).setGuiDefaultValueOverride(layers[0].id())


def _number_if_taken(layer: QgsMapLayer) -> None:
    """Else the results of two runs could not be told apart in a list of layers."""
    others = QgsProject.instance().mapLayers().values()
    taken = {other.name() for other in others if other.id() != layer.id()}
    names = (f"{layer.name()} {number}" for number in itertools.count(2))
    if layer.name() in taken:
        layer.setName(next(name for name in names if name not in taken))


def _bring_to_top(layer: QgsMapLayer) -> None:
    """QGIS puts it beside the selected layer, where older ones may hide it and be suggested."""
    node = QgsProject.instance().layerTreeRoot().findLayer(layer.id())
    if node is not None:
        group, moved = node.parent(), node.clone()
        moved.setExpanded(True)  # QGIS folds a long legend, and with it the map's scale
        group.insertChildNode(0, moved)
        group.removeChildNode(node)


_waiting: set[_Styler] = set()  # else Python would collect them before QGIS calls them


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, name: str, is_demo: bool) -> None:
        super().__init__()
        self._name, self._is_demo = name, is_demo
        _waiting.add(self)

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        layer.reload()  # a rerun may have replaced the file of a layer that is already open
        style(layer, self._name)
        if self._is_demo:
            layer.setCustomProperty(_DEMO_PROPERTY, True)
        play(layer, self._name)
        layer.triggerRepaint()
        _number_if_taken(layer)
        _bring_to_top(layer)
        _waiting.discard(self)
