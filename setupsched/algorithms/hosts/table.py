"""An instance on machines of one speed, class by class and in 32-bit integers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from setupsched.model.numbers import BARRED, Ints
from setupsched.model.problem import Problem

Cells = NDArray[np.int32]

MOST_CELLS = 10**7
"""Jobs × machines."""
UNUSABLE = 2**30
"""The time, or the cost, of a job on a machine that cannot run it."""
TIME_BITS = 26
COST_BITS = 29
"""The jobs of a class cost less than 2 to this power together, so 32 bits hold any sum or difference of such costs."""
MEAN_WEIGHT = 2**14
UNCOVERED_SETUP = 0.8
"""A job without a host costs as much as a host of its own, with this part of the setup."""
CELL_EFFORT = 12
SAMPLE = Problem(np.array([0, 0, 1]), np.array([[3, 3, 5], [4, 4, 6]]), np.array([[1, 2], [2, 2]]), np.array([1, 1]))
"""What compiled code is run on once. Its machines are unrelated, and the jobs of a class are alike."""


class Times(NamedTuple):
    """The times, divided by 2^`shift` and rounded down. The rows of `work` are the jobs in order of their classes."""

    start: Ints
    """Class k has the rows `start[k]:start[k + 1]`."""
    job: Ints
    """The job of each row."""
    work: Cells
    """Rows × machines."""
    setup: Cells
    """Classes × machines."""
    shift: int


class Costs(NamedTuple):
    """Times multiplied by the machines' weights, divided by 2^`shift` and rounded down."""

    start: Ints
    work: Cells
    setup: Cells
    alone: Cells
    """For each row, the least cost of the job with a setup of its own."""
    uncovered: Cells
    """For each row, the penalty for having no host. It is no less than the job's cost on any machine."""
    shift: int


def is_affordable(problem: Problem) -> bool:
    """Whether the machines differ in more than speed, and the tables are small enough."""
    return not problem.is_uniform and problem.jobs * problem.machines <= MOST_CELLS


def effort_of(problem: Problem) -> int:
    """Of `times_of`, and of `costs_of`."""
    return problem.step_effort + CELL_EFFORT * problem.jobs * problem.machines


def times_of(problem: Problem, ceiling: int) -> Times:
    """For schedules of makespan at most `ceiling`, of which there must be one."""
    start, job = problem.members
    work = problem.dense_work().T[job]
    setup = np.broadcast_to(problem.setup.T, (problem.classes, problem.machines))
    setup = np.clip(setup, 0, ceiling + 1)
    is_usable = (work != BARRED) & (work <= ceiling - setup[problem.job_class[job]])
    shift = max(ceiling.bit_length() - TIME_BITS, 0)
    return Times(
        start.copy(), job.copy(), _cells(np.where(is_usable, work >> shift, UNUSABLE)), _cells(setup >> shift), shift
    )


def costs_of(times: Times, weights: Ints) -> Costs:
    """For positive weights whose mean is about MEAN_WEIGHT."""
    is_usable = times.work < UNUSABLE
    work = times.work * weights
    setup = times.setup * weights
    setup_of_row = np.repeat(setup, np.diff(times.start), axis=0)
    with_setup = np.where(is_usable, work + setup_of_row, np.iinfo(np.int64).max)
    own_host = np.arange(len(work)), with_setup.argmin(axis=1)
    alone = with_setup[own_host]
    own_cost = work[own_host] + (UNCOVERED_SETUP * setup_of_row[own_host]).astype(np.int64)
    uncovered = np.maximum(work.max(axis=1, where=is_usable, initial=0), own_cost)

    dearest_class = np.add.reduceat(np.maximum(alone, uncovered).astype(float), times.start[:-1]).max()
    shift = max(int(dearest_class).bit_length() - COST_BITS + 1, 0)
    return Costs(
        start=times.start,
        work=_cells(np.where(is_usable, work >> shift, UNUSABLE)),
        setup=_cells(np.minimum(setup >> shift, UNUSABLE)),
        alone=_cells(alone >> shift),
        uncovered=_cells(uncovered >> shift),
        shift=shift,
    )


def _cells(values: Ints) -> Cells:
    return np.ascontiguousarray(values, dtype=np.int32)
