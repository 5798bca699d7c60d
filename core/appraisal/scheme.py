"""The scheme: the base, with some of its layers or prices replaced."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from ..inputs.check import check_inputs
from ..inputs.layer import Findings, Layer
from ..inputs.options import ReadOptions
from ..inputs.schema import SCHEME_LAYERS
from ..inputs.tables import Inputs
from ..monitor import SILENT, Monitor
from ..settings import DEFINITIONS, Settings
from ..studies.parameters import checked

SCHEME_SETTINGS = {"SCHEME_PARKING_PRICE": "parking_price", "SCHEME_FARE": "fare"}


@dataclass(frozen=True)
class Case:
    """The base or the scheme. Both have the same zones, demand and groups."""

    inputs: Inputs
    settings: Settings


def scheme_prices(parking_price: float | None, fare: float | None) -> dict[str, float]:
    """Those that are given, by the name of the setting that each replaces. Raises `InputError`."""
    definitions = {parameter: DEFINITIONS[name] for parameter, name in SCHEME_SETTINGS.items()}
    given = checked(definitions, dict(zip(SCHEME_SETTINGS, (parking_price, fare))))
    return {SCHEME_SETTINGS[parameter]: float(value) for parameter, value in given.items()}


def check_scheme(
    layers: Mapping[str, Layer],
    options: ReadOptions,
    findings: Findings,
    monitor: Monitor = SILENT,
) -> tuple[Inputs, Inputs]:
    """As `check_inputs`: the base, and the same with the `SCHEME_LAYERS` in place of its own."""
    # The report names the zones' districts, which are read as evidence. Counted cars are not.
    fields = {**options.fields, ("LOTS", "observed"): ""}
    options = replace(options, fields=fields, reads_evidence=True)
    own = {name: layer for name, layer in layers.items() if name not in SCHEME_LAYERS}
    base = check_inputs(own, options, findings, monitor)
    given = {name: layers[name] for name in SCHEME_LAYERS if name in layers}
    if not given:
        return base, base

    found, replaced = Findings(), {**own, **{layer.role: layer for layer in given.values()}}
    for layer in given.values():
        if not len(layer.table) and layer.role != "STREETS":
            del replaced[layer.role]
            found.warnings.append(f"{layer.title} is empty, so the scheme has no {layer.role}.")
    with found.gathering():
        scheme = check_inputs(replaced, options, replace(found, errors=[]), monitor)
    findings.errors += [_in_scheme(error, given) for error in found.errors]
    findings.raise_errors()
    findings.notes += [note for note in found.notes if note not in findings.notes]
    findings.warnings += [
        _in_scheme(text, given) for text in found.warnings if text not in findings.warnings
    ]
    base.sources.update({name: layer.source or name.lower() for name, layer in given.items()})
    return base, replace(scheme, demand=base.demand, notes=[], warnings=[])


def _in_scheme(message: str, given: Mapping[str, Layer]) -> str:
    """A message about a node that a zone, lot or stop names must say which streets lack it."""
    if "SCHEME_STREETS" not in given:
        return message
    return re.sub(r"\bSTREETS(?![._])", "SCHEME_STREETS", message)
