"""Writes the models that ship in parkride_qgis/models/: `python -m scripts.models`.

A model's inputs are copies of its algorithms' parameters, so labels and defaults stay in step.
"""

from __future__ import annotations

from pathlib import Path
from xml.etree import ElementTree

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
    QgsProcessingParameterDefinition,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source
from qgis.PyQt.QtCore import QPointF

from parkride_qgis.algorithms.common.base import ADVANCED

from .package import ROOT
from .qgis_app import running_provider

# What every model asks about its travellers. SETTINGS reaches all the other settings.
BEHAVIOUR = ("GROUPS", "PRESET", "SETTINGS", "VALUE_OF_TIME", "CAR_COST_PER_KM", "FARE")


class Model:
    """Inputs stand in a column on the left, steps in the middle and outputs on the right."""

    def __init__(self, title: str, description: str) -> None:
        self._model = QgsProcessingModelAlgorithm(title, "ParkRide")
        self._model.setHelpContent({"ALG_DESC": description})
        self._outputs = 0

    def ask(self, algorithm: str, parameter: str, name: str = "", label: str = "") -> Source:
        """Add an input that is like a parameter of an algorithm."""
        definition = _algorithm(algorithm).parameterDefinition(parameter).clone()
        definition.setName(name or parameter)
        definition.setDescription(label or definition.description())
        self._model.setHelpContent(
            {**self._model.helpContent(), definition.name(): definition.help()}
        )
        order = [component.parameterName() for component in self._model.orderedParameters()]
        component = QgsProcessingModelParameter(definition.name())
        component.setPosition(QPointF(130, 50 + 60 * len(order)))
        self._model.addModelParameter(definition, component)
        self._model.setParameterOrder([*order, definition.name()])
        return Source.fromModelParameter(definition.name())

    def fold(self, *names: str) -> None:
        """Put inputs under Advanced."""
        for definition in map(self._model.parameterDefinition, names):
            definition.setFlags(definition.flags() | ADVANCED)

    def require(self, name: str) -> None:
        definition = self._model.parameterDefinition(name)
        optional = QgsProcessingParameterDefinition.Flag.FlagOptional
        definition.setFlags(definition.flags() & ~optional)

    def step(
        self,
        name: str,
        algorithm: str,
        sources: dict[str, Source],
        outputs: tuple[str, ...] = (),
    ) -> None:
        child = QgsProcessingModelChildAlgorithm(f"parkride:{algorithm}")
        child.setChildId(name)
        child.setDescription(name)
        child.setPosition(QPointF(520, 80 + 150 * len(self._model.childAlgorithms())))
        # The modeler calls a step invalid if it leaves out a parameter that has a default.
        # No setting has one, so nothing here overrules a preset.
        defaults = {
            definition.name(): Source.fromStaticValue(definition.defaultValue())
            for definition in _algorithm(algorithm).parameterDefinitions()
            if definition.defaultValue() is not None and not definition.isDestination()
        }
        for parameter, source in {**defaults, **sources}.items():
            child.addParameterSources(parameter, [source])
        final = {}
        for output_name in outputs:
            label = _algorithm(algorithm).parameterDefinition(output_name).description()
            final[label] = output = QgsProcessingModelOutput(label, label)
            output.setChildId(name)
            output.setChildOutputName(output_name)
            output.setPosition(QPointF(860, 120 + 80 * self._outputs))
            self._outputs += 1
        child.setModelOutputs(final)
        self._model.addChildAlgorithm(child)

    def save(self, path: Path) -> None:
        self._model.toFile(str(path))
        # Qt writes attributes in a random order.
        text = ElementTree.canonicalize(from_file=path)
        path.write_text(text.replace("></Option>", "/>") + "\n", encoding="utf-8")


def _algorithm(name: str) -> QgsProcessingAlgorithm:
    return QgsApplication.processingRegistry().algorithmById(f"parkride:{name}")


def city_sweep() -> Model:
    model = Model(
        "From OpenStreetMap and GTFS to a price sweep",
        "Imports the streets and the timetables, estimates an hour's trips between the zones, and "
        "sweeps the street parking price.",
    )
    osm = model.ask("importosm", "INPUT", "OSM")
    timetable = {
        "INPUT": model.ask("importgtfs", "INPUT", "GTFS"),
        **{name: model.ask("importgtfs", name) for name in ("DATE", "START", "END")},
    }
    model.fold("DATE", "START", "END")
    gravity = {
        name: model.ask("estimatedemand", name)
        for name in ("ZONES", "ORIGIN_WEIGHT", "DESTINATION_WEIGHT", "TOTAL_TRIPS")
    }
    model.ask("assign", "LOTS", label="Park-and-ride lots, in place of OpenStreetMap's")
    study = {name: model.ask("pricesweep", name) for name in ("PRICES", *BEHAVIOUR)}
    model.step("streets", "importosm", {"INPUT": osm}, ("STREETS", "LOTS"))
    model.step("transit", "importgtfs", timetable, ("TRANSIT",))
    model.step("demand", "estimatedemand", gravity, ("DEMAND",))
    layers = {
        "STREETS": Source.fromChildOutput("streets", "STREETS"),
        "TRANSIT": Source.fromChildOutput("transit", "TRANSIT"),
        "LOTS": Source.fromExpression("coalesce(@LOTS, @streets_LOTS)"),
        "ZONES": gravity["ZONES"],
        "DEMAND": Source.fromChildOutput("demand", "DEMAND"),
    }
    model.step("sweep", "pricesweep", {**layers, **study}, ("SWEEP", "LOT_SWEEP", "REPORT"))
    return model


def new_lot() -> Model:
    model = Model(
        "Before and after a new lot",
        "Assigns the trips with today's lots and with the planned ones, and maps the difference "
        "in flow. For the planned lots, copy today's layer and add a point.",
    )
    scenario = {name: model.ask("assign", name) for name in ("STREETS", "TRANSIT")}
    before = model.ask("assign", "LOTS", label="Lots today")
    after = model.ask("assign", "LOTS", "LOTS_AFTER", "Lots as planned, with those that stay")
    model.require("LOTS_AFTER")
    for name in ("ZONES", "DEMAND", "PRICE_AREAS", "PARKING_PRICE", *BEHAVIOUR):
        scenario[name] = model.ask("assign", name)
    model.step("before", "assign", {**scenario, "LOTS": before})
    model.step("after", "assign", {**scenario, "LOTS": after}, ("LOT_USE",))
    runs = {name.upper(): Source.fromChildOutput(name, "LINKS") for name in ("before", "after")}
    model.step("compare", "compare", runs, ("DIFFERENCE",))
    return model


MODELS = {"citysweep": city_sweep, "newlot": new_lot}

if __name__ == "__main__":
    with running_provider():
        for stem, build in MODELS.items():
            build().save(ROOT / "parkride_qgis" / "models" / f"{stem}.model3")
