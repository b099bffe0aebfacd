"""The depth-first search that refutes one makespan, or meets the hosts of a schedule that ends by it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from setupsched.algorithms.exact.host_tree import branching
from setupsched.algorithms.exact.host_tree.bound import Bound, Verdict
from setupsched.algorithms.exact.host_tree.branching import Branch
from setupsched.bounds.kinds import Kinds
from setupsched.model.numbers import Floats, Ints
from setupsched.runtime.clock import Clock

MOST_ROUNDS = 4
"""Of bounding a node and removing options."""
LOOKAHEAD = 4
"""Branches are tried until so many in a row have not beaten the best."""
NODE_EFFORT = 30_000
MOST_RECORD_BYTES = 10**8
RECORD_BYTES = 600
"""What Python's objects take, beside the arrays."""


@dataclass(slots=True)
class Record:
    """What a certificate needs of a node."""

    bounds: list[tuple[Ints, Ints | None]] = field(default_factory=list)
    """The numbers of each verdict, and the options that it removed. With None it refuted the node."""
    branch: Branch | None = None
    children: tuple["Record", ...] = ()
    """The one above the threshold comes first."""


@dataclass(slots=True)
class Node:
    """The schedules that agree with the branches on the way to it. No other options than these occur in them."""

    options: Ints
    prices: Floats
    decisions: list[tuple[int, int, int]]
    """For each machine: its kind, and as bits the classes that a branch has opened on it, and those closed. Machines
    that agree in these are *twins*. Exchanging them keeps a schedule in the node."""
    record: Record = field(default_factory=Record)
    verdict: Verdict = field(init=False)


def _score_by_trial(node: Node, branch: Branch, children: list[Node]) -> float:
    """Return the branch's score from its children's slacks. One that refutes a child beats all others."""
    slack = node.verdict.slack
    if any(child.verdict.slack < 0 for child in children):
        return math.inf
    above, below = (max(slack - child.verdict.slack, 0) for child in children)
    return branching.score(slack, below, above, node.verdict.usage[branch.k, branch.variable])


class Search:
    """Holds the open nodes. What it learns about branches serves all makespans."""

    def __init__(self, kinds: Kinds, bound: Bound, clock: Clock) -> None:
        self.stack: list[Node] = []
        self.effort = 0
        self.nodes = 0
        self.record: Record | None = None
        """The root's, unless the tree has grown too large to keep."""
        self._kinds = kinds
        self.bound = bound
        self._clock = clock
        self._costs = branching.new_costs(kinds.problem.classes, kinds.of_machine)
        self._scores = np.zeros((kinds.problem.classes, kinds.problem.machines + 1))
        self._prices: Floats | None = None
        self._record_bytes = 0

    def start(self, options: Ints, time: Fraction) -> None:
        """Begin a tree for this makespan, from a root with these options."""
        self.bound.aim(self._kinds.problem.capacities(time))
        if self._prices is None:
            self._prices = self.bound.first_prices()
        root = Node(options.copy(), self._prices, [(kind, 0, 0) for kind in self._kinds.of_machine.tolist()])
        self.record = root.record
        self._record_bytes = 0
        self._evaluate(root)
        self.stack = []
        self._push([root])

    def divide_by_doubt(self, node: Node) -> bool:
        """Replace the node by the children of its best doubtful branch. Returns whether it has such a branch.

        A branch that has seldom been tried is scored by evaluating its children, and any other by its pseudo-costs.
        """
        best_score = -math.inf
        best: Branch | None = None
        best_children: list[Node] = []
        failures = 0
        for branch, estimate in self._doubtful(node):
            is_new = self._costs.trials[branch.k, self._costs.column[branch.variable], 0] < self.bound.trials
            children = self.try_branch(node, branch) if is_new else []
            score = _score_by_trial(node, branch, children) if is_new else estimate
            failures += 1
            if score > best_score:
                best_score, best, best_children, failures = score, branch, children, 0
            if failures == LOOKAHEAD or best_score == math.inf or self._clock.expired():
                break
        if best is None:
            return False
        children = best_children or self.try_branch(node, best)
        self._adopt(node, best, children)
        self._push(sorted(children, key=lambda child: child.verdict.slack))
        return True

    def _doubtful(self, node: Node) -> Iterator[tuple[Branch, float]]:
        """Yield the branches that cut off the relaxation's solution, each with its expected score, best first."""
        scores = self._scores
        usage = node.verdict.usage
        branching.rate_branches(self._costs, node.options, usage, node.verdict.slack, self.bound.least_doubt, scores)
        while scores[cell := divmod(int(scores.argmax()), scores.shape[1])] >= 0:
            k, variable = cell
            yield Branch(k, variable, int(usage[cell]) if variable == len(node.decisions) else 0), scores[cell]
            scores[cell] = -1

    def divide(self, node: Node, branch: Branch, is_above_first: bool) -> None:
        """Replace the node by the children of this branch."""
        children = self._children(node, branch)
        self._adopt(node, branch, children)
        self._push(children[::-1] if is_above_first else children)

    def _push(self, nodes: list[Node]) -> None:
        self.stack += [node for node in nodes if node.verdict.slack >= 0]

    def _adopt(self, node: Node, branch: Branch, children: list[Node]) -> None:
        node.record.branch = branch
        node.record.children = tuple(child.record for child in children)
        bounds = sum(len(child.record.bounds) for child in children)
        self._record_bytes += bounds * (RECORD_BYTES + node.options.nbytes + node.verdict.numbers.nbytes)
        if self._record_bytes > MOST_RECORD_BYTES:
            self.record = None

    def try_branch(self, node: Node, branch: Branch) -> list[Node]:
        """Return the children, and learn from their slacks."""
        above, below = children = self._children(node, branch)
        slacks = (node.verdict.slack, below.verdict.slack, above.verdict.slack)
        branching.learn(self._costs, branch.k, branch.variable, *slacks)
        return children

    def _children(self, node: Node, branch: Branch) -> list[Node]:
        """Evaluate the child above the threshold, and then the other, which closes a batch on all twin machines."""
        k, variable, threshold = branch
        above, below = (Node(node.options.copy(), node.prices.copy(), node.decisions.copy()) for _ in range(2))
        up_to_threshold = (2 << threshold) - 1
        above.options[k, variable] &= ~up_to_threshold
        below.options[k, variable] &= up_to_threshold
        if variable < len(node.decisions):
            kind, opened, closed = own = node.decisions[variable]
            above.decisions[variable] = (kind, opened | 1 << k, closed)
            for i in (i for i, other in enumerate(node.decisions) if other == own):
                below.options[k, i] &= up_to_threshold
                below.decisions[i] = (kind, opened, closed | 1 << k)
        self._evaluate(above)
        self._evaluate(below)
        return [above, below]

    def _evaluate(self, node: Node) -> None:
        """Bound the node, and remove the options that lose more than its slack, for as long as that changes it."""
        self.nodes += 1
        self._spend(NODE_EFFORT)
        for round_ in range(MOST_ROUNDS):
            verdict = self.bound.narrow(node.options, node.prices, is_repeat=round_ > 0)
            self._spend(verdict.effort)
            if math.isnan(verdict.slack):
                return
            node.verdict = verdict
            if verdict.slack < 0:
                node.record.bounds.append((verdict.numbers, None))
            if verdict.slack < 0 or not np.count_nonzero(verdict.removed):
                return
            node.record.bounds.append((verdict.numbers, verdict.removed))
            node.options ^= verdict.removed
            if self._clock.expired():
                return

    def _spend(self, effort: int) -> None:
        self.effort += effort
        self._clock.spend(effort)
