"""The search over the guesses T. Both modes start from LPT's schedule, and return the best schedule that they saw."""

from fractions import Fraction

from setupsched.algorithms.incumbent import Incumbent
from setupsched.algorithms.paper import lpt
from setupsched.algorithms.paper.ptas import Ptas
from setupsched.algorithms.paper.ptas.budget import OutOfMemory, SearchBudget
from setupsched.algorithms.paper.ptas.decide import PROGRAM, decide, factor
from setupsched.bounds.volume import volume_bound
from setupsched.model import verify
from setupsched.model.errors import TimeLimitError
from setupsched.model.numbers import approximate
from setupsched.model.problem import Problem
from setupsched.model.result import Outcome, proven_factor
from setupsched.runtime.clock import Clock

MEGABYTE = 2**20


def prepare(problem: Problem, settings: Ptas) -> None:
    """Compile what the chosen mode uses. The certified mode is imported late, since it brings numba with it."""
    lpt.ALGORITHM.prepare(problem, settings)
    if settings.mode != "paper":
        from setupsched.algorithms import certified_ptas

        certified_ptas.warm_up()


def run(problem: Problem, settings: Ptas, seed: int, clock: Clock) -> Outcome:
    """Run the chosen mode. If time or memory ends it, the guarantee is only the ratio proven until then."""
    best = Incumbent(problem, clock, lpt.schedule(problem, clock), "lpt")
    best.bound_from = "bound"
    budget = SearchBudget(clock, settings.memory_mb * MEGABYTE)
    details: dict[str, object] = {"mode": settings.mode}
    try:
        if settings.mode == "paper":
            eps = Fraction(1, round(1 / settings.accuracy))
            settled_by = bisect(best, eps, budget, details)
            guarantee = proven_factor(factor(eps), 1)
        else:
            from setupsched.algorithms import certified_ptas

            promise = 1 + Fraction(str(settings.epsilon))
            certified_ptas.certify(best, promise, seed, budget)
            settled_by = best.bound_from
            guarantee = float(promise)
    except (TimeLimitError, OutOfMemory) as stop:
        settled_by = "memory cap" if isinstance(stop, OutOfMemory) else "time limit"
        guarantee = proven_factor(best.makespan, best.bound)
    details |= {
        "settled_by": settled_by,
        "schedule_from": best.schedule_from,
        "states": budget.states,
        "branches": {branch: count for branch, count in budget.branches.items() if count},
        "time_limited": settled_by == "time limit",
    }
    return Outcome(best.assignment, best.bound, guarantee, details=details)


def bisect(best: Incumbent, eps: Fraction, budget: SearchBudget, details: dict[str, object]) -> str:
    """The paper's mode: plain dual approximation. Returns what settled the run, and keeps `details` up to date.

    There is always a schedule within F(ε) of `high`. The search ends when `high` is also a lower bound.
    """
    problem = best.problem
    best.prove(volume_bound(problem, budget.clock), "bound")
    high = best.makespan
    decisions = 0
    own_makespans = []
    while best.bound < high:
        guess = problem.midpoint(best.bound, high)
        assignment = decide(problem, guess, eps, budget, simplified=True)
        decisions += 1
        details["decisions"] = decisions
        if assignment is None:
            best.prove(problem.above(guess), PROGRAM)
        else:
            own_makespans.append(verify.makespan(problem, assignment))
            details["program_makespan"] = approximate(min(own_makespans) * problem.unit)
            best.offer(assignment, PROGRAM)
            high = min(guess, best.makespan)
    return PROGRAM if decisions else "bound"
