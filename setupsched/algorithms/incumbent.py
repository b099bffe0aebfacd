"""The best schedule and bound that an anytime algorithm has so far."""

import threading
from contextlib import suppress
from fractions import Fraction
from typing import Self

import numpy as np

from setupsched.algorithms.baselines import class_lpt, greedy
from setupsched.model import verify
from setupsched.model.errors import SolverError, TimeLimitError
from setupsched.model.numbers import BARRED, Floats, Ints
from setupsched.model.problem import Problem
from setupsched.runtime.clock import Clock

INITIAL = "initial"
"""The source of a schedule that the user gave."""
GREEDY_TIME = 0.3
"""A greedy rule's part of the clock."""
CELL_EFFORT = 10


class Incumbent:
    """Keeps the better of what it is offered, and remembers where each came from. Threads may share one."""

    def __init__(self, problem: Problem, clock: Clock, assignment: Ints, source: str) -> None:
        self.problem = problem
        self.assignment = assignment
        self.makespan = verify.makespan(problem, assignment)
        self.schedule_from = source
        self.bound = Fraction(0)
        self.bound_from = "volume"
        self._clock = clock
        self._lock = threading.Lock()

    @classmethod
    def packed(cls, problem: Problem, clock: Clock) -> Self:
        """A first schedule in O(n log n) time, apart from reading the times."""
        clock.spend(2 * problem.step_effort + CELL_EFFORT * problem.work.size)
        return cls(problem, clock, _pack_by_class(problem), "class packing")

    @classmethod
    def quick(cls, problem: Problem, clock: Clock, initial: Ints | None = None) -> Self:
        """The best of the initial schedule, the packed one, and those of the greedy rules that there is time for."""
        best = packed = cls.packed(problem, clock)
        if initial is not None:
            best = cls(problem, clock, initial, INITIAL)
            best.offer(packed.assignment, packed.schedule_from)
        with suppress(TimeLimitError):
            if (whole_classes := class_lpt.schedule(problem, clock.share(GREEDY_TIME))) is not None:
                best.offer(whole_classes, "whole classes")
        with suppress(TimeLimitError):
            if not greedy.is_hopeless(problem, clock.share(GREEDY_TIME)):
                best.offer(greedy.schedule(problem, clock.share(GREEDY_TIME)), "greedy")
        return best

    @property
    def is_optimal(self) -> bool:
        """Whether the bound has met the makespan."""
        return self.bound == self.makespan

    @property
    def target(self) -> Fraction:
        """The largest makespan that would be an improvement."""
        return self.problem.below(self.makespan)

    def aim(self, time: Fraction) -> Fraction:
        """The largest possible makespan up to `time` that would be an improvement."""
        return min(self.problem.below(self.problem.above(time)), self.target)

    def offer(self, assignment: Ints, source: str) -> None:
        """Verify a schedule, and keep it if it is shorter."""
        makespan = verify.makespan(self.problem, assignment)
        self._clock.spend(self.problem.step_effort)
        with self._lock:
            if makespan < self.makespan:
                self.assignment = assignment.copy()
                self.makespan = makespan
                self.schedule_from = source
                self._changed()

    def prove(self, bound: Fraction, source: str) -> None:
        """Keep a proven bound if it is higher, rounded up to a makespan that a schedule could have."""
        with self._lock:
            if bound > self.bound:
                self.bound = self.problem.round_up(bound)
                self.bound_from = source
                self._changed()

    def _changed(self) -> None:
        unit = self.problem.unit
        if self.bound > self.makespan:
            raise SolverError(
                f"the bound {self.bound * unit} ({self.bound_from}) is above a schedule of makespan "
                f"{self.makespan * unit} ({self.schedule_from}). This is a defect: please report the instance."
            )
        self._clock.observer.report(self.makespan * unit, self.bound * unit)


def _pack_by_class(problem: Problem) -> Ints:
    """Keep each class together as far as the machine model makes that easy."""
    if problem.starts is not None and problem.eligible is not None:
        # Jobs of one class with the same eligible machines all pick the same one.
        return problem.eligible.take(problem.starts[:-1] + problem.job_class % np.diff(problem.starts))
    if not problem.shares_sizes:
        alone = problem.work + problem.setup[:, problem.job_class]
        return np.asarray(np.where(problem.work == BARRED, np.iinfo(np.int64).max, alone).argmin(axis=0))
    # Lay the classes end to end, and cut the line in proportion to the speeds. A job goes where its middle lies.
    starts, order = problem.members
    length = problem.work[0, order].astype(float)
    length[starts[:-1]] += problem.setup[0]
    used = _fast_enough(problem.speeds.astype(float), length.sum(), float(problem.work.max() + problem.setup.max()))
    total_speed = np.cumsum(problem.speeds[used].astype(float))
    cuts = total_speed[:-1] * length.sum() / total_speed[-1]
    assignment = np.empty_like(order)
    assignment[order] = used[np.searchsorted(cuts, np.cumsum(length) - length / 2)]
    return assignment


def _fast_enough(speeds: Floats, total: float, longest: float) -> Ints:
    """The r fastest machines, for the r at which an even share and one more job on the slowest of them end first."""
    fastest_first = np.argsort(-speeds, kind="stable")
    ends = total / np.cumsum(speeds[fastest_first]) + longest / speeds[fastest_first]
    return np.sort(fastest_first[: ends.argmin() + 1])
