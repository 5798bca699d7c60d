"""The demo as the paper has it, with free lots that never fill. Scripts rely on its values."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from ..formats.ground import line_length
from ..inputs.values import objects
from . import rome
from .streets import Plan, metres, river_area

# km/h, lanes, and vehicles an hour in each direction
_ROAD_CLASSES = {
    "primary": (40.0, 2, 1400.0),
    "secondary": (30.0, 1, 800.0),
    "tertiary": (25.0, 1, 500.0),
    "residential": (18.0, 1, 300.0),
    "pedestrian": (np.nan, np.nan, np.nan),
}
_METRES_PER_SECOND = {"metro": 11.0, "bus": 5.5}  # stops included
_STAIRS = 30.0  # s down to a metro platform
_SHORTEST_TRIP = 900.0  # m
_WITHOUT_CAR = 0.3  # of residents


def paper_layers(plan: Plan) -> dict[str, pd.DataFrame]:
    """STREETS, TRANSIT, LOTS, ZONES, DEMAND and BACKDROP, in the metres of `streets.EPSG`."""
    zones = _zones(plan)
    return {
        "STREETS": _streets(plan),
        "TRANSIT": pd.DataFrame(_transit_segments(plan)),
        "LOTS": _lots(plan),
        "ZONES": zones,
        "DEMAND": _demand(zones),
        "BACKDROP": _backdrop(),
    }


def _streets(plan: Plan) -> pd.DataFrame:
    table = pd.DataFrame(plan.streets)[["name", "road_class"]]
    values = np.array([_ROAD_CLASSES[street.road_class] for street in plan.streets])
    is_bridge = [(street.name or "").startswith("Ponte") for street in plan.streets]
    return table.assign(
        direction="both",
        car=table.road_class != "pedestrian",
        parking=np.logical_not(is_bridge),
        bridge=is_bridge,
        **dict(zip(("speed", "lanes", "capacity"), values.T)),
        geometry=objects([plan.line(street[:2]) for street in plan.streets]),
    )


def _transit_segments(plan: Plan) -> Iterator[dict[str, Any]]:
    names = {junction: name for name, junction in plan.named.items()}
    for mode, lines in (("metro", rome.METRO_LINES), ("bus", rome.BUS_LINES)):
        for name, frequency, places in lines:
            calls = [plan.named[place] for place in places.split(", ")]
            outward = calls if mode == "metro" else _bus_route(plan, calls)
            for route in (outward, outward[::-1]):
                stops = [names.get(junction, f"Stop {junction}") for junction in route]
                for at in range(1, len(route)):
                    line = plan.line(route[at - 1 : at + 1])
                    yield {
                        "line_id": f"{name} to {stops[-1]}",
                        "sequence": at,
                        "mode": mode,
                        "frequency": frequency,
                        "from_stop": stops[at - 1],
                        "to_stop": stops[at],
                        "time": round(line_length(line) / _METRES_PER_SECOND[mode]),
                        "access_time": _STAIRS if mode == "metro" else 0.0,
                        "geometry": line,
                    }


def _bus_route(plan: Plan, calls: list[int]) -> list[int]:
    """The junctions along the main roads from call to call."""
    roads = [s[:2] for s in plan.streets if s.road_class not in ("residential", "pedestrian")]
    lengths = [line_length(plan.line(road)) for road in roads]
    graph = csr_matrix((lengths, tuple(zip(*roads))), shape=(len(plan.junctions),) * 2)
    route = calls[:1]
    for call in calls[1:]:
        _, towards_call = dijkstra(graph, directed=False, indices=call, return_predecessors=True)
        while route[-1] != call:
            route.append(int(towards_call[route[-1]]))
    return route


def points_at(plan: Plan, places: pd.Series) -> np.ndarray:
    return objects([plan.line([plan.named[place]]) for place in places])


def _lots(plan: Plan) -> pd.DataFrame:
    table = pd.DataFrame(rome.LOTS, columns=["lot_id", "name", "place", "walk_time"])
    return table.assign(price=0.0, geometry=points_at(plan, table.place)).drop(columns="place")


def _zones(plan: Plan) -> pd.DataFrame:
    table = pd.DataFrame(rome.ZONES, columns=["name", "population", "jobs", "commuters"])
    table.insert(0, "zone_id", np.arange(1, len(table) + 1))
    return table.assign(geometry=points_at(plan, table["name"]))


def _demand(zones: pd.DataFrame) -> pd.DataFrame:
    """Everyone goes to work in the hour, wherever there are jobs beyond a short walk."""
    points = np.concatenate(zones.geometry.tolist())
    pull = zones.jobs.to_numpy() * (cdist(points, points) > _SHORTEST_TRIP)
    share = pull / pull.sum(axis=1, keepdims=True)
    travellers = {
        "car_first": zones.commuters,
        "car_available": zones.population * (1 - _WITHOUT_CAR),
        "no_car": zones.population * _WITHOUT_CAR,
    }
    tables = []
    for demand_class, count in travellers.items():
        trips = (count.to_numpy()[:, None] * share).round()
        origin, destination = np.nonzero(trips)
        columns = {"origin": origin + 1, "destination": destination + 1, "trips": trips[trips > 0]}
        tables.append(pd.DataFrame({**columns, "demand_class": demand_class}))
    return pd.concat(tables, ignore_index=True)


def _backdrop() -> pd.DataFrame:
    areas = [("Tiber", "river", np.array(river_area().exterior.coords))]
    areas += [(name, kind, metres([*ring, ring[0]])) for name, kind, ring in rome.GROUNDS]
    return pd.DataFrame(areas, columns=["name", "kind", "geometry"])
