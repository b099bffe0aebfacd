"""The steps that decompose a large instance by class."""

import math
from functools import cache

from setupsched.algorithms.exact.beliefs import patterns
from setupsched.algorithms.exact.beliefs.propagation import Propagation
from setupsched.algorithms.exact.beliefs.splits import Splits
from setupsched.algorithms.exact.class_bounds import batch_prices
from setupsched.algorithms.exact.class_bounds.batch_prices import BatchPrices
from setupsched.algorithms.exact.class_bounds.facility_location import class_bound
from setupsched.algorithms.exact.parameters import PARAMETERS, Parameters, Part
from setupsched.algorithms.hosts import table
from setupsched.algorithms.hosts.host_sets import HostSetParameters, HostSets
from setupsched.algorithms.incumbent import Incumbent
from setupsched.algorithms.local_search import host_moves, search
from setupsched.model.numbers import Floats
from setupsched.model.problem import Problem
from setupsched.runtime.clock import Clock

LEAST_TABLE_PASSES = 50
"""The search by batches does not begin unless there is time to pass over its tables so often."""
PATTERN_EFFORTS = 20
"""Nor that by patterns, unless there is time to list them so often."""
SAMPLE_RATE = 0.1
"""Of reinforcement in a warm-up. It leaves just enough sweeps to decode a schedule once."""


def prepare(problem: Problem) -> None:
    """Compile the kernels of the steps that apply to this problem, or load them from the cache."""
    if search.has_host_sets(problem):
        search.warm_up_host_sets()
        _warm_up_host_sets()
    if batch_prices.applies_to(problem):
        _warm_up_batches()


@cache
def _warm_up_host_sets() -> None:
    best = Incumbent.packed(table.SAMPLE, Clock())
    sets = HostSets.of(best.problem, int(best.makespan), 0, Clock(), HostSetParameters())
    assert sets is not None
    class_bound(sets, Clock(), PARAMETERS.class_bound)
    choices = patterns.CheapPatterns(best.problem, sets, 1.0, PARAMETERS.patterns)
    Propagation(best, choices, 0, PARAMETERS.propagation).attempt(int(best.target), SAMPLE_RATE, Clock())


@cache
def _warm_up_batches() -> None:
    best = Incumbent.packed(table.SAMPLE, Clock())
    ceiling = int(best.makespan)
    prices = BatchPrices(best.problem, ceiling, Clock(), batch_prices.BatchPriceParameters(shared_steps=1, own_steps=1))
    prices.bound(best.bound, Clock())
    choices = Splits(best.problem, prices.weights, PARAMETERS.splits)
    Propagation(best, choices, 0, PARAMETERS.propagation).attempt(int(best.target), SAMPLE_RATE, Clock())


def prove_class_bound(best: Incumbent, sets: HostSets, clock: Clock, parameters: Parameters) -> Floats | None:
    """Raise the bound if the sets promise that. Returns the jobs' multipliers, if all have got one."""
    if not parameters.has(Part.CLASS_BOUND) or math.ceil(sets.level) <= best.bound:
        return None
    clock = clock.share(parameters.large.class_bound_time)
    bound, job_prices = class_bound(sets, clock, parameters.class_bound)
    best.prove(bound, "class")
    return None if clock.expired() else job_prices


def has_few_batches(best: Incumbent) -> bool:
    """Whether rounding the loads of a machine's batches, for a knapsack table, would lose less than half the gap."""
    problem = best.problem
    if problem.classes > batch_prices.MOST_CLASSES:
        return False
    rounding = (1 << batch_prices.shift_for(int(best.makespan))) - 1
    return 2 * rounding * (problem.classes / problem.machines + 1) < best.makespan - best.bound


def search_batches(best: Incumbent, seed: int, clock: Clock, parameters: Parameters) -> None:
    """The batch bound, and then belief propagation at the weights that its prices give the machines."""
    problem = best.problem
    if not clock.affords(LEAST_TABLE_PASSES * table.effort_of(problem)):
        return
    prices = BatchPrices(problem, int(best.makespan), clock, parameters.batch_bound)
    if parameters.has(Part.BATCH_BOUND):
        best.prove(prices.bound(best.bound, clock.share(parameters.large.batch_bound_time)), "batch prices")
    if parameters.has(Part.PROPAGATION):
        propagation = Propagation(
            best, Splits(problem, prices.weights, parameters.splits), seed, parameters.propagation
        )
        propagation.run(clock.share(parameters.large.propagation_time))


def search_patterns(best: Incumbent, sets: HostSets, seed: int, clock: Clock, parameters: Parameters) -> None:
    """Belief propagation over the cheapest ways to deal each class to one of its host sets."""
    problem = best.problem
    clock = clock.share(parameters.large.propagation_time)
    effort = patterns.effort_of(problem)
    is_small_enough = problem.jobs <= patterns.MOST_JOBS and has_few_batches(best)
    if parameters.has(Part.PROPAGATION) and is_small_enough and clock.affords(PATTERN_EFFORTS * effort):
        clock.spend(effort)
        grain = host_moves.grain_of(problem, sets, host_moves.HostTuning())
        choices = patterns.CheapPatterns(problem, sets, grain, parameters.patterns)
        Propagation(best, choices, seed, parameters.propagation).run(clock)
