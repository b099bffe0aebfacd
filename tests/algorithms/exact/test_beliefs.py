"""Belief propagation alone, from a poor schedule."""

from fractions import Fraction

import numpy as np
import pytest

import setupsched
from setupsched.algorithms.exact.beliefs import kernel
from setupsched.algorithms.exact.beliefs.patterns import CheapPatterns, PatternParameters
from setupsched.algorithms.exact.beliefs.propagation import Propagation, PropagationParameters
from setupsched.algorithms.exact.beliefs.splits import SplitParameters, Splits
from setupsched.algorithms.exact.class_bounds.class_bound import Aim, ClassBound
from setupsched.algorithms.incumbent import Incumbent
from setupsched.runtime.clock import Clock
from setupsched.runtime.compiled import hot
from tests.decompositions import decomposed_from

DOT = hot(kernel._dot)


def splits(best):
    return Splits(best.problem, np.ones(best.problem.machines), SplitParameters(excess_of_makespan=0.5))


def patterns(best):
    decomposed = decomposed_from(best)
    trees = ClassBound(best.problem, decomposed.weighing.goods, Aim.of(decomposed), decomposed.weighing.covers)
    trees.run(Clock())
    return CheapPatterns(best, trees.aim.weight, trees.job_prices(), PatternParameters(regret_grain=0, work_grain=0.5))


@pytest.mark.parametrize(("family", "choices"), [("class-times", splits), ("unrelated", patterns)])
def test_it_comes_within_two_percent_of_the_optimum(family, choices):
    for seed in range(3):
        instance = setupsched.generate(family, seed=seed, jobs=60, machines=8, classes=16)
        optimum = setupsched.solve(instance, time_limit=None).makespan
        best = Incumbent.packed(instance.problem, Clock())
        best.prove(Fraction(optimum), "test")
        assert best.makespan > 1.2 * optimum
        Propagation(best, choices(best), 0, PropagationParameters()).run(Clock())
        assert best.makespan <= 1.02 * optimum, seed


@pytest.mark.parametrize("length", [0, 1, 7, 8, 9, 100])
def test_the_dot_product_by_strips(length):
    left, right = np.random.default_rng(length).random((2, length + kernel.STRIPS))
    right[length:] = 0
    assert DOT(left, right, length, np.empty(length + 1)) == pytest.approx(left @ right)
