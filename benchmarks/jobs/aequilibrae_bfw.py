"""AequilibraE's bi-conjugate Frank-Wolfe, and its skims. All in memory, without a project."""

from __future__ import annotations

import time
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd
from aequilibrae.matrix import AequilibraeMatrix
from aequilibrae.paths import Graph, NetworkSkimming, TrafficAssignment, TrafficClass

from ..road_problem import RoadProblem
from . import THREADS, since

_NO_TIME = 1e-12  # it refuses a time of 0


def road(problem: list[Any], gap: float) -> dict[str, Any]:
    start = time.perf_counter()
    roads = RoadProblem(*problem)
    links = _links(roads)
    cars = TrafficClass("cars", _graph(roads, links), _matrix(roads))
    if roads.fixed_cost.any():
        cars.set_fixed_cost("fixed_cost")
    assignment = TrafficAssignment()
    assignment.set_classes([cars])
    assignment.set_vdf("BPR")
    assignment.set_vdf_parameters({"alpha": "b", "beta": "power"})
    assignment.set_capacity_field("capacity")
    assignment.set_time_field("time")
    assignment.set_cores(THREADS)
    assignment.set_algorithm("bfw")
    assignment.max_iter, assignment.rgap_target = 20_000, gap
    assignment.execute(log_specification=False)
    loads = cars.results.get_load_results()["trips_tot"]
    flow = loads.reindex(links["link_id"]).fillna(0.0).to_numpy()
    figures = {**since(start), "flow": flow, "iterations": assignment.assignment.iter}
    return {**figures, "version": version("aequilibrae")}


def skims(problem: list[Any], flow: list[float]) -> dict[str, Any]:
    """The cost, time and length of the cheapest paths at these flows; (origins, destinations)."""
    roads, names = RoadProblem(*problem), ["cost", "time", "distance"]
    times = np.maximum(roads.time(np.array(flow)), _NO_TIME)
    links = _links(roads).assign(cost=times + roads.fixed_cost, time=times, distance=roads.length)
    graph = _graph(roads, links)
    graph.set_graph("cost")
    graph.set_skimming(names)
    skimming = NetworkSkimming(graph)
    skimming.execute()
    return {name: np.array(skimming.results.skims.get_matrix(name)) for name in names}


def _links(roads: RoadProblem) -> pd.DataFrame:
    """It refuses a power below 1, so a constant cost is given as one with `b` at 0."""
    is_constant = (roads.power == 0) | (roads.b == 0)
    free_time = roads.free_time * np.where(is_constant, 1 + roads.b, 1.0)
    return pd.DataFrame(
        {
            "link_id": np.arange(1, len(roads.tail) + 1),
            "a_node": roads.tail + 1,
            "b_node": roads.head + 1,
            "direction": np.int8(1),
            "time": np.maximum(free_time, _NO_TIME),
            "capacity": roads.capacity,
            "b": np.where(is_constant, 0.0, roads.b),
            "power": np.where(is_constant, 1.0, roads.power),
            "fixed_cost": roads.fixed_cost,
        }
    )


def _graph(roads: RoadProblem, links: pd.DataFrame) -> Graph:
    if roads.closed_nodes not in (0, roads.zones):
        raise ValueError("AequilibraE bars through traffic from all zones or from none.")
    graph = Graph()
    graph.network = links
    graph.prepare_graph(np.arange(1, roads.zones + 1))
    graph.set_graph("time")
    graph.set_skimming([])
    graph.set_blocked_centroid_flows(roads.closed_nodes > 0)
    return graph


def _matrix(roads: RoadProblem) -> AequilibraeMatrix:
    matrix = AequilibraeMatrix()
    matrix.create_empty(zones=roads.zones, matrix_names=["trips"], memory_only=True)
    matrix.index[:] = np.arange(1, roads.zones + 1)
    matrix.matrices[:, :, 0] = roads.trips
    matrix.computational_view(["trips"])
    return matrix
