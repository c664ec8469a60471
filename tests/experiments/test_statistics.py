import numpy as np
import pytest

from maee.experiments.statistics import gain, mean


def test_the_interval_of_a_mean_is_students():
    margin = 4.302653 / np.sqrt(3)  # from a table, for two degrees of freedom
    assert mean([1, 2, 3]) == pytest.approx((2, 2 - margin, 2 + margin))
    assert f"{mean([1, 2, 3]):.1f}" == "2.0 ± 2.5"


def test_the_interval_of_a_paired_gain_covers_the_truth_95_times_in_100():
    rng = np.random.default_rng(0)
    shared = rng.gamma(4, size=(2000, 100))
    baselines = shared * rng.uniform(0.8, 1.2, shared.shape)
    samples = 1.3 * shared * rng.uniform(0.8, 1.2, shared.shape)
    found = np.array([gain(*pair) for pair in zip(samples, baselines, strict=True)])
    assert np.mean((found[:, 1] < 30) & (found[:, 2] > 30)) == pytest.approx(0.95, abs=0.015)


def test_a_gain_is_a_ratio_of_means_and_what_is_shared_cancels():
    assert gain([2, 4], [1, 3]).estimate == pytest.approx(50)
    assert gain([1.1, 11, 110], [1, 10, 100]) == pytest.approx((10, 10, 10))


def test_a_missing_drop_is_never_skipped():
    assert np.isnan([mean([1, np.nan, 3]), gain([1, 2], [1, np.nan]), gain([1, 2], [0, 0])]).all()
