"""Raise the configuration bound of a subproblem by rounds of subgradient steps."""

from fractions import Fraction
from functools import cache
from typing import NamedTuple, Self

import numpy as np

from setupsched.bounds.configuration.relaxation import MANY_RATE_TRIALS, Evaluation, Relaxation, Workspace, first_prices
from setupsched.bounds.configuration.subgradient import Descent, step_lengths
from setupsched.bounds.kinds import kinds_of
from setupsched.bounds.subproblem import Subproblem
from setupsched.model.numbers import Floats
from setupsched.model.problem import SAMPLE, Problem
from setupsched.runtime.clock import Clock

QUICK_FROM_EFFORT = 2 * 10**7
QUICK_MARGIN = 0.05
"""Where a round of knapsacks takes this long, the steps use approximate ones. The proof at the end never does."""
PROOF_RESERVE = 2
"""The effort of so many exact rounds is kept back for the proof."""
BUILD_EFFORT_PER_CELL = 60


class Round(NamedTuple):
    """So many subgradient steps, which shrink from this length."""

    steps: int
    length: float


@cache
def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    Pricing.of(SAMPLE, Clock()).raise_bound(Fraction(5), Fraction(9), Round(2, 1.0), Clock())


class Pricing:
    """Improves one set of prices over many calls."""

    def __init__(self, relaxation: Relaxation, prices: Floats) -> None:
        self.relaxation = relaxation
        self.prices = relaxation.adopt(prices)
        self.proving_prices = self.prices
        """Those that last raised the bound. A later round can end at worse ones."""
        self._exact_effort = 0

    @classmethod
    def of(cls, problem: Problem, clock: Clock, job_prices: Floats | None = None) -> Self:
        """For a whole instance, from these prices of its jobs, or else from their least work."""
        kinds = kinds_of(problem)
        clock.spend(BUILD_EFFORT_PER_CELL * len(kinds.machine) * problem.jobs + problem.step_effort)
        prices = first_prices(kinds)
        if job_prices is not None:
            prices[: len(kinds.job_count)] = np.bincount(kinds.of_job, job_prices) / kinds.job_count
        return cls(Relaxation(Subproblem.root(kinds), Workspace(kinds, clock)), prices)

    def raise_bound(self, low: Fraction, high: Fraction, round_: Round, clock: Clock) -> Fraction:
        """Returns a proven bound from `low`, which is one, to `high`.

        The steps aim at the least makespan that the prices so far do not seem to refute. The proof comes last.
        """
        relaxation = self.relaxation
        problem = relaxation.problem
        descent = Descent(relaxation, self.prices)
        aim = low
        best: Evaluation | None = None
        for length in step_lengths(round_.length, round_.steps).tolist():
            if aim >= high or not clock.affords(PROOF_RESERVE * self._exact_effort):
                break
            evaluation = self._step(descent, aim, length)
            if evaluation.found_slack < 0:
                best = evaluation
                aim = max(problem.round_up(relaxation.level_time(best, best.found_slack)), problem.above(aim))
            elif best is None or 0 <= evaluation.found_slack < best.found_slack:
                best = evaluation
        if best is None:
            return low
        self.prices = best.prices.astype(float)
        if aim > low and not best.refutes and not clock.expired():
            best = relaxation.evaluate(best.prices, problem.below(min(aim, high)))
        bound = min(relaxation.least_unrefuted(best, low, high, clock), high)
        if bound > low:
            self.proving_prices = self.prices
        return bound

    def _step(self, descent: Descent, time: Fraction, length: float) -> Evaluation:
        workspace = self.relaxation.workspace
        if self._exact_effort > QUICK_FROM_EFFORT:
            quick = workspace.care._replace(margin=QUICK_MARGIN, rate_trials=MANY_RATE_TRIALS)
            return descent.step(time, length, quick)
        before = workspace.effort
        evaluation = descent.step(time, length)
        self._exact_effort = workspace.effort - before
        return evaluation
