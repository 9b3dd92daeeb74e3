import math

import pytest
from scipy import stats

from pedtwin.eval.statistics import mean_interval, paired_interval


def test_the_paired_interval_is_scipys():
    first, second = [0.9, 0.8, 0.85, 0.95], [0.7, 0.75, 0.8, 0.7]
    expected = stats.ttest_rel(first, second).confidence_interval()
    assert paired_interval(first, second)[1:3] == pytest.approx(tuple(expected))


def test_undefined_values_are_left_out_and_one_value_has_no_bounds():
    interval = mean_interval([None, 0.5, math.nan])
    assert (interval.mean, interval.n) == (0.5, 1)
    assert math.isnan(interval.low)
