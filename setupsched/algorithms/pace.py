"""How long a unit of work takes on this machine. A run that counts no work gets that time for each unit of a limit."""

import statistics
import time
from functools import cache

from setupsched.algorithms.incumbent import Incumbent
from setupsched.algorithms.local_search import search
from setupsched.library.catalogue import listings
from setupsched.library.entries import stored_entry
from setupsched.model.problem import Problem
from setupsched.runtime.clock import Clock, Limits

PROBE_LIMITS = Limits(work=0.1, is_budget=True)
PROBE_SET = "medium"
PROBE_STEP = 7
"""Every seventh instance of that set is probed, which covers all of its families."""


@cache
def seconds_per_unit() -> float:
    """Return the CPU seconds of a unit of local search. It is a median, so one disturbed probe does no harm."""
    names = list(listings(PROBE_SET))[::PROBE_STEP]
    return statistics.median(_probe(stored_entry(PROBE_SET, name).instance.problem) for name in names)


def _probe(problem: Problem) -> float:
    search.warm_up()
    best = Incumbent.packed(problem, Clock())
    clock = Clock.within_limits(PROBE_LIMITS)
    started = time.thread_time()
    search.improve(best, None, 0, clock)
    return (time.thread_time() - started) / clock.work


if __name__ == "__main__":
    print(seconds_per_unit())
