"""From a floating-point LP solve to integers that an exact check can use.

Weak duality holds for any non-negative multipliers, optimal or not. So the solver's duals are only a good guess: the
bound that they give is computed in integers, and is valid however wrong they are.
"""

import numpy as np

from setupsched.mip import highs
from setupsched.mip.linear import LinearModel, Options
from setupsched.model.errors import SolverError, TimeLimitError
from setupsched.model.numbers import Floats
from setupsched.runtime.clock import Clock

SCALED_MAKESPAN = 1000
"""The LPs count time so that the makespan is near this, well clear of the solver's absolute tolerances."""
LARGEST_MULTIPLIER = 2.0**120
"""A dual 10^18 times smaller than the largest still keeps all 53 bits of its mantissa."""


def solve_lp(model: LinearModel, clock: Clock) -> tuple[Floats, Floats]:
    """An optimal vertex and the rows' duals. Always by HiGHS, so that results do not depend on a licence."""
    clock.check("building the LP")
    solution = highs.solve(model, clock, Options())
    if solution.status == "stopped":
        raise TimeLimitError(f"{clock.why_ended()} while solving the LP, before there was a schedule.")
    if solution.status != "optimal" or solution.values is None or solution.duals is None:
        raise SolverError("HiGHS could not solve the LP: its numbers may span too many orders of magnitude.")
    return solution.values, solution.duals


def as_integers(duals: Floats) -> np.ndarray:
    """Non-negative Python integers in the same proportions."""
    clipped = np.maximum(duals, 0)
    scaled = clipped / (clipped.max() or 1) * LARGEST_MULTIPLIER
    return np.array([int(value) for value in scaled], dtype=object)
