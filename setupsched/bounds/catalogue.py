"""The lower bounds that users can call."""

from fractions import Fraction

from setupsched.bounds import relaxations
from setupsched.bounds.volume import setup_bound, volume_bound
from setupsched.model.errors import InputError, show, suggest
from setupsched.model.instance import Instance, require_instance
from setupsched.model.numbers import Time, plain
from setupsched.model.problem import Problem
from setupsched.runtime.clock import Clock, Default, Limits
from setupsched.runtime.parameters import checked_limits

METHODS = ("volume", "setup", "lp", "class-lp", "configuration")
COVER_TIME = 0.3
"""The part of the time limit for the machines that each class needs."""
PRICING_ROUNDS = ((100, 0.2), (300, 0.1), (1000, 0.03))
"""Subgradient steps and their first length, set by hand on the random families."""


def lower_bound(
    instance: Instance,
    method: str = "configuration",
    *,
    time_limit: float | Default | None = Default.TIME_LIMIT,
    work_limit: float | None = None,
) -> Time:
    """A value that no schedule's makespan is below, proven in exact arithmetic.

    Args:
        instance: From `read`, `generate` or a constructor of `Instance`.
        method: `volume`, `setup`, `lp`, `class-lp` or `configuration`.
        time_limit: As in `solve`.
        work_limit: As in `solve`.

    Returns:
        The bound, exact and in the instance's units. At a limit, it is what has been proven by then.

    Raises:
        InputError: An argument is not accepted.
        NotApplicableError: The method is no bound on this instance, or its LP would be too large.
        TimeLimitError: A limit ran out in one of the two LP methods, which have no bound until they end.

    >>> lower_bound(Instance.uniform([0, 0, 1], [4, 2, 6], [1, 2], [1, 1]), "volume")
    8
    """
    require_instance(instance)
    if method not in METHODS:
        raise InputError(f"unknown bound {show(method)}. {suggest(method, METHODS)}")
    limits = checked_limits(time_limit, work_limit)
    problem = instance.problem
    if method == "volume" or not problem.jobs:
        bound = volume_bound(problem)
    elif method in relaxations.METHODS:
        bound = relaxations.least_accepted(problem, method, limits)[0]
    else:
        bound = _compiled_bound(problem, method, limits)
    return plain(bound * problem.unit)


def _compiled_bound(problem: Problem, method: str, limits: Limits) -> Fraction:
    from setupsched.bounds import cover, kinds
    from setupsched.bounds.configuration import pricing

    cover.warm_up()
    if method == "configuration":
        pricing.warm_up()
    clock = Clock.within_limits(limits)
    bound = setup_bound(problem, cover.least_covers(problem, clock.share(COVER_TIME)).needed, clock)
    if method == "setup" or not bound or not kinds.is_affordable(problem) or clock.expired():
        return bound
    prices = pricing.Pricing.of(problem, clock)
    # No schedule takes longer than all jobs and setups on the slowest machine.
    total = int(problem.work.max(axis=0).sum()) + int(problem.setup.max(axis=0).sum())
    ceiling = Fraction(total, problem.distinct_speeds[0])
    for steps, length in PRICING_ROUNDS:
        bound = prices.raise_bound(bound, ceiling, pricing.Round(steps, length), clock)
    return bound
