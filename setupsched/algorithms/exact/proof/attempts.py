"""From what a search has found to a proof: of its bound if the clock allows, and else of a weaker one."""

import json
from fractions import Fraction
from typing import NamedTuple

from setupsched.algorithms.exact import fluid, price_tree
from setupsched.algorithms.exact.class_bounds.class_bound import Aim
from setupsched.algorithms.exact.host_tree.tree import Refutation
from setupsched.algorithms.exact.proof.class_trees import ClassTrees
from setupsched.algorithms.exact.proof.translation import Step, Translation
from setupsched.algorithms.exact.proof.tree import GivenUp, ProofTree, Tool
from setupsched.bounds.configuration.relaxation import first_prices
from setupsched.bounds.cover import Covers
from setupsched.bounds.kinds import kinds_of
from setupsched.bounds.subproblem import Subproblem
from setupsched.bounds.volume import plain_bound
from setupsched.model.numbers import Floats
from setupsched.model.problem import Problem
from setupsched.model.result import Proof
from setupsched.runtime.clock import Clock
from setupsched.verify import checker

CLASS_SHARE = 0.5
"""The part of the clock for the class bound's trees."""
TOOL_SHARES = (0.7, 0.3)
"""The parts of what is left that the first and the second tool get. Weaker bounds get the rest."""
WEAKER_STEP = 8
"""Each weaker bound is so many times closer to the search's than the one before."""
MOST_CHARACTERS = checker.MOST_CHARACTERS // 2
"""The rest of the checker's cap is left for the schedule."""


class Findings(NamedTuple):
    """What a search knows at its end. Beside the bound they are hints: a wrong one costs time, and proves nothing."""

    bound: Fraction
    """Above 0."""
    covers: Covers
    prices: Floats | None = None
    """For the price test of the whole problem."""
    is_fluid: bool = False
    """The bound came from the fluid search."""
    aim: Aim | None = None
    """Of the class bound, whose trees then go first."""
    refutation: Refutation | None = None


def prove(findings: Findings, problem: Problem, clock: Clock) -> Proof | None:
    """A proof of the highest bound that can be reached, up to that of the findings.

    The problem is the whole one, even where the search has left out machines that no optimum needs.
    """
    if clock.expired():
        return None
    target = findings.bound
    kinds = kinds_of(problem)
    translation = Translation(kinds)
    prices = first_prices(kinds) if findings.prices is None else findings.prices

    def attempt(bound: Fraction, tool: Tool, own_clock: Clock, given: Step | Refutation | None = None) -> Proof | None:
        try:
            steps = ProofTree(translation, bound, tool, prices, findings.covers.needed, own_clock, given).complete()
        except GivenUp:
            return None
        return Proof(bound * problem.unit, steps) if len(json.dumps(steps, separators=(",", ":"))) <= MOST_CHARACTERS else None

    highest = None
    bound = plain_bound(problem)
    if findings.refutation and findings.refutation.bound >= target and (proof := attempt(target, Tool.LP, clock, findings.refutation)):
        return proof
    if findings.aim:
        trees = ClassTrees(translation, findings.aim, findings.covers, clock)
        reached = trees.search(target, clock.share(CLASS_SHARE))
        if reached > bound and (highest := attempt(reached, Tool.GIVEN_PRICES, clock, trees.step())):
            if reached == target:
                return highest
            bound = problem.above(reached)
    tools = _tools(Subproblem.root(kinds, problem.below(target)), is_fluid=findings.is_fluid)
    for tool, share in zip(tools, TOOL_SHARES, strict=False):
        if proof := attempt(target, tool, clock.share(share)):
            return proof
    # A proof gets dearer as its bound rises, so little is lost on the way up.
    while bound < target and (proof := attempt(bound, tools[0], clock)):
        highest = proof
        bound = problem.round_up(target - (target - bound) / WEAKER_STEP)
    return highest


def _tools(root: Subproblem, *, is_fluid: bool) -> list[Tool]:
    """Those that the problem's size allows, the more promising one first."""
    if not price_tree.is_affordable(root):
        return [Tool.GIVEN_PRICES]
    if not fluid.is_affordable(root):
        return [Tool.LP]
    return [Tool.FLUID, Tool.LP] if is_fluid else [Tool.LP, Tool.FLUID]
