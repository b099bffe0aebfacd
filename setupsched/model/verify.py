"""The verifier: the one place that checks a schedule and computes its makespan."""

import numbers
from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from setupsched.model.errors import InvalidScheduleError, show
from setupsched.model.numbers import BARRED, Ints
from setupsched.model.problem import Problem


def checked(problem: Problem, assignment: object) -> Ints:
    """The assignment as an array, once it is known to give every job one eligible machine."""
    machine = _indices(problem, assignment)
    job = np.arange(problem.jobs)
    if problem.starts is not None and problem.eligible is not None:
        hits = np.cumsum(problem.eligible == np.repeat(machine, np.diff(problem.starts)))
        barred = np.diff(np.concatenate([[0], hits])[problem.starts]) == 0
    else:
        barred = problem.work_on(machine, job) == BARRED
    if barred.any():
        j = int(barred.argmax())
        raise InvalidScheduleError(
            f"job {j} is on machine {machine[j]}, where it is not eligible. "
            f"It can run on {show(problem.machines_of(j).tolist())}."
        )
    return machine


def loads(problem: Problem, assignment: object) -> Ints:
    """Each machine's work: its jobs, and one setup for each class among them."""
    machine = checked(problem, assignment)
    total = np.zeros(problem.machines, dtype=np.int64)
    np.add.at(total, machine, problem.work_on(machine, np.arange(problem.jobs)))
    k, host = np.divmod(np.unique(problem.job_class * problem.machines + machine), problem.machines)
    np.add.at(total, host, problem.setup_on(host, k))
    return total


def makespan(problem: Problem, assignment: object) -> Fraction:
    """The exact makespan, in the problem's own unit."""
    top, bottom = 0, 1
    for load, speed in zip(loads(problem, assignment).tolist(), problem.speeds.tolist(), strict=True):
        if load * bottom > top * speed:
            top, bottom = load, speed
    return Fraction(top, bottom)


def _indices(problem: Problem, assignment: object) -> Ints:
    is_index_array = isinstance(assignment, np.ndarray) and assignment.dtype == np.int64 and assignment.ndim == 1
    if not is_index_array and hasattr(assignment, "tolist"):
        assignment = assignment.tolist()
    if not isinstance(assignment, Sequence | np.ndarray) or isinstance(assignment, str | bytes | Mapping):
        raise InvalidScheduleError(f"a schedule is a list with one machine index per job, not {show(assignment)}.")
    if len(assignment) != problem.jobs:
        raise InvalidScheduleError(f"the schedule has {len(assignment)} entries for {problem.jobs} jobs.")
    if is_index_array or set(map(type, assignment)) <= {int}:
        machine = np.asarray(assignment)
        if not problem.jobs or (machine.min() >= 0 and machine.max() < problem.machines):
            return machine.astype(np.int64)
    for j, value in enumerate(assignment):
        if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not 0 <= int(value) < problem.machines:
            raise InvalidScheduleError(
                f"job {j} is on machine {show(value)}, which is not an index from 0 to {problem.machines - 1}."
            )
    return np.array([int(value) for value in assignment], dtype=np.int64)
