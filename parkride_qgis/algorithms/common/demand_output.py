"""The DEMAND output that the gravity model and the matrix import share."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import QgsProcessingParameterEnum

from ...core.settings import DEMAND_CLASSES
from ...translation import tr
from .base import TABLE, Algorithm
from .call import Call

if TYPE_CHECKING:
    import pandas as pd


def add_demand_output(algorithm: Algorithm) -> None:
    algorithm.add(
        QgsProcessingParameterEnum(
            "DEMAND_CLASS",
            tr("Class of the travellers"),
            list(DEMAND_CLASSES),
            optional=True,
            usesStaticStrings=True,
        ),
        tr(
            "Written to the field demand_class, so that the tables of several classes can be "
            "merged. Without it, the assignment's own setting applies."
        ),
        advanced=True,
    )
    help = tr("A table of origin, destination and trips, without the pairs that have none.")
    algorithm.add_sink("DEMAND", tr("Demand"), TABLE, help)


def write_demand(call: Call, demand: pd.DataFrame) -> None:
    if demand_class := call.value("DEMAND_CLASS"):
        demand = demand.assign(demand_class=demand_class)
    call.outputs.write("DEMAND", demand)
