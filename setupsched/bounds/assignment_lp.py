"""The LP relaxation of ILP-UM (Section 3 of the paper), in which a pair is barred where p_ij + s_ik > T.

Σ_j x_ij p_ij + Σ_k y_ik s_ik ≤ T·v_i    for each machine i
Σ_i x_ij = 1                             for each job j
0 ≤ x_ij ≤ y_ik ≤ 1                      for each pair, with k the job's class
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from setupsched.bounds.duals import SCALED_MAKESPAN, as_integers, solve_lp
from setupsched.bounds.volume import first_unrefuted, longest_job, volume_bound
from setupsched.mip import ilp_um
from setupsched.model.numbers import Floats
from setupsched.model.problem import Problem
from setupsched.runtime.clock import Clock

FIRST_GUESS = 4
"""The first LP has the pairs that fit this many times the volume bound. Any value is correct: it only saves solves."""
PAIR_EFFORT = 1000
"""Of building the LP, and of checking its duals in integers."""
LISTED_PAIR_EFFORT = 25


@dataclass(frozen=True)
class FractionalAssignment:
    """The LP on one set of pairs, solved with T as its objective."""

    program: ilp_um.IlpUm
    values: Floats
    """An optimal solution, a value for each of the program's columns."""
    value: Fraction
    """No fractional schedule on the program's pairs is shorter. Proven by the dual solution."""


def least_accepted(problem: Problem, clock: Clock) -> tuple[Fraction, FractionalAssignment]:
    """The least T that the LP accepts, which is a lower bound, and a solution for that T.

    T enters the rows linearly, and changes the set of pairs only in steps. So each solve minimises T on one set of
    pairs and answers for many guesses. Most instances need one solve.
    """
    pairs = ilp_um.eligible_pairs(problem)
    clock.spend(LISTED_PAIR_EFFORT * problem.pair_count)
    alone = pairs.work + pairs.setup
    scale = volume_bound(problem) or Fraction(1)
    time_unit = scale / SCALED_MAKESPAN
    work_unit = time_unit * problem.distinct_speeds[-1]
    solved: dict[int, FractionalAssignment] = {}

    def relax(time: Fraction) -> FractionalAssignment:
        clock.check("searching for the least T", problem.step_effort + len(alone))
        allowed = alone <= problem.capacities(time)[pairs.machine]
        count = int(allowed.sum())  # The sets are nested, so their size tells them apart.
        if count not in solved:
            clock.check("building the LP", PAIR_EFFORT * count + 10 * problem.step_effort)
            program = ilp_um.build(
                problem, pairs.where(allowed), integer=False, work_unit=work_unit, time_unit=time_unit
            )
            values, duals = solve_lp(program.model, clock)
            solved[count] = FractionalAssignment(program, values, _dual_bound(problem, program, duals, work_unit))
        return solved[count]

    # The LP of a generous guess has all pairs of the smaller guesses, so its value rejects those below it. About
    # larger guesses, which have more pairs, it says nothing.
    generous = problem.round_up(FIRST_GUESS * scale)
    low = min(problem.round_up(relax(generous).value), problem.above(generous))
    low = max(low, longest_job(problem))
    low = first_unrefuted(problem, low, lambda time: relax(time).value > time)
    return low, relax(low)


def _dual_bound(problem: Problem, program: ilp_um.IlpUm, duals: Floats, work_unit: Fraction) -> Fraction:
    """Weak duality in integers, valid for any machine weights w ≥ 0 and job prices π.

    A job earns its price, and a machine charges w_i for each unit of load. No batch (i, k) can earn more than

        profit_ik = max(0, Σ_j max(0, π_j − w_i p_ij) − w_i s_ik)

    above its charges. All jobs are run, and the loads are at most T·v_i, so T·Σ w_i v_i ≥ Σ π_j − Σ profit_ik.
    """
    pairs = program.pairs
    load_duals = -duals[: problem.machines] / float(work_unit)
    job_duals = duals[problem.machines : problem.machines + problem.jobs]
    weight, price = np.split(as_integers(np.concatenate([load_duals, job_duals])), [problem.machines])

    earnings = np.zeros(len(program.batch_keys), dtype=object)
    np.add.at(earnings, program.batch, np.maximum(price[pairs.job] - weight[pairs.machine] * pairs.work, 0))
    k, machine = np.divmod(program.batch_keys, problem.machines)
    profit = np.maximum(earnings - weight[machine] * problem.setup_on(machine, k), 0)

    weighted_speed = (weight * problem.speeds).sum()
    if weighted_speed == 0:
        return Fraction(0)
    return Fraction(max(price.sum() - profit.sum(), 0), weighted_speed)
