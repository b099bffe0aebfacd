"""Each way to a subproblem's bound, alone, against the subproblem's true optimum."""

from fractions import Fraction

import numpy as np

from setupsched.algorithms.exact.price_tree.column_generation import Master
from setupsched.bounds.configuration.pricing import Pricing, Round
from setupsched.bounds.configuration.relaxation import Relaxation, Workspace, first_prices
from setupsched.runtime.clock import Clock
from tests.subproblems import open_subproblems, optimum


def relaxations(count):
    for subproblem, inside, _ in open_subproblems(count):
        relaxation = Relaxation(subproblem, Workspace(subproblem.kinds, Clock()))
        yield relaxation, first_prices(subproblem.kinds), optimum(relaxation.problem, inside)


def test_column_generation_meets_the_demands_at_the_optimum_and_mostly_refutes_less():
    refuted = []
    for relaxation, prices, best in relaxations(250):
        master = Master(relaxation, prices)
        evaluation = master.solve(relaxation.problem.below(best), 10**10, Clock())
        refuted.append(evaluation.refutes)
        assert relaxation.least_unrefuted(evaluation, Fraction(0), 2 * best, Clock()) <= best
        assert not master.solve(best, 10**10, Clock()).refutes
        assert master.meets_demands
    assert np.mean(refuted) > 0.8


def test_subgradient_steps_never_pass_the_optimum():
    reached = []
    for relaxation, prices, best in relaxations(250):
        bound = Pricing(relaxation, prices).raise_bound(relaxation.least_time(), 2 * best, Round(40, 0.2), Clock())
        assert bound <= best
        reached.append(bound == best)
    assert np.mean(reached) > 0.3
