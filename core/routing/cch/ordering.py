"""Ranks the nodes of a graph by greedy elimination, so that few shortcuts are needed."""

from __future__ import annotations

import heapq
from itertools import chain
from math import sqrt

import numpy as np

from ...arrays import Array, owners
from ...monitor import Monitor

_DEPTH_WEIGHT = 0.1  # a little more fill buys far fewer levels, and each level is a Python step
_MANY_NEIGHBOURS = 12  # from here on, looking for nodes to take out together saves time
_GRADES = 20  # to a unit of priority. With its node it makes one integer, which is quick to queue


def eliminate(
    is_inner: Array, tail: Array, head: Array, monitor: Monitor
) -> tuple[Array, Array, Array, Array]:
    """Take out the node that needs the fewest new edges to join its neighbours, and so on.

    That number is estimated: of the pairs of neighbours, only those joined last count as joined.

    `is_inner` says whether a path can pass through each node, and the others go first; bool
    (nodes,). `tail` and `head` are (arcs,). Returns the nodes from the lowest rank up, the depth of
    each in the elimination tree, and the lower and upper end of each edge of the filled graph.
    """
    count = len(is_inner)
    neighbours: list[set[int]] = [set() for _ in range(count)]  # in the end, the higher ones
    for a, b in zip(tail.tolist(), head.tolist()):
        neighbours[a].add(b)
        neighbours[b].add(a)
    degree = np.fromiter(map(len, neighbours), dtype=np.int64, count=count)
    first = (_GRADES * np.sqrt(degree * (degree - 1))).astype(np.int64) * count + np.arange(count)
    priority, queue = first.tolist(), np.sort(first[is_inner]).tolist()
    order, depth = np.flatnonzero(~is_inner).tolist(), [0] * count
    while queue:
        queued_as = heapq.heappop(queue)
        node = queued_as % count
        if queued_as != priority[node]:
            if queued_as < priority[node]:
                heapq.heappush(queue, priority[node])
            continue
        around, gone, level = neighbours[node], [node], depth[node] + 1
        priority[node] = -1
        if len(around) >= _MANY_NEIGHBOURS:
            monitor.check()
            # Those with no other neighbours would be next, and would join nothing new.
            clique = around | {node}
            for follower in sorted(other for other in around if neighbours[other] <= clique):
                around = neighbours[follower] = around - {follower}
                priority[follower], depth[follower] = -1, max(depth[follower], level)
                level = depth[follower] + 1
                gone.append(follower)
        order += gone
        joined_pairs = (len(around) - 1) * (len(around) - 2)
        for other in around:
            joined = neighbours[other]
            joined |= around
            joined.discard(other)
            joined.difference_update(gone)
            if depth[other] < level:
                depth[other] = level
            fill = sqrt(len(joined) * (len(joined) - 1) - joined_pairs)
            new_priority = int(_GRADES * (fill + _DEPTH_WEIGHT * depth[other])) * count + other
            if new_priority < priority[other]:
                heapq.heappush(queue, new_priority)
            priority[other] = new_priority
    degree = np.fromiter(map(len, neighbours), dtype=np.int64, count=count)
    high = np.fromiter(chain.from_iterable(neighbours), dtype=np.int64, count=degree.sum())
    return np.array(order, dtype=np.int64), np.array(depth, dtype=np.int64), owners(degree), high
