"""Under a real cap on memory, a job that cannot fit is refused, and one that can is solved."""

import subprocess
import sys
from pathlib import Path

import pytest

JOB = """
import resource, sys
import numpy as np, pandas as pd
from parkride_qgis.core import InputError, assign
from tests.core.cities import make, road

zones, origins = 1200, int(sys.argv[1])
streets = [road(zone, zone + 1, 10, walk=True) for zone in range(zones - 1)]
inputs = make(streets, range(zones), [(0, 1, 1)])
origin, destination = np.divmod(np.arange(origins * zones), zones)
inputs.demand = inputs.demand.iloc[np.zeros(len(origin), int)].assign(
    origin=origin, destination=destination, trips=0.01
)
assign(make(streets[:1], [0, 1], [(0, 1, 1)]), preset="commute")  # loads every library
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 700_000_000, resource.RLIM_INFINITY))
try:
    print(assign(inputs, preset="commute", gap=1e-2, threads=1).converged)
except InputError as error:
    print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap is Linux's")
@pytest.mark.parametrize(("origins", "said"), [(1200, "1,438,800 origin-destination"), (3, "True")])
def test_a_dense_matrix_under_a_cap(origins, said):
    command, root = [sys.executable, "-c", JOB, str(origins)], Path(__file__).parents[3]
    assert said in subprocess.check_output(command, cwd=root, text=True)
