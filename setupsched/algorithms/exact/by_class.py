"""The steps of `exact` that decompose a large instance by class."""

from functools import cache

from setupsched.algorithms.exact import fluid_tree
from setupsched.algorithms.exact.beliefs import patterns
from setupsched.algorithms.exact.beliefs.propagation import Propagation
from setupsched.algorithms.exact.beliefs.splits import Splits
from setupsched.algorithms.exact.class_bounds import batch_prices, class_nodes
from setupsched.algorithms.exact.class_bounds.batch_prices import BatchPrices
from setupsched.algorithms.exact.class_bounds.class_bound import Aim, ClassBound
from setupsched.algorithms.exact.parameters import PARAMETERS, Parameters, Part
from setupsched.algorithms.hosts import decomposition
from setupsched.algorithms.hosts.decomposition import Decomposition
from setupsched.algorithms.incumbent import Incumbent
from setupsched.bounds.cover import Covers
from setupsched.model.problem import Problem
from setupsched.runtime.clock import Clock

LEAST_TABLE_PASSES = 50
"""The search by batches does not begin unless there is time to pass over its tables so often."""
PATTERN_EFFORTS = 8
"""Nor that by patterns, unless there is time to list them so often."""
SAMPLE_RATE = 0.1
"""Of reinforcement in a warm-up. It leaves just enough sweeps to decode a schedule once."""


def prepare(problem: Problem) -> None:
    """Compile the kernels of the steps that apply to this problem, or load them from the cache."""
    if decomposition.applies_to(problem):
        _warm_up_class_bound()
        if not problem.is_uniform:
            _warm_up_patterns()
    if batch_prices.applies_to(problem):
        _warm_up_batches()


@cache
def _warm_up_class_bound() -> tuple[Incumbent, ClassBound]:
    decomposition.warm_up()
    decomposed = decomposition.sample()
    weighing = decomposed.weighing
    trees = ClassBound(decomposition.SAMPLE, weighing.goods, Aim.of(decomposed), weighing.covers)
    trees.begin(Clock())
    class_nodes.cheapest_cover(weighing.goods, 0, weighing.covers, trees.test)
    class_nodes.most_doubtful(trees.roots[0].node, trees.test)
    return decomposed.best, trees


@cache
def _warm_up_patterns() -> None:
    best, trees = _warm_up_class_bound()
    choices = patterns.CheapPatterns(best, trees.aim.weight, trees.job_prices(), PARAMETERS.patterns)
    Propagation(best, choices, 0, PARAMETERS.propagation).attempt(int(best.target), SAMPLE_RATE, Clock())


@cache
def _warm_up_batches() -> None:
    best = Incumbent.packed(decomposition.SAMPLE, Clock())
    ceiling = int(best.makespan)
    prices = BatchPrices(best.problem, ceiling, Clock(), batch_prices.BatchPriceParameters(shared_steps=1, own_steps=1))
    prices.bound(best.bound, Clock())
    choices = Splits(best.problem, prices.weights, PARAMETERS.splits)
    Propagation(best, choices, 0, PARAMETERS.propagation).attempt(int(best.target), SAMPLE_RATE, Clock())


def decompose(best: Incumbent, covers: Covers, seed: int, clock: Clock, parameters: Parameters) -> Decomposition | None:
    """Find the machines' weights, unless time is too short. Where the fluid bound is quicker still, it comes first."""
    problem = best.problem
    large = parameters.large
    decomposed = Decomposition.within(best, covers, seed, clock, parameters.decomposition)
    if decomposed is None:
        return None
    is_lp_small = decomposed.weighing.goods.is_fluid.all() and problem.classes * problem.machines <= large.root_batches
    if is_lp_small and parameters.has(Part.FLUID_TREE):
        best.prove(fluid_tree.root_bound(best, covers.needed, clock), fluid_tree.SOURCE)
    own = clock.share(large.weighing_time).capped(large.most_weighing_effort)
    return decomposed if decomposed.weigh(own, clock.share(large.longest_weighing_time)) else None


def search_few_batches(
    best: Incumbent, trees: ClassBound | None, seed: int, clock: Clock, parameters: Parameters
) -> None:
    """Where each machine holds few batches, treat it as a knapsack of those."""
    problem = best.problem
    if not _has_few_batches(best):
        return
    if batch_prices.applies_to(problem):
        _search_batches(best, seed, clock, parameters)
    elif trees and not problem.is_uniform and problem.jobs <= patterns.MOST_JOBS and parameters.has(Part.PROPAGATION):
        clock = clock.share(parameters.large.pattern_time)
        effort = patterns.effort_of(problem)
        if clock.affords(PATTERN_EFFORTS * effort):
            clock.spend(effort)
            choices = patterns.CheapPatterns(best, trees.aim.weight, trees.job_prices(), parameters.patterns)
            Propagation(best, choices, seed, parameters.propagation).run(clock)


def _has_few_batches(best: Incumbent) -> bool:
    """Whether rounding the loads of a machine's batches, for a knapsack table, would lose less than the gap."""
    problem = best.problem
    if problem.classes > batch_prices.MOST_CLASSES:
        return False
    rounding = (1 << batch_prices.shift_for(int(best.makespan))) - 1
    return rounding * (problem.classes / problem.machines + 1) < best.makespan - best.bound


def _search_batches(best: Incumbent, seed: int, clock: Clock, parameters: Parameters) -> None:
    """The batch bound, and then belief propagation at the weights that its prices give the machines."""
    problem = best.problem
    if not clock.affords(LEAST_TABLE_PASSES * batch_prices.table_effort(problem)):
        return
    prices = BatchPrices(problem, int(best.makespan), clock, parameters.batch_bound)
    if parameters.has(Part.BATCH_BOUND):
        best.prove(prices.bound(best.bound, clock.share(parameters.large.batch_bound_time)), "batch prices")
    if parameters.has(Part.PROPAGATION):
        propagation = Propagation(
            best, Splits(problem, prices.weights, parameters.splits), seed, parameters.propagation
        )
        propagation.run(clock.share(parameters.large.propagation_time))
