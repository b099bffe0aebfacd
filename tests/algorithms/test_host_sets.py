"""Annealing over host sets: its rounding gives schedules, and its prices are those of its shares."""

import numpy as np
import pytest

import setupsched
from setupsched.algorithms.hosts import goods, moves, shares
from setupsched.algorithms.incumbent import Incumbent
from setupsched.model import verify
from setupsched.runtime.clock import Clock
from tests.decompositions import decomposed_from, decompositions


@pytest.mark.parametrize("sparse_below", [0, 2])
def test_rounding_puts_every_job_where_it_is_eligible(sparse_below, monkeypatch):
    monkeypatch.setattr(goods, "SPARSE_BELOW", sparse_below)
    optimal = 0
    for case, decomposed in decompositions(400):
        assignment = decomposed.schedule(Clock().capped(10**6))
        optimal += verify.makespan(case.instance.problem, assignment) * case.instance.problem.unit == case.optimum
    assert optimal > 150


@pytest.mark.parametrize("family", ["uniform", "unrelated", "restricted", "plant"])
def test_moves_that_are_kept_or_undone_leave_true_prices(family, monkeypatch):
    anneal = moves.anneal
    changes = []

    def checked(table, state, walk, *arguments):
        slots = state.slot.copy()
        answer = anneal(table, state, walk, *arguments)
        times = (state.price - state.base) / state.totals[shares.RHO] + state.totals[shares.TIME]
        shares.settle(table, state, state.totals[shares.RHO], 0)
        assert (state.price - state.base) / state.totals[shares.RHO] + state.totals[shares.TIME] == pytest.approx(
            times, abs=0.01
        )
        batches = {(k, host) for k, slot in enumerate(state.slot) for host in shares.slot_at(state, slot).hosts}
        assert batches == {(k, i) for i, row in enumerate(walk.classes_on) for k in row[: walk.batches[i]]}
        changes.append((slots != state.slot).any())
        return answer

    monkeypatch.setattr(moves, "anneal", checked)
    problem = setupsched.generate(family, jobs=500, machines=12, classes=9).problem
    decomposed_from(Incumbent.packed(problem, Clock())).schedule(Clock().capped(3 * 10**7))
    assert sum(changes) > 3


@pytest.mark.parametrize("family", ["identical", "uniform", "unrelated", "correlated", "restricted", "plant"])
def test_many_small_jobs_are_rounded_to_within_two_percent_of_the_level(family):
    problem = setupsched.generate(family, jobs=10_000, machines=10, classes=6).problem
    decomposed = decomposed_from(Incumbent.packed(problem, Clock()))
    makespan = verify.makespan(problem, decomposed.schedule(Clock().capped(10**8)))
    assert makespan * decomposed.ticks_per_time == pytest.approx(decomposed.weighing.level, rel=0.02)


def test_each_class_of_a_set_cover_gets_a_least_cover():
    instance = setupsched.generate("setcover", seed=1, system="random", cover=3, elements=20, sets=60, classes=20)
    weighing = decomposed_from(Incumbent.packed(instance.problem, Clock())).weighing
    assert (weighing.columns.size[np.arange(20), weighing.columns.cheapest] == weighing.covers.needed).all()
