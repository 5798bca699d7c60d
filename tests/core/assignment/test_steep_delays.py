"""Steps that must cope with spaces, whose delays are far steeper than those of streets."""

import numpy as np
import pytest
from scipy.sparse import csr_matrix

from parkride_qgis.core.assignment.delay import Delays
from parkride_qgis.core.assignment.gradient_projection import GradientProjection, Product
from parkride_qgis.core.monitor import SILENT


def test_cars_heaped_on_one_pool_spread_over_empty_ones_in_few_steps():
    """Pools that are alike but in size end equally full: 110 cars in 110 spaces."""
    spaces = np.arange(5.0, 16.0)
    delays = Delays(np.full(11, 900.0), spaces, np.full(11, 4.0), np.zeros(11))
    difference = Product((csr_matrix(np.column_stack([-np.ones(10), np.eye(10)])),))
    one_family, cars = np.zeros(10, dtype=np.int64), np.array([110.0])
    steps = GradientProjection(difference, np.zeros(10), one_family, cars, delays, 0.8 * spaces)
    flow, _ = steps.solve(np.zeros(10), np.append(cars, np.zeros(10)), 0.0, 100, SILENT)
    assert flow == pytest.approx(spaces[1:], rel=0.01)
