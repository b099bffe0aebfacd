"""The partition search, and enumeration as a whole, against brute force."""

import itertools
import random
from collections import Counter

import numpy as np

from setupsched.algorithms.exact.price_tree import enumeration
from setupsched.algorithms.exact.price_tree.column_generation import Master
from setupsched.algorithms.exact.price_tree.partition import Partition, Status
from setupsched.algorithms.incumbent import Incumbent
from setupsched.bounds.configuration.knapsack import Configurations
from setupsched.bounds.configuration.relaxation import Relaxation, Workspace, first_prices
from setupsched.model import verify
from setupsched.runtime.clock import Clock
from tests.brute import SCALE
from tests.subproblems import open_subproblems, optimum, schedules


def test_a_partition_is_found_exactly_when_one_is_within_the_slack():
    outcomes = Counter()
    for seed in range(600 * SCALE):
        rng = random.Random(seed)
        machines = [rng.randint(1, 2) for _ in range(rng.randint(1, 2))]
        wanted = [rng.randint(1, 2) for _ in range(rng.randint(1, 3))]
        jobs = [kind for kind, count in enumerate(wanted) for _ in range(count)]
        drawn = {
            (rng.randrange(len(machines)), tuple(sorted(rng.sample(jobs, rng.randint(0, len(jobs))))))
            for _ in range(rng.randint(1, 9))
        }
        loss = {configuration: rng.randint(0, 2) for configuration in sorted(drawn)}
        slack = rng.randint(1, 4)

        def is_partition(chosen, jobs=jobs, loss=loss, slack=slack):
            return sorted(job for _, held in chosen for job in held) == jobs and sum(map(loss.get, chosen)) <= slack

        options = [[c for c in loss if c[0] == group] for group, count in enumerate(machines) for _ in range(count)]
        exists = any(map(is_partition, itertools.product(*options)))
        found = Configurations(
            group=np.array([group for group, _ in loss]),
            value=np.zeros(len(loss), dtype=np.int64),
            start=np.cumsum([0] + [len(held) for _, held in loss]),
            entries=np.array([job for _, held in loss for job in held], dtype=np.int32),
        )
        search = Partition(found, np.array(list(loss.values())), slack, np.array(machines), np.array(wanted))
        status = search.advance(10**9, Clock())
        assert status is (Status.FOUND if exists else Status.EXHAUSTED), seed
        if exists:
            assert is_partition([(group, tuple(entries.tolist())) for group, entries in search.chosen()])
        outcomes[status] += 1
    assert min(outcomes[Status.FOUND], outcomes[Status.EXHAUSTED]) > 100


def test_enumeration_finds_a_schedule_at_the_optimum_where_the_slack_is_least():
    for subproblem, inside, _ in open_subproblems(300):
        problem = subproblem.kinds.problem
        time = optimum(problem, inside)
        worst = max(schedules(problem), key=lambda assignment: verify.makespan(problem, assignment))
        best = Incumbent(problem, Clock(), np.array(worst), "test")
        relaxation = Relaxation(subproblem, Workspace(subproblem.kinds, Clock()))
        master = Master(relaxation, first_prices(subproblem.kinds))
        master.solve(problem.below(time), 10**10, Clock())
        evaluation = relaxation.evaluate(master.prices, time)
        assert enumeration.settle(best, relaxation, evaluation, 10**7, Clock()) is Status.FOUND
        assert best.makespan <= time
