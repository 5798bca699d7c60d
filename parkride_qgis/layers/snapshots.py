"""What a run needs of its input layers, taken on the thread that owns them.

QGIS runs an algorithm on a worker thread while the user may edit, filter or remove the project's
layers. So the run reads snapshots, and never a layer. This module needs QGIS only.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProperty,
    QgsProviderRegistry,
    QgsReferencedRectangle,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)

from .destinations import Place, input_places


class Snapshot:
    """A layer's features with its unsaved edits, and what is known of the file behind them."""

    def __init__(self, layer: QgsVectorLayer, part: QgsFeatureRequest | None = None) -> None:
        self.features = QgsVectorLayerFeatureSource(layer)
        self.request = part or QgsFeatureRequest()
        self.name = layer.name()
        self.field_names = layer.fields().names()
        self.key_fields = layer.primaryKeyAttributes()
        self.has_shapes = layer.wkbType() != QgsWkbTypes.Type.NoGeometry
        self.crs = layer.crs()
        self.provider = layer.providerType()
        self.uri = layer.source()
        uri_parts = QgsProviderRegistry.instance().decodeUri(self.provider, self.uri)
        self.table = uri_parts.get("layerName") or None
        self.path = Path(uri_parts.get("path") or "")
        # Does reading the file give just what reading the layer would?
        is_whole = part is None and not uri_parts.get("geometryType")
        self.is_plain_file = is_whole and _is_plain(layer) and self.path.is_file()


class Snapshots:
    """Those of one run."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
    ) -> None:
        self.places: list[tuple[str, Place]] = list(input_places(algorithm, parameters, context))
        # Each given layer parameter: its snapshot, or its text if QGIS cannot open it.
        self.sources: dict[str, Snapshot | str] = {}
        # Extents and CRSs, which may be given as a layer.
        self.values: dict[str, Any] = {}
        for definition in algorithm.parameterDefinitions():
            name, kind = definition.name(), definition.type()
            if not is_given(parameters.get(name)):
                continue
            if kind == "source":
                self.sources[name] = _source(algorithm, name, parameters[name], context)
            elif kind == "crs":
                self.values[name] = algorithm.parameterAsCrs(parameters, name, context)
            elif kind == "extent":
                box = algorithm.parameterAsExtent(parameters, name, context)
                crs = algorithm.parameterAsExtentCrs(parameters, name, context)
                self.values[name] = QgsReferencedRectangle(box, crs)


def is_given(value: Any) -> bool:
    return not (value is None or value == "" or (hasattr(value, "isNull") and value.isNull()))


def _source(
    algorithm: QgsProcessingAlgorithm, name: str, value: Any, context: QgsProcessingContext
) -> Snapshot | str:
    is_definition = isinstance(value, QgsProcessingFeatureSourceDefinition)
    whole = value.source if is_definition else value
    layer = algorithm.parameterAsVectorLayer({name: whole}, name, context)
    if layer is None:
        is_property = isinstance(whole, QgsProperty)
        return whole.valueAsString(context.expressionContext())[0] if is_property else str(whole)
    if not is_definition:
        return Snapshot(layer)
    part = QgsFeatureRequest().setLimit(value.featureLimit)
    expression = getattr(value, "filterExpression", "")  # since QGIS 3.32
    if value.selectedFeaturesOnly:
        source = algorithm.parameterAsSource({name: value}, name, context)
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        chosen = source.getFeatures(QgsFeatureRequest().setNoAttributes(), unchecked)
        part.setFilterFids([feature.id() for feature in chosen])
    elif expression:
        part.setFilterExpression(expression).setExpressionContext(context.expressionContext())
    elif value.featureLimit < 0:
        return Snapshot(layer)
    return Snapshot(layer, part)


def _is_plain(layer: QgsVectorLayer) -> bool:
    return (
        layer.providerType() in ("ogr", "delimitedtext")
        and layer.storageType() != "MapInfo File"  # its .tab is no tab-separated text
        and all(field.typeName() != "JSON" for field in layer.fields())  # QGIS parses these
        and not layer.subsetString()
        and not layer.isModified()
        and layer.fields().count() == layer.dataProvider().fields().count()  # no joined fields
    )
