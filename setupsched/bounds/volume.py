"""Bounds from adding up work. They take O(n log n) time."""

from collections.abc import Callable
from fractions import Fraction
from itertools import accumulate

import numpy as np

from setupsched.model.numbers import BARRED, Ints
from setupsched.model.problem import Problem


def volume_bound(problem: Problem) -> Fraction:
    """The best of: all work spread evenly, the longest job with its setup, and the crowding of large jobs."""
    if not problem.jobs:
        return Fraction(0)
    total = int(problem.least_work.sum()) + int(problem.least_setup.sum())
    spread = Fraction(total, sum(problem.speeds.tolist()))
    return problem.round_up(max(spread, longest_job(problem), _large_jobs(problem)))


def longest_job(problem: Problem) -> Fraction:
    """max_j min_i (p_ij + s_ik) / v_i"""
    alone = np.where(problem.work == BARRED, 2**62, problem.work + problem.setup[:, problem.job_class])
    return Fraction(int(alone.min(axis=0).max(initial=0)), problem.distinct_speeds[-1])


def _large_jobs(problem: Problem) -> Fraction:
    sizes, m = np.sort(problem.least_work)[::-1], problem.machines
    prefix = np.concatenate([[0], np.cumsum(sizes)])
    if len(problem.distinct_speeds) > 1:
        # The r largest jobs use at most r machines, at best the fastest ones.
        fastest = accumulate(sorted(problem.speeds.tolist(), reverse=True))
        return max(map(Fraction, prefix[1 : m + 1].tolist(), fastest))
    # Of the t = q·m + r largest jobs, the r machines with the most hold r·(q + 1) or more, at best the smallest.
    t = np.arange(1, problem.jobs + 1)
    q, r = (t - 1) // m, (t - 1) % m + 1
    least_load = -((prefix[t - r * (q + 1)] - prefix[t]) // r) + problem.least_setup.min()
    return Fraction(int(least_load.max()), problem.distinct_speeds[0])


def setup_bound(problem: Problem, needed: Ints | None = None) -> Fraction:
    """The volume bound, with each class charged one setup for every machine that it needs.

    A class needs several machines when its work does not fit on fewer, or when `needed` says so.
    """
    low = volume_bound(problem)
    if not problem.jobs:
        return low
    work = np.zeros(problem.classes, dtype=np.int64)
    np.add.at(work, problem.job_class, problem.least_work)
    setup = problem.least_setup
    floor = np.ones(problem.classes, dtype=np.int64) if needed is None else needed

    def refutes(time: Fraction) -> bool:
        capacities = problem.capacities(time)
        counts = np.maximum(floor, -(-work // np.maximum(capacities.max() - setup, 1)))
        setups = sum(count * size for count, size in zip(counts.tolist(), setup.tolist(), strict=True))
        return bool(counts.max() > problem.machines or int(work.sum()) + setups > sum(capacities.tolist()))

    return first_unrefuted(problem, low, refutes)


def first_unrefuted(
    problem: Problem, low: Fraction, refutes: Callable[[Fraction], bool], high: Fraction | None = None
) -> Fraction:
    """Raise the proven bound `low` by doubling and bisection. `refutes(T)` must imply T < OPT; it need not be monotone.

    The result is `low` itself, or the next possible makespan above a refuted one.
    """
    if low == high or not refutes(low):
        return low
    low = problem.above(low)
    if high is None:
        high = low
        while refutes(high):
            low, high = problem.above(high), 2 * high
    while low < high:
        middle = problem.midpoint(low, high)
        if refutes(middle):
            low = problem.above(middle)
        else:
            high = middle
    return low
