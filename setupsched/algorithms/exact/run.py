"""What the steps of one run of `exact` share."""

from dataclasses import dataclass, field

from setupsched.algorithms.exact import methods, mip
from setupsched.algorithms.exact.host_tree.tree import HostTree
from setupsched.algorithms.exact.parameters import PARAMETERS, Parameters, Part
from setupsched.algorithms.incumbent import Incumbent
from setupsched.algorithms.settings import WithSolver
from setupsched.bounds import kinds
from setupsched.bounds.configuration.pricing import Pricing, Round
from setupsched.bounds.cover import Covers
from setupsched.bounds.subproblem import Subproblem
from setupsched.model.problem import Problem
from setupsched.runtime.clock import Clock


def is_large(problem: Problem, parameters: Parameters) -> bool:
    """Say whether the problem takes the course for large instances."""
    return problem.jobs > parameters.large.jobs


def suits_solver(problem: Problem, parameters: Parameters) -> bool:
    """Say whether a MIP solver gets the whole problem, as it does where jobs have no sizes."""
    return not problem.is_uniform and bool(problem.work.max() <= 0) and problem.pair_count <= parameters.mip.most_pairs


def suits_core(problem: Problem, parameters: Parameters) -> bool:
    """Say whether it gets a core, as it does without setups. On small instances the tree finds the schedule sooner."""
    is_of_middle_size = is_large(problem, parameters) and problem.jobs <= parameters.mip.most_jobs
    return is_of_middle_size and not problem.shares_sizes and bool(problem.setup.max() <= 0)


@dataclass
class Run:
    """One run on an incumbent. Without `settings` it has one thread and calls no MIP solver."""

    best: Incumbent
    seed: int
    clock: Clock
    settings: WithSolver | None = None
    parameters: Parameters = PARAMETERS
    covers: Covers = field(init=False)
    pricing: Pricing | None = None
    class_search: methods.ClassSearching | None = None
    solving: methods.Solving | None = None
    trees: list[methods.Tree] = field(default_factory=list)
    host_tree: HostTree | None = None
    skipped: str | None = None
    """What the run has left out, and why."""

    def __post_init__(self) -> None:
        self.covers = Covers.unknown(self.best.problem)

    @property
    def threads(self) -> int:
        """How many it may use."""
        return self.settings.threads if self.settings else 1

    def price(self, round_: Round, clock: Clock) -> None:
        """Raise the bound by a round of subgradient steps for the price test."""
        best = self.best
        if not clock.expired() and kinds.is_affordable(best.problem):
            self.pricing = self.pricing or Pricing.of(best.problem, self.clock)
            best.prove(self.pricing.raise_bound(best.bound, best.makespan, round_, clock), "configuration")

    def root(self) -> Subproblem | None:
        """Return all schedules that beat the incumbent. If counting shows that there are none, it is optimal."""
        if self.pricing is None or self.clock.expired():
            return None
        makespan = self.best.makespan
        by_kinds = self.pricing.relaxation.subproblem.kinds
        root = Subproblem.root(by_kinds, self.best.problem.below(makespan), self.covers.needed).tightened()
        if root is None:
            self.best.prove(makespan, "setup")
        return root

    def solver_on(self, root: Subproblem) -> methods.Solving | None:
        """Return the MIP solver, where sizes or setups play no part. With both, our methods are far quicker."""
        problem = self.best.problem
        parameters = self.parameters
        if self.solving or self.settings is None or self.pricing is None or not parameters.has(Part.MIP):
            return self.solving
        if not suits_solver(problem, parameters):
            if not suits_core(problem, parameters):
                return None
            root = mip.core(
                root, self.pricing.relaxation.scarcity(self.pricing.prices, self.best.bound), parameters.mip
            )
        self.solving = methods.Solving(self.best, root, self.settings, self.seed, parameters.mip)
        return self.solving
