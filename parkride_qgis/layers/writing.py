"""Writes an algorithm's outputs: all of them, or none."""

from __future__ import annotations

import tempfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, Callable

import numpy as np
import pandas as pd
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureSink,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsWkbTypes,
)
from shapely.geometry import Polygon

from ..core.errors import InputError
from ..core.inputs.layer import Findings
from ..core.inputs.values import objects
from ..core.monitor import SILENT, Monitor
from ..crs.qgis_crs import wgs84
from ..styles.loading import style_when_loaded
from . import bulk
from .databases import quiet_gdal
from .destinations import Place, is_in_memory, refuse_clashes, wanted_outputs
from .drafts import Draft, replacing, reporting
from .features import MULTIPOLYGON, NO_GEOMETRY, Content, Features, Transform
from .formats import fit
from .proofreading import losses
from .stacking import with_band_starts
from .style_files import store_style

_WKB_TYPES = {
    QgsProcessing.SourceType.TypeVectorPoint: QgsWkbTypes.Type.Point,
    QgsProcessing.SourceType.TypeVectorLine: QgsWkbTypes.Type.LineString,
    QgsProcessing.SourceType.TypeVectorPolygon: QgsWkbTypes.Type.Polygon,
}
_USERS_POLYGONS = ("AREA_USE", "PRICED_AREAS")  # these may have holes and several parts


class Outputs:
    """The outputs of one run, as a context manager.

    Destinations are tried before any work is done. Files are written as drafts, which take their
    places when the block ends well. If it does not, every destination is left as it was.
    """

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        monitor: Monitor,
        inputs: list[tuple[str, Place]],
    ) -> None:
        self.written: dict[str, str] = {}  # each output's path or layer id
        self._algorithm = algorithm
        self._parameters = parameters
        self._context = context
        self._monitor = monitor
        self._places = wanted_outputs(algorithm, parameters, context)
        self._drafts: list[Draft] = []
        self._undrafted: list[Content] = []  # for a database server, or to be appended
        self._to_load_before = context.layersToLoadOnCompletion()
        self._try_destinations(inputs)

    def __enter__(self) -> Outputs:
        return self

    def __exit__(self, error_type: type | None, *_: object) -> None:
        finished = False
        try:
            if error_type is None:
                self._finish()
                finished = True
        finally:
            for draft in self._drafts:
                draft.discard()
            if not finished:
                self._context.setLayersToLoadOnCompletion(self._to_load_before)
                for layer_id in self.written.values():
                    self._context.temporaryLayerStore().removeMapLayer(layer_id)

    def wants(self, name: str) -> bool:
        return name in self._places

    def is_in_memory(self, name: str) -> bool:
        """Is the output a temporary layer?"""
        return is_in_memory(self._parameters.get(name), self._context)

    def protect(self, name: str, paths: Iterable[Path]) -> None:
        """Refuse to overwrite files that the input `name` leads to, as those in a folder."""
        refuse_clashes(self._places, [(name, Place(Path(path))) for path in paths])

    def write(
        self,
        name: str,
        table: pd.DataFrame,
        crs: QgsCoordinateReferenceSystem | None = None,
        transform: Transform | None = None,
    ) -> None:
        """Write a layer if it is wanted. `transform` takes the table's vertices to `crs`."""
        if not self.wants(name):
            return
        self._monitor.check()
        crs = crs or QgsCoordinateReferenceSystem()
        content = Content(name, with_band_starts(name, table), self._wkb_type(name), crs, transform)
        place = self._places[name]
        if place is None and self.is_in_memory(name):
            self._write_directly(content, self._monitor)
            return
        if place is None or self._appends(name):
            self._undrafted.append(content)
            self.written[name] = ""
            return
        with reporting(name, place.path):
            draft = self._draft(name, place)
            drafted, lost = self._write_file(content, draft.place(place.table), self._monitor)
            draft.arrives_at(drafted.path)
            store_style(name, drafted, draft.target.path, self._context.transformContext())
        self.written[name] = replace(draft.target, table=drafted.table).layer()
        if lost:
            self._monitor.warn(
                f"{name} ({draft.target.path.name}): this format does not keep {'; '.join(lost)}."
                " Write it as a GeoPackage (.gpkg) to lose nothing."
            )

    def write_text(self, name: str, text: str) -> None:
        self.write_file(name, lambda path: path.write_text(text, encoding="utf-8"))

    def write_file(self, name: str, write: Callable[[Path], object]) -> None:
        """Have `write` make a file output, if it is wanted."""
        if not self.wants(name):
            return
        self._monitor.check()
        path = self._algorithm.parameterAsFileOutput(self._parameters, name, self._context)
        place = self._places[name] or Place(Path(path))
        with reporting(name, place.path):
            write(self._draft(name, place).place().path)
        self.written[name] = str(place.path)

    def _try_destinations(self, inputs: list[tuple[str, Place]]) -> None:
        """Raise `InputError` with all that can be known to stop an output from being written."""
        findings, targets = Findings(), dict(self._places)
        for name, place in self._places.items():
            if place is None or self._appends(name):
                continue
            with findings.gathering(), reporting(name, place.path):
                target = targets[name] = self._try_format(name, place)
                draft = Draft(name, target)
                try:
                    draft.check()
                finally:
                    draft.discard()
        refuse_clashes(targets, inputs)
        findings.raise_errors()

    def _try_format(self, name: str, place: Place) -> Place:
        """Write one row elsewhere, and return the place with the name that QGIS will give it."""
        if not self._is_layer(name) or place.suffix == ".gpkg":
            return place
        kind = self._wkb_type(name)
        ring = np.array([[1.0, 1.0], [1.0, 2.0], [2.0, 1.0], [1.0, 1.0]])
        shape = {QgsWkbTypes.Type.Point: ring[:1], MULTIPOLYGON: Polygon(ring)}.get(kind, ring)
        row = pd.DataFrame({"label": ["a"], "number": [1.5], "geometry": objects([shape])})
        sample = Content(name, row, kind, wgs84())
        with tempfile.TemporaryDirectory() as folder:
            trial = Place(Path(folder, f"trial{place.path.suffix}"), place.table)
            try:
                drafted = self._write_file(sample, trial, SILENT)[0]
            except OSError:
                raise InputError(
                    f"{name} cannot be written to {place.layer()}: QGIS cannot write such a layer"
                    f" and its fields as {place.suffix}. Choose another format, such as .gpkg."
                ) from None
        ending = drafted.path.name.removeprefix("trial")
        return replace(place, path=place.path.with_suffix(ending))

    def _draft(self, name: str, place: Place) -> Draft:
        """Tables of the same file share one."""
        for draft in self._drafts:
            if place.table and place.shares_file(draft.target):
                return draft
        self._drafts.append(Draft(name, place))
        return self._drafts[-1]

    def _write_file(
        self, content: Content, place: Place, monitor: Monitor
    ) -> tuple[Place, list[str]]:
        """Where the layer went, and what its format has lost."""
        features, layer_options = fit(content, place.suffix, monitor)
        in_bulk = bulk.can_fill(place, features)
        if in_bulk and place.suffix == ".gpkg":
            layer_options = ["SPATIAL_INDEX=NO"]
        sink = QgsProcessingOutputLayerDefinition(place.sink())
        options = dict(getattr(self._parameters.get(content.name), "createOptions", {}))
        if options.get("fileEncoding", "").lower() in ("", "system"):
            options["fileEncoding"] = "UTF-8"  # Windows' own code page lacks most letters
        sink.createOptions = {**options, "layerOptions": layer_options}
        try:
            written = self._fill(sink, features, layer_options, None if in_bulk else monitor)
        except QgsProcessingException as error:
            raise OSError(str(error)) from None
        file, _, table = written.partition("|layername=")
        place = Place(Path(file), table or None)
        if in_bulk:  # which keeps everything, and raises if it cannot
            bulk.fill(place, features, monitor)
            return place, []
        with quiet_gdal():
            return place, losses(content, place, self._context.transformContext(), monitor)

    def _fill(
        self, target: Any, features: Features, layer_options: list[str], monitor: Monitor | None
    ) -> str:
        """Have QGIS make a layer, and return its path or id. Without a monitor it stays empty."""
        name = features.content.name
        with quiet_gdal():
            sink, written = self._algorithm.parameterAsSink(
                {name: target},
                name,
                self._context,
                features.fields,
                features.layer_type,
                features.content.crs,
                QgsFeatureSink.SinkFlag.RegeneratePrimaryKey,
                {},
                [],
                layer_options,
            )
            try:
                complete = sink is not None and all(
                    sink.addFeatures(batch, QgsFeatureSink.Flag.FastInsert)
                    for batch in (features.for_sink(monitor) if monitor else ())
                )
                if not (complete and sink.flushBuffer()):
                    raise OSError(sink.lastError() if sink else "QGIS made no layer")
            finally:
                sink = None  # closes the file, also while a traceback holds this frame
        return written

    def _write_directly(self, content: Content, monitor: Monitor) -> None:
        name = content.name
        with reporting(name, "its layer"):
            target = self._parameters.get(name)
            self.written[name] = self._fill(target, Features(content), [], monitor)

    def _finish(self) -> None:
        with replacing(self._drafts, self._monitor):
            # These cannot be undone, so they come last and are not cancelled halfway.
            for content in self._undrafted:
                self._write_directly(content, SILENT)
        for name, written in self.written.items():
            value: Any = self._parameters.get(name)
            if self._is_layer(name) and getattr(value, "destinationProject", None):
                title = value.destinationName
                details = QgsProcessingContext.LayerDetails(
                    title or self._algorithm.parameterDefinition(name).description(),
                    value.destinationProject,
                    name,
                    QgsProcessingUtils.LayerHint.Vector,
                )
                self._context.addLayerToLoadOnCompletion(written, details)
            style_when_loaded(name, written, self._context, self._algorithm.name() == "demo")

    def _is_layer(self, name: str) -> bool:
        return self._algorithm.parameterDefinition(name).type() == "sink"

    def _wkb_type(self, name: str) -> Any:
        if name in _USERS_POLYGONS:
            return MULTIPOLYGON
        return _WKB_TYPES.get(self._algorithm.parameterDefinition(name).dataType(), NO_GEOMETRY)

    def _appends(self, name: str) -> bool:
        """Has the user chosen Append to Layer?"""
        value = self._parameters.get(name)
        return isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping()
