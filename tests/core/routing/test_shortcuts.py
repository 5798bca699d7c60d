"""What a hierarchy's shortcuts stand for, on random graphs with loops and parallel arcs."""

import numpy as np
import pytest

from parkride_qgis.core.routing.cch.hierarchy import Hierarchy


@pytest.mark.parametrize(("nodes", "arcs"), [(3, 2), (60, 150), (150, 900)])
def test_a_shortcut_unpacks_to_a_path_of_its_cost(nodes, arcs):
    random = np.random.default_rng(nodes)
    tail, head = random.integers(0, nodes, (2, arcs))
    cost = random.random(arcs)
    hierarchy = Hierarchy(nodes, tail, head)
    metric = hierarchy.customize(cost)
    shortcuts = random.permutation(np.flatnonzero(hierarchy.exists))
    unpacked, first = metric.unpack(shortcuts)
    assert len(shortcuts) == len(first) - 1 > 0
    for shortcut, path in zip(shortcuts, np.split(unpacked, first[1:-1])):
        assert [hierarchy.tail[shortcut], *head[path]] == [*tail[path], hierarchy.head[shortcut]]
        assert cost[path].sum() == pytest.approx(metric.cost[shortcut])
    assert [each.tolist() for each in metric.unpack(shortcuts[:0])] == [[], [0]]
