"""The arrays that the annealing kernel reads and writes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from setupsched.model import verify
from setupsched.model.numbers import BARRED, Floats, Ints
from setupsched.model.problem import Problem

LARGEST_TABLE = 5 * 10**7


class Data(NamedTuple):
    work: Ints
    """Jobs × machines, or jobs × 1 on uniform machines."""
    setup: Ints
    stride: int
    """0 where `work` and `setup` have one column, else 1."""
    speed: Floats
    job_class: Ints
    class_start: Ints
    class_jobs: Ints
    option_start: Ints
    options: Ints
    """Each job's machines, the most promising first. Empty on uniform machines."""
    class_options: Ints
    """For each class, all machines by the time they would take for the whole of it."""
    ranked: bool
    thresholds: Floats
    """Quantiles of the exponential distribution, which save a logarithm per trial."""


class State(NamedTuple):
    machine: Ints
    load: Ints
    batch_size: NDArray[np.int32]
    slots: Ints
    """Machine i lists its jobs in the first `job_count[i]` of the slots from `slot_start[i]`."""
    slot_start: Ints
    slot_of: Ints
    job_count: Ints
    best: Ints
    limit: Ints
    """Loads within these limits beat `best`."""
    target: Ints
    weight: Floats
    staged: Ints
    """Rows of (job, machine it came from) for a move that may yet be undone."""
    hosts: Ints
    random: NDArray[np.uint64]


def refusal(problem: Problem) -> str | None:
    cells = problem.machines * (problem.classes if problem.is_uniform else problem.jobs)
    if cells > LARGEST_TABLE:
        return f"its tables would have {cells:,} cells, past the limit of {LARGEST_TABLE:,}"
    return None


def data_of(problem: Problem) -> Data:
    starts, jobs = problem.members
    work, setup = problem.work.T, problem.setup.T
    option_start = options = np.zeros(0, dtype=np.int64)
    if not problem.is_uniform:
        work, setup = problem.dense_work().T, np.broadcast_to(setup, (problem.classes, problem.machines))
        cost = work + 2 * (setup / np.diff(starts)[:, None])[problem.job_class]
        order = np.argsort(np.where(work == BARRED, np.inf, cost), axis=1, kind="stable")
        counts = (work != BARRED).sum(axis=1)
        option_start, options = np.append(0, np.cumsum(counts)), order[np.arange(problem.machines) < counts[:, None]]
    class_options = np.zeros((0, 0), dtype=np.int64)
    if not problem.shares_sizes:
        whole = np.add.reduceat(np.where(work == BARRED, np.inf, work)[jobs], starts[:-1]) + setup
        class_options = np.argsort(whole, axis=1, kind="stable").copy(order="C")
    return Data(
        np.array(work, order="C"),
        np.array(setup, order="C"),
        int(not problem.is_uniform),
        problem.speeds.astype(float),
        problem.job_class.copy(),
        starts,
        jobs,
        option_start,
        options,
        class_options,
        not problem.shares_sizes,
        -np.log((np.arange(4096) + 0.5) / 4096),
    )


def state_of(problem: Problem, assignment: Ints, limit: Ints, random: NDArray[np.uint64]) -> State:
    n, m = problem.jobs, problem.machines
    job_count = np.bincount(assignment, minlength=m)
    slot_start = np.append(0, np.cumsum(np.minimum(n, 2 * job_count + 4 * n // m + max(64, 10**6 // m))))
    order = np.argsort(assignment, kind="stable")
    slot_of = np.empty_like(order)
    slot_of[order] = np.arange(n) + (slot_start[:-1] - np.cumsum(job_count) + job_count)[assignment[order]]
    slots = np.zeros(slot_start[-1], dtype=np.int64)
    slots[slot_of] = np.arange(n)
    batch_size = np.zeros((problem.classes, m), dtype=np.int32)
    np.add.at(batch_size, (problem.job_class, assignment), 1)
    return State(
        assignment.copy(),
        verify.loads(problem, assignment),
        batch_size,
        slots,
        slot_start,
        slot_of,
        job_count,
        assignment.copy(),
        limit,
        limit.copy(),
        np.ones(m),
        np.zeros((2 * n + 2, 2), dtype=np.int64),
        np.zeros(m + 1, dtype=np.int64),
        random,
    )
