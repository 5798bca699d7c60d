import numpy as np
import pandas as pd
import pytest

from parkride_qgis.core.errors import Cancelled
from parkride_qgis.core.inputs.ids import clean_ids, id_order, match_ids
from parkride_qgis.core.inputs.options import SPEED_UNITS, TIME_UNITS
from parkride_qgis.core.inputs.values import parse_booleans, parse_numbers
from parkride_qgis.core.monitor import Monitor

NAN = np.nan


@pytest.mark.parametrize(
    ("cells", "delimiter", "expected"),
    [
        (["1.5", " 2 ", "", None, "NULL", "1e3", ".5"], "", [1.5, 2, NAN, NAN, NAN, 1000, 0.5]),
        (["1,5", "1,250", "3"], "", [1.5, 1.25, 3]),
        (["0,125", "1.250"], ";", [0.125, 1250]),
        (["1.234,5", "2.000"], ";", [1234.5, 2000]),
        (["1,234.5", "2,000"], ";", [1234.5, 2000]),
        (["1,234,567", "1,200"], "", [1234567, 1200]),
        (["1 234,5", "1\u00a0234", "1'234", "12,34,567"], "", [1234.5, 1234, 1234, 1234567]),
        (["1.250", "3"], ",", [1.25, 3]),
        (["1.250", "2.5"], ";", [1.25, 2.5]),
        (["€ 3,50", "2 €", "\u22124", "\uff11\uff12"], "", [3.5, 2, -4, 12]),
        ([1.25, "2,5", 3], "", [1.25, 2.5, 3]),
        (pd.Series([1, None], dtype="Int64"), "", [1, NAN]),
    ],
)
def test_numbers_as_people_write_them(cells, delimiter, expected):
    parsed = parse_numbers(cells, delimiter=delimiter)
    np.testing.assert_array_equal(parsed.values, expected)
    assert not (parsed.unreadable | parsed.ambiguous | parsed.assumed).any()


@pytest.mark.parametrize(
    "cell", ["abc", "1_000", "inf", "1e999", "1,2,3", "12 5", "5 mph", [1, 2], np.ones(2), 10**400]
)
def test_what_is_no_number_is_flagged(cell):
    parsed = parse_numbers(["1", cell])
    assert parsed.unreadable.tolist() == [False, True]
    np.testing.assert_array_equal(parsed.values, [1, NAN])


@pytest.mark.parametrize(
    ("cells", "delimiter"),
    [(["1,250", "3"], ""), (["1,250", "3"], "\t"), (["1.250", "3"], ";"), (["1,250", "3"], ";")],
)
def test_a_mark_that_could_be_either_is_not_guessed(cells, delimiter):
    assert parse_numbers(cells, delimiter=delimiter).ambiguous.tolist() == [True, False]
    mark = cells[0][1]
    other = ",."[mark == ","]
    assert parse_numbers(cells, delimiter=delimiter, decimal_mark=mark).values[0] == 1.25
    assert parse_numbers(cells, delimiter=delimiter, decimal_mark=other).values[0] == 1250


def test_the_delimiter_may_settle_the_mark_but_that_is_flagged():
    for delimiter, value in ((",", 1250), (";", 1.25)):
        parsed = parse_numbers(["1,250"], delimiter=delimiter)
        assert parsed.values[0] == value and parsed.assumed[0]


def test_a_unit_in_the_cell_beats_the_scale():
    speeds = parse_numbers(["30 mph", "50km/h", "10"], units=SPEED_UNITS, scale=3.6).values
    np.testing.assert_allclose(speeds, [48.28032, 50, 36])
    times = parse_numbers(["2 min", "0:01:30"], units=TIME_UNITS, scale=60).values
    assert times.tolist() == [120, 90]


@pytest.mark.parametrize("mark", ".,")
def test_long_columns_give_what_python_gives_and_can_be_cancelled(mark):
    numbers = np.random.default_rng(1).lognormal(0, 6, 12_000)
    cells = [repr(number).replace(".", mark) for number in numbers.tolist()] + ["x"]
    parsed = parse_numbers(cells)
    np.testing.assert_array_equal(parsed.values[:-1], numbers)
    assert np.flatnonzero(parsed.unreadable).tolist() == [12_000]
    with pytest.raises(Cancelled):
        parse_numbers(cells, monitor=Monitor(cancelled=lambda: True))


def test_booleans():
    values, unreadable = parse_booleans([" Yes", "TRUE", 1.0, "1.0", "no", 0, "FALSCH", "", "2"])
    np.testing.assert_array_equal(values, [1, 1, 1, 1, 0, 0, 0, NAN, NAN])
    assert np.flatnonzero(unreadable).tolist() == [8]


def test_one_id_in_several_spellings():
    cells = [7.0, "7", " 7 ", "7.0", "007", "", NAN, "'=A", 2**60 + 1, "7.5"]
    assert clean_ids(cells).tolist() == [7, 7, 7, 7, "007", None, None, "=A", 2**60 + 1, "7.5"]


def test_ids_match_loosely_only_where_that_is_unambiguous():
    assert match_ids([7, "ab", "1e+05", None], ["007", "AB", 100000]).tolist() == [0, 1, 2, -1]
    assert match_ids([7, "007", "07"], ["007", "7"]).tolist() == [1, 0, -1]
    assert match_ids(["1.1", "1.10"], ["1.10"]).tolist() == [-1, 0]


def test_ids_sort_as_numbers_whether_or_not_they_are_text():
    assert id_order(["10", "2", "b2", "b10"]).tolist() == [1, 0, 2, 3]
    assert id_order([10, 2]).tolist() == [1, 0]
