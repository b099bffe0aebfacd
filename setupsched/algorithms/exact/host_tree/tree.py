"""The host tree as a method of `exact`: it refutes rising makespans, and looks for schedules on the way."""

import math
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from setupsched.algorithms.exact.host_tree import branching
from setupsched.algorithms.exact.host_tree.bound import Bound
from setupsched.algorithms.exact.host_tree.branching import Branch
from setupsched.algorithms.exact.host_tree.job_prices import JobPriceBound
from setupsched.algorithms.exact.host_tree.joint import JointBound
from setupsched.algorithms.exact.host_tree.options import MOST_BITS, all_options
from setupsched.algorithms.exact.host_tree.quantities import MOST_SUMMED_JOBS, TOO_LONG, products_of
from setupsched.algorithms.exact.host_tree.search import Node, Record, Search
from setupsched.algorithms.exact.parameters import HostTreeParameters, Parameters, Part
from setupsched.algorithms.exact.price_tree.node import Node as PriceNode
from setupsched.algorithms.exact.price_tree.node import Queue
from setupsched.algorithms.exact.price_tree.tree import PriceTree
from setupsched.algorithms.incumbent import Incumbent
from setupsched.algorithms.local_search.rebalance import Rebalancer
from setupsched.bounds.configuration.relaxation import first_prices
from setupsched.bounds.kinds import Kinds, kinds_of
from setupsched.model.numbers import BARRED, Bools, Floats, Ints
from setupsched.model.problem import SAMPLE, Problem
from setupsched.runtime.clock import Clock

SOURCE = "host tree"
BUILD_EFFORT = 10**6
JOB_EFFORT = 15_000


class Refutation(NamedTuple):
    """A finished search: the bound that it proves, its root, its kind of bound, and how many machines it had."""

    bound: Fraction
    record: Record
    by: Bound
    machines: int


def applies_to(problem: Problem) -> bool:
    """Say whether the hosts matter, and are few enough."""
    return problem.machines <= MOST_BITS and bool(problem.setup.max() > 0)


def bound_for(start: PriceNode, time: Fraction, parameters: Parameters, clock: Clock) -> Bound | None:
    """Return the bound that suits the instance, for makespans up to this one. Without one there is no host tree."""
    kinds = start.subproblem.kinds
    problem = kinds.problem
    if not applies_to(problem) or problem.capacities(time).max() >= TOO_LONG // 2:
        return None
    clock.spend(BUILD_EFFORT + JOB_EFFORT * min(problem.jobs, MOST_SUMMED_JOBS * problem.classes))
    if parameters.has(Part.JOINT_BOUND) and problem.classes <= MOST_BITS and (products := products_of(kinds)):
        return JointBound(products)
    if parameters.has(Part.JOB_PRICES) and problem.jobs <= parameters.large.jobs:
        return JobPriceBound(kinds, start.prices)
    return None


@cache
def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    kinds = kinds_of(SAMPLE)
    products = products_of(kinds)
    assert products is not None
    options = all_options(kinds.class_size, np.ones_like(kinds.class_size), SAMPLE.machines)
    for bound in (JointBound(products), JobPriceBound(kinds, first_prices(kinds))):
        search = Search(kinds, bound, Clock())
        search.start(options, Fraction(int(SAMPLE.work.sum())))
        search.divide_by_doubt(root := search.stack.pop())
        search.try_branch(root, Branch(0, 0, 0))


class HostTree:
    """Each makespan gets a new search, which should be a few times as large as the last."""

    def __init__(
        self,
        best: Incumbent,
        start: PriceNode,
        search: Search,
        leaves: PriceTree,
        rebalancer: Rebalancer,
        parameters: HostTreeParameters,
    ) -> None:
        """A node in which every batch is decided is a *leaf*. It goes to branch and price, with the start's prices."""
        root = start.subproblem
        self.best = best
        self.bound = best.bound
        """No schedule is shorter."""
        self.refutation: Refutation | None = None
        self._root = root
        self._options = all_options(root.kinds.class_size, root.fewest_hosts, best.problem.machines)
        self._search = search
        self._leaves = leaves
        self._prices = start.prices
        self._rebalancer = rebalancer
        self._parameters = parameters
        self._target: Fraction | None = None
        self._stride = best.bound * parameters.first_stride
        self._last_size = 0
        self._started = (best.bound, 0, 0)
        """The bound, the effort and that of the leaves when the present search began."""

    @property
    def nodes(self) -> int:
        """Evaluated so far."""
        return self._search.nodes + self._leaves.nodes

    @property
    def effort(self) -> int:
        """Estimated nanoseconds so far."""
        return self._search.effort + self._rebalancer.effort + self._leaves.effort

    def step(self, clock: Clock) -> None:
        """Begin a search, or work on a node of it."""
        best = self.best
        target = self._target
        if target is not None and target < best.bound:  # Another method was quicker.
            self._stride *= self._parameters.overtaking
        if target is None or not best.bound <= target < best.makespan:
            self._begin()
        elif best.bound < target and self._leaves.bound <= target and self._is_held_up():
            self._stride = (target - best.bound) / 2
            self._begin()
        elif self._leaves.bound <= target and self._is_leaves_turn():
            self._leaves.step(clock)
        elif self._search.stack:
            self._visit(self._search.stack.pop(), target, clock)
        elif self._leaves.bound > target:
            self._finish(target)

    def _is_held_up(self) -> bool:
        """Say whether the leaves have taken longer than the search above them. A lower makespan has fewer."""
        _, effort, leaf_effort = self._started
        return 2 * (self._leaves.effort - leaf_effort) > self.effort - effort + self._parameters.leaf_patience

    def _is_leaves_turn(self) -> bool:
        is_behind = self._leaves.effort < self._parameters.leaf_share * self.effort
        return is_behind or not self._search.stack or self._leaves.queue.is_full

    def _begin(self) -> None:
        best = self.best
        low = best.bound
        is_near = best.makespan - low < self._parameters.last_strides * self._stride
        self._target = best.target if is_near else best.aim(low + self._stride)
        self._started = (low, self.effort, self._leaves.effort)
        self._leaves.queue = Queue()
        self._search.start(self._options, self._target)

    def _finish(self, target: Fraction) -> None:
        """Take the next stride so that the effort grows by the wanted factor, if it is exponential in the makespan."""
        parameters = self._parameters
        self.bound = self.best.problem.above(target)
        if record := self._search.record:
            self.refutation = Refutation(self.bound, record, self._search.bound, self.best.problem.machines)
        low, effort, _ = self._started
        size = self.effort - effort + parameters.least_size
        growth = max(size / self._last_size, parameters.least_growth) if self._last_size else parameters.growth
        factor = min(max(math.log(parameters.growth, growth), 1 / 2), 2)
        self._stride = (self.bound - low) * Fraction(round(8 * factor), 8)
        self._last_size = size
        self._target = None

    def _visit(self, node: Node, target: Fraction, clock: Clock) -> None:
        """Divide the node. Its hosts are tried when they are beyond doubt, or at once if the bound places jobs."""
        is_divided = self._search.divide_by_doubt(node)
        if is_divided and node.verdict.job_usage is None:
            return
        hosts = branching.likely_hosts(node.options, node.verdict.usage)
        self._rebalance(node, hosts, target, clock)
        if is_divided or target >= self.best.makespan:
            return
        if branch := branching.towards(node.options, hosts):
            self._search.divide(node, *branch)
        elif leaf := self._root.with_batches(hosts).tightened():
            self._leaves.queue.push(PriceNode(leaf, self.best.bound, self._prices))

    def _rebalance(self, node: Node, hosts: Bools, target: Fraction, clock: Clock) -> None:
        """Put each job on a host of its class, and even out the loads."""
        rebalancer = self._rebalancer
        parameters = self._parameters
        problem = self.best.problem
        if rebalancer.effort > parameters.rebalancing_share * self.effort:
            return
        rebalancer.effort += problem.step_effort
        clock.spend(problem.step_effort)
        assignment = _rounded(self._root.kinds, hosts, node.verdict.job_usage)
        if assignment is not None:
            effort = min(parameters.rebalancing_effort_per_job * problem.jobs, parameters.most_rebalancing_effort)
            rebalancer.improve(assignment, self.best.bound, effort, clock, target)


def _rounded(kinds: Kinds, hosts: Bools, job_usage: Floats | None) -> Ints | None:
    """Return a schedule on these hosts, if each job may use one. It takes the one that it uses most, or the next."""
    problem = kinds.problem
    is_host = hosts[kinds.job_class] & (kinds.work[kinds.of_machine].T != BARRED)
    if not is_host.any(axis=1).all():
        return None
    if job_usage is not None:
        return np.asarray(np.where(is_host, job_usage, -1).argmax(axis=1)[kinds.of_job])
    counts = is_host.sum(axis=1)
    first = np.cumsum(counts) - counts
    places = first[kinds.of_job] + np.arange(problem.jobs) % counts[kinds.of_job]
    return np.asarray(np.nonzero(is_host)[1][places])
