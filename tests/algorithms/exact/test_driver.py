"""`exact` as a whole."""

import csv
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import setupsched
from setupsched import solve
from setupsched.algorithms.choice import Choice
from setupsched.algorithms.exact import Settings, driver, methods, mip
from setupsched.algorithms.exact.class_bounds.batch_prices import BatchPriceParameters
from setupsched.algorithms.exact.parameters import LargeParameters, Parameters, Part
from setupsched.algorithms.incumbent import Incumbent
from setupsched.bounds.kinds import kinds_of
from setupsched.bounds.subproblem import Subproblem
from setupsched.mip.linear import Options
from setupsched.model import verify
from setupsched.runtime.clock import Clock, Limits, Observer
from tests.brute import SCALE, cases

FAMILIES = ("identical", "uniform", "unrelated", "correlated", "restricted", "class-restricted", "class-times")
ALL_ARE_LARGE = Parameters(
    large=LargeParameters(jobs=0, long_trials_per_job=1000),
    batch_bound=BatchPriceParameters(shared_steps=30, own_steps=30),
)


def finished(instance, parameters):
    outcome = driver.run(instance.problem, Settings(), 0, Clock(), parameters)
    assert outcome.lower_bound == verify.makespan(instance.problem, outcome.assignment)
    return outcome


@pytest.mark.parametrize("family", FAMILIES)
def test_exact_agrees_with_ilp_beyond_the_reach_of_brute_force(family):
    for seed in range(5 * SCALE):
        shape = {"jobs": 16, "machines": 4, "classes": 2 + seed % 5, "max_setup": 10 + seed % 3 * 150}
        instance = setupsched.generate(family, seed=seed, **shape)
        ours = solve(instance, time_limit=None, threads=1 + seed % 2)
        textbook = solve(instance, "ilp", time_limit=None)
        assert ours.status == textbook.status == "optimal", seed
        assert ours.makespan == textbook.makespan, seed


def test_one_thread_is_reproducible_and_two_reach_the_same_optimum():
    instance = setupsched.generate("correlated", seed=1, jobs=50, machines=6, classes=8)
    first, again, parallel = (solve(instance, time_limit=None, threads=threads) for threads in (1, 1, 2))
    assert first.details["nodes"] > 0
    assert (first.assignment, first.details) == (again.assignment, again.details)
    assert parallel.lower_bound == parallel.makespan == first.makespan


def test_an_error_in_one_thread_ends_the_run(monkeypatch):
    def fail(self, clock):
        raise ZeroDivisionError

    monkeypatch.setattr(methods.Searching, "turn", fail)
    with pytest.raises(ZeroDivisionError):
        solve(setupsched.generate("correlated", seed=1, jobs=50, machines=6, classes=8), time_limit=None, threads=2)


@pytest.mark.parametrize("solver", ["auto", "highs"])
def test_the_mip_finds_schedules_and_proves_nothing(solver):
    improved = 0
    for case in cases(60, ("unrelated", "restricted", "class-times"), draws=("tiny", "plain", "zeros")):
        problem = case.instance.problem
        if case.optimum and not problem.is_uniform:
            best = Incumbent.packed(problem, Clock())
            if root := Subproblem.root(kinds_of(problem), best.target).tightened():
                mip.solve(best, root, solver, Clock(), Options())
            assert (best.bound, best.makespan * problem.unit) == (0, case.optimum), case
            improved += best.schedule_from == mip.SOURCE
    assert improved > 5


@pytest.mark.parametrize("error", [setupsched.SolverError("the licence has expired."), MemoryError()])
def test_a_failing_solver_costs_neither_the_schedule_nor_the_proof(monkeypatch, error):
    def fail(*arguments):
        raise error

    monkeypatch.setattr(mip, "solve_mip", fail)
    instance = setupsched.generate("unrelated", jobs=30, machines=5, min_setup=0, max_setup=0)
    outcome = finished(instance, Parameters(large=LargeParameters(jobs=0, short_trials_per_job=1)))
    assert outcome.details["solver_failure"] == (str(error) or "the solver ran out of memory.")


def test_a_bound_above_a_schedule_is_an_error():
    best = Incumbent.packed(setupsched.generate("identical").problem, Clock())
    with pytest.raises(setupsched.SolverError, match="is above a schedule"):
        best.prove(best.makespan + 1, "test")


def test_a_stop_signal_keeps_the_best_schedule():
    instance = setupsched.generate("unrelated", jobs=500, machines=20, classes=50)
    observer = Observer()
    seen = []

    def report(makespan, bound):
        seen.append(makespan)
        observer.stop = len(seen) > 3

    observer.report = report
    result = Choice.of("exact", {}).run(instance, 0, Limits(), observer)
    assert (result.status, result.makespan) == ("feasible", min(seen))


@pytest.mark.parametrize("name", ["exact", "ilp"])
def test_published_optima(public_data, name):
    folder = public_data / "rcmax_fanjul"
    with (folder / "optima.csv").open() as file:
        for row in list(csv.DictReader(file))[:6]:
            result = solve(setupsched.read(folder / row["file"]), name, time_limit=None)
            assert (result.status, result.makespan) == ("optimal", int(row["optimum"]))


def test_rows_that_agree_only_after_an_overflow_are_not_taken_for_uniform():
    instance = setupsched.Instance.unrelated([0, 0], [[1, 2**32 + 1], [2**32, 2**32]], [[0], [0]])
    assert solve(instance, time_limit=None).makespan == 2**32


@pytest.mark.parametrize("machines", [20, 100])
@pytest.mark.parametrize("name", ["exact", "ilp", "class-times", "randomized-rounding", "greedy"])
def test_a_table_whose_speeds_would_be_huge_integers(name, machines):
    times = np.random.default_rng(1).integers(10**5, 10**6, machines)
    instance = setupsched.Instance.unrelated([0] * 3, times[:, None].repeat(3, 1), 2 * times[:, None])
    result = solve(instance, name, time_limit=None)
    optimum = sorted(count * time for time in times for count in (3, 4, 5))[2]
    assert result.lower_bound <= optimum <= result.makespan


def test_a_large_instance_gets_its_proof_once_annealing_stalls():
    instance = setupsched.generate("correlated", seed=1, jobs=40, machines=5, classes=8)
    assert finished(instance, ALL_ARE_LARGE).details["nodes"] > 0


def test_the_opening_for_large_instances_is_right_on_tiny_ones():
    sources = set()
    for case in cases(150, ("unrelated", "restricted", "class-restricted", "class-times")):
        if case.optimum:
            outcome = finished(case.instance, ALL_ARE_LARGE)
            assert outcome.lower_bound * case.instance.problem.unit == case.optimum, case
            sources.add(outcome.details["bound_from"])
    assert "batch prices" in sources


@pytest.mark.parametrize("part", Part)
def test_any_part_can_be_switched_off(part):
    instance = setupsched.generate("class-times", seed=3, jobs=24, machines=4, classes=5)
    outcome = finished(instance, replace(ALL_ARE_LARGE, without=frozenset({part})))
    assert outcome.lower_bound == solve(instance, time_limit=None).makespan


def test_nearly_equal_sizes_are_settled_by_counting():
    extras = [19, 3, 2, 4, 20, 14, 12, 4, 7, 16, 28, 16, 25, 28, 9, 9, 10, 11, 28, 6, 30, 1, 16, 26]
    sizes = [10**15 + extra for extra in extras]
    instance = setupsched.Instance.uniform([0, 1] * 12, sizes, [0, 0], [1000003, 100000, 1000002])
    result = solve(instance, work_limit=1)
    assert result.lower_bound == result.makespan == Fraction(12000000000000078, 1000003)
