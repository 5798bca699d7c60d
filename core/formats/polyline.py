"""Placing stops along a line, and cutting it between them. Coordinates are planar metres."""

from __future__ import annotations

import numpy as np


def vertex_distances(line: np.ndarray) -> np.ndarray:
    """How far along `line` each of its vertices lies."""
    return np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(line, axis=0).T))])


def project(points: np.ndarray, line: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each point falls on each edge of the line: how far along the line, and how far off it.

    Both have the shape (points, edges).
    """
    step_x, step_y = np.diff(line, axis=0).T
    length = np.hypot(step_x, step_y)
    to_x, to_y = points[:, :1] - line[:-1, 0], points[:, 1:] - line[:-1, 1]
    fraction = np.clip((to_x * step_x + to_y * step_y) / np.maximum(length**2, 1e-12), 0, 1)
    along = vertex_distances(line)[:-1] + fraction * length
    return along, np.hypot(to_x - fraction * step_x, to_y - fraction * step_y)


def place_in_order(stops: np.ndarray, line: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each stop's distance along the line and off it, such that the stops keep their order.

    The nearest point alone would not do, since a line may pass the same place twice.
    """
    along, off = project(stops, line)
    least_total = off.copy()  # of this stop on this edge, and the earlier stops no farther on
    for stop in range(1, len(stops)):
        least_total[stop] += np.minimum.accumulate(least_total[stop - 1])
    edge = np.zeros(len(stops), dtype=int)
    limit = off.shape[1]
    for stop in reversed(range(len(stops))):
        edge[stop] = np.argmin(least_total[stop, :limit])
        limit = edge[stop] + 1
    rows = np.arange(len(stops))
    return np.maximum.accumulate(along[rows, edge]), off[rows, edge]


def cut(line: np.ndarray, along: np.ndarray, stops: np.ndarray) -> list[np.ndarray]:
    """The stretches of the line between successive stops, each from stop to stop exactly."""
    vertex_along = vertex_distances(line)
    # A vertex level with a stop would only add a kink.
    first = np.searchsorted(vertex_along, along[:-1] + 0.01)
    end = np.searchsorted(vertex_along, along[1:] - 0.01)
    return [np.vstack([stops[i], line[first[i] : end[i]], stops[i + 1]]) for i in range(len(first))]
