"""The measures of fit, against values worked out on paper."""

import math

from pytest import approx

from parkride_qgis.core.evidence import goodness

NAN = math.nan


def test_errors_pass_over_what_is_missing():
    observed, modelled = [10, 30, NAN, 5], [13, 26, 7, NAN]
    assert goodness.rmse(observed, modelled) == approx(math.sqrt(12.5))
    assert goodness.rmse_percent(observed, modelled) == approx(100 * math.sqrt(12.5) / 20)
    assert goodness.total_ratio(observed, modelled) == approx(39 / 40)


def test_geh():
    assert goodness.geh([120, 0, 0, 1], [80, 0, 8, NAN]) == approx([4, 0, 4, NAN], nan_ok=True)


def test_a_model_that_is_half_the_truth_correlates_perfectly():
    assert goodness.correlation([2, 4, 10], [1, 2, 5]) == approx(1)
    assert goodness.total_ratio([2, 4, 10], [1, 2, 5]) == 0.5


def test_what_is_undefined_is_nan():
    undefined = [
        goodness.rmse([], []),
        goodness.rmse_percent([0, 0], [1, 2]),
        goodness.correlation([1, 2], [3, 5]),
        goodness.correlation([1, 2, 3], [0, 0, 0]),
        goodness.share_error([0.5], [NAN], [0]),
    ]
    assert all(map(math.isnan, undefined))


def test_the_equally_full_rule():
    assert goodness.equally_full([90, 10, 50], [300, 100, NAN]) == approx([75, 25, 50])
    assert goodness.equally_full([90, 10], [NAN, NAN]) == approx([50, 50])
    assert goodness.equally_full([90, 10], [300, 100], known=[False, True]) == approx([30, 10])
