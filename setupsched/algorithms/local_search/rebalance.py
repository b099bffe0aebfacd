"""Rebalancing: find the perfect fits that single moves and swaps miss, by re-splitting pairs of machines."""

from fractions import Fraction

import numpy as np

from setupsched.algorithms.incumbent import Incumbent
from setupsched.algorithms.local_search import resplit
from setupsched.algorithms.local_search.resplit import LONGEST_LIST, Balance, Pieces, Subsets
from setupsched.algorithms.local_search.state import Data
from setupsched.model import verify
from setupsched.model.numbers import Ints
from setupsched.runtime.clock import Clock

SOURCE = "local search"
EFFORT_PER_CALL = 5 * 10**6
CALL_EFFORT = 60_000
DICE = 8191
PERSISTENCE = 4
"""Once a schedule has beaten the incumbent, its further aims get this multiple of the effort."""
FAILURES = 3
"""The search for the least makespan that fits stops after so many aims that were too low."""


class Rebalancer:
    """Improves an incumbent from any schedule. Effort is in estimated nanoseconds."""

    def __init__(self, best: Incumbent, data: Data, seed: np.random.SeedSequence) -> None:
        self.best = best
        self.effort = 0
        self._data = data
        self._rng = np.random.default_rng(seed)
        jobs = best.problem.jobs
        self._pieces = Pieces(*(np.zeros(jobs, dtype=np.int64) for _ in Pieces._fields))
        self._subsets = Subsets(*(np.zeros((3, LONGEST_LIST + 1), dtype=np.int64) for _ in Subsets._fields))

    def improve(self, start: Ints, floor: Fraction, effort: int, clock: Clock, aim: Fraction | None = None) -> None:
        """If `start` can be made to beat the incumbent and end by `aim`, bisect down towards `floor`.

        Each makespan that is tried gets `effort`.
        """
        best = self.best
        problem = best.problem
        if problem.machines == 1 or clock.expired():
            return
        aim = best.target if aim is None else min(aim, best.target)
        failures = 0
        most_effort = PERSISTENCE * effort
        while floor <= aim:
            fitted = self._fit(start, aim, effort, clock)
            if fitted is not None:
                start = fitted
                best.offer(fitted, SOURCE)
                effort = most_effort
            else:
                floor = problem.above(aim)
                failures += 1
            floor = problem.round_up(max(floor, best.bound, self._even_time(start)))
            if failures == FAILURES or floor >= best.makespan or clock.expired():
                return
            aim = problem.midpoint(floor, best.makespan)

    def _even_time(self, assignment: Ints) -> Fraction:
        """Where sizes are shared, the makespan of a perfect balance with this schedule's setups."""
        problem = self.best.problem
        if not problem.shares_sizes:
            return Fraction(0)
        even = Fraction(int(verify.loads(problem, assignment).sum()), sum(problem.speeds.tolist()))
        return even if even <= self.best.target else Fraction(0)

    def _fit(self, start: Ints, time: Fraction, effort: int, clock: Clock) -> Ints | None:
        problem = self.best.problem
        balance = Balance(
            machine=start.copy(),
            load=verify.loads(problem, start),
            capacity=problem.capacities(time),
            proposal=start.copy(),
            dice=np.empty(DICE),
            cursor=np.zeros(1, dtype=np.int64),
        )
        clock.spend(2 * problem.step_effort)
        end = self.effort + effort
        while self.effort < end and not clock.expired():
            self._rng.random(out=balance.dice)
            allowed = min(EFFORT_PER_CALL, end - self.effort)
            fits, spent = resplit.pass_overload(self._data, balance, self._pieces, self._subsets, allowed)
            self.effort += spent + CALL_EFFORT
            clock.spend(spent + CALL_EFFORT)
            if fits:
                return balance.machine
        return None
