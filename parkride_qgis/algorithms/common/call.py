"""One call of an algorithm: the values that it was given, and where its results go."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingParameterNumber,
)

from ...core.errors import InputError
from ...core.inputs.options import OPTION_HELP, ReadOptions
from ...core.monitor import Monitor

if TYPE_CHECKING:
    from ...core.inputs.layer import Layer
    from ...crs.projection import Projection
    from ...layers.writing import Outputs

TRUTH = {
    **dict.fromkeys(("true", "yes", "on", "1"), True),
    **dict.fromkeys(("false", "no", "off", "0"), False),
}


@dataclass(frozen=True)
class Call:
    algorithm: QgsProcessingAlgorithm
    parameters: dict[str, Any]
    context: QgsProcessingContext
    monitor: Monitor
    outputs: Outputs

    def get(self, kind: str, name: str) -> Any:
        """A parameter as QGIS reads it. `kind` ends the name of its method, as in `File`."""
        return getattr(self.algorithm, f"parameterAs{kind}")(self.parameters, name, self.context)

    def text(self, name: str) -> str:
        if isinstance(self.parameters.get(name), (list, tuple)):
            return ";".join(map(str, self.parameters[name]))
        return self.get("String", name).strip()

    def value(self, name: str) -> Any:
        """A number, choice or flag. What is unreadable comes as text, for the engine to refuse.

        QGIS's own readers would take "no" for true, round 2.5, and put the default for the rest.
        """
        definition = self.algorithm.parameterDefinition(name)
        text = self.get("String", name).strip()
        if not text:
            return definition.defaultValue()
        if definition.type() == "boolean":
            return TRUTH.get(text.lower(), text)
        if definition.type() != "number":
            return text
        try:
            number = float(text)
        except ValueError:
            return text
        is_whole = definition.dataType() == QgsProcessingParameterNumber.Type.Integer
        return int(number) if is_whole and number.is_integer() else number

    def layers(self, names: Sequence[str], progress: float) -> tuple[dict[str, Layer], Projection]:
        """As `read_layers`. The progress bar then stands at `progress`."""
        from ...layers.reading import read_layers

        monitor = self.monitor.part(0, progress)
        return read_layers(self.algorithm, self.parameters, names, self.context, monitor)

    def options(self, names: Iterable[str] = OPTION_HELP) -> ReadOptions:
        from ...layers.reading import read_options

        return read_options(self.algorithm, self.parameters, self.context, names)

    def extent(self) -> tuple[float, float, float, float] | None:
        """EXTENT as west, south, east and north in degrees, if it is given."""
        if not self.parameters.get("EXTENT"):
            return None
        degrees = QgsCoordinateReferenceSystem("EPSG:4326")
        box = self.algorithm.parameterAsExtent(self.parameters, "EXTENT", self.context, degrees)
        remedy = (
            "Give a layer, or xmin,xmax,ymin,ymax and its CRS, as in 12.4,12.6,41.8,42 [EPSG:4326]."
        )
        if box.isEmpty():
            raise InputError(f"EXTENT has no area. {remedy}")
        extent = box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
        if max(map(abs, extent)) > 360:
            raise InputError(f"EXTENT has no CRS, and is not in degrees. {remedy}")
        return extent
