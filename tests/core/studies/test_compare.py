import numpy as np
import pandas as pd
import pytest

from parkride_qgis.core.errors import InputError
from parkride_qgis.core.monitor import Monitor
from parkride_qgis.core.studies.compare import compare_links


def links(*rows):
    """Each row is (link_id, flow, time, y of a line that runs east)."""
    table = pd.DataFrame(rows, columns=["link_id", "flow", "time", "geometry"])
    table["geometry"] = [np.array([[0.0, y], [100.0, y]]) for y in table["geometry"]]
    return table


def test_links_are_matched_by_id_and_not_by_row():
    before = links(("a", 10, 60, 0), (7, 20, 70, 100), ("gone", 5, 80, 200))
    after = links(("new", 4, 30, 300), ("7", 12, 65, 100), ("a", 11, 61, 0))
    warnings = []
    difference = compare_links(before, after, Monitor(warn=warnings.append))
    assert difference.link_id.tolist() == ["new", "7", "a", "gone"]
    assert difference.status.tolist() == ["added", "both", "both", "removed"]
    assert difference.flow_before.tolist() == [0, 20, 10, 5]
    assert difference.flow_change.tolist() == [4, -8, 1, -5]
    np.testing.assert_array_equal(difference.time_change, [np.nan, -5, 1, np.nan])
    assert [line[0, 1] for line in difference.geometry] == [300, 100, 0, 200]
    assert not warnings


@pytest.mark.parametrize(
    ("after", "warning"),
    [
        (links(("a", 1, 1, 50)), "'a', start or end elsewhere"),
        (links(("b", 1, 1, 0)), "Only 0 of 2 links"),
    ],
)
def test_runs_on_other_streets_are_pointed_out(after, warning):
    warnings = []
    compare_links(links(("a", 1, 1, 0)), after, Monitor(warn=warnings.append))
    assert len(warnings) == 1
    assert warning in warnings[0]


def test_tables_that_are_not_links_are_refused_together():
    twice = links(("a", 1, 1, 0), ("a", 2, 1, 0))
    with pytest.raises(InputError, match=r"(?s)BEFORE has the link_id 'a' twice.*AFTER has no f"):
        compare_links(twice, twice.drop(columns="link_id"))
