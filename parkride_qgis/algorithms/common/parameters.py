"""The parameters that describe a scenario: its layers, and how to read its fields."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from qgis.core import (
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterString,
)

from ...core.inputs.options import CHOICE_OPTIONS, FIELD_OPTIONS, OPTION_HELP
from ...core.inputs.schema import REQUIRED_LAYERS
from ...translation import tr
from .base import POLYGONS, TABLE, Algorithm


def add_layers(algorithm: Algorithm, names: Iterable[str], *, is_needed: bool = False) -> None:
    """Plain tables pass too: streets may have node ids, and points lon and lat."""
    layers = {
        "STREETS": (
            tr("Streets"),
            tr(
                "Lines. Optional fields: direction, speed (km/h), time (s), length (m), lanes, "
                "capacity (vehicles/h), vdf_b, vdf_power, toll, car, walk, parking, "
                "parking_price, spaces, bus_lane, bridge, road_class, from_node, to_node, name."
            ),
        ),
        "TRANSIT": (
            tr("Transit segments"),
            tr(
                "One line for each stop-to-stop segment, with line_id, sequence and frequency "
                "(vehicles/h). Optional fields: from_stop, to_stop, mode, time (s), capacity "
                "(passengers/h), access_time (s)."
            ),
        ),
        "LOTS": (
            tr("Park-and-ride lots"),
            tr(
                "Points or polygons. Optional fields: lot_id, name, price, walk_time (s), "
                "capacity (cars), transit_only, hourly_price."
            ),
        ),
        "ZONES": (
            tr("Zones"),
            tr(
                "Points, polygons or a table with lon and lat, with zone_id. Optional fields: "
                "node_id, through, own_parking_price, own_parking_spaces, car_availability."
            ),
        ),
        "DEMAND": (
            tr("Demand"),
            tr(
                "A table with origin, destination and trips (travellers in the period), and "
                "optionally demand_class and group. Repeated rows add up."
            ),
        ),
        "PRICE_AREAS": (
            tr("Price areas"),
            tr(
                "Polygons in which street parking is charged; outside them it is free. Optional "
                "fields: price (else the street parking price), spaces, hourly_price, area_id, "
                "name."
            ),
        ),
        "GROUPS": (
            tr("Groups of travellers"),
            tr(
                "A table with the field group. Optional fields: share (of the DEMAND rows "
                "that name no group), value_of_time, demand_class, free_parking, stay_hours."
            ),
        ),
        "TURNS": (
            tr("Turn bans and penalties"),
            tr(
                "A table or points with from_street and to_street (feature ids or osm_id), or with "
                "from_node, via_node and to_node, and with penalty (s) or banned. Optional fields: "
                "via_streets, from_direction, to_direction."
            ),
        ),
    }
    for name in names:
        label, help = layers[name]
        kinds = [POLYGONS if name == "PRICE_AREAS" else TABLE]
        optional = not (is_needed or name in REQUIRED_LAYERS)
        algorithm.add(QgsProcessingParameterFeatureSource(name, label, kinds, None, optional), help)


def add_reading_options(algorithm: Algorithm, names: Iterable[str] = OPTION_HELP) -> None:
    for name in names:
        label, help = OPTION_HELP[name]
        if name in FIELD_OPTIONS:
            layer = FIELD_OPTIONS[name][0]
            parameter = QgsProcessingParameterField(name, tr(label), None, layer, optional=True)
        elif name in CHOICE_OPTIONS:
            parameter = choice(name, tr(label), CHOICE_OPTIONS[name])
        else:
            parameter = QgsProcessingParameterString(name, tr(label), optional=True)
        algorithm.add(parameter, tr(help), advanced=True)


def choice(
    name: str, label: str, choices: Sequence[str], default: str = ""
) -> QgsProcessingParameterEnum:
    """A choice of words. Without a `default`, it is the first."""
    return QgsProcessingParameterEnum(
        name, label, list(choices), defaultValue=default or choices[0], usesStaticStrings=True
    )
