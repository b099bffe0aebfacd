"""How long a unit of work takes on this machine. A run that counts no work gets that time for each unit of a limit."""

import statistics
import time
from functools import cache

import numpy as np

from setupsched.algorithms.local_search import LocalSearch, search
from setupsched.model.instance import Instance
from setupsched.model.problem import Problem
from setupsched.runtime.clock import Clock, Limits, Observer

PROBE_LIMITS = Limits(work=0.1, is_budget=True)
PROBES = 3
"""On each of two instances. Their median counts, so that one disturbed probe does no harm."""
JOBS, MACHINES, CLASSES = 200, 12, 30
LONGEST_TIME = 100


@cache
def seconds_per_unit() -> float:
    """Return the CPU seconds of a unit of local search: the mean of identical and of unrelated machines."""
    rng = np.random.default_rng(0)
    job_class = rng.integers(CLASSES, size=JOBS)
    processing = rng.integers(1, LONGEST_TIME, size=(MACHINES, JOBS))
    setup = rng.integers(1, LONGEST_TIME, size=(MACHINES, CLASSES))
    identical = Instance.uniform(job_class, processing[0], setup[0], [1] * MACHINES)
    unrelated = Instance.unrelated(job_class, processing, setup)
    return statistics.mean(
        statistics.median(_probe(instance.problem) for _ in range(PROBES)) for instance in (identical, unrelated)
    )


def _probe(problem: Problem) -> float:
    search.prepare(problem)
    clock = Clock.within_limits(PROBE_LIMITS, Observer())
    started = time.thread_time()
    search.run(problem, LocalSearch(), 0, clock)
    return (time.thread_time() - started) / clock.work


if __name__ == "__main__":
    print(seconds_per_unit())
