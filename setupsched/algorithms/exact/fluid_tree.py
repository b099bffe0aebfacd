"""A best-first search over where the classes are set up, which prunes by the fluid relaxation.

A subproblem whose flow has no partly open batch is a *leaf*. Its flow is rounded and rebalanced, and if that does
not reach its bound, it goes to a branch and price of its own. Every schedule that beats the incumbent lies in an open
node of one of the two.
"""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from setupsched.algorithms.exact import branching
from setupsched.algorithms.exact.branching import doubt
from setupsched.algorithms.exact.fluid import Flow, FluidRelaxation, is_affordable
from setupsched.algorithms.exact.node import Node, Queue
from setupsched.algorithms.exact.parameters import FluidTreeParameters
from setupsched.algorithms.exact.price_tree import PriceTree
from setupsched.algorithms.incumbent import Incumbent
from setupsched.algorithms.local_search.rebalance import Rebalancer
from setupsched.bounds import kinds
from setupsched.bounds.subproblem import Subproblem
from setupsched.model.numbers import Ints
from setupsched.runtime.clock import Clock

SOURCE = "fluid search"
LEAST_DOUBT = 1e-7
NODE_EFFORT = 500_000
BUILD_EFFORT = 5 * 10**6
JOB_EFFORT = 500
CELL_EFFORT = 20
"""Of merging the jobs into kinds."""


class FluidTree:
    """Searches one node and all below it."""

    def __init__(
        self, best: Incumbent, root: Node, leaves: PriceTree, rebalancer: Rebalancer, parameters: FluidTreeParameters
    ) -> None:
        self.best = best
        self._parameters = parameters
        self._leaves = leaves
        self._rebalancer = rebalancer
        self._relaxation: FluidRelaxation | None = None
        self._queue = Queue()
        self._queue.push(root)
        self._nodes = 0
        self._effort = 0
        self._lead = 0
        """How much more the open nodes have cost than the leaves."""

    @property
    def nodes(self) -> int:
        """Visited so far."""
        return self._nodes + self._leaves.nodes

    @property
    def effort(self) -> int:
        """Estimated nanoseconds so far."""
        return self._effort + self._rebalancer.effort + self._leaves.effort

    @property
    def bound(self) -> Fraction:
        """No schedule is shorter. Only valid between calls of `step`."""
        return self._queue.least_bound(self._leaves.bound)

    def step(self, clock: Clock) -> None:
        """Plunge from the first open node, or work on the leaves."""
        makespan = self.best.makespan  # Read once, since another thread may lower it.
        open_bound = self._queue.least_bound(makespan)
        leaf_bound = self._leaves.queue.least_bound(makespan)
        before = self.effort
        is_leaves_turn = leaf_bound < makespan and (self._lead > 0 or self._leaves.queue.is_full)
        if open_bound < makespan and not is_leaves_turn:
            self._plunge(self._queue.pop(), clock)
            if leaf_bound < makespan:
                self._lead += (self.effort - before) * (
                    1 if open_bound <= leaf_bound else self._parameters.trailing_cost
                )
        elif leaf_bound < makespan:
            self._leaves.step(clock)
            self._lead -= (self.effort - before) * (1 if leaf_bound < open_bound else self._parameters.trailing_cost)

    def _plunge(self, node: Node, clock: Clock) -> None:
        best = self.best
        relaxation = self._relaxation
        if relaxation is None or best.target - node.bound < (relaxation.time - node.bound) * self._parameters.stale:
            relaxation = self._relaxation = FluidRelaxation(node.subproblem.kinds, best.target)
            clock.spend(BUILD_EFFORT)
        limit = node.bound + (best.makespan - node.bound) * self._parameters.plunge
        while children := self._visit(node, relaxation, clock):
            node, *others = children
            for other in others:
                self._queue.push(other)
            if node.bound > limit or clock.expired():
                self._queue.push(node)
                return

    def _visit(self, node: Node, relaxation: FluidRelaxation, clock: Clock) -> list[Node]:
        """The children. A leaf has none here."""
        best = self.best
        self._nodes += 1
        flow = relaxation.solve(node.subproblem, clock)
        self._effort += NODE_EFFORT + relaxation.last_effort
        clock.spend(NODE_EFFORT)
        if flow is None:
            self._leaves.queue.push(node)
            return []
        node = replace(node, bound=max(node.bound, flow.bound), prices=flow.prices)
        if node.bound >= best.makespan:
            return []
        if children := children_of(node.subproblem, flow):
            tightened = (child.tightened() for child in children)
            return [replace(node, subproblem=child) for child in tightened if child]
        effort = self._parameters.rebalancing_effort_per_job * best.problem.jobs
        self._rebalancer.improve(relaxation.rounded(flow), node.bound, effort, clock)
        self._leaves.queue.push(node)
        return []


def root_bound(best: Incumbent, needed: Ints, clock: Clock) -> Fraction:
    """Return the bound at the root alone, or 0 if its LP is out of reach. Class k needs `needed[k]` hosts."""
    problem = best.problem
    effort = BUILD_EFFORT + problem.jobs * (JOB_EFFORT + CELL_EFFORT * len(problem.work))
    if not kinds.is_affordable(problem) or not clock.pay(effort):
        return Fraction(0)
    root = Subproblem.root(kinds.kinds_of(problem), best.target, needed).tightened()
    if root is None:
        return best.makespan
    flow = FluidRelaxation(root.kinds, best.target).solve(root, clock) if is_affordable(root) else None
    return min(flow.bound, best.makespan) if flow else Fraction(0)


def children_of(subproblem: Subproblem, flow: Flow) -> list[Subproblem]:
    """Branch on the hosts of a class if some are fractional, and else on the dearest batch that is partly open."""
    hosts = flow.batches.sum(axis=0)
    score = np.where(doubt(hosts) > LEAST_DOUBT, doubt(hosts) * subproblem.kinds.problem.least_setup, 0)
    if children := branching.on_hosts(subproblem, hosts, score):
        return children
    group = subproblem.machines()
    batches = np.zeros(subproblem.is_open.shape)
    np.add.at(batches, group, flow.batches)
    machine_doubt = np.zeros(subproblem.is_open.shape)
    np.maximum.at(machine_doubt, group, doubt(flow.batches))
    score = (machine_doubt + doubt(batches)) * subproblem.kinds.setup[subproblem.machine_kind]
    return branching.on_batch(subproblem, batches, np.where(machine_doubt > LEAST_DOUBT, score, 0))
