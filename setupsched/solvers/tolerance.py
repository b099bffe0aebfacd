"""How far a floating-point solver's word counts."""

import math
from fractions import Fraction

LARGEST_COEFFICIENT = 10**5
"""Solvers work to about 10^-6 of a row's largest entry. Up to this size, that is well below one unit of work."""
MARGIN = Fraction(1, 10**6)


def coarsening(largest: int) -> int:
    """The divisor that brings coefficients into the trusted range.

    Dividing all work by it and rounding down gives a relaxation, whose bounds hold for the true numbers.
    """
    return max(1, -(-largest // LARGEST_COEFFICIENT))


def trusted_bound(bound: float) -> Fraction:
    """A solver's finite dual bound, less a margin for its tolerances."""
    if not math.isfinite(bound):
        return Fraction(0)
    return max(Fraction(0), Fraction(bound) * (1 - MARGIN) - 10 * MARGIN)
