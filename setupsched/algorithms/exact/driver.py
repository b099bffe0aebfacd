"""`exact`: a quick opening, and then turns between annealing and two search trees. See docs/exact.md."""

from fractions import Fraction
from functools import cache, partial

from setupsched.algorithms.baselines import greedy
from setupsched.algorithms.exact import by_class, enumeration, fluid, fluid_tree, methods, mip
from setupsched.algorithms.exact.column_generation import Master
from setupsched.algorithms.exact.fluid_tree import FluidTree
from setupsched.algorithms.exact.host_tree import quantities
from setupsched.algorithms.exact.host_tree.joint import JointBound
from setupsched.algorithms.exact.host_tree.job_prices import JobPriceBound
from setupsched.algorithms.exact.host_tree.tree import HostTree
from setupsched.algorithms.exact.host_tree.search import Search
from setupsched.algorithms.exact.node import Node
from setupsched.algorithms.exact.parameters import PARAMETERS, Parameters, Part
from setupsched.algorithms.exact.price_tree import MOST_LP_ROWS, PriceTree, is_affordable
from setupsched.algorithms.exact.proof import attempts
from setupsched.algorithms.exact.turns import Method, Turns, do_both
from setupsched.algorithms.hosts import decomposition
from setupsched.algorithms.incumbent import Incumbent
from setupsched.algorithms.local_search import search, state
from setupsched.algorithms.settings import WithSolver
from setupsched.bounds import cover, kinds
from setupsched.bounds.configuration import pricing
from setupsched.bounds.configuration.pricing import Pricing, Round
from setupsched.bounds.configuration.relaxation import Workspace
from setupsched.bounds.cover import Covers
from setupsched.bounds.subproblem import Subproblem
from setupsched.bounds.volume import setup_bound
from setupsched.mip.choose import choose, load_solvers
from setupsched.model.numbers import Ints
from setupsched.model.problem import SAMPLE, Problem
from setupsched.model.result import Outcome
from setupsched.runtime.clock import Clock


def prepare(problem: Problem, settings: WithSolver | None = None) -> None:
    """Compile or load all that a search with these settings may call on this problem. See `ExactSearch`."""
    greedy.prepare(problem)
    _warm_up()
    if _is_large(problem, PARAMETERS):
        by_class.prepare(problem)
    if settings is not None:
        calls_solver = _suits_solver(problem, PARAMETERS) or _suits_core(problem, PARAMETERS)
        if settings.solver == "gurobi" or (settings.solver == "auto" and calls_solver):
            load_solvers()


@cache
def _warm_up() -> None:
    search.warm_up()
    cover.warm_up()
    pricing.warm_up()
    prices = Pricing.of(SAMPLE, Clock())
    relaxation = prices.relaxation
    master = Master(relaxation, prices.prices)
    best = Incumbent.packed(SAMPLE, Clock())
    effort = PARAMETERS.enumeration.least_allowance
    evaluation = master.solve(best.makespan, effort, Clock())
    master.heritage().fitted_to(relaxation, relaxation.rooms(best.makespan))
    enumeration.settle(best, relaxation, evaluation, effort, Clock())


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
    solver = ExactSearch(best, seed, clock, settings, parameters)
    solver.run()
    details = {
        "schedule_from": best.schedule_from,
        "bound_from": best.bound_from,
        "nodes": sum(tree.nodes for tree in solver.trees),
        "time_limited": not best.is_optimal and clock.expired(),
    }
    if solver.skipped:
        details["skipped"] = solver.skipped
    if solver.mip:
        details |= solver.mip.notes
    prove = partial(attempts.prove, solver.findings())
    mip_solver = solver.mip.solver if solver.mip else None
    return Outcome(best.assignment, best.bound, solver=mip_solver, details=details, prove=prove)


def _is_large(problem: Problem, parameters: Parameters) -> bool:
    return problem.jobs > parameters.large.jobs


def _suits_solver(problem: Problem, parameters: Parameters) -> bool:
    """Whether a MIP solver gets the whole problem, as it does where jobs have no sizes."""
    return not problem.is_uniform and bool(problem.work.max() <= 0) and problem.pair_count <= parameters.mip.most_pairs


def _suits_core(problem: Problem, parameters: Parameters) -> bool:
    """Whether it gets a core, as it does without setups. On small instances the tree finds the schedule sooner."""
    is_of_middle_size = _is_large(problem, parameters) and problem.jobs <= parameters.mip.most_jobs
    return is_of_middle_size and not problem.shares_sizes and bool(problem.setup.max() <= 0)


class ExactSearch:
    """One run on an incumbent. Without `settings` it has one thread and calls no MIP solver."""

    def __init__(
        self,
        best: Incumbent,
        seed: int,
        clock: Clock,
        settings: WithSolver | None = None,
        parameters: Parameters = PARAMETERS,
        goal: Fraction | None = None,
    ) -> None:
        """The run stops early once its bound has reached the goal."""
        self.best = best
        self.trees: list[methods.Tree] = []
        self.mip: methods.Solving | None = None
        self.skipped: str | None = None
        self.host_tree = None
        self._problem = best.problem
        self._seed = seed
        # A method of this object would make a cycle with its clock, and keep all tables alive after the run.
        self._clock = clock.until(lambda: best.is_optimal or (goal is not None and best.bound >= goal))
        self._settings = settings
        self._parameters = parameters
        self._threads = settings.threads if settings else 1
        self._pricing: Pricing | None = None
        self._covers = Covers.unknown(best.problem)
        self._class_search: methods.ClassSearching | None = None

    def run(self) -> None:
        """Work until the bound meets the schedule or the goal, or time is up."""
        problem = self._problem
        clock = self._clock
        parameters = self._parameters
        if parameters.has(Part.COVER_BOUND):
            self._covers = cover.least_covers(problem, clock.share(parameters.opening.cover_time))
        self.best.prove(setup_bound(problem, self._covers.needed, clock), "setup")
        if clock.expired():
            return
        if reason := state.refusal(problem):
            self.skipped = f"all search, because {reason}"
            return
        is_large = _is_large(problem, parameters)
        is_decomposed = is_large and decomposition.applies_to(problem)
        # The annealer's tables must leave time for the decomposition, which can do without them.
        can_anneal = clock.affords(state.layout_effort(problem) * (2 if is_decomposed else 1))
        annealer = search.Annealer(self.best, self._seed, clock) if can_anneal else None
        decomposed = (
            by_class.decompose(self.best, self._covers, self._seed, clock, parameters) if is_decomposed else None
        )
        if decomposed and parameters.has(Part.CLASS_BOUND):
            self._class_search = methods.ClassSearching(decomposed, parameters.large)
            self._class_search.first_turn(clock)
        if annealer is None:
            self.skipped = "job moves and the search trees, because the limit is too low to lay out the instance"
            if decomposed and not clock.expired():
                self.best.offer(decomposed.schedule(clock), search.HOST_SOURCE)
            return
        annealing: Method = methods.Annealing(annealer, parameters.annealing)
        if is_large:
            annealer.decomposed = decomposed if parameters.has(Part.HOST_SETS) else None
            self._anneal_and_price_once(annealer)
            # Without setups the configuration bound is nearly always the optimum, and the tree finds the schedule.
            if problem.setup.max() > 0 or problem.jobs > parameters.large.tree_jobs_without_setups:
                annealing = methods.LongAnnealing(annealer, parameters.large)
        else:
            self._open_small(annealing)
        if clock.expired():
            return
        if self._pricing is None:
            self.skipped = "the configuration bound and the search trees, because the instance is too large for them"
        chosen: list[Method] = [annealing] if parameters.has(Part.ANNEALING) else []
        chosen += [self._class_search] if self._class_search else []
        Turns([*chosen, *self._searches(annealer)], clock).run(self._threads)

    def findings(self) -> attempts.Findings:
        """What a certificate is made from."""
        best = self.best
        prices = self._pricing.proving_prices if self._pricing else None
        classes = None if best.bound_from == "setup" else self._class_search  # The setup bound has a shorter proof.
        aim = classes.trees.reached() if classes else None
        return attempts.Findings(best.bound, self._covers, prices, best.bound_from == fluid_tree.SOURCE, aim, self.host_tree and self.host_tree.refutation)

    def _price(self, round_: Round, clock: Clock) -> None:
        if not clock.expired() and kinds.is_affordable(self._problem):
            self._pricing = self._pricing or Pricing.of(self._problem, self._clock)
            self.best.prove(
                self._pricing.raise_bound(self.best.bound, self.best.makespan, round_, clock), "configuration"
            )

    def _root(self) -> Subproblem | None:
        """All schedules that beat the incumbent. If counting shows that there are none, it is optimal."""
        if self._pricing is None or self._clock.expired():
            return None
        makespan = self.best.makespan
        root = Subproblem.root(
            self._pricing.relaxation.subproblem.kinds, self._problem.below(makespan), self._covers.needed
        ).tightened()
        if root is None:
            self.best.prove(makespan, "setup")
        return root

    def _searches(self, annealer: search.Annealer) -> list[Method]:
        """The trees that the instance's size allows, and the MIP solver where it helps."""
        best = self.best
        problem = self._problem
        parameters = self._parameters
        root = self._root()
        if root is None or self._pricing is None:
            return []
        chosen: list[Method] = [solving] if (solving := self._solving(root)) else []
        if not is_affordable(root):
            self.skipped = "the search trees, because the instance is too large for them"
            return chosen

        def price_tree(*, is_rough: bool) -> PriceTree:
            workspace = Workspace(root.kinds, self._clock)
            return PriceTree(best, workspace, annealer.new_rebalancer(), self._seed, parameters, is_rough=is_rough)

        def add(tree: methods.Tree, source: str, least_share: float) -> None:
            self.trees.append(tree)
            chosen.append(methods.Searching(best, tree, source, least_share, parameters.tree_turns))

        has_long_configurations = problem.jobs > parameters.price_tree.lp_jobs_per_machine * problem.machines
        # Equal machines share their columns in the LP, and at equal prices their subgradients all pull the same way.
        machines_differ = len(root.kinds.machine_count) == problem.machines
        is_rough = has_long_configurations and machines_differ and problem.classes >= problem.machines
        tree = price_tree(is_rough=is_rough and parameters.has(Part.SUBGRADIENT_NODES))
        tree.queue.push(Node(root, best.bound, self._pricing.prices))
        if parameters.has(Part.FLUID_TREE) and problem.setup.max() > 0 and fluid.is_affordable(root):
            # It starts from 0, so that its bound shows what the fluid relaxation can do by itself.
            start = Node(root, Fraction(0), self._pricing.prices)
            leaves = price_tree(is_rough=False)
            by_fluid = FluidTree(best, start, leaves, annealer.new_rebalancer(), parameters.fluid_tree)
            add(by_fluid, fluid_tree.SOURCE, parameters.tree_turns.trailing_fluid_share)
        if max(problem.machines, problem.classes) <= 61 and (products := quantities.products_of(root.kinds)):
            bound = JointBound(products) if parameters.has(Part.JOINT_BOUND) else None
        else:
            bound = JobPriceBound(root.kinds, self._pricing.prices) if problem.machines <= 61 and not _is_large(problem, parameters) and parameters.has(Part.JOB_PRICES) else None
        if bound and problem.setup.max() > 0:
            self.host_tree = HostTree(best, root, Search(root.kinds, bound, self._clock), price_tree(is_rough=False), self._pricing.prices, annealer.new_rebalancer(), parameters.host_tree)
            add(self.host_tree, "host tree", parameters.tree_turns.trailing_host_share)
            if _is_large(problem, parameters):
                Turns(chosen[-1:], self._clock.share(0.25).capped(2 * 10**9)).run(1)
        if parameters.has(Part.PRICE_TREE):
            add(tree, enumeration.SOURCE, parameters.tree_turns.trailing_price_share if self.host_tree else 1)
        return chosen

    def _solving(self, root: Subproblem) -> methods.Solving | None:
        """A MIP solver earns its turn where sizes or setups play no part. With both, our methods are far quicker."""
        problem = self._problem
        parameters = self._parameters.mip
        if self.mip or self._settings is None or self._pricing is None:
            return self.mip
        if not self._parameters.has(Part.MIP):
            return None
        if _suits_solver(problem, self._parameters):
            self.mip = methods.Solving(self.best, root, self._settings, self._seed, parameters)
        elif _suits_core(problem, self._parameters):
            core = mip.core(root, self._pricing.relaxation.scarcity(self._pricing.prices, self.best.bound), parameters)
            self.mip = methods.Solving(self.best, core, self._settings, self._seed, parameters)
        return self.mip

    def _open_small(self, annealing: Method) -> None:
        """Most small instances end here."""
        opening = self._parameters.opening

        def anneal() -> None:
            for _ in range(opening.annealing_rounds):
                annealing.turn(self._clock)

        def price() -> None:
            for round_ in opening.pricing_rounds:
                self._price(round_, self._clock.share(opening.pricing_time))

        do_both(anneal, price, self._threads)

    def _anneal_and_price_once(self, annealer: search.Annealer) -> None:
        """The steps that a large instance gets only before the turns."""
        clock = self._clock
        large = self._parameters.large
        annealer.short_rounds(large.short_trials_per_job * self._problem.jobs, clock.share(large.short_time))
        trees = self._class_search.trees if self._class_search else None
        search_batches = partial(by_class.search_few_batches, self.best, trees, self._seed, clock, self._parameters)
        do_both(self._price_large, search_batches, self._threads)

    def _price_large(self) -> None:
        """Subgradient steps for as long as they raise the bound, and then the MIP solver where it helps."""
        problem = self._problem
        opening = self._parameters.opening
        large = self._parameters.large
        if self._class_search and problem.jobs > large.priced_jobs_per_machine * problem.machines:
            # Such knapsacks are slow, and seldom beat the class bound. Only the trees have a use for prices.
            if self._class_search.trees.goods + problem.classes <= MOST_LP_ROWS and kinds.is_affordable(problem):
                self._pricing = Pricing.of(problem, self._clock)
            return
        clock = self._clock.share(large.pricing_time if self._class_search else opening.pricing_time)
        # Where a job takes about as long on every machine, the first prices are close, and long steps only harm.
        spread = 1 - float(problem.least_work.mean()) / max(float(problem.work.max(axis=0).mean()), 1)
        for index, round_ in enumerate(opening.pricing_rounds):
            before = self.best.bound
            self._price(Round(round_.steps, round_.length * max(spread, large.least_spread) ** 2), clock)
            if index and self.best.bound == before:
                break
        if (root := self._root()) and (solving := self._solving(root)):
            solving.call(self._clock.share(large.mip_time).within(large.mip_seconds))
