import numpy as np
import pytest
from scipy import stats

from setupsched.analysis import statistics
from setupsched.analysis.statistics import holm, mean_interval
from tests.analysis.experiments import by_hand


def test_the_interval_is_seeded_and_about_two_standard_errors_wide():
    sample = np.random.default_rng(1).normal(size=400)
    mean, low, high = mean_interval(sample)
    assert mean_interval(sample[::-1]) == (mean, low, high)
    assert (mean - low, high - mean) == pytest.approx([1.96 * stats.sem(sample)] * 2, rel=0.15)


def test_holm():
    assert holm(np.array([0.04, 0.01, 0.03, 0.5])).tolist() == pytest.approx([0.09, 0.04, 0.09, 0.5])


@pytest.mark.parametrize("count", [8, 20, 60])
def test_paired_tests_agree_with_scipy_and_count_failures(here, count):
    first, second = np.random.default_rng(0).uniform(10, 20, (2, count))
    runs = [
        {"instance": str(at), "algorithm": name, "makespan": makespan}
        for name, makespans in {"a": [*first, 10], "b": [*second, None]}.items()
        for at, makespan in enumerate(makespans)
    ]
    (row,) = by_hand("r", runs).tests().to_dict("records")
    assert (row["instances"], row["failed"], row["A better"]) == (count, 1, (first < second).sum())
    assert row["p"] == pytest.approx(stats.wilcoxon(np.log(first / second)).pvalue)


def test_a_crowded_experiment_tests_only_against_the_users_algorithm(here, monkeypatch):
    results = by_hand("r", [{"instance": "i", "algorithm": name, "makespan": 10} for name in ("greedy", "lpt", "mine")])
    assert len(results.tests()) == 3
    monkeypatch.setattr(statistics, "MOST_TESTS", 2)
    assert results.tests()[["A", "B"]].to_numpy().tolist() == [["greedy", "mine"], ["lpt", "mine"]]
