"""What a user's own algorithm can build on: a start schedule, the LP solutions, and an instance's own numbers."""

import json
import random
from pathlib import Path

import numpy as np
import pytest

import setupsched
from setupsched import Instance, solve
from setupsched.formats import native
from tests.brute import cases

TOLERANCE = 1e-6


@pytest.mark.parametrize(("algorithm", "params"), [("local-search", {"iterations": 1}), ("exact", {})])
def test_the_result_is_never_worse_than_the_initial_schedule(algorithm, params):
    rng = random.Random(0)
    for case in cases(150):
        instance = case.instance
        drawn = [rng.choice(instance.eligible(j)) for j in range(instance.jobs)]
        for initial in (drawn, solve(instance).assignment):
            result = solve(instance, algorithm, initial=initial, work_limit=1e-9, **params)
            assert result.lower_bound <= case.optimum <= result.makespan <= case.makespan(initial)


def test_a_start_that_no_short_search_finds_is_kept(here, cli):
    entry = setupsched.library.get("small-unrelated-12")
    assert solve(entry.instance, work_limit=1e-4).makespan > entry.makespan
    setupsched.write(entry.instance, "i.json")
    Path("start.json").write_text(json.dumps(entry.assignment))
    result = json.loads(cli("solve", "i.json", "--initial", "start.json", "--work-limit", 1e-4, "--json")[1])
    assert (result["makespan"], result["details"]["schedule_from"]) == (entry.makespan, "initial")


@pytest.mark.parametrize(
    ("algorithm", "initial", "message"), [("lpt", [0, 1], "takes no initial"), ("exact", [0, 2], "initial: .*2")]
)
def test_a_start_that_cannot_be_used_is_refused(algorithm, initial, message):
    with pytest.raises(setupsched.InputError, match=message):
        solve(Instance.uniform([0, 0], [4, 2], [1], [1, 1]), algorithm, initial=initial)


def finite(times):
    return np.where(np.isinf(times), 0, times)


def test_the_lp_solution_meets_every_row_at_the_bound():
    for case in cases(150, draws=("tiny", "plain", "zeros", "decimal")):
        instance = case.instance
        lp = setupsched.relaxation(instance)
        assert lp.makespan == setupsched.lower_bound(instance, "lp") <= case.optimum
        assert np.allclose(lp.x.sum(axis=0), 1) and (lp.x <= lp.y[:, instance.job_class] + TOLERANCE).all()
        alone = instance.processing + instance.setup[:, instance.job_class]
        assert not lp.x[alone > lp.makespan * (1 + TOLERANCE)].any()
        loads = (lp.x * finite(instance.processing)).sum(axis=1) + (lp.y * finite(instance.setup)).sum(axis=1)
        assert loads.max() <= lp.makespan * (1 + TOLERANCE)


def test_the_class_lp_solution_meets_every_row_at_the_bound():
    for case in cases(150, ("class-restricted", "class-times"), draws=("tiny", "plain", "zeros", "decimal")):
        instance = case.instance
        lp = setupsched.relaxation(instance, "class-lp")
        assert lp.makespan == setupsched.lower_bound(instance, "class-lp") <= case.optimum
        is_member = instance.job_class[:, None] == np.arange(instance.classes)
        assert np.allclose(lp.x.sum(axis=0), is_member.any(axis=0)) and (lp.x <= lp.y + TOLERANCE).all()
        loads = (lp.x * (finite(instance.processing) @ is_member) + lp.y * finite(instance.setup)).sum(axis=1)
        assert loads.max() <= lp.makespan * (1 + TOLERANCE)


def test_a_class_that_is_spread_over_all_machines_pays_every_setup():
    lp = setupsched.relaxation(Instance.uniform([0] * 4, [3] * 4, [2], [1, 1]), "class-lp")
    assert lp.makespan == 8 and np.allclose(lp.x, 0.5) and np.allclose(lp.y, 1)
    with pytest.raises(setupsched.NotApplicableError):
        setupsched.relaxation(setupsched.generate("unrelated"), "class-lp")


def test_speeds_and_sizes_are_those_of_the_file():
    decimals = Instance.uniform([0, 0], [0.1, 2.7], [0.3, 5], [1.5, 0.7])
    for instance in [decimals, *(case.instance for case in cases(100))]:
        stored = json.loads(native.dumps(instance))
        for name in ("speeds", "sizes", "setup_sizes"):
            values = getattr(instance, name)
            assert (None if values is None else values.tolist()) == stored.get(name)
    assert not decimals.sizes.flags.writeable
