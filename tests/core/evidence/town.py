"""A town whose equilibrium can be worked out on paper, as layers with observations.

Parking costs 40 at the office, so the 100 who drive there from Home leave the car at P and take
line a. The 50 from Home to the Shop drive and park for nothing. The 30 from the Station to the
office have no car, and ride as well. Nobody uses the lot Q or line b.
"""

import pytest

from parkride_qgis.core.errors import InputError
from parkride_qgis.core.evidence.fit import fit_table
from parkride_qgis.core.evidence.observations import check_evidence
from parkride_qgis.core.inputs.layer import Findings
from parkride_qgis.core.inputs.options import ReadOptions
from parkride_qgis.core.run import run_assignment
from parkride_qgis.core.settings import Settings
from tests.core.inputs.sketch import layer

X = {"Home": 0, "Station": 5000, "Office": 10000, "Shop": -5000}
ENDS = [("Home", "Station"), ("Station", "Office"), ("Home", "Shop")]


def point(name):
    return f"POINT ({X[name]} 0)"


def stretch(start, end):
    return f"LINESTRING ({X[start]} 0, {X[end]} 0)"


LAYERS = {
    "streets": {
        "wkt": [stretch(*ends) for ends in ENDS],
        "from_node": [start for start, _ in ENDS],
        "to_node": [end for _, end in ENDS],
        "time": 300,
        "vdf_b": 0,
        "parking": False,
    },
    "zones": {
        "zone_id": list(X),
        "wkt": list(map(point, X)),
        "district": ["Suburb", "Suburb", "Centre", "Mall"],
        "own_parking_price": [None, None, 40, 0],
    },
    "demand": {
        "origin": ["Home", "Home", "Station"],
        "destination": ["Office", "Shop", "Office"],
        "trips": [100, 50, 30],
        "demand_class": [None, None, "no_car"],
    },
    "transit": {
        "wkt": [stretch("Station", "Office"), stretch("Office", "Station")],
        "line_id": ["a", "b"],
        "route": "Red",
        "sequence": 1,
        "frequency": 12,
        "time": 300,
        "mode": "metro",
    },
    "lots": {"lot_id": ["P", "Q"], "wkt": [point("Station"), point("Shop")], "price": [0, 5]},
}


def with_fields(role, **fields):
    return {**LAYERS[role], **fields}


def read(**given):
    """Keywords in lower case are layers, or None to leave one out. The others are options."""
    options = ReadOptions.from_parameters({k: v for k, v in given.items() if k.isupper()})
    contents = {**LAYERS, **{k: v for k, v in given.items() if k.islower()}}
    layers = {k.upper(): layer(k.upper(), v, options) for k, v in contents.items() if v is not None}
    return check_evidence(layers, options, Findings())


def errors(**given):
    with pytest.raises(InputError) as caught:
        read(**given)
    return list(caught.value.faults)


def fit(settings=None, **given):
    inputs, observations = read(**given)
    return fit_table(observations, run_assignment(inputs, Settings(threads=1, **settings or {})))
