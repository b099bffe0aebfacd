"""Pack whole classes, the largest first, each where it ends first."""

import numpy as np

from setupsched.algorithms.baselines import greedy
from setupsched.model.numbers import BARRED, Ints
from setupsched.model.problem import Problem
from setupsched.runtime.clock import Clock

CELL_EFFORT = 5


def schedule(problem: Problem, clock: Clock) -> Ints | None:
    """Return the assignment, or None if there is a class that no machine can run whole."""
    clock.spend(
        problem.step_effort + CELL_EFFORT * max(problem.work.size, problem.pair_count * (not problem.is_uniform))
    )
    classes = _whole_classes(problem)
    return None if classes is None else greedy.schedule(classes, clock)[problem.job_class]


def _whole_classes(problem: Problem) -> Problem | None:
    """Make each class one job, which includes its setup."""
    first, jobs = problem.members
    work = problem.setup.copy()
    for row, times in zip(work, problem.work, strict=True):
        times = times[jobs]
        row += np.add.reduceat(times, first[:-1])
        row[np.minimum.reduceat(times, first[:-1]) == BARRED] = BARRED
    starts = eligible = None
    if problem.eligible is not None:
        batches = problem.job_class[problem.pairs.job] * problem.machines + problem.eligible
        batches, size = np.unique(batches, return_counts=True)
        k, eligible = np.divmod(batches[size == np.diff(first)[batches // problem.machines]], problem.machines)
        starts = np.searchsorted(k, np.arange(problem.classes + 1))
    if (work == BARRED).all(axis=0).any() or (starts is not None and not np.diff(starts).all()):
        return None
    return Problem(
        np.arange(problem.classes), work, np.zeros_like(work), problem.speeds, problem.unit, starts, eligible
    )
