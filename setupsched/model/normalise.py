"""Find the narrowest machine model that an instance's numbers fit, whatever its label says."""

import math
from dataclasses import replace

import numpy as np

from setupsched.model.numbers import BARRED, Ints
from setupsched.model.problem import Problem

LARGEST_SPEED = 2**900
"""Speeds steer searches as floats, so a speed times a load must stay below 10^308."""


def normalise(problem: Problem) -> Problem:
    """The same jobs and machines, without empty classes, in the narrowest model and the smallest integers."""
    used, job_class = np.unique(problem.job_class, return_inverse=True)
    problem = replace(problem, job_class=job_class, setup=np.ascontiguousarray(problem.setup[:, used]))
    if not problem.shares_sizes:
        problem = _bar_unused_setups(problem)
        problem = _as_uniform(problem) or _as_restricted(problem) or problem
    if problem.eligible is not None and problem.pair_count == problem.jobs * problem.machines:
        problem = replace(problem, starts=None, eligible=None)
    return _in_lowest_terms(problem)


def _bar_unused_setups(problem: Problem) -> Problem:
    """A setup on a machine that can run no job of the class is never paid, so its value says nothing."""
    if not problem.jobs:
        return problem
    starts, jobs = problem.members
    usable = np.logical_or.reduceat(problem.work[:, jobs] != BARRED, starts[:-1], axis=1)
    return replace(problem, setup=np.ascontiguousarray(np.where(usable, problem.setup, BARRED)))


def _as_uniform(problem: Problem) -> Problem | None:
    """Succeeds where all rows of times are multiples of one row."""
    table = np.hstack([problem.work, problem.setup])
    if not table.any():
        return replace(problem, work=problem.work[:1], setup=problem.setup[:1])
    if (table == BARRED).any():
        return None
    slowness = np.gcd.reduce(table, axis=1)
    if not slowness.all():
        return None
    base = table[0] // slowness[0]
    if any((row // factor != base).any() for row, factor in zip(table, slowness, strict=True)):
        return None
    common = 1
    for factor in set(slowness.tolist()):
        common = math.lcm(common, factor)
        if common > LARGEST_SPEED:
            return None
    # Speeds past 64 bits stay exact as Python integers.
    speeds = np.array([common // factor for factor in slowness.tolist()], dtype=np.int64 if common < 2**62 else object)
    return Problem(
        problem.job_class, base[None, : problem.jobs], base[None, problem.jobs :], speeds, problem.unit * common
    )


def _as_restricted(problem: Problem) -> Problem | None:
    """Succeeds where each job and setup has one time on all machines that can run it."""
    work, setup = problem.least_work, problem.least_setup
    if (problem.work.max(axis=0) != work).any() or (problem.setup.max(axis=0) != setup).any():
        return None
    starts = np.searchsorted(problem.pairs.job, np.arange(problem.jobs + 1))
    eligible = np.ascontiguousarray(problem.pairs.machine)
    return replace(problem, work=work[None], setup=setup[None], starts=starts, eligible=eligible)


def _in_lowest_terms(problem: Problem) -> Problem:
    def divided(table: Ints) -> Ints:
        return np.where(table == BARRED, BARRED, table // size)

    size = int(np.gcd.reduce(np.maximum(np.hstack([problem.work, problem.setup]), 0), axis=None)) or 1
    speed = int(np.gcd.reduce(problem.speeds))
    return replace(
        problem,
        work=divided(problem.work),
        setup=divided(problem.setup),
        speeds=problem.speeds // speed,
        unit=problem.unit * size / speed,
    )
