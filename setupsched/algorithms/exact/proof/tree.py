"""A depth-first search that shows one box after another to be empty, and writes down its steps."""

import math
from enum import Enum, auto
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from setupsched.algorithms.exact import branching, fluid_tree, price_tree
from setupsched.algorithms.exact.column_generation import Master
from setupsched.algorithms.exact.fluid import FluidRelaxation
from setupsched.algorithms.exact.host_tree.tree import Refutation
from setupsched.algorithms.exact.parameters import PARAMETERS
from setupsched.algorithms.exact.proof import host_steps
from setupsched.algorithms.exact.proof.leaves import Leaves
from setupsched.algorithms.exact.proof.translation import Step, Translation
from setupsched.bounds.configuration.mixture import Heritage
from setupsched.bounds.configuration.relaxation import Relaxation, Workspace
from setupsched.bounds.subproblem import Subproblem
from setupsched.model.errors import SolverError
from setupsched.model.numbers import Floats, Ints
from setupsched.runtime.clock import Clock
from setupsched.verify import checker
from setupsched.verify.checker import Box

OPERATION_EFFORT = 50
"""Nanoseconds for one of the checker's operations."""
MOST_LEAF_OPERATIONS = 2 * 10**7
"""A box whose price test takes more to check is divided further."""


class GivenUp(Exception):
    """This search cannot finish its proof."""


class Tool(Enum):
    """Where a node's prices and its branch come from."""

    GIVEN_PRICES = auto()
    """The search's own, without any branch, for instances too large for an LP."""
    FLUID = auto()
    """A node that it cannot divide goes on to the LP."""
    LP = auto()


class _Node(NamedTuple):
    box: Box
    tool: Tool
    prices: Floats
    heritage: Heritage | None = None


class _Budget(checker.Budget):
    """Charges the checker's operations to the clock, and interrupts it when the clock ends."""

    def __init__(self, clock: Clock, for_reading: int) -> None:
        self.clock = clock
        self.spent = for_reading
        self.step_ends_at = math.inf
        self.is_free = False

    def spend(self, operations: int) -> None:
        self.spent += operations
        if self.spent > checker.MOST_OPERATIONS or self.clock.expired():
            raise GivenUp
        if self.spent > self.step_ends_at:
            raise checker.Rejected("it takes too long to check")
        self.clock.spend(0 if self.is_free else OPERATION_EFFORT * operations)


class ProofTree:
    """A proof of one bound in the making."""

    def __init__(
        self,
        translation: Translation,
        bound: Fraction,
        tool: Tool,
        prices: Floats,
        needed: Ints,
        clock: Clock,
        given: Step | Refutation | None = None,
    ) -> None:
        """Class k is known to need `needed[k]` hosts for a cover. What is given closes the root, or begins to."""
        kinds = translation.kinds
        self._steps: list[Step] = []
        self._translation = translation
        self._clock = clock
        self._time = kinds.problem.below(bound)
        self._budget = _Budget(clock, translation.reading_operations)
        self._rules = checker.Rules(translation.instance, bound * kinds.problem.unit, self._budget)
        self._leaves = Leaves(translation, self._rules)
        self._workspace = Workspace(kinds, clock)
        self._fluid: FluidRelaxation | None = None
        self._stack = [_Node(self._rules.root(), tool, prices)]
        self._needed = needed
        self._given = given
        self._fewest_hosts = needed if isinstance(given, list) else Subproblem.root(kinds, self._time, needed).fewest_hosts
        self._spread_classes: list[int] = np.flatnonzero(self._fewest_hosts > 1).tolist()

    def complete(self) -> list[Step]:
        """The proof, which the checker has accepted step by step. Raises GivenUp."""
        while self._stack:
            node = self._stack.pop()
            box = self._rules.tightened(node.box)
            if box is None:
                self._steps.append(["empty"])
            elif not self._take(node := node._replace(box=box), self._leaves.by_volume(box)):
                self._visit(node)
        return self._steps

    def _visit(self, node: _Node) -> None:
        """Close the node, or put what takes its place on the stack."""
        if self._spread_classes:
            self._raise_hosts(node, self._spread_classes.pop())
            return
        if given := self._given:
            self._given = None
            if isinstance(given, Refutation):
                self._repeat(node, given)
            elif not self._take(node, given):
                raise GivenUp
            return
        self._clock.spend(price_tree.NODE_EFFORT)
        subproblem = self._translation.subproblem(node.box)
        if self._take(node, self._leaves.by_load(node.box, subproblem)):
            return
        if not subproblem.jobs_left.any():
            raise SolverError("a schedule is shorter than the bound. This is a defect: please report the instance.")
        if node.tool is Tool.FLUID:
            self._visit_with_fluid(node, subproblem)
            return
        relaxation = Relaxation(subproblem, self._workspace)
        node = node._replace(prices=relaxation.adopt(node.prices))
        if node.tool is Tool.LP:
            self._visit_with_lp(node, relaxation)
            return
        evaluation = relaxation.evaluate(node.prices, self._time)
        if not self._take(node, self._leaves.by_knapsacks(node.box, relaxation, evaluation)):
            raise GivenUp

    def _repeat(self, node: _Node, refutation: Refutation) -> None:
        """Write down the host tree. The checker's caps limit that, and not the clock's work."""
        rules = self._rules
        self._steps.append(["node"])
        stack: list[tuple[Box | checker.Node, host_steps.Place | None]]
        stack = [(rules.nodes.of_box(node.box), host_steps.Place(refutation.record))]
        while stack:
            own, place = stack.pop()
            if isinstance(own, Box):
                self._stack.append(node._replace(box=own))
                self.complete()
                continue
            self._budget.is_free = True
            tightened = rules.tightened(own)
            step: Step = ["empty"]
            places: list[host_steps.Place | None] = []
            if tightened and place:
                step, places = host_steps.next_step(own, place, refutation.by, self._translation, rules.nodes)
            stack += reversed(list(zip(rules.apply(tightened, step), places, strict=True)))
            self._steps.append(step)
            self._budget.is_free = False

    def _take(self, node: _Node, step: Step | None) -> bool:
        """Add the step to the proof if the checker accepts it, and its boxes to the stack."""
        if step is None:
            return False
        budget = self._budget
        before = budget.spent
        if node.tool is not Tool.GIVEN_PRICES:
            budget.step_ends_at = before + MOST_LEAF_OPERATIONS
        try:
            boxes = self._rules.apply(node.box, step)
        except checker.Rejected:
            budget.spent = before
            return False
        finally:
            budget.step_ends_at = math.inf
        self._steps.append(step)
        self._stack += [node._replace(box=box) for box in reversed(boxes)]
        return True

    def _branch(self, node: _Node, subproblem: Subproblem, children: list[Subproblem]) -> bool:
        return bool(children) and self._take(node, self._translation.branching_step(subproblem, children))

    def _raise_hosts(self, node: _Node, k: int) -> None:
        """Prove what the solver's root knows: class k needs so many hosts, for a cover or for its work."""
        item = self._translation.class_item(k)
        box = node.box
        too_few = min(int(self._fewest_hosts[k]) - 1, box.most[item])
        if self._needed[k] > too_few:
            if not self._take(node, ["cover", item, too_few]):
                self._stack.append(node)
            return
        self._take(node, ["hosts", item, too_few])
        fewer = self._rules.tightened(self._stack.pop().box)
        if fewer is None:
            self._steps.append(["empty"])
        elif not self._take(node._replace(box=fewer), self._leaves.by_room(fewer, k)):
            raise GivenUp

    def _visit_with_fluid(self, node: _Node, subproblem: Subproblem) -> None:
        if self._fluid is None:
            self._fluid = FluidRelaxation(subproblem.kinds, self._time)
            self._clock.spend(fluid_tree.BUILD_EFFORT)
        if flow := self._fluid.solve(subproblem, self._clock):
            if flow.bound > self._time and self._take(node, self._leaves.by_flow(node.box, subproblem, flow)):
                return
            node = node._replace(prices=flow.prices)
            if self._branch(node, subproblem, fluid_tree.children_of(subproblem, flow)):
                return
        self._stack.append(node._replace(tool=Tool.LP))

    def _visit_with_lp(self, node: _Node, relaxation: Relaxation) -> None:
        subproblem = relaxation.subproblem
        master = Master(relaxation, node.prices)
        if node.heritage:
            master.add(node.heritage.fitted_to(relaxation, relaxation.rooms(self._time)))
        effort = PARAMETERS.price_tree.lp_effort if node.heritage else PARAMETERS.price_tree.first_lp_effort
        evaluation = master.solve(self._time, effort, self._clock)
        if self._take(node, self._leaves.by_knapsacks(node.box, relaxation, evaluation)):
            return
        # Once the demands are met, the LP's prices drift to useless ones.
        prices = node.prices if master.meets_demands else master.prices
        usage = master.mixture().usage(subproblem)
        scarcity = relaxation.scarcity(prices, self._time)
        children = branching.on_setups(subproblem, usage, scarcity) or branching.on_job(subproblem, usage, scarcity)
        if not self._branch(node._replace(prices=prices, heritage=master.heritage()), subproblem, children):
            raise GivenUp
