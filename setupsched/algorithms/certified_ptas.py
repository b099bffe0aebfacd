"""The certified mode: stop as soon as the schedule is within 1 + epsilon of a proven bound.

The paper's bisection would need ε = 1/74 for a factor of 1.1. This mode asks its dynamic program only one question:
is a makespan of incumbent / (1 + epsilon) possible? A no certifies the incumbent, and a yes brings a schedule.
"""

from fractions import Fraction

from setupsched.algorithms.incumbent import Incumbent
from setupsched.algorithms.local_search import search, state
from setupsched.algorithms.paper.ptas.budget import OutOfStates, SearchBudget
from setupsched.algorithms.paper.ptas.decide import PROGRAM, decide
from setupsched.bounds import kinds
from setupsched.bounds.configuration import pricing
from setupsched.bounds.volume import setup_bound
from setupsched.runtime.clock import Clock

FIRST_EPS = Fraction(1, 128)
"""Makes β about 1.016, so that an accepted guess is nearly met."""
LEAST_PROGRESS = Fraction(1, 10)
"""An accepted guess must lower the makespan by this share of epsilon. Otherwise ε is halved."""

# The effort of the first turn. These values are not tuned. The guarantee holds for any others.
TRIALS_PER_JOB = 300
SPARE_STATES = 300
"""Besides one state a job, which is what a search needs that never turns back."""
PRICE_ROUNDS = 200
MOST_PRICE_ROUNDS = 3000
PRICE_STEP = 0.1
EFFORT_GROWTH = 3
"""After each turn that the dynamic program leaves undecided."""


def warm_up() -> None:
    """Compile the kernels of `_Shortcuts`."""
    search.warm_up()
    pricing.warm_up()


def certify(best: Incumbent, promise: Fraction, seed: int, budget: SearchBudget) -> None:
    """Improve the schedule and the bound in turn, with growing effort, until they are within the factor `promise`.

    This ends: the effort grows until each guess is decided, and a small enough ε makes each accepted one progress.
    """
    problem = best.problem
    clock = budget.clock
    best.prove(setup_bound(problem, clock=clock), "bound")
    best.offer(Incumbent.packed(problem, clock).assignment, "class packing")
    shortcuts = _Shortcuts(best, seed, clock)
    eps = FIRST_EPS
    effort = 1

    while best.makespan > promise * best.bound:
        clock.check("certifying")
        shortcuts.improve_schedule(effort)
        if best.makespan <= promise * best.bound:
            return
        clock.check("certifying")

        before = best.makespan
        guess = problem.below(before / promise)
        budget.state_limit = budget.states + (problem.jobs + SPARE_STATES) * effort
        try:
            assignment = decide(problem, guess, eps, budget, simplified=False)
        except OutOfStates:
            shortcuts.try_to_refute(guess, effort)
            effort *= EFFORT_GROWTH
            continue
        if assignment is None:
            best.prove(problem.above(guess), PROGRAM)
            return
        best.offer(assignment, PROGRAM)
        if best.makespan * (1 + (promise - 1) * LEAST_PROGRESS) > before:
            eps /= 2


class _Shortcuts:
    """All that this mode borrows from `local-search` and `exact`. It would be correct without either, only slow."""

    def __init__(self, best: Incumbent, seed: int, clock: Clock) -> None:
        self._best = best
        self._clock = clock
        can_anneal = not state.refusal(best.problem) and clock.affords(state.layout_effort(best.problem))
        self._annealer = search.Annealer(best, seed, clock) if can_anneal else None
        self._prices: pricing.Pricing | None = None

    def improve_schedule(self, effort: int) -> None:
        """One round of annealing."""
        if self._annealer is not None:
            self._annealer.round(TRIALS_PER_JOB * effort * self._best.problem.jobs, self._clock)

    def try_to_refute(self, guess: Fraction, effort: int) -> None:
        """The price test: raise the configuration bound towards the next makespan above the guess."""
        problem = self._best.problem
        if not kinds.is_affordable(problem):
            return
        if self._prices is None:
            self._prices = pricing.Pricing.of(problem, self._clock)
        steps = pricing.Round(min(PRICE_ROUNDS * effort, MOST_PRICE_ROUNDS), PRICE_STEP)
        bound = self._prices.raise_bound(self._best.bound, problem.above(guess), steps, self._clock)
        self._best.prove(bound, "price test")
