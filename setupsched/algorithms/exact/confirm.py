"""Confirm in integers a bound that a floating-point solver has claimed."""

from fractions import Fraction

from setupsched.algorithms.exact import driver
from setupsched.algorithms.exact.run import Run
from setupsched.algorithms.incumbent import Incumbent
from setupsched.model.problem import Problem
from setupsched.runtime.clock import Clock


def prepare(problem: Problem) -> None:
    """Compile the search, or load it from the cache."""
    driver.prepare(problem)


def confirm(best: Incumbent, target: Fraction, clock: Clock) -> None:
    """Raise `best.bound` towards `target` by integer proof. A shorter schedule that turns up is offered to `best`."""
    driver.improve(Run(best, 0, clock.until(lambda: best.bound >= min(target, best.makespan))))
