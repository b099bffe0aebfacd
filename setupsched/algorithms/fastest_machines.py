"""Among uniform machines that outnumber the jobs, a search needs only the n fastest.

A schedule uses at most n machines. Moving the work of its r-th fastest to the r-th fastest of all makes nothing end
later. So the optimum is the same on those n, and a bound for them is a bound for all.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from setupsched.model.numbers import Ints
from setupsched.model.problem import Problem
from setupsched.model.result import Outcome
from setupsched.runtime.clock import Clock


def on_fastest_machines(
    problem: Problem, clock: Clock, initial: Ints | None, search: Callable[[Problem, Ints | None], Outcome]
) -> Outcome:
    """Run the search without the machines that it does not need, and give its schedule the true machines' indices."""
    if not problem.is_uniform or problem.machines <= problem.jobs:
        return search(problem, initial)
    fastest_first = np.argsort(-problem.speeds, kind="stable")
    kept = np.sort(fastest_first[: problem.jobs])
    if initial is not None:
        _, rank_among_used = np.unique(np.argsort(fastest_first)[initial], return_inverse=True)
        initial = np.searchsorted(kept, fastest_first[rank_among_used])
    clock.spend(problem.step_effort)
    outcome = search(replace(problem, speeds=problem.speeds[kept]), initial)
    return replace(outcome, assignment=kept[outcome.assignment])
