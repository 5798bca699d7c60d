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


def compared(before, after):
    warnings = []
    return compare_links(before, after, Monitor(warn=warnings.append)), " ".join(warnings)


def test_renumbered_links_are_matched_by_where_they_run():
    before = links((1, 10, 1, 0), (2, 20, 1, 100), (3, 30, 1, 200), (4, 40, 1, 300))
    after = links((1, 11, 1, 0), (2, 33, 1, 200), (3, 44, 1, 300), (4, 5, 1, 400))
    difference, warnings = compared(before, after)
    assert difference.flow_change.tolist() == [1, 3, 4, 5, -20]
    assert difference.status.tolist() == ["both", "both", "both", "added", "removed"]
    assert difference.old_id.tolist() == [1, 3, 4, None, 2]
    assert "on 2 links, such as '2' in AFTER" in warnings


def test_parallel_links_and_other_modes_are_told_apart():
    before = links((1, 10, 1, 0), (2, 20, 1, 0), (3, 30, 1, 0)).assign(mode=["car", "walk", "car"])
    before.at[2, "geometry"] = np.array([[0.0, 0.0], [50.0, 40.0], [100.0, 0.0]])
    after = before.iloc[1:].assign(link_id=[5, 1])
    assert compared(before, after)[0].flow_change.tolist() == [0, 0, -10]


@pytest.mark.parametrize(("y", "status"), [(15, ["both"]), (50, ["added", "removed"])])
def test_a_link_may_be_redrawn_but_not_moved_away(y, status):
    difference, warnings = compared(links(("a", 1, 1, 0)), links(("a", 1, 1, y)))
    assert difference.status.tolist() == status
    assert ("such as 'a'" in warnings and "Only 0 of 2 links" in warnings) == (y == 50)


def test_without_lines_either_the_ids_or_the_nodes_may_have_shifted():
    before = pd.DataFrame(
        {"link_id": [1, 2, 3], "from_node": [1, 2, 3], "to_node": [2, 3, 4], "flow": [10, 20, 30]}
    ).assign(length=100.0)
    first_deleted = before.iloc[1:].assign(link_id=[1, 2])
    assert compared(before, first_deleted)[0].flow_change.tolist() == [0, 0, -10]
    other_numbers = before.assign(from_node=[2, 3, 4], to_node=[3, 4, 5])
    assert compared(before, other_numbers)[0].flow_change.tolist() == [0, 0, 0]


def test_tables_that_are_not_links_are_refused_together():
    twice = links(("a", 1, 1, 0), ("a", 2, 1, 0))
    with pytest.raises(InputError, match=r"(?s)BEFORE has the link_id 'a' twice.*AFTER has no f"):
        compare_links(twice, twice.drop(columns="link_id"))
