"""`exact` as a whole."""

import csv
import gc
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
    large=LargeParameters(jobs=0, short_trials_per_job=300, first_trials_per_job=1000),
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


def test_the_steps_for_large_instances_are_right_on_tiny_ones():
    sources = set()
    for case in cases(300):
        if case.optimum:
            outcome = finished(case.instance, ALL_ARE_LARGE)
            assert outcome.lower_bound * case.instance.problem.unit == case.optimum, case
            sources.add(outcome.details["bound_from"])
    assert {"class", "host tree"} <= sources


def test_the_batch_bound_leads_where_a_machine_holds_few_batches():
    instance = setupsched.generate("class-times", seed=1, jobs=500, machines=15, classes=50)
    assert solve(instance, work_limit=1).details["bound_from"] == "batch prices"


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


def test_a_planted_cover_does_not_draw_all_weight_to_its_machines():
    shape = {"system": "planted", "cover": 3, "elements": 40, "sets": 20, "classes": 25}
    assert solve(setupsched.generate("setcover", seed=100, **shape), work_limit=2).lower_bound == 5


def test_a_large_plant_has_a_close_bound_at_once():
    entry = setupsched.library.get("large-plant-02")
    assert solve(entry.instance, work_limit=0.1).lower_bound >= 5373


def test_the_host_tree_proves_a_large_instance_with_as_many_classes_as_machines():
    shape = {"jobs": 2000, "machines": 6, "classes": 6, "min_setup": 2000, "max_setup": 10_000}
    result = solve(setupsched.generate("uniform", seed=1, **shape), work_limit=2)
    assert (result.status, result.details["bound_from"]) == ("optimal", "host tree")


@pytest.mark.parametrize(
    ("family", "shape", "least"),
    [
        ("plant", {"jobs": 160, "machines": 8, "classes": 16}, 5),
        ("unrelated", {"jobs": 100, "machines": 7, "classes": 14}, 7),
        ("correlated", {"jobs": 90, "machines": 7, "classes": 12}, 5),
    ],
)
def test_how_many_instances_of_middle_size_are_proven(family, shape, least):
    """A work limit makes the count the same on every machine. It is one less than is reached.

    Without the host tree the counts are about half as high.
    """
    results = [solve(setupsched.generate(family, seed=seed, **shape), work_limit=2) for seed in range(500, 508)]
    assert sum(result.status == "optimal" for result in results) >= least


@pytest.mark.parametrize("family", ["identical", "uniform", "unrelated", "class-restricted", "class-times"])
def test_no_limit_is_too_low_to_pack_whole_classes(family):
    instance = setupsched.generate(family, jobs=3000, machines=20, classes=300, min_setup=500, max_setup=900)
    times = np.ma.masked_invalid(np.array(instance.processing, dtype=float)).filled(np.inf)
    whole = np.array([np.bincount(instance.job_class, row) for row in times])
    whole += np.nan_to_num(np.ma.filled(np.ma.asarray(instance.setup, dtype=float), np.inf), nan=np.inf)
    loads = np.zeros(instance.machines)
    for k in np.argsort(-whole.min(axis=0), kind="stable"):
        machine = np.argmin(loads + whole[:, k])
        loads[machine] += whole[machine, k]
    assert solve(instance, work_limit=1e-6).makespan <= loads.max() * (1 + 1e-12)


def test_every_one_of_many_classes_counts_in_the_bound():
    instance = setupsched.generate("unrelated", seed=1, jobs=30_000, machines=4, jobs_per_class=10)
    sets = [[machine for machine in range(4) if bits >> machine & 1] for bits in range(1, 16)]
    costs = [np.bincount(instance.job_class, instance.processing[h].min(0)) + instance.setup[h].sum(0) for h in sets]
    assert solve(instance, work_limit=1).lower_bound > 0.97 * np.min(costs, axis=0).sum() / 4


@pytest.mark.parametrize("family", ["plant", "unrelated", "restricted", "class-times"])
def test_a_finished_run_leaves_no_table_for_the_garbage_collector(family):
    instance = setupsched.generate(family, jobs=600, machines=12, classes=30)
    solve(instance, work_limit=0.01)
    gc.collect()
    gc.set_debug(gc.DEBUG_SAVEALL)
    try:
        solve(instance, work_limit=0.5, certificate=True)
        gc.collect()
        assert [each for each in gc.garbage if type(each).__module__.startswith("setupsched")] == []
    finally:
        gc.set_debug(0)
        gc.garbage.clear()


@pytest.mark.parametrize(
    ("family", "gap"),
    [
        ("identical", 0.01),
        ("uniform", 0.01),
        ("unrelated", 0.02),
        ("correlated", 0.02),
        ("restricted", 0.01),
        ("plant", 0.01),
    ],
)
def test_a_few_large_classes_leave_a_small_gap(family, gap):
    result = solve(setupsched.generate(family, seed=3, jobs=4000, machines=20, classes=8), work_limit=1)
    assert result.makespan <= result.lower_bound * (1 + gap)
