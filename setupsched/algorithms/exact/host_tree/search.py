"""The depth-first search that refutes one makespan, or meets the hosts of a schedule that ends by it."""

import math
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from setupsched.algorithms.exact.host_tree import branching
from setupsched.algorithms.exact.host_tree.branching import Branch
from setupsched.algorithms.exact.host_tree.verdict import Bound, Verdict
from setupsched.bounds.kinds import Kinds
from setupsched.model.numbers import Floats, Ints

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
    """For each machine: its kind, and as bits the classes that a branch has opened on it, and those closed."""
    record: Record = field(default_factory=Record)
    verdict: Verdict = field(init=False)
    time: Fraction = field(init=False)
    """The makespan that the verdict is about."""

    def twins(self) -> Ints:
        """Return for each machine the first one that neither the instance nor a branch tells from it."""
        first: dict[tuple[int, int, int], int] = {}
        return np.array([first.setdefault(own, i) for i, own in enumerate(self.decisions)])


class Search:
    """Holds the open nodes. What it learns about branches serves all makespans."""

    def __init__(self, kinds: Kinds, bound: Bound) -> None:
        self.stack: list[Node] = []
        self.effort = 0
        self.nodes = 0
        self.record: Record | None = None
        """The root's, unless the tree has grown too large to keep."""
        self._kinds = kinds
        self._bound = bound
        self._costs = branching.new_costs(kinds.problem.classes, kinds.of_machine)
        self._ratings = np.zeros((2, kinds.problem.classes, kinds.problem.machines + 1))
        self._prices: Floats | None = None
        self._time = Fraction(0)
        self._record_bytes = 0

    def start(self, options: Ints, time: Fraction) -> None:
        """Begin a tree for this makespan, from a root with these options."""
        self.aim(time)
        if self._prices is None:
            self._prices = self._bound.first_prices()
        root = Node(options.copy(), self._prices, [(kind, 0, 0) for kind in self._kinds.of_machine.tolist()])
        self.record = root.record
        self._record_bytes = 0
        self._evaluate(root)
        self._push([root])

    def aim(self, time: Fraction) -> None:
        """Go on with this makespan. What is refuted stays so if it is less than the last."""
        self._time = time
        self._bound.aim(self._kinds.problem.capacities(time))

    def pop(self) -> Node | None:
        """Remove the next node, and return it unless the present makespan refutes it."""
        node = self.stack.pop()
        if node.time is not self._time:
            self._evaluate(node)
        return node if node.verdict.slack >= 0 else None

    def divide_by_doubt(self, node: Node) -> bool:
        """Replace the node by the children of its best doubtful branch. Returns whether it has such a branch.

        A branch that has seldom been tried is scored by evaluating its children, and any other by its pseudo-costs.
        """
        slack = node.verdict.slack
        costs = self._costs
        usage = node.verdict.usage
        branching.rate_branches(costs, node.options, usage, node.twins(), slack, self._bound.least_doubt, self._ratings)
        scores, shares = self._ratings
        best_score = -1.0
        best: Branch | None = None
        best_children: list[Node] = []
        failures = 0
        while failures < LOOKAHEAD and best_score < math.inf:
            k, variable = cell = divmod(int(scores.argmax()), scores.shape[1])
            score = scores[cell]
            if score < 0:
                break
            scores[cell] = -1
            branch = Branch(k, variable, int(usage[cell]) if variable == len(node.decisions) else 0, shares[cell])
            children = []
            if costs.trials[k, costs.column[variable], 0] < self._bound.trials:
                children = self._children(node, branch)
                slacks = [child.verdict.slack for child in children]
                score = math.inf if min(slacks) < 0 else branching.score(slack, *(max(slack - own, 0) for own in slacks))
            failures += 1
            if score > best_score:
                best_score, best, best_children, failures = score, branch, children, 0
        if best is None:
            return False
        children = best_children or self._children(node, best)
        self._adopt(node, best, children)
        self._push(sorted(children, key=lambda child: child.verdict.slack))
        return True

    def divide(self, node: Node, branch: Branch) -> None:
        """Replace the node by these children. The one that has the relaxation's solution goes next."""
        children = self._children(node, branch)
        self._adopt(node, branch, children)
        self._push(children[::-1] if branch.share else children)

    def _push(self, nodes: list[Node]) -> None:
        self.stack += [node for node in nodes if node.verdict.slack >= 0]

    def _adopt(self, node: Node, branch: Branch, children: list[Node]) -> None:
        node.record.branch = branch
        node.record.children = tuple(child.record for child in children)
        bounds = sum(len(child.record.bounds) for child in children)
        self._record_bytes += bounds * (RECORD_BYTES + node.options.nbytes + node.verdict.numbers.nbytes)
        if self._record_bytes > MOST_RECORD_BYTES:
            self.record = None

    def _children(self, node: Node, branch: Branch) -> list[Node]:
        """Evaluate the child above the threshold, and the other. That one closes a batch on all twins of its machine."""
        k, variable, threshold, share = branch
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
        if 0 < share < 1:
            slacks = (node.verdict.slack, below.verdict.slack, above.verdict.slack)
            branching.learn(self._costs, k, variable, share, *slacks)
        return [above, below]

    def _evaluate(self, node: Node) -> None:
        """Bound the node, and remove the options that lose more than its slack, for as long as that changes it."""
        self.nodes += 1
        self.effort += NODE_EFFORT
        node.time = self._time
        for round_ in range(MOST_ROUNDS):
            verdict = self._bound.narrow(node.options, node.prices, is_repeat=round_ > 0)
            self.effort += verdict.effort
            if math.isnan(verdict.slack):
                return
            node.verdict = verdict
            if verdict.slack < 0:
                node.record.bounds.append((verdict.numbers, None))
            if verdict.slack < 0 or not np.count_nonzero(verdict.removed):
                return
            node.record.bounds.append((verdict.numbers, verdict.removed))
            node.options ^= verdict.removed
