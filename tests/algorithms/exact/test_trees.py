"""Each tree alone, with no heuristic to hide a mistake: it has to find the optimum as well as prove it."""

from fractions import Fraction
from functools import partial

import pytest

from setupsched.algorithms.exact.host_tree.search import Search
from setupsched.algorithms.exact.host_tree.tree import HostTree, bound_for
from setupsched.algorithms.exact.parameters import Parameters, Part, PriceTreeParameters
from setupsched.algorithms.exact.price_tree import enumeration, node
from setupsched.algorithms.exact.price_tree.node import Node
from setupsched.algorithms.exact.price_tree.partition import Status
from setupsched.algorithms.exact.price_tree.tree import PriceTree
from setupsched.algorithms.incumbent import Incumbent
from setupsched.bounds.configuration.relaxation import Workspace, first_prices
from setupsched.bounds.kinds import kinds_of
from setupsched.bounds.subproblem import Subproblem
from setupsched.model.problem import SAMPLE
from setupsched.runtime.clock import Clock
from tests.brute import cases

MOST_STEPS = 20_000
NO_DIVING = Parameters(without=frozenset({Part.DIVING}))


class Idle:
    """In place of a rebalancer."""

    effort = 0

    def improve(self, *arguments):
        pass


def by_prices(best, root, parameters=NO_DIVING):
    tree = PriceTree(best, Workspace(root.subproblem.kinds, Clock()), Idle(), 0, parameters)
    tree.queue.push(root)
    return tree


def by_hosts(best, root, without=()):
    kinds = root.subproblem.kinds
    bound = bound_for(root, best.target, Parameters(without=frozenset(without)), Clock())
    if bound is None:
        return by_prices(best, root)
    leaves = PriceTree(best, Workspace(kinds, Clock()), Idle(), 0, NO_DIVING)
    return HostTree(best, root, Search(kinds, bound, Clock()), leaves, Idle(), NO_DIVING.host_tree)


TREES = {"LP": by_prices, "hosts": by_hosts, "hosts by job prices": partial(by_hosts, without=[Part.JOINT_BOUND])}


def search_all(make_tree, count, **options):
    """Returns the most nodes that a search took."""
    nodes = []
    for case in cases(count, **options):
        problem = case.instance.problem
        if not case.optimum:
            continue
        best = Incumbent.packed(problem, Clock())
        kinds = kinds_of(problem)
        if root := Subproblem.root(kinds, best.target).tightened():
            tree = make_tree(best, Node(root, Fraction(0), first_prices(kinds)))
            for _ in range(MOST_STEPS):
                assert tree.bound * problem.unit <= case.optimum, case
                best.prove(tree.bound, "test")
                if best.is_optimal:
                    break
                tree.step(Clock())
            assert tree.bound == best.makespan, case
            nodes.append(tree.nodes)
        assert best.makespan * problem.unit == case.optimum, case
    return max(nodes)


@pytest.fixture
def no_enumeration(monkeypatch):
    monkeypatch.setattr(enumeration, "settle", lambda *arguments: Status.OUT_OF_ROOM)


@pytest.mark.parametrize("name", TREES)
def test_with_enumeration(name):
    search_all(TREES[name], 150, most_jobs=8)


@pytest.mark.parametrize("name", TREES)
def test_by_branching_alone(name, no_enumeration):
    assert search_all(TREES[name], 120, most_jobs=8) > 5


@pytest.mark.parametrize("name", ["LP", "hosts"])
def test_depth_first_when_memory_is_short(name, no_enumeration, monkeypatch):
    monkeypatch.setattr(node, "MOST_BYTES", 1)
    assert search_all(TREES[name], 40, most_jobs=7, draws=("plain", "zeros")) > 5


def test_a_queue_counts_the_bounds_of_its_stack_too(monkeypatch):
    monkeypatch.setattr(node, "MOST_BYTES", 1)
    kinds = kinds_of(SAMPLE)
    queue = node.Queue()
    for bound in (7, 3, 5):
        queue.push(Node(Subproblem.root(kinds), Fraction(bound), first_prices(kinds)))
    assert [(queue.least_bound(Fraction(9)), queue.pop().bound) for _ in range(3)] == [(3, 5), (3, 3), (7, 7)]


def test_with_dives(no_enumeration):
    parameters = Parameters(price_tree=PriceTreeParameters(diving_share=0.5))
    search_all(partial(by_prices, parameters=parameters), 60, most_jobs=8, draws=("tiny", "plain"))
