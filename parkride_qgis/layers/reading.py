"""From an algorithm's parameters to checked inputs in planar metres."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, Callable

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext

from ..core.inputs.check import check_inputs
from ..core.inputs.layer import Findings, Layer, read_parameter
from ..core.inputs.options import OPTION_HELP, ReadOptions
from ..core.inputs.schema import EVIDENCE_LAYERS, LAYERS, REQUIRED_LAYERS, SCHEME_LAYERS
from ..core.monitor import Monitor
from ..crs.projection import Projection, project
from ..crs.qgis_crs import QgisCrs, wgs84
from .snapshots import Snapshots, is_given
from .sources import read_source


def read_inputs(
    algorithm: QgsProcessingAlgorithm,
    parameters: dict[str, Any],
    context: QgsProcessingContext,
    monitor: Monitor,
    check: Callable[..., Any] | None = None,
) -> tuple[Any, Projection]:
    """The scenario's `Inputs`, or what `check` makes of the layers in place of `check_inputs`."""
    options = read_options(algorithm, parameters, context)
    findings = Findings()
    findings.errors += [
        f"{name} is not given. Choose a layer for it."
        for name in REQUIRED_LAYERS
        if not _is_given(algorithm, parameters, name)
    ]
    names = (*LAYERS, "SELECTED", *EVIDENCE_LAYERS, *SCHEME_LAYERS)
    layers, projection = read_layers(algorithm, parameters, names, context, monitor, findings)
    monitor.step(0.8, "Checking the layers")
    inputs = (check or check_inputs)(layers, options, findings, monitor)
    findings.tell(monitor)
    return inputs, projection


def read_layers(
    algorithm: QgsProcessingAlgorithm,
    parameters: dict[str, Any],
    names: Sequence[str],
    context: QgsProcessingContext,
    monitor: Monitor,
    gathered: Findings | None = None,
) -> tuple[dict[str, Layer], Projection]:
    """Those of the layers that are given, in planar metres, and the way back to the first's CRS.

    Errors are raised and warnings logged, unless the caller takes them over in `gathered`.
    """
    options, findings = read_options(algorithm, parameters, context), gathered or Findings()
    # Only a caller that reads without running the algorithm has no snapshots yet.
    snapshots = algorithm.snapshots or Snapshots(algorithm, parameters, context)
    transforms = context.transformContext()
    layers = {}
    for done, name in enumerate(names):
        if name in snapshots.sources:
            monitor.step(0.7 * done / len(names), f"Reading {name}")
            with findings.gathering():
                source = snapshots.sources[name]
                read = partial(read_source, source=source, transforms=transforms, options=options)
                layers[name] = read_parameter(name, partial(read, monitor=monitor))
    degrees = QgisCrs(wgs84(), transforms)
    layers, projection = project(layers, degrees, options, findings, monitor, degrees.named)
    if gathered is None:
        findings.raise_errors()
        findings.tell(monitor)
    return layers, projection


def read_options(
    algorithm: QgsProcessingAlgorithm,
    parameters: dict[str, Any],
    context: QgsProcessingContext,
    names: Iterable[str] = OPTION_HELP,
) -> ReadOptions:
    given = [name for name in names if _is_given(algorithm, parameters, name)]
    texts = {name: algorithm.parameterAsString(parameters, name, context).strip() for name in given}
    return ReadOptions.from_parameters(texts)


def _is_given(algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], name: str) -> bool:
    return is_given(parameters.get(name)) and algorithm.parameterDefinition(name) is not None
