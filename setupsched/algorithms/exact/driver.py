"""The course of a run of `exact`: an opening, and then turns between annealing and two trees. See docs/exact.md."""

from dataclasses import replace
from functools import cache, partial

from setupsched.algorithms.baselines import greedy
from setupsched.algorithms.exact import large, methods
from setupsched.algorithms.exact.host_tree import tree as host_tree
from setupsched.algorithms.exact.host_tree.search import Search
from setupsched.algorithms.exact.parameters import PARAMETERS, Parameters, Part
from setupsched.algorithms.exact.price_tree import enumeration
from setupsched.algorithms.exact.price_tree import tree as price_tree
from setupsched.algorithms.exact.price_tree.node import Node
from setupsched.algorithms.exact.proof import attempts
from setupsched.algorithms.exact.run import Run, is_large, suits_core, suits_solver
from setupsched.algorithms.exact.turns import Method, Turns, do_both
from setupsched.algorithms.incumbent import Incumbent
from setupsched.algorithms.local_search import search, state
from setupsched.algorithms.settings import WithSolver
from setupsched.bounds import cover
from setupsched.bounds.configuration import pricing
from setupsched.bounds.configuration.relaxation import Workspace
from setupsched.bounds.volume import setup_bound
from setupsched.mip.choose import choose, load_solvers
from setupsched.model.numbers import Ints
from setupsched.model.problem import Problem
from setupsched.model.result import Outcome
from setupsched.runtime.clock import Clock


def prepare(problem: Problem, settings: WithSolver | None = None) -> None:
    """Compile or load all that a run with these settings may call on this problem."""
    greedy.prepare(problem)
    _warm_up()
    if host_tree.applies_to(problem):
        host_tree.warm_up()
    if is_large(problem, PARAMETERS):
        large.prepare(problem)
    if settings is not None:
        calls_solver = suits_solver(problem, PARAMETERS) or suits_core(problem, PARAMETERS)
        if settings.solver == "gurobi" or (settings.solver == "auto" and calls_solver):
            load_solvers()


@cache
def _warm_up() -> None:
    for part in (search, cover, pricing, price_tree):
        part.warm_up()


def run(
    problem: Problem,
    settings: WithSolver,
    seed: int,
    clock: Clock,
    parameters: Parameters = PARAMETERS,
    initial: Ints | None = None,
) -> Outcome:
    """Improve the schedule and the bound until they meet, or until time is up."""
    if settings.solver == "gurobi":
        choose(problem.pair_count, problem.pair_count, settings.solver, clock)  # Raises if the licence falls short.
    best = Incumbent.quick(problem, clock, initial)
    own = Run(best, seed, clock.until(lambda: best.is_optimal), settings, parameters)
    improve(own)
    details = {
        "schedule_from": best.schedule_from,
        "bound_from": best.bound_from,
        "nodes": sum(tree.nodes for tree in own.trees),
        "time_limited": not best.is_optimal and clock.expired(),
    }
    if own.skipped:
        details["skipped"] = own.skipped
    if own.solving:
        details |= own.solving.notes
    prove = partial(attempts.prove, _findings(own))
    mip_solver = own.solving.solver if own.solving else None
    return Outcome(best.assignment, best.bound, solver=mip_solver, details=details, prove=prove)


def improve(run: Run) -> None:
    """Work until the run's clock ends, as it must once the bound meets the schedule."""
    problem = run.best.problem
    clock = run.clock
    parameters = run.parameters
    if parameters.has(Part.COVER_BOUND):
        run.covers = cover.least_covers(problem, clock.share(parameters.opening.cover_time))
    run.best.prove(setup_bound(problem, run.covers.needed, clock), "setup")
    if clock.expired():
        return
    if reason := state.refusal(problem):
        run.skipped = f"all search, because {reason}"
        return

    annealing = large.open_run(run) if is_large(problem, parameters) else _open_small(run)
    if annealing is None:
        run.skipped = "job moves and the search trees, because the limit is too low to lay out the instance"
        return
    if clock.expired():
        return
    if run.pricing is None:
        run.skipped = "the configuration bound and the search trees, because the instance is too large for them"
    chosen: list[Method] = [annealing] if parameters.has(Part.ANNEALING) else []
    chosen += [run.class_search] if run.class_search else []
    Turns([*chosen, *_searches(run, annealing.annealer)], clock).run(run.threads)


def _open_small(run: Run) -> methods.Annealing | None:
    """Anneal and price for a moment. Most small instances end here. Returns the annealing, if there is time for any."""
    clock = run.clock
    opening = run.parameters.opening
    if not clock.affords(state.layout_effort(run.best.problem)):
        return None
    annealing = methods.Annealing(search.Annealer(run.best, run.seed, clock), run.parameters.annealing)

    def anneal() -> None:
        for _ in range(opening.annealing_rounds):
            annealing.turn(clock)

    def price() -> None:
        for round_ in opening.pricing_rounds:
            run.price(round_, clock.share(opening.pricing_time))

    do_both(anneal, price, run.threads)
    return annealing


def _searches(run: Run, annealer: search.Annealer) -> list[Method]:
    """Return the trees that the instance's size allows, and the MIP solver where it helps."""
    best = run.best
    parameters = run.parameters
    root = run.root()
    if root is None or run.pricing is None:
        return []
    chosen: list[Method] = [solving] if (solving := run.solver_on(root)) else []
    if not price_tree.is_affordable(root):
        run.skipped = "the search trees, because the instance is too large for them"
        return chosen
    start = Node(root, best.bound, run.pricing.prices)

    def new_price_tree() -> price_tree.PriceTree:
        workspace = Workspace(root.kinds, run.clock)
        return price_tree.PriceTree(best, workspace, annealer.new_rebalancer(), run.seed, parameters)

    def add(tree: methods.Tree, source: str, trailing_share: float) -> None:
        run.trees.append(tree)
        chosen.append(methods.Searching(best, tree, source, trailing_share, parameters.tree_turns))

    if bound := host_tree.bound_for(start, best.target, parameters, run.clock):
        by_hosts = Search(root.kinds, bound, run.clock)
        rebalancer = annealer.new_rebalancer()
        run.host_tree = host_tree.HostTree(best, start, by_hosts, new_price_tree(), rebalancer, parameters.host_tree)
        add(run.host_tree, host_tree.SOURCE, parameters.tree_turns.trailing_host_share)
        if is_large(best.problem, parameters):  # A long round of annealing would leave it no time.
            first_turn = run.clock.share(parameters.large.host_tree_time).capped(parameters.large.most_host_tree_effort)
            Turns(chosen[-1:], first_turn).run(threads=1)
    if parameters.has(Part.PRICE_TREE):
        tree = new_price_tree()
        tree.queue.push(replace(start, bound=best.bound))
        add(tree, enumeration.SOURCE, parameters.tree_turns.trailing_price_share if run.host_tree else 1)
    return chosen


def _findings(run: Run) -> attempts.Findings:
    """Return what a certificate is made from."""
    best = run.best
    classes = None if best.bound_from == "setup" else run.class_search  # The setup bound has a shorter proof.
    return attempts.Findings(
        bound=best.bound,
        covers=run.covers,
        prices=run.pricing.proving_prices if run.pricing else None,
        aim=classes.trees.reached() if classes else None,
        refutation=run.host_tree.refutation if run.host_tree else None,
    )
