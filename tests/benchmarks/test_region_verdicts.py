"""A quick run counts only if it solved the problem that its yardstick solved."""

import pytest

from benchmarks.suites.region import Ratio, judge
from benchmarks.tables import Targets

RUN = {"engine": 1.0, "mb": 1024, "converged": True, "relative_gap": 1e-3}
RUN.update(objective=900.0, total_cost=1000.0)


@pytest.mark.parametrize(
    ("change", "missed"),
    [
        ({"objective": 900.9}, [False, False, False]),
        ({"engine": 2.1}, [True, False, False]),
        ({"converged": False}, [True, False, False]),
        ({"mb": 2100}, [False, True, False]),
        ({"objective": 898.9}, [False, False, True]),
        ({"failed": True}, [True]),
    ],
)
def test_time_memory_and_agreement_are_each_judged(change, missed):
    targets, runs = Targets(), {"new": {**RUN, **change}, "old": {**RUN, "engine": 4.0}}
    judge(Ratio("new", "old", 0.5, most_gb=2, same_problem=True), runs, targets)
    assert ["missed" in row for row in str(targets).splitlines()[2:]] == missed
