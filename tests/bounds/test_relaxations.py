"""Each way to a subproblem's bound, alone, against the subproblem's true optimum."""

from fractions import Fraction

import numpy as np

from setupsched import Instance
from setupsched.algorithms.exact import fluid
from setupsched.algorithms.exact.price_tree.column_generation import Master
from setupsched.bounds.configuration.pricing import Pricing, Round
from setupsched.bounds.configuration.relaxation import Relaxation, Workspace, first_prices
from setupsched.bounds.kinds import kinds_of
from setupsched.bounds.subproblem import Subproblem
from setupsched.runtime.clock import Clock
from tests.brute import SCALE, Case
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


def test_the_fluid_bound_never_passes_the_optimum():
    reached = 0
    for subproblem, inside, _ in open_subproblems(300):
        if fluid.is_affordable(subproblem):
            best = optimum(subproblem.kinds.problem, inside)
            flow = fluid.FluidRelaxation(subproblem.kinds, best).solve(subproblem, Clock())
            assert flow is None or flow.bound <= best
            reached += flow is not None and flow.bound == best > 0
    assert reached > 20


def test_only_proportional_jobs_of_a_class_on_the_same_machines_are_one_good():
    times = [[2, 6, 2, 4, 2, 0], [3, 9, 4, None, 3, 0]]
    kinds = kinds_of(Instance.unrelated([0, 0, 0, 0, 1, 0], times, [[1, 1], [2, 2]]).problem)
    first, triple, *others = fluid.goods_of(Subproblem.root(kinds))[kinds.of_job]
    assert first == triple
    assert len({first, *others}) == 5


def test_the_fluid_bound_never_passes_the_optimum_of_quantities_times_rates():
    merged = reached = 0
    for seed in range(100 * SCALE):
        rng = np.random.default_rng(seed)
        job_class = rng.integers(2, size=6)
        times = (rng.integers(4, size=(3, 2))[:, job_class] * rng.integers(1, 6, size=6)).tolist()
        setups = rng.integers(9, size=(3, 2)).tolist()
        case = Case(Instance.unrelated(job_class, times, setups), job_class.tolist(), times, setups)
        problem = case.instance.problem
        best = case.optimum / problem.unit
        kinds = kinds_of(problem)
        relaxation = fluid.FluidRelaxation(kinds, best)
        bound = relaxation.solve(Subproblem.root(kinds, best), Clock()).bound
        assert bound <= best, case
        merged += len(set(relaxation.good)) < len(kinds.job_count)
        reached += bound == best > 0
    assert merged > 50
    assert reached > 10


def test_the_fluid_bound_holds_whatever_the_solver_says(monkeypatch):
    certify = fluid.FluidRelaxation.certified_bound
    draw = np.random.default_rng(0)

    def with_wrong_multipliers(self, multipliers, lower, upper):
        noise = draw.choice([1, 1, 1, 1, 1, 1, 1.001, 0.9, -1], len(multipliers))
        return certify(self, multipliers * noise - 1e-4 * (draw.random(len(noise)) < 0.2), lower, upper)

    monkeypatch.setattr(fluid.FluidRelaxation, "certified_bound", with_wrong_multipliers)
    positive = 0
    for subproblem, inside, _ in open_subproblems(300, draws=("tiny", "plain", "zeros")):
        best = optimum(subproblem.kinds.problem, inside)
        bound = fluid.FluidRelaxation(subproblem.kinds, best).solve(subproblem, Clock()).bound
        assert bound <= best
        positive += bound > 0
    assert positive > 50
