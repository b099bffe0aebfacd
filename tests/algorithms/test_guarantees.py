"""Every algorithm against brute force."""

from fractions import Fraction

import pytest

import setupsched
from setupsched import Instance, solve
from setupsched.algorithms.registry import ALGORITHMS
from tests.brute import KINDS, cases

UNIFORM = ("identical", "uniform")


@pytest.mark.parametrize(
    ("name", "params", "kinds", "factor"),
    [
        ("lpt", {}, UNIFORM, 4.74),
        ("lpt", {"polish": True}, UNIFORM, 4.74),
        ("ptas", {"epsilon": 0.1}, UNIFORM, 1.1),
        ("ptas", {"epsilon": 1e-10}, UNIFORM, 1 + 1e-10),
        ("ptas", {"mode": "paper", "accuracy": 1 / 2}, UNIFORM, 24.21),
        ("ptas", {"mode": "paper", "accuracy": 1 / 16}, UNIFORM, 1.536),
        ("class-restricted", {}, ("identical", "class-restricted"), 2),
        ("class-times", {}, ("class-times",), 3),
        ("randomized-rounding", {}, KINDS, None),
        ("greedy", {}, KINDS, None),
        ("local-search", {"iterations": 5000}, KINDS, None),
        ("ilp", {"solver": "gurobi"}, KINDS, None),
        ("ilp", {"solver": "highs"}, KINDS, None),
        ("exact", {}, KINDS, None),
    ],
)
def test_schedule_bound_and_guarantee_hold(name, params, kinds, factor):
    if params.get("solver") == "gurobi":
        pytest.importorskip("gurobipy")
    for case in cases(200, kinds):
        result = solve(case.instance, name, **params)
        assert result.lower_bound <= case.optimum <= result.makespan == case.makespan(result.assignment), case
        assert (result.status == "optimal") == (result.lower_bound == result.makespan)
        if factor:
            assert result.guarantee <= factor, case
            assert result.makespan <= Fraction(result.guarantee) * case.optimum, case
        if factor and name != "lpt":
            assert result.makespan <= Fraction(result.guarantee) * result.lower_bound * (1 + Fraction(1, 10**15)), case
        if name == "exact":
            assert result.status == "optimal", case


@pytest.mark.parametrize("solver", ["auto", "highs"])
def test_ilp_proves_the_optimum_where_numbers_are_small(solver):
    for case in cases(60, ("identical", "unrelated", "restricted"), draws=("tiny", "plain", "zeros")):
        assert solve(case.instance, "ilp", solver=solver).lower_bound == case.optimum, case


@pytest.mark.parametrize(
    ("name", "instance", "reason"),
    [
        ("lpt", Instance.restricted([0], [1], [1], 2, [[0]]), "job 0 cannot run on machine 1"),
        ("ptas", Instance.unrelated([0, 0], [[1, 2], [2, 1]], [[0], [0]]), "not multiples"),
        ("class-restricted", Instance.uniform([0], [1], [1], [1, 2]), "different times on different machines"),
        ("class-restricted", Instance.restricted([0, 0], [1, 1], [1], 2, [[0], [1]]), "jobs 0 and 1 share a class"),
        ("class-times", Instance.uniform([0, 0], [1, 2], [1], [1, 1]), "but not their times"),
    ],
)
def test_an_algorithm_says_why_it_does_not_apply(name, instance, reason):
    with pytest.raises(setupsched.NotApplicableError, match=reason):
        solve(instance, name)


@pytest.mark.parametrize("name", ALGORITHMS)
def test_a_seed_gives_one_schedule(name):
    instance = Instance.uniform([0, 0, 0, 1, 1, 2, 2, 2], [7, 7, 7, 4, 4, 9, 9, 9], [3, 5, 1], [1, 1, 1])
    assert solve(instance, name, seed=5).assignment == solve(instance, name, seed=5).assignment


@pytest.mark.parametrize(
    ("name", "params", "message"),
    [
        ("ltp", {}, "Did you mean 'lpt'"),
        ("ptas", {"epsilom": 1}, "Did you mean 'epsilon'"),
        ("ptas", {"epsilon": 0}, "epsilon: 0 is not accepted"),
        ("ptas", {"epsilon": float("nan")}, "epsilon: nan"),
        ("ptas", {"mode": "paper", "accuracy": 0.3}, "1/accuracy must be a whole number"),
        ("ptas", {"mode": "paper", "epsilon": 0.1}, "has no effect"),
        ("lpt", {"time_limit": -1}, "time_limit: -1"),
        ("lpt", {"seed": -1}, "seed: -1"),
    ],
)
def test_bad_parameters_are_refused(name, params, message):
    with pytest.raises(setupsched.InputError, match=message):
        solve(Instance.uniform([0], [1], [1], [1]), name, **params)
