"""The solutions of the paper's two LPs, for users who round them in their own way."""

from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from setupsched.model.errors import InputError, NotApplicableError, show, suggest
from setupsched.model.instance import Instance, require_instance
from setupsched.model.numbers import Floats, Ints, Time, plain
from setupsched.model.problem import Problem
from setupsched.model.special_cases import not_class_restricted, not_class_uniform
from setupsched.runtime.clock import Clock, Default, Limits
from setupsched.runtime.parameters import checked_limits

if TYPE_CHECKING:
    from setupsched.bounds.assignment_lp import FractionalAssignment
    from setupsched.bounds.class_lp import Shares

METHODS = ("lp", "class-lp")


@dataclass(frozen=True, eq=False)
class Relaxation:
    """A vertex of an LP. Its shares are floats between 0 and 1, and meet the rows within the solver's tolerance."""

    makespan: Time
    """The least T at which the LP is feasible, among the values that a makespan can take. It is a proven bound."""
    x: Floats
    """The share of each job that each machine runs, or for `class-lp` of each class."""
    y: Floats
    """Machines × classes: the share of the setup that the machine pays."""


def relaxation(
    instance: Instance,
    method: str = "lp",
    *,
    time_limit: float | Default | None = Default.TIME_LIMIT,
    work_limit: float | None = None,
) -> Relaxation:
    """Solve one of the LPs that the paper rounds, at the least T for which it is feasible.

    Args:
        instance: From `read`, `generate` or a constructor of `Instance`.
        method: `lp` for the relaxation of ILP-UM (Section 3.1), or `class-lp` for LP-RelaxedRA (Section 3.3.1).
        time_limit: As in `solve`.
        work_limit: As in `solve`.

    Returns:
        T as `makespan`, with `x` and `y`. For `class-lp`, x is the paper's x̄, and y_ik = α_ik · x̄_ik.

    Raises:
        InputError: An argument is not accepted.
        NotApplicableError: The LP is no relaxation of this instance, or it would be too large.
        TimeLimitError: A limit ran out.

    >>> solution = relaxation(Instance.unrelated([0, 1], [[2, 9], [9, 3]], [[1, 1], [1, 1]]))
    >>> solution.makespan, solution.x.tolist()
    (4, [[1.0, 0.0], [0.0, 1.0]])
    """
    from setupsched.bounds.class_lp import Shares

    require_instance(instance)
    if method not in METHODS:
        raise InputError(f"unknown relaxation {show(method)}. {suggest(method, METHODS)}")
    limits = checked_limits(time_limit, work_limit)
    x = np.zeros((instance.machines, instance.jobs if method == "lp" else instance.classes))
    y = np.zeros((instance.machines, instance.classes))
    if not instance.jobs:
        return Relaxation(0, x, y)

    problem = instance.problem
    time, solution = least_accepted(problem, method, limits)
    classes = np.unique(instance.job_class)  # The problem leaves out those without a job.
    if isinstance(solution, Shares):
        capacities = problem.capacities(time)
        x[solution.machine, classes[solution.k]] = solution.share
        for at in np.flatnonzero(solution.share):
            i, k = solution.machine[at], solution.k[at]
            y[i, classes[k]] = solution.share[at] * _setups_needed(problem, i, k, capacities[i])
    else:
        program = solution.program
        k, machine = np.divmod(program.batch_keys, problem.machines)
        x[program.pairs.machine, program.pairs.job], y[machine, classes[k]] = program.shares(solution.values)
    return Relaxation(plain(time * problem.unit), x.clip(0, 1) + 0.0, y.clip(0, 1) + 0.0)  # −0 + 0 is 0.


def _setups_needed(problem: Problem, i: Ints, k: Ints, capacity: int) -> float:
    """Return α_ik = max(1, p̄_ik / (T·v_i − s_ik)), where T·v_i is the machine's capacity."""
    work = int(problem.work[problem.row_of(i), problem.jobs_of(int(k))].sum())
    room = int(capacity - problem.setup_on(i, k))
    return 1.0 if work <= room else work / room


def least_accepted(problem: Problem, method: str, limits: Limits) -> tuple[Fraction, "FractionalAssignment | Shares"]:
    """Return the least T that the LP accepts, and its solution."""
    from setupsched.bounds import assignment_lp, class_lp  # They load HiGHS.

    clock = Clock.within_limits(limits)
    if method == "lp":
        return assignment_lp.least_accepted(problem, clock)
    if not_class_uniform(problem) and not_class_restricted(problem):
        raise NotApplicableError(
            "class-lp is a bound only on instances that class-restricted or class-times applies to."
        )
    return class_lp.least_accepted(problem, clock)
