import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from setupsched.analysis import statistics
from setupsched.analysis.statistics import holm, mean_interval, paired_tests


def test_the_interval_is_seeded_and_about_two_standard_errors_wide():
    sample = np.random.default_rng(1).normal(size=400)
    mean, low, high = mean_interval(sample)
    assert mean_interval(sample[::-1]) == (mean, low, high)
    assert (mean - low, high - mean) == pytest.approx([1.96 * stats.sem(sample)] * 2, rel=0.15)


def test_holm():
    assert holm(np.array([0.04, 0.01, 0.03, 0.5])).tolist() == pytest.approx([0.09, 0.04, 0.09, 0.5])


@pytest.mark.parametrize("count", [8, 20, 60])
def test_paired_tests_agree_with_scipy_and_count_failures(count):
    first, second = np.random.default_rng(0).uniform(1, 2, (2, count))
    cases = pd.DataFrame({"instance": [*range(count + 1)] * 2, "label": np.repeat(["a", "b"], count + 1)})
    (row,) = paired_tests(cases.assign(ratio_min=[*first, 1, *second, np.nan])).to_dict("records")
    assert (row["instances"], row["failed"], row["A better"]) == (count, 1, (first < second).sum())
    assert row["p"] == pytest.approx(stats.wilcoxon(np.log(first / second)).pvalue)


@pytest.mark.parametrize("count", [3, 40, 3000])
def test_the_interval_is_scipys_percentile_bootstrap(count):
    sample = np.sort(np.random.default_rng(count).random(count))
    rng = np.random.default_rng(statistics.SEED)
    expected = stats.bootstrap((sample,), np.mean, n_resamples=statistics.RESAMPLES, method="percentile", rng=rng)
    assert mean_interval(sample)[1:] == pytest.approx(expected.confidence_interval, rel=1e-12)


def test_the_reports_modules_leave_scipys_statistics_unimported():
    script = "import sys, setupsched.analysis.report, setupsched.analysis.document.page; print(*sys.modules)"
    assert "scipy.stats" not in subprocess.check_output([sys.executable, "-c", script], text=True).split()
