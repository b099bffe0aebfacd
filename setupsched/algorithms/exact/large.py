"""The opening of `exact` on a large instance, which it decomposes by class."""

from functools import cache, partial

from setupsched.algorithms.exact import methods
from setupsched.algorithms.exact.beliefs import patterns
from setupsched.algorithms.exact.beliefs.propagation import Propagation
from setupsched.algorithms.exact.beliefs.splits import Splits
from setupsched.algorithms.exact.class_bounds import batch_prices, class_nodes
from setupsched.algorithms.exact.class_bounds.batch_prices import BatchPrices
from setupsched.algorithms.exact.class_bounds.class_bound import Aim, ClassBound
from setupsched.algorithms.exact.parameters import PARAMETERS, Parameters, Part
from setupsched.algorithms.exact.price_tree.tree import is_lp_affordable
from setupsched.algorithms.exact.run import Run
from setupsched.algorithms.exact.turns import do_both
from setupsched.algorithms.hosts import decomposition
from setupsched.algorithms.hosts.decomposition import Decomposition
from setupsched.algorithms.incumbent import Incumbent
from setupsched.algorithms.local_search import search, state
from setupsched.bounds import kinds
from setupsched.bounds.configuration.pricing import Pricing, Round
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
        warm_up_class_bound()
        if not problem.is_uniform:
            _warm_up_patterns()
    if batch_prices.applies_to(problem):
        warm_up_batches()


@cache
def warm_up_class_bound() -> tuple[Incumbent, ClassBound]:
    """Compile the class bound's kernels on a sample. Returns its state, on which later warm-ups go on."""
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
    best, trees = warm_up_class_bound()
    choices = patterns.CheapPatterns(best, trees.aim.weight, trees.job_prices(), PARAMETERS.patterns)
    Propagation(best, choices, 0, PARAMETERS.propagation).attempt(int(best.target), SAMPLE_RATE, Clock())


@cache
def warm_up_batches() -> None:
    """Compile the kernels of the batch bound and of belief propagation on a sample."""
    best = Incumbent.packed(decomposition.SAMPLE, Clock())
    ceiling = int(best.makespan)
    prices = BatchPrices(best.problem, ceiling, Clock(), batch_prices.BatchPriceParameters(shared_steps=1, own_steps=1))
    prices.bound(best.bound, Clock())
    choices = Splits(best.problem, prices.weights, PARAMETERS.splits)
    Propagation(best, choices, 0, PARAMETERS.propagation).attempt(int(best.target), SAMPLE_RATE, Clock())


def open_run(run: Run) -> methods.Annealing | methods.LongAnnealing | None:
    """Take the steps that come before the turns. Returns the annealing, if there is time for any."""
    best, clock, parameters = run.best, run.clock, run.parameters
    problem = best.problem
    large = parameters.large
    is_decomposed = decomposition.applies_to(problem)
    # The annealer's tables must leave time for the decomposition, which can do without them.
    can_anneal = clock.affords(state.layout_effort(problem) * (2 if is_decomposed else 1))
    annealer = search.Annealer(best, run.seed, clock) if can_anneal else None
    decomposed = _decompose(run) if is_decomposed else None
    if decomposed and parameters.has(Part.CLASS_BOUND):
        run.class_search = methods.ClassSearching(decomposed, large)
        run.class_search.first_turn(clock)
    if annealer is None:
        if decomposed and not clock.expired():
            best.offer(decomposed.schedule(clock), search.HOST_SOURCE)
        return None

    annealer.decomposed = decomposed if parameters.has(Part.HOST_SETS) else None
    annealer.short_rounds(large.short_trials_per_job * problem.jobs, clock.share(large.short_time))
    trees = run.class_search.trees if run.class_search else None
    do_both(partial(_price, run), partial(_search_few_batches, best, trees, run.seed, clock, parameters), run.threads)
    # Without setups the configuration bound is nearly always the optimum, and the tree finds the schedule.
    if problem.setup.max() <= 0 and problem.jobs <= large.tree_jobs_without_setups:
        return methods.Annealing(annealer, parameters.annealing)
    return methods.LongAnnealing(annealer, large)


def _decompose(run: Run) -> Decomposition | None:
    """Find the machines' weights, unless time is too short."""
    clock = run.clock
    large = run.parameters.large
    decomposed = Decomposition.within(run.best, run.covers, run.seed, clock, run.parameters.decomposition)
    own = clock.share(large.weighing_time).capped(large.most_weighing_effort)
    return decomposed if decomposed and decomposed.weigh(own, clock.share(large.longest_weighing_time)) else None


def _price(run: Run) -> None:
    """Take subgradient steps for as long as they raise the bound, and then call the MIP solver where it helps."""
    problem = run.best.problem
    opening = run.parameters.opening
    large = run.parameters.large
    if run.class_search and problem.jobs > large.priced_jobs_per_machine * problem.machines:
        # Such knapsacks are slow, and seldom beat the class bound. Only the trees have a use for prices.
        if is_lp_affordable(problem, run.class_search.trees.goods) and kinds.is_affordable(problem):
            run.pricing = Pricing.of(problem, run.clock)
        return
    clock = run.clock.share(large.pricing_time if run.class_search else opening.pricing_time)
    # Where a job takes about as long on every machine, the first prices are close, and long steps only harm.
    spread = 1 - float(problem.least_work.mean()) / max(float(problem.work.max(axis=0).mean()), 1)
    for index, round_ in enumerate(opening.pricing_rounds):
        before = run.best.bound
        run.price(Round(round_.steps, round_.length * max(spread, large.least_spread) ** 2), clock)
        if index and run.best.bound == before:
            break
    if (root := run.root()) and (solving := run.solver_on(root)):
        solving.call(run.clock.share(large.mip_time).within(large.mip_seconds))


def _search_few_batches(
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
