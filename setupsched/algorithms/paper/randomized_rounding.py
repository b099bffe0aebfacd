"""Randomized rounding of the LP relaxation of ILP-UM, for unrelated machines."""

import importlib
import math
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from pydantic import Field

from setupsched.algorithms.declaration import ALL_INSTANCES, Algorithm
from setupsched.algorithms.settings import Common
from setupsched.model.numbers import Bools, Ints
from setupsched.model.problem import Problem
from setupsched.model.result import Outcome
from setupsched.runtime.clock import Clock
from setupsched.runtime.parameters import Positive

if TYPE_CHECKING:
    from setupsched.bounds.assignment_lp import FractionalAssignment

UNPLACED = -1


class Rounding(Common):
    """The parameters of `randomized-rounding`."""

    c: Annotated[Positive, Field(le=1000)] = 2.0
    """There are ⌈c · ln n⌉ rounds."""


class _SolvedLp(NamedTuple):
    bound: Fraction
    relaxation: "FractionalAssignment"
    seconds: float
    effort: int


_SOLVED: WeakKeyDictionary[Problem, _SolvedLp] = WeakKeyDictionary()
"""One LP solution serves every seed."""


def prepare(problem: Problem, settings: Rounding) -> None:
    """Import the LP solver."""
    importlib.import_module("setupsched.bounds.assignment_lp")


def run(problem: Problem, settings: Rounding, seed: int, clock: Clock) -> Outcome:
    """Schedule any instance within O(log n + log m) · OPT, with high probability and in expectation.

    1. Find the least T at which the LP relaxation of ILP-UM is feasible, with a solution (x*, y*). T ≤ OPT.
    2. In a round, open each batch (i, k) with probability y*_ik. On an open batch, draw each job j of the class with
       probability x*_ij / y*_ik. A round adds T to a load in expectation, and misses a job with probability ≤ 1/e.
    3. Play ⌈c · ln n⌉ rounds, and leave each job where it was first drawn. Chernoff bounds the loads (Lemma 3.2).
    4. A job is left over with probability at most 1/n^c (Lemma 3.1). It goes where it ends first if run alone.

    Takes one LP with n · m variables, or a few, and O(c · log n) passes over its support. Section 3.1, Theorem 3.3.
    The theorem gives no fixed factor, so the result has no `guarantee`.

    >>> from setupsched import Instance, solve
    >>> result = solve(Instance.unrelated([0, 1], [[2, 9], [9, 3]], [[1, 1], [1, 1]]), "randomized-rounding")
    >>> result.assignment, result.lower_bound, result.details["fallback_jobs"]
    ([0, 1], 4, 0)
    """
    lp, is_reused = _solve_or_reuse(problem, clock)
    rounds = max(1, math.ceil(settings.c * math.log(problem.jobs)))
    assignment, rounds_used = draw_rounds(problem, lp.relaxation, rounds, np.random.default_rng(seed))
    clock.spend((1 + rounds_used) * problem.step_effort)
    is_left = assignment == UNPLACED
    assignment[is_left] = cheapest_machines(problem, lp.relaxation, is_left)

    details: dict[str, float] = {"rounds": rounds, "rounds_used": rounds_used, "fallback_jobs": int(is_left.sum())}
    if is_reused:
        details["reused_seconds"] = lp.seconds
    return Outcome(assignment, lp.bound, None, "highs", details)


def _solve_or_reuse(problem: Problem, clock: Clock) -> tuple[_SolvedLp, bool]:
    """The LP, and whether an earlier run solved it.

    A run takes over only what it could have afforded, and counts the same effort. So it ends as it would have alone.
    """
    from setupsched.bounds.assignment_lp import least_accepted

    known = _SOLVED.get(problem)
    if known is not None and clock.affords(known.effort, known.seconds):
        clock.spend(known.effort)
        return known, True
    seconds = clock.elapsed()
    effort = clock.effort
    bound, relaxation = least_accepted(problem, clock)
    _SOLVED[problem] = _SolvedLp(bound, relaxation, clock.elapsed() - seconds, clock.effort - effort)
    return _SOLVED[problem], False


def draw_rounds(
    problem: Problem, relaxation: "FractionalAssignment", rounds: int, rng: np.random.Generator
) -> tuple[Ints, int]:
    """Steps 2 and 3: each job's machine or `UNPLACED`, and the rounds played before all jobs had one.

    A job that one round draws on several machines takes one of them at random.
    """
    program = relaxation.program
    x, y = program.shares(relaxation.values)
    support = np.flatnonzero(x > 0)
    job = program.pairs.job[support]
    machine = program.pairs.machine[support]
    batch = program.batch[support]

    assignment = np.full(problem.jobs, UNPLACED)
    played = 0
    while played < rounds and (assignment == UNPLACED).any():
        is_open = rng.random(len(y)) < y
        is_drawn = is_open[batch] & (rng.random(len(batch)) * y[batch] < x[support])
        shuffled = rng.permutation(np.flatnonzero(is_drawn & (assignment[job] == UNPLACED)))
        placed, first = np.unique(job[shuffled], return_index=True)
        assignment[placed] = machine[shuffled[first]]
        played += 1
    return assignment, played


def cheapest_machines(problem: Problem, relaxation: "FractionalAssignment", is_left: Bools) -> Ints:
    """Step 4: argmin_i (p_ij + s_ik) for each job left. The LP's pairs include it, as they are all those within T."""
    pairs = relaxation.program.pairs
    pairs = pairs.where(is_left[pairs.job])
    alone = ((pairs.work + pairs.setup) / problem.speeds[pairs.machine]).astype(float)
    order = np.lexsort((alone, pairs.job))
    _, first = np.unique(pairs.job[order], return_index=True)
    return pairs.machine[order[first]]


ALGORITHM = Algorithm(
    name="randomized-rounding",
    title="Randomized rounding",
    guarantee="O(log n + log m), with high probability",
    scope=ALL_INSTANCES,
    settings=Rounding,
    run=run,
    prepare=prepare,
)
