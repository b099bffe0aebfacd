"""No schedule is lost at the root, by a branch, or by counting."""

import numpy as np

from setupsched.algorithms.exact.price_tree import branching
from setupsched.algorithms.exact.price_tree.mixture import MeanContents
from setupsched.bounds.cover import least_covers
from setupsched.bounds.subproblem import Subproblem
from setupsched.model import verify
from setupsched.runtime.clock import Clock
from tests.subproblems import contains, members, open_subproblems, random_decision, schedules, tiny_roots


def test_the_root_keeps_every_schedule_within_its_time():
    for root, rng in tiny_roots(200):
        problem = root.kinds.problem
        for assignment in rng.choices(list(schedules(problem)), k=10):
            time = verify.makespan(problem, assignment)
            assert contains(Subproblem.root(root.kinds, time, least_covers(problem, Clock()).needed), assignment)


def test_tightening_keeps_exactly_the_same_schedules():
    emptied = 0
    for subproblem, inside, rng in open_subproblems(200):
        child = random_decision(subproblem, rng)
        tightened = child.tightened()
        assert members(child, inside) == (members(tightened, inside) if tightened else [])
        emptied += tightened is None
    assert emptied > 5


def test_the_children_together_hold_every_schedule():
    for subproblem, inside, rng in open_subproblems(150):
        draw = np.random.default_rng(rng.randrange(1000))
        count = subproblem.count[:, None]
        usage = MeanContents(
            draw.random(subproblem.is_open.shape) * count, draw.random(subproblem.spare.shape) * count * 2
        )
        hosts = usage.batches.sum(axis=0)
        for children in (
            branching.on_hosts(subproblem, hosts, hosts),
            branching.on_batch(subproblem, usage.batches, usage.batches),
            branching.on_job(subproblem, usage, np.ones(len(count))),
        ):
            assert not children or all(any(contains(child, schedule) for child in children) for schedule in inside)
