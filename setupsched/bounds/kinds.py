"""Jobs and machines that nothing tells apart, merged into kinds. This removes their symmetry from bounds and search."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from setupsched.model.numbers import BARRED, Ints
from setupsched.model.problem import Problem

MOST_CELLS = 2 * 10**6
"""Machine kinds × jobs. Each cell costs about 100 bytes while the knapsacks are laid out."""


@dataclass(frozen=True, eq=False)
class Kinds:
    """A problem by kinds. Job kinds are ordered by class, and within a class by their least work."""

    problem: Problem
    of_job: Ints
    of_machine: Ints
    job_count: Ints
    machine_count: Ints
    job_class: Ints
    """The class of each job kind."""
    machine: Ints
    """One machine of each kind."""
    work: Ints
    """Machine kinds × job kinds, with BARRED where a job is not eligible."""
    setup: Ints
    """Machine kinds × classes."""

    @cached_property
    def class_start(self) -> Ints:
        """The first job kind of each class."""
        return np.searchsorted(self.job_class, np.arange(self.problem.classes))

    @cached_property
    def class_size(self) -> Ints:
        """The number of jobs in each class."""
        return self.by_class(self.job_count)

    def by_class(self, values: np.ndarray) -> np.ndarray:
        """Add up the last axis, which runs over job kinds, class by class."""
        return np.add.reduceat(values, self.class_start, axis=-1)

    def assignment(self, held: Ints) -> Ints:
        """The schedule in which machine i has `held[i, g]` jobs of kind g."""
        job_kind, machine = np.nonzero(held.T)
        assignment = np.empty_like(self.of_job)
        assignment[np.argsort(self.of_job, kind="stable")] = np.repeat(machine, held[machine, job_kind])
        return assignment


def is_affordable(problem: Problem) -> bool:
    """Whether the tables by kinds are small enough to build."""
    rows = len(problem.distinct_speeds) if problem.is_uniform else problem.machines
    return rows * problem.jobs <= MOST_CELLS


def kinds_of(problem: Problem) -> Kinds:
    """Merge the jobs of one class with equal times on every machine, and the machines with equal times for all."""
    work = problem.work if problem.is_uniform else problem.dense_work()
    of_machine = machine_kinds(problem)
    order = np.lexsort((problem.least_work, problem.job_class))
    of_job = np.empty_like(order)
    of_job[order] = _labels(np.vstack([problem.job_class, work]).T[order])

    job = np.unique(of_job, return_index=True)[1]
    machine = np.unique(of_machine, return_index=True)[1]
    work_rows = np.zeros_like(machine) if problem.is_uniform else machine
    kind_setup = problem.setup[problem.row_of(machine)]
    return Kinds(
        problem=problem,
        of_job=of_job,
        of_machine=of_machine,
        job_count=np.bincount(of_job),
        machine_count=np.bincount(of_machine),
        job_class=problem.job_class[job],
        machine=machine,
        work=np.ascontiguousarray(work[work_rows][:, job]),
        setup=np.where(kind_setup == BARRED, 0, kind_setup),
    )


def machine_kinds(problem: Problem) -> Ints:
    """Return each machine's kind. Machines of one kind have equal times for all jobs and setups."""
    if problem.is_uniform:
        return _labels(np.unique(problem.speeds, return_inverse=True)[1][:, None])
    if problem.shares_sizes:
        is_eligible = np.zeros((problem.machines, problem.jobs), dtype=bool)
        is_eligible[problem.pairs.machine, problem.pairs.job] = True
        return _labels(is_eligible)
    return _labels(np.column_stack([_labels(problem.work), _labels(problem.setup)]))


def _labels(rows: np.ndarray) -> Ints:
    """Equal rows get equal labels, numbered by first appearance."""
    seen: dict[bytes, int] = {}
    return np.array([seen.setdefault(row.tobytes(), len(seen)) for row in rows], dtype=np.int64)
