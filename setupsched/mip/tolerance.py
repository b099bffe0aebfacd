"""How far a floating-point solver's word counts. docs/solvers.md has the rule and its evidence."""

import math
from fractions import Fraction

from setupsched.model.problem import Problem

TRUSTED_MAGNITUDE = {"gurobi": 100_000, "highs": 2_000}
"""Up to this magnitude, a solver's bound is taken as proof.

Raise an entry only after `benchmarks/solver_trust.py` has found no error in 50,000 trials of the wider range.
"""
LARGEST_COEFFICIENT = {"gurobi": 10**12, "highs": 10**9}
"""Up to here a solver gets the true numbers. On larger ones HiGHS can be far off, and Gurobi is untried."""
SAFE_COEFFICIENT = 10**5
RELATIVE_TOLERANCE = Fraction(1, 10**6)
ABSOLUTE_TOLERANCE = Fraction(1, 10**5)


def magnitude(problem: Problem, time: Fraction) -> Fraction:
    """`time` in steps of the least difference between two makespans: the solver must be right to one part in so many.

    A makespan is a whole load over a speed. With one speed v, two makespans differ by 1/v or more. With several, by
    1/(v₁·v₂) or more, where those are the two highest distinct speeds. So the magnitude grows with the sizes, with
    the number of jobs on a machine and with the speeds.
    """
    for speed in problem.distinct_speeds[-2:]:
        time *= speed
    return time


def is_trusted(solver: str, magnitude: Fraction | int) -> bool:
    """Whether this solver's bound counts as proof on a model of this magnitude."""
    return magnitude <= TRUSTED_MAGNITUDE[solver]


def coarsening(solver: str, largest: int) -> int:
    """What to divide a model's coefficients by: 1 if the solver can take the largest, and else enough to be safe."""
    return 1 if largest <= LARGEST_COEFFICIENT[solver] else math.ceil(Fraction(largest, SAFE_COEFFICIENT))


def less_tolerance(bound: float) -> Fraction:
    """A solver's dual bound less its rounding noise, so that 100.0000001 is not rounded up to 101. 0 if it has none.

    This does not make the bound right: see `is_trusted`.
    """
    if not math.isfinite(bound):
        return Fraction(0)
    return max(Fraction(0), Fraction(bound) * (1 - RELATIVE_TOLERANCE) - ABSOLUTE_TOLERANCE)
