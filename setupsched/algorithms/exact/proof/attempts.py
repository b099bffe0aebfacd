"""From what a search has found to a proof: of its bound if the clock allows, and else of a weaker one."""

import json
from fractions import Fraction
from typing import NamedTuple

from setupsched.algorithms.exact.class_bounds.class_bound import Aim
from setupsched.algorithms.exact.host_tree.tree import Refutation
from setupsched.algorithms.exact.price_tree.tree import is_affordable
from setupsched.algorithms.exact.proof.class_trees import ClassTrees
from setupsched.algorithms.exact.proof.translation import Step, Translation
from setupsched.algorithms.exact.proof.tree import GivenUp, Hints, ProofTree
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

TARGET_SHARE = 0.8
"""The part of the clock for the search's own bound. Weaker bounds get the rest."""
CLASS_SHARE = 0.6
"""The part of that for the class bound's trees."""
WEAKER_STEP = 8
"""Each weaker bound is so many times closer to the search's than the one before."""
CHARACTERS_PER_JOB = 8
OTHER_CHARACTERS = 1000
"""What a certificate takes beside its proof."""


class Findings(NamedTuple):
    """What a search knows at its end. Beside the bound they are hints: a wrong one costs time, and proves nothing."""

    bound: Fraction
    """Above 0."""
    covers: Covers
    prices: Floats | None = None
    """For the price test of the whole problem."""
    aim: Aim | None = None
    """Of the class bound."""
    refutation: Refutation | None = None
    """The host tree's last."""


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
    hints = Hints(prices, findings.covers.needed, has_lp=is_affordable(Subproblem.root(kinds)))
    most_characters = checker.MOST_CHARACTERS - CHARACTERS_PER_JOB * problem.jobs - OTHER_CHARACTERS

    def attempt(bound: Fraction, own_clock: Clock, given: Step | Refutation | None = None) -> Proof | None:
        try:
            steps = ProofTree(translation, bound, hints, own_clock, given).complete()
        except GivenUp:
            return None
        return Proof(bound * problem.unit, steps) if len(json.dumps(steps)) <= most_characters else None

    for_target = clock.share(TARGET_SHARE)
    refutation = findings.refutation
    if refutation and refutation.machines != problem.machines:
        refutation = None
    if refutation and refutation.bound >= target and (proof := attempt(target, for_target, refutation)):
        return proof
    highest = None
    bound = plain_bound(problem)
    if findings.aim:
        trees = ClassTrees(translation, findings.aim, findings.covers, clock)
        reached = trees.search(target, for_target.share(CLASS_SHARE))
        if reached > bound and (highest := attempt(reached, for_target, trees.step())):
            if reached == target:
                return highest
            bound = problem.above(reached)
    if proof := attempt(target, for_target):
        return proof
    if refutation and bound <= refutation.bound < target and (proof := attempt(refutation.bound, clock, refutation)):
        highest = proof
        bound = problem.above(refutation.bound)
    # A proof gets dearer as its bound rises, so little is lost on the way up.
    while bound < target and (proof := attempt(bound, clock)):
        highest = proof
        bound = problem.round_up(target - (target - bound) / WEAKER_STEP)
    return highest
